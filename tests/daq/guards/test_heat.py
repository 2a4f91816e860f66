"""When the preheater may heat, on the simulated loop."""

import math

import pytest

from daq.engine.messages import Request, Scan, State
from drivers.base import InstrumentError
from tests.benches import drive, texts, wait_for

PAUSE = Request("pause")


def volts(value):
    return Request("setpoint", "preheater", value)


def test_a_flow_that_would_boil_dry_takes_the_heat_away_even_while_paused(tube):
    """45 kg/(m2 s) satisfies the flow interlock, and a paused plan does not steer."""
    tube.plan["tube"]["mass_fluxes_kg_m2s"] = [365]
    record = tube.run(9, {4: [PAUSE], 6: [tube.flow(45)]})
    assert record.heated == [3, 4, 5, 6, 7]
    assert record.said("trip") == []
    (alarm,) = record.states[7].alarms
    assert (alarm.kind, alarm.done) == ("cut_off", "preheater has been switched off.")
    assert record.said("warning") == [alarm.text]
    assert alarm.what.startswith("The preheater would boil dry: it gives 5")


def test_the_boil_dry_cut_off_acts_while_a_guard_is_blind_and_as_a_step_is_skipped(tube):
    tube.plan["tube"]["mass_fluxes_kg_m2s"] = [365, 300]
    tube.guard_a_probe(max_K=330, stale_s=600)
    record = tube.run(9, {4: [PAUSE], 6: [tube.flow(45), tube.probe(math.nan), Request("skip")]})
    assert record.heated == [3, 4, 5, 6, 7]


def test_a_manual_voltage_that_would_boil_dry_is_refused(tube):
    record = tube.run(5, {1: [tube.flow(45)], 2: [volts(4.0)], 3: [volts(14.0)]}, operator=None)
    assert "would boil the preheater dry" in record.said("refused")[0]
    assert max(record.volts.values()) == 4


def test_the_plan_does_not_heat_while_any_guarded_flow_is_missing(tube):
    """The procedure minds only the refrigerant; the water's flow is the interlock's affair."""
    tube.rig["interlocks"].append({"name": "water", "channels": ["water_mass_flow"], "min_flow_kg_s": 0.5})
    record = tube.run(7, {4: [lambda: tube.bench.act("water_flow", 0.6), Request("skip")]})
    assert min(record.heated) > 5
    assert record.said("trip") == []


def test_a_manual_voltage_is_refused_without_flow_and_obeyed_with_it(tube):
    record = tube.run(6, {1: [volts(4.0)], 3: [tube.flow(200)], 4: [volts(4.0)]}, operator=None)
    assert record.said("refused") == ["No flow, no heat."]
    assert record.volts == {1: 0, 2: 0, 3: 0, 4: 0, 5: 4, 6: 4}


@pytest.mark.parametrize("request_", [volts(4.0), Request("setpoint", "bath", 295.0)], ids=["supply", "bath"])
def test_a_manual_set_point_is_refused_while_a_guard_has_no_reading(tube, request_):
    tube.guard_a_probe(max_K=330, stale_s=600)
    script = {1: [tube.flow(200), tube.probe(math.nan)], 2: [request_], 3: [tube.probe(300)], 4: [request_]}
    record = tube.run(5, script, operator=None)
    assert record.said("refused") == ["A guarding sensor has no reading, or one that cannot be believed."]
    outputs = [(record.volts[scan], record.bath_K[scan]) for scan in record.volts]
    assert outputs[:4] == [(0, 283.15)] * 4
    assert request_.value in outputs[4]


def test_a_manual_voltage_must_lie_within_the_rigs_range(tube):
    wrong = [volts(16.01), volts(-0.01), volts(math.nan), volts(None), Request("setpoint", "scanner", 1.0)]
    script = {1: [volts(0), tube.flow(900)], 2: [*wrong, volts(16)], 3: [volts(0)]}
    record = tube.run(4, script, operator=None)
    assert record.said("refused") == [
        *["The rig allows preheater 0 to 16 V."] * 4,
        "There is no bath or supply called 'scanner'.",
    ]
    assert record.volts == {1: 0, 2: 0, 3: 16, 4: 0}
    assert (record.states[3].hold, len(record.said("pause"))) == ("paused", 3)


def test_the_bath_may_be_warmed_without_flow(tube):
    record = tube.run(3, {1: [Request("setpoint", value=295.0)]}, operator=None)
    assert (record.bath_K[3], record.said("trip"), record.said("warning")) == (295, [], [])
    assert record.said("setpoint") == ["bath to 295.00 K"]


