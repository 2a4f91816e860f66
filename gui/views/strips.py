"""Strip charts of any channels and results, one chart for each unit."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QWidget, QWidgetAction

from gui.benches import views_of
from gui.charts import SOLID, Chart, Legend
from gui.recording import Recording
from gui.widgets import column, label, menu_button, row
from gui.workspace import View, Workspace
from reduction.quantities import RESULTS, UNIT_SYMBOLS, Quantity

SPANS_S = {"Whole run": math.inf, "Last hour": 3600.0, "Last 10 min": 600.0}
TIME_LABEL = "Time since the start (h:min:s)"
_MOST_CHARTS = 4


class Strip(Chart):
    """Quantities of one unit against time."""

    def __init__(self, workspace: Workspace, quantities: Sequence[Quantity], first_colour: int = 0) -> None:
        first = quantities[0]
        name = (first.symbol or first.name) if len(quantities) == 1 else UNIT_SYMBOLS.get(first.unit, "Value")
        name = name if len(name) <= 8 else UNIT_SYMBOLS.get(first.unit, name)
        super().__init__(
            workspace.theme, TIME_LABEL, f"{name} ({first.unit})" if first.unit else name, clock=True
        )
        self.hold_still()
        self.lines = {
            quantity: self.add_trace(workspace.theme.colour(index))
            for index, quantity in enumerate(quantities, first_colour)
        }
        self._cursor = self.add_level(0.0, angle=90)

    def show_span(self, recording: Recording, span_s: float) -> None:
        if not (moment := recording.moment):
            return
        for quantity, line in self.lines.items():
            if span_s == math.inf:
                times, values = recording.overview.trace(quantity.column)
            else:
                times, values = recording.recent.trace(quantity.column, moment.time_s - span_s)
            known = np.isfinite(values).any()
            line.setData(times if known else [], values / quantity.scale if known else [], connect="finite")
        self.setXRange(times[0], max(times[-1], times[0] + 10), padding=0.01)
        # Left until the painting, the new range would cause a second one.
        self.getViewBox().prepareForPaint()
        self._cursor.setValue(moment.time_s)
        self._cursor.setVisible(moment.count < recording.scan_count and span_s == math.inf)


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
            item = QListWidgetItem(quantity.heading, self.choices)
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
        self.span.currentTextChanged.connect(self._choose)
        self._legend, self._note, self._stack = Legend(), label(style="muted", wrap=True), column(spacing=0)
        self.strips: list[Strip] = []
        top = row(self._legend, self.span, channels)
        top.setStretch(0, 1)
        self.setLayout(layout := column(top, self._note, self._stack))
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
        self.workspace.settings.setValue("strips/span", self.span.currentText())
        self._lay_out()
        self.show_moment()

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

    def _seek(self, strip: Strip, click: MouseClickEvent) -> None:
        times, scans = self.recording.overview.trace("scan")
        if self.recording.origin and len(times):
            time_s = strip.getViewBox().mapSceneToView(click.scenePos()).x()
            self.requests.seek.emit(round(float(np.interp(time_s, times, scans))) + 1)

    def show_moment(self) -> None:
        for strip in self.strips:
            strip.show_span(self.recording, self.span.currentData())


def discard(widget: QWidget) -> None:
    widget.hide()
    widget.deleteLater()
