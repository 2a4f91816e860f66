"""Logs that are rows of cells: CSV and its kin, Keysight's exports, LabVIEW .lvm and workbooks."""

import struct
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydantic_core import from_json

from daq.errors import InputError, NoReadings
from daq.logs.body import Body, Chunk, Tally, decimal_mark_of, read_numbers
from daq.logs.cells import OVERLOAD, unit_in_cells
from daq.logs.channels import (
    Channels,
    LoggedReadings,
    channel_unit,
    match_channels,
    require_same,
    wanted_columns,
)
from daq.logs.headings import Heading
from daq.logs.layout import SheetLayout, Wanted, choose_layout
from daq.logs.lvm import LvmRows, is_lvm
from daq.logs.settings import MAX_LOG_BYTES, LogSettings
from daq.logs.sheets import LineBlock, Sheet, open_sheets
from daq.logs.source import RawLog
from daq.logs.timing import TimeColumns
from daq.logs.units import Dimension, Unit

_DECIMAL_ADVICE = 'Set decimal_mark = "," or "." under [log] in the rig file.'


def log_layout(
    file: BinaryIO, path: Path, wanted: Sequence[Wanted], settings: LogSettings
) -> tuple[SheetLayout, datetime | None]:
    """The log's headings, and its start where a preamble states it."""
    sheets = open_sheets(file, path, max_bytes=MAX_LOG_BYTES, encoding=settings.encoding, is_log=True)
    starts = {sheet.name: LvmRows(sheet).start for sheet in sheets if is_lvm(sheet)}
    advice = 'Choose with sheet = "NAME" under [log] in the rig file.'
    layout = choose_layout(sheets, wanted, path=str(path), name=settings.sheet, sheet_advice=advice)
    return layout, starts.get(layout.sheet.name)


def read_tabular(file: BinaryIO, path: Path, channels: Channels, settings: LogSettings) -> RawLog:
    wanted = wanted_columns(channels, settings)
    layout, start = log_layout(file, path, wanted, settings)
    place = layout.sheet.place
    match_channels(place, layout.headings, channels, settings)
    body = Body(layout, wanted, is_log=True)
    columns = _ChannelColumns(layout.sheet, channels, settings)
    times = TimeColumns(layout.sheet, settings)
    headings = None

    def take(block: LineBlock) -> bool:
        if not columns.add_block(block):
            return False
        times.add_block(block)
        return True

    for chunk in body.chunks(take):
        if chunk.headings != headings:
            headings = chunk.headings
            columns.find(chunk)
            times.find(chunk, columns.indices)
        chunk = columns.without_blank_rows(chunk)
        if chunk.rows:
            columns.add(chunk)
            times.add(chunk)
    if not columns.values:
        raise NoReadings(f"{place}: there are no readings under the headings.")
    timeline = times.timeline()
    return RawLog(
        place,
        {
            name: LoggedReadings(np.frombuffer(columns.values[name]), columns.quantities[name])
            for name in channels
        },
        replace(timeline, start=start or timeline.start),
        body.warnings + columns.warnings(),
        layout.headings,
    )


