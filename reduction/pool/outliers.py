"""Find a sensor that disagrees grossly with the field that the others give."""

import numpy as np
from numpy.typing import NDArray

from reduction.critical_values import critical_t
from reduction.pool.harmonics import Array
from reduction.pool.layout import Layout

#: K. A smaller disagreement is never gross, however well the other sensors agree.
LEAST_DISAGREEMENT = 0.2
#: The most that a healthy scan with normal noise risks losing a sensor.
FALSE_ALARM_RATE = 1e-3
#: Bad sensors hide each other, so up to this many are set aside in turn before giving up.
MOST_HIDDEN = 4
#: Among few sensors, two bad neighbours can make a good one look worst. So every pair is tried in
#: layouts up to this size, where the squared residuals add up to more than this many K^2.
PAIR_SEARCH_SENSORS = 32
PAIR_SEARCH_SQUARES = 1.0


def gross_outliers(layout: Layout, residuals: Array, squares: Array) -> NDArray[np.intp]:
    """One bad sensor's index for each scan, or -1. Fit again without it and ask again to find more.

    The test is the externally studentised residual of the full model, with Bonferroni's correction.

    Args:
        residuals: The full model's, (scans, sensors).
        squares: Their sum of squares in each scan.
    """
    found = np.full(len(residuals), -1)
    rounds = min(MOST_HIDDEN, layout.freedom - 1, max(1, layout.freedom - 3))
    rows = np.flatnonzero(squares > LEAST_DISAGREEMENT**2)
    if rounds < 1 or not len(rows):
        return found
    residuals, squares = residuals[rows], squares[rows]
    variance = np.tile(np.diagonal(layout.residual_maker), (len(rows), 1))
    set_aside: list[Array] = []
    tests = layout.sensors * rounds
    for removed in range(1, rounds + 1):
        # What leaving each sensor out takes from the sum of squares. One that the fit must follow has no say.
        gain = residuals**2 / np.maximum(variance, 1e-6)
        worst = gain.argmax(axis=1)
        if removed == 1 and rounds > 1 and layout.sensors <= PAIR_SEARCH_SENSORS:
            poor = squares > PAIR_SEARCH_SQUARES
            if poor.any():
                worst[poor] = _worse_of_worst_pair(layout, residuals[poor], gain[poor])
        best = gain[np.arange(len(rows)), worst]
        gross = best > LEAST_DISAGREEMENT**2
        if not gross.any():
            break
        rows, worst, best, gain, residuals, variance, squares, *set_aside = (
            values[gross] for values in (rows, worst, best, gain, residuals, variance, squares, *set_aside)
        )
        each = np.arange(len(rows))
        rest, freedom = np.maximum(squares - best, 0), layout.freedom - removed
        significant = best * freedom > critical_t(freedom, FALSE_ALARM_RATE / tests) ** 2 * rest
        # If leaving out another sensor would mend the fit nearly as well, there is no telling which is bad.
        gain[each, worst] = 0
        distinct = squares - gain.max(axis=1) > 1.5 * rest + 1e-9 * squares
        # The last one found stood out from the cleanest remainder, so it is the surest.
        found[rows[significant & distinct]] = worst[significant & distinct]

        direction = layout.residual_maker[worst]
        for earlier in set_aside:
            direction -= earlier * earlier[each, worst, None]
        spread = np.sqrt(np.maximum(variance[each, worst, None], 1e-6))
        direction /= spread
        residuals = residuals - direction * (residuals[each, worst, None] / spread)
        variance, squares = variance - direction**2, rest
        set_aside.append(direction)
        tests *= layout.sensors - removed  # The next round's winner is the best of that many more sets.
    return found


def _worse_of_worst_pair(layout: Layout, residuals: Array, gain: Array) -> NDArray[np.intp]:
    """Of the two sensors whose removal mends each scan most, the one that gains more by itself."""
    first, second = np.triu_indices(layout.sensors, 1)
    variance = np.maximum(np.diagonal(layout.residual_maker), 1e-6)
    shared = layout.residual_maker[first, second]
    follows = shared / variance[first]
    pair_gain = (residuals[:, second] - follows * residuals[:, first]) ** 2
    pair_gain /= np.maximum(variance[second] - follows * shared, 1e-6)
    pair = (pair_gain + gain[:, first]).argmax(axis=1)
    each, first, second = np.arange(len(pair)), first[pair], second[pair]
    return np.where(gain[each, first] >= gain[each, second], first, second)
