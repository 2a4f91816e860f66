"""Names and row types of the run file. docs/run-format.md describes them for other programs."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

FORMAT = "boilbench run"
FORMAT_VERSION = 1
DESCRIPTION = (
    "/scans has one row per scan, with readings as the instruments gave them; each column's name ends in its "
    "unit. Use only rows with valid = 1. A failed reading is NaN, and its _fault column says why (see the "
    "fault_codes attribute). /events is the log; an event with more = 1 continues in the next row. "
    "/setup holds the rig, plan and calibrations. /analyses holds saved results. "
    "/spare holds copies for use after a power cut; ignore it."
)

_TEXT_BYTES = 200
#: A stored row ends with its checksum and its mark.
_TAIL_BYTES = 5
EVENT_ROW = np.dtype(
    [
        ("row", "<u4"),
        ("time_s", "<f8"),
        ("scan", "<u4"),
        ("kind", "S24"),
        ("text", f"S{_TEXT_BYTES}"),
        ("data", f"S{_TEXT_BYTES}"),
        ("more", "u1"),
        ("crc32", "<u4"),
        ("valid", "u1"),
    ]
)

#: After a damaged row, one of these with no data is the tail of an event whose start is gone.
_KINDS_WITH_DATA = (b"end", b"point", b"step", b"quench_end", b"exclude", b"include", b"setpoint", b"prompt")

Ending = Literal["finished", "stopped", "tripped", "failed"]
Status = Ending | Literal["recording", "interrupted"]


@dataclass(frozen=True)
class RawChannel:
    name: str
    unit: str
    instrument: str
    input: str

    @property
    def column(self) -> str:
        return f"{self.name}_{self.unit}"

    @property
    def fault_column(self) -> str:
        return f"{self.name}_fault"


@dataclass(frozen=True)
class Event:
    """One entry of the log. `scan` counts the scans stored before it."""

    time_s: float
    scan: int
    kind: str
    text: str
    data: dict[str, Any] = field(default_factory=dict)


def scan_row(channels: Sequence[RawChannel]) -> np.dtype:
    """The row starts with its own number and ends with a mark, so that a torn row fails one or the other."""
    return np.dtype(
        [
            ("scan", "<u4"),
            ("time_s", "<f8"),
            *((channel.column, "<f8") for channel in channels),
            *((channel.fault_column, "u1") for channel in channels),
            ("valid", "u1"),
        ]
    )


def stored_scan_row(channels: Sequence[RawChannel]) -> np.dtype:
    *readings, valid = scan_row(channels).descr
    return np.dtype([*readings, ("crc32", "<u4"), valid])


def without_checksums(rows: np.ndarray) -> np.ndarray:
    return rows[[name for name in rows.dtype.names or () if name != "crc32"]]


def checksums(rows: np.ndarray) -> np.ndarray:
    """What each stored row's `crc32` should be. HDF5 checks its own structures, but not the data."""
    data, size = memoryview(rows.tobytes()), rows.itemsize
    sums = (zlib.crc32(data[start : start + size - _TAIL_BYTES]) for start in range(0, len(data), size))
    return np.fromiter(sums, "<u4", len(rows))


def analysis_checksum(recipe: bytes, points: np.ndarray) -> int:
    """Of a saved analysis as HDF5 gives it back: the recipe, and then each column in turn."""
    checksum = zlib.crc32(recipe)
    for name in points.dtype.names or ():
        cells = points[name]
        checksum = zlib.crc32(b"\0".join(cells) if cells.dtype == object else cells.tobytes(), checksum)
    return checksum


def sealed(rows: np.ndarray) -> np.ndarray:
    rows["crc32"] = checksums(rows)
    return rows


def whole(rows: np.ndarray, first: int) -> np.ndarray:
    """Which scan or event rows, the first of them number `first`, were completely written."""
    assert rows.dtype.names
    return (rows["valid"] == 1) & (rows[rows.dtype.names[0]] == np.arange(first, first + len(rows)))


def sound(rows: np.ndarray, first: int) -> np.ndarray:
    """Which are whole, and unchanged since."""
    return whole(rows, first) & (rows["crc32"] == checksums(rows))


def event_rows(event: Event, first: int) -> np.ndarray:
    """Live HDF5 files cannot hold variable-length text, so a long event takes several rows."""
    text = event.text.replace("\0", " ").encode("utf-8", "replace")
    data = json.dumps(event.data).encode("ascii") if event.data else b""
    starts = range(0, max(len(text), len(data), 1), _TEXT_BYTES)
    rows = np.array(
        [
            (
                first + index,
                event.time_s,
                event.scan,
                event.kind,
                text[start : start + _TEXT_BYTES],
                data[start : start + _TEXT_BYTES],
                start != starts[-1],
                0,
                1,
            )
            for index, start in enumerate(starts)
        ],
        dtype=EVENT_ROW,
    )
    return sealed(rows)


def events_from(rows: np.ndarray) -> Iterator[Event | None]:
    """None stands for a damaged event. One whose last row is missing is left out."""
    text, data, damaged, follows_damage = b"", b"", False, False
    for row, is_sound in zip(rows.tolist(), sound(rows, 0).tolist(), strict=True):
        _, time_s, scan, kind, text_part, data_part, more, _, _ = row
        text, data, damaged = text + text_part, data + data_part, damaged or not is_sound
        if more:
            continue
        try:
            yield (
                None
                if damaged or (follows_damage and kind in _KINDS_WITH_DATA and not data)
                else Event(time_s, scan, kind.decode(), text.decode(), json.loads(data or "{}"))
            )
        except ValueError:  # The tail of an event whose first row is gone.
            yield None
        text, data, damaged, follows_damage = b"", b"", False, damaged
