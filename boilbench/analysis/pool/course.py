"""What a pool test's course shows: its crisis, the onset of boiling, and the hysteresis."""

import math
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boilbench.analysis.group import Group
from daq.pool.course import (
    ASCENDING,
    CRITICAL_COLUMNS,
    DESCENDING,
    boiling_rows,
    branches_of,
    trace_of,
    with_course,
)
from reduction.critical_values import critical_t
from reduction.errors import RangeWarning, ReductionError
from reduction.flags import AFTER_CRISIS
from reduction.fluids.pool_boiling import critical_heat_flux
from reduction.pool.branches import Hysteresis, hysteresis_of, onset_of
from reduction.quantities import HEAT_FLUX, SUPERHEAT, Quantity
from reduction.table import Table, flagged, numbers

#: The descending branch is fitted unless the ascending one holds this many times its scans or points.
_MUCH_LONGER = 1.5
#: A point is past the nucleate curve if its superheat is this many times the critical one.
_DRY = 1.3


class CurvePoint(NamedTuple):
    """In W/m2 and K."""

    heat_flux: float
    heat_flux_U: float
    superheat: float
    superheat_U: float

    def summary(self, name: str) -> dict[str, float]:
        columns = (*HEAT_FLUX.listed_columns, *SUPERHEAT.listed_columns)
        return {f"{name}_{column}": value for column, value in zip(columns, self, strict=True)}


def mean_point(points: Sequence[CurvePoint]) -> CurvePoint | None:
    """Repeated tests share their errors, so the mean keeps their U and adds that of their scatter."""
    if not points:
        return None
    flux, flux_U, superheat, superheat_U = np.array(points).T
    count, means = len(points), []
    for values, U in ((flux, flux_U), (superheat, superheat_U)):
        scatter = critical_t(count - 1) * values.std(ddof=1) / count**0.5 if count > 1 else 0.0
        means += [float(values.mean()), math.hypot(U.mean(), scatter)]
    return CurvePoint(*means)


class Course:
    """Of one source's points. Masks run over all of them."""

    def __init__(self, table: Table) -> None:
        self._table = table = with_course(table)
        self.after_crisis = flagged(table, AFTER_CRISIS)
        self.branches = branches_of(table)
        self._nucleate = boiling_rows(table) & ~self.after_crisis
        critical = np.column_stack([numbers(table, name) for name in CRITICAL_COLUMNS])
        self._critical_rows = np.flatnonzero(np.isfinite(critical[:, 0]))
        self.crises = [CurvePoint(*row) for row in critical[self._critical_rows].tolist()]
        #: The last point before boiling started, for each climb in which the wall overshot.
        self.onsets: list[CurvePoint] = []
        #: K. How far the superheat fell after each.
        self.overshoots: list[float] = []
        self.before_onset = np.zeros(len(self.branches), bool)
        rows = np.flatnonzero(self._nucleate)
        climbing = self.branches[rows] == ASCENDING
        flux = numbers(table, HEAT_FLUX.column)[rows]
        breaks = (climbing[1:] != climbing[:-1]) | (flux[1:] < flux[:-1] / 2)
        for climb in np.split(rows, np.flatnonzero(breaks) + 1):
            if len(climb) and self.branches[climb[0]] == ASCENDING:
                self._find_onset(climb)

    def _find_onset(self, climb: np.ndarray) -> None:
        trace = trace_of(self._table, climb)
        if onset := onset_of(trace):
            self.onsets.append(CurvePoint(*(float(values[onset.row]) for values in trace)))
            self.overshoots.append(onset.overshoot)
            self.before_onset[climb[: onset.boiling_from]] = True

    def _gap(self, among: np.ndarray) -> Hysteresis | None:
        up, down = (among & (self.branches == branch) for branch in (ASCENDING, DESCENDING))
        if not (up.any() and down.any()):
            return None
        return hysteresis_of(trace_of(self._table, up), trace_of(self._table, down))

    @cached_property
    def hysteresis(self) -> Hysteresis | None:
        return self._gap(self._nucleate)

    @cached_property
    def unfitted_branch(self) -> str:
        """Where the branches differ, one curve through both would be neither. Empty where they agree."""
        gap = self._gap(self._nucleate & ~self.before_onset)
        if not (gap and gap.significant):
            return ""
        weights = np.nan_to_num(numbers(self._table, "scans"), nan=1.0) * self._nucleate
        up, down = (weights[self.branches == branch].sum() for branch in (ASCENDING, DESCENDING))
        return DESCENDING if up > _MUCH_LONGER * down else ASCENDING

    def directions(self, used: np.ndarray) -> set[str]:
        """The branches that these points are on."""
        return set(self.branches[used]) & {ASCENDING, DESCENDING}

    @property
    def return_ratios(self) -> list[float]:
        """The heat flux at which nucleate boiling came back, over the critical one, where points show it."""
        trace, ratios = trace_of(self._table), []
        for row, crisis in zip(self._critical_rows, self.crises, strict=True):
            later = np.flatnonzero(self.after_crisis & boiling_rows(self._table))
            later = later[later > row]
            was_dry = np.logical_or.accumulate(trace.superheat[later] > _DRY * crisis.superheat)
            if len(back := later[was_dry & (trace.superheat[later] <= crisis.superheat)]):
                ratios.append(float(trace.heat_flux[back[0]] / crisis.heat_flux))
        return ratios


