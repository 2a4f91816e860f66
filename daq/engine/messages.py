"""What watchers get from the engine, and what they may ask of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from daq.engine.alarms import Alarm
from daq.engine.procedure import Prompt
from daq.engine.station import Demand
from daq.engine.steady import Steadiness
from daq.runfile.header import Header
from daq.runfile.layout import Ending, Event

Action = Literal[
    "pause", "resume", "skip", "repeat", "point", "quench", "done", "note",
    "setpoint", "exclude", "include", "safe", "reset", "acknowledge", "climb", "stop",
    "reject", "restore",
]  # fmt: skip
Phase = Literal["waiting", "settling", "recording", "quench", "climbing", "ramping", "cooling"]
Hold = Literal["paused", "safe", "tripped"]
Heat = Literal["on", "off", "unknown", "by hand"]
"""The last means that all that the rig controls is off, and that there is heat which it does not control."""


@dataclass(frozen=True)
class Request:
    """`text` is the note, a channel, a reason, an alarm's key, or the instrument of a set point.

    A set point's `value` is in K or V. Acknowledging with no key acknowledges every alarm.
    """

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
    #: Points are being reached from below, and the request "climb" would go back to the top first.
    climb_offered: bool = False


@dataclass(frozen=True)
class Health:
    identity: str
    #: Empty while all is well.
    problem: str = ""


@dataclass(frozen=True)
class Guard:
    """An interlock as it stands. Numbers are in SI, and NaN where there is no limit or no reading."""

    name: str
    #: The one nearest to the limit.
    channel: str
    value: float
    limit: float
    #: Negative once the limit is passed.
    margin: float
    unit: str
    #: Its channels that cannot see, each with the reason.
    blind: Mapping[str, str]


@dataclass(frozen=True)
class Output:
    """A bath or a supply. The numbers are set points in `unit`, K or V."""

    name: str
    unit: str
    lowest: float
    highest: float
    #: What the instrument itself said in the latest scan, or NaN.
    read_back: float
    #: What it was last told, if anything.
    demand: Demand | None
    heating: bool


@dataclass(frozen=True)
class State:
    """Sent after every scan and every request."""

    progress: Progress
    hold: Hold | None
    alarms: tuple[Alarm, ...]
    health: Mapping[str, Health]
    excluded: frozenset[str]
    heat: Heat = "unknown"
    guards: tuple[Guard, ...] = ()
    outputs: tuple[Output, ...] = ()
    #: Names any heat that the rig does not control, such as "the preheater".
    by_hand: str = ""


@dataclass(frozen=True)
class Started:
    """On a resumed run, earlier scans and points are in the file."""

    header: Header


@dataclass(frozen=True)
class Scan:
    """A scan. `count` includes it."""

    count: int
    time_s: float
    raw: np.ndarray
    #: Physical values in SI by channel name, and the numeric results by column name.
    values: Mapping[str, float]
    #: The row that `reduce --scans` gives for it.
    results: Mapping[str, float | str]
    #: `time.perf_counter()` when the last instrument had replied.
    replied_at: float
    #: False while the run file refuses writes, and the scan is only held in memory.
    stored: bool = True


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
    #: Those that still stood at the end.
    alarms: tuple[Alarm, ...] = ()


Message = Started | Scan | Point | Event | State | Outcome
