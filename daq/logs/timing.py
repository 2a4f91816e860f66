"""Which columns of a log hold its time."""

import re
from array import array
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.logs.body import Chunk, decimal_mark_of
from daq.logs.cells import AmbiguousNumber, NumberReader, is_number, unit_in_cells
from daq.logs.channels import chosen_columns
from daq.logs.headings import Heading, find_headings, list_headings
from daq.logs.settings import LogSettings
from daq.logs.sheets import LineBlock, Sheet
from daq.logs.times import Stamps, Timeline, has_clock, has_date, timeline_from, timeline_from_plain_numbers
from daq.logs.units import Dimension, Unit, find_unit

_TIME = (Dimension.TIME,)
_NAMES = (
    *("time", "elapsed time", "elapsed", "time elapsed", "x_value", "timestamp", "date time", "date/time"),
    *("relative time", "run time", "test time", "unix time", "epoch", "scan sweep time", "date"),
    *("zeit", "temps", "tiempo", "tempo", "tijd", "seconds", "minutes", "hours", "t"),
)
_UNIX_TIME = re.compile(r"[1-4]\d{9}(\d{3})?([.,]\d*)?")
NO_TIME = Timeline(doubt="it has no time column. Set scan_interval_s or time_column under [log]")


def time_candidates(place: str, headings: Sequence[Heading], settings: LogSettings) -> list[Heading]:
    """The column that the settings give, or those named like a time."""
    if settings.time_column is None:
        found = [heading for name in _NAMES for heading in find_headings(headings, name, _TIME)]
        return [heading for heading in found if not heading.holds_other_than(_TIME) and heading.text != "T"]
    if chosen := chosen_columns(headings, settings.time_column, _TIME):
        return chosen[:1]
    raise InputError(
        f"{place}: time_column under [log] is {settings.time_column!r}, "
        f"but the columns are {list_headings(headings)}."
    )


def time_unit(heading: Heading, settings: LogSettings, in_cells: str = "") -> Unit | None:
    return find_unit(settings.time_unit or heading.unit_for(_TIME) or in_cells or heading.text, _TIME)


class TimeColumns:
    """Collects a column of numbers and one of dates and times, where the log has them."""

    def __init__(self, sheet: Sheet, settings: LogSettings) -> None:
        self._sheet = sheet
        self._settings = settings
        self._rows = 0
        self._stamps = Stamps()
        self._stamp_columns: list[Heading] = []
        self._stamped_rows = 0
        self._numbers = array("d")
        self._number_column: tuple[Heading, NumberReader] | None = None
        self._unitless: str | None = None
        self._doubt = NO_TIME.doubt

    def find(self, chunk: Chunk, channels: Collection[int]) -> None:
        """Choose the columns under a new row of headings."""
        headings = chunk.headings
        if self._settings.time_column is None:
            headings = tuple(heading for heading in headings if heading.index not in channels)
        named = time_candidates(self._sheet.place, headings, self._settings)
        first = {
            h: next((row[h.index] for row in chunk.rows[:20] if row[h.index].strip()), "") for h in headings
        }
        clocks = [
            h for h in (named if self._settings.time_column else [*named, *headings]) if has_clock(first[h])
        ]
        self._stamp_columns = sorted(clocks, key=lambda heading: not has_date(first[heading]))[:1]
        if clocks and not has_date(first[self._stamp_columns[0]]):
            dates = [h for h in headings if has_date(first[h]) and (h in named or not is_number(first[h]))]
            self._stamp_columns[:0] = dates[:1]
        elif len(clocks) > 1 and first[self._stamp_columns[0]].endswith(" 00:00:00"):
            # A workbook stores a date alone as its midnight.
            self._stamp_columns += [heading for heading in clocks if not has_date(first[heading])][:1]
        self._number_column = None
        # pandas and some loggers leave the heading of the time empty. Small numbers there only count rows.
        if (
            not named
            and headings
            and not headings[0].text
            and _UNIX_TIME.fullmatch(first[headings[0]].strip())
        ):
            named = [headings[0]]
        for heading in named:
            if is_number(first[heading]) and heading not in self._stamp_columns:
                unit = time_unit(heading, self._settings, unit_in_cells([first[heading]]))
                self._unitless = None if unit else heading.text
                quantities = dict.fromkeys(channels, Dimension.TEMPERATURE) | {heading.index: Dimension.TIME}
                mark = decimal_mark_of(self._sheet, chunk, heading, quantities, self._settings.decimal_mark)
                self._number_column = heading, NumberReader(mark, unit or Unit(Dimension.TIME, ""))
                break

    def add(self, chunk: Chunk) -> None:
        self._add(len(chunk.rows), chunk.cells)

    def add_block(self, block: LineBlock) -> None:
        def cells_of(heading: Heading) -> list[str]:
            index, separator = heading.index, self._sheet.separator
            if index == 0 and '"' not in "".join(block.texts):
                return [text.partition(separator or "")[0] for text in block.texts]
            return [
                [*(block.split(text) if '"' in text else text.split(separator, index + 1)), *[""] * index][
                    index
                ]
                for text in block.texts
            ]

        self._add(len(block.texts), cells_of)

    def _add(self, rows: int, cells_of: Callable[[Heading], list[str]]) -> None:
        self._rows += rows
        if self._stamp_columns:
            cells = cells_of(self._stamp_columns[-1])
            if len(self._stamp_columns) > 1:
                dates = cells_of(self._stamp_columns[0])
                cells = [f"{d.removesuffix(' 00:00:00')} {t}" for d, t in zip(dates, cells, strict=True)]
            self._stamps.add(cells)
            self._stamped_rows += len(cells)
        if self._number_column:
            heading, reader = self._number_column
            try:
                self._numbers.frombytes((reader.read(cells_of(heading))[0] * reader.unit.scale).tobytes())
            except AmbiguousNumber:
                self._number_column = None
                self._doubt = (
                    f'the decimal mark under "{heading.text}" is unclear. Set decimal_mark under [log]'
                )

    def timeline(self) -> Timeline:
        """Numbers with a unit are trusted before stamps, which a spreadsheet may have rounded to minutes."""
        lines = []
        if self._stamped_rows == self._rows:
            lines.append(self._stamps.timeline(self._settings.date_order))
        if len(self._numbers) == self._rows:
            numbers = np.frombuffer(self._numbers)
            if self._unitless is not None:
                lines.append(timeline_from_plain_numbers(numbers, self._unitless))
            else:
                line = timeline_from(numbers)
                lines.insert(0, replace(line, start=lines[0].start) if lines else line)
        lines.append(Timeline(doubt=self._doubt))
        return next((line for line in lines if line.seconds is not None), lines[0])
