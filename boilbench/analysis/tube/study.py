"""Points of the tube bench: factors over a baseline, design equations, and correlations."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.study import Study
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.fluids.pool_boiling import known_model
from reduction.fluids.refrigerants import as_refrigerant
from reduction.fluids.tabulated import FluidTable
from reduction.shown import ResultTable
from reduction.table import Table, concatenated, length_of, median, numbers, rows_where
from reduction.tube.correlations import CORRELATIONS, column_name, correlation_table
from reduction.tube.design import REFERENCE_MASS_FLUX, DesignFit, fit_design_equation
from reduction.tube.factors import tube_factors
from reduction.tube.geometry import TUBES, TubeGeometry

MASS_FLUX = "mass_flux_kg_m2s"
_DROP = "pressure_drop_kPa"
_FACTORS = ("enhancement_factor", "penalty_factor")

_NO_DAYS = (
    "A factor's U says how well its points were measured, not how far days differ, so no factor is called "
    "significant. Repeat both sides on other days before claiming a small one."
)


class Series(NamedTuple):
    """One source's usable points in one tube at one oil fraction."""

    label: str
    columns: Table
    oil_mass_fraction: float
    #: Its bore and open area, or only a table's name for it. Empty where nothing says.
    tube: str
    geometry: TubeGeometry | None
    refrigerant: str | None
    #: Its properties, if it is a lab's own.
    own_refrigerant: FluidTable | None = None


class Correlations(NamedTuple):
    conditions: str
    mass_flux: np.ndarray
    #: By title: h on that grid, and its mean relative deviation from the points whose conditions it has.
    lines: dict[str, tuple[np.ndarray, float]]


def tube_in_words(geometry: TubeGeometry) -> str:
    return f"{1e3 * geometry.inner_diameter:.3g} mm bore, {1e6 * geometry.flow_area:.3g} mm2 open"


def series_of(pooled: Group) -> list[Series]:
    found = []
    for index, points in enumerate(pooled.sources):
        table = rows_where(pooled.table, pooled.usable & (pooled.owner == index))
        # A table may hold several tubes, and the points of several runs.
        blank = np.full(length_of(table), "", dtype=object)
        origins, names = table.get("source", blank), table.get("tube", blank)
        oil = np.nan_to_num(numbers(table, "oil_mass_fraction"))
        if ((oil < 0) | (oil >= 1)).any():
            raise InputError(
                f'{points.label}: an oil fraction is not from 0 to 1. Head per cent "oil fraction (%)".'
            )
        for origin, name, fraction in dict.fromkeys(zip(origins, names, oil.tolist(), strict=True)):
            rig_geometry = points.rig.tube.geometry if points.rig and points.rig.tube else None
            geometry = rig_geometry if points.path else TUBES.get(name)
            label = [origin if origin and len(set(origins)) > 1 else points.label]
            if len(set(names[origins == origin])) > 1:
                label.append(name)
            if fraction > 0:
                label.append(f"{100 * fraction:.3g} % oil")
            rows = rows_where(table, (origins == origin) & (names == name) & (oil == fraction))
            tube = tube_in_words(geometry) if geometry else name
            refrigerant = points.fluid.refrigerant if points.fluid else None
            own = points.fluid.own_refrigerant if points.fluid else None
            found.append(Series(", ".join(label), rows, fraction, tube, geometry, refrigerant, own))
    return found


def _factors(a: Table, b: Table) -> Table:
    """Without pressure drops in both, the penalty factor is NaN."""
    if all((numbers(table, _DROP) > 0).any() for table in (a, b)):
        return tube_factors(a, b)
    found = tube_factors(*(table | {_DROP: table["h_W_m2K"]} for table in (a, b)))
    return {name: column * np.nan if name.startswith("penalty") else column for name, column in found.items()}


