"""The frame of a comparison with one of the overlays."""

from typing import Any

from boilbench.analysis.study import Study
from gui.charts import Chart, Legend
from gui.views.study import BaselineBox
from gui.widgets import Notes, column, label, row
from gui.workspace import View, Workspace

_NO_BASELINE = "To compare, add other sources on the Study tab, and choose a baseline."
_IS_BASELINE = "The group on show is the baseline. Show another on the Study tab, or choose another baseline."


class CompareView(View):
    def __init__(self, workspace: Workspace, x_label: str, y_label: str) -> None:
        super().__init__(workspace)
        self.chart, self.legend = Chart(self.theme, x_label, y_label), Legend()
        self.verdict, self.notes = label(wrap=True), Notes()
        self.baseline = BaselineBox(workspace)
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

    def show_points(self) -> None:
        self.baseline.list_groups()
        comparison_of = self.comparison_of

        def work(study: Study) -> tuple[Any, list[str]]:
            return comparison_of(study), study.notes()

        self.consult_study(work, self._show, self._refuse)

    def _refuse(self, reason: str) -> None:
        self.chart.clear()
        self.legend.list([])
        gathering = self.workspace.gathering
        if not gathering.baseline_of(name := gathering.label_of(self.workspace.shown)):
            reason = _IS_BASELINE if name == gathering.baseline else _NO_BASELINE
        self.verdict.setText(reason)
        self.notes.list([])

    def _show(self, found: tuple[Any, list[str]]) -> None:
        comparison, notes = found
        self.chart.clear()
        self.chart.add_level(1.0)
        self.verdict.setText(self.draw(comparison))
        self.notes.list(notes)