class CourseSummary(NamedTuple):
    """Of a set of sources. Several crises or onsets are averaged; the hysteresis is the widest."""

    crisis: CurvePoint | None
    crises: int
    #: Zuber's critical heat flux for the saturated fluid, W/m2, where the fluid is known.
    zuber: float | None
    #: Sentences on what that value had to assume.
    caveats: Sequence[str]
    return_ratio: float | None
    onset: CurvePoint | None
    #: K.
    overshoot: float | None
    hysteresis: Hysteresis | None

    @classmethod
    def of(cls, courses: Sequence[Course], zuber: float | None, caveats: Sequence[str]) -> "CourseSummary":
        crises = [crisis for course in courses for crisis in course.crises]
        gaps = [course.hysteresis for course in courses if course.hysteresis]
        return cls(
            mean_point(crises),
            len(crises),
            zuber,
            caveats,
            _mean([ratio for course in courses for ratio in course.return_ratios]),
            mean_point([onset for course in courses for onset in course.onsets]),
            _mean([drop for course in courses for drop in course.overshoots]),
            max(gaps, key=lambda gap: abs(gap.superheat), default=None),
        )

    def summary(self) -> dict[str, Any]:
        """The critical values are always there, as None with no crisis; the rest only where they apply."""
        unknown = CurvePoint(*[math.nan] * 4).summary("critical")
        values: dict[str, Any] = self.crisis.summary("critical") if self.crisis else dict.fromkeys(unknown)
        if self.crisis:
            values |= {"crises": self.crises, "zuber_heat_flux_W_m2": self.zuber}
            values["return_over_critical"] = self.return_ratio
        if self.onset:
            values |= self.onset.summary("onset") | {"onset_overshoot_K": self.overshoot}
        if gap := self.hysteresis:
            values |= {"hysteresis_K": gap.superheat, "hysteresis_U_K": gap.superheat_U}
            values["hysteresis_at_W_m2"] = gap.heat_flux
        return values

    def facts(self, flux: Quantity = HEAT_FLUX) -> dict[str, str]:
        """In words, for the terminal, the report and the window. Empty if there is nothing to say."""
        facts = {}
        if crisis := self.crisis:
            repeats = f", the mean of {self.crises} crises" if self.crises > 1 else ""
            facts["Critical heat flux"] = _in_words(crisis, flux) + repeats
            if self.zuber:
                facts["Zuber's prediction"] = (
                    f"{_flux(self.zuber, flux)} for the saturated fluid; the measured value is "
                    f"{crisis.heat_flux / self.zuber:.2f} times that"
                )
            if self.return_ratio:
                facts["Return to nucleate boiling"] = f"at {self.return_ratio:.2f} of the critical heat flux"
        if self.onset:
            facts["Onset of boiling"] = (
                f"{_in_words(self.onset, flux)}; the wall then fell by {self.overshoot:.1f} K"
            )
        if (gap := self.hysteresis) and gap.significant:
            side = "hotter" if gap.superheat > 0 else "cooler"
            facts["Hysteresis"] = (
                f"the ascending branch is up to {abs(gap.superheat):.2f} ± {gap.superheat_U:.2f} K {side}, "
                f"at {_flux(gap.heat_flux, flux)}"
            )
        elif gap:
            facts["Hysteresis"] = "none beyond the scatter, so both branches are fitted together"
        return facts


def zuber_heat_flux(group: Group) -> tuple[float | None, Sequence[str]]:
    """At the points' saturation temperature, with the fluid's caveats; or why there is none."""
    fluid = next((points.fluid for points in group.sources if points.fluid), None)
    if fluid is None or math.isnan(group.saturation_temperature):
        return None, ["Zuber's prediction needs the fluid and its saturation temperature, from a rig file."]
    try:
        with warnings.catch_warnings(action="ignore", category=RangeWarning):  # They repeat the caveats.
            predicted = critical_heat_flux(fluid.substance, group.saturation_temperature, model="zuber")
    except ReductionError as error:
        return None, [str(error)]
    return float(predicted), fluid.substance.caveats


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None


def _flux(value: float, flux: Quantity) -> str:
    return flux.in_words({HEAT_FLUX.column: value})


def _in_words(point: CurvePoint, flux: Quantity) -> str:
    row = dict(zip((*HEAT_FLUX.listed_columns, *SUPERHEAT.listed_columns), point, strict=True))
    return f"{flux.in_words(row)}, at a superheat of {SUPERHEAT.in_unit('K', 1.0, 2).in_words(row)}"
