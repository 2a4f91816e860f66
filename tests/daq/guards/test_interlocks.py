"""Each interlock trips at its limit, no sooner and no later, and the heat goes off."""

import math

import pytest

from daq.engine.interlocks import Evidence, Interlocks
from daq.engine.messages import Request
from daq.engine.wiring import wire
from drivers.base import Fault, Reading
from drivers.clock import Clock
from tests.daq.guards.trial import trial_on

WELL = {
    "refrigerant_mass_flow": 0.01,
    "T_preheater_wall": 300.0,
    "T_water_in": 280.0,
    "p_tube_in": 3e5,
    "preheater_voltage": 4.0,
}


def test_max_K_trips_at_the_first_scan_above_the_limit(tube):
    tube.guard_a_probe(max_K=330)
    record = tube.run(5, {1: [tube.probe(330.0)], 3: [tube.probe(330.01)]}, attended=True)
    assert record.said("trip") == [
        "Interlock tripped. watch: probe is 330.01 K, above 330.00 K. "
        "The heat is being cut (preheater off, bath to 283.15 K). "
        "Find why it ran hot, and let it cool; then reset and resume."
    ]
    assert (record.tripped_at, record.heated[-1]) == (4, 4)


def test_frozen_s_trips_once_a_reading_has_stood_still_for_that_long(tube):
    tube.plan["scan_period_s"] = 10
    tube.guard_a_probe(frozen_s=20)
    record = tube.run(6, {2: [tube.probe(300.001)]}, attended=True)
    assert record.states[5].alarms[0].what == (
        "probe has been stuck at one value for 20 s, so it cannot guard the bench."
    )
    assert (record.tripped_at, record.heated[-1]) == (5, 5)


def test_a_trip_outlasts_its_cause_and_a_reset_leaves_the_heat_off_until_resume(tube):
    tube.guard_a_probe(max_K=330)
    reset, resume = Request("reset"), Request("resume")
    script = {
        2: [reset, tube.probe(340)],
        3: [Request("safe"), Request("pause"), resume, Request("setpoint", "preheater", 1.0), reset],
        4: [tube.probe(300)],
        5: [reset],
        6: [Request("pause")],
        7: [resume],
    }
    record = tube.run(10, script, attended=True)
    cause = "watch: probe is 340.00 K, above 330.00 K"
    assert record.said("refused") == [
        "No interlock has tripped.",
        *["An interlock has tripped. Reset it first."] * 3,
        f"The interlock cannot be reset yet. {cause}. Try again once a scan shows it well.",
    ]
    states = [record.states[scan] for scan in (5, 6, 7, 8)]
    assert [(state.hold, [(a.what, a.present) for a in state.alarms]) for state in states] == [
        ("tripped", [(f"{cause}.", False)]),
        ("safe", []),
        ("safe", []),
        (None, []),
    ]
    assert (record.heated, len(record.said("reset")), record.outcome.status) == ([3, 10], 1, "stopped")


@pytest.mark.parametrize(("attended", "scans"), [(False, 2), (True, 3)])
def test_a_trip_ends_the_test_only_if_nobody_can_reset_it(tube, attended, scans):
    tube.guard_a_probe(max_K=330)
    record = tube.run(3, {1: [tube.probe(340)]}, attended=attended)
    assert (record.outcome.status, record.outcome.scans, record.heated) == ("tripped", scans, [])
    assert record.outcome.message.startswith("Stopped by" if attended else "Interlock tripped. watch:")


@pytest.fixture(scope="module")
def wiring(tmp_path_factory):
    with trial_on("tube", tmp_path_factory.mktemp("wiring")) as trial:
        trial.rig["interlocks"] = [
            {"name": "flow", "channels": ["refrigerant_mass_flow"], "min_flow_kg_s": 0.002},
            {"name": "hot", "channels": ["T_preheater_wall", "T_water_in"], "max_K": 330, "stale_s": 20},
            {"name": "pressure", "channels": ["p_tube_in"], "max_kPa": 1200},
        ]
        return wire(trial.setup().rig_file, Clock())


@pytest.fixture
def interlocks(wiring):
    return Interlocks(wiring)


def scan(interlocks, time_s=0, *, heating=True, faults=None, **values):
    evidence = Evidence(time_s, WELL | values, faults or {}, heating=["preheater"] if heating else [])
    return [trouble.what.rstrip(".") for trouble in interlocks.check(evidence)]


