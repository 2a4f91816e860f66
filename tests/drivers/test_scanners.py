import math

import pytest

from drivers.base import Fault, Input, InstrumentError, Reading
from tests.drivers.support import make_driver

NO_ERROR = 'SYST:ERR? -> +0,"No error"'
RESET = """
    *IDN? -> Agilent Technologies,34972A,MY12345678,1.01-1.00-01-0002
    ABOR
    *RST
    *CLS
    *OPC? -> +1
    SYST:CTYP? 100 -> HEWLETT-PACKARD,34901A,0,2.3
"""
SECOND_CARD = "SYST:CTYP? 200 -> HEWLETT-PACKARD,34901A,0,2.3"
FORMAT = f"FORM:READ:UNIT ON\nFORM:READ:CHAN ON\n{NO_ERROR}"
SET_UP = f"""
    CONF:VOLT:DC 0.1,(@101:102)
    CONF:VOLT:DC 10,(@105)
    CONF:FRES 1000,(@201)
    VOLT:DC:NPLC 10,(@101:102)
    ZERO:AUTO ON,(@101:102)
    INP:IMP:AUTO ON,(@101:102)
    VOLT:DC:NPLC 10,(@105)
    ZERO:AUTO ON,(@105)
    INP:IMP:AUTO ON,(@105)
    FRES:NPLC 10,(@201)
    FRES:OCOM ON,(@201)
    ROUT:SCAN (@101:102,105,201)
    {FORMAT}
    VOLT:DC:RANG? (@101:102) -> +1.00000000E-01,+1.00000000E-01
    VOLT:DC:NPLC? (@101:102) -> +1.00000000E+01,+1.00000000E+01
    ZERO:AUTO? (@101:102) -> 1,1
    INP:IMP:AUTO? (@101:102) -> 1,1
    VOLT:DC:RANG? (@105) -> +1.00000000E+01
    VOLT:DC:NPLC? (@105) -> +1.00000000E+01
    ZERO:AUTO? (@105) -> 1
    INP:IMP:AUTO? (@105) -> 1
    FRES:RANG? (@201) -> +1.00000000E+03
    FRES:NPLC? (@201) -> +1.00000000E+01
    FRES:OCOM? (@201) -> 1
"""
ENTRIES = [
    "+4.27150000E-03 VDC,101",
    "+1.32130000E-03 VDC,102",
    "-9.90000000E+37 VDC,105",
    "+1.09735000E+02 OHM,201",
]


def continuity(second_loop):
    return f"""
        CONF:RES 10000,(@101:102)
        RES:NPLC 0.2,(@101:102)
        ROUT:SCAN (@101:102)
        {FORMAT}
        RES:RANG? (@101:102) -> +1.00000000E+04,+1.00000000E+04
        RES:NPLC? (@101:102) -> +2.00000000E-01,+2.00000000E-01
        ROUT:SCAN:SIZE? -> +2
        READ? -> +3.10000000E+01 OHM,101,{second_loop} OHM,102
        {NO_ERROR}
    """


def scan(entries):
    return f"ROUT:SCAN:SIZE? -> +4\nREAD? -> {','.join(entries)}\n"


@pytest.fixture
def keysight(script, driver):
    unit = script("\n")
    scanner = driver("keysight-34972a", unit.lan, nplc=10, continuity_interval_s=60)
    with unit.expect(RESET + SECOND_CARD + continuity("+2.90000000E+01") + SET_UP):
        assert scanner.connect() == "Agilent Technologies,34972A,MY12345678,1.01-1.00-01-0002"
    return unit, scanner


def test_keysight_scan(keysight):
    unit, scanner = keysight
    with unit.expect(scan(ENTRIES) + NO_ERROR):
        readings = scanner.read()
    overload = readings.pop("105")
    assert math.isnan(overload.value) and overload.fault == Fault.OVERLOAD
    assert readings == {"101": Reading(4.2715e-3), "102": Reading(1.3213e-3), "201": Reading(109.735)}


