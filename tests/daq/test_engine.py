"""The engine on the simulated pool bench, through the real drivers, on stepped time."""

import re
import threading
import time

import numpy as np
import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.engine import Engine
from daq.engine.messages import Point, Request, Scan, State
from daq.errors import InputError
from daq.run import Run
from daq.runfile.layout import Event
from drivers.base import Fault
from tests.benches import at_scans, drive, pool_plan, texts, wait_for, without

SAFE_K = 280.0


@pytest.fixture
def sim():
    with simulate(Choice()) as simulation:
        yield simulation


@pytest.fixture
def engine_for(sim, tmp_path):
    def make(plan=None, rig=None, **options):
        return sim.engine(tmp_path / "run.h5", sim.setup(rig=rig, plan=plan or pool_plan()), **options)

    return make


def bath_K(sim):
    return pytest.approx(sim.bench.emulators["bath"].setpoint_K, abs=0.01)


def test_points_reach_their_targets_and_reprocessing_repeats_the_live_numbers(sim, engine_for):
    engine = engine_for(pool_plan(more="[fluorescence]\nquench = true"))
    outcome, messages = at_scans(engine, {20: [Request("exclude", "T3")], 60: [Request("include", "T3")]})
    run = Run(engine.path)
    assert (outcome.status, run.status, bath_K(sim)) == ("finished", "finished", SAFE_K)
    assert run.points["heat_flux_W_m2"] == pytest.approx([40e3, 40e3, 30e3, 30e3], abs=1500)
    live = {m.results["point"]: m.results for m in messages if isinstance(m, Point)}
    for name, column in run.points.items():
        np.testing.assert_equal([point[name] for point in live.values()], column.tolist())
    live_scans, again = [m.results for m in messages if isinstance(m, Scan)], run.reduce_scans()
    assert [scan["flags"] for scan in live_scans] == again["flags"].tolist()
    assert np.flatnonzero(["excluded: T3" in flags for flags in again["flags"]]).tolist() == [*range(20, 60)]
    for name in ("heat_flux_W_m2", "superheat_U_K", "excess_density_kg_m2"):
        np.testing.assert_allclose([scan[name] for scan in live_scans], again[name], rtol=1e-9, atol=1e-6)
    assert np.isfinite(run.scans["T3_V"]).all()


def test_a_quench_finds_the_true_excess_density_which_boiling_hides(sim, engine_for):
    truths = []

    def react(message):
        if isinstance(message, Event) and message.kind == "point":
            truths.append(sim.bench.truth()["excess_density_kg_m2"])

    _, messages = drive(engine_for(pool_plan([30], more="[fluorescence]\nquench = true")), react)
    boiling, _, quenched, _ = (m.results for m in messages if isinstance(m, Point))
    assert "indicative" in boiling["flags"]
    assert quenched["flags"] == ""
    error = abs(quenched["excess_density_kg_m2"] - truths[-1])
    assert error < min(quenched["excess_density_U_kg_m2"], abs(boiling["excess_density_kg_m2"] - truths[-1]))


def test_the_operator_can_mark_a_quench_at_any_time(engine_for):
    engine = engine_for(pool_plan([30]))
    at_scans(engine, {15: [Request("quench")]})
    points = Run(engine.path).points
    assert points["flags"][0].startswith("taken by the operator")
    assert np.isfinite(points["excess_density_kg_m2"][0])
    assert "indicative" not in points["flags"][0]
    assert all("indicative" in flags for flags in points["flags"][1:])


def test_an_ascending_plan_gives_no_excess_density_outside_its_range(engine_for):
    engine = engine_for(pool_plan([10, 20]))
    drive(engine)
    points = Run(engine.path).points
    assert np.isnan(points["excess_density_kg_m2"]).tolist() == [True, True, False, False]
    assert points["flags"][0] == ""


