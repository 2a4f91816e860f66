"""Whole runs of the engine on the simulated loop."""

import json
import re

import numpy as np
import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.calibrate.fitting import fit_readings
from boilbench.calibrate.kinds import CALIBRATION_KINDS
from calibration.files import parse_calibration
from daq.engine.engine import Engine
from daq.errors import InputError
from daq.run import open_run
from sim.tube.exchanger import ANNULUS_CONSTANT, ANNULUS_REYNOLDS_EXPONENT
from sim.tube.loop import ROOM_CONDUCTANCE, ROOM_K, SATURATION_K

ANNULUS, PREHEATER = CALIBRATION_KINDS["annulus"], CALIBRATION_KINDS["preheater"]


def with_fluxes(plan, fluxes):
    return re.sub(r"mass_fluxes_kg_m2s = .*", f"mass_fluxes_kg_m2s = {fluxes}", plan)


def run_plan(simulation, path, plan):
    outcome = simulation.engine(path, simulation.setup(plan=plan)).run()
    assert outcome.status == "finished", outcome.message
    return open_run(path)


@pytest.fixture(scope="module")
def oily(tmp_path_factory):
    with simulate(Choice("tube", tube="micro-fin", oil="369", oil_fraction=0.05, seed=3)) as simulation:
        plan = with_fluxes(simulation.files["plan.toml"], [200])
        run = run_plan(simulation, tmp_path_factory.mktemp("oily") / "run.h5", plan)
        return run, simulation.bench.truth(), simulation.bench.emulators["preheater"].output_on


def test_with_oil_the_engine_reaches_its_qualities_and_the_truth_lies_within_U(oily):
    run, truth, heater_on = oily
    point = {name: column[-1] for name, column in run.points.items()}
    assert (truth["quality_in"], truth["quality_out"]) == pytest.approx((0.08, 0.82), abs=0.025)
    assert point["h_W_m2K"] == pytest.approx(truth["h_W_m2K"], abs=point["h_U"])
    assert point["flags"] == ""
    shares = [value for name, value in point.items() if name.startswith("h_U_") and name != "h_U_W_m2K"]
    assert np.linalg.norm(shares) == pytest.approx(point["h_U"])
    assert not heater_on


def test_a_later_oil_sample_and_solubility_table_reprocess_the_run(oily, tmp_path):
    run = oily[0]
    additions = (
        "oil_sample = { empty_g = 850, full_g = 950, drained_g = 854 }\nsolubility = ["
        "{ pressure_kPa = 292.80, oil_mass_fraction = 0.2, temperature_C = 2 },"
        "{ pressure_kPa = 414.61, oil_mass_fraction = 0.2, temperature_C = 12 }]\n"
    )
    rig = tmp_path / "rig.toml"
    text = re.sub(r"calibrations = .*", "", run.rig)
    rig.write_text(text.replace("[tube]\n", "[tube]\n" + additions), encoding="utf-8")
    points = run.reprocessed(rig=rig).points
    # R134a boils at 0 and 10 degC at these pressures, so the table's rise is 10 K per unit of oil fraction.
    assert points["oil_mass_fraction"] == pytest.approx(0.04)
    assert points["saturation_temperature_K"] == pytest.approx(SATURATION_K + 10 * 0.04 / 0.55, abs=0.08)


def test_a_boiling_run_makes_no_calibration(oily):
    with pytest.raises(InputError, match=r"run\.h5: calibrate preheater needs a plan with \[single_phase\]"):
        fit_readings(PREHEATER, [oily[0].path])


