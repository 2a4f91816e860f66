from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from reduction.fluids.enhancement import nanolubricant_enhancement

OIL = (
    "T (°C);density (g/cm3);viscosity (mPa s)\n15;0,982;245,5\n25;0,975;131,6\n35;0,967;78,3\n45;0,96;49,9\n"
)


@pytest.mark.parametrize(
    ("command", "heading"),
    [
        ("pool-boiling --measured r134a", "superheat_K"),
        ("critical-heat-flux", "critical_heat_flux_W_m2"),
        ("refrigerant", "surface_tension_N_m"),
        ("lubricant", "density_kg_m3"),
        ("lubricant-fit oil.csv", "[fluid.own_lubricant]"),
        ("nanolubricant", "viscosity_mixing_rule_mm2_s"),
        ("nanolubricant-fits", "viscosity_rule_mm2_s"),
        ("enhancement", "measured_ratio"),
        ("enhancement-fit r134a-al2o3-1 r134a-rl68h-1", "constant_s"),
        ("surface-tension 13.5 14 --diameter-mm 0.97 --density 906", "surface_tension_U_N_m"),
        ("additive", "boundary_layer_ratio"),
    ],
)
def test_each_command_prints_and_plots(cli, command, heading):
    Path("oil.csv").write_text(OIL, encoding="cp1252")
    outcome = cli("predict", *command.split(), "--plot", "plot.svg")
    assert outcome.status == 0 and heading in outcome.out
    assert "</svg>" in Path("plot.svg").read_text(encoding="utf-8")


def test_check_values_reach_the_command_line(rows):
    (row,) = rows("predict nanolubricant --temperature 40C")
    assert (row["density_kg_m3"], row["viscosity_einstein_mm2_s"]) == approx((1005.2, 64.2), abs=0.05)
    (row,) = rows("predict nanolubricant --volume-fraction 0.016 --temperature 297")
    assert (row["volume_fraction"], row["conductivity_W_mK"]) == approx((0.016, 0.1383), abs=1e-4)
    low, high = rows("predict enhancement --mass-fraction 0.01 --heat-flux 20000 --heat-flux 1e5")
    assert low["ratio_as_printed"] == approx(1.760, abs=5e-4)
    assert low["ratio"] == approx(1 + 0.760 * 308 / 546, abs=2e-3)
    (printed,) = rows("predict enhancement --mass-fraction 0.01 --heat-flux 20000 --constant 3.45e-9")
    assert printed["ratio"] == approx(1.760, abs=5e-4)
    assert high["measured_ratio"] < 1 < high["ratio"]


def test_published_measurements_are_not_shown_for_other_particles(rows):
    assert {row["measured_ratio"] for row in rows("predict enhancement --diameter-nm 20")} == {None}


def test_the_additive_helps_one_oil_and_not_the_other(rows):
    ester, mineral = rows("predict additive")
    assert ester["monolayer"] == "possible"
    assert ester["boundary_layer_ratio"] > 1 > mineral["boundary_layer_ratio"]


def test_heights_come_from_a_table_in_any_unit(rows):
    Path("rise.csv").write_text("h (cm)\n1.35\n1.43\n", encoding="utf-8")
    (row,) = rows("predict surface-tension rise.csv --diameter-mm 0.97 --density 906")
    assert row["surface_tension_N_m"] == approx(0.030, abs=1e-4)


def test_a_fitted_lubricant_can_be_used_by_its_file(rows, cli):
    Path("oil.csv").write_text(OIL, encoding="utf-16")
    rows("predict lubricant-fit oil.csv --out oil.toml")
    (row,) = rows("predict lubricant oil.toml --temperature 25C")
    assert (row["density_kg_m3"], row["dynamic_viscosity_Pa_s"]) == approx((975, 0.1316), rel=5e-3)
    assert "exists already" in cli("predict", "lubricant-fit", "oil.csv", "--out", "oil.toml").err


@pytest.mark.filterwarnings("ignore::reduction.errors.RangeWarning")
def test_refit_recovers_a_planted_constant_from_point_tables(rows, cli):
    flux = np.linspace(20e3, 100e3, 40)
    superheat = 4 + flux / 2e4
    for name, factor in (("plain", 1), ("nano", nanolubricant_enhancement(flux, 0.01, constant=1e-9))):
        table = np.column_stack([flux * factor, superheat])
        np.savetxt(f"{name}.csv", table, delimiter=",", header="heat_flux_W_m2,superheat_K", comments="")
    (row,) = rows("predict enhancement-fit nano.csv plain.csv --mass-fraction 0.01")
    assert row["constant_s"] * 1e9 == approx(1, rel=0.01)
    assert "Give --mass-fraction" in cli("predict", "enhancement-fit", "nano.csv", "plain.csv").err


def test_a_model_that_cannot_serve_is_noted_unless_it_was_asked_for(cli):
    command = "predict", "pool-boiling", "--refrigerant", "SulfurDioxide"
    outcome = cli(*command)
    assert "cooper" in outcome.out and "needs the liquid viscosity" in outcome.err
    assert cli(*command, "--model", "stephan-abdelsalam").status == 2


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("pool-boiling --refrigerant R134", "Did you mean R134a"),
        ("pool-boiling --temperature 4.4", "boils only from"),
        ("pool-boiling --temperature nan", "out of range"),
        ("pool-boiling --heat-flux -5", "above zero"),
        ("pool-boiling --model chen", "Choose from cooper"),
        ("lubricant --temperature 40", "write 40C"),
        ("lubricant olive", "RL68H, DE589"),
        ("lubricant rig.toml", "line 3: fluid.own_lubricant.density_kg_m3"),
        ("lubricant --plot rig.toml", "must end in .png"),
        ("lubricant-fit light.csv", "line 3"),
        ("nanolubricant --mass-fraction 5.6", "2 % is 0.02"),
        ("nanolubricant --mass-fraction 0.1 --volume-fraction 0.1", "not both"),
        ("enhancement --particle-density 3.6", "denser"),
        ("enhancement-fit tube-smooth r134a", "tube"),
        ("surface-tension 13,5 14 --diameter-mm 1 --density 900", "as numbers"),
        ("surface-tension 13 --diameter-mm 1 --density 0.9", "kg/m3"),
    ],
)
def test_bad_input_gets_its_cause(cli, command, cause):
    Path("rig.toml").write_text('[fluid.own_lubricant]\nname = "a"\ndensity_kg_m3 = 0.9\n', encoding="utf-8")
    Path("light.csv").write_text("T_C,density_kg_m3\n20,970\n40,0.95\n", encoding="utf-8")
    outcome = cli("predict", *command.split())
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err
