"""The boiling curve, its fit, and its heat flux over another curve's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from boilbench.analysis.points import counted
from boilbench.analysis.pool.evidence import excess_facts
from boilbench.analysis.pool.study import PoolStudy
from daq.editing.typed import Measure
from daq.errors import USER_ERRORS, InputError, describe
from daq.logs.units import Dimension
from daq.pool.course import ASCENDING, DESCENDING
from gui import dialogs
from gui.charts import SOLID
from gui.fields import NumberField
from gui.tables import TextTable
from gui.views.compare import CompareView
from gui.views.curve import Curve, Curves, CurveView, Landmark
from gui.widgets import Notes, action, column, label, row
from gui.workspace import View, Workspace
from reduction.fluids.overlays import MODELS
from reduction.fluids.pool_boiling import ROHSENOW, model_key
from reduction.pool.curves import BoilingCurve
from reduction.pool.ratio import HeatFluxRatio
from reduction.pool.results import coefficient_of
from reduction.quantities import BOILING_COEFFICIENT, EXCESS, HEAT_FLUX, SUPERHEAT, Quantity
from reduction.table import Table, numbers

_SUPERHEAT = Measure("K", Dimension.TEMPERATURE_DIFFERENCE)


class _PoolCurveView(CurveView):
    models = MODELS

    def _fill_menu(self) -> None:
        super()._fill_menu()
        self.menu.addAction(action(self.menu, "Rohsenow, with your own constants…", self._ask_constants))

    def _ask_constants(self) -> None:
        fields = {"csf": NumberField(Measure()), "n": NumberField(Measure())}

        def draw() -> str | None:
            try:
                given = {name: field.value() for name, field in fields.items() if not field.is_empty}
                constants = ",".join(f"{name}={value!r}" for name, value in given.items())
                key = model_key(f"{ROHSENOW}:{constants}" if given else ROHSENOW, MODELS)
            except USER_ERRORS as error:
                return describe(error)
            if key not in self.workspace.choices.models:
                self.toggle_model(key)
            return None

        text = "Left empty, Csf is 0.013, and n is 1 for water and 1.7 for other liquids."
        named = {"Surface constant Csf": fields["csf"], "Prandtl exponent n": fields["n"]}
        dialogs.Form(self, "Rohsenow's constants", text, named, "Draw", draw)


def _boiling_curves(study: PoolStudy) -> Curves:
    """Heat flux against superheat."""
    kinds = {"outlier": study.outliers(), "far": study.after_crisis}
    curves = Curves(kinds=kinds | {branch: study.branches == branch for branch in (ASCENDING, DESCENDING)})
    try:
        trace = study.curve.trace()
        curves.lines.append(Curve("Fit, classical 95 % band", trace.superheat, trace.heat_flux, trace.band))
    except USER_ERRORS as error:
        curves.notes.append(describe(error))
    for name, overlay in study.model_outcomes.items():
        if isinstance(overlay, Exception):
            curves.notes.append(f"{MODELS.get(name, name)} is not drawn. {describe(overlay)}")
        else:
            curves.lines.append(Curve(overlay.label, overlay.curve.superheat, overlay.curve.heat_flux))
    if beyond := int(study.after_crisis.sum()):
        curves.notes.append(f"Zoom out to see all that came after the crisis ({counted(beyond, 'point')}).")
    curves.notes += dict.fromkeys(study.remarks)
    return curves


class BoilingCurveView(_PoolCurveView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, SUPERHEAT, HEAT_FLUX)

    @staticmethod
    def curves_of(study: PoolStudy) -> Curves:
        curves, course = _boiling_curves(study), study.course
        if crisis := course.crisis:
            superheat = crisis.superheat, crisis.superheat_U
            curves.landmarks.append(Landmark("CHF", *superheat, crisis.heat_flux, crisis.heat_flux_U))
            if course.zuber:
                across = crisis.superheat * np.array([0.6, 1.1])
                curves.lines.append(Curve("Zuber's CHF", across, np.full(2, course.zuber)))
        return curves


class BoilingCoefficientView(_PoolCurveView):
    """With no error bars in h: the errors of heat flux and superheat are correlated."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, HEAT_FLUX, BOILING_COEFFICIENT)

    @staticmethod
    def completed(table: Table) -> Table:
        h = coefficient_of(numbers(table, HEAT_FLUX.column), numbers(table, SUPERHEAT.column))
        return table | {BOILING_COEFFICIENT.column: h}

    @staticmethod
    def curves_of(study: PoolStudy) -> Curves:
        curves = _boiling_curves(study)
        curves.lines = [
            Curve(name, flux, coefficient_of(flux, superheat))
            if band is None
            else Curve("Fit", flux, coefficient_of(flux, superheat), np.zeros(len(flux)))
            for name, superheat, flux, band in curves.lines
        ]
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
        try:
            split = self.split.itemData(listed) if listed >= 0 else _SUPERHEAT.read(typed)
        except InputError as error:
            self._refuse(f"The split must be a superheat. {error}")
            return
        self.workspace.choices = replace(self.workspace.choices, split=split)
        self.workspace.revise()

    def show_points(self) -> None:
        flux = self.display.of(HEAT_FLUX)

        def work(study: PoolStudy) -> tuple[BoilingCurve, dict[str, str], list[str]]:
            return study.curve, study.fit_summary()["in_words"] | study.course.facts(flux), study.notes()

        self.consult_study(work, self._show, self._refuse)

    def _refuse(self, reason: str) -> None:
        self.table.fill_rows((), [])
        self.note.setText(reason)
        self.notes.list([])

    def _show(self, found: tuple[BoilingCurve, dict[str, str], list[str]]) -> None:
        curve, facts, notes = found
        self.notes.list(notes)
        names = ["A0", "A1", "A2", "A3", "Residual deviation (K)", "Mean 95 % band (K)", "Points"]
        flux = self.display.of(HEAT_FLUX)
        names += ["Outliers removed", flux.heading]
        segments = [
            [
                *(f"{coefficient:.6e}" for coefficient in segment.coefficients),
                f"{segment.residual_sd:.3f}",
                f"{segment.mean_band:.3f}",
                str(segment.points),
                str(segment.outliers),
                " to ".join(map(flux.number, segment.heat_flux_range)),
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
    #: Whether there are days enough to say what is significant.
    testable: bool
    evidence: list[str]


class RatioView(CompareView):
    def __init__(self, workspace: Workspace) -> None:
        self._flux = workspace.display.of(HEAT_FLUX)
        super().__init__(
            workspace, f"Baseline's heat flux ({self._flux.unit})", "Heat flux over the baseline's"
        )

    @staticmethod
    def comparison_of(study: PoolStudy) -> _Comparison:
        words = [study.evidence_in_words()]
        if found := study.excess_difference:
            words.append(
                " ".join(f"{name}: {text}." for name, text in excess_facts(found, EXCESS.unit).items())
            )
        return _Comparison(study.ratio, study.classical_ratio, study.day_comparison.testable, words)

    def draw(self, comparison: _Comparison) -> str:
        ratio, classical = comparison.ratio, comparison.classical
        flux, colour, muted = self._flux.shown(ratio.heat_flux), self.theme.colour(0), self.theme.muted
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
        return "\n".join([_verdict(comparison, self._flux), *comparison.evidence])


def _verdict(comparison: _Comparison, flux: Quantity) -> str:
    rounded = replace(flux, decimals=flux.decimals - 1).number

    def spans(ranges: list[tuple[float, float]]) -> str:
        return ", ".join(f"{rounded(low)} to {rounded(high)}" for low, high in ranges) + f" {flux.unit}"

    def findings(of: HeatFluxRatio) -> dict[str, list[tuple[float, float]]]:
        return {"enhancement": of.enhancement, "degradation": of.degradation}

    ratio = comparison.ratio
    words = [f"Mean ratio {ratio.mean:.3f}, from {ratio.ratio.min():.3f} to {ratio.ratio.max():.3f}."]
    if comparison.testable:
        for name, ranges in findings(ratio).items():
            words.append(f"Significant {name} at {spans(ranges)}." if ranges else f"No significant {name}.")
    classical = [f"{name} at {spans(at)}" for name, at in findings(comparison.classical).items() if at]
    return " ".join([*words, f"By the classical band: {' and '.join(classical) or 'no difference'}."])
