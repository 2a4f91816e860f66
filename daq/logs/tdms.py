"""NI's binary TDMS files, through npTDMS."""

import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from daq.errors import InputError
from daq.logs.cells import OVERLOAD
from daq.logs.channels import Channels, LoggedReadings, channel_unit, match_channels, require_same
from daq.logs.headings import Heading, parse_heading
from daq.logs.settings import LogSettings
from daq.logs.source import RawLog
from daq.logs.times import Stamps, Timeline, timeline_from, timeline_from_plain_numbers
from daq.logs.timing import NO_TIME, time_candidates, time_unit
from daq.logs.workbooks import MAX_LINES

# What npTDMS raises for a damaged file.
_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    struct.error,
    RuntimeError,
    ArithmeticError,
    MemoryError,
)


def is_tdms(file: BinaryIO) -> bool:
    start = file.read(4)
    file.seek(0)
    return start in (b"TDSm", b"TDSh")


@contextmanager
def tdms_channels(file: BinaryIO, path: Path, group: str | None) -> Iterator[tuple[dict[Heading, Any], bool]]:
    """The file's channels by heading, and whether its end is half-written."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    if file.read(4) == b"TDSh":
        raise InputError(f"{path}: this is a TDMS index. Open the .tdms file beside it.")
    file.seek(0)
    log_manager.set_level(logging.CRITICAL)  # It would print what the warnings here say.
    try:
        tdms = TdmsFile.open(file)
        groups = [g for g in tdms.groups() if group is None or g.name.casefold() == group.casefold()]
        if not groups and group is not None:
            names = ", ".join(f'"{g.name}"' for g in tdms.groups())
            raise InputError(f'{path}: sheet under [log] is "{group}", but the groups are {names}.')
        channels = [channel for g in groups for channel in g.channels() if len(channel)]
        if not channels:
            raise InputError(f"{path}: the TDMS file holds no readings.")
        if max(map(len, channels)) > MAX_LINES:
            raise InputError(f"{path}: a channel has over {MAX_LINES:,} readings, which is the limit.")
        headings = {_heading(index, channel): channel for index, channel in enumerate(channels)}
        yield headings, tdms.file_status.incomplete_final_segment
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path}: the TDMS file is damaged: {error}.") from None


def _heading(index: int, channel: Any) -> Heading:
    unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or ""
    heading = parse_heading(index, channel.name, str(unit))
    return replace(heading, names=(*heading.names, f"{channel.group_name}/{heading.names[0]}"))


def read_tdms(file: BinaryIO, path: Path, channels: Channels, settings: LogSettings) -> RawLog:
    place = str(path)
    with tdms_channels(file, path, settings.sheet) as (stored, incomplete):
        matches = match_channels(place, list(stored), channels, settings)
        readings = {}
        for name, found in matches.items():
            if len(groups := dict.fromkeys(f'"{stored[h].group_name}"' for h in found)) > 1:
                raise InputError(
                    f'{place}: groups {" and ".join(groups)} all have a channel "{name}". '
                    'Choose with sheet = "NAME" under [log] in the rig file.'
                )
            units = [channel_unit(place, name, channels[name], heading, settings) for heading in found]
            values = [
                _numbers(place, stored[h]) * u.scale + u.offset for h, u in zip(found, units, strict=True)
            ]
            require_same(place, name, found, values)
            readings[name] = LoggedReadings(values[0], units[0].quantity)
        used = [stored[found[0]] for found in matches.values()]
        lengths = sorted(map(len, used))
        steps = {channel.properties.get("wf_increment") for channel in used}
        if len(steps - {None}) > 1 or (lengths[-1] > 1.1 * lengths[0] + 1 and not incomplete):
            raise InputError(
                f"{place}: the channels were not logged together (they have {lengths[0]} to {lengths[-1]} "
                "readings, or different rates), so their rows do not match."
            )
        rows = lengths[0]
        beside = {h: c for h, c in stored.items() if c not in used and len(c) >= rows}
        if settings.time_column is None:
            beside = {h: c for h, c in beside.items() if c.group_name == used[0].group_name} or beside
        timeline = _timeline(place, beside, used[0].properties, rows, settings)
    warnings = (
        [f"{place}: skipped the half-written end of the file."] if incomplete or rows < lengths[-1] else []
    )
    readings = {name: replace(column, values=column.values[:rows]) for name, column in readings.items()}
    return RawLog(place, readings, timeline, warnings, list(stored))


def _numbers(place: str, channel: Any) -> np.ndarray:
    if channel.dtype.kind not in "fiu":
        raise InputError(f'{place}: channel "{channel.name}" does not hold numbers.')
    values = np.array(channel[:], dtype=float)
    values[~(np.abs(values) < OVERLOAD)] = np.nan
    return values


def _timeline(
    place: str, stored: dict[Heading, Any], waveform: dict[str, Any], rows: int, settings: LogSettings
) -> Timeline:
    """From a time channel, or else from the waveform's start and step."""
    if isinstance(settings.time_column, int):
        found = [heading for heading in stored if heading.index + 1 == settings.time_column]
    else:
        found = time_candidates(place, list(stored), settings)
    found += [heading for heading, channel in stored.items() if channel.dtype.kind == "M"]
    if not found:
        if not isinstance(step := waveform.get("wf_increment"), int | float) or not step > 0:
            return NO_TIME
        start = waveform.get("wf_start_time")
        start = start.astype("datetime64[us]").item() if isinstance(start, np.datetime64) else None
        # LabVIEW's zero, 1904, stands for no date.
        return Timeline(np.arange(rows) * float(step), start if start and start.year > 1904 else None)
    channel = stored[found[0]]
    if channel.dtype.kind == "M":
        times = channel[:rows].astype("datetime64[us]")
        epoch: datetime = times[0].item()
        return timeline_from((times - times[0]) / np.timedelta64(1, "s"), epoch=epoch)
    if channel.dtype.kind == "O":
        stamps = Stamps()
        stamps.add(channel[:rows])
        return stamps.timeline(settings.date_order)
    numbers = _numbers(place, channel)[:rows]
    unit = time_unit(found[0], settings)
    return (
        timeline_from(numbers * unit.scale) if unit else timeline_from_plain_numbers(numbers, found[0].text)
    )