def test_pause_skip_repeat_point_and_note_are_obeyed_and_logged(sim, engine_for):
    engine, setpoints = engine_for(pool_plan([40, 30, 20])), []

    def look():
        setpoints.append(sim.bench.emulators["bath"].setpoint_K)

    script = {
        3: [Request("pause"), Request("note", "=pump <b>noisy</b>")],
        4: [look, Request("point")],
        60: [look, Request("resume"), Request("skip")],
        62: [Request("skip")],
        64: [Request("repeat")],
    }
    at_scans(engine, script)
    run = Run(engine.path)
    assert setpoints[0] == setpoints[1] > SAFE_K
    asked = [e.kind for e in run.events if e.kind in ("pause", "note", "take", "resume", "skip", "repeat")]
    assert asked == ["pause", "note", "take", "resume", "skip", "skip", "repeat"]
    assert texts(run.events, "note") == ["=pump <b>noisy</b>"]
    assert [e.data["step"] for e in run.events if e.kind == "step"] == [1, 2, 3, 2, 3, 4]
    assert run.points["step"].tolist() == [1, 2, 2, 3, 3]
    assert run.points["flags"][0].startswith("taken by the operator; not steady")


def test_going_back_up_in_a_descending_test_is_flagged(engine_for):
    engine = engine_for(pool_plan([40, 30, 20]))
    repeats = [Request("repeat"), Request("repeat")]

    def react(message):
        is_point = isinstance(message, Event) and message.kind == "point"
        while is_point and message.data["step"] == 3 and repeats:
            engine.submit(repeats.pop())

    _, messages = drive(engine, react)
    assert texts(messages, "warning") == [
        f"Point {number}: the heat flux has gone back up in a descending test (beware of hysteresis)."
        for number in (6, 7, 8, 9)
    ]
    assert "gone back up" in Run(engine.path).points["flags"][5]


@pytest.mark.parametrize(
    ("choice", "points", "status"),
    [("record", 2, "finished"), ("skip", 0, "finished"), ("stop", 0, "stopped")],
)
def test_a_pool_off_its_target_times_the_step_out(engine_for, choice, points, status):
    plan = pool_plan([30], steps=f'timeout_s = 400\non_timeout = "{choice}"').replace("277.6", "279.0")
    engine = engine_for(plan)
    outcome, messages = drive(engine)
    assert (outcome.points, outcome.status) == (points, status)
    assert re.search(
        r"timed out after 400 s: the pool is 1\.\d+ K below its target", texts(messages, "warning")[0]
    )
    assert all("not steady" in flags for flags in Run(engine.path).points["flags"])


def test_a_bench_with_only_a_scanner_works_with_the_operator_setting_the_heat(sim, engine_for):
    rig = without(
        sim.files["rig.toml"],
        "instruments.bath",
        "instruments.sprt",
        "instruments.fluorometer",
        "fluorescence",
    )
    engine = engine_for(rig=re.sub(r"(?m)^Ts = .*", "", rig).replace('["Ts"]', '["Tsat1", "Tsat2"]'))
    outcome, messages = drive(engine)
    assert outcome.status == "finished"
    assert texts(messages, "prompt")[0].startswith("Set the heat for about 40 kW/m2.")
    assert Run(engine.path).points["heat_flux_W_m2"] == pytest.approx([40e3, 40e3, 30e3, 30e3], abs=2000)


def test_a_manual_set_point_pauses_the_plan_and_respects_the_limits(sim, engine_for):
    seen = []
    script = {
        2: [Request("setpoint", value=400.0), Request("setpoint", "bath", 290.0)],
        20: [lambda: seen.append(bath_K(sim)), Request("safe")],
        40: [lambda: seen.append(bath_K(sim)), Request("resume")],
    }
    outcome, messages = at_scans(engine_for(), script)
    assert seen == [290.0, SAFE_K]
    assert texts(messages, "refused") == ["The rig allows bath 275 to 350 K."]
    assert (outcome.status, outcome.points) == ("finished", 4)


