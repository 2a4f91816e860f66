"""The mean excess surface density of a set of points, and its difference from another set's."""

import math
from typing import Any, NamedTuple

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.pool.days import days_of
from reduction.flags import INDICATIVE
from reduction.pool.days import Sample, day_means, difference_U
from reduction.quantities import EXCESS
from reduction.table import flagged, median

QUENCHED, BOILING, PUBLISHED = "quenched", "indicative", "published"


class MeanExcess(NamedTuple):
    """kg/m2. An interval that cannot be had is NaN."""

    #: `QUENCHED`; `BOILING` if no value was, which gives no interval; or `PUBLISHED`.
    basis: str
    #: Of the days' means.
    mean: float
    #: From their scatter, with `shared_U`.
    U: float
    #: From the scatter of all values, as if they were independent.
    classical_U: float = math.nan
    #: The median U of one value. Most of it is the calibration's, which averaging does not shrink.
    shared_U: float = math.nan
    values: int = 0
    by_day: Sample | None = None

    @property
    def days(self) -> int:
        return int(self.by_day.days) if self.by_day else 0

    def summary(self) -> dict[str, Any]:
        return {
            "basis": self.basis,
            "mean_kg_m2": self.mean,
            "U_kg_m2": self.U,
            "classical_U_kg_m2": self.classical_U,
            "values": self.values or None,
            "days": self.days or None,
        }


class ExcessDifference(NamedTuple):
    a: MeanExcess
    b: MeanExcess
    U: float

    @property
    def difference(self) -> float:
        return self.a.mean - self.b.mean

    @property
    def significant(self) -> bool:
        return abs(self.difference) > self.U

    def summary(self) -> dict[str, Any]:
        return {
            "a": self.a.summary(),
            "b": self.b.summary(),
            "difference_kg_m2": self.difference,
            "difference_U_kg_m2": self.U,
            "significant": self.significant,
        }


def mean_excess(group: Group) -> MeanExcess | None:
    """Of the values taken after a quench, or failing any, of those read while boiling."""
    if (published := group.dataset) and published.excess_density and published.excess_density_U:
        return MeanExcess(PUBLISHED, published.excess_density, published.excess_density_U)
    density, U = (group[name][group.usable] for name in (EXCESS.column, EXCESS.U_column))
    if not (known := np.isfinite(density)).any():
        return None
    quenched = known & ~flagged(group.used, INDICATIVE)
    rows = quenched if quenched.any() else known
    # The points of one step share their quench, and so count once.
    days, values = np.unique([days_of(group).numbers[rows], density[rows]], axis=1)
    by_day = Sample.of(day_means(values, days.astype(np.intp)))
    if not quenched.any():
        return MeanExcess(BOILING, float(by_day.mean), math.nan, values=len(values), by_day=by_day)
    shared, classical = float(np.nan_to_num(median(U[rows]))), float(Sample.of(values).U)
    return MeanExcess(
        QUENCHED, float(by_day.mean), math.hypot(by_day.U, shared), classical, shared, len(values), by_day
    )


def excess_difference(a: MeanExcess, b: MeanExcess) -> ExcessDifference:
    """Two fluids seldom share a fluorescence calibration, so each side's shared error counts."""
    if a.basis == b.basis == QUENCHED and a.by_day and b.by_day:
        return ExcessDifference(a, b, math.hypot(difference_U(a.by_day, b.by_day), a.shared_U, b.shared_U))
    return ExcessDifference(a, b, math.hypot(a.U, b.U))
