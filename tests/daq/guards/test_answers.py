"""Heat rises only while the bench answers as physics says, judged by the simulator's truth."""

import math

import pytest

from daq.engine.messages import Request
from daq.engine.procedure import Sight, procedure_for
from daq.engine.wiring import wire
from drivers.clock import Clock
from reduction.flags import NO_FLAGS, OUT_OF_SEQUENCE
from tests.daq.guards.trial import changed, trial_on
from tests.daq.guards.watched import ONE_LINE, mishap, quick_pool, run_watched


@pytest.fixture
def plate(tmp_path):
    with trial_on("pool", tmp_path, dataset="r134a") as trial:
        yield trial


def held_then_tripped(record, words):
    held = [text for text in record.said("warning") if "The heat is held" in text]
    assert held and words in held[0] and "Check" in held[0], record.said("warning")
    assert (record.outcome.status, record.outcome.alarms[0].kind) == ("tripped", "doubt")


def from_below(record):
    return [point["flags"].has(OUT_OF_SEQUENCE) for point in record.points]


def test_depths_typed_from_the_heated_face_are_named(plate):
    quick_pool(plate, 60)
    for sensor in plate.rig["plate"]["sensors"]:
        sensor["x_mm"] = 22 - sensor["x_mm"]
    record = run_watched(plate, 40)
    held_then_tripped(record, "Depths count from the boiling surface")
    assert max(record.kW_m2.values()) < 60


def test_two_of_four_sensors_swapped_fit_no_field(plate):
    quick_pool(plate, 60, only=ONE_LINE)
    record = run_watched(plate, 60, {0: [mishap(plate, "swapped", channel="T9", other="T11")]})
    held_then_tripped(record, "")
    assert max(record.kW_m2.values()) < 60


def test_a_conductivity_ten_times_too_low_asks_for_a_bath_that_cannot_be(plate):
    quick_pool(plate, 60)
    plate.rig["plate"]["conductivity_W_mK"] = 40.2
    record = run_watched(plate, 60)
    held_then_tripped(record, "conductivity")
    assert max(record.kW_m2.values()) < 78


def test_a_flux_that_parts_from_the_bath_to_wall_difference_is_not_chased(plate):
    """Two sensors leave the fit no way to show that one of them drifts."""
    quick_pool(plate, 60, only=("T9", "T12"))
    plate.plan["steps"]["points"] = 100
    record = run_watched(plate, 150, {30: [mishap(plate, "drifting", channel="T12", value=-0.1)]})
    held_then_tripped(record, "which earlier drove")
    assert max(record.kW_m2.values()) < 78


def test_sensors_that_show_nothing_under_a_hot_bath_stop_the_climb(plate):
    quick_pool(plate, 60, only=("T9", "T12"))
    record = run_watched(plate, 60, {0: [mishap(plate, "out_of_well", channel=n) for n in ("T9", "T12")]})
    held_then_tripped(record, "the plate does not answer")
    assert max(record.kW_m2.values()) < 78


def test_a_melted_ice_point_forbids_more_heat_but_not_a_flagged_point_lower_down(plate):
    quick_pool(plate, 30, 20, 60, guards=["T12"])
    record = run_watched(plate, 90, {12: [mishap(plate, "melted_ice_point", value=2.2)]})
    held_then_tripped(record, "the ice point")
    assert (len(record.points), max(record.kW_m2.values()) < 50) == (2, True)


@pytest.mark.parametrize("only", [None, ONE_LINE], ids=["20 sensors", "4 sensors"])
def test_sound_sensors_with_no_calibration_neither_overshoot_nor_trip(tmp_path, only):
    with trial_on("pool", tmp_path, dataset="r134a", seed=1) as plate:
        quick_pool(plate, 60, 5, only=only)
        del plate.files["thermocouples.toml"]
        record = run_watched(plate, 150)
    assert (record.outcome.status, record.outcome.alarms) == ("finished", ())
    assert max(record.kW_m2.values()) < 1.3 * 60
    assert "calibration" in record.points[-1]["flags"]


