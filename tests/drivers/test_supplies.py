import pytest

from drivers.base import Fault, InstrumentError, Reading
from sim.emulators.catalog import EMULATORS

IDENTITY = "*IDN? -> Agilent Technologies,N8734A,US13L1509M,A.05.05,REV:E\n"
NO_ERROR = 'SYST:ERR? -> +0,"No error"\n'
LIMITS = f"""
    VOLT:LIM:LOW 0
    VOLT 0
    VOLT:PROT:LEV 22.000
    CURR 100.000
    {NO_ERROR}
    VOLT? -> +0.000000E+00
    VOLT:PROT:LEV? -> +2.200000E+01
    CURR? -> +1.000000E+02
"""
SAFE = f"OUTP OFF\nVOLT:LIM:LOW 0\nVOLT 0\n{IDENTITY}VOLT? -> +0.000000E+00\nOUTP? -> 0\n"
MEASURE = "MEAS:VOLT? -> +1.250000E+01\nMEAS:CURR? -> 62.5\n"
RECONNECT = f"{IDENTITY}*CLS\nOUTP:PON:STAT? -> RST\n"


def state(output, trips=0):
    return f"OUTP? -> {output}\nSTAT:QUES:COND? -> +{trips}\nOUTP:PON:STAT? -> RST\n"


@pytest.fixture
def heating(script, driver):
    unit = script("\n")
    supply = driver("keysight-n8700", unit.lan)
    safe_start = "OUTP:PON:STAT? -> AUTO\nOUTP:PON:STAT RST\nOUTP:PON:STAT? -> RST\n"
    with unit.expect(f"{IDENTITY}*CLS\n{safe_start}OUTP? -> 0{LIMITS}"):
        supply.connect()
    with unit.expect(f"{state(0)}{LIMITS}VOLT 12.500\n{NO_ERROR}VOLT? -> 12.5\nOUTP ON\n{state(1)}"):
        supply.set_voltage(12.5)
    return unit, supply


def test_keysight_reads_and_goes_safe(heating):
    unit, supply = heating
    with unit.expect(MEASURE + state(1)):
        assert supply.read() == {"voltage": Reading(12.5), "current": Reading(62.5)}
    with unit.expect(SAFE):
        supply.set_voltage(0)


def test_a_reconnection_leaves_a_live_heater_alone(heating):
    unit, supply = heating
    with unit.expect(f"{RECONNECT}OUTP? -> 1\n{state(1)}VOLT 13.000\n{NO_ERROR}VOLT? -> 13\n{state(1)}"):
        supply.connect()
        supply.set_voltage(13)


@pytest.mark.parametrize(
    ("output", "trips", "cause"),
    [(1, 512, "inhibit"), (0, 17, "over-voltage, over-temperature"), (0, 0, "gone off")],
)
def test_a_heater_that_went_off_is_reported_and_not_restarted(heating, output, trips, cause):
    unit, supply = heating
    with unit.expect(
        f"{RECONNECT}OUTP? -> {output}\n{'' if output else LIMITS}{MEASURE}{state(output, trips)}"
    ):
        supply.connect()
        reading = supply.read()["voltage"]
    assert reading.fault == Fault.ALARM and cause in reading.detail
    with unit.expect(state(output, trips)), pytest.raises(InstrumentError, match=cause):
        supply.set_voltage(5)


def test_a_trip_is_cleared_only_with_the_output_off(heating):
    unit, supply = heating
    with unit.expect(f"{SAFE}OUTP:PROT:CLE\n{SAFE}"):
        supply.clear_trip()


def test_an_ignored_voltage_is_reported(heating):
    unit, supply = heating
    with (
        unit.expect(f"{state(1)}VOLT 2.000\n{NO_ERROR}VOLT? -> 12.5"),
        pytest.raises(InstrumentError, match="not 2"),
    ):
        supply.set_voltage(2)


def test_an_output_that_stays_on_is_never_called_safe(script, driver):
    unit = script("\n")
    with (
        unit.expect(2 * SAFE.replace("OUTP? -> 0", "OUTP? -> 1")),
        pytest.raises(InstrumentError, match="still on"),
    ):
        driver("keysight-n8700", unit.lan).make_safe()


def test_genesys(script, driver):
    unit = script("\r")
    supply = driver("tdk-genesys", unit.serial, device_id=3)
    limits = """
        RMT REM -> OK
        UVL 0 -> OK
        PV 0 -> OK
        OVP 22.00 -> OK
        PC 100.000 -> OK
        PV? -> 0
        OVP? -> 22.00
        PC? -> 100.000
    """
    adr = "ADR 3 -> OK\n"
    status = "STT? -> MV(12.501),PV(12.5),MC(62.50),PC(100),SR(30),FR({})\n".format
    off, on = f"OUT? -> OFF\n{status('00')}", f"OUT? -> ON\n{status('00')}"
    with unit.expect(f"{adr}IDN? -> LAMBDA,GEN20-120\n{adr}AST OFF -> OK\nAST? -> OFF\nOUT? -> OFF{limits}"):
        assert supply.connect() == "LAMBDA,GEN20-120"
    with unit.expect(f"{adr}{off}{limits}PV 12.500 -> OK\nPV? -> 12.500\nOUT ON -> OK\n{on}"):
        supply.set_voltage(12.5)
    with unit.expect(f"{adr}MV? -> 12.501\nMC? -> 062.50\n{on}"):
        assert supply.read() == {"voltage": Reading(12.501), "current": Reading(62.5)}
    with unit.expect(f"{adr}MV? -> 00.000\nMC? -> 000.00\nOUT? -> OFF\n{status('80')}"):
        assert "enable input open" in supply.read()["current"].detail
    with unit.expect(f"{adr}{on}PV 20.000 -> E01"), pytest.raises(InstrumentError, match="E01"):
        supply.set_voltage(20)
    with unit.expect("""
        ADR 3 -> OK
        OUT OFF -> OK
        IDN? -> LAMBDA,GEN20-120
        ADR 3 -> OK
        UVL 0 -> OK
        PV 0 -> OK
        PV? -> 0
        OUT? -> OFF
    """):
        supply.make_safe()


def test_a_genesys_plus_that_speaks_the_gen_language(cleanup, driver):
    unit = cleanup.enter_context(EMULATORS["tdk-genesys"](plus=True, load_ohm=2.0))
    supply = driver("tdk-genesys", unit.address)
    assert supply.connect() == "TDK-LAMBDA,G20-165"
    supply.set_voltage(10)
    assert supply.read()["current"] == Reading(5.0)
    unit.inject("alarm", cause="over_temperature")
    assert "over-temperature" in supply.read()["current"].detail
