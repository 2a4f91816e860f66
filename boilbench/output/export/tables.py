"""Tables of points or scans as CSV or xlsx files, written a block at a time so that memory stays flat."""

import csv
import io
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from boilbench.analysis.sources import bench_of, described
from boilbench.output.cells import as_text_cell
from boilbench.output.provenance import calibration_rows, conditions, provenance
from boilbench.output.records import records_of
from daq.config.setup import software
from daq.errors import InputError
from daq.files.new import check_new_path, new_file
from daq.processing.logs import LogReduction
from daq.recipe import PathLike
from daq.run import Run
from daq.runfile.reader import RunFile
from drivers.base import Fault
from reduction.quantities import QUANTITIES, UNIT_NAMES, with_unit_names
from reduction.table import SIMULATED, Table, length_of, with_simulated, with_state

TABLE_FORMATS = ("csv", "xlsx")
#: Under the headings of one worksheet.
MOST_EXCEL_ROWS = 1_048_575
FORMAT_VERSION = 1
_LONGEST_EXCEL_TEXT = 32_767
_ROWS_AT_ONCE = 1000

Progress = Callable[[int, int], None]
"""Told how many rows are written, and of how many. An exception from it abandons the file."""
Rows = Iterator[Sequence[Any]]


def check_table_path(path: Path) -> None:
    if path.suffix[1:].lower() not in TABLE_FORMATS:
        raise InputError(f"{path}: a table's name must end in .csv or .xlsx.")
    check_new_path(path)


def export_points(sources: Sequence[Points], path: PathLike) -> int:
    """Every point, the rejected ones marked in `flags`. Returns how many."""
    bench = bench_of(sources)
    pooled = Group(sources)
    if not len(pooled.owner):
        raise InputError(f"{pooled.label}: there are no points. Try --scans or --last N.")
    earlier = pooled.table.get("source", [""] * len(pooled.owner))
    labels = [
        label or sources[owner].label for label, owner in zip(earlier, pooled.owner.tolist(), strict=True)
    ]
    first = {"source": np.array(labels, dtype=object), "date": pooled.dates, "point": pooled.point_numbers}
    first |= records_of(bench).identifying_columns(pooled)
    table = first | pooled.table | first
    if "flags" in table:
        table = with_state(table)
    table = table | {SIMULATED: np.array([int(sources[owner].simulated) for owner in pooled.owner.tolist()])}
    if not any(table["date"]):
        del table["date"]
    return _write(Path(path), "Points", [table], length_of(table), sources, None)


def export_scans(
    origin: Run | LogReduction, path: PathLike, *, raw: bool = False, progress: Progress | None = None
) -> int:
    """A row for each scan: results and calibrated channels, or a run's `raw` readings. Returns how many."""
    if isinstance(origin, Run):
        count, blocks = origin.scan_count, _raw_blocks(origin) if raw else origin.scan_blocks(channels=True)
        if not count:
            raise InputError(f"{origin.path}: it has no scans.")
    elif raw:
        raise InputError(f"{origin.log.path}: a log is its own raw record. --scans gives its temperatures.")
    else:
        count, blocks = len(origin.log), origin.scan_blocks(channels=True)
    records = described(origin)
    marked = (with_simulated(block, records.simulated) for block in blocks)
    return _write(Path(path), "Raw scans" if raw else "Scans", marked, count, [records], progress)


def _raw_blocks(run: Run) -> Iterator[Table]:
    reasons = np.array([f"fault {code}" for code in range(256)], dtype=object)
    for fault in Fault:
        reasons[fault.value] = fault.reason
    reasons[0] = ""
    faults = {channel.fault_column for channel in run.header.channels}
    with RunFile(run.path) as file:
        file.scan_count = run.scan_count
        for rows in file.blocks():
            names = [name for name in rows.dtype.names or () if name != "valid"]
            yield {name: reasons[rows[name]] if name in faults else rows[name] for name in names}


