"""The boiling curve, its fit, and its heat flux over another curve's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from boilbench.analysis.pool.evidence import excess_facts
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
from reduction.quantities import EXCESS, HEAT_FLUX, SUPERHEAT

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
            curves.lines.append(
                Curve("Fit, classical 95 % band", trace.superheat, trace.heat_flux / _KW, trace.band)
            )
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
        self.consult_study(
            lambda study: (study.curve, study.fit_summary()["in_words"], study.notes()),
            self._show,
            self._refuse,
        )

    def _refuse(self, reason: str) -> None:
        self.table.fill_rows((), [])
        self.note.setText(reason)
        self.notes.list([])

    def _show(self, found: tuple[BoilingCurve, dict[str, str], list[str]]) -> None:
        curve, facts, notes = found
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
        cubic = "ΔT = A0 + A1 q″ + A2 q″² + A3 q″³, with ΔT in K and q″ in W/m²."
        self.note.setText("\n".join([cubic, *(f"{name}: {text}." for name, text in facts.items())]))


class _Comparison(NamedTuple):
    ratio: HeatFluxRatio
    classical: HeatFluxRatio
    words: str


class RatioView(CompareView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Baseline's heat flux (kW/m²)", "Heat flux over the baseline's")

    @staticmethod
    def comparison_of(study: PoolStudy) -> _Comparison:
        words = [_verdict(study), study.evidence_in_words()]
        if found := study.excess_difference:
            words.append(
                " ".join(f"{name}: {text}." for name, text in excess_facts(found, EXCESS.unit).items())
            )
        return _Comparison(study.ratio, study.classical_ratio, "\n".join(words))

    def draw(self, comparison: _Comparison) -> str:
        ratio, classical, words = comparison
        flux, colour, muted = ratio.heat_flux / _KW, self.theme.colour(0), self.theme.muted
        keys = [(colour, SOLID, "At equal superheat"), (muted, "┈┈", "Classical band")]
        if np.isfinite([ratio.lower, ratio.upper]).any():
            self.chart.add_band((flux, ratio.lower), (flux, ratio.upper), colour)
            keys[0] = (colour, SOLID, "At equal superheat, 95 % band over days")
        for edge in (ratio.lower, ratio.upper):
            self.chart.add_line(flux, edge, colour=colour)
        for edge in (classical.lower, classical.upper):
            self.chart.add_line(flux, edge, colour=muted, style=Qt.PenStyle.DotLine)
        self.chart.add_line(flux, ratio.ratio, colour=colour, width=2)
        self.legend.list(keys)
        return words


def _verdict(study: PoolStudy) -> str:
    def spans(ranges: list[tuple[float, float]]) -> str:
        return ", ".join(f"{low / _KW:.0f} to {high / _KW:.0f}" for low, high in ranges) + " kW/m²"

    def findings(of: HeatFluxRatio) -> dict[str, list[tuple[float, float]]]:
        return {"enhancement": of.enhancement, "degradation": of.degradation}

    ratio = study.ratio
    words = [f"Mean ratio {ratio.mean:.3f}, from {ratio.ratio.min():.3f} to {ratio.ratio.max():.3f}."]
    if study.day_comparison.testable:
        for name, ranges in findings(ratio).items():
            words.append(f"Significant {name} at {spans(ranges)}." if ranges else f"No significant {name}.")
    classical = [f"{name} at {spans(at)}" for name, at in findings(study.classical_ratio).items() if at]
    return " ".join([*words, f"By the classical band: {' and '.join(classical) or 'no difference'}."])