def test_a_frozen_scanner_blinds_a_rig_that_has_no_frozen_s(plate):
    quick_pool(plate, 60, guards=["T12"])
    record = run_watched(plate, 30, {6: [mishap(plate, "frozen")]})
    assert record.outcome.alarms[0].what == "T12 has frozen, so it cannot guard the bench."
    assert record.tripped_at <= 11


def test_a_doubt_that_passes_lets_the_plan_go_on_and_forbids_only_more_heat_meanwhile(plate):
    quick_pool(plate, 30, only=ONE_LINE)
    script = {8: [mishap(plate, "swapped", channel="T9", other="T11")], 13: [plate.bench.clear_faults]}
    script[12] = [Request("setpoint", "bath", 330.0), Request("setpoint", "bath", 285.0), Request("resume")]
    record = run_watched(plate, 70, script)
    assert [text[:22] for text in record.said("refused")] == ["The heat may not rise."]
    assert (record.outcome.status, record.said("trip"), len(record.points)) == ("finished", [], 1)


def test_a_guard_that_is_an_outlier_is_blind_unless_it_is_given_up_for_its_twin(plate):
    quick_pool(plate, 30, guards=["T8", "T12"])
    script = {0: [mishap(plate, "reversed", channel="T12")], 5: [Request("exclude", "T12")]}
    record = run_watched(plate, 8, script | {6: [Request("reset"), Request("resume")]}, attended=True)
    assert record.states[3].alarms[0].what.startswith("T12 disagrees with the other sensors")
    assert (record.bath_K[5], record.states[8].hold, record.bath_K[8] > 285) == (280, None, True)


@pytest.mark.parametrize(("scan", "words"), [(0, "vapour pressure"), (2, "no signal")])
def test_a_pressure_guard_without_power_is_blind(plate, scan, words):
    quick_pool(plate, 30)
    plate.rig["liquid"] = {"channels": ["Ts"]}
    plate.rig["interlocks"].append({"name": "pressure", "channels": ["pressure"], "max_kPa": 800})
    record = run_watched(plate, 8, {scan: [mishap(plate, "unpowered", channel="pressure")]})
    assert words in record.outcome.message


def test_a_bath_that_stays_silent_while_it_heats_trips(plate):
    quick_pool(plate, 30)
    lost = [plate.lie("bath", key, math.nan) for key in ("temperature", "setpoint")]
    record = run_watched(plate, 12, {3: lost})
    assert (record.tripped_at, record.bath_K[9] > 285) == (9, True)
    assert "so its heat cannot be seen" in record.outcome.message


def test_a_bath_turned_up_at_its_panel_is_put_back(plate):
    quick_pool(plate, 30)
    record = run_watched(plate, 8, {4: [mishap(plate, "panel_setpoint", "bath", value=345.0)]})
    # It is back before the next scan.
    assert record.bath_K[5] == record.bath_K[4]
    assert "someone has moved it. It has been put back." in record.said("warning")[0]


def test_a_bath_turned_down_comes_back_without_overshoot_and_its_points_are_flagged(plate):
    quick_pool(plate, 80, 60, 56)
    script = {24: [mishap(plate, "panel_setpoint", "bath", value=281.0)]}
    record = run_watched(plate, 150, script)
    assert record.states[24].progress.step == 2
    assert "The plan steers on from there." in record.said("warning")[0]
    after = [flux for count, flux in record.kW_m2.items() if count > 30]
    assert (min(after) < 10, max(after) < 63) == (True, True)
    assert (from_below(record), len(record.said("offer"))) == ([False, True, True], 1)


