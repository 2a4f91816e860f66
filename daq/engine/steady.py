"""Judges steady state by drift and scatter over a window of scans."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class Criterion:
    """Limits on one quantity. Of several channels the median counts, so a bad sensor holds up nothing."""

    label: str
    names: tuple[str, ...]
    unit: str
    drift: float = math.inf
    scatter: float = math.inf
    target: float | None = None
    tolerance: float = math.inf
    #: The size of `unit` in SI, for the wording only.
    scale: float = 1.0


class Trend(NamedTuple):
    """A straight line through the window: its mean, its rise from end to end, and the scatter about it."""

    mean: float
    drift: float
    scatter: float


@dataclass(frozen=True)
class Steadiness:
    #: From 0 to 1: the limit over the value, for whatever is furthest from its limit.
    nearness: float = 0.0
    holding_back: tuple[str, ...] = ()

    @property
    def steady(self) -> bool:
        return self.nearness >= 1


class Window:
    """The latest scans' values, by channel or result name."""

    def __init__(self, scans: int) -> None:
        self._scans: deque[tuple[float, Mapping[str, float]]] = deque(maxlen=scans)
        self._size = scans
        self._trends: dict[tuple[str, ...], Trend] = {}

    def add(self, time_s: float, values: Mapping[str, float]) -> None:
        self._scans.append((time_s, values))
        self._trends.clear()

    def clear(self) -> None:
        self._scans.clear()
        self._trends.clear()

    @property
    def full(self) -> bool:
        return len(self._scans) == self._size

    def latest(self, name: str) -> float:
        return self._scans[-1][1].get(name, math.nan) if self._scans else math.nan

    def recent(self, name: str) -> float:
        """The window's mean, carried along its trend to the latest scan."""
        trend = self.trend(name)
        return self.latest(name) if math.isnan(trend.mean) else trend.mean + trend.drift / 2

    def trend(self, *names: str) -> Trend:
        """NaN unless some channel has three values and most of the window."""
        if names not in self._trends:
            self._trends[names] = self._fit(names)
        return self._trends[names]

    def _fit(self, names: tuple[str, ...]) -> Trend:
        table = [[time_s, *(values.get(name, math.nan) for name in names)] for time_s, values in self._scans]
        columns = np.array(table).reshape(len(table), len(names) + 1)
        good = np.isfinite(columns[:, 1:])
        usable = good.sum(axis=0) >= max(3, 0.6 * len(table))
        if not usable.any():
            return Trend(math.nan, math.nan, math.nan)
        times, good = columns[:, :1], good[:, usable]
        values, count = np.where(good, columns[:, 1:][:, usable], 0.0), good.sum(axis=0)
        mean = values.sum(axis=0) / count
        dt, dv = good * (times - (good * times).sum(axis=0) / count), good * (values - mean)
        slope = (dt * dv).sum(axis=0) / (dt * dt).sum(axis=0)
        scatter = np.sqrt(((dv - slope * dt) ** 2).sum(axis=0) / (count - 2))
        return Trend(*np.median([mean, slope * (times[-1] - times[0]), scatter], axis=1).tolist())

    def judge(self, criteria: Sequence[Criterion]) -> Steadiness:
        shortfalls = []
        if criteria and not self.full:
            filling = f"watching: {len(self._scans)} of {self._size} scans"
            shortfalls.append((len(self._scans) / self._size, filling))
        if len(self._scans) >= 3:
            for criterion in criteria:
                shortfalls += _shortfalls(criterion, self.trend(*criterion.names))
        shortfalls.sort()
        return Steadiness(shortfalls[0][0] if shortfalls else 1.0, tuple(text for _, text in shortfalls))


def _shortfalls(criterion: Criterion, trend: Trend) -> list[tuple[float, str]]:
    if math.isnan(trend.mean):
        return [(0.0, f"{criterion.label} has no reading")]
    offset = 0.0 if criterion.target is None else trend.mean - criterion.target
    tests = [
        (trend.drift, criterion.drift, "is rising by {}" if trend.drift > 0 else "is falling by {}"),
        (trend.scatter, criterion.scatter, "scatters by {}"),
        (offset, criterion.tolerance, "is {} above its target" if offset > 0 else "is {} below its target"),
    ]

    def amount(value: float) -> str:
        return f"{abs(value) / criterion.scale:.3g} {criterion.unit}".rstrip()

    return [
        (limit / abs(value), f"{criterion.label} {wording.format(amount(value))} (limit {amount(limit)})")
        for value, limit, wording in tests
        if abs(value) > limit
    ]


class Swing:
    """How far a value has ranged lately."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._seen: deque[tuple[float, float]] = deque()

    def clear(self) -> None:
        self._seen.clear()

    def add(self, time_s: float, value: float) -> float:
        """Infinite until the whole time has been seen, and again after a gap."""
        seen = self._seen
        if not math.isfinite(value):
            seen.clear()
            return math.inf
        seen.append((time_s, value))
        while len(seen) > 2 and time_s - seen[1][0] >= self._seconds:
            seen.popleft()
        values = [value for _, value in seen]
        return max(values) - min(values) if time_s - seen[0][0] >= self._seconds else math.inf