@pytest.mark.parametrize(
    ("channel", "limit", "beyond", "message"),
    [
        ("T_preheater_wall", 330, 330.01, "hot: T_preheater_wall is 330.01 K, above 330.00 K"),
        ("T_water_in", 330, 330.01, "hot: T_water_in is 330.01 K, above 330.00 K"),
        ("p_tube_in", 1200e3, 1200.1e3, "pressure: p_tube_in is 1200.1 kPa, above 1200 kPa"),
        (
            "refrigerant_mass_flow",
            0.002,
            0.001999,
            "flow: refrigerant_mass_flow is 0.001999 kg/s, below 0.002 kg/s, with the heater on",
        ),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(interlocks, channel, limit, beyond, message):
    assert [scan(interlocks, **{channel: value}) for value in (limit, beyond, limit)] == [[], [message], []]


@pytest.mark.parametrize("flow", [0.0, -0.01], ids=["stopped", "backwards"])
def test_too_little_flow_forbids_heat_and_trips_only_with_it(interlocks, flow):
    assert (scan(interlocks, heating=False, refrigerant_mass_flow=flow), interlocks.flowing) == ([], False)
    assert (scan(interlocks), interlocks.flowing) == ([], True)
    assert len(scan(interlocks, refrigerant_mass_flow=flow)) == 1


def test_before_the_first_scan_nothing_may_heat(interlocks):
    assert (interlocks.flowing, interlocks.all_guards_read) == (False, False)


@pytest.mark.parametrize("lost", [math.nan, -math.inf])
def test_stale_s_counts_from_the_start_of_the_present_gap(interlocks, lost):
    readings = {100: lost, 119: lost, 120: 280.0, 130: lost, 149: lost}
    seen = [
        (scan(interlocks, t, T_water_in=value), interlocks.all_guards_read) for t, value in readings.items()
    ]
    assert seen == [([], False), ([], False), ([], True), ([], False), ([], False)]
    assert scan(interlocks, 150, T_water_in=lost, faults={"T_water_in": Reading.failed(Fault.OVERLOAD)}) == [
        "T_water_in has had no reading for 20 s (overload), so it cannot guard the bench"
    ]


def test_a_dead_sensor_does_not_blind_its_twin(interlocks):
    assert len(scan(interlocks, T_preheater_wall=math.nan, T_water_in=331)) == 1


def test_a_supply_that_cannot_be_read_trips_after_30_s(interlocks):
    assert [scan(interlocks, time_s, preheater_voltage=math.nan) for time_s in (0, 29.9, 30)] == [
        [],
        [],
        ["preheater_voltage has had no reading for 30 s (out of range), so its heat cannot be seen"],
    ]


def test_a_reset_needs_every_cause_gone_and_then_the_interlock_trips_afresh(tube):
    tube.guard_a_probe(max_K=330)
    tube.rig["interlocks"].append({"name": "second", "channels": ["probe"], "max_K": 335})
    reset = Request("reset")
    script = {1: [tube.probe(340)], 2: [tube.probe(333)], 3: [reset, tube.probe(300)]}
    record = tube.run(6, script | {4: [reset, tube.probe(333)]}, attended=True)
    assert [len(record.states[scan].alarms) for scan in (2, 3, 4, 5)] == [2, 2, 2, 1]
    assert (len(record.said("refused")), len(record.said("trip"))) == (1, 3)


def test_an_alarm_has_live_values_is_acknowledged_and_outlasts_the_test(tube):
    tube.guard_a_probe(320, max_K=330)
    script = {3: [tube.probe(340)], 4: [tube.probe(345), Request("acknowledge")]}
    record = tube.run(5, script, attended=True)
    before, guard = record.states[3], record.states[3].guards[-1]
    assert (before.heat, guard.channel, guard.limit, guard.margin) == ("on", "probe", 330, 10)
    assert {o.name: o.read_back for o in before.outputs}["preheater"] == pytest.approx(1.6, abs=0.01)
    (alarm,) = record.outcome.alarms
    assert (alarm.what, alarm.acknowledged) == ("watch: probe is 345.00 K, above 330.00 K.", True)
    assert (alarm.done[:21], record.states[5].heat) == ("The heat has been cut", "off")


def test_a_lost_cable_is_one_alarm_that_speaks_of_the_cable(interlocks):
    lost = dict.fromkeys(("T_preheater_wall", "T_water_in", "p_tube_in"), math.nan)
    faults = dict.fromkeys(lost, Reading.failed(Fault.NO_REPLY, "no reply to READ?"))
    scan(interlocks, 0, faults=faults, **lost)
    assert scan(interlocks, 20, faults=faults, **lost) == [
        "scanner has not answered for 20 s, "
        "so T_preheater_wall, T_water_in and p_tube_in cannot guard the bench"
    ]


def test_a_trip_for_a_lost_reading_says_why_it_was_lost(tube):
    tube.guard_a_probe(math.nan, stale_s=0)
    tube.rig["interlocks"][0]["stale_s"] = 0
    tube.emulators["refrigerant"].inject("alarm")
    meter, probe = tube.run(1).said("trip")
    assert "probe has had no reading for 0 s (open circuit)" in probe
    assert "tubes not vibrating" in meter