def test_a_wilson_plot_from_a_run_finds_the_hidden_annulus(tmp_path):
    with simulate(Choice("tube")) as simulation:
        run = run_plan(
            simulation, tmp_path / "run.h5", with_fluxes(simulation.files["plan-annulus.toml"], [500, 900])
        )
    assert set(run.points["flags"]) == {"single-phase"}
    assert abs(run.points["energy_balance"]).max() < 0.03
    for exponent in (None, 0.8):
        result = fit_readings(ANNULUS, [run.path], reynolds_exponent=exponent)
        made = result.calibration
        found = parse_calibration(made.to_toml(), "annulus.toml").coefficient(8000, 1, 1, 1)
        assert found.value == pytest.approx(ANNULUS_CONSTANT * 8000**ANNULUS_REYNOLDS_EXPONENT, rel=0.05)
        inside = re.search(r"constant is (0\.\d+)", result.summary[1])[1]
        assert float(inside) == pytest.approx(0.023, rel=0.03)
    assert made.simulated
    assert made.m == 0.8


def test_a_heat_loss_run_finds_the_gain_from_the_room(tmp_path):
    with simulate(Choice("tube")) as simulation:
        run = run_plan(simulation, tmp_path / "run.h5", simulation.files["plan-preheater.toml"])
    made = fit_readings(PREHEATER, [run.path]).calibration
    heat = made.heat(300)
    assert abs(heat.value - 300 - ROOM_CONDUCTANCE * (ROOM_K - SATURATION_K)) < heat.U < 15
    with pytest.raises(InputError, match="water flows that differ"):
        fit_readings(ANNULUS, [run.path])


def run_with_second_valve_setting(path, mass_flux):
    """At the second step the operator sets this mass flux in place of the one asked for."""
    with simulate(Choice("tube")) as simulation:

        def operator(prompt):
            simulation.bench.act(prompt.action, mass_flux if prompt.value == 100 else prompt.value)
            return True

        plan = with_fluxes(simulation.files["plan.toml"], [365, 100]).replace("points = 3", "points = 1")
        plan = plan.replace("timeout_s = 3600.0", "timeout_s = 600.0").replace('= "record"', '= "stop"')
        engine = Engine(
            simulation.setup(plan=plan), path, clock=simulation.clock, guarded=False, operator=operator
        )
        outcome = engine.run()
        assert not simulation.bench.emulators["preheater"].output_on
        return outcome, open_run(path).reduce_scans()


def test_a_stopped_pump_trips_the_heater_off_within_a_scan(tmp_path):
    outcome, scans = run_with_second_valve_setting(tmp_path / "run.h5", 0)
    assert outcome.status == "tripped"
    assert "no flow, no heat" in outcome.message
    assert np.sum((scans["mass_flux_kg_m2s"] == 0) & (scans["preheater_power_W"] > 1)) == 1


def test_a_valve_set_far_too_low_is_steered_for_and_makes_no_point(tmp_path):
    outcome, scans = run_with_second_valve_setting(tmp_path / "run.h5", 45)
    assert (outcome.status, outcome.points) == ("stopped", 1)
    assert "the mass flux is" in outcome.message
    assert np.sum((abs(scans["mass_flux_kg_m2s"] - 45) < 1) & (scans["preheater_power_W"] > 400)) == 1


def test_reduce_reprocesses_a_tube_run_and_refuses_a_plates_rig(oily, cli, tmp_path):
    run, newer, rig = oily[0], tmp_path / "preheater.toml", tmp_path / "rig.toml"
    text = next(text for text in run.calibrations.values() if 'kind = "preheater"' in text)
    old = parse_calibration(text, "old")
    newer.write_text(old.model_copy(update={"HL2_W": old.HL2_W + 20}).to_toml(), encoding="utf-8")
    point = json.loads(cli("reduce", run.path, "--calibration", newer, "--format", "json").out)[0]
    # 20 W more, into 200 kg/(m2 s) over 58.1 mm2, with a latent heat of 198 kJ/kg; 5 % of the flow is oil.
    assert point["change_in_quality_in"] == pytest.approx(20 / (200 * 58.1e-6 * 198e3), rel=0.06)
    rig.write_text(
        '[plate]\nmaterial = "copper"\nsensors = [{ channel = "A", x_mm = 1, y_mm = 0 },'
        '{ channel = "B", x_mm = 5, y_mm = 0 }]',
        encoding="utf-8",
    )
    assert "rig.toml describes a pool bench" in cli("reduce", run.path, "--rig", rig).err
