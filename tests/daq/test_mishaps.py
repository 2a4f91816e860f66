"""What an operator or a supply may do to a test under way. Through the real drivers, on stepped time."""

import os
import sys
import time

import numpy as np
import pytest

from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from boilbench.cli.headless import run_headless
from daq.engine.engine import Engine
from daq.engine.messages import Point, Request
from daq.engine.pipes import take_over
from daq.run import Run
from sim.emulators.catalog import EMULATORS
from tests.benches import at_scans, drive, pool_plan, texts, without

STOP = Request("stop")
QUENCHING = pool_plan([30, 26], more="[fluorescence]\nquench = true")
SECOND_SOURCES = {"keysight-34972a": "keithley-2700", "julabo": "lauda", "keysight-n8700": "tdk-genesys"}


@pytest.fixture
def pool():
    with simulate(Choice()) as simulation:
        yield simulation


@pytest.fixture
def tube():
    with simulate(Choice("tube")) as simulation:
        yield simulation


def switch_on_at_the_panel(supply):
    supply._limit_A, supply._set_V, supply._enabled = 50.0, 4.0, True


def test_a_heater_found_on_without_flow_trips_at_once_whatever_its_channel_is_called(tube, tmp_path):
    supply = tube.bench.emulators["preheater"]
    switch_on_at_the_panel(supply)
    rig = tube.files["rig.toml"].replace('= "preheater_voltage"', '= "volts"')
    rig = rig.replace(
        "[channels]", '[channels]\nvolts = { instrument = "preheater", input = "voltage", sensor = "raw" }'
    )
    outcome, messages = drive(tube.engine(tmp_path / "run.h5", tube.setup(rig=rig)))
    assert (outcome.status, outcome.scans, supply.output_on) == ("tripped", 1, False)
    assert texts(messages, "warning") == ["preheater was already heating when the test began."]


def test_a_latched_trip_cannot_be_overruled_at_a_panel_nor_skipped_to_a_finish(tube, tmp_path):
    supply, bath, seen = tube.bench.emulators["preheater"], tube.bench.emulators["bath"], []

    def meddle():
        switch_on_at_the_panel(supply)
        bath._setpoint_C = 27.0

    script = {
        4: [lambda: tube.bench.act("mass_flux", 0)],
        8: [meddle],
        10: [lambda: seen.extend([supply.output_on, bath.setpoint_K]), *[Request("skip")] * 7],
    }
    outcome, messages = at_scans(tube.engine(tmp_path / "run.h5", attended=True), script)
    assert seen == [False, pytest.approx(283.15)]
    assert [text.split()[0] for text in texts(messages, "warning")] == ["preheater", "bath"]
    assert (outcome.status, outcome.scans) == ("tripped", 10)


def test_a_lost_flow_reading_trips_while_paused(tube, tmp_path):
    script = {4: [Request("pause")], 5: [lambda: tube.bench.emulators["refrigerant"].inject("alarm")]}
    outcome, _ = at_scans(tube.engine(tmp_path / "run.h5"), script)
    assert "refrigerant_mass_flow has had no reading for 20 s" in outcome.message
    assert (outcome.status, tube.bench.emulators["preheater"].output_on) == ("tripped", False)


@pytest.mark.parametrize("models", [{}, SECOND_SOURCES], ids=["first sources", "second sources"])
def test_after_a_supplys_own_trip_the_heat_stays_off_until_reset_and_resume(models, tmp_path, monkeypatch):
    for first, second in models.items():
        monkeypatch.setitem(EMULATORS, first, EMULATORS[second])
    with simulate(Choice("tube")) as tube:
        rig, supply, seen = tube.files["rig.toml"], tube.bench.emulators["preheater"], []
        for first, second in models.items():
            rig = rig.replace(first, second)

        def look():
            seen.append(supply.output_on)

        script = {
            5: [look, lambda: supply.inject("alarm", cause="over_temperature")],
            9: [supply.clear_faults],
            10: [look, Request("reset")],
            12: [Request("reset")],
            14: [look, Request("resume")],
            18: [look, STOP],
        }
        _, messages = at_scans(tube.engine(tmp_path / "run.h5", tube.setup(rig=rig), attended=True), script)
        assert [*seen, supply.output_on] == [True, False, False, True, False]
    assert "(the supply has tripped: over-temperature)" in texts(messages, "trip")[0]


