import time

import pytest

OVERLOAD = "+9.90000000E+37"


@pytest.fixture
def wire(connect):
    return connect("keysight-34972a", cards=2)[1]


def test_keyword_forms_and_compound_commands(wire):
    assert wire.error("configure:Voltage:DC 0.1,(@101:102)", "sens:volt:nplc 10;RANGE 1") == 0
    assert wire.ask("VOLT:DC:NPLC? (@101);*OPC?;RANG? (@102)") == "+1.00000000E+01;1;+1.00000000E+00"
    assert wire.error("VOLTA:NPLC 1") == -113
    assert wire.error("VOLT:NPLC 1;ROUT:SCAN (@101)") == -113
    assert wire.error("VOLT:NPLC 1;:ROUT:SCAN (@101)") == 0


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("READ?", 113),
        ("FETC?", -230),
        ("ROUT:SCAN (@401)", 111),
        ("ROUT:SCAN (@101:150)", 112),
        ("ROUT:SCAN (@301)", 302),
        ("ROUT:SCAN (101)", 309),
        ("ROUT:SCAN", -109),
        ("*IDN? 1", -108),
        ("CONF:FRES 100,(@211)", 308),
        ("CONF:FRES 100,(@201);:ROUT:SCAN (@211)", 306),
        ("CONF:VOLT:DC AUTO,0.001,(@101)", -221),
        ("VOLT:NPLC 500,(@101)", -222),
        ("FRES:NPLC 1,(@101)", -221),
    ],
)
def test_refusals_send_no_reply_and_queue_an_error(wire, command, code):
    assert wire.error(command) == code
    assert wire.ask("SYST:ERR?") == '+0,"No error"'


@pytest.mark.parametrize(("model", "length"), [("keysight-34970a", 10), ("keysight-34972a", 20)])
def test_the_error_queue_overflows_and_outlasts_reset(model, length, connect):
    _, wire = connect(model)
    wire.send(*["NONSENSE"] * 30, "*RST")
    assert [wire.error() for _ in range(length + 1)] == [-113] * (length - 1) + [-350, 0]


def test_scans_ascend_and_conf_resets(wire):
    wire.send("ROUT:SCAN (@108,103)", "FORM:READ:CHAN ON", "VOLT:NPLC 10")
    assert wire.each("ROUT:SCAN?", "READ?") == ["#210(@103,108)", "+3.00000000E-05,103,+8.00000000E-05,108"]
    wire.send("CONF:VOLT:DC 0.1,(@103)")
    assert wire.each("READ?", "VOLT:NPLC? (@103,108)") == [
        "+3.00000000E-05",
        "+1.00000000E+00,+1.00000000E+01",
    ]
    assert wire.ask("ROUT:SCAN (@202:119)", "ROUT:SCAN?") == "#218(@119,120,201,202)"


def test_a_warm_pt100_overloads_the_100_ohm_range(wire):
    assert wire.each("MEAS:FRES? 100,(@201)", "MEAS:FRES? 1000,(@201)") == [OVERLOAD, "+1.25000000E+02"]


def test_an_open_thermocouple_shows_only_as_ohms(connect):
    emulator, wire = connect("keysight-34972a")
    emulator.inject("open_thermocouple", channel=105)
    assert float(wire.ask("MEAS:VOLT? (@104:105)").split(",")[1]) == pytest.approx(4e-5, rel=0.05)
    assert wire.ask("MEAS:RES? (@104:105)") == "+4.00000000E+01," + OVERLOAD
    emulator.clear_faults()
    emulator.inject("overload", channel=104)
    assert wire.ask("MEAS:VOLT? (@104:105)") == OVERLOAD + ",+5.00000000E-05"


def test_a_timed_scan_takes_its_time_and_locks_the_settings(connect):
    _, wire = connect("keysight-34972a", timed=True)
    wire.send("CONF:VOLT (@101:120)", "VOLT:NPLC 200", "INIT")
    assert [wire.error("VOLT:NPLC 1"), wire.error("INIT"), wire.error("ABOR", "VOLT:NPLC 1")] == [
        261,
        -213,
        0,
    ]
    start = time.monotonic()
    wire.ask("READ? (@101:102)")
    assert time.monotonic() - start >= 4 / 60


def test_the_34970a_keeps_no_readings_and_clears_on_byte_3(connect):
    _, wire = connect("keysight-34970a")
    assert wire.error("READ? (@101)") == -108
    assert wire.ask("half a comm\x03ROUT:SCAN (@101)", "READ?") == "+1.00000000E-05"
    assert wire.error("FETC?") == -230


def test_the_2700_scans_in_the_order_listed(connect):
    _, wire = connect("keithley-2700")
    assert wire.error("INIT") == -213
    wire.send(
        "*RST", "SENS:FUNC 'FRES',(@201)", "ROUT:SCAN (@103,101,201)", "SAMP:COUN 3", "ROUT:SCAN:LSEL INT"
    )
    assert wire.ask("FORM:ELEM READ,UNIT,CHAN", "INIT", "FETC?") == (
        "+3.00000000E-05VDC, 103,+1.00000000E-05VDC, 101,+1.25000000E+02OHM4W, 201"
    )
    assert wire.ask("FORM:ELEM READ", "SAMP:COUN 1", "READ?") == "+3.00000000E-05"
    wire.send("ROUT:SCAN (@101:112)", "FUNC 'FRES',(@101)", "FUNC 'VOLT:DC',(@101)")
    assert wire.ask("ROUT:SCAN?") == "(@101:110,112)"
