"""Another logger's file as readings against time. The format is recognised by content."""

import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from daq.errors import InputError
from daq.files.text import open_input
from daq.logs.channels import to_kelvin
from daq.logs.headings import pressures_among
from daq.logs.rounding import coarse_steps
from daq.logs.settings import CHANNEL_QUANTITIES, MAX_LOG_BYTES, OTHER_QUANTITIES, LogSettings
from daq.logs.tabular import read_tabular
from daq.logs.tdms import is_tdms, read_tdms
from daq.logs.times import Timeline
from daq.logs.workbooks import is_workbook


class LogPart(NamedTuple):
    """One of the files of a test, and its rows there."""

    path: Path
    first: int
    stop: int


@dataclass(frozen=True)
class Log:
    """A log's rows, oldest first.

    Args:
        path: The file, or the first of several.
        temperatures: Each channel in kelvin, by the name it was asked for; NaN where missing.
        time: Seconds from the first row; None where the log leaves it open. See `require_time`.
        start: The first row's date and time, if certain. It is UTC if the log gives a zone, and in TDMS.
        joins: Rows at which the logged time started again, as in joined logs. `time` runs on there.
        time_doubt: Why `time` is None, or what was assumed to get it.
        warnings: What was skipped or is missing, for the caller to show.
        others: The channels that are no temperatures, in SI.
        origin: The first row's time in seconds on the log's own clock.
        joined: Its files, if it has several. See `daq.logs.joining`.
        pressure_headings: Those of its columns that hold a pressure, read or not.
    """

    path: Path
    temperatures: dict[str, np.ndarray]
    time: np.ndarray | None
    start: datetime | None = None
    joins: tuple[int, ...] = ()
    time_doubt: str | None = None
    warnings: list[str] = field(default_factory=list)
    others: dict[str, np.ndarray] = field(default_factory=dict)
    origin: float | None = None
    joined: tuple[LogPart, ...] = ()
    pressure_headings: tuple[str, ...] = ()

    @property
    def parts(self) -> tuple[LogPart, ...]:
        return self.joined or (LogPart(self.path, 0, len(self)),)

    @property
    def seconds(self) -> np.ndarray:
        """`time`; in a log that has none, each row counts as a second."""
        return np.arange(float(len(self))) if self.time is None else self.time

    def excerpt(self, first: int, stop: int) -> "Log":
        """A copy of these rows, with time counted from the first of them."""
        return Log(
            self.path,
            {name: column[first:stop].copy() for name, column in self.temperatures.items()},
            None if self.time is None else self.time[first:stop] - self.time[first],
            joins=tuple(row - first for row in self.joins if first < row < stop),
            others={name: column[first:stop].copy() for name, column in self.others.items()},
        )

    @property
    def values(self) -> dict[str, np.ndarray]:
        """Every channel."""
        return self.temperatures | self.others

    @cached_property
    def coarse_steps(self) -> dict[str, float]:
        """The last digit of each temperature that has a coarse one, in K."""
        return coarse_steps(self.temperatures)

    def __len__(self) -> int:
        return len(next(iter(self.temperatures.values())))

    def stack(self, channels: Sequence[str], rows: slice = slice(None)) -> np.ndarray:
        """Temperatures of shape (rows, channels)."""
        return np.column_stack([self.temperatures[channel][rows] for channel in channels])

    def require_time(self) -> np.ndarray:
        """`time`, for a result that depends on it: any doubt now becomes an error or a warning."""
        if self.time is None:
            raise InputError(
                f"{self.path}: the time of its rows is needed, but {self.time_doubt} in the rig file. "
                "Or make one point of the last N rows with --last N."
            )
        if self.time_doubt:
            warnings.warn(f"{self.path}: {self.time_doubt}.", stacklevel=2)
        return self.time


def read_log(
    path: str | Path,
    channels: Sequence[str],
    settings: LogSettings | None = None,
    others: Mapping[str, str] | None = None,
    *,
    growing: bool = False,
) -> Log:
    """Read the channels from a CSV, TSV, workbook, LabVIEW .lvm, TDMS, BenchLink or BenchVue file.

    Args:
        path: The file.
        channels: The temperatures, which may be logged as thermocouple voltages.
        settings: The rig file's `[log]` table.
        others: Further channels, each with its SI unit: "Pa", "V", "A", "W", "kg_s" or "m3_s".
        growing: Its logger is still writing, so a last line without a line end is not read.
    """
    path, settings, others = Path(path), settings or LogSettings(), others or {}
    if not channels:
        raise InputError(f"{path}: no channels were named to read from it.")
    needed = dict.fromkeys([*channels, *filter(None, [settings.junction_channel])], CHANNEL_QUANTITIES)
    wanted = needed | {name: (OTHER_QUANTITIES[unit],) for name, unit in others.items()}
    with open_input(path, max_bytes=MAX_LOG_BYTES) as file:
        raw = (read_tdms if is_tdms(file) else read_tabular)(
            _whole_lines(file) if growing else file, path, wanted, settings
        )
    timeline, notes = raw.timeline, raw.warnings
    temperatures = to_kelvin(raw.place, raw.readings, list(dict.fromkeys(channels)), settings, notes)
    rest = {name: raw.readings[name].values for name in others}
    for name, values in rest.items():
        if missing := int(np.isnan(values).sum()):
            notes.append(f'{raw.place}: "{name}" is empty or overloaded in {missing} of {len(values)} rows.')
    if timeline.newest_first:
        temperatures = {channel: values[::-1] for channel, values in temperatures.items()}
        rest = {channel: values[::-1] for channel, values in rest.items()}
        notes.append(f"{raw.place}: the newest row comes first, so the rows were read from the bottom up.")
    if settings.scan_interval_s:
        rows = len(temperatures[channels[0]])
        timeline = Timeline(np.arange(rows) * settings.scan_interval_s, timeline.start)
    return Log(
        path,
        temperatures,
        timeline.seconds,
        timeline.start,
        timeline.joins,
        timeline.doubt,
        notes,
        rest,
        timeline.origin,
        pressure_headings=tuple(heading.text for heading in pressures_among(raw.headings)),
    )


def _whole_lines(file: BinaryIO) -> BinaryIO:
    if is_tdms(file) or is_workbook(file):
        return file
    contents = file.read()
    end = (contents.rfind(b"\n") if b"\n" in contents else contents.rfind(b"\r")) + 1
    # In UTF-16 a zero may be the second half of the line end.
    return io.BytesIO(contents[: end + (contents[end : end + 1] == b"\0" and end % 2)])
