"""The frame of a comparison with one of the overlays."""

from typing import Any

from PySide6.QtWidgets import QComboBox

from boilbench.analysis.study import Study
from gui.charts import Chart, Legend
from gui.widgets import Notes, column, label, row, shortened
from gui.workspace import View, Workspace

_NO_BASELINE = "To compare, first add a run or published data under Overlay on the first tab."


class CompareView(View):
    def __init__(self, workspace: Workspace, x_label: str, y_label: str) -> None:
        super().__init__(workspace)
        self.chart, self.legend = Chart(self.theme, x_label, y_label), Legend()
        self.verdict, self.notes = label(wrap=True), Notes()
        self.baseline = QComboBox(minimumContentsLength=24)
        self.baseline.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.baseline.activated.connect(self._choose)
        top = row(self.legend, label("Baseline"), self.baseline)
        top.setStretch(0, 1)
        self.setLayout(layout := column(top, self.chart, self.verdict, self.notes, margin=8))
        layout.setStretch(1, 1)

    @staticmethod
    def comparison_of(study: Any) -> Any:
        """What to draw, taken from the bench's study off the window's thread."""
        raise NotImplementedError

    def draw(self, comparison: Any) -> str:
        """Draws it, and returns it in words."""
        raise NotImplementedError

    def _choose(self) -> None:
        self.workspace.baseline = self.baseline.currentData()
        self.workspace.revise()

    def show_points(self) -> None:
        self.baseline.clear()
        for source, points in self.workspace.overlays.items():
            self.baseline.addItem(shortened(points.label, 48), source)
        self.baseline.setCurrentIndex(max(0, self.baseline.findData(self.workspace.baseline)))
        comparison_of = self.comparison_of

        def work(study: Study) -> tuple[Any, list[str]]:
            return comparison_of(study), study.notes()

        self.consult_study(work, self._show, self._refuse)

    def _refuse(self, reason: str) -> None:
        self.chart.clear()
        self.legend.list([])
        self.verdict.setText(reason if self.workspace.overlays else _NO_BASELINE)
        self.notes.list([])

    def _show(self, found: tuple[Any, list[str]]) -> None:
        comparison, notes = found
        self.chart.clear()
        self.chart.add_level(1.0)
        self.verdict.setText(self.draw(comparison))
        self.notes.list(notes)
