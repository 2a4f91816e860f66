"""Which test day each point of a boiling curve belongs to, and which errors all of a side's days share."""

from collections.abc import Hashable
from datetime import date
from typing import NamedTuple

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from daq.logs.days import is_iso_date
from reduction.pool.curves import BoilingCurve
from reduction.pool.days import Days
from reduction.quantities import HEAT_FLUX, SUPERHEAT
from sim.published.catalog import Dataset

#: A day that shares this much of its points, to the last digit, with an earlier one is a copy of it.
_COPIED = 0.8
_FEWEST_IN_A_COPY = 3
_THERMOMETRY = ("thermocouples", "sprt", "zero")

SAME, CALIBRATIONS, RIGS, UNKNOWN = "same", "calibrations", "rigs", "unknown"


class PointDays(NamedTuple):
    #: Of each used point, from 0: by date where every date is year-month-day, else as they are listed.
    numbers: Days
    #: Whether some have no date, so that a sweep or a file stands for a day.
    estimated: bool
    #: How many were copies of another day, and are counted with it.
    copies: int

    @property
    def total(self) -> int:
        return len(set(self.numbers.tolist()))


def days_of(group: Group) -> PointDays:
    keys: list[Hashable] = [*group.day_keys()]
    distinct = list(dict.fromkeys(keys))
    if all(map(is_iso_date, distinct)):
        distinct.sort(key=lambda key: date.fromisoformat(str(key)))
    measured: dict[Hashable, set[tuple[float, float]]] = {key: set() for key in distinct}
    for key, *point in zip(keys, group.used[HEAT_FLUX.column], group.used[SUPERHEAT.column], strict=True):
        measured[key].add((point[0], point[1]))
    numbers: dict[Hashable, int] = {}
    originals: list[set[tuple[float, float]]] = []
    for key, points in measured.items():
        least = max(_FEWEST_IN_A_COPY, _COPIED * len(points))
        earlier = (number for number, other in enumerate(originals) if len(points & other) >= least)
        numbers[key] = next(earlier, len(originals))
        if numbers[key] == len(originals):
            originals.append(points)
    estimated = any(not isinstance(key, str) for key in distinct)
    return PointDays(
        np.array([numbers[key] for key in keys], np.intp), estimated, len(distinct) - len(originals)
    )


def what_differs(a: Group, b: Group) -> str:
    """`SAME`, `CALIBRATIONS` or `RIGS`; `UNKNOWN` where only tables, which name no rig, are compared."""
    if all(points.rig is None and points.origin is None for points in (*a.sources, *b.sources)):
        return UNKNOWN
    if {_rig(points) for points in a.sources} != {_rig(points) for points in b.sources}:
        return RIGS
    if {_thermometry(points) for points in a.sources} != {_thermometry(points) for points in b.sources}:
        return CALIBRATIONS
    return SAME


def _rig(points: Points) -> Hashable:
    """The published datasets all come from one plate. A table's rig is unknown, so it matches no other."""
    if not ((rig := points.rig) and rig.plate):
        return isinstance(points.origin, Dataset)
    plate = rig.plate.model_dump_json(exclude={"method", "confidence", "exclude"})
    # Each seed of the simulator drills a plate of its own, and only its calibrations tell the seeds apart.
    return rig.name, plate, points.simulated and _thermometry(points, ("sprt",))


def _thermometry(points: Points, kinds: tuple[str, ...] = _THERMOMETRY) -> Hashable:
    in_force = points.calibrations.by_name.values() if points.calibrations else ()
    return frozenset(str(each.rows()) for each in in_force if each.kind in kinds)


def shared_U(group: Group, curve: BoilingCurve, differs: str) -> np.ndarray:
    """Each used point's U, as a superheat in K, from the errors that do not cancel; 0 where none is stated.

    Between rigs that is the whole of U, since errors of position repeat as well. An error that raises the
    gradient also lowers the wall temperature, so the two are added outright.
    """

    def U(*columns: str) -> np.ndarray:
        return np.sqrt(sum(np.nan_to_num(group[name][group.usable]) ** 2 for name in columns))

    if differs == RIGS:
        flux_U, superheat_U = U(HEAT_FLUX.U_column), U(SUPERHEAT.U_column)
    elif differs == CALIBRATIONS:
        flux_U = U(HEAT_FLUX.share_column("calibration"))
        superheat_U = U(SUPERHEAT.share_column("calibration"), SUPERHEAT.share_column("saturation"))
    else:
        return np.zeros(group.usable.sum())
    rising = curve.rising
    slope = np.gradient(rising.superheat, rising.heat_flux)
    return superheat_U + flux_U * np.interp(group.used[HEAT_FLUX.column], rising.heat_flux, slope)
