"""The plan editor: the kind of test, its settings, and its steps drawn against time."""

from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QComboBox, QWidget

from daq.config.plan import Plan
from daq.editing.document import Document
from daq.editing.keys import keys_of, purpose_of
from daq.editing.review import procedure_tables, review_plan
from daq.engine.wording import duration
from gui.charts import Chart
from gui.desk import Desk
from gui.editors.editor import Editor, FilePart
from gui.editors.form import TableForm
from gui.theme import Theme
from gui.widgets import column, holding, label, row
from reduction.quantities import QUANTITIES, Quantity

_KNOWN = {quantity.column: quantity for row in QUANTITIES.values() for quantity in row}


class PlanEditor(Editor):
    def __init__(self, desk: Desk, path: Path, rig: Path | None, theme: Theme) -> None:
        super().__init__(desk, path, Plan, lambda text: review_plan(text, path, rig))
        #: What each kind of test held when another was chosen, so that looking at one loses nothing.
        self._set_aside: dict[str, object] = {}
        self.chart, self.summary = Chart(theme, "Expected time (h:min:s)", "", clock=True), label(wrap=True)
        self.chart.hold_still()
        self.middle.addWidget(holding(layout := column(self.summary, self.chart, margin=10), "card"), 2)
        layout.setStretch(1, 1)
        self.draft.judged.connect(self._draw_steps)
        self.begin("Plan")

    def file_parts(self) -> list[FilePart]:
        kinds = procedure_tables()
        others = [part for part in super().file_parts() if part.keys[0] not in kinds]
        return [FilePart("The test", tuple(kinds), self._test_part), *others]

    def _test_part(self) -> QWidget:
        keys, kinds = keys_of(Plan), procedure_tables()
        present = [name for name in kinds if self.draft.document.get((name,)) is not None]
        self.kind = QComboBox(placeholderText="Choose one")
        self.kind.addItems([keys[name].label for name in kinds])
        self.kind.setCurrentIndex(kinds.index(present[0]) if len(present) == 1 else -1)
        self.kind.activated.connect(lambda index: self.draft.reshape((), partial(self._choose, kinds[index])))
        layout = column(row(label("Kind of test", "heading"), self.kind, None), spacing=10)
        for key in (keys[name] for name in present):
            assert key.model
            layout.addWidget(label(key.hint or purpose_of(key.model), "muted", wrap=True))
            layout.addWidget(TableForm(self.draft, (key.name,), key.model))
        return holding(layout)

    def _choose(self, chosen: str, document: Document) -> None:
        for name in procedure_tables():
            if name != chosen and (table := document.get((name,))) is not None:
                self._set_aside[name] = table
                document.set((name,), None)
        if document.get((chosen,)) is None:
            document.set((chosen,), self._set_aside.get(chosen, {}))

    def _draw_steps(self) -> None:
        steps = self.draft.verdict.steps
        self.chart.clear()
        if not steps:
            self.summary.setText("The steps are drawn here once the plan and its rig have no mistakes.")
            return
        ends = np.array([0.0, *(step["ends_after_s"] for step in steps)])
        self.summary.setText(f"{len(steps)} steps, in about {duration(ends[-1])} (h:min:s).")
        # A step's first target follows its number.
        name = second if (second := list(steps[0])[1]) != "points" else "step"
        quantity = _KNOWN.get(name) or Quantity(name, name.replace("_", " ").capitalize(), "", 0)
        targets = quantity.shown([step.get(name, np.nan) for step in steps])
        self.chart.name_axis("left", quantity.heading)
        self.line = self.chart.add_line(
            np.repeat(ends, 2)[1:-1], np.repeat(targets, 2), colour=self.chart.theme.colour(0), width=2
        )
        self.chart.autoRange()
