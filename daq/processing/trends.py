"""How fast each channel is moving at each scan, from that scan and those before it alone."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.processing.measured import LOOK_BACK_S, Measured, slopes

#: A rate is the slope through this many scans.
RATE_SCANS = 6


class Trends:
    """Follows a record from block to block, so that a live scan gets what a reprocessed one does."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._channels = list(channels)
        self._time = np.full(RATE_SCANS - 1, np.nan)
        self._values = np.full((RATE_SCANS - 1, len(channels)), np.nan)

    def follow(self, measured: Measured) -> Measured:
        """Gives the next scans their `rates` and `earlier`."""
        if not self._channels or measured.time_s is None or not measured.rows:
            return measured
        time = np.append(self._time, measured.time_s)
        values = np.vstack([self._values, measured.stack(self._channels)])
        recent = slice(1 - RATE_SCANS - measured.rows, None)
        rates = slopes(
            sliding_window_view(time[recent], RATE_SCANS)[:, None],
            sliding_window_view(values[recent], RATE_SCANS, axis=0),
        )
        before = np.searchsorted(np.nan_to_num(time, nan=-np.inf), measured.time_s - LOOK_BACK_S, "right") - 1
        before = np.maximum(before, 0)
        measured.rates.update(zip(self._channels, rates.T, strict=True))
        measured.earlier.update(zip(self._channels, values[before].T, strict=True))
        kept = min(before[-1], len(time) + 1 - RATE_SCANS)
        self._time, self._values = time[kept:], values[kept:]
        return measured
