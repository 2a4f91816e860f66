"""Lone readings that no plate could have given: a logger's 0 or -127 for a miss, or a row that slipped."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

#: A glitch is this far from its neighbours' median, and this many usual steps from one row to the next.
_LEAST_K, _LEAST_STEPS = 1.0, 20.0
#: In place of `_LEAST_K`, for a channel that is no temperature: this share of its usual size.
_LEAST_SHARE = 0.2
_NEIGHBOURS = 4


def glitches(values: np.ndarray, unit: str = "K") -> np.ndarray:
    """A mask of the readings that stand far from those on either side. A step or a ramp has none."""
    found, known = np.zeros(len(values), bool), np.isfinite(values)
    readings = values[known]
    if len(readings) <= 2 * _NEIGHBOURS:
        return found
    steps = np.abs(np.diff(readings))
    least = _LEAST_K if unit == "K" else _LEAST_SHARE * float(np.median(np.abs(readings))) or np.inf
    if steps.max() <= least:
        return found
    limit = max(least, _LEAST_STEPS * float(np.median(steps)))
    if steps.max() > limit:
        # The first and last few rows are judged by the nearest whole window.
        around = np.median(sliding_window_view(readings, 2 * _NEIGHBOURS + 1), axis=1)
        found[known] = np.abs(readings - np.pad(around, _NEIGHBOURS, "edge")) > limit
    return found
