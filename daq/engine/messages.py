"""What watchers get from the engine, and what they may ask of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from daq.engine.procedure import Prompt
from daq.engine.steady import Steadiness
from daq.runfile.header import Header
from daq.runfile.layout import Ending, Event

Action = Literal[
    "pause", "resume", "skip", "repeat", "point", "quench", "done", "note",
    "setpoint", "exclude", "include", "safe", "reset", "stop",
]  # fmt: skip
Phase = Literal["waiting", "settling", "recording", "quench"]
Hold = Literal["paused", "safe", "tripped"]


@dataclass(frozen=True)
class Request:
    """`text` is the note, the channel, the instrument of a set point (`value`, in K or V), or a reason."""

    action: Action
    text: str = ""
    value: float | None = None


@dataclass(frozen=True)
class Progress:
    step: int
    step_count: int
    label: str
    phase: Phase
    points_taken: int
    points_wanted: int
    seconds_left: float
    steadiness: Steadiness
    prompt: Prompt | None


@dataclass(frozen=True)
class Health:
    identity: str
    #: Empty while all is well.
    problem: str = ""


@dataclass(frozen=True)
class State:
    """Sent after every scan and every request."""

    progress: Progress
    hold: Hold | None
    alarms: tuple[str, ...]
    health: Mapping[str, Health]
    excluded: frozenset[str]


@dataclass(frozen=True)
class Started:
    """On a resumed run, earlier scans and points are in the file."""

    header: Header


@dataclass(frozen=True)
class Scan:
    """A scan that is safely stored. `count` includes it."""

    count: int
    time_s: float
    raw: np.ndarray
    #: Physical values in SI by channel name, and the numeric results by column name.
    values: Mapping[str, float]
    #: The row that `reduce --scans` gives for it.
    results: Mapping[str, float | str]
    #: `time.perf_counter()` when the last instrument had replied.
    replied_at: float


@dataclass(frozen=True)
class Point:
    """A row of `reduce`. A quench sends it again, under the same `point` number."""

    results: Mapping[str, float | str]


@dataclass(frozen=True)
class Outcome:
    """Always the last message."""

    status: Ending
    message: str
    scans: int = 0
    points: int = 0
    #: Instruments whose safe state could not be confirmed.
    unsafe: tuple[str, ...] = ()
    error: BaseException | None = field(default=None, compare=False)


Message = Started | Scan | Point | Event | State | Outcome
