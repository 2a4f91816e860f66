"""Another logger's file as temperatures against time. The format is recognised by content."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.files.text import open_input
from daq.logs.channels import to_kelvin
from daq.logs.settings import MAX_LOG_BYTES, LogSettings
from daq.logs.tabular import read_tabular
from daq.logs.tdms import is_tdms, read_tdms
from daq.logs.times import Timeline


@dataclass(frozen=True)
class Log:
    """A log's rows, oldest first.

    Args:
        path: The file.
        temperatures: Each channel in kelvin, by the name it was asked for; NaN where missing.
        time: Seconds from the first row; None where the log leaves it open. See `require_time`.
        start: The first row's date and time, if certain. It is UTC if the log gives a zone, and in TDMS.
        joins: Rows at which the logged time started again, as in joined logs. `time` runs on there.
        time_doubt: Why `time` is None, or what was assumed to get it.
        warnings: What was skipped or is missing, for the caller to show.
    """

    path: Path
    temperatures: dict[str, np.ndarray]
    time: np.ndarray | None
    start: datetime | None = None
    joins: tuple[int, ...] = ()
    time_doubt: str | None = None
    warnings: list[str] = field(default_factory=list)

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


def read_log(path: str | Path, channels: Sequence[str], settings: LogSettings | None = None) -> Log:
    """Read the channels from a CSV, TSV, xlsx, LabVIEW .lvm, TDMS, BenchLink or BenchVue file."""
    path, settings = Path(path), settings or LogSettings()
    if not channels:
        raise InputError(f"{path}: no channels were named to read from it.")
    needed = list(dict.fromkeys([*channels, *filter(None, [settings.junction_channel])]))
    with open_input(path, max_bytes=MAX_LOG_BYTES) as file:
        raw = (read_tdms if is_tdms(file) else read_tabular)(file, path, needed, settings)
    timeline, notes = raw.timeline, raw.warnings
    temperatures = to_kelvin(raw.place, raw.readings, list(dict.fromkeys(channels)), settings, notes)
    if timeline.newest_first:
        temperatures = {channel: values[::-1] for channel, values in temperatures.items()}
        notes.append(f"{raw.place}: the newest row comes first, so the rows were read from the bottom up.")
    if settings.scan_interval_s:
        rows = len(temperatures[channels[0]])
        timeline = Timeline(np.arange(rows) * settings.scan_interval_s, timeline.start)
    return Log(path, temperatures, timeline.seconds, timeline.start, timeline.joins, timeline.doubt, notes)
