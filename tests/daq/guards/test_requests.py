"""Each of the operator's requests is either obeyed and logged, or refused with its reason."""

import time

from daq.engine.messages import Request
from daq.runfile.layout import Event
from tests.benches import at_scans, texts, wait_for
from tests.daq.guards.trial import changed

BRIEF = {"steps.scans_per_point": 1, "fluorescence.follow_s": 10}


def kinds(record, *wanted):
    return [m.kind for m in record.messages if isinstance(m, Event) and m.kind in wanted]


def test_steps_prompts_and_notes(tube):
    done = Request("done")
    script = {
        1: [done, done, done, done, Request("note", "pump noisy"), Request("quench")],
        2: [Request("skip"), Request("pause"), Request("resume")],
        3: [Request("repeat")],
    }
    record = tube.run(4, script, operator=None)
    assert [state.progress.step for state in record.states.values()] == [1, 1, 2, 1]
    logged = ["done", "done", "done", "note", "skip", "pause", "resume", "repeat"]
    assert (kinds(record, *logged), record.said("note")) == (logged, ["pump noisy"])
    assert record.said("refused") == [
        "Nothing is waiting for an answer.",
        "This bench has no fluorometer, so there is no quench to follow.",
    ]
    assert record.said("prompt")[1] == "Set the water's flow to 0.25 kg/s."


def test_points_quenches_and_exclusions(pool):
    changed(pool.plan, BRIEF)
    done, act = [], pool.bench.act
    pool.bench.act = lambda action, value=None: (done.append(action), act(action, value))
    script = {
        1: [Request("exclude", "T3"), Request("exclude", "bath_temperature"), Request("point")],
        2: [Request("include", "T3"), Request("quench")],
    }
    record = pool.run(4, script)
    logged = ["exclude", "take", "include", "quench", "quench_end"]
    assert (kinds(record, *logged), done, len(record.points)) == (logged, ["quench"], 2)
    assert [m.data["step"] for m in record.messages if getattr(m, "kind", "") == "quench_end"] == [1]
    assert [record.states[scan].excluded for scan in (2, 3)] == [{"T3"}, set()]
    assert record.said("refused") == ["bath_temperature is not a sensor of the plate or the liquid."]


def test_resume_aims_the_heat_afresh(tube):
    script = {3: [Request("setpoint", "preheater", 1.0)], 4: [Request("resume")]}
    record = tube.run(7, script)
    assert record.volts[4] == 1
    assert record.volts[7] > 3
    assert record.said("prompt")[0].endswith("(Done by the simulator.)")


def test_skipping_the_last_step_finishes_the_test(tube):
    tube.plan["tube"]["mass_fluxes_kg_m2s"] = [200]
    outcome = tube.run(3, {1: [Request("skip")]}).outcome
    assert (outcome.status, outcome.scans) == ("finished", 1)


def test_before_the_first_scan_the_bench_can_be_made_safe_but_no_point_taken(pool):
    """With no simulator's hands, as on a real bench."""
    early = [Request("point"), Request("quench"), Request("safe")]
    record = pool.run(2, {0: early, 1: [Request("quench")]}, operator=None)
    assert record.said("refused") == ["Nothing has been scanned yet."] * 2
    assert (record.bath_K[2], record.said("setpoint"), len(record.said("quench"))) == (280, [], 1)


def test_make_safe_does_not_wait_for_a_scan_nor_blame_the_operator_for_its_readings(tube):
    engine, supply = tube.engine(), tube.emulators["preheater"]
    driver, seen = engine.wiring.drivers["scanner"], []
    read = driver.read

    def slow_read():
        time.sleep(0.1)  # The supply has by then answered that it is heating.
        seen.append(supply.output_on)
        engine.submit(Request("safe"))
        seen.append(wait_for(lambda: not supply.output_on, seconds=4))
        return read()

    script = {2: [lambda: setattr(driver, "read", slow_read)], 3: [Request("stop")]}
    _, messages = at_scans(engine, script)
    assert (seen, texts(messages, "warning")) == ([True, True], [])
