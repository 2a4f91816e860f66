"""The boiling curve, its fit, and its heat flux over another curve's."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QComboBox

from daq.config.fluid import Fluid
from gui.charts import SOLID
from gui.services import Points
from gui.tables import TextTable
from gui.views.compare import CompareView
from gui.views.curve import Curve, Curves, CurveView
from gui.widgets import column, label, row
from gui.workspace import View, Workspace
from reduction.errors import ReductionError
from reduction.fluids.overlays import MODELS, NANOLUBRICANT, Baseline, model_curve
from reduction.pool.curves import BoilingCurve, fit_curve
from reduction.pool.ratio import HeatFluxRatio, compare_curves
from reduction.quantities import HEAT_FLUX, LIQUID, SUPERHEAT
from reduction.table import Table

_KW = HEAT_FLUX.scale
#: Points within this share of the highest heat flux of each other are one step, repeated.
_SAME_STEP = 0.01
_FEWEST_STEPS = 5
_SPLITS = {"Automatic": "auto", "None": "none"}


def fit_points(points: Table, split: float | str) -> BoilingCurve:
    flux = HEAT_FLUX.of(points) * _KW
    known = flux[np.isfinite(flux)]
    # A cubic through the first few steps would only follow their noise.
    if (
        not len(known)
        or len(np.unique(np.round(known / (_SAME_STEP * abs(known).max() or 1)))) < _FEWEST_STEPS
    ):
        raise ReductionError(f"A fit needs points at {_FEWEST_STEPS} different heat fluxes.")
    return fit_curve(flux, SUPERHEAT.of(points), split=split)


class BoilingCurveView(CurveView):
    models = MODELS

    def __init__(self, study: Workspace) -> None:
        super().__init__(study, SUPERHEAT, HEAT_FLUX)

    def curves_job(self, points: Table) -> Callable[[], Curves]:
        study, reducer = self.study, self.recording.reducer
        models = [name for name in MODELS if name in study.models]
        fluid = reducer.context.fluid if reducer else None
        return partial(_curves, points, study.split, models, fluid, study.chosen_baseline)


def _curves(
    points: Table, split: str, models: list[str], fluid: Fluid | None, baseline: Points | None
) -> Curves:
    curves = Curves()
    try:
        trace = fit_points(points, split).trace()
        curves.lines.append(Curve("Fit, 95 % band", trace.superheat, trace.heat_flux / _KW, trace.band))
    except ReductionError as error:
        curves.notes.append(str(error))
    for name in models:
        try:
            curves.lines.append(_model(name, points, fluid, baseline))
        except ReductionError as error:
            curves.notes.append(f"{MODELS[name]}: {error}")
    return curves


def _model(name: str, points: Table, fluid: Fluid | None, baseline: Points | None) -> Curve:
    liquid = LIQUID.of(points)
    if fluid is None or not np.isfinite(liquid).any():
        raise ReductionError("it needs the rig's [fluid], and a point with a saturation temperature.")
    pure = None
    if name == NANOLUBRICANT:
        if baseline is None or not fluid.lubricant_mass_fraction:
            raise ReductionError("it needs a lubricant in [fluid], and an overlay with the pure lubricant.")
        trace = fit_points(baseline.columns, baseline.usual_split).trace()
        pure = Baseline(trace.heat_flux, trace.superheat, fluid.lubricant_mass_fraction)
    grid = np.linspace(0.04, 1.05, 100) * np.nanmax(HEAT_FLUX.of(points), initial=1.0) * _KW
    curve = model_curve(name, fluid.refrigerant, float(np.nanmedian(liquid)), pure, heat_flux=grid)
    title = f"{MODELS[name]} on {baseline.label}" if pure and baseline else MODELS[name]
    return Curve(title, curve.superheat, curve.heat_flux / _KW)


class FitView(View):
    def __init__(self, study: Workspace) -> None:
        super().__init__(study)
        self.split = QComboBox(editable=True, minimumContentsLength=10)
        self.split.addItems(list(_SPLITS))
        self.split.setCurrentText({v: k for k, v in _SPLITS.items()}.get(study.split, study.split))
        self.split.textActivated.connect(self._choose)
        self.table, self.note = TextTable(), label(style="muted", wrap=True)
        top = row(
            label("Split into two cubics"), self.split, label("or type a superheat in K", "muted"), None
        )
        self.setLayout(column(top, self.table, self.note, margin=8))

    def _choose(self, text: str) -> None:
        self.study.split = _SPLITS.get(text, text.replace(",", "."))
        self.study.revise()

    def show_points(self) -> None:
        job = partial(fit_points, self.recording.kept(), self.study.split)
        self.study.background.run(self, "fit", job, self._show, failed=self.study.explained(self._refuse))

    def _refuse(self, reason: str) -> None:
        self.table.fill_rows((), [])
        self.note.setText(reason)

    def _show(self, curve: BoilingCurve) -> None:
        names = ["A0", "A1", "A2", "A3", "Residual deviation (K)", "Mean 95 % band (K)", "Points"]
        names += ["Outliers removed", "Heat flux (kW/m²)"]
        segments = [
            [
                *(f"{coefficient:.6e}" for coefficient in segment.coefficients),
                f"{segment.residual_sd:.3f}",
                f"{segment.mean_band:.3f}",
                str(segment.points),
                str(segment.outliers),
                "{:.1f} to {:.1f}".format(*np.divide(segment.heat_flux_range, _KW)),
            ]
            for segment in curve.segments
        ]
        sides = (
            ["All points"] if curve.split is None else [f"{s} {curve.split:.3g} K" for s in ("Below", "From")]
        )
        rows = [[*cells, ""] for cells in zip(names, *segments, strict=True)]
        self.table.fill_rows(["", *sides, ""], rows, range(1, len(sides) + 1))
        self.note.setText("ΔT = A0 + A1 q″ + A2 q″² + A3 q″³, with ΔT in K and q″ in W/m².")


class RatioView(CompareView):
    def __init__(self, study: Workspace) -> None:
        super().__init__(study, "Baseline's heat flux (kW/m²)", "Heat flux over the baseline's")

    def comparison_job(self, points: Table, baseline: Table) -> Callable[[], HeatFluxRatio]:
        split, chosen = self.study.split, self.study.chosen_baseline
        baseline_split = chosen.usual_split if chosen else "auto"
        return lambda: compare_curves(fit_points(points, split), fit_points(baseline, baseline_split))

    def draw(self, comparison: HeatFluxRatio) -> str:
        flux, colour = comparison.heat_flux / _KW, self.theme.colour(0)
        self.chart.add_band((flux, comparison.lower), (flux, comparison.upper), colour)
        self.chart.add_line(flux, comparison.ratio, colour=colour, width=2)
        self.legend.list([(colour, SOLID, "At equal superheat, 95 % band")])
        least, most = comparison.ratio.min(), comparison.ratio.max()
        words = [f"Mean ratio {comparison.mean:.3f}, from {least:.3f} to {most:.3f}."]
        for name, ranges in (
            ("enhancement", comparison.enhancement),
            ("degradation", comparison.degradation),
        ):
            spans = ", ".join(f"{low / _KW:.0f} to {high / _KW:.0f}" for low, high in ranges)
            words.append(f"Significant {name} at {spans} kW/m²." if ranges else f"No significant {name}.")
        return " ".join(words)
