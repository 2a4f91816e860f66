"""The SPRT readouts and the fluorometer's parts."""

import itertools

import pytest


def test_the_fluke_echoes_until_told_not_to(connect):
    emulator, wire = connect("fluke-1502a")
    assert [wire.ask("*idn?"), wire.line()] == ["*idn?", "HART,1502A,6A1202,1.10"]
    assert wire.ask("DU=H", "u=o") == "DU=H"
    assert wire.each("T", "FETC?") == ["t:  25.5870 O", "25.5870"]
    emulator.inject("changed_units")
    assert wire.ask("T").endswith(" C")
    wire.send("LF=OF", "FI=99", "FI", "CU")
    assert wire.take(14) == b"fi: 4\rcu: 1.0\r"


def test_the_fluke_sends_readings_unasked(connect):
    _, wire = connect("fluke-1502a")
    wire.ask("DU=H", "U=O", "SA=1")
    assert wire.line() == "t:  25.5870 O"


def test_a_timed_fluke_repeats_its_latest_reading(connect):
    clock = [0.0]
    _, wire = connect("fluke-1502a", itertools.count(25.0).__next__, timed=True, now=lambda: clock[0])
    readings = []
    for clock[0] in (0.0, 0.5, 1.5):
        wire.ask("FETC?")
        readings.append(wire.line())
    assert readings[0] == readings[1] != readings[2]


def test_the_millik_takes_full_headers_and_ignores_bad_values(connect):
    _, wire = connect("isotech-millik")
    wire.send("MILLIK:REMOTE", "SENSE:CHANNEL 1;SENSE:RESISTANCE:RANGE 100;SENS:RES:WIR 5")
    assert wire.each("SENS:RES:RANG?", "SENS:RES:WIR?") == ["115", "4"]
    assert [float(text) for text in wire.ask("READ? 3").split(",")] == [25.587] * 3
    assert float(wire.ask("SENS:CURR ROOT2", "READ?")) > 25.587


def test_the_cornerstone_echoes_and_refuses_in_silence(connect):
    emulator, wire = connect("cornerstone")

    def query(text):
        assert wire.ask(text) == text
        return wire.line()

    assert wire.each("gowave 450.000", "SHUTTER O", "GOWAVE 9000") == [
        "gowave 450.000",
        "SHUTTER O",
        "GOWAVE 9000",
    ]
    assert [query(text) for text in ("STB?", "STB?", "ERROR?", "ERROR?", "SHUTTER?")] == [
        "20",
        "00",
        "3",
        "",
        "O",
    ]
    assert 0 < abs(float(query("WAVE?")) - 450) < 0.01
    assert emulator.shutter_open
    assert [wire.ask("HANDSHAKE 1"), wire.line(), wire.ask("*IDN?"), wire.line()] == [
        "HANDSHAKE 1",
        "00",
        "*IDN?",
        "20",
    ]


def test_the_6485_reads_near_zero_until_zero_check_is_off(connect):
    _, wire = connect("keithley-6485", now=lambda: 0.0)
    amperes, _, status = wire.ask("READ?").split(",")
    assert float(amperes.removesuffix("A")) == pytest.approx(0, abs=1e-12)
    assert (float(status), wire.error()) == (512, 0)
    assert wire.ask("SYST:ZCH OFF", "READ?") == "+1.040564E-06A,+0.000000E+00,+0.000000E+00"
    assert wire.ask("FORM:ELEM READ", "CURR:RANG 2e-6", "READ?") == "+1.040564E-06"
    assert wire.ask("CURR:RANG 2e-7", "READ?") == "+9.9E37"
    assert wire.ask("*RST", "SYST:ZCH?") == "1"
