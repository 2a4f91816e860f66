"""Strip charts of any channels and results, one chart for each unit."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QWidget, QWidgetAction

from gui.axes import time_label
from gui.benches import views_of
from gui.charts import SOLID, Chart, Legend
from gui.history import Overview, Trace
from gui.views.plateaus import PlateauBar
from gui.widgets import button, column, label, menu_button, row
from gui.workspace import View, Workspace
from reduction.quantities import RESULTS, UNIT_SYMBOLS, Quantity

SPANS_S = {"Whole run": math.inf, "Last hour": 3600.0, "Last 10 min": 600.0}
_MOST_CHARTS = 4

Zoom = tuple[float, float]
"""The first and the last time on show."""


class Strip(Chart):
    """Quantities of one unit against time."""

    def __init__(self, workspace: Workspace, quantities: Sequence[Quantity], first_colour: int = 0) -> None:
        first, unit = quantities[0], workspace.display.of(quantities[0]).unit
        name = (first.symbol or first.name) if len(quantities) == 1 else UNIT_SYMBOLS.get(first.unit, "Value")
        name = name if len(name) <= 8 else UNIT_SYMBOLS.get(first.unit, name.split()[-1].capitalize())
        start, self._recording = workspace.clock_start, workspace.recording
        super().__init__(
            workspace.theme, time_label(start), f"{name} ({unit})" if unit else name, clock=True, start=start
        )
        self.hold_still()
        self.getViewBox().setAutoVisible(y=True)
        self.lines = {
            workspace.display.of(quantity): self.add_trace(workspace.theme.colour(index))
            for index, quantity in enumerate(quantities, first_colour)
        }
        self._cursor = self.add_level(0.0, angle=90)

    def show_span(self, span_s: float, zoom: Zoom | None = None, detail: Overview | None = None) -> None:
        """A zoom holds, whatever scans arrive. `detail` is the stretch around it, read from the file."""
        recording = self._recording
        if not (moment := recording.moment):
            return

        def trace(name: str) -> Trace:
            if zoom and recording.is_recent(*zoom):
                return recording.recent.trace(name, *with_margins(zoom))
            if zoom or span_s == math.inf:
                return (detail or recording.overview).trace(name)
            return recording.recent.trace(name, moment.time_s - span_s)

        for quantity, line in self.lines.items():
            times, values = trace(quantity.column)
            known = np.isfinite(values).any()
            line.setData(times if known else [], quantity.shown(values) if known else [], connect="finite")
        if zoom:
            self.setXRange(*zoom, padding=0)
        else:
            self.setXRange(times[0], max(times[-1], times[0] + 10), padding=0.01)
        # Left until the painting, the new range would cause a second one.
        self.getViewBox().prepareForPaint()
        self._cursor.setValue(moment.time_s)
        self._cursor.setVisible(moment.count < recording.scan_count and bool(zoom or span_s == math.inf))


def with_margins(zoom: Zoom) -> Zoom:
    """So that the lines reach the chart's edges."""
    margin = max((zoom[1] - zoom[0]) / 10, 30.0)
    return zoom[0] - margin, zoom[1] + margin


