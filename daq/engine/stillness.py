"""Notices readings that have frozen, with no setting: noise that was there has stopped dead."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from daq.engine.wiring import Wiring

# Were readings to repeat by chance, at any rate, so many changes and then so many repeats
# would come less than once in 10^8 scans.
_CHANGES, _REPEATS = 20, 10
#: A coarse sensor also changes at every scan while the bench moves, but only one way.
_REVERSALS = 4


def _shows_noise(columns: Iterable[Sequence[float]]) -> bool:
    steps = [[b - a for a, b in pairwise(column)] for column in columns]
    changes = sum(abs(change) > 0 for column in steps for change in column)
    reversals = sum(a * b < 0 for column in steps for a, b in pairwise(column))
    return changes >= _CHANGES and reversals >= _REVERSALS and not any(0 in column for column in steps)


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
        noisy = _shows_noise(zip(*self._recent, strict=True))
        # The changes must come in an unbroken row, so a repeat starts the count afresh.
        last = self._recent[-1]
        self._recent.clear()
        self._recent.append(last)
        return noisy


class _Peers:
    """The plate's sensors on one instrument. Their noise shows up one that froze before it had shown any."""

    def __init__(self, names: Sequence[str]) -> None:
        self._recent = {name: deque[float](maxlen=_REPEATS + 1) for name in names}
        self._frozen: set[str] = set()

    def frozen(self, raw: Mapping[str, float]) -> set[str]:
        for name, recent in self._recent.items():
            if math.isfinite(raw[name]):
                recent.append(raw[name])
        full = {name: recent for name, recent in self._recent.items() if len(recent) > _REPEATS}
        still = {name for name, recent in full.items() if len(set(recent)) == 1}
        if still - self._frozen:
            lively = [recent for recent in full.values() if all(a != b for a, b in pairwise(recent))]
            if 2 * len(lively) > len(full) - len(still) and _shows_noise(lively):
                self._frozen = still
        self._frozen &= still
        return self._frozen


class Stillness:
    """Watches the scanners and thermometers. Other instruments round their readings, or hold them at zero."""

    def __init__(self, wiring: Wiring, plate: Collection[str] = ()) -> None:
        self._groups: list[_Group] = []
        self._peers: list[_Peers] = []
        for instrument in [*wiring.names("scanner"), *wiring.names("thermometer")]:
            names = [channel.name for channel in wiring.channels if channel.instrument == instrument]
            self._groups += [_Group([name]) for name in names]
            if len(names) > 1:
                self._groups.append(_Group(names))
                self._peers.append(_Peers([name for name in names if name in plate]))

    def frozen(self, raw: Mapping[str, float]) -> frozenset[str]:
        """Call once for each scan, with its raw readings by channel."""
        alone = frozenset(name for group in self._groups if group.is_frozen(raw) for name in group.names)
        return alone.union(*(peers.frozen(raw) for peers in self._peers))
