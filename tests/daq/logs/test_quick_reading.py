"""The quick ways through a long text and through a workbook give what the careful ways give."""

import re
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from daq.errors import InputError
from daq.logs import tabular
from daq.logs.read import read_log
from daq.logs.times import Stamps

COUNT = 1500
CELSIUS = 20 + np.arange(COUNT)[:, None] / 1000 + [0, 10]
HEADINGS = "time;T1 (C);T2 (C)"


def long_log(stamp="%Y-%m-%d %H:%M:%S"):
    start = datetime(2025, 5, 14, 23, 45)
    return [f"{start + timedelta(seconds=n):{stamp}};{a:.3f};{b:.3f}" for n, (a, b) in enumerate(CELSIUS)]


@pytest.mark.parametrize("stamp", ["%Y-%m-%dT%H:%M:%S.%f+02:00", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S"])
def test_every_second_is_read_through_midnight(saved, stamp):
    log = read_log(saved("\n".join([HEADINGS, *long_log(stamp)])), ["T1", "T2"])
    assert_allclose(log.time, np.arange(COUNT))
    assert_allclose(log.stack(["T1", "T2"]), CELSIUS + 273.15)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    "oddity",
    [
        "",
        "Average;20.000;30.000",
        "time;T2 (C);T1 (C)",
        "2025-05-15 00:00:00;OVLD;30.000",
        "2025-05-15 00:00:00;9.9E+37;30.000",
        "2025-05-15 00:00:00;20.0",
        '2025-05-15 00:00:00;"20.500";"30.000"',
        '"a note\nof two lines";;',
    ],
)
def test_an_oddity_among_plain_lines_is_treated_alike(saved, monkeypatch, oddity, mark):
    lines = long_log()
    path = saved("\n".join([HEADINGS, *lines[:900], oddity, *lines[900:]]).replace(".", mark)[:-2])
    taken, add_block = [], tabular._ChannelColumns.add_block
    monkeypatch.setattr(
        tabular._ChannelColumns, "add_block", lambda *given: taken.append(add_block(*given)) or taken[-1]
    )
    quick = read_log(path, ["T1", "T2"])
    monkeypatch.setattr(tabular._ChannelColumns, "add_block", lambda *_: False)
    careful = read_log(path, ["T1", "T2"])
    assert_array_equal(quick.stack(["T1", "T2"]), careful.stack(["T1", "T2"]))
    assert (quick.time.tolist(), quick.warnings) == (careful.time.tolist(), careful.warnings)
    assert oddity or taken == [True]


def test_an_unnamed_first_column_of_unix_times_is_the_time(saved):
    assert read_log(saved('"","T1 (C)"\n"1710406800","20"\n"1710406810","21"\n'), ["T1"]).time.tolist() == [
        0,
        10,
    ]
    assert read_log(saved(",T1 (C)\n0,20\n1,21\n"), ["T1"]).time is None


def rezipped(path, change):
    with zipfile.ZipFile(path) as book:
        parts = {name: change(book.read(name)) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, contents in parts.items():
            book.writestr(name, contents)
    return path


def strict(xml):
    xml = xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    )
    return xml.replace(
        b"schemas.openxmlformats.org/officeDocument/2006/relationships",
        b"purl.oclc.org/ooxml/officeDocument/relationships",
    )


def test_a_strict_workbook_whose_cells_start_further_in(workbook):
    path = rezipped(
        workbook(log=[[], [None, "time (s)", "T1 (C)"], [None, 0, 20.125], [None, 5, "x"]]), strict
    )
    log = read_log(path, ["T1"])
    assert_allclose(log.temperatures["T1"], [293.275, np.nan])
    assert "line 4" in log.warnings[0]


def test_one_far_cell_does_not_make_a_workbook_take_all_memory(workbook):
    path = workbook(log=[["time (s)", "T1 (C)"], [0, 20], [5, 21], ["far"]])
    rezipped(
        path,
        lambda xml: strict(xml).replace(b'row r="4"', b'row r="1000000"').replace(b'"A4"', b'"XFD1000000"'),
    )
    with pytest.raises(InputError, match="10,000,000 cells"):
        read_log(path, ["T1"])


def test_a_workbook_of_excel_97():
    """Written with xlwt."""
    log = read_log(Path(__file__).parent / "fixtures" / "excel-97.xls", ["T1"])
    assert_allclose(log.temperatures["T1"], [293.275, 294.65, 274.384])
    assert_allclose(log.time, [0, 5, 10], atol=1e-3)
    assert log.start == datetime(2025, 5, 14, 9)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S.%f %p", "%H:%M:%S.%f+01:00"])
@pytest.mark.parametrize("spoilt", [None, 0, 70])
def test_stamps_read_by_the_minute_are_those_read_one_by_one(spelling, spoilt):
    cells = [
        (datetime(2025, 5, 14, 23, 58) + timedelta(seconds=1.37 * n)).strftime(spelling) for n in range(200)
    ]
    if spoilt is not None:
        cells[spoilt] = re.sub(r"(:\d\d:)\d", r"\1x", cells[spoilt])
    together, apart = Stamps(), Stamps()
    together.add(cells)
    for cell in cells:
        apart._add_each([cell])
    assert together._date_of_row == apart._date_of_row
    assert_allclose(together._times, apart._times, rtol=0, atol=1e-9)


def test_an_open_document_spreadsheet(tmp_path):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = (
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in (["time (s)", "T1 (C)"], [0, 20.125], [5, 21.5])
    )
    with zipfile.ZipFile(tmp_path / "log.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="a">{"".join(rows)}</table:table>'
        book.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    assert_allclose(read_log(tmp_path / "log.ods", ["T1"]).temperatures["T1"], [293.275, 294.65])