def test_what_a_skipped_step_or_an_earlier_sitting_asked_for_is_asked_again(tube, tmp_path):
    def asked(script, **options):
        engine = Engine(tube.setup(), tmp_path / "run.h5", clock=tube.clock, guarded=False, **options)
        return [m.data["action"] for m in at_scans(engine, script)[1] if getattr(m, "kind", "") == "prompt"]

    done, skip = Request("done"), Request("skip")
    first_sitting = asked({1: [done, skip], 3: [done, done, skip], 5: [STOP]})
    assert first_sitting == ["pressure", "water_flow", "water_flow", "mass_flux", "mass_flux"]
    assert asked({6: [done, done], 7: [STOP]}, resume=True) == ["pressure", "water_flow", "mass_flux"]


def test_a_point_or_a_quench_before_a_resumed_runs_first_scan_is_refused(pool, tmp_path):
    setup = pool.setup(plan=QUENCHING)
    at_scans(pool.engine(tmp_path / "run.h5", setup), {4: [STOP]})
    engine = pool.engine(tmp_path / "run.h5", setup, resume=True)
    engine.submit(Request("point"))
    engine.submit(Request("quench"))
    outcome, messages = at_scans(engine, {6: [STOP]})
    assert (outcome.points, texts(messages, "refused")) == (0, ["Nothing has been scanned yet."] * 2)


def test_a_skip_during_a_quench_drops_it_aloud(pool, tmp_path):
    script = {4: [Request("quench")], 6: [Request("skip"), Request("point")], 14: [STOP]}
    _, messages = at_scans(pool.engine(tmp_path / "run.h5", pool.setup(plan=QUENCHING)), script)
    assert texts(messages, "warning")[0] == "The quench was cut short, and gives no result."
    assert texts(messages, "quench_end") == []


def test_a_quench_after_a_restart_has_a_point_to_give_its_result_to(pool, tmp_path):
    setup = pool.setup(plan=QUENCHING.replace("[30, 26]", "[30]"))
    engine = pool.engine(tmp_path / "run.h5", setup)
    drive(engine, lambda m: isinstance(m, Point) and m.results["point"] == 2 and engine.submit(STOP))
    drive(pool.engine(engine.path, setup, resume=True))
    assert Run(engine.path).points["flags"][2:].tolist() == ["taken by the operator"]


def test_a_slow_self_test_or_set_point_delays_a_scan_and_costs_no_reading(pool, tmp_path):
    """In real time, with the Julabo's own pauses and a continuity test that far outlasts the scan period."""
    rig = without(pool.files["rig.toml"], "instruments.fluorometer", "fluorescence")
    rig = rig.replace("nplc = 1", "nplc = 0.02\ncontinuity_interval_s = 0.01")
    engine = Engine(pool.setup(rig=rig, plan=pool_plan(period=0.1)), tmp_path / "run.h5", guarded=False)
    scanner = engine.wiring.drivers["scanner"]
    prepare, pauses = scanner._prepare_scan, iter([0, 0, 1.2])
    scanner._prepare_scan = lambda: (time.sleep(next(pauses, 0)), prepare())
    at_scans(engine, {3: [STOP]})
    scans = Run(engine.path).scans
    assert np.isfinite([scans["T12_V"], scans["bath_temperature_K"]]).all()
    assert np.diff(scans["time_s"])[1] > 1.2


@pytest.mark.parametrize("name", ["stdout", "stderr"])
def test_a_closed_pipe_stops_no_test(pool, tmp_path, monkeypatch, name):
    reader, writer = os.pipe()
    os.close(reader)
    engine = pool.engine(tmp_path / "run.h5", pool.setup(plan=pool_plan([20], steps="timeout_s = 20")))
    with os.fdopen(writer, "w", encoding="utf-8") as closed, monkeypatch.context() as patch:
        patch.setattr(sys, name, closed)
        outcome, _ = run_headless(engine, as_json=True, typed_commands=False)
    assert (outcome.status, outcome.points) == ("finished", 2)


def test_a_pipe_taken_over_is_no_longer_behind_its_old_descriptor():
    reader, writer = os.pipe()
    private = take_over(reader)
    os.write(writer, b"stop")
    assert (os.read(reader, 9), os.read(private, 9)) == (b"", b"stop")
    for descriptor in (reader, writer, private):
        os.close(descriptor)
