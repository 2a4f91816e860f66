"""One result against another: the points with their U, over other data and predictions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import cycle
from typing import ClassVar, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QMenu

from gui.background import claim_warnings
from gui.charts import DASHES, SOLID, SYMBOLS, Chart, Key, Legend, faded, place_marks
from gui.widgets import Line, action, column, menu_button, row, shortened, tooltip
from gui.workspace import View, Workspace
from reduction.quantities import Quantity, typeset
from reduction.table import Table, length_of, row_of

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

    def __init__(self, study: Workspace, x: Quantity, y: Quantity) -> None:
        super().__init__(study)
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

    def curves_job(self, points: Table) -> Callable[[], Curves]:
        """What computes the fit and the predictions, off the window's thread."""
        return Curves

    def show_points(self) -> None:
        self._draw(self._curves)
        job = self.curves_job(self.recording.kept())

        def work() -> Curves:
            curves = job()
            return Curves(curves.lines, curves.notes + claim_warnings())

        self.study.background.run(self, "curves", work, self._draw)

    def show_moment(self) -> None:
        if moment := self.recording.moment:
            place_marks(self._now, *([float(moment.row[q.column]) / q.scale] for q in (self._x, self._y)))

    def _draw(self, curves: Curves) -> None:
        self._curves = curves
        self.chart.clear()
        keys = [*self._draw_points(), *self._draw_lines(curves), *self._draw_overlays()]
        # Until there is a curve to fill the chart, it would zoom in on one step's noise.
        sparse = not self.study.overlays and length_of(self.recording.points) < _FEW_POINTS
        if sparse:
            self.chart.add_marks([0.0], [0.0], pen=None, brush=None)
        if self.recording.moment:
            self.chart.addItem(self._now, ignoreBounds=not sparse)
            keys.append((self.theme.text, "✚", "Now" if self.recording.state else "This scan"))
        self.legend.list(keys)
        self.note.say(typeset(" ".join(curves.notes)))
        self.note.setVisible(bool(curves.notes))

    def _draw_points(self) -> list[Key]:
        recording, chart, colour = self.recording, self.chart, self.theme.colour(0)
        keys = [(colour, "●", "Reprocessed ± U" if recording.before else "Points ± U")]
        if recording.before:
            before = recording.kept(recording.before)
            chart.add_marks(
                self._x.of(before), self._y.of(before), size=9, pen=chart.pen(self.theme.text), brush=None
            )
            keys.append((self.theme.text, "○", "Before"))
        kept = recording.kept()
        x, y = self._x.of(kept), self._y.of(kept)
        if np.isnan(self._y.U_of(kept)).all() and length_of(kept):
            keys[0] = (colour, "●", "Points")
        chart.add_bars(x, y, self._x.U_of(kept), self._y.U_of(kept), colour).setZValue(9)
        self.marks = chart.add_marks(
            x,
            y,
            size=7,
            pen=self.theme.card,
            brush=colour,
            hoverable=True,
            hoverSize=11,
        )
        self.marks.opts["tip"] = lambda x, y, data: self._tip(kept, data)
        self.marks.setZValue(10)
        if (rejected := recording.rejected).any():
            x, y = (quantity.of(recording.points)[rejected] for quantity in (self._x, self._y))
            chart.add_marks(x, y, symbol="x", size=10, pen=None, brush=self.theme.text).setZValue(11)
            keys.append((self.theme.text, "✕", "Rejected"))
        return keys

    def _tip(self, points: Table, index: int) -> str:
        point = row_of(points, index)
        values = [f"{quantity.name}: {quantity.in_words(point)}" for quantity in (self._x, self._y)]
        return tooltip("\n".join([f"Point {point['point']}", *values, str(point["flags"])]).strip())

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
            self.study.overlays.values(), cycle(SYMBOLS), cycle(self.theme.series[1:])
        ):
            x, y = self._x.of(points.columns), self._y.of(points.columns)
            if np.isnan(y).all():
                continue
            few = len(x) < 40
            if few:
                self.chart.add_bars(x, y, self._x.U_of(points.columns), self._y.U_of(points.columns), colour)
            pen = self.chart.pen(faded(colour, 1.0 if few else 0.65))
            self.chart.add_marks(x, y, symbol=symbol, size=10 if few else 5, pen=pen, brush=None)
            keys.append((colour, SYMBOLS[symbol], points.label))
        return keys

    def _fill_menu(self) -> None:
        study, menu = self.study, self.menu
        menu.clear()
        menu.addAction(action(menu, "Runs or point tables…", study.commands.choose_overlays))
        datasets = study.services.datasets(self.recording.bench)
        for source, points in study.overlays.items():
            if source not in datasets:
                self._add_choice(menu, points.label, True, partial(self._toggle_overlay, source))
        menu.addSection("Published data")
        for name, description in datasets.items():
            self._add_choice(
                menu, f"{name}: {description}", name in study.overlays, partial(self._toggle_overlay, name)
            )
        if self.models:
            menu.addSection("Models")
        for name, text in self.models.items():
            self._add_choice(menu, text, name in study.models, partial(self._toggle_model, name))

    @staticmethod
    def _add_choice(menu: QMenu, text: str, chosen: bool, toggle: Callable[[], None]) -> None:
        menu.addAction(choice := action(menu, shortened(text, 70), toggle))
        choice.setCheckable(True)
        choice.setChecked(chosen)

    def _toggle_overlay(self, source: str) -> None:
        if self.study.overlays.pop(source, None):
            self.study.revise()
        else:
            self.study.commands.overlay(source)

    def _toggle_model(self, name: str) -> None:
        self.study.models ^= {name}
        self.study.revise()
