"""A test that its logger split over several files, as one log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from daq.errors import NoPlateau
from daq.logs.plateaus import find_plateaus, is_brief_but_steady
from daq.logs.read import Log, LogPart
from daq.logs.settings import LogSettings
from daq.logs.times import DAY_S

# A spreadsheet may have rounded the dates and times to minutes.
_ROUNDING_S = 60.0
# How much of each end of a file is kept to judge a join by, in plateau durations.
_END_DURATIONS = 3


@dataclass(frozen=True)
class Ends:
    """As much of a log as decides whether another carries it on. It is small, however long the log."""

    head: Log
    tail: Log
    #: The first row's time by the calendar, and by the log's own clock.
    dated: float | None
    origin: float | None
    duration: float
    step: float

    @classmethod
    def of(cls, log: Log, settings: LogSettings) -> "Ends":
        time, reach = log.seconds, _END_DURATIONS * settings.plateau_duration_s
        steps = np.diff(time)
        return cls(
            log.excerpt(0, int(np.searchsorted(time, reach, "right"))),
            log.excerpt(int(np.searchsorted(time, time[-1] - reach)), len(log)),
            (log.start - log.start.min).total_seconds() if log.start else None,
            None if log.time is None or log.joins else log.origin,
            float(time[-1]),
            float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0,
        )


def tests_among(files: Sequence[Ends], settings: LogSettings) -> list[list[int]]:
    """The files' indices, as tests. A test's files are in the order of time, and the tests as given."""
    follower = {
        index: index + 1
        for index, (one, other) in enumerate(pairwise(files))
        if _gap(one, other, settings) is not None
    }
    # Names need not sort by time: part10 comes before part2.
    free = [
        (index, later)
        for index, one in enumerate(files)
        for later, other in enumerate(files)
        if index not in follower and later not in follower.values() and _gap(one, other, settings) is not None
    ]
    for index, later in free:
        is_alone = sum(index == one or later == other for one, other in free) == 1
        # By the time of day, the first of a whole day's files also carries on from the last.
        if is_alone and index not in _chain(later, follower):
            follower[index] = later
    tests = [_chain(index, follower) for index in range(len(files)) if index not in follower.values()]
    bridged = tests[:1]
    for test in tests[1:]:
        if _would_lose_a_plateau(files[bridged[-1][-1]], files[test[0]], settings):
            bridged[-1] += test
        else:
            bridged.append(test)
    return bridged


def _chain(first: int, follower: dict[int, int]) -> list[int]:
    chain = [first]
    while chain[-1] in follower:
        chain.append(follower[chain[-1]])
    return chain


def _logged_gap(one: Ends, other: Ends) -> float | None:
    """Seconds from the end of one file to the start of the other, if their times say."""
    if one.dated is not None and other.dated is not None:
        gap = other.dated - one.dated - one.duration
        return one.step if -_ROUNDING_S < gap < 0 and other.dated > one.dated else gap
    if one.origin is None or other.origin is None:
        return None
    gap = other.origin - one.origin - one.duration
    if gap < 0 and other.origin < DAY_S and gap % DAY_S <= _ROUNDING_S:
        return gap % DAY_S  # A time of day has passed midnight.
    # A clock that has started again says nothing.
    return gap if gap >= 0 and other.origin > one.origin else None


def _gap(one: Ends, other: Ends, settings: LogSettings) -> float | None:
    """The same, if the other file carries the time on with no pause that would end a plateau."""
    if one is other or one.tail.time is None or other.head.time is None:
        return None
    gap = _logged_gap(one, other)
    return gap if gap is not None and 0 <= gap <= max(settings.plateau_duration_s / 3, 5 * one.step) else None


def _would_lose_a_plateau(one: Ends, other: Ends, settings: LogSettings) -> bool:
    """For files whose time starts again: whether a plateau spans them of which neither holds enough."""
    if one.tail.time is None or other.head.time is None or _logged_gap(one, other) is not None:
        return False
    if is_brief_but_steady(one.tail, settings) and is_brief_but_steady(other.head, settings):
        return False
    seam = len(one.tail)
    across = [
        (a, b) for a, b in _plateaus(joined([one.tail, other.head], settings), settings) if a < seam < b
    ]
    return bool(across) and not (
        any(stop > across[0][0] for _, stop in _plateaus(one.tail, settings))
        or any(seam + first < across[0][1] for first, _ in _plateaus(other.head, settings))
    )


def _plateaus(log: Log, settings: LogSettings) -> list[tuple[int, int]]:
    try:
        return find_plateaus(log, settings)
    except NoPlateau:
        return []


def joined(logs: Sequence[Log], settings: LogSettings) -> Log:
    """One after another. Where their times do not say, a file follows the last by one usual step."""
    first, *later = logs
    if not later:
        return first
    offsets = [0.0]
    for one, other in pairwise(Ends.of(log, settings) for log in logs):
        gap = _gap(one, other, settings)
        offsets.append(offsets[-1] + one.duration + (one.step if gap is None else gap))
    edges = list(pairwise(accumulate(map(len, logs), initial=0)))
    return replace(
        first,
        temperatures={
            name: np.concatenate([log.temperatures[name] for log in logs]) for name in first.temperatures
        },
        others={name: np.concatenate([log.others[name] for log in logs]) for name in first.others},
        time=np.concatenate([log.seconds + offset for log, offset in zip(logs, offsets, strict=True)]),
        joins=tuple(start + row for log, (start, _) in zip(logs, edges, strict=True) for row in log.joins),
        warnings=[warning for log in logs for warning in log.warnings],
        joined=tuple(LogPart(log.path, *rows) for log, rows in zip(logs, edges, strict=True)),
    )
