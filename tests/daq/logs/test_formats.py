"""Made-up values in the layouts of Keysight's, NI's and Excel's files."""

import zipfile
from datetime import datetime, time

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose

from daq.errors import InputError
from daq.logs.read import read_log
from daq.logs.settings import LogSettings

BENCHLINK = """\
Name:,Data 14/05/2025
Owner:,bench
Acquisition Date:,14/05/2025 10:00:00
Total Channels:,2
Channel,Name,Function,Range,Resolution,Scale,Gain
201,top,Temp (Type K),None,C,False,1
202,,Temp (Type K),None,C,False,1
Scan  Control:,Start Action:,Immediately
Scan,Time,201 <top> (C),Alarm 201,202 (C),Alarm 202
1,14/05/2025 10:00:00:250,40.125,0,9.9E+37,0
2,14/05/2025 10:00:02:750,41.125,0,30.500,0
3,14/05/2025 10:00:05:250,42.125,0,1356.84,0
"""
BENCHVUE = """\
Address,USB
Model,DAQ970A
Start Time,2025-05-14 10:00:00.250
Channel Configuration,201,202
Scan Sweep Time (Sec),Scan Number,201 Time (Sec),201 (°C)- top,202 Time (Sec),202 (°C)
2025-05-14 10:00:00.250,1,2025-05-14 10:00:00.260,40.125,2025-05-14 10:00:00.300,9.9E+37
2025-05-14 10:00:02.750,2,2025-05-14 10:00:02.760,41.125,2025-05-14 10:00:02.800,30.5
2025-05-14 10:00:05.250,3,2025-05-14 10:00:05.260,42.125,2025-05-14 10:00:05.300,9.9E+37
"""
CELSIUS = np.array([[40.125, np.nan], [41.125, 30.5], [42.125, np.nan]])
START = datetime(2025, 5, 14, 10, 0, 0, 250_000)


def assert_expected(log):
    assert_allclose(log.stack(list(log.temperatures)), CELSIUS + 273.15)
    assert_allclose(log.time, [0, 2.5, 5])
    assert log.start == START


@pytest.mark.parametrize("first", ["201", "top"])
@pytest.mark.parametrize("separator", [",", "\t", " ; "])
@pytest.mark.parametrize("text", [BENCHLINK, BENCHVUE], ids=["benchlink", "benchvue"])
def test_keysight_exports(saved, text, separator, first):
    assert_expected(read_log(saved(text.replace(",", separator), "utf-16"), [first, "202"]))


@pytest.mark.parametrize("channels", [["201", "202"], ["201"]])
@pytest.mark.parametrize("text", [BENCHLINK, BENCHVUE], ids=["benchlink", "benchvue"])
def test_joined_exports_keep_their_scans_and_nothing_else(saved, text, channels):
    log = read_log(saved(text + "\ufeff" + text.replace(" 10:", " 11:")), channels)
    assert_allclose(log.temperatures["201"] - 273.15, np.tile(CELSIUS[:, 0], 2))
    assert_allclose(log.time, [0, 2.5, 5, 3600, 3602.5, 3605])
    assert not [warning for warning in log.warnings if "skipped" in warning]


def lvm_segment(clock, rows):
    return (
        f"Channels\t2\t\nSamples\t3\t3\nDate\t2025/05/14\t2025/05/14\nTime\t{clock}\t{clock}\n"
        "Y_Unit_Label\tDeg C\tDeg C\nX0\t0,0E+0\t0,0E+0\nDelta_X\t2,5\t2,5\n***End_of_Header***\t\n"
        f"X_Value\tTC 1\tTC 2\tComment\n{rows}\n"
    )


LVM_START = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nDate\t2025/05/14\nTime\t09:59:00\n***End_of_Header***\n\n"
)


