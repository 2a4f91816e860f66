"""The frame of a comparison with one of the overlays."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QComboBox

from gui.charts import Chart, Legend
from gui.widgets import column, label, row, shortened
from gui.workspace import View, Workspace
from reduction.table import Table


class CompareView(View):
    def __init__(self, study: Workspace, x_label: str, y_label: str) -> None:
        super().__init__(study)
        self.chart, self.legend, self.verdict = (
            Chart(self.theme, x_label, y_label),
            Legend(),
            label(wrap=True),
        )
        self.baseline = QComboBox(minimumContentsLength=24)
        self.baseline.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.baseline.activated.connect(self._choose)
        top = row(self.legend, label("Baseline"), self.baseline)
        top.setStretch(0, 1)
        self.setLayout(layout := column(top, self.chart, self.verdict, margin=8))
        layout.setStretch(1, 1)

    def comparison_job(self, points: Table, baseline: Table) -> Callable[[], Any]:
        """What compares them, off the window's thread."""
        raise NotImplementedError

    def draw(self, comparison: Any) -> str:
        """Draws what the job gave, and returns it in words."""
        raise NotImplementedError

    def _choose(self) -> None:
        self.study.baseline = self.baseline.currentData()
        self.study.revise()

    def show_points(self) -> None:
        overlays = self.study.overlays
        self.baseline.clear()
        for source, points in overlays.items():
            self.baseline.addItem(shortened(points.label, 48), source)
        self.baseline.setCurrentIndex(max(0, self.baseline.findData(self.study.baseline)))
        if not overlays:
            self._refuse("To compare, first add a run or published data under Overlay on the first tab.")
            return
        job = self.comparison_job(self.recording.kept(), overlays[self.baseline.currentData()].columns)
        self.study.background.run(self, "compare", job, self._show, failed=self.study.explained(self._refuse))

    def _refuse(self, reason: str) -> None:
        self.chart.clear()
        self.legend.list([])
        self.verdict.setText(reason)

    def _show(self, comparison: Any) -> None:
        self.chart.clear()
        self.chart.add_level(1.0)
        self.verdict.setText(self.draw(comparison))