def _write(
    path: Path,
    title: str,
    blocks: Iterable[Table],
    count: int,
    sources: Sequence[Points],
    progress: Progress | None,
) -> int:
    check_table_path(path)
    is_workbook = path.suffix.lower() == ".xlsx"
    if is_workbook and count > MOST_EXCEL_ROWS:
        raise InputError(
            f"{path}: {count:,} rows are more than Excel's {MOST_EXCEL_ROWS:,}. Export a .csv file."
        )
    written = 0

    def rows(as_text: Callable[[str], Any]) -> Rows:
        nonlocal written
        for index, block in enumerate(map(_headed_with_units, blocks)):
            if index == 0:
                yield [as_text(name) for name in block]
            for start in range(0, length_of(block), _ROWS_AT_ONCE):
                cells = [_cells(column[start : start + _ROWS_AT_ONCE], as_text) for column in block.values()]
                yield from zip(*cells, strict=True)
                written += len(cells[0])
                if progress:
                    progress(written, count)

    with new_file(path) as file:
        if is_workbook:
            _write_workbook(file, title, rows, _records(sources), _wide_columns(sources[0].bench))
        else:
            # The byte-order mark is how Excel knows UTF-8.
            with io.TextIOWrapper(file, encoding="utf-8-sig", errors="replace", newline="") as text:
                csv.writer(text).writerows(rows(as_text_cell))
    return written


def _headed_with_units(table: Table) -> Table:
    """A column that has two names comes once, under the one with its unit, in the place of the other."""
    return {UNIT_NAMES.get(name, name): column for name, column in with_unit_names(table).items()}


def _cells(column: np.ndarray, as_text: Callable[[str], Any]) -> list[Any]:
    """A failed value is an empty cell, which a spreadsheet's sums and charts pass over."""
    if column.dtype.kind not in "fiu":
        return [as_text(text) if text else None for text in column.tolist()]
    if np.isfinite(column).all():
        return column.tolist()
    return [value if math.isfinite(value) else None for value in column.tolist()]


def _wide_columns(bench: str) -> list[str]:
    return ["source", "flags", *(each.column for each in QUANTITIES[bench] if each.is_text)]


def _write_workbook(
    file: BinaryIO,
    title: str,
    rows: Callable[[Callable[[str], Any]], Rows],
    records: Rows,
    wide: Sequence[str],
) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    data, about = book.create_sheet(title), book.create_sheet("Records")

    def as_text(text: str) -> Any:
        storable = "".join(c if c.isprintable() or c in "\n\t" else " " for c in text[:_LONGEST_EXCEL_TEXT])
        cell = WriteOnlyCell(data, storable)
        if cell.data_type != "s" or as_text_cell(storable) != storable:
            # Never a formula or an error code, not even after the user has edited the cell.
            cell.data_type, cell.quotePrefix = "s", True
        return cell

    def add_headings(sheet: Any, cells: Sequence[Any], widths: Iterable[float]) -> None:
        sheet.freeze_panes = "A2"
        for number, (cell, width) in enumerate(zip(cells, widths, strict=True), 1):
            cell.font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.append(cells)

    try:
        lines = rows(as_text)
        headings = next(lines)
        add_headings(data, headings, (28 if c.value in wide else max(12, len(c.value) + 3) for c in headings))
        for row in lines:
            data.append(row)
        add_headings(about, [as_text(name) for name in ("about", "item", "value")], (28, 26, 110))
        for record in records:
            cells = [as_text(text) for text in record]
            for cell in cells:
                cell.alignment = Alignment(wrap_text=True, vertical="top")
            about.append(cells)
    finally:
        # Also after a failure: only saving closes and removes openpyxl's own temporary files.
        book.save(file)


def _records(sources: Sequence[Points]) -> Rows:
    yield "this file", "Software", software()
    yield "this file", "Exported", datetime.now().astimezone().isoformat(" ", "seconds")
    yield "this file", "format_version", str(FORMAT_VERSION)
    yield (
        "this file",
        "Reading it",
        "Headings end in their unit. U is a 95 % expanded uncertainty. Empty is unknown.",
    )
    for points in sources:
        origin = points.origin
        facts = conditions(points) | {"Simulated": "yes" if points.simulated else "no"} | provenance(points)
        calibrations = [
            ("Calibration", ", ".join(f"{name} {text}" for name, text in row._asdict().items() if text))
            for row in calibration_rows(points.calibrations)
        ]
        texts = {"Rig file": origin.rig, "Plan file": origin.plan} if isinstance(origin, Run) else {}
        if isinstance(origin, Run | LogReduction) and origin.recipe.rig:
            texts["Rig file of the recipe"] = origin.recipe.rig.text
        cautions = [("Caution", caution) for caution in Group([points]).cautions()]
        # A line to a row: a cell shows only so many lines.
        lines = [(name, line) for name, text in texts.items() for line in text.splitlines() if line.strip()]
        for item, value in itertools.chain(facts.items(), cautions, calibrations, lines):
            yield points.label, item, value
