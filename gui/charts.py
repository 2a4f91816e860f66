"""A themed chart with labelled axes, and a legend that never covers the data."""

import html
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QLabel, QSizePolicy

from gui.axes import ClockAxis, ValueAxis
from gui.theme import Theme
from gui.widgets import shortened

#: pyqtgraph's symbols, with their likeness for legends. Shape tells series apart as well as colour.
SYMBOLS = {"s": "□", "t1": "△", "d": "◇", "t": "▽", "star": "☆"}
DASHES = {Qt.PenStyle.DashLine: "╌╌", Qt.PenStyle.DotLine: "┈┈", Qt.PenStyle.DashDotLine: "╌·╌"}
SOLID = "━━"
_DECADES_TO_ZERO = 10.0


def faded(colour: str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def place_marks(marks: pg.ScatterPlotItem, x: Any, y: Any) -> None:
    """Those with a value, each carrying its row number."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    marks.setData(x[rows], y[rows], data=rows)


class Chart(pg.PlotWidget):
    """With `clock`, x is seconds, shown as times of day if `start` is given. `log` is for x and for y."""

    def __init__(
        self,
        theme: Theme,
        x_label: str,
        y_label: str,
        *,
        clock: bool = False,
        start: datetime | None = None,
        log: tuple[bool, bool] = (False, False),
    ) -> None:
        bottom = ClockAxis(start) if clock else ValueAxis("bottom", logarithmic=log[0])
        axes = {"left": ValueAxis("left", logarithmic=log[1]), "bottom": bottom}
        super().__init__(background=theme.card, enableMenu=False, axisItems=axes)
        self.theme, self._log = theme, log
        self.setMinimumSize(160, 70)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        # Files dropped here are for the window.
        self.setAcceptDrops(False)
        self.plotItem.layout.setContentsMargins(2, 8, 12, 5)
        for side, text in (("bottom", x_label), ("left", y_label)):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(faded(theme.muted, 0.6))
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=0, tickTextOffset=6)
            axis.setTickDensity(1.4)
            axis.setZValue(-10)
            self.name_axis(side, text)
        self.getAxis("left").setWidth(round(4.6 * self.fontMetrics().height()))
        self.showGrid(x=True, y=True, alpha=0.2)

    def name_axis(self, side: str, text: str) -> None:
        self.getAxis(side).setLabel(html.escape(text))

    def hold_still(self) -> None:
        self.setMouseEnabled(False, False)
        self.hideButtons()

    def pen(self, colour: QColor | str, width: float = 1, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
        """pyqtgraph counts a screen's own pixels, which would leave hairlines on a dense one."""
        return pg.mkPen(colour, width=width * round(self.devicePixelRatioF()), style=style)

    def placed(self, x: Any, y: Any) -> list[np.ndarray]:
        """Where values lie in the view. A logarithmic axis has no place for those that are not positive."""
        both = zip((np.asarray(x, float), np.asarray(y, float)), self._log, strict=True)
        return [np.log10(np.where(values > 0, values, np.nan)) if log else values for values, log in both]

    def add_line(self, x: Any = (), y: Any = (), **pen: Any) -> pg.PlotCurveItem:
        line = pg.PlotCurveItem(pen=self.pen(**pen), connect="finite", antialias=True)
        line.setData(*self.placed(x, y))
        self.addItem(line)
        return line

    def add_trace(self, colour: str) -> pg.PlotCurveItem:
        """A line to draw at every scan. Smoothing is quick only for one that is a single pixel wide."""
        trace = self.add_line(colour=colour)
        trace.opts["antialias"] = trace.opts["pen"].widthF() <= 1
        return trace

    def add_marks(
        self, x: Any = (), y: Any = (), *, in_range: bool = True, **look: Any
    ) -> pg.ScatterPlotItem:
        marks = pg.ScatterPlotItem(antialias=True, **look)
        place_marks(marks, *self.placed(x, y))
        self.addItem(marks, ignoreBounds=not in_range)
        return marks

    def add_bars(
        self, x: np.ndarray, y: np.ndarray, x_U: Any, y_U: Any, colour: str, *, in_range: bool = False
    ) -> pg.ErrorBarItem:
        known = np.isfinite(self.placed(x, y)).all(axis=0)
        x_U, y_U = (np.nan_to_num(np.broadcast_to(U, x.shape)[known]) for U in (x_U, y_U))
        x, y = x[known], y[known]
        middle = np.array(self.placed(x, y))
        right, top = self.placed(x + x_U, y + y_U) - middle
        # On a logarithmic axis, a bar that reaches zero has no end.
        left, bottom = np.nan_to_num(middle - self.placed(x - x_U, y - y_U), nan=_DECADES_TO_ZERO)
        ends = {"left": left, "right": right, "top": top, "bottom": bottom}
        bars = pg.ErrorBarItem(x=middle[0], y=middle[1], pen=self.pen(faded(colour, 0.7)), **ends)
        # As a rule the marks set the range: one wild U must not squash them all.
        self.addItem(bars, ignoreBounds=not in_range)
        return bars

    def add_band(self, one: tuple[Any, Any], other: tuple[Any, Any], colour: str) -> pg.PlotCurveItem:
        """Shades between two edges, each given as x and y."""
        edges = self.placed(*one), self.placed(*other)
        known = np.isfinite(edges).all(axis=(0, 1))
        x, y = (np.concatenate([a[known], b[known][::-1]]) for a, b in zip(*edges, strict=True))
        band = pg.PlotCurveItem(x, y, pen=None, fillLevel="enclosed", brush=faded(colour, 0.22))
        band.setZValue(-1)
        self.addItem(band)
        return band

    def add_level(self, value: float, angle: float = 0) -> pg.InfiniteLine:
        line = pg.InfiniteLine(value, angle, self.pen(self.theme.muted, style=Qt.PenStyle.DashLine))
        self.addItem(line, ignoreBounds=angle != 0)
        return line


Key = tuple[str, str, str]
"""A legend's entry: colour, glyph and name."""


class Legend(QLabel):
    _MOST = 14

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def list(self, keys: Iterable[Key]) -> None:
        entries = [
            f'<span style="color: {colour}">{glyph}</span>&nbsp;'
            + html.escape(shortened(name, 48)).replace(" ", "&nbsp;").replace("-", "&#8209;")
            for colour, glyph, name in keys
        ]
        more = [f"and {len(entries) - self._MOST} more"] if len(entries) > self._MOST else []
        self.setText("&nbsp;&nbsp;&nbsp; ".join(entries[: self._MOST] + more))
