"""Cuts a continuous rise or fall into stretches that are short enough to be points."""

from collections.abc import Collection

import numpy as np

from reduction.pool.crisis import BoilingTrace, steadied

#: A stretch ends once the heat flux has moved by this share of its highest value,
_FLUX_STEP = 0.02
#: or the superheat by this share of itself, and by at least this many K.
_SUPERHEAT_STEP, _LEAST_SUPERHEAT_STEP = 0.04, 0.5
#: A rate of change needs this many scans.
LEAST_SCANS = 3
MOST_POINTS = 1000


def ramp_spans(trace: BoilingTrace, breaks: Collection[int] = ()) -> list[tuple[int, int]]:
    """Each stretch's first scan and the one after its last. None runs across a scan in `breaks`."""
    flux, superheat = steadied(trace.heat_flux).tolist(), steadied(trace.superheat).tolist()
    flux_step = _FLUX_STEP * np.fmax.reduce(np.abs(flux), initial=0.0)
    least = max(LEAST_SCANS, -(-len(flux) // MOST_POINTS))
    spans, start = [], 0
    for scan in range(1, len(flux) + 1):
        if scan == len(flux) or scan in breaks:
            ended = True
        else:
            superheat_step = max(_LEAST_SUPERHEAT_STEP, _SUPERHEAT_STEP * abs(superheat[start]))
            # Written so that a start with no result ends its stretch.
            moved = not abs(flux[scan] - flux[start]) <= flux_step
            moved = moved or abs(superheat[scan] - superheat[start]) > superheat_step
            ended = moved and scan - start >= least
        if ended:
            if scan - start >= LEAST_SCANS:
                spans.append((start, scan))
            start = scan
    return spans
