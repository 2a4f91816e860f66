import pytest

from drivers.base import Fault, InstrumentError, Reading


@pytest.fixture
def fluke(script, driver):
    unit = script("\r")
    readout = driver("fluke-1502a", unit.serial)
    # The last user left it echoing, sending readings unasked, filtering, and at half current.
    with unit.expect("""
        SA=0 -> t:   21.003 C|SA=0
        DU=H -> DU=H
        LF=ON
        ST=OFF
        U=O
        *IDN? -> HART,1502A,6A1202,1.10
        FI -> fi: 4.0
        FI=0
        FI -> fi: 0.0
        CU -> cu: 0.5
        CU=1
        CU -> cu: 1.0
    """):
        assert readout.connect() == "HART,1502A,6A1202,1.10"
    return unit, readout


@pytest.mark.parametrize(("shown", "ohm"), [("t:   25.587 O", 25.587), ("t: 100.0291 O", 100.0291)])
def test_fluke_reads_ohms(fluke, shown, ohm):
    unit, readout = fluke
    with unit.expect(f"T -> {shown}\nCU -> cu: 1.0"):
        assert readout.read() == {"resistance": Reading(ohm)}


def test_fluke_without_a_probe_gives_no_value(fluke):
    unit, readout = fluke
    with unit.expect("T -> t: ........ O\nCU -> cu: 1.0"):
        assert readout.read()["resistance"].fault == Fault.OPEN_CIRCUIT


@pytest.mark.parametrize(
    ("shown", "current", "fault"),
    [
        ("t:   25.587 C", 1, Fault.WRONG_UNIT),
        ("t:   25.5", 1, Fault.BAD_REPLY),
        ("t:   25.587 O", 0.5, Fault.REFUSED),
    ],
)
def test_fluke_refuses_a_plausible_number(fluke, shown, current, fault):
    unit, readout = fluke
    with unit.expect(f"T -> {shown}\nCU -> cu: {current}"), pytest.raises(InstrumentError) as caught:
        readout.read()
    assert caught.value.fault == fault


def test_millik(script, driver):
    unit = script("\r")
    readout = driver("isotech-millik", unit.lan, channel=2)
    settings = """
        SENSE:FUNCTION? -> RESISTANCE
        SENSE:CHANNEL? -> 2
        SENSE:RESISTANCE:RANGE? -> 115
        SENS:RES:WIR? -> 4
        SENS:CURR? -> """
    with unit.expect(f"""
        *IDN? -> Isothermal Technology,milliK,21-P2460,4.0.0
        MILLIK:REMOTE
        SENSE:CHANNEL 2
        SENSE:FUNCTION RESISTANCE
        SENSE:RESISTANCE:RANGE 115
        SENS:RES:WIR 4
        SENS:CURR NORM
        {settings}1.000E-003
    """):
        readout.connect()
    with unit.expect(f"READ? -> 2.5587123E+001{settings}NORMAL"):
        assert readout.read() == {"resistance": Reading(25.587123)}
    with unit.expect(f"READ? -> 25.5872{settings}0.00141"), pytest.raises(InstrumentError, match="not 1 mA"):
        readout.read()
