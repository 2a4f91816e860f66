"""The boiling curve, its fit, and its heat flux over another curve's."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QComboBox

from boilbench.analysis.pool.study import PoolStudy
from daq.errors import USER_ERRORS, describe
from gui.charts import SOLID
from gui.tables import TextTable
from gui.views.compare import CompareView
from gui.views.curve import Curve, Curves, CurveView
from gui.widgets import Notes, column, label, row
from gui.workspace import View, Workspace
from reduction.fluids.overlays import MODELS
from reduction.pool.curves import BoilingCurve
from reduction.pool.ratio import HeatFluxRatio
from reduction.quantities import HEAT_FLUX, SUPERHEAT

_KW = HEAT_FLUX.scale


class BoilingCurveView(CurveView):
    models = MODELS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, SUPERHEAT, HEAT_FLUX)

    @staticmethod
    def curves_of(study: PoolStudy) -> Curves:
        curves = Curves()
        try:
            trace = study.curve.trace()
            curves.lines.append(Curve("Fit, 95 % band", trace.superheat, trace.heat_flux / _KW, trace.band))
        except USER_ERRORS as error:
            curves.notes.append(describe(error))
        for name, overlay in study.model_outcomes.items():
            if isinstance(overlay, Exception):
                curves.notes.append(f"{MODELS.get(name, name)} is not drawn. {describe(overlay)}")
            else:
                curves.lines.append(
                    Curve(overlay.label, overlay.curve.superheat, overlay.curve.heat_flux / _KW)
                )
        curves.notes += dict.fromkeys(study.remarks)
        return curves


class FitView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.split = QComboBox(editable=True, minimumContentsLength=12)
        self.split.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        splits: dict[float | str | None, str] = {None: "Automatic", "none": "None"}
        if self.recording.points.usual_split != "auto":
            splits = {None: "As published", "auto": "Automatic", "none": "None"}
        for split, text in splits.items():
            self.split.addItem(text, split)
        self.split.setCurrentText(splits.get(workspace.choices.split, str(workspace.choices.split)))
        self.split.activated.connect(self._choose)
        if field := self.split.lineEdit():
            field.returnPressed.connect(self._choose)
        self.table, self.note, self.notes = TextTable(), label(style="muted", wrap=True), Notes()
        top = row(
            label("Split into two cubics"), self.split, label("or type a superheat in K", "muted"), None
        )
        self.setLayout(column(top, self.table, self.note, self.notes, margin=8))

    def _choose(self) -> None:
        typed = self.split.currentText()
        listed = self.split.findText(typed)
        split = self.split.itemData(listed) if listed >= 0 else typed.replace(",", ".")
        self.workspace.choices = replace(self.workspace.choices, split=split)
        self.workspace.revise()

    def show_points(self) -> None:
        self.consult_study(lambda study: (study.curve, study.notes()), self._show, self._refuse)

    def _refuse(self, reason: str) -> None:
        self.table.fill_rows((), [])
        self.note.setText(reason)
        self.notes.list([])

    def _show(self, found: tuple[BoilingCurve, list[str]]) -> None:
        curve, notes = found
        self.notes.list(notes)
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
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Baseline's heat flux (kW/m²)", "Heat flux over the baseline's")

    @staticmethod
    def comparison_of(study: PoolStudy) -> HeatFluxRatio:
        return study.ratio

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