class _ChannelColumns:
    """Collects the channels' readings, whose columns and units may change where logs were joined."""

    def __init__(self, sheet: Sheet, channels: Channels, settings: LogSettings) -> None:
        self.values: dict[str, array] = defaultdict(lambda: array("d"))
        self.quantities: dict[str, Dimension] = {}
        self.indices: list[int] = []
        self._sheet = sheet
        self._channels = channels
        self._settings = settings
        self._columns: dict[str, list[tuple[Heading, str | None, Unit]]] = {}
        self._unreadable = Tally()

    def find(self, chunk: Chunk) -> None:
        place, settings = self._sheet.place, self._settings
        units = {
            channel: {
                h: channel_unit(
                    place, channel, self._channels[channel], h, settings, unit_in_cells(chunk.cells(h))
                )
                for h in found
            }
            for channel, found in match_channels(place, chunk.headings, self._channels, settings).items()
        }
        quantities = {h.index: unit.quantity for found in units.values() for h, unit in found.items()}
        self.indices = list(quantities)
        for channel, found in units.items():
            self._columns[channel] = [
                (
                    heading,
                    decimal_mark_of(self._sheet, chunk, heading, quantities, settings.decimal_mark),
                    unit,
                )
                for heading, unit in found.items()
            ]
            quantity = self._columns[channel][0][2].quantity
            if self.quantities.setdefault(channel, quantity) is not quantity:
                raise InputError(
                    f'{place}, line {chunk.lines[0]}: "{channel}" changes between a temperature and '
                    "a voltage. Split the file there."
                )

    def without_blank_rows(self, chunk: Chunk) -> Chunk:
        """A row with a time or a note but no reading is not a scan."""
        first, indices = self.indices[0], self.indices
        kept = [
            n
            for n, row in enumerate(chunk.rows)
            if row[first].strip() or any(row[i].strip() for i in indices)
        ]
        return Chunk(chunk.headings, [chunk.lines[n] for n in kept], [chunk.rows[n] for n in kept])

    def add(self, chunk: Chunk) -> None:
        for channel, columns in self._columns.items():
            results = [read_numbers(self._sheet, chunk, *column, _DECIMAL_ADVICE) for column in columns]
            headings = [heading for heading, _, _ in columns]
            require_same(self._sheet.place, channel, headings, [values for values, _ in results])
            values, unreadable = results[0]
            self.values[channel].frombytes(values.tobytes())
            if unreadable:
                row = unreadable[0]
                self._unreadable.add(chunk.lines[row], chunk.rows[row][headings[0].index], len(unreadable))

    def add_block(self, block: LineBlock) -> bool:
        """The quick way, for lines in which every channel holds a plain number. False if any does not."""
        marks = {mark for columns in self._columns.values() for _, mark, _ in columns}
        if marks not in ({"."}, {","}) or len(self.indices) != len(self._columns):
            return False
        texts, separator = block.texts, self._sheet.separator
        if marks == {","}:
            if separator == ",":
                return False
            # A point among decimal commas marks thousands, or is a mistake: it must not pass as a number.
            texts = "\n".join(texts).replace(".", "x").replace(",", ".").split("\n")
        table = _as_json(texts, separator or "", self.indices)
        if table is None:
            try:
                table = np.loadtxt(
                    texts, delimiter=separator, comments=None, quotechar='"', usecols=self.indices, ndmin=2
                )
            except ValueError:
                return False
        if len(table) != len(texts):
            return False
        if not -OVERLOAD < table.min() <= table.max() < OVERLOAD:
            table[~(np.abs(table) < OVERLOAD)] = np.nan
        for (channel, ((_, _, unit),)), column in zip(self._columns.items(), table.T, strict=True):
            self.values[channel].frombytes((column * unit.scale + unit.offset).tobytes())
        return True

    def warnings(self) -> list[str]:
        if not self._unreadable.count:
            return []
        return [f"{self._sheet.place}: took {self._unreadable.describe('unreadable cell')} as missing."]


def _as_json(texts: list[str], separator: str, indices: list[int]) -> np.ndarray | None:
    """These columns of equally wide lines, if they and all between them hold numbers as JSON spells them.

    Its parser is three times as quick as numpy's.
    """
    first, last = min(indices), max(indices)
    if 3 * len(indices) < last - first or '"' in "".join(texts):
        return None
    if beyond := texts[0].count(separator) - last:
        texts = [text.rsplit(separator, beyond)[0] for text in texts]
    cells = separator.join([text.split(separator, first)[first] for text in texts] if first else texts)
    # JSON's true, false and null would pass as numbers.
    if any(mark in cells for mark in "tfn[{") or (separator != "," and "," in cells):
        return None
    try:
        parsed = from_json(f"[{cells.replace(separator, ',')}]")
        numbers = np.frombuffer(struct.pack(f"{len(parsed)}d", *parsed))  # Twice as quick as np.array.
        return numbers.reshape(len(texts), last + 1 - first).T[np.array(indices) - first].T
    except (ValueError, OverflowError, struct.error):
        return None
