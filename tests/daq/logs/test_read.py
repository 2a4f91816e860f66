import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from daq.errors import InputError
from daq.logs import sheets
from daq.logs.read import read_log
from daq.logs.settings import MAX_LOG_BYTES, LogSettings

CHANNELS = ["T1", "T2"]
CLEAN = "time (s),T1 (°C),T2 (°C)\n0,20.125,30.250\n10,21.125,31.250\n20,22.125,32.250\n"
KELVIN = np.array([[20.125, 30.25], [21.125, 31.25], [22.125, 32.25]]) + 273.15
HEADINGS, ROWS = CLEAN.split("\n", 1)


def commas(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "padded semicolons": CLEAN.replace(",", " ; "),
    "decimal commas": commas(CLEAN),
    "decimal commas and tabs": commas(CLEAN, "\t"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', commas(CLEAN)).replace(";", ","),
    "separator line": "sep=;\n" + commas(CLEAN),
    "titles": 'Rod 3, "new heater\nOperator,Ann\n\n' + CLEAN,
    "long preamble": "# a note, with commas, in it\n" * 3000 + CLEAN,
    "channels in the preamble": "Channel,T1,T2\nGain,1,1\nOffset,0,0\nType,5,5\n" + CLEAN,
    "commented headings": "# " + CLEAN,
    "numpy's header": "# " + CLEAN.replace(",", " "),
    "numpy's long numbers": HEADINGS + "\n" + re.sub(r"[\d.]+", lambda m: f"{float(m[0]):.18e}", ROWS),
    "COMSOL's header": "% " + CLEAN.replace(",", "    "),
    "a column headed #": "# " + re.sub("\n(?=.)", "\n7 ", CLEAN).replace(",", " "),
    "full-width brackets": CLEAN.replace(" (°C)", "（℃）"),
    "Cyrillic C": CLEAN.replace("°C", "°\u0421"),
    "units row": "time,T1,T2\n[s],[deg C],[deg C]\n" + ROWS,
    "units row of dashes": HEADINGS + "\n-,-,-\n" + ROWS,
    "line break in a heading": 'time (s),"T1\n(°C)","T2\n(°C)"\n' + ROWS,
    "units after names": "time_s,T1_degC,T2 / ℃\n" + ROWS,
    "garbled degree sign": CLEAN.replace("°", "Â°"),
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "empty rows and columns": CLEAN.replace("\n", ",,\n\n,,,\n,").rstrip(",").join([",", ""]),
    "units in cells": "time (s),T1,T2\n" + re.sub(r"\.\d+", r"\g<0> °C", ROWS),
    "no last line end": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 500,
    "similar names": "time (s),T1 (C),T2 (C),T1cal (C),T11 (C),T1 (W)\n" + ROWS.replace("\n", ",1,2,3\n"),
    "a column twice": HEADINGS + ",T2 (°C)\n" + re.sub(r",[\d.]+\n", lambda m: m[0][:-1] + m[0], ROWS),
    "joined in another order": "time (s),T1 (C),T2 (C)\n0,20.125,30.25\n"
    "time (s),T2 (K),T1 (C)\n10,304.4,21.125\n20,305.4,22.125\n",
    "fahrenheit and kelvin": "t (ms),T1 [F],T2 [K]\n0,68.225,303.4\n10000,70.025,304.4\n20000,71.825,305.4\n",
}


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, variant):
    log = read_log(saved(SAME[variant]), CHANNELS)
    assert_allclose(log.stack(CHANNELS), KELVIN)
    assert_allclose(log.time, [0, 10, 20])
    assert log.warnings == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp437"])
def test_encodings(saved, encoding):
    assert_allclose(read_log(saved(CLEAN.replace("\n", "\r\n"), encoding), CHANNELS).stack(CHANNELS), KELVIN)


def test_a_channel_may_be_given_with_its_unit(saved):
    path = saved("T1 (C),T1 (mV),T2\n20,0.8,30\n")
    assert_allclose(
        read_log(path, ["t1 [degC]", "T2 (C)"]).stack(["t1 [degC]", "T2 (C)"]), [[293.15, 303.15]]
    )


@pytest.mark.parametrize(
    ("text", "message", "setting"),
    [
        ("T1,T2\n20,30\n", 'no unit. Set unit = "degC" under', {"unit": "C"}),
        ("T1 (A),T2 (C)\n20,30\n", 'units = { "T1" = "degC" }', {"units": {"t1": "C"}}),
        ("T1 (K),T2\nC,C\n20,30\n", 'unit "K or C"', {"units": {"T1": "C"}}),
        ("T1 (C),t1 (C),T2 (C)\n21,20,30\n", 'columns = { "T1" = 2 }', {"columns": {"T1": 2}}),
        ("T1cal (C),T2 (C)\n20,30\n", 'no column for "T1"', {"columns": {"T1": "T1cal"}}),
        ("20,30\n20,30\n", '"column 1", "column 2"', {"columns": {"T1": 1, "T2": 2}, "unit": "C"}),
    ],
)
def test_an_ambiguity_names_the_setting_that_settles_it(saved, text, message, setting):
    with pytest.raises(InputError, match=re.escape(message)):
        read_log(saved(text), CHANNELS)
    assert_allclose(
        read_log(saved(text), CHANNELS, LogSettings(**setting)).stack(CHANNELS)[0], [293.15, 303.15]
    )


def test_a_letter_that_may_be_a_unit_or_a_name_is_not_guessed(saved):
    with pytest.raises(InputError, match='seems to be in C, but unit is "K"'):
        read_log(saved("T_B,T_C\n300,301\n"), ["T_B", "T_C"], LogSettings(unit="K"))


