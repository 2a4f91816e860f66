"""PyMeasure's classes, written for the real instruments by other people, against the emulators."""

import pytest
from pymeasure.adapters import VISAAdapter
from pymeasure.instruments.keithley import Keithley2700, KeithleyDAQ6510
from pymeasure.instruments.keysight import KeysightE36312A, KeysightN5767A
from pymeasure.instruments.tdk import TDK_Gen40_38

from tests.sim.emulators.wire import build

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.fixture
def client(stack):
    def connect(kind, model, ending="\n", **options):
        emulator = stack.enter_context(build(model, **options))
        address = f"TCPIP::127.0.0.1::{emulator.port}::SOCKET"
        endings = {"read_termination": ending, "write_termination": ending}
        instrument = kind(address, visa_library="@py", timeout=10_000, **endings)
        stack.callback(instrument.adapter.connection.close)
        return emulator, instrument

    return connect


def test_n5767a(client, monkeypatch):
    # The class still calls this method, which its own adapters have lost. It sends nothing.
    monkeypatch.setattr(VISAAdapter, "config", lambda *_, **__: None, raising=False)
    emulator, supply = client(KeysightN5767A, "keysight-n5700", load_ohm=2.0)
    supply.current_range, supply.voltage_range = 20, 10
    supply.enable()
    assert supply.is_enabled() and (supply.voltage, supply.current) == (10, 5)
    supply.disable()
    assert supply.check_errors() == [] and not emulator.output_on


def test_e36312a(client):
    emulator, supply = client(KeysightE36312A, "keysight-e36300", load_ohm=2.0, device_id=2)
    output = supply.ch_2
    output.current_limit, output.voltage_setpoint, output.output_enabled = 1, 1.5, True
    assert (output.voltage, output.current, output.output_enabled) == (1.5, 0.75, True)
    assert supply.check_errors() == [] and emulator.output_on


def test_genesys(client, caplog):
    emulator, supply = client(TDK_Gen40_38, "tdk-genesys", "\r", load_ohm=2.0, rated_V=40, rated_A=38)
    assert supply.id == ["LAMBDA", "GEN40-38"] and "REV" in supply.version and "-" in supply.serial
    supply.remote, supply.over_voltage = "REM", 20
    supply.current_setpoint, supply.voltage_setpoint, supply.output_enabled = 20, 10, True
    assert (supply.voltage, supply.current, supply.mode) == (10, 5, "CV")
    assert supply.display == [10, 10, 5, 20, 20, 0] and supply.status[1] == "PV(10)"
    supply.output_enabled = False
    assert not emulator.output_on and not [r for r in caplog.records if r.levelname == "ERROR"]


def test_2700(client):
    _, scanner = client(Keithley2700, "keithley-2700", "\r")
    assert "MODEL 2700" in scanner.id and len(scanner.cards) == 2
    scanner.reset()
    scanner.open_all_channels()
    assert scanner.check_errors() == []


def test_daq6510(client, caplog):
    _, scanner = client(KeithleyDAQ6510, "keithley-daq6510")
    scanner.reset()
    scanner.close_channel(105)
    scanner.measure_voltage(nplc=2, voltage=10, auto_range=False)
    assert (scanner.voltage, scanner.voltage_nplc, scanner.voltage_range) == (5e-5, 2, 10)
    scanner.measure_resistance()
    assert scanner.resistance == 40
    assert scanner.check_errors() == [] and not [r for r in caplog.records if r.levelname == "ERROR"]
