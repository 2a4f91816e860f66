"""Far ends that no emulator imitates: babbling, trickling, and replies left over from earlier attempts."""

import contextlib
import socket
import time
from types import SimpleNamespace

import pytest
from pyvisa import constants

from drivers.base import Fault, InstrumentError
from drivers.links import visa
from drivers.links.modbus import ModbusLink, ModbusSettings
from drivers.links.text import TextLink
from drivers.links.visa import VisaSettings
from tests.drivers.test_flowmeters import rtu

ADDRESSES = [
    "TCPIP::127.0.0.1::{}::SOCKET",
    "ASRLsocket://127.0.0.1:{}::INSTR",
    "tcp://127.0.0.1:{}",
    "rtu+tcp://127.0.0.1:{}",
]


@pytest.fixture
def link(cleanup):
    def open_link(address, timeout_s=10.0, **settings):
        if address.startswith(("tcp", "rtu")):
            opened = ModbusLink(ModbusSettings(address=address, timeout_s=timeout_s))
        else:
            opened = TextLink(address, VisaSettings(address=address, timeout_s=timeout_s, **settings), "\r")
        cleanup.callback(opened.close)
        opened.open()
        return opened

    return open_link


def trickle(connection):
    while True:
        connection.sendall(b"1")
        time.sleep(0.005)


def babble(connection):
    while True:
        connection.sendall(b"25.5\r\n" * 100)


def hang_up(connection):
    connection.recv(100)


@pytest.mark.timeout(30)
@pytest.mark.parametrize("address", ADDRESSES)
@pytest.mark.parametrize("behaviour", [trickle, babble, hang_up])
def test_no_far_end_can_hang_a_call(peer, link, address, behaviour):
    with pytest.raises(InstrumentError) as caught:
        opened = link(address.format(peer(behaviour).port), timeout_s=0.1)
        opened.get_in_step(1) if isinstance(opened, ModbusLink) else opened.identify("*IDN?", "ACME")
    assert caught.value.hint and not opened.is_open


@pytest.mark.parametrize("address", ADDRESSES)
def test_nothing_listening_is_said_at_once(link, address):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InstrumentError, match="cannot open") as caught:
            link(address.format(reserved.getsockname()[1]), timeout_s=1)
    assert caught.value.fault == Fault.DISCONNECTED


@pytest.mark.parametrize("left_over", ["11.1|", "11.", "ACME,1|", "11.1|ACME,1|ACME,1|"])
def test_text_left_over_from_earlier_attempts_is_passed_over(script, link, left_over):
    unit = script("\r")
    opened = link(unit.serial)
    with unit.expect(f"*IDN? -> {left_over}ACME,1\nT? -> 22.2\nT? -> 33.3"):
        assert opened.identify("*IDN?", "ACME,") == "ACME,1"
        assert [opened.number("T?"), opened.number("T?")] == [22.2, 33.3]


def test_a_reply_that_nobody_asked_for_closes_the_link(script, link):
    unit = script("\r")
    opened = link(unit.lan)
    with unit.expect("T? -> 22.2|11.1"), pytest.raises(InstrumentError, match="came unasked"):
        opened.number("T?")
        opened.number("T?")
    with pytest.raises(InstrumentError, match="not connected"):
        opened.number("T?")


def test_rtu_frames_left_over_from_earlier_attempts_are_passed_over(script, link):
    unit = script(None)
    opened = link(f"rtu+tcp://127.0.0.1:{unit.port}")
    request, marker = rtu("01 04 00 00 00 01", "01 04 02 00 07").strip().split(" -> ")
    old = rtu("", "01 03 02 00 0B").split(" -> ")[1].strip()
    with unit.expect(
        f"{request} -> 01 04 {old} {marker} {marker}\n" + rtu("01 03 00 00 00 01", "01 03 02 00 16")
    ):
        opened.get_in_step(1)
        assert opened.read(1, 1) == [0x16]


def test_an_rtu_frame_that_nobody_asked_for_closes_the_link(script, link):
    unit = script(None)
    opened = link(f"rtu+tcp://127.0.0.1:{unit.port}")
    exchange = rtu("01 03 00 00 00 01", "01 03 02 00 16").strip()
    with (
        unit.expect(f"{exchange} {exchange.split(' -> ')[1]}"),
        pytest.raises(InstrumentError, match="unasked"),
    ):
        opened.read(1, 1)
        opened.read(1, 1)


def test_a_missing_vendor_library_is_explained(link, tmp_path):
    with pytest.raises(InstrumentError, match="cannot be loaded") as caught:
        link("GPIB0::9::INSTR", visa_backend=str(tmp_path / "visa64.dll"))
    assert "@py" in caught.value.hint


def test_gpib_is_cleared_first_and_never_read_unasked(link, monkeypatch):
    calls = []

    def read(session, count):
        calls.append("read")
        return b"22.2", constants.StatusCode.success  # Ended by EOI alone.

    resource = SimpleNamespace(
        interface_type=constants.InterfaceType.gpib,
        resource_class="INSTR",
        session=1,
        visalib=SimpleNamespace(read=read),
        ignore_warning=lambda status: contextlib.nullcontext(),
        clear=lambda: calls.append("clear"),
        write_raw=calls.append,
        close=lambda: None,
    )
    monkeypatch.setattr(
        visa, "_manager", lambda backend: SimpleNamespace(open_resource=lambda *a, **k: resource)
    )
    assert link("GPIB0::9::INSTR", visa_backend="@ivi").number("T?") == 22.2
    assert calls == ["clear", b"T?\n", "read"]