class TubeStudy(Study):
    """A result that cannot be had raises InputError, which says why."""

    @cached_property
    def series(self) -> list[Series]:
        return series_of(self.points)

    def check_choices(self) -> None:
        if {self.choices.split, self.choices.baseline_split} - {None, "auto"}:
            raise InputError(f"{self.points.label} is from the tube bench; only boiling curves are split.")
        if limits := self.choices.limits:
            if not limits[0] < limits[1]:
                raise InputError(
                    f"The range must run from low to high, not from {limits[0]:g} to {limits[1]:g} kg/(m2 s)."
                )
            _ = self.factors
        if self.choices.models:
            _ = self.correlations

    @cached_property
    def _compared(self) -> tuple[list[Series], Series]:
        """What is compared, and with what: the baseline, or else the points without oil."""
        if self.baseline:
            over, under = self.series, series_of(self.baseline)
            for pooled, found in zip(self.sets, (over, under), strict=True):
                if not found:
                    raise InputError(f"{pooled.label} has no evaporation points; see its flags.")
            if len({(each.tube, each.oil_mass_fraction) for each in under}) > 1:
                raise InputError(f"{self.baseline.label} has several tubes or oil fractions.")
        else:
            over = [each for each in self.series if each.oil_mass_fraction]
            under = [each for each in self.series if not each.oil_mass_fraction]
            if not (over and len({each.tube for each in under}) == 1):
                raise InputError(
                    f"{self.points.label}: a tube's factors and design equations need a baseline. Give runs "
                    "with oil together with one tube's run without, or name the reference with --baseline."
                )
        label = " + ".join(each.label for each in under)
        return over, under[0]._replace(label=label, columns=concatenated([each.columns for each in under]))

    @property
    def reference(self) -> Series:
        return self._compared[1]

    @cached_property
    def factors(self) -> list[Series]:
        """Each series with the columns of `tube_factors` in place of its points."""
        over, under = self._compared
        found = []
        for each in over:
            try:
                columns = _factors(each.columns, under.columns)
            except ReductionError as error:
                raise InputError(f"A is {each.label} and B is {under.label}. {error}.") from None
            flux = columns[MASS_FLUX]
            low, high = self.choices.limits or (0, np.inf)
            if not (inside := (flux >= low) & (flux <= high)).any():
                raise InputError(
                    f"{each.label} has no mass flux from {low:g} to {high:g} kg/(m2 s), only "
                    f"{', '.join(f'{value:.0f}' for value in flux)}."
                )
            found.append(each._replace(columns=rows_where(columns, inside)))
        return found

    @cached_property
    def factor_table(self) -> Table:
        def labelled(each: Series) -> Table:
            size = length_of(each.columns)
            source = np.full(size, each.label, dtype=object)
            return {
                "source": source,
                "oil_mass_fraction": np.full(size, each.oil_mass_fraction),
                **each.columns,
            }

        return ResultTable(concatenated([labelled(each) for each in self.factors]))

    @property
    def factor_names(self) -> list[str]:
        """Those that were measured."""
        return [name for name in _FACTORS if np.isfinite(self.factor_table[name]).any()]

    @cached_property
    def design(self) -> dict[str, DesignFit]:
        """By factor."""
        table, reference, tubes = self.factor_table, self.reference, {each.tube for each in self.factors}
        if len(tubes - {""}) > 1:
            raise InputError(f"{self.points.label}: one design equation cannot cover different tubes.")
        oil = table["oil_mass_fraction"]
        # Tables need not name their tube: those given together are one tube's, but a baseline may be another.
        alike = tubes == {reference.tube} and bool(reference.tube or not self.baseline)
        same_tube = bool(alike and oil.all() and not reference.oil_mass_fraction)
        try:
            with self.noting_ranges():
                return {
                    name: fit_design_equation(
                        oil, table[MASS_FLUX], table[name], form=self.choices.form, same_tube=same_tube
                    )
                    for name in self.factor_names
                }
        except ReductionError as error:
            raise InputError(f"{self.points.label} over {reference.label}: {error}.") from None

    @cached_property
    def correlations(self) -> Correlations:
        """At the median conditions of the first series, preferring one without oil."""
        names = [known_model(name, CORRELATIONS) for name in self.choices.models]
        candidates = [*self.series, *(series_of(self.baseline) if self.baseline else [])]
        known = [each for each in candidates if each.geometry and each.refrigerant]
        if not known:
            raise InputError(
                "The correlations need the tube's size and fluid, from a run with evaporation points."
            )
        each = min(known, key=lambda series: series.oil_mass_fraction > 0)
        assert each.geometry and each.refrigerant
        fluid = as_refrigerant(each.refrigerant, each.own_refrigerant)
        columns, flux = each.columns, each.columns[MASS_FLUX]
        medians = {
            "quality_in": median(numbers(columns, "quality_in")),
            "quality_out": median(numbers(columns, "quality_out")),
            "temperature": median(numbers(columns, "saturation_temperature_K")),
        }
        # The published rows state only that they are at about 1 degC.
        medians["temperature"] = float(np.nan_to_num(medians["temperature"], nan=274.15))
        tube = {"diameter": each.geometry.inner_diameter, "length": each.geometry.length}
        # A short line even for a single mass flux.
        grid = np.linspace(min(flux.min(), 0.9 * flux.max()), flux.max(), 40)
        with self.noting_ranges():
            table, doubts = correlation_table(names, grid, refrigerant=fluid, **tube, **medians)
        self.remarks += doubts
        lines = {
            entry.title: (h, float(np.mean(np.interp(flux, grid, h) / columns["h_W_m2K"] - 1)))
            for name, entry in CORRELATIONS.items()
            if (h := table.get(column_name(name))) is not None
        }
        conditions = (
            f"pure {each.refrigerant} at {medians['temperature']:.1f} K in a smooth "
            f"{1000 * tube['diameter']:.3g} mm bore, from quality {medians['quality_in']:.2f} "
            f"to {medians['quality_out']:.2f}, as in {each.label}"
        )
        return Correlations(conditions, grid, lines)

    def fit_summary(self) -> dict[str, Any]:
        equations = [
            {
                "factor": name,
                "equation": str(fit.equation),
                "form": fit.equation.form,
                "coefficients": fit.equation.coefficients,
                "standard_errors": fit.standard_errors,
                "adjusted_r_squared": fit.adjusted_r_squared,
                "r_squared": fit.r_squared,
                "residual_sd": fit.residual_sd,
                "points": fit.points,
                "oil_mass_fraction_range": fit.equation.oil_range,
                "mass_flux_range_kg_m2s": fit.equation.mass_flux_range,
            }
            for name, fit in self.design.items()
        ]
        return {
            "equations": equations,
            "reference_mass_flux_kg_m2s": REFERENCE_MASS_FLUX,
            "sources": [each.label for each in self.factors],
            "baseline": self.reference.label,
            "left_out": self.points.left_out,
        }

    def notes(self) -> list[str]:
        return [*super().notes(), _NO_DAYS] if self.baseline else super().notes()

    def comparison_summary(self) -> dict[str, Any]:
        """The ratios are those of h, the enhancement factors."""
        enhancement, penalty = (self.factor_table[name] for name in _FACTORS)
        lines = self.correlations.lines if self.choices.models else {}
        return {
            "mean_ratio": enhancement.mean(),
            "max_ratio": enhancement.max(),
            "min_ratio": enhancement.min(),
            "mean_enhancement_factor": enhancement.mean(),
            "mean_penalty_factor": penalty.mean(),
            "a": self.points.label,
            "b": self.reference.label,
            "models": [{"model": title, "mean_deviation": line[1]} for title, line in lines.items()],
        }