@pytest.mark.parametrize(
    "segments",
    [
        [("10:00:00,25", "\t40,125\t\n\t41,125\t30,5\tboiling\n\t42,125\tNaN")],
        [("10:00:00,25", "0\t40,125\t\n2,5\t41,125\t30,5\n5\t42,125\t")],
        [("10:00:00,25", "0\t40,125\t\n2,5\t41,125\t30,5"), ("10:00:05,25", "0\t42,125\t")],
    ],
    ids=["no x column", "x column", "a header per segment"],
)
def test_labview_measurement_files(saved, segments):
    text = LVM_START + "".join(lvm_segment(*segment) for segment in segments)
    assert_expected(read_log(saved(text), ["TC 1", "tc2"]))


def write_tdms(path, groups=("Run",)):
    waveform = {"unit_string": "Deg C", "wf_increment": 2.5, "wf_start_time": np.datetime64(START)}
    with TdmsWriter(path) as writer:
        for row in CELSIUS:
            writer.write_segment(
                [ChannelObject(g, f"T{n + 1}", row[n : n + 1], waveform) for g in groups for n in range(2)]
            )
    return path


def test_tdms_waveforms(tmp_path):
    assert_expected(read_log(write_tdms(tmp_path / "log.bin"), ["T1", "t2"]))


def test_tdms_with_a_time_channel(tmp_path):
    times = np.datetime64(START) + np.array([0, 2500, 5000]).astype("timedelta64[ms]")
    columns = {"Stamp": times, "T1 (C)": CELSIUS[:, 0], "T2 (C)": CELSIUS[:, 1]}
    with TdmsWriter(tmp_path / "log") as writer:
        writer.write_segment([ChannelObject("Run", name, values) for name, values in columns.items()])
    assert_expected(read_log(tmp_path / "log", ["T1", "T2"]))


def test_tdms_groups_are_chosen_by_setting(tmp_path):
    path = write_tdms(tmp_path / "log", groups=("Monday", "Tuesday"))
    with pytest.raises(InputError, match='sheet = "NAME"'):
        read_log(path, ["T1", "T2"])
    assert_expected(read_log(path, ["T1", "T2"], LogSettings(sheet="tuesday")))


def test_tdms_cut_anywhere_gives_its_first_rows_or_a_message(tmp_path):
    whole = write_tdms(tmp_path / "log").read_bytes()
    rows = set()
    for length in range(4, len(whole), 7):
        (tmp_path / "cut").write_bytes(whole[:length])
        try:
            log = read_log(tmp_path / "cut", ["T1", "T2"])
        except InputError:
            continue
        assert_allclose(log.stack(["T1", "T2"]), CELSIUS[: len(log)] + 273.15)
        rows.add(len(log))
    assert rows == {1, 2}


ROWS = [
    ["Rod test"],
    [],
    [None, "Date", "Time", "T1", "T2"],
    [None, None, None, "°C", "°C"],
    [None, START.date(), time(10, 0, 0, 250_000), 40.125, "#N/A"],
    [None, START.date(), time(10, 0, 2, 750_000), "41,125", 30.5],
    [None, START.date(), time(10, 0, 5, 250_000), 42.125],
]


def test_a_workbook_is_searched_for_the_sheet(workbook):
    assert_expected(read_log(workbook(Notes=[["Heater", 5]], Empty=[], Data=ROWS), ["T1", "T2"]))


def test_two_sheets_with_the_columns_are_ambiguous(workbook):
    path = workbook(Monday=ROWS[:5], Tuesday=ROWS)
    with pytest.raises(InputError, match=r'"Monday" and "Tuesday".*sheet = '):
        read_log(path, ["T1", "T2"])
    assert_expected(read_log(path, ["T1", "T2"], LogSettings(sheet="Tuesday")))


def test_a_workbook_is_refused_by_its_unpacked_size(workbook, monkeypatch):
    path = workbook(Data=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * 2_000_000)
    monkeypatch.setattr("daq.logs.tabular.MAX_LOG_BYTES", 1_000_000)
    with pytest.raises(InputError, match=r"unpacks to 2\.0\d* MB; the limit is 1 MB"):
        read_log(path, ["T1"])


def test_a_damaged_workbook_gets_a_message(workbook):
    path = workbook(Data=ROWS)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_log(path, ["T1"])
