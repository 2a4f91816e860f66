"""Names and row types of the run file. docs/run-format.md describes them for other programs."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

FORMAT = "boilbench run"
FORMAT_VERSION = 1
DESCRIPTION = (
    "/scans has one row per scan, with readings as the instruments gave them; each column's name ends in its "
    "unit. Use only rows with valid = 1. A failed reading is NaN, and its _fault column says why (see the "
    "fault_codes attribute). /events is the log; an event with more = 1 continues in the next row. "
    "/setup holds the rig, plan and calibrations. /analyses holds saved results."
)

_TEXT_BYTES = 200
EVENT_ROW = np.dtype(
    [
        ("row", "<u4"),
        ("time_s", "<f8"),
        ("scan", "<u4"),
        ("kind", "S24"),
        ("text", f"S{_TEXT_BYTES}"),
        ("data", f"S{_TEXT_BYTES}"),
        ("more", "u1"),
        ("valid", "u1"),
    ]
)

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


def whole(rows: np.ndarray, first: int) -> np.ndarray:
    """Which scan or event rows, the first of them number `first`, were completely written."""
    assert rows.dtype.names
    return (rows["valid"] == 1) & (rows[rows.dtype.names[0]] == np.arange(first, first + len(rows)))


def event_rows(event: Event, first: int) -> np.ndarray:
    """Live HDF5 files cannot hold variable-length text, so a long event takes several rows."""
    text = event.text.replace("\0", " ").encode("utf-8", "replace")
    data = json.dumps(event.data).encode("ascii") if event.data else b""
    starts = range(0, max(len(text), len(data), 1), _TEXT_BYTES)
    return np.array(
        [
            (
                first + index,
                event.time_s,
                event.scan,
                event.kind,
                text[start : start + _TEXT_BYTES],
                data[start : start + _TEXT_BYTES],
                start != starts[-1],
                1,
            )
            for index, start in enumerate(starts)
        ],
        dtype=EVENT_ROW,
    )


def events_from(rows: Iterable[tuple[Any, ...]]) -> Iterator[Event]:
    text = data = b""
    for _, time_s, scan, kind, text_part, data_part, more, _ in rows:
        text, data = text + text_part, data + data_part
        if not more:
            yield Event(time_s, scan, kind.decode("ascii"), text.decode("utf-8"), json.loads(data or "{}"))
            text = data = b""
