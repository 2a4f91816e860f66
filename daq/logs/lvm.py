"""LabVIEW measurement files, rewritten on the fly as a plain table with a units row and a time column."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice

from daq.logs.sheets import Row, Sheet, all_rows


def is_lvm(sheet: Sheet) -> bool:
    return bool(sheet.head) and sheet.head[0][1][0].strip().casefold() == "labview measurement"


class LvmRows:
    """Replaces a sheet's rows. `start` is the first segment's date and time."""

    def __init__(self, sheet: Sheet) -> None:
        self.start: datetime | None = None
        rows = self._rows(all_rows(sheet))
        sheet.head, sheet.rest = list(islice(rows, 500)), rows

    def _rows(self, rows: Iterator[Row]) -> Iterator[Row]:
        fields: dict[str, list[str]] = {}
        headings: tuple[list[str], list[str]] | None = None
        segment_start: datetime | None = None
        new_segment, special = True, False
        shift = first = step = 0.0
        count = 0
        for line, cells in rows:
            key = cells[0].strip().casefold()
            if special or key == "***start_special***":
                special = key != "***end_special***"
            elif key == "x_value":
                labels = fields.get("y_unit_label", [""])[1:]
                if (cells, labels) != headings:
                    headings = cells, labels
                    yield line, cells
                    yield line, [f"[{label}]" for label in ("s", *labels)]
            elif (key[:1].isalpha() and key != "nan") or key[:1] == "*":
                fields[key], new_segment = cells, True
            else:
                time = _number(cells[0])
                if new_segment:
                    new_segment, count = False, 0
                    first, step = _number(_first(fields, "x0")), _number(_first(fields, "delta_x"))
                    first = 0.0 if math.isnan(first) else first
                    before, segment_start = segment_start, _start(fields)
                    self.start = self.start or segment_start
                    # Each segment's X values may start again; its own date and time then place it.
                    if self.start and segment_start and segment_start != before:
                        shift = (segment_start - self.start).total_seconds()
                        shift -= first if math.isnan(time) else time
                time = first + count * step if math.isnan(time) else time
                count += 1
                yield line, [f"{time + shift:.9f}", *cells[1:]]


def _first(fields: dict[str, list[str]], key: str) -> str:
    return next((cell for cell in fields.get(key, [])[1:] if cell.strip()), "")


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _start(fields: dict[str, list[str]]) -> datetime | None:
    try:
        year, month, day = map(int, _first(fields, "date").replace("-", "/").split("/"))
        hour, minute, second = map(_number, _first(fields, "time").split(":"))
        return datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)
    except (ValueError, OverflowError):
        return None