def test_a_trip_while_paused_latches_until_reset(sim, engine_for):
    seen = []
    script = {
        5: [Request("pause")],
        8: [lambda: sim.bench.act("pressure_excursion", 5e5)],
        12: [Request("reset"), Request("resume"), Request("setpoint", value=300.0)],
        14: [lambda: sim.bench.act("pressure_excursion", 0)],
        30: [lambda: seen.append(bath_K(sim)), Request("reset")],
        40: [lambda: seen.append(bath_K(sim)), Request("resume")],
    }
    outcome, messages = at_scans(engine_for(attended=True), script)
    assert re.fullmatch(
        r".*pool over-pressure: pressure is 84\d\.\d kPa, above 800 kPa\. The heat is being cut .*",
        *texts(messages, "trip"),
    )
    assert [text.split(".")[0] for text in texts(messages, "refused")] == [
        "The interlock cannot be reset yet",
        "An interlock has tripped",
        "An interlock has tripped",
    ]
    holds = [m.hold for m in messages if isinstance(m, State)]
    assert list(dict.fromkeys(holds)) == [None, "paused", "tripped", "safe"]
    assert seen == [SAFE_K, SAFE_K]
    assert (outcome.status, outcome.points) == ("finished", 4)


def test_a_bench_over_its_limit_at_the_start_is_never_heated(sim, engine_for):
    rig = sim.files["rig.toml"].replace("max_kPa = 800.0", "max_kPa = 300.0")
    outcome, messages = drive(engine_for(rig=rig))
    assert (outcome.status, outcome.scans, texts(messages, "setpoint")) == ("tripped", 1, [])
    assert "pool over-pressure: pressure is" in outcome.message
    assert bath_K(sim) == SAFE_K


def test_a_guard_with_no_reading_allows_no_heat_and_then_trips(sim, engine_for):
    sim.bench.emulators["scanner"].inject("open_thermocouple", channel=112)
    outcome, messages = drive(engine_for())
    assert outcome.message == (
        "Interlock tripped. T12 has had no reading for 30 s "
        "(the thermocouple is broken or unplugged), so it cannot guard the bench."
    )
    assert texts(messages, "setpoint") == []


def test_a_dead_sensor_is_flagged_with_its_reason_and_stops_nothing(sim, engine_for):
    sim.bench.emulators["scanner"].inject("open_thermocouple", channel=105)
    engine = engine_for(pool_plan([60]))
    outcome, messages = drive(engine)
    run = Run(engine.path)
    assert outcome.status == "finished"
    assert all("T5: open circuit" in flags for flags in run.points["flags"])
    assert np.isnan(run.scans["T5_V"]).all()
    assert set(run.scans["T5_fault"]) == {Fault.OPEN_CIRCUIT}
    assert len(texts(messages, "fault")) == 1


def test_a_silent_instrument_costs_the_others_nothing_and_rejoins_set_up_afresh(sim, tmp_path):
    """In real time, as a real bench would run."""
    rig = without(sim.files["rig.toml"], "instruments.fluorometer", "fluorescence", "instruments.bath")
    rig = rig.replace("nplc = 1", "nplc = 0.02").replace(
        'model = "fluke-1502a"', 'model = "fluke-1502a"\ntimeout_s = 3'
    )
    setup = sim.setup(rig=rig, plan=pool_plan(period=1))
    engine, sprt, scans = Engine(setup, tmp_path / "run.h5"), sim.bench.emulators["sprt"], []

    def react(message):
        if not isinstance(message, Scan):
            return
        scans.append(message)
        if len(scans) == 1:
            sprt.inject("silent")
        elif len(scans) == 3:
            sprt.clear_faults()
            sprt.inject("power_cycle")
        elif len(scans) > 3 and np.isfinite(message.values["Ts"]):
            engine.submit(Request("stop"))

    drive(engine, react)
    raw = Run(engine.path).scans
    assert np.isfinite(raw["T1_V"]).all()
    # The second and third scans were both taken within the one unanswered query.
    assert raw["Ts_fault"][:3].tolist() == [Fault.OK, Fault.NO_REPLY, Fault.NO_REPLY]
    assert "Ts: no reply" in scans[1].results["flags"]
    assert scans[-1].values["Ts"] == pytest.approx(277.6, abs=0.1)


