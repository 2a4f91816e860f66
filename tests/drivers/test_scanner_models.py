"""A scanner's own cold junction, a scan of one channel, and what is particular to the DAQ6510 and to NI."""

import sys

import pytest
from thermocouple_its90 import TypeK, TypeT

from drivers.base import Fault, Input, InstrumentError
from sim.emulators.catalog import EMULATORS
from sim.emulators.scanner import JUNCTION_ERROR_K, TERMINAL_BLOCK_C
from tests.drivers.emulated import Station
from tests.drivers.support import input_name, make_driver

SCANNERS = ["keysight-34970a", "keysight-daq970a", "keithley-2700", "keithley-daq6510", "ni-daqmx"]


def at_the_terminals(channel, function):
    """Type T at 60 degC on 101 and type K at 100 degC on 102, both wired straight to the card."""
    kind, celsius = (TypeT, 60.0) if channel == 101 else (TypeK, 100.0)
    return 30.0 if function == "ohms" else (kind.emf(celsius) - kind.emf(TERMINAL_BLOCK_C)) / 1000


@pytest.fixture
def own_junction(cleanup, driver):
    def connect(model):
        unit = cleanup.enter_context(EMULATORS[model](at_the_terminals))
        kinds = {"101": "T", "102": "K"}
        inputs = [Input(input_name(model, name), "temperature", None, kind) for name, kind in kinds.items()]
        scanner = driver(model, unit.address, inputs, timeout_s=10)
        scanner.connect()
        return unit, scanner

    return connect


@pytest.mark.parametrize("model", SCANNERS)
def test_thermocouples_on_the_scanners_own_junction_are_read_in_kelvin(own_junction, model):
    unit, scanner = own_junction(model)
    assert set(scanner.units().values()) == {"K"}
    expected = [333.15 + JUNCTION_ERROR_K, 373.15 + JUNCTION_ERROR_K]
    assert [reading.value for reading in scanner.read().values()] == pytest.approx(expected, abs=0.05)
    unit.inject("open_thermocouple", channel=102)
    scanner.clock.reach(200)
    assert [reading.fault for reading in scanner.read().values()] == [Fault.OK, Fault.OPEN_CIRCUIT]


@pytest.mark.parametrize("model", SCANNERS[:-1])
def test_a_scanner_that_is_turned_to_fahrenheit_is_noticed(own_junction, model):
    unit, scanner = own_junction(model)
    unit.inject("changed_units")
    with pytest.raises(InstrumentError) as caught:
        scanner.read()
    assert caught.value.fault == Fault.WRONG_UNIT
    scanner.connect()
    assert scanner.read()["101"].value == pytest.approx(333.5, abs=0.1)


@pytest.mark.parametrize(
    "inputs",
    [
        [Input("101", "thermocouple")],
        [Input("205", "ohms")],
        [Input("105", "thermocouple"), Input("101", "ohms")],
    ],
    ids=["thermocouple", "rtd", "both"],
)
def test_a_2700_scans_a_single_channel(cleanup, driver, inputs):
    unit = cleanup.enter_context(EMULATORS["keithley-2700"](lambda channel, what: channel * 1e-5))
    scanner = driver("keithley-2700", unit.address, inputs)
    scanner.connect()
    values = {name: reading.value for name, reading in scanner.read().items()}
    assert values == pytest.approx({item.name: int(item.name) * 1e-5 for item in inputs})
    assert scanner.settings.flow_control == "xon_xoff"


@pytest.mark.parametrize(("fault", "hint"), [("front_terminals", "TERMINALS"), ("other_language", "SCPI")])
def test_a_daq6510_says_what_to_change_at_its_panel(cleanup, fault, hint):
    bench = Station(cleanup, "keithley-daq6510", timeout_s=10)
    bench.emulator.inject(fault)
    with pytest.raises(InstrumentError) as caught:
        bench.driver.connect()
    assert hint in caught.value.hint