def test_a_guard_with_no_reading_holds_the_plan_until_it_is_back(tube):
    tube.guard_a_probe(max_K=330, stale_s=600)
    record = tube.run(5, {1: [tube.probe(math.nan)], 3: [tube.probe(300)]})
    assert record.heated == [5]


def test_a_lost_flow_trips_a_heater_even_if_its_supply_reads_zero(tube):
    script = {1: [tube.flow(200)], 2: [volts(0.5)], 3: [tube.flow(0)]}
    tube.lie("preheater", "current", 0.0)()
    record = tube.run(5, script, operator=None)
    assert (record.tripped_at, record.left["preheater"]["output_on"]) == (4, False)


def test_a_heater_switched_on_at_its_panel_without_flow_trips(tube):
    record = tube.run(3, {1: [tube.switch_on_at_the_panel]}, operator=None)
    assert (record.tripped_at, record.left["preheater"]["output_on"]) == (2, False)
    assert record.said("warning") == []


def bath_turned_to(tube, kelvin):
    return lambda: tube.bench.inject("bath", "panel_setpoint", value=kelvin)


def test_a_bath_found_on_its_way_up_stops_where_it_is(tube):
    record = tube.run(2, {0: [bath_turned_to(tube, 300.0)]})
    assert record.bath_K[1] == 300.0
    assert record.bath_K[2] < 285


def test_a_bath_turned_up_before_the_water_is_aimed_is_put_back(tube):
    record = tube.run(5, {2: [bath_turned_to(tube, 300.0)]}, operator=lambda prompt: True)
    assert record.bath_K[5] == record.bath_K[1] == 283.15
    assert "It has been put back." in record.said("warning")[0]


def test_a_bath_turned_while_the_first_prompt_waits_is_reported_once(tube):
    record = tube.run(5, {2: [bath_turned_to(tube, 290.0)]}, operator=None)
    assert record.said("warning") == [
        "The set point of bath went from 283.15 to 290.00 K: someone has moved it. "
        "It stays there until the plan first sets it."
    ]


def test_a_bath_that_has_stopped_trips_and_is_started_again_only_by_resuming(pool):
    bath, running = pool.emulators["bath"], {}
    script = {
        4: [lambda: bath.inject("alarm")],
        15: [bath.clear_faults],
        17: [Request("reset")],
        20: [Request("reset")],
        22: [lambda: running.update(held=bath.running), Request("resume")],
        26: [lambda: running.update(resumed=bath.running)],
    }
    record = pool.run(26, script, attended=True)
    assert "its heat cannot be seen" in record.said("trip")[0]
    assert (record.states[21].hold, record.states[26].hold) == ("safe", None)
    assert running == {"held": False, "resumed": True}


def test_a_bath_that_is_stopped_twice_is_left_stopped(pool):
    bath, running = pool.emulators["bath"], {}

    def press_stop():
        bath.inject("power_cycle")

    script = {
        4: [press_stop],
        8: [lambda: running.update(once=bath.running), press_stop],
        12: [lambda: running.update(twice=bath.running), Request("reset")],
        14: [lambda: running.update(reset=bath.running), Request("resume")],
        17: [lambda: running.update(resumed=bath.running)],
    }
    record = pool.run(17, script, attended=True)
    assert running == {"once": True, "twice": False, "reset": False, "resumed": True}
    assert sum("is being started again" in text for text in record.said("warning")) == 1
    assert ["stopped twice in 10 minutes" in text for text in record.said("trip")] == [True]


def test_two_dips_in_the_mains_far_apart_do_not_end_a_test(pool):
    dip = [lambda: pool.emulators["bath"].inject("power_cycle")]
    record = pool.run(70, {4: dip, 66: dip})
    assert sum("is being started again" in text for text in record.said("warning")) == 2
    assert record.said("trip") == []


def test_a_bath_that_is_stopped_in_a_pause_stays_stopped_until_the_test_is_resumed(pool):
    bath, running = pool.emulators["bath"], {}
    script = {
        4: [PAUSE],
        6: [lambda: bath.inject("power_cycle")],
        8: [lambda: running.update(paused=bath.running), Request("resume")],
        11: [lambda: running.update(resumed=bath.running)],
    }
    assert pool.run(11, script, attended=True).said("trip") == []
    assert running == {"paused": False, "resumed": True}


def test_a_heater_found_on_is_reported_once(tube):
    tube.flow(200)()
    tube.switch_on_at_the_panel()
    assert tube.run(2, operator=None).said("warning") == [
        "preheater was already heating when the test began."
    ]