def test_a_bath_that_lost_power_is_started_again(sim, engine_for):
    bath = sim.bench.emulators["bath"]
    outcome, messages = at_scans(engine_for(), {25: [lambda: bath.inject("power_cycle")]})
    assert (outcome.status, outcome.points) == ("finished", 4)
    assert texts(messages, "rejoined") == ["bath reads normally again."]
    assert not any("timed out" in text for text in texts(messages, "warning"))


def test_an_exception_leaves_the_bench_safe_and_the_run_marked(sim, engine_for):
    engine = engine_for()
    outcome, _ = at_scans(engine, {10: [lambda: 1 / 0]})
    assert isinstance(outcome.error, ZeroDivisionError)
    assert (Run(engine.path).status, bath_K(sim)) == ("failed", SAFE_K)


def test_an_output_that_cannot_be_made_safe_is_reported(sim, engine_for, monkeypatch):
    monkeypatch.setattr("daq.engine.engine._SAFE_PATIENCE_S", 0.5)
    rig = sim.files["rig.toml"].replace('model = "julabo"', 'model = "julabo"\ntimeout_s = 0.3')
    engine = engine_for(rig=rig)
    outcome, _ = at_scans(
        engine, {5: [lambda: sim.bench.emulators["bath"].inject("silent"), Request("stop")]}
    )
    assert outcome.unsafe == ("bath",)
    assert "NOT confirmed" in texts(Run(engine.path).events, "unsafe")[0]


def test_a_missing_instrument_stops_the_start_with_no_file_and_no_output_touched(sim, engine_for):
    sim.bench.emulators["sprt"].stop()
    before = sim.bench.emulators["bath"].setpoint_K
    engine = engine_for()
    outcome, _ = drive(engine)
    assert "instrument sprt" in outcome.message
    assert (engine.path.exists(), bath_K(sim)) == (False, before)


def test_resume_carries_on_mid_step_even_if_the_system_clock_went_back(sim, engine_for, monkeypatch):
    first = engine_for()

    def stop_at_the_third_point(message):
        if isinstance(message, Point) and message.results["point"] == 3:
            first.submit(Request("stop"))

    drive(first, stop_at_the_third_point)
    before = Run(first.path)
    earlier_points = before.points
    with pytest.raises(InputError, match="different steps"):
        engine_for(pool_plan([40, 31]), resume=True)
    with pytest.raises(InputError, match=r"different \[plate\]"):
        engine_for(rig=sim.files["rig.toml"].replace("x_mm = 3.0", "x_mm = 3.1"), resume=True)

    class LastYear(type(before.header.started)):
        @classmethod
        def now(cls, tz=None):
            return before.header.started.replace(year=2001, day=1)

    monkeypatch.setattr("daq.engine.opening.datetime", LastYear)
    drive(engine_for(resume=True))
    run = Run(first.path)
    assert (before.status, run.status) == ("stopped", "finished")
    assert run.points["step"].tolist() == [1, 1, 2, 2]
    assert run.points["heat_flux_W_m2"][:3].tolist() == earlier_points["heat_flux_W_m2"].tolist()
    assert (np.diff(run.scans["time_s"]) > 0).all()
    with pytest.raises(InputError, match="nothing to resume"):
        engine_for(resume=True)


def test_scan_times_ignore_the_system_clock(sim, tmp_path, monkeypatch):
    rig = sim.files["rig.toml"].replace("[simulation]", "[simulation]\nspeed = 500")
    engine = Engine(sim.setup(rig=rig, plan=pool_plan()), tmp_path / "run.h5", guarded=False)
    real_time = time.time
    at_scans(
        engine,
        {3: [lambda: monkeypatch.setattr(time, "time", lambda: real_time() - 3600)], 6: [Request("stop")]},
    )
    assert (np.diff(Run(engine.path).scans["time_s"]) > 0).all()


def test_no_thread_outlives_a_run(engine_for):
    before = set(threading.enumerate())
    drive(engine_for(pool_plan([20])))
    assert wait_for(lambda: set(threading.enumerate()) <= before, 10)
