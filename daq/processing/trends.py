"""How fast each channel is moving at each scan, from that scan and those before it alone."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from daq.processing.measured import LOOK_BACK_S, Measured, slopes

#: A rate is the slope through the last half second, but through no fewer and no more scans than these.
_RATE_S, _FEWEST_SCANS, MOST_RATE_SCANS = 0.5, 6, 50


class Trends:
    """Follows a record from block to block, so that a live scan gets what a reprocessed one does."""

    def __init__(self, channels: Sequence[str], period_s: float) -> None:
        self._window = int(np.clip(_RATE_S / period_s, _FEWEST_SCANS, MOST_RATE_SCANS))
        self._channels = list(channels)
        self._time = np.full(self._window - 1, np.nan)
        self._values = np.full((self._window - 1, len(channels)), np.nan)

    def follow(self, measured: Measured) -> Measured:
        """Gives the next scans their `rates` and `earlier`."""
        if not self._channels or measured.time_s is None or not measured.rows:
            return measured
        time = np.append(self._time, measured.time_s)
        values = np.vstack([self._values, measured.stack(self._channels)])
        recent = slice(1 - self._window - measured.rows, None)
        rates = slopes(
            sliding_window_view(time[recent], self._window)[:, None],
            sliding_window_view(values[recent], self._window, axis=0),
        )
        before = np.searchsorted(np.nan_to_num(time, nan=-np.inf), measured.time_s - LOOK_BACK_S, "right") - 1
        before = np.maximum(before, 0)
        measured.rates.update(zip(self._channels, rates.T, strict=True))
        measured.earlier.update(zip(self._channels, values[before].T, strict=True))
        kept = min(before[-1], len(time) + 1 - self._window)
        self._time, self._values = time[kept:], values[kept:]
        return measured
