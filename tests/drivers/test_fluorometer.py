import contextlib

import pytest

from drivers.base import InstrumentError, Reading

OK = "STB? -> 00"
METER = """
    *IDN? -> KEITHLEY INSTRUMENTS INC.,MODEL 6485,4126216,C01   Jun 23 2010 12:22:00/A02  /J
    *RST
    *CLS
    FORM:ELEM READ
    CURR:RANG:AUTO ON
    CURR:NPLC 5
    SYST:ZCH OFF
    SYST:ERR? -> 0,"No error"
    CURR:RANG:AUTO? -> 1
    CURR:NPLC? -> 5.00
    SYST:ZCH? -> 0
"""
MONOCHROMATOR = f"HANDSHAKE 0\nGRAT? -> 1,1200,BLUE\nSTB? -> 20\nUNITS NM\n{OK}\nINFO? -> CORNERSTONE 260\n"
DARK = f"SHUTTER C\n{OK}\nSHUTTER? -> C\nSHUTTER O\n{OK}\nSHUTTER? -> O\n"
IN_PLACE = "WAVE? -> 393.968\nSHUTTER? -> O\n"


def move(target, *positions):
    return f"GOWAVE {target}\n{OK}\n" + "".join(f"WAVE? -> {position}\n" for position in positions)


def amps(*values):
    return "".join(f"READ? -> {value:+.6E}\nSYST:ZCH? -> 0\n" for value in values)


@pytest.fixture(params=["RS-232 echoes", "GPIB does not"])
def bench(request, script, driver):
    echoes = "echoes" in request.param
    units = [script("\r\n", echoes), script("\r\n", echoes), script("\r"), script("\r")]
    addresses = dict(
        zip(
            ("emission_address", "signal_address", "reference_address"),
            (u.serial for u in units[1:]),
            strict=True,
        )
    )
    fluorometer = driver(
        "cornerstone-6485", units[0].serial, excitation_nm=394, emission_nm=467.12345, **addresses
    )

    @contextlib.contextmanager
    def expect(*dialogues):
        with contextlib.ExitStack() as stack:
            for unit, dialogue in zip(units, dialogues, strict=True):
                stack.enter_context(unit.expect(dialogue))
            yield

    still_moving = move("467.123", 500, 480.2, 467.1, 467.1)
    with expect(
        MONOCHROMATOR + move("394.000", 393.968, 393.968), MONOCHROMATOR + still_moving, METER, METER
    ):
        assert fluorometer.connect().count("CORNERSTONE 260") == 2
    with expect(DARK + IN_PLACE, "WAVE? -> 467.1", amps(-2e-10, -1e-6), amps(3e-11, 5e-6)):
        assert fluorometer.read() == {
            "signal": Reading(-1e-6),
            "reference": Reading(5e-6),
            "dark_signal": Reading(-2e-10),
            "dark_reference": Reading(3e-11),
        }
    return expect, fluorometer


def test_the_dark_reading_is_kept_until_due(bench):
    expect, fluorometer = bench
    fluorometer.clock.reach(299)
    with expect(IN_PLACE, "WAVE? -> 467.1", amps(-1e-6), amps(5e-6)):
        assert fluorometer.read()["dark_signal"].value == -2e-10
    fluorometer.clock.reach(300)
    with expect(DARK + IN_PLACE, "WAVE? -> 467.1", amps(-4e-10, -1e-6), amps(3e-11, 5e-6)):
        assert fluorometer.read()["dark_signal"].value == -4e-10


def test_an_emission_scan_returns_to_the_working_wavelength(bench):
    expect, fluorometer = bench
    moves = move("440.000", 440, 440, 440) + move("450.000", 450, 450, 450) + move("467.123", 467.1, 467.1)
    with expect(2 * IN_PLACE, moves, amps(-1e-7, -3e-7), amps(5e-6, 5e-6)):
        assert [point["signal"].value for point in fluorometer.emission_scan([440, 450])] == [-1e-7, -3e-7]


def test_a_refused_move_is_reported(bench):
    expect, fluorometer = bench
    refusal = "GOWAVE 9000.000\nSTB? -> 20\nERROR? -> 3"
    with expect("", refusal, "", ""), pytest.raises(InstrumentError, match="wavelength not allowed"):
        fluorometer.emission_scan([9000])


@pytest.mark.parametrize(
    ("dialogues", "cause"),
    [
        (("", "", "READ? -> +1.000000E-13\nSYST:ZCH? -> 1", ""), "zero check"),
        (("WAVE? -> 393.968\nSHUTTER? -> C", "", amps(-2e-10), amps(3e-11)), "shutter is closed"),
        ((IN_PLACE, "WAVE? -> 0.467", amps(-1e-6), amps(5e-6)), "stands at 0.467"),
    ],
)
def test_a_reading_taken_in_the_wrong_state_is_refused(bench, dialogues, cause):
    expect, fluorometer = bench
    with expect(*dialogues), pytest.raises(InstrumentError, match=cause):
        fluorometer.read()
