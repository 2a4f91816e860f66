"""The electrically heated block: steps, ramps, the power limit and the boiling crisis."""

import numpy as np
import pytest

from daq.engine.messages import Request
from daq.engine.preview import preview
from daq.errors import InputError
from tests.daq.guards.trial import changed, trial_on
from tests.daq.guards.watched import mishap, run_watched


@pytest.fixture
def block(tmp_path):
    with trial_on("block", tmp_path) as trial:
        trial.rig.setdefault("heater", {"supply": "heater", "area_mm2": 113.1})
        trial.plan = {"scan_period_s": 5, "steps": {"points": 1, "scans_per_point": 2}}
        trial.plan["steady"] = {"window_s": 15, "drift_K": 0.2, "scatter_K": 0.2}
        yield trial


def near_the_crisis(block, period_s, **pool):
    """A fast ramp, from a block that is already steady just below its crisis."""
    critical = block.bench.truth()["critical_heat_flux_W_m2"] / 1000
    block.plan["pool"] = {"heat_fluxes_kW_m2": [0.97 * critical, 1.2 * critical]} | pool
    changed(block.plan, {"scan_period_s": period_s, "steady.window_s": 3 * period_s})
    return critical


def test_steps_up_and_back_reach_their_targets_without_overshoot(block):
    block.plan["pool"] = {"heat_fluxes_kW_m2": [200, 500], "and_back": True}
    record = run_watched(block, 200)
    assert [point["heat_flux_W_m2"] for point in record.points] == pytest.approx([2e5, 5e5, 2e5], rel=0.025)
    assert (record.outcome.status, record.outcome.alarms) == ("finished", ())
    assert max(record.kW_m2.values()) < 525
    assert not record.left["heater"]["output_on"]


def test_a_ramp_keeps_its_rate_both_ways_and_stands_still_in_a_pause(block):
    block.plan["pool"] = {"start_kW_m2": 200, "stop_kW_m2": 500, "ramp_kW_m2_min": 120, "and_back": True}
    record = run_watched(block, 200, {55: [Request("pause")], 58: [Request("resume")]})
    ramping = [count for count, state in record.states.items() if state.progress.phase == "ramping"]
    supplied = [record.truth[count]["electrical_heat_flux_W_m2"] / 1000 for count in ramping]
    changes = np.diff(supplied)
    assert 55 in ramping and np.abs(changes).max() == pytest.approx(10, rel=0.05)
    assert [(changes > 9).sum(), (changes < -9).sum()] == pytest.approx([30, 30], abs=2)
    assert (record.outcome.status, len(record.points)) == ("finished", 1)
    assert len(record.said("setpoint")) < 10


def test_max_power_W_refuses_a_plan_and_a_voltage_and_bounds_the_steering(block):
    block.rig["heater"]["max_power_W"] = 30
    block.plan["pool"] = {"heat_fluxes_kW_m2": [300]}
    with pytest.raises(InputError, match="the rig allows 30 W"):
        preview(block.setup())
    block.plan["pool"] = {"heat_fluxes_kW_m2": [262]}
    script = {40: [Request("setpoint", "heater", 40.0), Request("pause")]}
    record = run_watched(block, 44, script | {41: [mishap(block, "panel_setpoint", "heater", value=40.0)]})
    watts = [scan.values["heater_voltage"] * scan.values["heater_current"] for scan in record.scans]
    assert (max(watts[:41]), watts[-1]) == (pytest.approx(30, abs=0.2), pytest.approx(0, abs=0.1))
    assert "the rig allows 30 W" in record.said("refused")[0]
    assert record.outcome.alarms[0].kind == "cut_off"


def test_the_steps_of_a_search_shrink_toward_the_expected_value(block):
    search = {"expected_kW_m2": 1000, "first_step_kW_m2": 100, "smallest_step_kW_m2": 50, "limit_kW_m2": 960}
    block.plan["pool"] = {"heat_fluxes_kW_m2": [500], "seek_chf": search}
    rows = preview(block.setup())[0]
    assert [row["heat_flux_W_m2"] / 1000 for row in rows] == [500, 600, 700, 775, 831.2, 881.2, 931.2]


