"""Statistics in which a test day counts once, however many points it has.

Days are numbered from 0 in the order in which they came.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.critical_values import critical_t, critical_ts
from reduction.pool.harmonics import Array
from reduction.pool.stepwise import LEAST_NOISE

Days = NDArray[np.intp]


class Sample(NamedTuple):
    """One value for each day, summed up. The fields may be arrays. The variance is NaN under two days."""

    days: Array
    mean: Array
    variance: Array

    @classmethod
    def of(cls, values: ArrayLike) -> "Sample":
        """Days run along the first axis, and NaN is a day without a value."""
        values = np.asarray(values, dtype=float)
        days = np.isfinite(values).sum(axis=0)
        mean = np.nansum(values, axis=0) / np.where(days, days, np.nan)
        return cls(days, mean, np.nansum((values - mean) ** 2, axis=0) / np.where(days > 1, days - 1, np.nan))

    @property
    def U(self) -> Array:
        """Of the mean, by Student's t."""
        return critical_ts(self.days - 1) * np.sqrt(self.variance / np.maximum(self.days, 1))


def difference_U(a: Sample, b: Sample, risk: float = 0.05) -> Array:
    """Half-width of the interval of the difference of two means; NaN unless both sides have two days.

    It is the wider of two. Student's pooled interval is exact where both sides scatter alike, as one fluid
    does. Welch's allows for a side that scatters more.
    """
    days_a, days_b = (np.where(side.days > 1, side.days, np.nan) for side in (a, b))
    variance_a, variance_b = (np.maximum(side.variance, LEAST_NOISE**2) for side in (a, b))
    freedom = days_a + days_b - 2
    pooled = ((days_a - 1) * variance_a + (days_b - 1) * variance_b) / freedom * (1 / days_a + 1 / days_b)
    of_a, of_b = variance_a / days_a, variance_b / days_b
    # Under two degrees of freedom Welch's t runs into the hundreds, on a ratio of variances that is a guess.
    welch_freedom = np.maximum((of_a + of_b) ** 2 / (of_a**2 / (days_a - 1) + of_b**2 / (days_b - 1)), 2)
    return np.maximum(
        critical_ts(freedom, risk) * np.sqrt(pooled), critical_ts(welch_freedom, risk) * np.sqrt(of_a + of_b)
    )


def day_means(values: Array, days: Days) -> Array:
    """In the days' order, for those that have a value."""
    _, index = np.unique(days, return_inverse=True)
    return np.bincount(index, values) / np.bincount(index)


class DayScatter(NamedTuple):
    """K. What the days are too few to give is NaN."""

    days: int
    #: The standard deviation of a point about its own day's mean residual.
    within: float
    #: That of a day's true mean: the scatter of the days' means, less what `within` explains.
    between: float
    #: The change in superheat from one test day to the next, and its U.
    trend: float
    trend_U: float

    @property
    def ageing(self) -> bool:
        """Whether the trend is beyond its U."""
        return bool(abs(self.trend) > self.trend_U)


def day_scatter(residuals: Array, days: Days) -> DayScatter:
    """Split a fit's residuals by a one-way analysis of variance, and fit a line to the days' means.

    Example:
        >>> scatter = day_scatter(np.array([-0.2, 0.0, 0.0, 0.2]), np.array([0, 0, 1, 1]))
        >>> round(scatter.within, 3), round(scatter.between, 3)
        (0.141, 0.1)
    """
    numbers, index, sizes = np.unique(days, return_inverse=True, return_counts=True)
    means, count = day_means(residuals, days), len(numbers)
    within = np.sqrt(((residuals - means[index]) ** 2).sum() / (len(residuals) - count or np.nan))
    explained = np.nan_to_num(within**2) * np.mean(1 / sizes)
    between = np.sqrt(np.maximum(Sample.of(means).variance - explained, 0))
    trend = trend_U = np.nan
    if count > 2:
        order = numbers - numbers.mean()
        trend = order @ means / (order @ order)
        misses = means - means.mean() - trend * order
        variance = max(misses @ misses / (count - 2), LEAST_NOISE**2)
        trend_U = float(critical_t(count - 2) * np.sqrt(variance / (order @ order)))
    return DayScatter(count, float(within), float(between), float(trend), trend_U)
