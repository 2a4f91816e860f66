import pytest

from drivers.base import Fault, InstrumentError

VERSION = "VERSION -> JULABO HIGHTECH FL HL/SL VERSION 4.0\n"
STOPPED, RUNNING = "STATUS -> 02 REMOTE STOP\n", "STATUS -> 03 REMOTE START\n"


def julabo_read(status="03 REMOTE START", temperature="24.98", setpoint="25.0", unit=0):
    values = f"IN_PV_00 -> \x11{temperature}\x13\nIN_SP_00 -> {setpoint}\nIN_SP_06 -> {unit}\n"
    return f"{values}IN_MODE_01 -> 0\nSTATUS -> {status}\n"


def faults(bath):
    return {reading.fault for reading in bath.read().values()}


@pytest.fixture
def julabo(script, driver):
    unit = script("\r")
    bath = driver("julabo", unit.serial)
    with unit.expect(
        f"{VERSION}{STOPPED}IN_SP_00 -> 20.0\nIN_SP_06 -> 0\n{STOPPED}IN_MODE_01 -> 1\n{STOPPED}"
    ):
        bath.connect()
    with unit.expect("""
        STATUS -> 02 REMOTE STOP
        IN_SP_00 -> 20.0
        IN_SP_06 -> 0
        OUT_SP_00 25.04
        STATUS -> 02 REMOTE STOP
        IN_SP_00 -> 25.0
        IN_SP_06 -> 0
        IN_MODE_01 -> 1
        OUT_MODE_01 0
        IN_MODE_01 -> 0
        OUT_MODE_05 1
        IN_MODE_05 -> 1
    """):
        bath.set_temperature(298.19)
    return unit, bath


def test_julabo_reads_kelvin(julabo):
    unit, bath = julabo
    with unit.expect(julabo_read()):
        values = {name: reading.value for name, reading in bath.read().items()}
    assert values == pytest.approx({"temperature": 298.13, "setpoint": 298.15})


@pytest.mark.parametrize(
    ("status", "fault"),
    [
        ("-01 LOW LEVEL ALARM", Fault.ALARM),
        ("02 REMOTE STOP", Fault.ALARM),
        ("01 MANUAL START", Fault.REFUSED),
    ],
)
def test_julabo_trouble_fails_the_reading(julabo, status, fault):
    unit, bath = julabo
    with unit.expect(julabo_read(status)):
        assert faults(bath) == {fault}


def test_julabo_changed_to_fahrenheit_is_noticed_and_still_made_safe(julabo):
    unit, bath = julabo
    with unit.expect(2 * julabo_read(temperature="76.96", setpoint="77.0", unit=1)):
        assert faults(bath) == {Fault.WRONG_UNIT}
        assert bath.read()["setpoint"].value == pytest.approx(298.15)
    shown = "IN_SP_00 -> {}\nIN_SP_06 -> 1\n".format
    with unit.expect(f"{VERSION}{shown('77.0')}OUT_SP_00 50.00\n{shown('50.0')}IN_MODE_01 -> 0"):
        bath.make_safe()


def test_julabo_silent_refusal_is_reported(julabo):
    unit, bath = julabo
    dialogue = f"{RUNNING}IN_SP_00 -> 25.0\nIN_SP_06 -> 0\nOUT_SP_00 70.00\n{RUNNING}IN_SP_00 -> 25.0"
    with unit.expect(dialogue), pytest.raises(InstrumentError, match="stays at 25"):
        bath.set_temperature(343.15)


def test_julabo_under_keypad_control_is_refused_with_the_remedy(script, driver):
    unit = script("\r")
    with unit.expect(VERSION + "STATUS -> 00 MANUAL STOP"), pytest.raises(InstrumentError) as caught:
        driver("julabo", unit.serial).connect()
    assert "remote control" in caught.value.hint


def test_a_julabo_with_one_set_point_that_loses_its_first_query(script, driver):
    unit = script("\r")
    bath = driver("julabo", unit.serial, timeout_s=0.6)
    with unit.expect(f"""
        VERSION
        {VERSION}STATUS -> 02 REMOTE STOP
        IN_SP_00 -> 20.0
        IN_SP_06 -> 0
        {STOPPED}IN_MODE_01
        STATUS -> -08 INVALID COMMAND
    """):
        bath.connect()
    with unit.expect("IN_PV_00 -> 21.50\nIN_SP_00 -> 20.0\nIN_SP_06 -> 0\nSTATUS -> 02 REMOTE STOP"):
        assert faults(bath) == {Fault.OK}


def test_julabo_safe_command_is_sent_again_if_lost(julabo):
    unit, bath = julabo
    attempt = f"{VERSION}IN_SP_00 -> 25.0\nIN_SP_06 -> 0\nOUT_SP_00 10.00\nIN_SP_00 -> "
    with unit.expect(f"{attempt}25.0\n{attempt}10.0\nIN_SP_06 -> 0\nIN_MODE_01 -> 0"):
        bath.make_safe()


def test_lauda_is_watched_from_the_first_set_point_until_it_is_safe(script, driver):
    unit = script("\r\n")
    bath = driver("lauda", unit.serial, watchdog_s=30)
    with unit.expect("TYPE -> BC_LOOP"):
        assert bath.connect() == "Lauda BC_LOOP"
    with unit.expect("""
        STATUS -> 0
        IN_MODE_02 -> 1
        OUT_SP_07_10.00 -> OK
        IN_SP_07 -> 010.00
        OUT_SP_08_30 -> OK
        IN_SP_08 -> 30
        OUT_SP_00_30.50 -> OK
        IN_SP_00 -> 030.50
        START -> OK
        IN_MODE_02 -> 0
    """):
        bath.set_temperature(303.65)
    values = "IN_PV_00 -> -001.25\nIN_MODE_02 -> 0\n"
    with unit.expect(values + "STATUS -> 0\nIN_SP_00 -> 030.50\nIN_SP_08 -> 30"):
        assert bath.read()["temperature"].value == pytest.approx(271.9)
    with unit.expect(values + "STATUS -> -1\nSTAT -> 0000100\nIN_SP_00 -> 030.50"):
        assert faults(bath) == {Fault.ALARM}
    with unit.expect("""
        OUT_SP_00_10.00 -> OK
        TYPE -> BC_LOOP
        IN_SP_00 -> 010.00
        OUT_SP_08_0 -> OK
        IN_SP_08 -> 0
    """):
        bath.make_safe()


def test_a_lauda_without_a_watchdog_is_not_heated_unawares(script, driver):
    unit = script("\r\n")
    bath = driver("lauda", unit.serial)
    dialogue = "TYPE -> E312\nSTATUS -> 0\nIN_MODE_02 -> 1\nOUT_SP_07_10.00 -> ERR_3\nOUT_SP_08_60 -> ERR_3"
    with unit.expect(dialogue), pytest.raises(InstrumentError) as caught:
        bath.connect()
        bath.set_temperature(330)
    assert caught.value.hint == "Set watchdog_s = 0."