def test_a_search_ends_with_the_crisis_as_its_result_and_records_the_cool_down(block):
    critical = near_the_crisis(block, 1, ramp_kW_m2_min=120, seek_chf={"cool_down_s": 20})
    changed(block.plan, {"steady.drift_K": 2, "pool.tolerance_percent": 10})
    record = run_watched(block, 600, {n: [Request("resume")] for n in range(100, 600, 5)})
    (cut,) = (
        count
        for count, state in record.states.items()
        if state.progress.phase == "cooling" and record.states[count - 1].progress.phase != "cooling"
    )
    assert (record.outcome.status, record.said("trip"), len(record.said("crisis"))) == ("finished", [], 1)
    assert max(record.kW_m2.values()) == pytest.approx(critical, rel=0.01)
    # The scan before the cut was the first to show the heat flux 2 % off its peak, if any was.
    assert record.kW_m2[cut - 2] > 0.98 * critical
    assert record.scans[cut].values["heater_voltage"] < 0.1
    assert record.outcome.scans >= cut + 20
    assert record.truth[record.outcome.scans]["superheat_K"] < record.truth[cut]["critical_superheat_K"] + 1
    assert "the surface is cooling" in record.said("refused")[-1]


def test_any_other_plan_trips_at_the_crisis_and_cannot_be_reset_while_the_surface_is_hot(block):
    near_the_crisis(block, 5)
    resets = {n: [Request("reset")] for n in range(90)}
    record = run_watched(block, 90, resets, attended=True, beyond_prediction=True)
    assert record.said("trip")[0].startswith("Interlock tripped. Boiling crisis at about")
    assert any("cannot be reset yet. Boiling crisis" in text for text in record.said("refused"))


def test_one_sensor_that_leaps_is_no_result(block):
    block.plan["pool"] = {"heat_fluxes_kW_m2": [700], "seek_chf": {}}
    record = run_watched(block, 50, {30: [mishap(block, "swapped", channel="T1", other="T2")]})
    assert (record.outcome.status, record.said("crisis")) == ("tripped", [])


def test_the_bath_heated_plate_trips_at_its_crisis(tmp_path):
    with trial_on("pool", tmp_path, dataset="r134a") as plate:
        changed(plate.plan, {"pool": {"heat_fluxes_kW_m2": [240]}, "scan_period_s": 20})
        plate.rig["interlocks"] = []
        record = run_watched(plate, 200)
    assert (record.outcome.status, record.outcome.alarms[0].kind) == ("tripped", "crisis")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"plate.conductivity_W_mK": 190}, "would take too much"),
        ({"plate.sensors": [{"channel": f"T{n}", "x_mm": 33 - 5 * n} for n in range(1, 7)]}, "Depths count"),
    ],
)
def test_a_gradient_that_disagrees_with_the_power_is_not_chased(block, change, words):
    block.plan["pool"] = {"heat_fluxes_kW_m2": [400]}
    block.rig["plate"].pop("side_loss", None)
    block.rig["heater"] = {"supply": "heater", "area_mm2": 113.1}
    changed(block.rig, change)
    record = run_watched(block, 80)
    assert words in record.outcome.message + record.outcome.alarms[0].advice
    assert max(record.kW_m2.values()) < 420


def test_a_heater_that_draws_no_current_trips(block):
    block.plan["pool"] = {"heat_fluxes_kW_m2": [400]}
    record = run_watched(block, 20, {0: [block.lie("heater", "current", 0.0)]})
    assert "draws no current" in record.outcome.message
    assert max(record.kW_m2.values()) < 20


@pytest.mark.parametrize(("fault", "status"), [(None, "finished"), ("out_of_well", "tripped")])
def test_one_sensor_is_enough_to_steer_by_but_must_warm(block, fault, status):
    block.plan["pool"] = {"heat_fluxes_kW_m2": [300]}
    block.rig["plate"]["sensors"] = block.rig["plate"]["sensors"][:1]
    block.rig["plate"].pop("side_loss", None)
    record = run_watched(block, 80, {0: [mishap(block, fault, channel="T1")] if fault else []})
    assert (record.outcome.status, bool(record.outcome.alarms)) == (status, bool(fault))


def test_a_loss_that_grows_is_not_made_up_with_more_power(block):
    """Two sensors leave the fit no way to show that one of them drifts."""
    block.plan["pool"], block.plan["steps"]["points"] = {"heat_fluxes_kW_m2": [400]}, 100
    block.rig["plate"]["sensors"] = block.rig["plate"]["sensors"][2:4]
    block.rig["plate"].pop("side_loss", None)
    block.rig["heater"] = {"supply": "heater", "area_mm2": 113.1}
    record = run_watched(block, 130, {35: [mishap(block, "drifting", channel="T4", value=-0.3)]})
    assert "much more is lost than earlier" in record.outcome.message
    assert max(record.kW_m2.values()) < 1.3 * 400