@pytest.mark.parametrize("climb", [False, True])
def test_a_resumed_descent_is_flagged_unless_it_climbs_to_the_top_first(plate, climb):
    quick_pool(plate, 50, 30)
    plate.plan["scan_period_s"], plate.plan["steady"]["window_s"] = 100, 200
    first = run_watched(plate, 30, {1: [Request("skip")], 2: [Request("safe")], 6: [Request("stop")]})
    record = run_watched(plate, 60, resume=True, climb=climb)
    assert (first.points, from_below(record)) == ([], [not climb])
    assert (max(record.kW_m2.values()) > 48) == climb


def test_nothing_is_called_safe_where_the_heat_is_set_by_hand(plate):
    quick_pool(plate, 30)
    del plate.rig["instruments"]["bath"]
    plate.guard_a_probe(max_K=330)
    record = run_watched(plate, 4, {1: [Request("safe")], 2: [plate.probe(340)]}, attended=True)
    told = [*record.said("safe"), *record.said("trip"), *record.said("by_hand")]
    assert [("off by hand" in text, "safe" in text) for text in told] == [(True, False)] * 3
    assert record.states[3].heat == "by hand"


@pytest.mark.parametrize(
    ("kind", "details"),
    [
        ("swapped", {"channel": "T_water_in", "other": "T_water_out"}),
        ("out_of_well", {"channel": "T_water_in"}),
        ("frozen", {"channel": "T_water_out"}),
        ("reversed", {"channel": "water_mass_flow", "instrument": "water"}),
    ],
)
def test_the_tubes_water_is_not_warmed_on_a_false_heat_balance(tube, kind, details):
    tube.plan["tube"]["mass_fluxes_kg_m2s"] = [200]
    changed(tube.plan, {"scan_period_s": 20, "steady.window_s": 60, "steps.points": 100})
    record = run_watched(tube, 70, {25: [mishap(tube, kind, **details)]})
    held_then_tripped(record, "")
    assert max(list(record.bath_K.values())[25:]) <= record.bath_K[25]


def test_a_single_phase_preheater_does_not_chase_a_thermometer_that_reads_low(tube):
    tube.use_plan("plan-preheater.toml")
    tube.rig["interlocks"][1]["channels"] = ["T_preheater_wall"]
    changed(tube.plan, {"scan_period_s": 30, "steady.window_s": 60})
    record = run_watched(tube, 60, {0: [tube.lie("scanner", "103", 96.0)]})
    held_then_tripped(record, "is more than enough")
    # Without the ceiling, each correction adds 100 W until the preheater boils dry.
    assert max(record.volts.values()) ** 2 / 0.25 < 160


def test_a_step_that_begins_in_doubt_leaves_the_bath_alone(plate):
    quick_pool(plate, 30, 60, only=ONE_LINE)
    script = {7: [mishap(plate, "swapped", channel="T9", other="T11")], 8: [Request("skip")]}
    record = run_watched(plate, 12, script)
    assert {record.bath_K[scan] for scan in range(8, 13)} == {record.bath_K[7]}


def test_a_bench_that_has_cooled_goes_straight_back_to_its_set_point(plate):
    quick_pool(plate, 55)
    plate.plan["steps"]["points"] = 100
    record = run_watched(plate, 45, {25: [Request("safe")], 42: [Request("resume")]})
    assert record.bath_K[45] == pytest.approx(record.bath_K[25], abs=0.3)


@pytest.mark.parametrize(("U", "doubted"), [(12e3, False), (22e3, True)])
def test_a_fit_whose_error_is_a_quarter_of_the_highest_step_is_not_steered_by(plate, U, doubted):
    quick_pool(plate, 60)
    wiring = wire(plate.setup().rig_file, Clock())
    procedure, values = procedure_for(plate.setup(), wiring), dict.fromkeys(wiring.units, 285.0)
    values |= {"heat_flux_W_m2": 5e4, "heat_flux_U_W_m2": U, "pressure": 3.4e5}
    values |= {"wall_temperature_K": 285.0, "saturation_temperature_K": 277.6}
    appraisal = procedure.examine(procedure.steps[0], Sight(0.0, values, NO_FLAGS, (), (), {}))
    assert bool(appraisal.doubt) == doubted
