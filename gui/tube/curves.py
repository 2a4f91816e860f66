"""The tube's results against mass flux: coefficient, pressure drop, energy balance and factors."""

from collections.abc import Callable
from functools import partial

import numpy as np

from daq.processing.reducer import Context
from gui.views.compare import CompareView
from gui.views.curve import Curve, Curves, CurveView
from gui.workspace import Workspace
from reduction.errors import ReductionError
from reduction.quantities import (
    BALANCE,
    COEFFICIENT,
    MASS_FLUX,
    PRESSURE_DROP,
    QUALITY_IN,
    QUALITY_OUT,
    TUBE_SATURATION,
)
from reduction.table import Table
from reduction.tube.correlations import CORRELATIONS, mean_coefficient
from reduction.tube.factors import tube_factors
from reduction.tube.reduce import ENERGY_BALANCE_LIMIT

_USUAL_MASS_FLUXES = (85.0, 375.0)


class CoefficientView(CurveView):
    models = {name: entry.title for name, entry in CORRELATIONS.items()}  # noqa: RUF012

    def __init__(self, study: Workspace) -> None:
        super().__init__(study, MASS_FLUX, COEFFICIENT)

    def curves_job(self, points: Table) -> Callable[[], Curves]:
        names, reducer = [name for name in CORRELATIONS if name in self.study.models], self.recording.reducer
        return partial(_correlations, names, points, reducer.context if reducer else None)


def _correlations(names: list[str], points: Table, context: Context | None) -> Curves:
    """At the points' median qualities and temperature, in the rig's tube."""
    curves = Curves()
    boiling = np.isfinite(COEFFICIENT.of(points))
    if not names:
        return curves
    if not (context and context.rig.tube and context.fluid and boiling.any()):
        return Curves(notes=["The correlations need a run's rig, and a point with evaporation."])
    fluxes, geometry = MASS_FLUX.of(points)[boiling], context.rig.tube.geometry
    low, high = _USUAL_MASS_FLUXES
    grid = np.linspace(min(low, fluxes.min()), max(high, fluxes.max()), 60)
    first, last, kelvin = (
        np.median(q.of(points)[boiling]) for q in (QUALITY_IN, QUALITY_OUT, TUBE_SATURATION)
    )
    for name in names:
        entry = CORRELATIONS[name]
        try:
            h = mean_coefficient(
                name,
                grid,
                quality_in=first,
                quality_out=last,
                refrigerant=context.fluid.refrigerant,
                temperature=float(kelvin),
                diameter=geometry.inner_diameter,
                length=geometry.length,
            )
        except ReductionError as error:
            curves.notes.append(f"{entry.title}: {error}.")
            continue
        curves.lines.append(Curve(entry.title, grid, h))
        curves.notes += [f"{entry.title} {entry.doubt}."] * bool(entry.doubt)
    curves.notes.append("The correlations are for a pure fluid in a smooth tube.")
    return curves


class PressureDropView(CurveView):
    def __init__(self, study: Workspace) -> None:
        super().__init__(study, MASS_FLUX, PRESSURE_DROP)


class BalanceView(CurveView):
    def __init__(self, study: Workspace) -> None:
        super().__init__(study, MASS_FLUX, BALANCE)

    def curves_job(self, points: Table) -> Callable[[], Curves]:
        fluxes = np.append(MASS_FLUX.of(points), _USUAL_MASS_FLUXES)
        low, high, limit = np.nanmin(fluxes), np.nanmax(fluxes), ENERGY_BALANCE_LIMIT / BALANCE.scale
        limits = Curve(
            f"Limit, ±{limit:g} %",
            np.array([low, high, np.nan, low, high]),
            np.array([1, 1, 0, -1, -1]) * limit,
        )
        note = (
            "The balance needs liquid throughout, as a [single_phase] plan gives; boiling points have none."
        )
        return partial(Curves, [limits], [note] * bool(np.isnan(BALANCE.of(points)).all()))


class FactorsView(CompareView):
    def __init__(self, study: Workspace) -> None:
        super().__init__(study, MASS_FLUX.heading, "Ratio to the baseline")

    def comparison_job(self, points: Table, baseline: Table) -> Callable[[], Table]:
        return partial(tube_factors, points, baseline)

    def draw(self, comparison: Table) -> str:
        flux, keys, words = MASS_FLUX.of(comparison), [], []
        factors = (("enhancement_factor", "h", "o", "●"), ("penalty_factor", "Δp", "s", "■"))
        for index, (name, of, symbol, glyph) in enumerate(factors):
            colour, factor, U = self.theme.colour(index), comparison[name], comparison[f"{name}_U"]
            self.chart.add_bars(flux, factor, 0.0, U, colour, in_range=True)
            self.chart.add_marks(flux, factor, symbol=symbol, size=9, pen=None, brush=colour)
            keys.append((colour, glyph, f"{of} ± U"))
            words.append(f"Mean {name.replace('_', ' ')} ({of}): {factor.mean():.3f}.")
        self.legend.list(keys)
        return " ".join(words)
