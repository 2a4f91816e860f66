"""The guardian's own process, judged by the emulators' state."""

import contextlib
import json
import os
import queue
import signal
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

from daq.engine import guardian_process
from daq.engine.claims import BenchInUse, claimed
from daq.engine.engine import Engine
from daq.engine.guardian import Guardian, output_of, ways_to_detach
from daq.engine.guardian_process import Rescue
from daq.engine.left_on import left_on
from daq.engine.messages import Request
from daq.errors import InputError
from drivers.base import Fault, InstrumentError
from tests.benches import at_scans, texts, wait_for

#: Stands in for an engine, so that a guardian which kills it does not kill the tests.
ENGINE = f"""
import json, sys
from {Guardian.__module__} import Guardian
from {claimed.__module__} import claimed
orders = json.loads(sys.argv[1])
with claimed([orders["preheater"]["settings"]["address"]], "a test") as claim:
    guardian = Guardian(orders, claim)
    guardian.wait_until_ready()
    guardian.note_outputs()
    guardian.beat()
    if sys.argv[2] == "leaves":
        guardian.release(unconfirmed=orders)
    else:
        sys.stdin.read()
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
    with claimed([orders["preheater"]["settings"]["address"]], "a test") as claim:
        guardian = Guardian(orders, claim)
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
        process.send_signal(signal.SIGHUP)
    until = time.monotonic() + 3.5
    while time.monotonic() < until:
        assert guardian.beat() is None
        time.sleep(0.05)
    guardian.release()
    assert (supply.output_on, process.is_running()) == (True, False)


def test_an_engine_that_never_began_leaves_it_nothing_to_do(orders, supply):
    """Another test may be using the bench."""
    guardian, process = ready(orders)
    guardian.release(unconfirmed=orders)
    assert (supply.output_on, process.is_running()) == (True, False)


def test_no_test_begins_without_it():
    with claimed(["nowhere"], "a test") as claim:
        guardian = Guardian(
            {"preheater": {"model": "no such model", "settings": {"address": "nowhere"}}}, claim
        )
    with pytest.raises(InputError, match="could not start, so no heat was applied"):
        guardian.wait_until_ready()
    guardian.release()


def test_one_that_has_ended_is_reported_and_replaced_by_one_on_watch(orders, supply):
    guardian, process = ready(orders)
    process.kill()
    assert wait_for(guardian.beat, seconds=5) == "the guardian process ended"
    guardian.wait_until_ready()
    guardian.release(unconfirmed=orders)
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
        guardian.release()


def test_an_engine_that_stood_still_trips_before_it_steers(tube, monkeypatch):
    real = time.monotonic
    stall = {2: [lambda: monkeypatch.setattr(time, "monotonic", lambda: real() + 3)], 4: [Request("stop")]}
    outcome, messages = at_scans(tube.engine(guarded=True), stall)
    assert (outcome.status, outcome.scans) == ("tripped", 2)
    # The first scan held the bath as it was found. The second would have switched the preheater on.
    assert texts(messages, "setpoint") == ["bath to 283.15 K"]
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


def test_a_new_test_takes_over_from_one_that_is_still_trying_and_a_check_is_refused(tube, orders, supply):
    silence(supply, orders)
    with engine_that("leaves", orders) as engine:
        (left,) = wait_for(lambda: [output for output in left_on() if output.error], seconds=30)
        assert "preheater at" in left.text and "The guardian is still trying" in left.text
        with (
            pytest.raises(BenchInUse, match="guardian of an earlier test"),
            claimed([supply.address], "a check"),
        ):
            pass
        new, seen = tube.engine(guarded=True), []
        new._rack.start = lambda give_up, start=new._rack.start: (supply.clear_faults(), start(give_up))
        script = {
            1: [lambda: seen.append(supply.output_on)],
            5: [lambda: seen.append(supply.output_on), Request("stop")],
        }
        outcome, messages = at_scans(new, script)
        assert "preheater is left to the operator or to a later test" in next(
            line for line in engine.stderr if "COULD NOT" not in line
        )
    assert seen == [False, True]
    assert "An earlier test had left preheater unconfirmed" in texts(messages, "warning")[0]
    assert (outcome.status, left_on(None)) == ("stopped", [])


def test_on_windows_it_leaves_the_engines_console_and_if_it_may_its_job():
    assert ways_to_detach("win32") == [{"creationflags": 0x9000200}, {"creationflags": 0x8000200}]


def test_heartbeats_that_come_together_are_each_a_heartbeat_and_pass_on_what_drivers_know():
    heard, heater, (source, sink) = queue.SimpleQueue(), Heater(), os.pipe()
    os.write(sink, b'{}\n{"bath": {"unit": "F"}}\n{}\n"dismiss"\n')
    os.close(sink)
    guardian_process._listen(source, heard)
    assert guardian_process._keep_watch(heard, {"bath": heater}) is None
    assert heater.calls == [{"unit": "F"}]


def test_what_a_driver_learns_reaches_the_guardian_and_its_replacement(tube, monkeypatch):
    sent, send = [], Guardian._send
    monkeypatch.setattr(
        Guardian, "_send", staticmethod(lambda p, message: (sent.append(message), send(p, message)))
    )
    engine = tube.engine(guarded=True)
    engine.wiring.drivers["preheater"].handover = lambda: {"learnt": 1}
    replace = [lambda: engine._guardian._process.kill(), lambda: time.sleep(0.5)]
    at_scans(engine, {1: [lambda: time.sleep(0.3)], 2: replace, 4: [Request("stop")]})
    assert [message["preheater"] for message in sent if "preheater" in message] == [{"learnt": 1}] * 2


class Heater:
    """A driver that fails until it is `mended`."""

    def __init__(self, fault=Fault.NO_REPLY):
        self.calls, self.mended, self._fault = [], False, fault

    def take_over(self, handover):
        self.calls.append(handover)

    def make_safe(self):
        self.calls.append("make safe")
        time.sleep(0.01)
        self.calls.append("made the attempt")
        if not self.mended:
            raise InstrumentError("it is silent", self._fault)

    def close(self):
        self.calls.append("close")


@pytest.fixture
def rescue(monkeypatch):
    """Starts a hurried rescue in a thread, and returns its note, the thread and what it has announced."""
    reports = []
    monkeypatch.setattr(guardian_process, "announce", reports.append)
    for name in ("_ALARM_AFTER_S", "_PAUSE_S", "_PAUSE_AFTER_ALARM_S", "SILENCE_S"):
        monkeypatch.setattr(guardian_process, name, 0.005)

    def start(heater, *, simulated=False, **options):
        with claimed(["COM91"], "a test") as claim:
            output = output_of("heater", {"address": "COM91"}, claim, simulated=simulated)
        thread = threading.Thread(target=Rescue(heater, output, "gone", **options).run, daemon=True)
        thread.start()
        wait_for(lambda: reports, seconds=10)
        return output, thread, reports

    return start


def test_it_raises_the_alarm_once_and_never_gives_up(rescue, monkeypatch):
    heater, real = Heater(Fault.DISCONNECTED), time.monotonic
    _, thread, reports = rescue(heater)
    monkeypatch.setattr(time, "monotonic", lambda: real() + 30 * 24 * 3600)
    before = len(heater.calls)
    wait_for(lambda: len(heater.calls) > before + 9, seconds=10)
    assert [(report.safe, report.text) for report in reports] == [
        (
            False,
            "gone; heater COULD NOT BE MADE SAFE (it is silent). Switch it off by hand. The attempts go on.",
        )
    ]
    assert [output.error for output in left_on()] == ["it is silent"]
    heater.mended = True
    thread.join(10)
    assert (reports[-1].safe, left_on()) == (True, [])
    assert heater.calls == ["make safe", "made the attempt", "close"] * (len(heater.calls) // 3)


def test_it_stands_by_for_a_new_controller_and_goes_on_if_that_never_begins(rescue):
    heater = Heater()
    output, thread, reports = rescue(heater)
    with claimed(["asrl91::instr"], "a test", take_over=True) as claim:
        calls = list(heater.calls)
        heater.mended = True
        time.sleep(0.3)
        assert (heater.calls, calls[-1]) == (calls, "close")
        assert [inherited.token for inherited in claim.inherited] == [output.token]
    thread.join(10)
    assert reports[-1].safe


def test_the_operators_word_ends_it_and_it_does_not_call_that_safe(rescue, cli):
    _, thread, reports = rescue(Heater())
    listed = cli("left-on")
    assert (listed.status, "ALARM: heater at COM91 was NOT confirmed safe" in listed.err) == (4, True)
    assert cli("left-on", "--switched-off").status == 0
    thread.join(10)
    assert (thread.is_alive(), any(report.safe for report in reports)) == (False, False)
    assert cli("left-on").status == 0


def test_it_outlasts_a_simulators_fault_but_not_the_simulator(rescue):
    with socket.create_server(("127.0.0.1", 0), backlog=1000) as control:
        heater = Heater(Fault.DISCONNECTED)
        _, thread, reports = rescue(heater, simulated=True, control_port=control.getsockname()[1])
        wait_for(lambda: len(heater.calls) > 15, seconds=10)
    thread.join(20)
    assert (reports[-1].safe, "its simulator has gone" in reports[-1].text) == (False, True)


def test_it_ends_with_a_simulator_that_lived_in_the_engines_process(rescue):
    _, thread, reports = rescue(Heater(Fault.DISCONNECTED), simulated=True)
    thread.join(10)
    assert "its simulator has gone" in reports[-1].text
