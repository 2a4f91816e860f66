"""The charts' axes: values, on a linear or a logarithmic scale, and time."""

import math
from datetime import datetime, timedelta

import numpy as np
import pyqtgraph as pg

from daq.engine.wording import duration

_LEAST_TICK_GAP = {"left": 16, "bottom": 44}
_CLOCK_STEPS_S = (1, 5, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 21600, 43200, 86400)
_FEWEST_DECADES, _MOST_DECADES = 1e-6, 30.0
_ELAPSED = "Time since the start (h:min:s)"

Ticks = list[tuple[float, list[float]]]


class ValueAxis(pg.AxisItem):
    """A logarithmic one stands for a view that holds the values' logarithms."""

    def __init__(self, side: str, *, logarithmic: bool) -> None:
        super().__init__(side)
        self._logarithmic = logarithmic

    def tickValues(self, low: float, high: float, pixels: float) -> Ticks:
        """Fewer ticks where their figures would overlap."""
        least = abs(high - low) * _LEAST_TICK_GAP[self.orientation] / max(pixels, 1)
        if self._logarithmic:
            return [(1.0, _logarithmic_ticks(low, high, least))]
        levels = super().tickValues(low, high, pixels)
        return [(spacing, ticks[:: max(1, int(np.ceil(least / spacing)))]) for spacing, ticks in levels]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._logarithmic:
            return [f"{10**value:.6g}" for value in values]
        return super().tickStrings(values, scale, spacing)


def _logarithmic_ticks(low: float, high: float, least: float) -> list[float]:
    low, high = np.clip(sorted((low, high)), -_MOST_DECADES, _MOST_DECADES).tolist()
    if high - low < _FEWEST_DECADES:
        return []
    decades = range(math.floor(low), math.floor(high) + 1)
    if high - low < 0.5:
        step = 10 ** math.floor(math.log10((10**high - 10**low) / 4))
        step *= next(times for times in (1, 2, 5, 10, math.inf) if times * step >= 2.3 * least * 10**high)
        found = np.log10(np.arange(math.ceil(10**low / step) or 1, 10**high / step) * step).tolist()
    else:
        leading = range(1, 10) if least < 0.045 else (1, 2, 3, 5, 7) if least < 0.14 else (1, 2, 5)
        found = [
            decade + math.log10(digit) for decade in decades for digit in (leading if least < 0.3 else [1])
        ]
    return [tick for tick in found[:: max(1, math.ceil(least))] if low <= tick <= high]


def time_label(start: datetime | None) -> str:
    return f"Time of day, from {start:%Y-%m-%d} {start.tzname() or ''}".strip() if start else _ELAPSED


def time_in_words(time_s: float, start: datetime | None) -> str:
    """The time of day, or with no `start`, the time since then."""
    return f"{start + timedelta(seconds=round(time_s, 3)):%H:%M:%S}" if start else duration(time_s)


class ClockAxis(pg.AxisItem):
    def __init__(self, start: datetime | None) -> None:
        super().__init__("bottom")
        self.start = start

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        least = abs(high - low) * 85 / max(pixels, 1)
        step = next((step for step in _CLOCK_STEPS_S if step >= least), np.ceil(least / 86400) * 86400)
        start = self.start
        midnight = start.replace(hour=0, minute=0, second=0, microsecond=0) - start if start else timedelta()
        return [(step, midnight.total_seconds() % step)]

    def tickStrings(self, values: list[float], *_: object) -> list[str]:
        return [time_in_words(value, self.start) if 0 <= value < 1e10 else "" for value in values]
