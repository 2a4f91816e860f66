"""Tables of points or scans as CSV or xlsx files, written a block at a time so that memory stays flat."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from boilbench.analysis.points import Points
from boilbench.analysis.sources import bench_of, described
from boilbench.analysis.studies import study_of
from boilbench.analysis.study import Choices, Study
from boilbench.analysis.study_set import StudySet
from boilbench.output.cells import as_text_cell, columns_of, plain
from boilbench.output.export.sheets import columns_sheet, records_sheet, results_sheet, summary_sheet
from boilbench.output.export.workbooks import MOST_EXCEL_ROWS, SmallSheet, as_days, write_workbook
from boilbench.output.records import records_of
from boilbench.output.summaries import Rows, comparison_rows, fit_rows, of_each_group
from daq.errors import InputError
from daq.files.new import check_new_path, new_file
from daq.processing.logs import LogReduction
from daq.recipe import PathLike
from daq.run import Run
from daq.runfile.reader import RunFile
from drivers.base import Fault
from reduction.quantities import QUANTITIES, UNIT_NAMES, with_unit_names
from reduction.table import SIMULATED, Table, concatenated, length_of, rows_where, with_simulated, with_state

TABLE_FORMATS = ("csv", "xlsx")
_ROWS_AT_ONCE = 1000
# Past this many points, a workbook has no second sheet of them for reading.
_MOST_READ_POINTS = 20_000

Progress = Callable[[int, int], None]
"""Told how many rows are written, and of how many. An exception from it abandons the file."""


def check_table_path(path: Path) -> None:
    if path.suffix[1:].lower() not in TABLE_FORMATS:
        raise InputError(f"{path}: a table's name must end in .csv or .xlsx.")
    check_new_path(path)


def _is_workbook(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def export_points(sources: Sequence[Points], path: PathLike, choices: Choices | None = None) -> int:
    """Every point, the rejected ones marked in `flags`. A workbook also has their fit. Returns how many."""
    return export_study(study_of(sources, (), choices), path)


def export_study(study: Study, path: PathLike) -> int:
    """The same. A workbook also has the comparison with any baseline."""
    summaries = {"Fit": lambda: fit_rows(study)}
    if study.baseline:
        summaries["Comparison"] = lambda: comparison_rows(study)
    return _export_points(*_point_table(study), study.points.sources, path, summaries)


def export_groups(groups: StudySet, path: PathLike) -> int:
    """The same for several groups, with each point's in a first column."""
    tables, reasons = zip(*map(_point_table, groups.studies.values()), strict=True)
    labelled = [
        {"group": np.full(length_of(table), label, dtype=object)} | table
        for label, table in zip(groups.studies, tables, strict=True)
    ]
    summaries = {"Fit": lambda: of_each_group(groups, fit_rows)}
    if any(study.baseline for study in groups.studies.values()):
        summaries["Comparison"] = lambda: of_each_group(groups.compared(), comparison_rows)
    sources = [points for study in groups.studies.values() for points in study.points.sources]
    return _export_points(concatenated(labelled), np.concatenate(reasons), sources, path, summaries)


def export_rows(rows: Rows, path: Path) -> None:
    """Fits or comparisons as a CSV file."""
    table = {name: np.array(plain(cells), dtype=object) for name, cells in columns_of(rows).items()}
    _write_csv(path, iter([table]))


def _point_table(study: Study) -> tuple[Table, np.ndarray]:
    """The points that were picked, and why each is left out of the fit, if it is."""
    pooled, sources = study.points, study.points.sources
    if not len(pooled.owner):
        raise InputError(f"{pooled.label}: there are no points. Try --scans or --last N.")
    earlier = pooled.table.get("source", [""] * len(pooled.owner))
    labels = [
        label or sources[owner].label for label, owner in zip(earlier, pooled.owner.tolist(), strict=True)
    ]
    first = {"source": np.array(labels, dtype=object), "date": pooled.dates, "point": pooled.point_numbers}
    first |= records_of(study.bench).identifying_columns(pooled)
    table = first | pooled.table | first
    if "flags" in table:
        table = with_state(table)
    table = table | {SIMULATED: np.array([int(sources[owner].simulated) for owner in pooled.owner.tolist()])}
    if not any(table["date"]):
        del table["date"]
    picked = np.concatenate([points.is_picked for points in sources])
    return rows_where(table, picked), np.where(study.outliers(), "as an outlier", pooled.reasons)[picked]


