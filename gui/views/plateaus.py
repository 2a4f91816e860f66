"""A log's plateaus on its strip charts, where they are added, trimmed and removed."""

from collections.abc import Callable, Sequence
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QPushButton, QWidget

from boilbench.analysis.plateaus import (
    plateau_table,
    with_moved_plateau,
    with_plateau,
    without_edits,
    without_plateau,
)
from boilbench.analysis.points import Points, counted
from daq.editing.typed import Measure
from daq.errors import InputError
from daq.logs.units import Dimension
from gui import dialogs
from gui.charts import Chart, faded
from gui.fields import NumberField
from gui.widgets import Line, button, row
from gui.workspace import Workspace

_MOST_DRAWN = 300
#: A shorter drag is a slip of the hand.
_LEAST_DRAG_PIXELS = 3

Times = tuple[float, float]


class PlateauBar(QWidget):
    """It shows only for a log whose points are its plateaus."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._charts = workspace, list[Chart]()
        self._times: list[Times] = []
        self._shades: list[tuple[Chart, pg.LinearRegionItem]] = []
        self._sketch: pg.LinearRegionItem | None = None
        self._chosen_s = self._pressed_s = -1.0
        self.hint = Line("muted")
        self.add = QPushButton("Add", autoDefault=False)
        self.add.setCheckable(True)
        self.add.setToolTip("Then drag across a chart")
        self.add.toggled.connect(self._explain)
        self._remove = button("Remove", lambda: self._ask(partial(without_plateau, at_s=self._chosen_s)))
        again = button("Start again", self._start_again)
        again.setToolTip("Go back to the plateaus that were found, with no edits or rejections")
        self.setLayout(layout := row(self.hint, self.add, self._remove, button("Times…", self._type), again))
        layout.setStretch(0, 1)
        if not workspace.recording.has_plateaus:
            self.hide()

    def attach(self, charts: Sequence[Chart]) -> None:
        self._charts, self._shades = list(charts), []
        if self._workspace.recording.has_plateaus:
            for chart in charts:
                chart.viewport().installEventFilter(self)
            self.draw()

    def draw(self) -> None:
        recording, theme = self._workspace.recording, self._workspace.theme
        dragged = any(line.moving for _, shade in self._shades for line in shade.lines)
        if dragged or not recording.has_plateaus:
            return
        for chart, shade in self._shades:
            chart.removeItem(shade)
        table, self._shades = plateau_table(recording.points), []
        self._times = list(zip(table["from_s"].tolist(), table["to_s"].tolist(), strict=True))[:_MOST_DRAWN]
        for times, usable in zip(self._times, recording.points.usable, strict=False):
            colour = theme.colour(2) if usable else theme.muted
            for chart in self._charts:
                shade = self._shade(chart, times, colour, 0.4 if times == self._chosen else 0.16)
                for edge in shade.lines:
                    edge.setMovable(True)
                    edge.setCursor(Qt.CursorShape.SizeHorCursor)
                shade.sigRegionChangeFinished.connect(partial(self._move, times))
                self._shades.append((chart, shade))
        self._explain()

    @staticmethod
    def _shade(chart: Chart, times: Times, colour: str, opacity: float) -> pg.LinearRegionItem:
        pens = {"pen": chart.pen(colour), "hoverPen": chart.pen(chart.theme.text, 3)}
        shade = pg.LinearRegionItem(times, brush=faded(colour, opacity), movable=False, **pens)
        shade.setZValue(-1)
        chart.addItem(shade, ignoreBounds=True)
        return shade

    @property
    def _chosen(self) -> Times | None:
        return next((times for times in self._times if times[0] <= self._chosen_s <= times[1]), None)

    def _explain(self) -> None:
        self._remove.setEnabled(self._chosen is not None)
        if self.add.isChecked():
            self.hint.say("Drag across the new plateau.")
        elif self._times:
            self.hint.say(f"{counted(len(self._times), 'plateau')}. Drag an edge, or click one.")
        else:
            self.hint.say("No plateau. Press Add to draw one.")

    def _ask(self, change: Callable[[Points], Points]) -> None:
        self._workspace.requests.edit_plateaus.emit(change)

    def _move(self, times: Times, shade: pg.LinearRegionItem) -> None:
        self._ask(partial(with_moved_plateau, old=times, new=shade.getRegion()))

    def _start_again(self) -> None:
        text = "Drop every edit and rejection of this log? Those saved beside it stay until you save again."
        dialogs.ask(self.window(), "Plateaus", text, {"Drop them": partial(self._ask, without_edits)})

    def _type(self) -> None:
        old, ask = self._chosen, self._workspace.requests.edit_plateaus.emit
        first, last = (NumberField(Measure("s", Dimension.TIME), time) for time in old or (None, None))

        def apply() -> str | None:
            try:
                new = first.value(), last.value()
            except InputError as error:
                return str(error)
            if new[0] > new[1]:
                return "It must end after it begins."
            ask(partial(with_moved_plateau, old=old, new=new) if old else lambda log: with_plateau(log, *new))
            return None

        text = "Times count from the log's first row, such as 90 s or 12,5 min."
        title, verb = ("Change the plateau", "Change") if old else ("Add a plateau", "Add")
        dialogs.Form(self.window(), title, text, {"From": first, "To": last}, verb, apply)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While Add is down, a drag draws a plateau and does not move the chart."""
        chart = watched.parent()
        if not (isinstance(event, QMouseEvent) and isinstance(chart, Chart)):
            return False
        time_s = chart.getViewBox().mapSceneToView(chart.mapToScene(event.position().toPoint())).x()
        is_left = event.button() == Qt.MouseButton.LeftButton
        if event.type() == QEvent.Type.MouseButtonPress and is_left:
            self._pressed_s = time_s
            if self.add.isChecked():
                self._sketch = self._shade(chart, (time_s, time_s), chart.theme.accent, 0.3)
        elif event.type() == QEvent.Type.MouseButtonRelease and is_left:
            return self._release(chart, time_s)
        elif self._sketch:
            self._sketch.setRegion((self._pressed_s, time_s))
        return self._sketch is not None

    def _release(self, chart: Chart, time_s: float) -> bool:
        sketch, self._sketch = self._sketch, None
        is_drag = abs(time_s - self._pressed_s) > _LEAST_DRAG_PIXELS * chart.getViewBox().viewPixelSize()[0]
        if sketch:
            chart.removeItem(sketch)
        if sketch and is_drag:
            self.add.setChecked(False)
            from_s, to_s = sorted((self._pressed_s, time_s))
            self._ask(partial(with_plateau, from_s=from_s, to_s=to_s))
        elif not is_drag:
            self._chosen_s = time_s
            self.draw()
        return sketch is not None
