"""`boilbench discover`, with stand-ins for this computer's lists, and emulators to ask."""

import json
import re
import sys
import tomllib
from types import SimpleNamespace

import pytest

from daq.engine.claims import claimed
from daq.engine.discovery import ask, rig_lines
from drivers import listing, probing
from drivers.base import InstrumentError
from drivers.links.daqmx import NiDevice
from drivers.registry import models
from tests.drivers.emulated import Station
from tests.drivers.support import EMULATED_AS, make_driver


class UsbDevice(list):
    def __init__(self, vendor, product, kind):
        super().__init__([[SimpleNamespace(bInterfaceClass=kind[0], bInterfaceSubClass=kind[1])]])
        self.idVendor, self.idProduct = vendor, product


class SerialPort(SimpleNamespace):
    def __lt__(self, other):
        return self.device < other.device


@pytest.fixture(autouse=True)
def computer(monkeypatch):
    """Two serial ports, a USB scanner and a mouse, a GPIB instrument, and an NI chassis."""
    ports = [
        SerialPort(device="COM7", description="n/a"),
        SerialPort(device="COM3", description="USB Serial"),
    ]
    usb = [UsbDevice(0x2A8D, 0x5101, (0xFE, 3)), UsbDevice(0x046D, 0xC077, (3, 1))]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    monkeypatch.setattr("usb.core.find", lambda find_all: usb)
    monkeypatch.setattr(
        listing, "listed_resources", lambda _, wanted: ["GPIB0::9::INSTR"] if "GPIB" in wanted else []
    )
    monkeypatch.setattr(listing, "ni_devices", lambda: [NiDevice("cDAQ1", "cDAQ-9174", False)])
    monkeypatch.setattr(probing, "_TIMEOUT_S", 0.3)
    return ports


def test_the_listing_asks_nobody(cli, monkeypatch):
    monkeypatch.setattr("daq.engine.discovery.identify", lambda *_: pytest.fail("an address was asked"))
    outcome = cli("discover", "--format", "json")
    assert [(row["kind"], row["address"]) for row in json.loads(outcome.out)] == [
        ("serial", "COM3"),
        ("serial", "COM7"),
        ("GPIB", "GPIB0::9::INSTR"),
        ("USB", "USB0::0x2A8D::0x5101::*::INSTR"),
        ("NI", "cDAQ1"),
    ]
    assert cli("discover").status == 0


def test_what_cannot_be_listed_is_said_and_pyvisa_py_is_never_asked_to_search(monkeypatch):
    def missing():
        raise InstrumentError("NI-DAQmx is not installed")

    monkeypatch.setattr(listing, "ni_devices", missing)
    monkeypatch.setattr(listing, "listed_resources", lambda *_: pytest.fail("that would broadcast"))
    devices, notes = listing.list_devices("@py")
    assert {device.kind for device in devices} == {"serial", "USB"}
    assert "GPIB" in notes[0] and "not installed" in notes[1]


def test_only_the_device_that_is_picked_is_asked(cli, cleanup, computer, monkeypatch):
    benches = [Station(cleanup, model) for model in ("keysight-34970a", "keithley-2700")]
    for port, bench in zip(computer, benches, strict=True):
        port.device = bench.emulator.address
    number = 1 + sorted(computer).index(computer[1])
    monkeypatch.setattr("boilbench.cli.headless.is_attended", lambda: True)
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True)
    monkeypatch.setattr("typer.prompt", lambda *_, **__: str(number))
    assert 'model = "keithley-2700"' in cli("discover").out
    assert not benches[0].emulator.log


@pytest.mark.parametrize(
    ("model", "link"),
    [
        *((model, "own") for model in models()),
        *((model, "pty") for model in ("keysight-34970a", "tdk-genesys", "micro-motion")),
    ],
)
def test_each_model_is_recognised_with_its_output_left_alone(cleanup, model, link):
    bench = Station(cleanup, model, link, timeout_s=10).start()
    bench.driver.close()
    before = bench.emulator.state()
    bench.emulator.log.clear()
    # A pseudo-terminal takes neither 7 bits nor even parity.
    answer = ask(bench.emulator.address, **({"data_bits": 8, "parity": "none"} if link == "pty" else {}))
    assert (answer.model, answer.problem) == (EMULATED_AS.get(model, model), "")
    assert bench.emulator.state() == before
    if bench.role in ("supply", "bath"):
        assert all(
            re.search(r"\?$|^(INST:NSEL 6|ADR 6|VERSION|TYPE|IN_PV_00)$", line) for line in bench.emulator.log
        )
    (table,) = tomllib.loads(rig_lines(answer))["instruments"].values()
    assert all(f"# {key} = ?" in rig_lines(answer) for key in answer.needed)
    if bench.role != "fluorometer":
        driver = make_driver(**table)
        cleanup.callback(driver.close)
        assert driver.connect()


def test_an_address_in_use_is_left_alone(cli, cleanup):
    bench = Station(cleanup, "keysight-n8700")
    with claimed([bench.emulator.address], "a test"):
        outcome = cli("discover", bench.emulator.address)
    assert outcome.status == 1 and "in use by a test" in outcome.err and not bench.emulator.log


def test_a_stranger_is_named_and_its_words_stay_text(cli, script):
    unit = script("\r\n")
    with unit.expect("*IDN? -> ACME,B100\x1b[2J,7,1.0"):
        outcome = cli("discover", unit.lan)
    assert (outcome.status, outcome.out) == (
        0,
        "",
    ) and "ACME,B100 [2J,7,1.0, which has no driver" in outcome.err


def test_a_unit_away_from_its_factory_address_needs_its_device_id(cli, cleanup):
    bench = Station(cleanup, "tdk-genesys")
    bench.emulator.device_id = 11
    silent = cli("discover", bench.emulator.address)
    assert silent.status == 1 and "Nothing answered" in silent.err
    assert "device_id = 11" in cli("discover", bench.emulator.address, "--device-id", 11).out


@pytest.mark.parametrize(
    "arguments", [["192.168.1.20:5025"], ["tcp://meter"], ["ASRLmock::INSTR", "--parity", "x"]]
)
def test_a_malformed_request_is_refused(cli, arguments):
    outcome = cli("discover", *arguments)
    assert outcome.status == 2 and "Traceback" not in outcome.err
