import csv
from dataclasses import asdict, fields
from pathlib import Path

import pytest
from pytest import approx

from boilbench.predict.loop_file import loop_template, read_loop
from boilbench.validation import nanolubricants, selection
from reduction.fluids.refrigerants import refrigerant_names

HEADINGS = (
    "fluid,freezing_temperature_C,critical_temperature_C,design_pressure_kPa,liquid_density_kg_m3,"
    "vapour_density_kg_m3,latent_heat_J_kg,liquid_viscosity (uPa s),vapour_viscosity (uPa s),toxicity\n"
)
AMMONIA = "-77.7,132.4,4141,610.4,6.70,1186300,138.3,9.68,high\n"


def test_rank_is_best_first_and_accounts_for_every_fluid(cli, rows):
    outcome = cli("fluids", "rank", "--format", "csv")
    ranked = list(csv.DictReader(outcome.out.splitlines()))
    names, weights = [row["fluid"] for row in ranked], [float(row["weight_kg"]) for row in ranked]
    assert (names[0], names[-1]) == ("Ammonia", "Water") and "R32" in names
    assert weights == sorted(weights)
    for row, weight in zip(ranked, weights, strict=True):
        parts = (float(row[f"{part}_kg"]) for part in ("tubing", "charge", "accumulator", "pumping"))
        assert sum(parts) == approx(weight)
    screened = rows("fluids screen")
    assert sorted(row["fluid"] for row in screened) == sorted(refrigerant_names())
    for row in screened:
        assert bool(row["reason"]) == (row["result"] != "passed")
        assert row["result"] == "rejected" or row["fluid"] in names or row["fluid"] in outcome.err


def test_the_capillary_ranking_says_why_it_leaves_a_fluid_out(cli):
    outcome = cli("fluids", "rank", "ammonia", "r11", "--system", "capillary")
    assert "LEL 15 %" in outcome.out and "R11" not in outcome.out
    assert "Skipped R11: the wick gives" in outcome.err


@pytest.mark.parametrize("command", ["screen", "rank", "sensitivity"])
def test_each_command_plots_users_names_as_text(cli, command):
    Path("own.csv").write_text(HEADINGS + "_$x^$," + AMMONIA, encoding="utf-8")
    outcome = cli("fluids", command, "_$x^$", "R22", "--table", "own.csv", "--plot", "plot.svg")
    assert outcome.status == 0 and "_$x^$" in outcome.out
    assert Path("plot.svg").stat().st_size


def test_a_users_copy_of_ammonia_weighs_what_coolprops_does(rows):
    Path("own.csv").write_text(HEADINGS + "Mine," + AMMONIA + "R22," + AMMONIA, encoding="utf-8")
    found = {row["fluid"]: row for row in rows("fluids rank --table own.csv")}
    for name in ("Mine", "R22"):
        assert found[name]["weight_kg"] == approx(found["Ammonia"]["weight_kg"], rel=1e-3)
        assert (found[name]["toxicity"], found[name]["evaporation_equal_load"]) == ("high", None)


@pytest.mark.parametrize("system", ["pumped", "capillary"])
def test_the_template_holds_every_parameter_at_its_reference_value(system):
    Path("loop.toml").write_text(text := loop_template(system), encoding="utf-8")
    for read, reference in zip(read_loop(Path("loop.toml"), system), read_loop(None, system), strict=True):
        assert asdict(read) == approx(asdict(reference))
        assert all(f"\n{field.name}" in text for field in fields(read) if field.name != "system")


def test_the_loop_file_changes_the_loop_and_the_screening(rows):
    text = "[loop]\nlargest_bore_mm = 10\n[conditions]\ncoldest_temperature_C = -90\n"
    Path("loop.toml").write_text(text, encoding="utf-8")
    assert rows("fluids rank ammonia --loop loop.toml")[0]["vapour_bore_mm"] == approx(10)
    assert rows("fluids screen ammonia --loop loop.toml")[0]["result"] == "rejected"


def test_sensitivity_of_ammonia_is_near_table_5s(rows):
    (row,) = rows("fluids sensitivity ammonia")
    names = "heat_load", "line_length", "pump_weight", "accumulator_ratio", "largest_bore"
    assert [row[name] for name in names] == approx([0.251, 0.364, 0.094, 0.438, 0], abs=0.03)


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--loop", "[loop]\nheat_load_kW = 5", "line 2: loop.heat_load_kW: wrong or missing unit"),
        ("--loop", "", "sets no parameter"),
        ("--loop", "[loop]\nline_length_m = -1", "line 2: loop.line_length_m"),
        ("--loop", "[loop]\ncondenser_inner_diameter_mm = 30", "less than its outer"),
        ("--loop", "[loop]\nallowable_stress_MPa = 1", "too weak"),
        ("--loop", "[conditions]\noperating_temperature_K = 20", "must lie between"),
        ("--table", HEADINGS + "A," + AMMONIA.replace("1186300", "1186.3"), 'line 2: "latent_heat_J_kg"'),
        ("--table", HEADINGS + "A," + AMMONIA.replace("610.4", ""), '"liquid_density" has no number'),
        ("--table", HEADINGS + "A," + AMMONIA + "a," + AMMONIA, "line 3: each fluid needs a name"),
    ],
)
def test_a_bad_file_gets_its_place_and_cause(cli, option, text, cause):
    Path("file.txt").write_text(text, encoding="utf-8")
    outcome = cli("fluids", "rank", "ammonia", option, "file.txt")
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err


def test_validation_has_no_failed_value_and_reproduces_the_surface_tensions():
    checks = [
        check for topic in (nanolubricants, selection) for part in topic.sections() for check in part.checks
    ]
    assert not [check for check in checks if "nan" in check.ours + check.gap]
    tensions = [check for check in checks if check.quantity.startswith("Surface tension")]
    assert [float(check.ours) for check in tensions] == approx([0.027, 0.026, 0.030], abs=0.001)
