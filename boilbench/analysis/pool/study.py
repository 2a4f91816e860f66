"""Boiling curves of the pool bench: their fits, their ratio, and models to lay over them."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from boilbench.analysis.pool import evidence
from boilbench.analysis.pool.course import Course, CourseSummary, zuber_heat_flux
from boilbench.analysis.pool.days import PointDays, days_of, shared_U, what_differs
from boilbench.analysis.pool.excess import ExcessDifference, MeanExcess, excess_difference, mean_excess
from boilbench.analysis.pool.methods import BothMethods, both_methods
from boilbench.analysis.study import Choices, Study
from daq.config.fluid import Fluid
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.fluids.enhancement import READING, Nanolubricant
from reduction.fluids.overlays import MODELS, NANOLUBRICANT, Baseline, ModelCurve, model_curve, model_label
from reduction.fluids.pool_boiling import model_key
from reduction.pool.curves import BoilingCurve, fit_curve
from reduction.pool.day_ratio import DayComparison, Side, compare_days
from reduction.pool.days import DayScatter, day_scatter
from reduction.pool.ratio import HeatFluxRatio, compare_curves

#: Points within this share of the highest heat flux of each other are one step, repeated.
_SAME_STEP = 0.01
_FEWEST_STEPS = 5


class Overlay(NamedTuple):
    name: str
    label: str
    curve: ModelCurve
    #: The points' h over the model's at equal heat flux, on average. For a pure-fluid model.
    measured_over_model: float | None = None
    #: The predicted heat-flux ratio, on the measured one's grid. For the nanolubricant model.
    ratio: np.ndarray | None = None

    def summary(self) -> dict[str, Any]:
        if self.ratio is None:
            return {"model": self.name, "mean_h_over_model": self.measured_over_model}
        return {"model": self.name, "mean_ratio": float(self.ratio.mean())}

    def in_words(self) -> str:
        if self.ratio is None:
            return f"{self.label}: the measured h averages {self.measured_over_model:.2f} times the model's."
        return f"{self.label}: it predicts a mean ratio of {self.ratio.mean():.2f}."


class PoolStudy(Study):
    """A result that cannot be had raises InputError, which says why."""

    @cached_property
    def curve(self) -> BoilingCurve:
        """Its rows count the used points."""
        return fitted_curve(self.points, self.choices.split)

    @cached_property
    def baseline_curve(self) -> BoilingCurve:
        if self.baseline is None:
            raise InputError("A heat-flux ratio needs a baseline. Give one with --baseline.")
        return fitted_curve(self.baseline, self.choices.baseline_split)

    @cached_property
    def classical_ratio(self) -> HeatFluxRatio:
        """With the papers' band, which takes points as independent."""
        baseline_curve, limits = self.baseline_curve, self.choices.limits
        try:
            ratio = compare_curves(self.curve, baseline_curve, limits)
        except ReductionError as error:
            raise InputError(f"A is {self.points.label} and B is {self.sets[1].label}. {error}") from None
        low, high = ratio.heat_flux[[0, -1]]
        if limits and (low > limits[0] or high < limits[1]):
            self.remarks.append(
                f"The range is cut to {low:.0f} to {high:.0f} W/m2, where both curves have data."
            )
        return ratio

    @property
    def ratio(self) -> HeatFluxRatio:
        """With a band that counts test days, and the errors that only one side has."""
        return self.day_comparison.ratio

    @cached_property
    def days(self) -> list[PointDays]:
        """Of the points, then of any baseline."""
        return [days_of(group) for group in self.sets]

    @cached_property
    def day_comparison(self) -> DayComparison:
        classical, differs, sides = self.classical_ratio, what_differs(*self.sets), []
        for group, curve, days in zip(self.sets, (self.curve, self.baseline_curve), self.days, strict=True):
            measured = group.used["heat_flux_W_m2"], group.used["superheat_K"]
            sides.append(Side(curve, *measured, days.numbers, shared_U(group, curve, differs)))
        return compare_days(sides[0], sides[1], classical)

    def evidence_in_words(self) -> str:
        """What the comparison rests on, and what it would take to settle it."""
        without_U = [group.label for group in self.sets if not np.isfinite(group["superheat_U_K"]).any()]
        sentences = evidence.days_in_words(self.day_comparison, *self.days)
        return " ".join(sentences + evidence.shared_errors_in_words(what_differs(*self.sets), without_U))

    @cached_property
    def day_scatter(self) -> DayScatter:
        """Of the fit's residuals, without its outliers."""
        used = self.points.used
        residuals = used["superheat_K"] - self.curve.superheat(used["heat_flux_W_m2"])
        residuals[self.curve.outlier_rows] = np.nan
        fitted = np.isfinite(residuals)
        return day_scatter(residuals[fitted], self.days[0].numbers[fitted])

    @cached_property
    def excess(self) -> MeanExcess | None:
        return mean_excess(self.points)

    @cached_property
    def excess_difference(self) -> ExcessDifference | None:
        baseline = mean_excess(self.baseline) if self.baseline else None
        return excess_difference(self.excess, baseline) if self.excess and baseline else None

    @cached_property
    def both_methods(self) -> BothMethods | None:
        return both_methods(self.points)

    @cached_property
    def _courses(self) -> list[list[Course]]:
        """Of each source of the points, then of any baseline."""
        return [[Course(points.table) for points in group.sources] for group in self.sets]

    @cached_property
    def course(self) -> CourseSummary:
        """The points' crisis, onset of boiling and hysteresis. Each is None where they show none."""
        courses = self._courses[0]
        has_crisis = any(course.crises for course in courses)
        return CourseSummary.of(courses, *(zuber_heat_flux(self.points) if has_crisis else (None, ())))

    @property
    def branches(self) -> np.ndarray:
        """Each point's: "ascending", "descending", or empty at a turn and where its order shows neither."""
        return np.concatenate([course.branches for course in self._courses[0]])

    @property
    def after_crisis(self) -> np.ndarray:
        return np.concatenate([course.after_crisis for course in self._courses[0]])

    def _branch_cautions(self) -> list[str]:
        cautions, directions = [], set()
        for group, courses in zip(self.sets, self._courses, strict=True):
            for points, course in zip(group.sources, courses, strict=True):
                if len(own := course.directions(points.usable)) == 1:
                    directions |= own
                if course.unfitted_branch and not points.picks:
                    cautions.append(
                        f"{points.label}: its branches differ, so they are not fitted together. "
                        f"For the one that is left out, give --where branch={course.unfitted_branch}."
                    )
        if len(directions) > 1:
            cautions.append(
                "Some of these tests ascend and some descend. Hysteresis may part them, whatever the surface."
            )
        return cautions

    def cautions(self) -> list[str]:
        cautions = super().cautions() + self._branch_cautions()
        for group in self.sets:
            fluids = dict.fromkeys(points.fluid.label for points in group.sources if points.fluid)
            if len(fluids) > 1:
                cautions.append(f"Different fluids are pooled into one curve: {'; '.join(fluids)}.")
        return cautions

    def notes(self) -> list[str]:
        notes = [*super().notes(), *self.course.caveats]
        for group, days in zip(self.sets, self.days, strict=True):
            if days.copies:
                notes.append(
                    f"{group.label}: days that repeat another's points count once ({days.copies} do)."
                )
        for pooled, split in zip(self.sets, (self.choices.split, self.choices.baseline_split), strict=False):
            if pooled.dataset and split in (None, "auto"):
                at = pooled.dataset.split
                published = f"two cubics split at {at:g} K" if at else "one cubic"
                notes.append(
                    f"{pooled.label}: the split is found automatically; the published fit is {published}."
                    if split
                    else f"{pooled.label}: fitted as published, with {published}."
                )
        return notes

    def outliers(self) -> np.ndarray:
        removed = super().outliers()
        if self.has("curve"):
            removed[np.flatnonzero(self.points.usable)[self.curve.outlier_rows]] = True
        return removed

    def has(self, result: str) -> bool:
        """Whether the "curve", the "baseline_curve" or the "ratio" can be had."""
        try:
            getattr(self, result)
        except InputError:
            return False
        return True

    def check_choices(self) -> None:
        for split, result in ((self.choices.split, "curve"), (self.choices.baseline_split, "baseline_curve")):
            if str(split).strip().lower() not in ("auto", "none"):
                getattr(self, result)
        if self.choices.limits:
            _ = self.ratio
        _ = self.overlays

    @cached_property
    def model_outcomes(self) -> dict[str, Overlay | InputError | ReductionError]:
        """For each chosen model, its overlay or the reason why it cannot be drawn."""
        outcomes: dict[str, Overlay | InputError | ReductionError] = {}
        with self.noting_ranges():
            for chosen in self.choices.models:
                try:
                    name = model_key(chosen, MODELS)
                    outcomes[name] = self._nanolubricant() if name == NANOLUBRICANT else self._pure(name)
                except (InputError, ReductionError) as refusal:
                    outcomes[chosen] = refusal
        return outcomes

    @property
    def overlays(self) -> list[Overlay]:
        """Every chosen model, or else the first refusal."""
        overlays = []
        for outcome in self.model_outcomes.values():
            if not isinstance(outcome, Overlay):
                raise outcome
            overlays.append(outcome)
        return overlays

    def _conditions(self) -> tuple[Fluid, float]:
        """The points' own, or else the baseline's."""
        fluid = next((points.fluid for each in self.sets for points in each.sources if points.fluid), None)
        if fluid is None:
            raise InputError(
                f"{self.points.label} does not name its fluid, which a model needs. Give --rig a file with "
                'a [fluid] table, such as refrigerant = "R134a".'
            )
        for pooled in self.sets:
            if np.isfinite(kelvin := pooled.saturation_temperature):
                return fluid, kelvin
        raise InputError(f"{self.points.label} has no saturation temperature, which a model needs.")

    def _pure(self, name: str) -> Overlay:
        if not self.points.usable.any():
            raise InputError(f"{self.points.label} has no boiling points to lay a model over.")
        fluid, kelvin = self._conditions()
        flux, superheat = self.points.used["heat_flux_W_m2"], self.points.used["superheat_K"]
        grid = np.linspace(0.95 * flux.min(), 1.02 * flux.max(), 200)
        curve = model_curve(name, fluid.substance, kelvin, heat_flux=grid)
        label = model_label(name, fluid.substance, kelvin)
        return Overlay(name, label, curve, float(np.mean(np.interp(flux, grid, curve.superheat) / superheat)))

    def _nanolubricant(self) -> Overlay:
        if self.baseline is None:
            raise InputError("The nanolubricant model needs a --baseline: a curve with the pure lubricant.")
        fluid, kelvin = self._conditions()
        if not (fluid.oil and fluid.lubricant_mass_fraction):
            raise InputError(f"The nanolubricant model needs a lubricant, and the fluid is {fluid.label}.")
        measured = self.ratio
        particles = Nanolubricant(fluid.oil)
        baseline = Baseline(measured.heat_flux, measured.superheat, fluid.lubricant_mass_fraction, particles)
        curve = model_curve(NANOLUBRICANT, fluid.substance, kelvin, baseline)
        self.remarks.append(
            f"The nanolubricant model assumes the published particles: {100 * particles.volume_fraction:g} % "
            f"by volume of {1e9 * particles.particle_diameter:g} nm Al2O3."
        )
        self.remarks.append(READING)
        return Overlay(
            NANOLUBRICANT, MODELS[NANOLUBRICANT], curve, ratio=curve.heat_flux / measured.heat_flux
        )

    def fit_summary(self) -> dict[str, Any]:
        scatter = self.day_scatter
        summary = self.curve.summary()
        del summary["skipped"]
        return summary | {
            "sources": [points.label for points in self.points.sources],
            "days": self.days[0].total,
            "days_estimated": self.days[0].estimated,
            "within_day_sd_K": scatter.within,
            "between_day_sd_K": scatter.between,
            "trend_K_per_day": scatter.trend,
            "trend_U_K_per_day": scatter.trend_U,
            "ageing": scatter.ageing,
            "excess_density": self.excess.summary() if self.excess else None,
            **self.course.summary(),
            "in_words": self.course.facts()
            | evidence.scatter_facts(scatter)
            | evidence.mean_excess_fact(self.excess),
            "points": int(self.points.usable.sum()),
            "left_out": self.points.left_out,
            "conduction_models": self.points.conduction_models(),
        }

    def comparison_summary(self) -> dict[str, Any]:
        return self.ratio.summary() | {
            **self.classical_ratio.verdicts("classical_"),
            "days_a": self.days[0].total,
            "days_b": self.days[1].total,
            "days_needed": self.day_comparison.days_needed,
            "evidence": self.evidence_in_words(),
            "excess_density": self.excess_difference.summary() if self.excess_difference else None,
            "a": self.points.label,
            "b": self.sets[1].label,
            "split_a_K": self.curve.split,
            "split_b_K": self.baseline_curve.split,
            "models": [overlay.summary() for overlay in self.overlays],
        }


def findings(points: Points) -> dict[str, str]:
    """What one source shows as a whole, in words."""
    return PoolStudy([points], [], Choices()).course.facts()


def _steps(group: Group) -> int:
    flux = group["heat_flux_W_m2"][group.usable]
    return len(np.unique(np.round(flux / (_SAME_STEP * flux.max(initial=1.0)))))


def fitted_curve(pooled: Group, split: float | str | None = None) -> BoilingCurve:
    used, split = pooled.usable, pooled.usual_split if split is None else split
    if any(points.growing for points in pooled.sources) and _steps(pooled) < _FEWEST_STEPS:
        # A cubic through a test's first few steps would only follow their noise.
        raise InputError(f"A fit needs points at {_FEWEST_STEPS} different heat fluxes.")
    try:
        return fit_curve(pooled["heat_flux_W_m2"][used], pooled["superheat_K"][used], split=split)
    except ReductionError as error:
        omitted = f" {pooled.left_out_in_words}." if pooled.left_out else ""
        raise InputError(f"{pooled.label}: {error}{omitted}") from None
