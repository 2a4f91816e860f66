"""One result against another: the points with their U, over other data and predictions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QMenu

from boilbench.analysis.points import Points
from boilbench.analysis.published import dataset_descriptions
from gui.charts import DASHES, SOLID, SYMBOLS, Chart, Key, Legend, faded, place_marks
from gui.widgets import Line, action, column, menu_button, row, shortened, tooltip
from gui.workspace import View, Workspace
from reduction.quantities import Quantity, typeset
from reduction.table import Table, flags_in, length_of, row_of

_FEW_POINTS = 10


class Curve(NamedTuple):
    """In the units shown. One with a `band`, the half-width in x, is the points' own fit."""

    name: str
    x: np.ndarray
    y: np.ndarray
    band: np.ndarray | None = None


@dataclass
class Curves:
    lines: list[Curve] = field(default_factory=list)
    #: Why a line is missing, or is to be doubted.
    notes: list[str] = field(default_factory=list)


class CurveView(View):
    #: The predictions on offer: name to label.
    models: ClassVar[Mapping[str, str]] = {}

    def __init__(self, workspace: Workspace, x: Quantity, y: Quantity) -> None:
        super().__init__(workspace)
        self._x, self._y = x, y
        self.chart, self.legend, self.note = Chart(self.theme, x.heading, y.heading), Legend(), Line("muted")
        self.chart.setToolTip("Drag to move, and scroll to zoom. The A in the corner shows everything again.")
        self.overlay_button, self.menu = menu_button("Overlay")
        self.menu.aboutToShow.connect(self._fill_menu)
        self._curves = Curves()
        self._now = pg.ScatterPlotItem(symbol="+", size=17, pen=None, brush=self.theme.text)
        self._now.setZValue(8)
        self.marks: pg.ScatterPlotItem | None = None
        self.setLayout(layout := column(top := row(self.legend, self.overlay_button), self.chart, self.note))
        top.setStretch(0, 1)
        layout.setStretch(1, 1)
        layout.setContentsMargins(10, 8, 8, 6)

    @staticmethod
    def curves_of(study: Any) -> Curves:
        """The fit and the predictions, taken from the bench's study off the window's thread."""
        return Curves()

    @staticmethod
    def counted(points: Points) -> np.ndarray:
        """The rows that are drawn as results. The others are drawn as left out."""
        return points.usable

    def show_points(self) -> None:
        self._draw(self._curves)
        self.consult_study(self.curves_of, self._draw, lambda reason: self._draw(Curves(notes=[reason])))

    def show_moment(self) -> None:
        if moment := self.recording.moment:
            place_marks(self._now, *([float(moment.row[q.column]) / q.scale] for q in (self._x, self._y)))

    def _draw(self, curves: Curves) -> None:
        self._curves = curves
        self.chart.clear()
        keys = [*self._draw_points(), *self._draw_lines(curves), *self._draw_overlays()]
        # Until there is a curve to fill the chart, it would zoom in on one step's noise.
        sparse = not self.workspace.overlays and length_of(self.recording.points.table) < _FEW_POINTS
        if sparse:
            self.chart.add_marks([0.0], [0.0], pen=None, brush=None)
        if self.recording.moment:
            self.chart.addItem(self._now, ignoreBounds=not sparse)
            keys.append((self.theme.text, "✚", "Now" if self.recording.state else "This scan"))
        self.legend.list(keys)
        self.note.say(typeset(" ".join(curves.notes)))
        self.note.setVisible(bool(curves.notes))

    def _draw_points(self) -> list[Key]:
        points, before = self.recording.points, self.recording.before
        chart, colour, counted = self.chart, self.theme.colour(0), self.counted(points)
        x, y, x_U, y_U = self._places(points.table, counted)
        name = "Reprocessed" if before else "Points"
        keys = [(colour, "●", name if len(y) and np.isnan(y_U).all() else f"{name} ± U")]
        if before:
            # A run that is being followed has more points than it had then.
            earlier = self._places(before, counted[: length_of(before)])[:2]
            chart.add_marks(*earlier, size=9, pen=chart.pen(self.theme.text), brush=None)
            keys.append((self.theme.text, "○", "Before"))
        chart.add_bars(x, y, x_U, y_U, colour).setZValue(9)
        self.marks = self._add_points(counted, size=7, hoverSize=11, pen=self.theme.card, brush=colour)
        if (left_out := ~counted & ~points.rejected).any():
            self._add_points(left_out, size=9, pen=chart.pen(self.theme.caution, 1.5), brush=None)
            keys.append((self.theme.caution, "○", "Left out"))
        if points.rejected.any():
            self._add_points(points.rejected, symbol="x", size=10, pen=None, brush=self.theme.text)
            keys.append((self.theme.text, "✕", "Rejected"))
        return keys

    def _places(self, table: Table, rows: np.ndarray) -> list[np.ndarray]:
        """x, y, and the U of each."""
        x, y = self._x, self._y
        return [cells[rows] for cells in (x.of(table), y.of(table), x.U_of(table), y.U_of(table))]

    def _add_points(self, rows: np.ndarray, **look: Any) -> pg.ScatterPlotItem:
        points, indices = self.recording.points, np.flatnonzero(rows)
        marks = self.chart.add_marks(*self._places(points.table, rows)[:2], hoverable=True, **look)
        marks.opts["tip"] = lambda x, y, data: self._tip(points, int(indices[data]))
        marks.setZValue(10)
        return marks

    def _tip(self, points: Points, index: int) -> str:
        point = row_of(points.table, index)
        lines = [f"Point {points.point_numbers[index]}"]
        lines += [f"{quantity.name}: {quantity.in_words(point)}" for quantity in (self._x, self._y)]
        if not self.counted(points)[index]:
            lines.append(f"Left out: {points.reasons[index]}")
        return tooltip("\n".join([*lines, flags_in(point)]).strip())

    def _draw_lines(self, curves: Curves) -> list[Key]:
        keys, styles = [], zip(cycle(DASHES), cycle(self.theme.series[:1:-1]))
        for name, x, y, band in curves.lines:
            if band is None:
                dash, colour = next(styles)
                self.chart.add_line(x, y, colour=colour, width=1.6, style=dash)
                keys.append((colour, DASHES[dash], name))
            else:
                self.chart.add_band((x - band, y), (x + band, y), colour := self.theme.colour(0))
                self.chart.add_line(x, y, colour=colour, width=1.6).setZValue(5)
                keys.append((colour, SOLID, name))
        return keys

    def _draw_overlays(self) -> list[Key]:
        keys = []
        for points, symbol, colour in zip(
            self.workspace.overlays.values(), cycle(SYMBOLS), cycle(self.theme.series[1:])
        ):
            x, y, x_U, y_U = self._places(points.table, self.counted(points))
            if np.isnan(y).all():
                continue
            few = len(x) < 40
            if few:
                self.chart.add_bars(x, y, x_U, y_U, colour)
            pen = self.chart.pen(faded(colour, 1.0 if few else 0.65))
            self.chart.add_marks(x, y, symbol=symbol, size=10 if few else 5, pen=pen, brush=None)
            keys.append((colour, SYMBOLS[symbol], points.label))
        return keys

    def _fill_menu(self) -> None:
        workspace, menu = self.workspace, self.menu
        menu.clear()
        menu.addAction(action(menu, "Runs or point tables…", self.requests.choose_overlays.emit))
        datasets = dataset_descriptions(self.recording.bench)
        for source, points in workspace.overlays.items():
            if source not in datasets:
                self._add_choice(menu, points.label, True, partial(self._toggle_overlay, source))
        menu.addSection("Published data")
        for name, description in datasets.items():
            self._add_choice(
                menu,
                f"{name}: {description}",
                name in workspace.overlays,
                partial(self._toggle_overlay, name),
            )
        if self.models:
            menu.addSection("Models")
        for name, text in self.models.items():
            self._add_choice(menu, text, name in workspace.choices.models, partial(self._toggle_model, name))

    @staticmethod
    def _add_choice(menu: QMenu, text: str, chosen: bool, toggle: Callable[[], None]) -> None:
        menu.addAction(choice := action(menu, shortened(text, 70), toggle))
        choice.setCheckable(True)
        choice.setChecked(chosen)

    def _toggle_overlay(self, source: str) -> None:
        if self.workspace.overlays.pop(source, None):
            self.workspace.revise()
        else:
            self.requests.overlay.emit(source)

    def _toggle_model(self, name: str) -> None:
        chosen = {*self.workspace.choices.models} ^ {name}
        models = [each for each in self.models if each in chosen]
        self.workspace.choices = replace(self.workspace.choices, models=models)
        self.workspace.revise()
