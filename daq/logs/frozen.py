"""Logged readings that have frozen, which would otherwise make the steadiest of plateaus.

A logger's readings are rounded and repeat by chance, so the engine's rule for raw ones would miss most.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from daq.logs.read import Log

#: So many repeats are needed, and more for each that came by chance just before them.
_REPEATS, _PER_CHANCE_REPEAT = 20, 4
#: The changes just before must show noise of several digits, since the last digit's flicker may well stop.
_CHANGES, _REVERSALS, _SIZES = 24, 8, 3
_ELECTRICAL = ("V", "A", "W")


def frozen_rows(values: np.ndarray) -> np.ndarray:
    """A mask of the readings that repeat the one before for long, where noise has stopped dead."""
    found, known = np.zeros(len(values), bool), np.flatnonzero(np.isfinite(values))
    steps = np.diff(values[known])
    edges = np.flatnonzero(np.diff(steps == 0, prepend=False, append=False)).reshape(-1, 2)
    edges = edges[(edges[:, 1] - edges[:, 0] >= _REPEATS) & (edges[:, 0] >= _CHANGES)]
    before = steps[edges[:, :1] - np.arange(_CHANGES, 0, -1)].round(9)
    reverses = before[:, 1:] * before[:, :-1] < 0
    sizes = np.sort(np.where(reverses, np.abs(before[:, 1:]), 0), axis=1)
    noisy = (reverses.sum(axis=1) >= _REVERSALS) & ((np.diff(sizes, axis=1) > 0).sum(axis=1) >= _SIZES)
    lasting = edges[:, 1] - edges[:, 0] >= _REPEATS + _PER_CHANCE_REPEAT * (before == 0).sum(axis=1)
    for start, stop in edges[noisy & lasting]:
        found[known[start + 1 : stop + 1]] = True
    return found


def without_frozen(log: Log, units: Mapping[str, str]) -> Log:
    """They become missing, with a warning for those that froze together."""
    kept, frozen = log.values, {}
    for name, values in log.values.items():
        # A supply may hold its output to the last digit, and a meter shows a stopped flow as exactly zero.
        if units[name] not in _ELECTRICAL and (rows := frozen_rows(values) & (values != 0)).any():
            kept[name] = np.where(rows, np.nan, values)
            frozen[name] = int(rows.argmax())
    warnings = [
        f"{log.path}: {', '.join(name for name in frozen if frozen[name] == first)} froze at "
        f"{log.seconds[first]:.0f} s. The repeated readings are left out."
        for first in sorted(set(frozen.values()))
    ]
    temperatures, others = ({name: kept[name] for name in each} for each in (log.temperatures, log.others))
    return replace(log, temperatures=temperatures, others=others, warnings=[*log.warnings, *warnings])
