"""The guardian's own process, judged by the emulators' state."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from daq.engine.engine import Engine
from daq.engine.guardian import Guardian
from daq.engine.messages import Request
from daq.errors import InputError
from drivers.base import InstrumentError
from tests.benches import at_scans, texts, wait_for

#: Stands in for an engine, so that a guardian which kills it does not kill the tests.
ENGINE = f"""
import json, sys
from {Guardian.__module__} import Guardian
guardian = Guardian(json.loads(sys.argv[1]))
guardian.wait_until_ready()
guardian.beat()
if sys.argv[2] == "leaves":
    guardian.release(dismiss=False)
sys.stdin.read()
"""


@pytest.fixture
def supply(tube):
    """Heating, with no engine."""
    tube.switch_on_at_the_panel()
    return tube.emulators["preheater"]


@pytest.fixture
def orders(supply):
    limits = {"max_voltage_V": 16, "max_current_A": 70, "timeout_s": 10}
    return {"preheater": {"model": "keysight-n8700", "settings": {"address": supply.address, **limits}}}


def silence(supply, orders):
    supply.inject("silent")
    orders["preheater"]["settings"]["timeout_s"] = 0.3


def ready(orders):
    """A guardian that has started, and its process."""
    before = set(psutil.Process().children())
    guardian = Guardian(orders)
    guardian.wait_until_ready()
    (process,) = set(psutil.Process().children()) - before
    return guardian, process


@contextlib.contextmanager
def engine_that(does, orders):
    command = [sys.executable, "-c", ENGINE, json.dumps(orders), does]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as engine:
        try:
            yield engine
        finally:
            engine.kill()


def test_it_takes_over_an_output_whose_safe_state_the_engine_could_not_confirm(tube, monkeypatch, capfd):
    monkeypatch.setattr(f"{Engine.__module__}._SAFE_PATIENCE_S", 0.2)
    engine, supply, seen = tube.engine(guarded=True), tube.emulators["preheater"], []

    def broken():
        raise InstrumentError("the engine's own link is broken")

    engine.wiring.drivers["preheater"].make_safe = broken
    outcome, _ = at_scans(engine, {3: [lambda: seen.append(supply.output_on), Request("stop")]})
    assert (seen, outcome.unsafe) == ([True], ("preheater",))
    wait_for(lambda: not supply.output_on, seconds=10)
    assert "the engine has gone; preheater is safe." in capfd.readouterr().err


def test_heartbeats_and_a_dismissal_leave_the_bench_alone(orders, supply, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "queue.py").write_text("raise SystemExit('a script of the lab')", encoding="utf-8")
    guardian, process = ready(orders)
    if sys.platform != "win32":
        assert os.getsid(process.pid) != os.getsid(0)
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
    until = time.monotonic() + 3.5
    while time.monotonic() < until:
        assert guardian.beat() is None
        time.sleep(0.05)
    guardian.release(dismiss=True)
    assert (supply.output_on, process.is_running()) == (True, False)


def test_an_engine_that_never_began_leaves_it_nothing_to_do(orders, supply):
    """Another test may be using the bench."""
    guardian, process = ready(orders)
    guardian.release(dismiss=False)
    assert (supply.output_on, process.is_running()) == (True, False)


def test_no_test_begins_without_it():
    guardian = Guardian({"preheater": {"model": "no such model", "settings": {}}})
    with pytest.raises(InputError, match="could not start, so no heat was applied"):
        guardian.wait_until_ready()
    guardian.release(dismiss=True)


def test_one_that_has_ended_is_reported_and_replaced_by_one_on_watch(orders, supply):
    guardian, process = ready(orders)
    process.kill()
    assert wait_for(guardian.beat, seconds=5) == "the guardian process ended"
    guardian.wait_until_ready()
    guardian.release(dismiss=False)
    wait_for(lambda: not supply.output_on, seconds=5)


def test_one_that_slept_with_the_engine_is_ended_so_that_it_cannot_act_later(orders, monkeypatch):
    guardian, process = ready(orders)
    guardian.beat()
    process.suspend()
    real = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: real() + 3)
    try:
        assert guardian.beat().startswith("the program stood still")
        assert not process.is_running()
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        guardian.release(dismiss=True)


def test_an_engine_that_stood_still_trips_before_it_steers(tube, monkeypatch):
    real = time.monotonic
    stall = {2: [lambda: monkeypatch.setattr(time, "monotonic", lambda: real() + 3)], 4: [Request("stop")]}
    outcome, messages = at_scans(tube.engine(guarded=True), stall)
    assert (outcome.status, outcome.scans, texts(messages, "setpoint")) == ("tripped", 2, [])
    assert outcome.message.startswith("Interlock tripped. guardian: the program stood still for")


def test_a_hung_engine_is_killed_to_free_an_instrument_which_is_then_made_safe(orders, supply):
    silence(supply, orders)
    with engine_that("hangs", orders) as engine:
        engine.wait(15)
        supply.clear_faults()
        assert "the engine hung; preheater is safe." in engine.stderr.read()
    assert not supply.output_on


def test_an_engine_that_is_only_closing_is_spared_while_an_instrument_is_tried_again(orders, supply):
    silence(supply, orders)
    with engine_that("leaves", orders) as engine:
        wait_for(lambda: sum("OUTP OFF" in line for line in supply.log) > 2, seconds=15)
        supply.clear_faults()
        assert "the engine has gone; preheater is safe." in engine.stderr.readline()
        assert engine.poll() is None


def test_an_instrument_that_never_answers_is_left_to_the_operator_in_plain_words(orders, supply):
    silence(supply, orders)
    impatient = f"import {Guardian.__module__} as g; g._KEEP_TRYING_S = 0; raise SystemExit(g.main())"
    orders_and_a_beat = json.dumps({"engine": None, "actuators": orders}) + "\n."
    ended = subprocess.run(
        [sys.executable, "-c", impatient], input=orders_and_a_beat.encode(), capture_output=True, timeout=15
    )
    assert (ended.returncode, b"preheater COULD NOT BE MADE SAFE" in ended.stderr) == (1, True)