def test_a_daq6510_scan(script, driver):
    unit = script("\n")
    scanner = driver("keithley-daq6510", unit.lan, [Input("101", "volts", 10), Input("102", "volts", 10)])
    no_error = 'SYST:ERR? -> 0,"No error;0;0 0"'
    with unit.expect(f"""
        *IDN? -> KEITHLEY INSTRUMENTS,MODEL DAQ6510,04569510,1.7.12b
        *LANG? -> SCPI
        ABOR
        *RST
        *CLS
        *OPC? -> 1
        ROUT:TERM? -> REAR
        SENS:FUNC 'VOLT:DC',(@101:102)
        VOLT:DC:RANG 10,(@101:102)
        VOLT:DC:NPLC 1,(@101:102)
        VOLT:DC:INP AUTO,(@101:102)
        ROUT:SCAN:CRE (@101:102)
        ROUT:SCAN:COUN:SCAN 1
        {no_error}
        VOLT:DC:RANG? (@101:102) -> 10,10
        VOLT:DC:NPLC? (@101:102) -> 1,1
        VOLT:DC:INP? (@101:102) -> AUTO,AUTO
        TRAC:CLE
        INIT
        *WAI
        TRAC:ACT? -> 2
        TRAC:DATA? 1,2,"defbuffer1",READ,UNIT,CHAN -> -1.250000E-03,Volt DC,101,9.900000E+37,Volt DC,102
        {no_error}
    """):
        scanner.connect()
        first, second = scanner.read().values()
    assert (first.value, second.fault) == (-1.25e-3, Fault.OVERLOAD)


@pytest.fixture
def chassis(cleanup):
    return Station(cleanup, "ni-daqmx", timeout_s=10)


def test_ni_inputs_at_the_end_of_their_range_are_no_values(chassis):
    chassis.start()
    chassis.emulator.inject("open_thermocouple", channel=102)
    for channel in (201, 301):
        chassis.emulator.inject("overload", channel=channel)
    faults = {name: reading.fault for name, reading in chassis.driver.read().items()}
    overloads = dict.fromkeys(("Mod2/ai0", "Mod3/ai0"), Fault.OVERLOAD)
    assert faults == {"Mod1/ai0": Fault.OK, "Mod1/ai1": Fault.OPEN_CIRCUIT} | overloads


def test_an_ni_module_that_cannot_report_an_open_thermocouple(own_junction):
    unit, scanner = own_junction("ni-daqmx")
    unit.inject("no_open_detection")
    unit.inject("open_thermocouple", channel=101)
    assert [reading.fault for reading in scanner.read().values()] == [Fault.OPEN_CIRCUIT, Fault.OK]


def test_ni_names_its_modules_and_leaves_no_task_behind(chassis):
    assert chassis.driver.connect().startswith("cDAQ1Mod1: NI 9213, serial 1A2B3C4; cDAQ1Mod2: NI 9217")
    chassis.driver.connect()
    assert chassis.emulator.state()["tasks"] == 1
    chassis.driver.close()
    assert chassis.emulator.state()["tasks"] == 0


@pytest.mark.parametrize(
    ("fault", "cause"), [("reserved", "Another task"), ("simulated_device", "is simulated")]
)
def test_an_ni_device_that_cannot_be_used_is_refused(chassis, fault, cause):
    chassis.emulator.inject(fault)
    with pytest.raises(InstrumentError, match=cause):
        chassis.driver.connect()
    assert chassis.emulator.state()["tasks"] == 0


@pytest.mark.parametrize(
    ("name", "cause"),
    [("Mod4/ai0", "no cDAQ1Mod4; NI's driver has cDAQ1, "), ("cDAQ1Mod3/ai99", "no such channel")],
)
def test_an_ni_input_that_is_not_there_is_named(chassis, driver, name, cause):
    with pytest.raises(InstrumentError, match=cause):
        driver("ni-daqmx", chassis.emulator.address, [Input(name, "volts")]).connect()


@pytest.mark.parametrize("names", [["101"], ["Mod1/ao0"], ["Mod1/ai0:3"], ["Mod1/ai0", "cdaq1mod1/AI0"]])
def test_mistaken_ni_inputs_are_refused(names):
    with pytest.raises(ValueError, match=f"input '?{names[-1]}"):
        make_driver("ni-daqmx", "cDAQ1", [Input(name, "volts") for name in names])


def test_without_the_nidaqmx_package_the_remedy_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    with pytest.raises(InstrumentError) as caught:
        make_driver("ni-daqmx", "cDAQ1").connect()
    assert "pip install nidaqmx" in caught.value.hint
