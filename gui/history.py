"""A run's scans in a fixed amount of memory, so that drawing a day costs what ten minutes do."""

from collections.abc import Mapping, Sequence

import numpy as np

TIME = "time_s"
RECENT_SCANS = 3600
_BINS = 512

Trace = tuple[np.ndarray, np.ndarray]


class _Columns:
    def __init__(self, names: Sequence[str]) -> None:
        self.index = {name: number for number, name in enumerate(dict.fromkeys([TIME, *names]))}

    def _block(self, table: Mapping[str, np.ndarray]) -> np.ndarray:
        missing = np.full(len(table[TIME]), np.nan)
        return np.column_stack([table.get(name, missing) for name in self.index]).astype(float)


class Recent(_Columns):
    """The latest scans in full."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(names)
        self._rows = np.full((2 * RECENT_SCANS, len(self.index)), np.nan)
        self._stop = 0

    def extend(self, table: Mapping[str, np.ndarray]) -> None:
        block = self._block(table)[-RECENT_SCANS:]
        if self._stop + len(block) > len(self._rows):
            self._rows[:RECENT_SCANS] = self._rows[self._stop - RECENT_SCANS : self._stop]
            self._stop = RECENT_SCANS
        self._rows[self._stop : self._stop + len(block)] = block
        self._stop += len(block)

    @property
    def span(self) -> tuple[float, float]:
        """The times of its first scan and its last."""
        return self._rows[max(0, self._stop - RECENT_SCANS), 0], self._rows[self._stop - 1, 0]

    def since(self, time_s: float, *names: str) -> list[np.ndarray]:
        """The times, and a column for each name."""
        rows = self._rows[max(0, self._stop - RECENT_SCANS) : self._stop]
        rows = rows[rows[:, 0] >= time_s] if len(rows) and rows[0, 0] < time_s else rows
        return [rows[:, self.index[name]].copy() for name in (TIME, *names)]

    def trace(self, name: str, since_s: float, until_s: float = np.inf) -> Trace:
        times, values = self.since(since_s, name)
        times, values = times[times <= until_s], values[times <= until_s]
        if len(times) <= 2 * _BINS:
            return times, values
        starts = np.arange(0, len(times), -(-len(times) // _BINS))
        pairs = np.column_stack([times, values])
        return _outline(np.fmin.reduceat(pairs, starts), np.fmax.reduceat(pairs, starts))


class Overview(_Columns):
    """The whole run as the lowest and highest value of ever wider bins, so that no spike is lost."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(names)
        self._low, self._high = np.full((2, _BINS, len(self.index)), np.nan)
        self._width, self._count = 1, 0

    def extend(self, table: Mapping[str, np.ndarray]) -> None:
        block = self._block(table)
        while len(block):
            if self._count == _BINS * self._width:
                self._widen()
            part, block = np.split(block, [_BINS * self._width - self._count])
            bins = (self._count + np.arange(len(part))) // self._width
            starts = np.flatnonzero(np.diff(bins, prepend=-1))
            for kept, pick in ((self._low, np.fmin), (self._high, np.fmax)):
                kept[bins[starts]] = pick(kept[bins[starts]], pick.reduceat(part, starts))
            self._count += len(part)

    def _widen(self) -> None:
        for kept, pick in ((self._low, np.fmin), (self._high, np.fmax)):
            kept[: _BINS // 2] = pick(kept[::2], kept[1::2])
            kept[_BINS // 2 :] = np.nan
        self._width *= 2

    def trace(self, name: str) -> Trace:
        filled, columns = slice(-(-self._count // self._width)), [0, self.index[name]]
        low, high = self._low[filled, columns], self._high[filled, columns]
        return (low[:, 0], low[:, 1]) if self._width == 1 else _outline(low, high)


def _outline(low: np.ndarray, high: np.ndarray) -> Trace:
    """Two points a bin, the high one first where the curve falls, so that a ramp has no teeth."""
    falling = np.gradient(np.nan_to_num(low[:, 1] + high[:, 1])) < 0
    first, last = np.where(falling, high[:, 1], low[:, 1]), np.where(falling, low[:, 1], high[:, 1])
    return np.column_stack([low[:, 0], high[:, 0]]).ravel(), np.column_stack([first, last]).ravel()