def test_continuity_is_tested_again_when_due_and_its_verdict_lasts(keysight):
    unit, scanner = keysight
    for moment, test, fault in [
        (59, "", Fault.OK),
        (60, continuity("+6.00000000E+03") + SET_UP, Fault.OPEN_CIRCUIT),
        (119, "", Fault.OPEN_CIRCUIT),
        (
            120,
            continuity("+2.90000000E+01") + SET_UP,
            Fault.OPEN_CIRCUIT,
        ),  # Mended, but perhaps after the scan.
        (121, "", Fault.OK),
    ]:
        scanner.clock.reach(moment)
        with unit.expect(scan(ENTRIES) + NO_ERROR + test):
            readings = scanner.read()
        assert (readings["101"].fault, readings["102"].fault) == (Fault.OK, fault)


@pytest.mark.parametrize(
    ("entries", "fault"),
    [
        (ENTRIES[:3], Fault.BAD_REPLY),
        (ENTRIES[::-1], Fault.BAD_REPLY),
        (["150000E-03 VDC,101", *ENTRIES[1:]], Fault.BAD_REPLY),
        (["+2.35000000E+01 C,101", *ENTRIES[1:]], Fault.WRONG_UNIT),
    ],
)
def test_a_scan_of_something_else_is_refused(keysight, entries, fault):
    unit, scanner = keysight
    with unit.expect(scan(entries)), pytest.raises(InstrumentError) as caught:
        scanner.read()
    assert caught.value.fault == fault


def test_an_empty_slot_is_named(script, driver):
    unit = script("\n")
    with (
        unit.expect(RESET + "SYST:CTYP? 200 -> HEWLETT-PACKARD,0,0,0"),
        pytest.raises(InstrumentError, match="slot 2"),
    ):
        driver("keysight-34970a", unit.serial).connect()


def test_keithley_2700(script, driver):
    unit = script("\r")
    scanner = driver("keithley-2700", unit.serial, inputs=[Input("203", "ohms", 100), Input("101", "volts")])
    with unit.expect("""
        *IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 2700,1234567,B09  /A02
        *RST
        *CLS
        TRAC:CLE
        INIT:CONT OFF
        TRIG:COUN 1
        FORM:ELEM READ,UNIT,CHAN
        *OPC? -> 1
        ROUT:SCAN:LSEL NONE
        SENS:FUNC 'VOLT:DC',(@101)
        VOLT:DC:RANG:AUTO ON,(@101)
        VOLT:DC:NPLC 1,(@101)
        SENS:FUNC 'FRES',(@203)
        FRES:RANG 100,(@203)
        FRES:NPLC 1,(@203)
        FRES:OCOM ON,(@203)
        SAMP:COUN 2
        ROUT:SCAN (@101,203)
        ROUT:SCAN:TSO IMM
        ROUT:SCAN:LSEL INT
        SYST:ERR? -> 0,"No error"
        VOLT:DC:RANG:AUTO? (@101) -> 1
        VOLT:DC:NPLC? (@101) -> +1.000000E+00
        FRES:RANG? (@203) -> +1.000000E+02
        FRES:NPLC? (@203) -> +1.000000E+00
        FRES:OCOM? (@203) -> 1
    """):
        scanner.connect()
    sweep = "INIT\nFETC? -> +1.23456789E-03VDC, 101, +1.00250000E+02OHM4W, 203\n"
    with unit.expect(sweep + 'SYST:ERR? -> 0,"No error"'):
        assert scanner.read() == {"101": Reading(1.23456789e-3), "203": Reading(100.25)}
    with (
        unit.expect(sweep + 'SYST:ERR? -> -213,"Init ignored"'),
        pytest.raises(InstrumentError, match="-213"),
    ):
        scanner.read()


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ([Input("1", "volts")], "such as 101"),
        ([Input("401", "volts")], "slot"),
        ([Input("100", "volts")], "not a channel"),
        ([Input("101", "volts"), Input("101", "ohms")], "twice"),
        ([Input("101", "volts", 500)], "top range"),
    ],
)
def test_bad_inputs_are_refused_before_any_hardware_is_touched(inputs, cause):
    with pytest.raises(ValueError, match=cause):
        make_driver("keysight-34972a", "ASRL1::INSTR", inputs)
