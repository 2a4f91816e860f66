"""The tube's results against mass flux: coefficient, pressure drop, energy balance and factors."""

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.tube.study import TubeStudy
from gui.views.compare import CompareView
from gui.views.curve import Curve, Curves, CurveView
from gui.workspace import Workspace
from reduction.quantities import BALANCE, COEFFICIENT, MASS_FLUX, PRESSURE_DROP
from reduction.table import Table
from reduction.tube.correlations import CORRELATIONS
from reduction.tube.reduce import ENERGY_BALANCE_LIMIT

_USUAL_MASS_FLUXES = (85.0, 375.0)


class CoefficientView(CurveView):
    models = {name: entry.title for name, entry in CORRELATIONS.items()}  # noqa: RUF012

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, MASS_FLUX, COEFFICIENT)

    @staticmethod
    def curves_of(study: TubeStudy) -> Curves:
        if not study.choices.models:
            return Curves()
        found = study.correlations
        lines = [Curve(title, found.mass_flux, h) for title, (h, _) in found.lines.items()]
        return Curves(lines, [f"The correlations are for {found.conditions}.", *dict.fromkeys(study.remarks)])


class PressureDropView(CurveView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, MASS_FLUX, PRESSURE_DROP)


class BalanceView(CurveView):
    is_positive = False

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, MASS_FLUX, BALANCE)

    @staticmethod
    def counted(points: Group) -> np.ndarray:
        """The single-phase points, which say nothing of evaporation, are the results here."""
        return ~points.rejected

    @staticmethod
    def curves_of(study: TubeStudy) -> Curves:
        points = study.points.table
        fluxes = np.append(MASS_FLUX.of(points), _USUAL_MASS_FLUXES)
        low, high, limit = np.nanmin(fluxes), np.nanmax(fluxes), ENERGY_BALANCE_LIMIT
        limits = Curve(
            f"Limit, ±{limit / BALANCE.scale:g} %",
            np.array([low, high, np.nan, low, high]),
            np.array([1, 1, 0, -1, -1]) * limit,
        )
        note = (
            "The balance needs liquid throughout, as a [single_phase] plan gives; boiling points have none."
        )
        return Curves([limits], [note] if np.isnan(BALANCE.of(points)).all() else [])


class FactorsView(CompareView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, MASS_FLUX.heading, "Ratio to the baseline")

    @staticmethod
    def comparison_of(study: TubeStudy) -> Table:
        return study.factor_table

    def draw(self, comparison: Table) -> str:
        flux, keys, words = MASS_FLUX.of(comparison), [], []
        factors = (("enhancement_factor", "h", "o", "●"), ("penalty_factor", "Δp", "s", "■"))
        for index, (name, of, symbol, glyph) in enumerate(factors):
            colour, factor, U = self.theme.colour(index), comparison[name], comparison[f"{name}_U"]
            if np.isnan(factor).all():
                continue
            self.chart.add_bars(flux, factor, 0.0, U, colour, in_range=True)
            self.chart.add_marks(flux, factor, symbol=symbol, size=9, pen=None, brush=colour)
            keys.append((colour, glyph, f"{of} ± U"))
            words.append(f"Mean {name.replace('_', ' ')} ({of}): {factor.mean():.3f}.")
        self.legend.list(keys)
        return " ".join(words)
