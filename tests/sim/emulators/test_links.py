import json
import random
import socket
import sys
import threading
import time

import psutil
import pytest
import pyvisa

from sim.emulators.base import LOG_LENGTH
from sim.emulators.catalog import EMULATORS
from tests.sim.emulators.wire import Wire, build, wait_until

LAN, SERIAL = "keysight-34972a", "keysight-34970a"
on_both_links = pytest.mark.parametrize("model", [LAN, SERIAL])
GREETINGS = {
    "cornerstone": (b"INFO?\r\n", b"CORNERSTONE"),
    "fluke-1502a": (b"*IDN?\r", b"HART"),
    "julabo": (b"VERSION\r", b"JULABO"),
    "lauda": (b"TYPE\r", b"ECO"),
    "tdk-genesys": (b"ADR 6\rIDN?\r", b"LAMBDA"),
    "tdk-genesys-plus": (b"INST:NSEL 6\r*IDN?\r", b"LAMBDA"),
    "modbus": (bytes.fromhex("0001 0000 0006 01 04 000A 0001"), bytes.fromhex("01 04 02 0002")),
    "micro-motion": (bytes.fromhex("0001 0000 0006 01 03 01A2 0001"), bytes.fromhex("01 03 02 0000")),
    "promass": (bytes.fromhex("0001 0000 0006 F7 03 1388 0001"), bytes.fromhex("F7 03 02 0000")),
}


@pytest.mark.parametrize("model", [model for model in EMULATORS if model != "ni-daqmx"])  # That is gRPC.
def test_every_model_outlives_junk_and_every_fault(model, connect, caplog):
    emulator, wire = connect(model)
    wire.socket.sendall(random.Random(1).randbytes(20_000) + b"x" * 20_000 + b"\r\n")
    wire.socket.shutdown(socket.SHUT_WR)
    while wire.socket.recv(65536):
        pass
    for fault in emulator.faults:
        value = 300 if model in ("julabo", "lauda") else 1
        details = {"open_thermocouple": {"channel": 101}, "panel_setpoint": {"value": value}}
        emulator.inject(fault, **details.get(fault, {}))
    assert "silent" in json.loads(json.dumps(emulator.state()))["faults"]
    emulator.clear_faults()
    question, answer = GREETINGS.get(model, (b"*IDN?\r\n", getattr(emulator, "identity", "").encode()))
    with Wire(emulator) as fresh:
        fresh.socket.sendall(question)
        heard = b""
        while answer not in heard:
            heard += fresh.take(1)
    assert max(map(len, emulator.log)) <= 4096
    assert not caplog.records


def test_listens_on_loopback_and_leaves_nothing_behind():
    process = psutil.Process()
    threads, sockets = set(threading.enumerate()), set(process.net_connections())
    with build(LAN) as emulator, Wire(emulator) as wire:
        assert wire.ask("*OPC?") == "1"
        assert {link.laddr.ip for link in set(process.net_connections()) - sockets} == {"127.0.0.1"}
        emulator.inject("late_reply", delay_s=3600)
        wire.send("*IDN?")
    assert set(threading.enumerate()) <= threads
    assert set(process.net_connections()) <= sockets


def test_a_restart_keeps_the_address(connect):
    emulator, _ = connect(LAN)
    address = emulator.address
    emulator.stop()
    emulator.start()
    with Wire(emulator) as wire:
        assert (emulator.address, wire.ask("*OPC?")) == (address, "1")


def test_the_log_is_bounded(connect):
    emulator, wire = connect(LAN)
    wire.ask(*["*CLS"] * (LOG_LENGTH + 10), "*OPC?")
    assert (len(emulator.log), emulator.log[-1]) == (LOG_LENGTH, "*OPC?")


@on_both_links
def test_clients_share_one_instrument(model, connect):
    emulator, first = connect(model)
    with Wire(emulator) as second:
        assert second.ask("ROUT:SCAN (@101:103);*OPC?") == "1"
        assert first.ask("ROUT:SCAN:SIZE?") == "+3"


@on_both_links
def test_a_late_reply_keeps_its_place(model, connect):
    emulator, wire = connect(model)
    emulator.inject("late_reply", delay_s=0.1)
    start = time.monotonic()
    assert [wire.ask("*IDN?", "*OPC?"), wire.line()] == [emulator.identity, "1"]
    assert time.monotonic() - start >= 0.09


@on_both_links
def test_a_late_reply_outlives_its_connection_only_on_a_serial_line(model, connect):
    emulator, wire = connect(model)
    emulator.inject("late_reply", delay_s=0.5)
    wire.send("*IDN?")
    wire.socket.close()
    wait_until(lambda: emulator.log)
    with Wire(emulator) as again:
        assert again.ask("*OPC?") == (emulator.identity if model == SERIAL else "1")


def test_unread_output_waits_for_the_next_serial_connection():
    with build(SERIAL) as emulator:
        with Wire(emulator) as wire:
            wire.ask("*IDN?")
            wire.socket.shutdown(socket.SHUT_WR)
            assert wire.socket.recv(1) == b""
        emulator.inject("stale_reply")
        with Wire(emulator) as wire:
            assert wire.line() == emulator.identity


@on_both_links
def test_damaged_replies(model, connect):
    emulator, wire = connect(model)
    emulator.inject("half_reply")
    assert wire.ask("*IDN?", "*OPC?") == emulator.identity[: len(emulator.identity) // 2] + "1"
    emulator.inject("garbage")
    assert not wire.ask("*OPC?").isascii()
    assert wire.ask("*OPC?") == "1"


@on_both_links
def test_a_silent_unit_obeys_nothing(model, connect):
    emulator, wire = connect(model)
    emulator.inject("silent")
    wire.send("ROUT:SCAN (@101)", "*IDN?")
    wait_until(lambda: len(emulator.log) == 2)
    emulator.clear_faults()
    assert wire.ask("ROUT:SCAN:SIZE?") == "+0"


@pytest.mark.parametrize(
    ("model", "fault", "closes", "size"),
    [
        (LAN, "drop", True, "+1"),
        (SERIAL, "drop", True, "+1"),
        (LAN, "power_cycle", True, "+0"),
        (SERIAL, "power_cycle", False, "+0"),
    ],
)
def test_drop_and_power_cycle(model, fault, closes, size, connect, stack):
    emulator, wire = connect(model)
    wire.ask("ROUT:SCAN (@101);*OPC?")
    emulator.inject(fault)
    if closes:
        with pytest.raises(ConnectionError):
            wire.line()
        wire = stack.enter_context(Wire(emulator))
    assert wire.ask("ROUT:SCAN:SIZE?") == size


def test_a_wrong_fault_is_named():
    emulator = build(LAN)
    with pytest.raises(ValueError, match=r"no fault 'fire'.*late_reply"):
        emulator.inject("fire")
    with pytest.raises(ValueError, match="takes delay_s"):
        emulator.inject("late_reply", seconds=1)
    with pytest.raises(ValueError, match="no channel 999"):
        emulator.inject("overload", channel=999)


@pytest.mark.parametrize(("model", "pty"), [(LAN, False), (SERIAL, False), (SERIAL, True)])
def test_pyvisa_opens_the_address(model, pty, stack):
    if model == SERIAL and sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals, and there pyvisa-py takes every serial address for COM")
    emulator = build(model)
    emulator.start(pty=pty)
    stack.callback(emulator.stop)
    with pyvisa.ResourceManager("@py").open_resource(
        emulator.address, read_termination="\n", write_termination="\n", timeout=10_000
    ) as resource:
        assert resource.query("MEAS:VOLT:DC? (@102)").strip() == "+2.00000000E-05"