def _export_points(
    table: Table,
    reasons: np.ndarray,
    sources: Sequence[Points],
    path: PathLike,
    summaries: dict[str, Callable[[], Rows]],
) -> int:
    sheets, bench = [], bench_of(sources)
    check_table_path(Path(path))
    if _is_workbook(path):
        if "date" in table:
            table = table | {"date": as_days(table["date"].tolist())}
        if length_of(table) <= _MOST_READ_POINTS:
            sheets.append(results_sheet(bench, table, reasons.tolist()))
        for title, rows_of in summaries.items():
            try:
                sheets.append(
                    summary_sheet(title, rows_of(), records_of(bench).FIT_NOTES if title == "Fit" else ())
                )
            except InputError as error:
                sheets.append(SmallSheet(title, [f"There is no {title.lower()}"], [[str(error)]], [110]))
    return _write(Path(path), "Points", [table], length_of(table), sources, None, lambda _: sheets)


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
    records, start = described(origin), origin.header.started if isinstance(origin, Run) else origin.log.start
    marked = (with_simulated(block, records.simulated) for block in blocks)
    if start and _is_workbook(path):
        zero = np.datetime64(start.replace(tzinfo=None), "ms")
        marked = (
            block | {"date_and_time": zero + (1000 * block["time_s"]).astype("m8[ms]")} for block in marked
        )
    title = "Raw scans" if raw else "Scans"
    return _write(Path(path), title, marked, count, [records], progress, lambda names: [columns_sheet(names)])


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
    sheets_for: Callable[[list[str]], list[SmallSheet]],
) -> int:
    """`sheets_for` gives a workbook's further sheets, from the names of the columns."""
    check_table_path(path)
    if _is_workbook(path) and count > MOST_EXCEL_ROWS:
        raise InputError(
            f"{path}: {count:,} rows are more than Excel's {MOST_EXCEL_ROWS:,}. Export a .csv file."
        )
    written = 0

    def pieces() -> Iterator[Table]:
        nonlocal written
        for block in map(_headed_with_units, blocks):
            for start in range(0, length_of(block), _ROWS_AT_ONCE):
                yield (
                    piece := {name: column[start : start + _ROWS_AT_ONCE] for name, column in block.items()}
                )
                written += length_of(piece)
                if progress:
                    progress(written, count)

    if not _is_workbook(path):
        _write_csv(path, pieces())
        return written
    first = next(rest := pieces())
    sheets = [*sheets_for(list(first)), records_sheet(sources)]
    with new_file(path) as file:
        write_workbook(file, title, chain([first], rest), count, sheets, _wide_columns(sources[0].bench))
    return written


def _write_csv(path: Path, blocks: Iterator[Table]) -> None:
    # The byte-order mark is how Excel knows UTF-8.
    with (
        new_file(path) as file,
        io.TextIOWrapper(file, encoding="utf-8-sig", errors="replace", newline="") as text,
    ):
        writer = csv.writer(text)
        for index, block in enumerate(blocks):
            if index == 0:
                writer.writerow(map(as_text_cell, block))
            writer.writerows(zip(*map(_cells, block.values()), strict=True))


def _headed_with_units(table: Table) -> Table:
    """A column that has two names comes once, under the one with its unit, in the place of the other."""
    return {UNIT_NAMES.get(name, name): column for name, column in with_unit_names(table).items()}


def _cells(column: np.ndarray) -> list[Any]:
    """A failed value is an empty cell, which a spreadsheet's sums and charts pass over."""
    if column.dtype.kind not in "fiu":
        return [as_text_cell(cell) if isinstance(cell, str) else cell for cell in column.tolist()]
    if np.isfinite(column).all():
        return column.tolist()
    return [value if math.isfinite(value) else None for value in column.tolist()]


def _wide_columns(bench: str) -> list[str]:
    return ["group", "source", "flags", *(each.column for each in QUANTITIES[bench] if each.is_text)]