class StripsView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._key = f"strips/{'calibration' if self.recording.is_calibration else self.recording.bench}"
        chartable = self.recording.chartable
        remembered = [
            name for name in str(workspace.settings.value(self._key, "")).split("\n") if name in chartable
        ]
        first = [quantity.column for quantity in RESULTS[self.recording.bench][:2]]
        if self.recording.is_calibration:
            first = [name for name, unit in self.recording.units.items() if unit == "K"]
        chosen = remembered or first
        self.choices = QListWidget()
        self.choices.setFixedSize(300, 360)
        for name, quantity in chartable.items():
            item = QListWidgetItem(self.display.of(quantity).heading, self.choices)
            item.setCheckState(Qt.CheckState.Checked if name in chosen else Qt.CheckState.Unchecked)
        self.choices.itemChanged.connect(self._choose)
        channels, menu = menu_button("Channels")
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(self.choices)
        menu.addAction(holder)
        self.span = QComboBox()
        for text, span_s in SPANS_S.items():
            self.span.addItem(text, span_s)
        self.span.setCurrentText(str(workspace.settings.value("strips/span", "")))
        self.span.currentTextChanged.connect(self._choose_span)
        self.zoom: Zoom | None = None
        self._detail: Overview | None = None
        self._zoom_out = button("Zoom out", self._end_zoom)
        self._zoom_out.hide()
        self._legend, self._note, self._stack = Legend(), label(style="muted", wrap=True), column(spacing=0)
        self.strips: list[Strip] = []
        self.plateaus = PlateauBar(workspace)
        top = row(self._legend, self._zoom_out, self.span, channels)
        top.setStretch(0, 1)
        self.setLayout(layout := column(top, self._note, self._stack, self.plateaus))
        layout.setStretch(2, 1)
        layout.setContentsMargins(10, 8, 8, 6)
        self._lay_out()

    def _chosen(self) -> list[Quantity]:
        return [
            quantity
            for index, quantity in enumerate(self.recording.chartable.values())
            if self.choices.item(index).checkState() == Qt.CheckState.Checked
        ]

    def _choose(self) -> None:
        self.workspace.settings.setValue(self._key, "\n".join(quantity.column for quantity in self._chosen()))
        self._lay_out()
        self.show_moment()

    def _choose_span(self) -> None:
        self.workspace.settings.setValue("strips/span", self.span.currentText())
        self._end_zoom()

    def _lay_out(self) -> None:
        for strip in self.strips:
            discard(strip)
        groups: dict[tuple[str, bool], list[Quantity]] = {}
        differences = views_of(self.recording.bench).differences
        for quantity in self._chosen():
            groups.setdefault((quantity.unit, quantity in differences), []).append(quantity)
        shown: list[Quantity] = []
        self.strips = []
        count = min(len(groups), _MOST_CHARTS)
        for number, quantities in enumerate(list(groups.values())[:count], 1):
            self.strips.append(strip := Strip(self.workspace, quantities, len(shown)))
            strip.scene().sigMouseClicked.connect(partial(self._seek, strip))
            strip.setMouseEnabled(x=True, y=False)
            strip.setToolTip("Scroll to zoom, and drag to move.")
            strip.getViewBox().setLimits(minXRange=1.0)
            strip.getViewBox().sigRangeChangedManually.connect(partial(self._follow_zoom, strip))
            # The last one holds the time axis too.
            self._stack.addWidget(strip, 20 + 3 * count if number == count else 20)
            shown += quantities
        for strip in self.strips[:-1]:
            strip.getAxis("bottom").showLabel(False)
            strip.getAxis("bottom").setStyle(showValues=False)
        self._legend.list((self.theme.colour(index), SOLID, each.name) for index, each in enumerate(shown))
        crowded = f"There is room for {_MOST_CHARTS} charts, so some channels are not drawn."
        self._note.setText(crowded if groups else "Tick what to draw under Channels.")
        self._note.setVisible(not 0 < len(groups) <= _MOST_CHARTS)
        self.plateaus.attach(self.strips)

    def _seek(self, strip: Strip, click: MouseClickEvent) -> None:
        if (
            self.recording.origin
            and self.recording.scan_count
            and click.button() == Qt.MouseButton.LeftButton
        ):
            time_s = strip.getViewBox().mapSceneToView(click.scenePos()).x()
            self.requests.seek.emit(self.recording.scan_at(time_s) + 1)

    def _follow_zoom(self, strip: Strip, *_: object) -> None:
        self.zoom = zoom = tuple(strip.viewRange()[0])
        self._zoom_out.show()
        self._detail = None
        self.show_moment()

        def take(detail: Overview | None) -> None:
            if self.zoom == zoom:
                self._detail = detail
                self.show_moment()

        if self.recording.origin and self.recording.scan_count and not self.recording.is_recent(*zoom):
            work = partial(self.recording.look_closer, *map(self.recording.scan_at, with_margins(zoom)))
            self.workspace.background.run(self, "detail", work, take)

    def _end_zoom(self) -> None:
        self.zoom = self._detail = None
        self._zoom_out.hide()
        self.show_moment()

    def show_points(self) -> None:
        self.plateaus.draw()

    def show_moment(self) -> None:
        for strip in self.strips:
            strip.show_span(self.span.currentData(), self.zoom, self._detail)


def discard(widget: QWidget) -> None:
    widget.hide()
    widget.deleteLater()