@pytest.mark.parametrize("hold", ["safe", "tripped"])
def test_heat_turned_up_at_the_panel_of_a_bench_held_safe_is_taken_away(tube, hold):
    tube.guard_a_probe(max_K=330)
    script = {
        2: [tube.probe(340)] if hold == "tripped" else [],
        3: [Request("safe")] if hold == "safe" else [],
        4: [tube.switch_on_at_the_panel],
    }
    record = tube.run(6, script, attended=True)
    assert (record.heated, record.bath_K[6], record.states[6].hold) == ([3, 5], 283.15, hold)
    assert record.said("warning") == [
        "preheater was heating while the bench was held safe. It is made safe again."
    ]


def test_a_pause_leaves_the_heat_as_it_is(tube):
    record = tube.run(5, {1: [Request("resume")], 2: [PAUSE]})
    assert record.volts[3] == record.volts[5] > 0
    assert (record.said("warning"), record.said("refused")) == ([], ["The test is not paused."])


def test_a_supply_that_will_not_go_off_raises_an_alarm_until_it_does(tube):
    engine, alarms = tube.engine(), []
    supply = engine.wiring.drivers["preheater"]

    def refuse():
        raise InstrumentError("the output is still on")

    def react(message):
        if isinstance(message, Scan) and message.count == 3:
            supply.make_safe = refuse
            engine.submit(Request("safe"))
        elif isinstance(message, State):
            alarms.append(tuple(alarm.text for alarm in message.alarms))
            if sum(map(bool, alarms)) > 1 or len(alarms) > 12:
                vars(supply).pop("make_safe", None)
                engine.submit(Request("stop"))

    outcome, messages = drive(engine, react)
    assert texts(messages, "warning") == []
    assert alarms[0] == ()
    words = "preheater has not confirmed its safe state. It may still be heating. Switch it off by hand."
    assert (words,) in alarms
    assert (outcome.unsafe, tube.emulators["preheater"].output_on) == ((), False)


def test_a_refused_set_point_is_a_fault_and_no_alarm_about_the_safe_state(tube):
    script = {1: [lambda: tube.emulators["bath"].inject("alarm"), Request("setpoint", "bath", 295.0)]}
    script[3] = [tube.emulators["bath"].clear_faults]
    record = tube.run(3, script, operator=None)
    assert "bath: did not take its setting" in record.said("fault")[0]
    assert record.states[3].alarms == ()


def test_the_pump_may_be_stopped_once_the_heater_is_at_zero(tube):
    record = tube.run(4, {1: [tube.flow(200)], 2: [volts(0)] * 2, 3: [tube.flow(0)]}, operator=None)
    assert (record.said("setpoint"), record.said("trip")) == (["preheater to 0.00 V"], [])


def test_a_rig_that_drives_no_heater_may_stand_without_flow(tube):
    tube.heat_by_hand()
    assert tube.run(2, operator=None).said("trip") == []


def test_making_safe_holds_the_plan_and_a_manual_set_point_ends_that(tube):
    record = tube.run(7, {2: [Request("safe")], 3: [PAUSE], 5: [volts(2.0)]})
    assert [record.states[scan].hold for scan in (3, 5, 6)] == ["safe", "safe", "paused"]
    assert (record.heated, record.said("warning")) == ([6, 7], [])
    assert record.said("safe")[0] == "The operator made the bench safe."


def test_stop_takes_the_heat_away_before_anyone_is_told(tube):
    """A watcher may be slow, and closing takes time."""
    engine, supply, seen = tube.engine(), tube.emulators["preheater"], []

    def react(message):
        if isinstance(message, Scan) and message.count == 3:
            seen.append(supply.output_on)
            engine.submit(Request("stop", "Lunch."))
        elif isinstance(message, State) and seen:
            seen.append("told")
            if seen.count("told") == 2:
                wait_for(lambda: not supply.output_on, seconds=5)

    outcome, _ = drive(engine, react)
    assert (seen, outcome.status, outcome.message) == ([True, "told", "told"], "stopped", "Lunch.")


def test_a_reset_clears_the_supplys_own_trip(tube):
    supply = tube.emulators["preheater"]
    tube.guard_a_probe(max_K=330)
    script = {
        1: [lambda: supply.inject("alarm"), tube.probe(340)],
        2: [supply.clear_faults, tube.probe(300)],
        3: [Request("reset")],
    }
    assert tube.run(4, script, attended=True).left["preheater"]["trips"] == []
