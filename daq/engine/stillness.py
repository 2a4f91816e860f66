"""Notices readings that have frozen, with no setting: noise that was there has stopped dead."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import pairwise

from daq.engine.wiring import Wiring

# Were readings to repeat by chance, at any rate, so many changes and then so many repeats
# would come less than once in 10^8 scans.
_CHANGES, _REPEATS = 20, 10
#: A coarse sensor also changes at every scan while the bench moves, but only one way.
_REVERSALS = 4


class _Group:
    """One channel, or all of an instrument's, which show it sooner together."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._recent: deque[list[float]] = deque(maxlen=max(4, math.ceil(_CHANGES / len(names)) + 1))
        self._repeats = 0
        self._was_noisy = False

    def is_frozen(self, raw: Mapping[str, float]) -> bool:
        row = [raw[name] for name in self.names]
        same = [a == b for a, b in zip(row, self._recent[-1], strict=True)] if self._recent else []
        if any(same) and sum(same) == sum(map(math.isfinite, row)):
            if not self._repeats:
                self._was_noisy = self._is_noisy()
            self._repeats += 1
            return self._was_noisy and self._repeats >= 2 and self._repeats * sum(same) >= _REPEATS
        if any(map(math.isfinite, row)):
            self._repeats = 0
            self._recent.append(row)
        return False

    def _is_noisy(self) -> bool:
        columns = [[b - a for a, b in pairwise(column)] for column in zip(*self._recent, strict=True)]
        changes = sum(abs(change) > 0 for column in columns for change in column)
        reversals = sum(a * b < 0 for column in columns for a, b in pairwise(column))
        noisy = changes >= _CHANGES and reversals >= _REVERSALS and not any(0 in c for c in columns)
        # The changes must come in an unbroken row, so a repeat starts the count afresh.
        last = self._recent[-1]
        self._recent.clear()
        self._recent.append(last)
        return noisy


class Stillness:
    """Watches the scanners and thermometers. Other instruments round their readings, or hold them at zero."""

    def __init__(self, wiring: Wiring) -> None:
        self._groups: list[_Group] = []
        for instrument in [*wiring.names("scanner"), *wiring.names("thermometer")]:
            names = [channel.name for channel in wiring.channels if channel.instrument == instrument]
            self._groups += [_Group([name]) for name in names]
            if len(names) > 1:
                self._groups.append(_Group(names))

    def frozen(self, raw: Mapping[str, float]) -> frozenset[str]:
        """Call once for each scan, with its raw readings by channel."""
        return frozenset(name for group in self._groups if group.is_frozen(raw) for name in group.names)
