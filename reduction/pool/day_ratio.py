"""The heat-flux ratio's band with the test day as the unit of evidence.

The heat flux is cut into ranges, and each day gives one superheat in each range that it reached. Two
sides differ only where those numbers do, by a t test whose risk is shared among the ranges (Bonferroni).
So whatever shape a day's variation has, one fluid differs from itself anywhere at most once in twenty.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reduction.critical_values import critical_ts
from reduction.pool.curves import BoilingCurve
from reduction.pool.days import Days, Sample, difference_U
from reduction.pool.harmonics import Array
from reduction.pool.ratio import HeatFluxRatio

RANGES = 6
RISK = 0.05
#: K. Taken where neither side has two days: about the most that the published fluids without particles show.
USUAL_DAY_SCATTER = 0.11
MOST_DAYS_ADVISED = 60
#: Points closer than this share of a range are one step, repeated.
_SAME_STEP = 1 / 8


class Side(NamedTuple):
    """A curve and the points that it was fitted to."""

    curve: BoilingCurve
    heat_flux: Array
    superheat: Array
    days: Days
    #: K. Each point's U from errors that all of this side's days share and the other side's do not.
    shared_U: Array


@dataclass(frozen=True, eq=False)
class DayComparison:
    #: The classical ratio, with a band that counts days. It is never narrower than the classical one.
    ratio: HeatFluxRatio
    #: Whether any part of it has two days on each side.
    testable: bool
    #: K. Unless `scatter_measured`, it is `USUAL_DAY_SCATTER`.
    day_scatter: float
    scatter_measured: bool
    #: How many days a side would show the present difference four times in five. None if it is already
    #: significant, or if no reasonable number would.
    days_needed: int | None


def compare_days(a: Side, b: Side, classical: HeatFluxRatio) -> DayComparison:
    """`classical` is `compare_curves` of the two curves. Its limits do not change the ranges or the risk."""
    ranges = _Ranges(a, b)
    own_a, own_b = (ranges.sample(side, side.curve.superheat) for side in (a, b))
    shared_a, shared_b = ranges.shared_U(a), ranges.shared_U(b)

    def common_curve(heat_flux: Array) -> Array:
        return (a.curve.superheat(heat_flux) + b.curve.superheat(heat_flux)) / 2

    # Against one curve for both, so that a difference between two cubics' misfits is not taken for evidence.
    common_a, common_b = ranges.sample(a, common_curve), ranges.sample(b, common_curve)
    tested = np.flatnonzero((common_a.days > 1) & (common_b.days > 1))
    risk = RISK / (len(tested) or RANGES)

    by_pair = difference_U(Sample(*(field[:, None] for field in own_a)), own_b, risk)
    by_pair = np.sqrt(by_pair**2 + shared_a[:, None] ** 2 + shared_b**2)
    rising, place = a.curve.rising, ranges.index(classical.heat_flux)
    margins = by_pair[ranges.index(rising.heat_flux)][:, place].T
    gaps = rising.superheat - classical.superheat[:, None]
    lower = _last_below(gaps, margins, rising.heat_flux)
    upper = _last_below(-gaps[:, ::-1], margins[:, ::-1], rising.heat_flux[::-1])
    lower = np.minimum(lower / classical.heat_flux, classical.lower)
    upper = np.maximum(upper / classical.heat_flux, classical.upper)

    if len(tested):
        margin = np.sqrt(difference_U(common_a, common_b, risk) ** 2 + shared_a**2 + shared_b**2)
        nearest = tested[np.abs(place[:, None] - tested).argmin(axis=1)]
        warmer = ((common_a.mean - common_b.mean) / margin)[nearest]
        lower = np.where(warmer < -1, lower, np.minimum(lower, 1))
        upper = np.where(warmer > 1, upper, np.maximum(upper, 1))

    ratio = replace(classical, lower=lower, upper=upper)
    variances = np.concatenate([side.variance[side.days > 1] for side in (own_a, own_b)])
    scatter = float(np.sqrt(variances.mean())) if len(variances) else USUAL_DAY_SCATTER
    needed = None
    if not (ratio.enhancement or ratio.degradation):
        # Beyond A's data its end is taken, which understates the difference.
        gap = np.interp(ratio.heat_flux, rising.heat_flux, rising.superheat) - ratio.superheat
        beyond_shared = max(
            gap[place == each].mean() ** 2 - shared_a[each] ** 2 - shared_b[each] ** 2 for each in set(place)
        )
        needed = _days_needed(beyond_shared, scatter, min(len(set(side.days)) for side in (a, b)))
    return DayComparison(ratio, bool(np.isfinite(margins).any()), scatter, bool(len(variances)), needed)


def _last_below(gaps: Array, margins: Array, grid: Array) -> Array:
    """For each row of gaps, which never fall, the last place where they are below by their margin, or NaN."""
    below, rows = gaps < -margins, np.arange(len(gaps))
    last = len(grid) - 1 - below[:, ::-1].argmax(axis=1)
    after = np.minimum(last + 1, len(grid) - 1)
    rise = np.maximum(gaps[rows, after] - gaps[rows, last], 1e-12)
    share = np.minimum(-(gaps + margins)[rows, last] / rise, 1)
    return np.where(below.any(axis=1), grid[last] + share * (grid[after] - grid[last]), np.nan)


def _days_needed(squared_difference: float, scatter: float, present: int) -> int | None:
    days = np.arange(present + 1, MOST_DAYS_ADVISED + 1)
    # A two-sided risk of 0.4 gives the t that is exceeded once in five.
    t = critical_ts(2 * days - 2, RISK / RANGES) + critical_ts(2 * days - 2, 0.4)
    enough = days[2 * (t * scatter) ** 2 / days < squared_difference]
    return int(enough[0]) if len(enough) else None


class _Ranges:
    """Even in the root of the heat flux, so that they are finest where a boiling curve bends."""

    def __init__(self, a: Side, b: Side) -> None:
        ends = np.sqrt([*a.curve.heat_flux_range, *b.curve.heat_flux_range])
        self._start, self._width = ends.min(), np.ptp(ends) / RANGES

    def _place(self, heat_flux: Array) -> Array:
        """From 0 to `RANGES`."""
        return (np.sqrt(heat_flux) - self._start) / self._width

    def index(self, heat_flux: Array) -> Days:
        return np.clip(self._place(heat_flux).astype(np.intp), 0, RANGES - 1)

    def sample(self, side: Side, curve: Callable[[Array], Array]) -> Sample:
        """Of the days' mean residuals from a curve, with an entry for each range."""
        residuals = side.superheat - curve(side.heat_flux)
        known = np.isfinite(residuals)
        places, residuals, days = self._place(side.heat_flux[known]), residuals[known], side.days[known]
        means = [_range_means(places[days == day], residuals[days == day]) for day in np.unique(days)]
        return Sample.of(np.reshape(means, (-1, RANGES)))

    def shared_U(self, side: Side) -> Array:
        """In each range; one without points takes its neighbours'."""
        index = self.index(side.heat_flux)
        held = np.unique(index)
        return np.interp(range(RANGES), held, [np.median(side.shared_U[index == each]) for each in held])


def _range_means(places: Array, residuals: Array) -> Array:
    """One day's steps are joined by lines, so that it does not matter just where they fell."""
    steps = np.floor(places / _SAME_STEP).astype(np.intp)
    _, index, sizes = np.unique(steps, return_inverse=True, return_counts=True)
    at, values = np.bincount(index, places) / sizes, np.bincount(index, residuals) / sizes
    starts = np.arange(RANGES)
    low, high = np.maximum(starts, at[0]), np.minimum(starts + 1, at[-1])
    means = np.interp(np.linspace(low, high, 17), at, values).mean(axis=0)
    return np.where(low <= high + 1e-9, means, np.nan)