def test_two_channels_cannot_share_a_column(saved):
    with pytest.raises(InputError, match="are both"):
        read_log(saved(CLEAN), ["T1", "t1 (C)"])


def test_unquoted_decimal_commas_between_commas_are_refused(saved):
    with pytest.raises(InputError, match="line 2: 5 cells stand under 3 headings"):
        read_log(saved(CLEAN.replace(".", ",")), CHANNELS)


def test_millivolts_follow_the_nist_type_t_table(saved):
    # NIST Monograph 175, type T: 0.790 mV at 20 degC, 4.279 mV at 100 degC.
    path = saved("T1 (mV),T2 (V),block (C)\n4.279,0.003489,20\n9.9E37,0.003489,\n")
    with pytest.raises(InputError, match=r"thermocouple_type.*junction_temperature_K"):
        read_log(path, CHANNELS)
    iced = read_log(path, CHANNELS, LogSettings(thermocouple_type="T", junction_temperature_K=273.15))
    assert_allclose(iced.temperatures["T1"], [373.15, np.nan], atol=0.03)
    logged = read_log(path, CHANNELS, LogSettings(thermocouple_type="T", junction_channel="block"))
    assert_allclose(logged.temperatures["T2"], [373.15, np.nan], atol=0.03)


@pytest.mark.parametrize(
    "mark",
    ["", "-9.9E+37", "+9.90000000E+37", "OVLD", "NaN", "#N/A", "Inf", "1356.84", "-9999", "2l.5", "2_1"],
)
def test_a_mark_is_a_missing_value_with_a_warning(saved, mark):
    log = read_log(saved(CLEAN.replace("21.125", mark)), CHANNELS)
    expected = KELVIN.copy()
    expected[1, 0] = np.nan
    assert_allclose(log.stack(CHANNELS), expected)
    assert '"T1"' in log.warnings[-1]


def test_notes_and_summary_rows_are_not_scans(saved):
    log = read_log(saved(CLEAN.replace("10,", "heater raised\n10,") + "Average,21.125,31.250\n"), CHANNELS)
    assert_allclose(log.stack(CHANNELS), KELVIN)
    assert '2 text lines (the first on line 3: "heater raised")' in log.warnings[0]


@pytest.mark.parametrize("last", ["30,23.125,33.250", "30,+2.31250E+01,+3.32500E+01"])
def test_a_last_line_cut_anywhere_is_skipped(saved, last):
    text = CLEAN if "E" not in last else re.sub(r"\d+\.\d+", lambda m: f"{float(m[0]):+.5E}", CLEAN)
    for length in range(1, len(last)):
        log = read_log(saved(text + last[:length]), CHANNELS)
        assert_allclose(log.stack(CHANNELS), KELVIN, err_msg=last[:length])
        assert "line 5: skipped the half-written last line" in log.warnings[0]
    assert len(read_log(saved(text + last), CHANNELS)) == 4


def test_a_line_that_broke_off_inside_the_log_is_skipped(saved):
    log = read_log(saved(CLEAN.replace("20,22", "15,2\n20,22")), CHANNELS)
    assert_allclose(log.stack(CHANNELS), KELVIN)
    assert '1 half-written line (line 4: "15 2")' in log.warnings[0]


def test_a_log_longer_than_a_block_keeps_every_row(saved):
    values = np.arange(70_000) / 1000
    text = "T1 (C);T2 (C)\r\n" + "".join(f"{value:.3f};5\r\n" for value in values).replace(".", ",")
    assert_allclose(read_log(saved(text, "utf-16"), CHANNELS).temperatures["T1"], values + 273.15)


def test_limits_are_refused_by_size(saved, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="line 2: the line has over 100,000 characters"):
        read_log(saved("T1\n" + "1," * 60_000), ["T1"])
    monkeypatch.setattr(sheets, "MAX_LINES", 3)
    with pytest.raises(InputError, match="over 3 lines"):
        read_log(saved(CLEAN), CHANNELS)
    monkeypatch.setattr("daq.logs.read.MAX_LOG_BYTES", 10)
    with pytest.raises(InputError, match="the limit is 10 bytes"):
        read_log(saved(CLEAN), CHANNELS)
    assert MAX_LOG_BYTES > 2 * (7 * 86400 * 30 * 20 * 2)  # Twice a week of 17 digits in UTF-16.


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, len(CLEAN)), st.text('\n\t ,;."-:/e#(19T', max_size=4)), max_size=5))
def test_a_mangled_file_is_read_or_refused_but_never_crashes(saved, edits):
    text = CLEAN
    for place, insert in edits:
        text = text[:place] + insert + text[place + 1 :]
    try:
        log = read_log(saved(text), CHANNELS)
    except InputError as error:
        assert "saved.dat" in str(error)
    else:
        assert log.time is None or len(log.time) == len(log)


def test_a_heading_split_by_the_separator_does_not_shift_the_columns_silently(saved):
    text = "elapsed,time,T1(C),T2(C),P(W)\n" + ROWS.replace("\n", ",55\n")
    assert_allclose(read_log(saved(text.replace(",", " ")), CHANNELS).stack(CHANNELS), KELVIN)
    for unclear in ("my clock t1(C) t2(C) p(W)", "time T0(C) T1(C) T2(C) P(W)"):
        with pytest.raises(InputError, match="5 headings over rows of 4 values"):
            read_log(
                saved(f"{unclear}\n{ROWS}".replace("\n", " 55\n").replace(" 55", "", 1).replace(",", " ")),
                CHANNELS,
            )
    assert "5 headings over rows of 4 values" in read_log(saved(text), CHANNELS, LogSettings()).warnings[0]
