"""One result against another: the points with their U, over other data and predictions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QMenu

from boilbench.analysis.group import Group
from boilbench.analysis.published import dataset_descriptions
from gui.advice import for_the_window
from gui.charts import DASHES, SOLID, SYMBOLS, Chart, Key, Legend, faded, place_marks
from gui.widgets import Line, action, column, menu_button, row, shortened, tooltip
from gui.workspace import View, Workspace
from reduction.flags import CALIBRATION, EXCESS, EXCESS_CALIBRATION, INDICATIVE, UNCALIBRATED
from reduction.quantities import Quantity, typeset
from reduction.table import Table, length_of, row_of

_FEW_POINTS = 10
#: These flags are on every point of a test alike, or bear on no curve. They would hide the others.
_UNMARKED = (CALIBRATION, UNCALIBRATED, EXCESS, EXCESS_CALIBRATION, INDICATIVE)


class Curve(NamedTuple):
    """In the columns' units. One with a `band`, the half-width in x, is the points' own fit."""

    name: str
    x: np.ndarray
    y: np.ndarray
    band: np.ndarray | None = None


class Landmark(NamedTuple):
    """A result of the whole test, in the columns' units."""

    name: str
    x: float
    x_U: float
    y: float
    y_U: float


@dataclass
class Curves:
    lines: list[Curve] = field(default_factory=list)
    #: Why a line is missing, or is to be doubted.
    notes: list[str] = field(default_factory=list)
    landmarks: list[Landmark] = field(default_factory=list)
    #: Masks of the group's points: "outlier", "ascending", "descending", and "far", which set no range.
    kinds: dict[str, np.ndarray] = field(default_factory=dict)


class CurveView(View):
    #: The predictions on offer: name to label.
    models: ClassVar[Mapping[str, str]] = {}
    #: Whether its values are positive, so that the user's choice of logarithmic axes can hold.
    is_positive: ClassVar[bool] = True

    def __init__(self, workspace: Workspace, x: Quantity, y: Quantity) -> None:
        super().__init__(workspace)
        self._x, self._y = x, y = self.display.of(x), self.display.of(y)
        log = self.is_positive and self.display.log_x, self.is_positive and self.display.log_y
        self.chart, self.legend, self.note = (
            Chart(self.theme, x.heading, y.heading, log=log),
            Legend(),
            Line("muted"),
        )
        self.chart.setToolTip("Drag to move, and scroll to zoom. The A in the corner shows everything again.")
        self.overlay_button, self.menu = menu_button("Overlay")
        self.menu.aboutToShow.connect(self._fill_menu)
        self._curves = Curves()
        self._now = pg.ScatterPlotItem(symbol="+", size=17, pen=None, brush=self.theme.text)
        self._now.setZValue(8)
        self.setLayout(layout := column(top := row(self.legend, self.overlay_button), self.chart, self.note))
        top.setStretch(0, 1)
        layout.setStretch(1, 1)
        layout.setContentsMargins(10, 8, 8, 6)

    @staticmethod
    def curves_of(study: Any) -> Curves:
        """The fit and the predictions, taken from the bench's study off the window's thread."""
        return Curves()

    @staticmethod
    def counted(points: Group) -> np.ndarray:
        """The rows that are drawn as results. The others are drawn as left out."""
        return points.usable

    @staticmethod
    def completed(table: Table) -> Table:
        """With any column that is drawn, and that a source may lack."""
        return table

    def show_points(self) -> None:
        self._draw(self._curves)
        self.consult_study(self.curves_of, self._draw, lambda reason: self._draw(Curves(notes=[reason])))

    def show_moment(self) -> None:
        if moment := self.recording.moment:
            x, y = (each.shown([moment.row[each.column]]) for each in (self._x, self._y))
            place_marks(self._now, *self.chart.placed(x, y))

    def _draw(self, curves: Curves) -> None:
        self._curves, workspace = curves, self.workspace
        self.chart.clear()
        groups = workspace.gathering.groups
        own = groups.pop(workspace.gathering.label_of(workspace.shown))
        points = Group([member.points for member in own], workspace.shown.group)
        others = [Group([member.points for member in each], name) for name, each in groups.items()]
        keys = [*self._draw_points(points), *self._draw_lines(curves), *self._draw_overlays(others)]
        # Until there is a curve to fill the chart, it would zoom in on one step's noise.
        sparse = not others and length_of(points.table) < _FEW_POINTS
        if sparse:
            self.chart.add_marks([0.0], [0.0], pen=None, brush=None)
        if self.recording.moment:
            self.chart.addItem(self._now, ignoreBounds=not sparse)
            keys.append((self.theme.text, "✚", "Now" if self.recording.state else "This scan"))
        self.legend.list(keys)
        self.note.say(for_the_window(typeset(" ".join(curves.notes))))
        self.note.setVisible(bool(curves.notes))

    def _rows(self, points: Group, kind: str) -> np.ndarray:
        """No row is marked until the study has caught up with a new point."""
        rows = self._curves.kinds.get(kind, np.zeros(0, bool))
        return rows if len(rows) == len(points.usable) else np.zeros(len(points.usable), bool)

    def _draw_points(self, points: Group) -> list[Key]:
        chart, theme, counted = self.chart, self.theme, self.counted(points)
        colour, before = theme.colour(0), self.recording.before if len(points.sources) == 1 else None
        x, y, x_U, y_U = self._places(points.table, counted)
        name = points.label if points.name else "Reprocessed" if before else "Points"
        keys = [(colour, "●", name if len(y) and np.isnan(y_U).all() else f"{name} ± U")]
        if before:
            # A run that is being followed has more points than it had then.
            earlier = self._places(before, counted[: length_of(before)])[:2]
            chart.add_marks(*earlier, size=9, pen=chart.pen(theme.text), brush=None)
            keys.append((theme.text, "○", "Before"))
        chart.add_bars(x, y, x_U, y_U, colour).setZValue(9)
        up, down, far, outlying = (
            self._rows(points, kind) for kind in ("ascending", "descending", "far", "outlier")
        )
        shapes = {"o": np.ones(len(up), bool)}
        if up.any() and down.any():
            shapes = {"o": ~(up | down), "t1": up, "t": down}
            keys += [(colour, "▲", "Ascending"), (colour, "▼", "Descending")]
        left_out, hollow = ~counted & ~points.rejected, {"pen": chart.pen(theme.caution, 1.5), "brush": None}
        for symbol, rows in shapes.items():
            size = 7 if symbol == "o" else 10
            self._add_points(points, counted & rows, symbol=symbol, size=size, pen=theme.card, brush=colour)
            self._add_points(points, left_out & rows & ~far, symbol=symbol, size=size + 2, **hollow)
        self._add_points(points, left_out & far, in_range=False, size=9, **hollow)
        if left_out.any():
            keys.append((theme.caution, "○", "Left out"))
        flagged = counted & np.array([bool(flags.without(*_UNMARKED)) for flags in points.flags], bool)
        if flagged.any():
            halo: dict[str, Any] = {"size": 19, "pen": None, "brush": faded(theme.caution, 0.35)}
            chart.add_marks(*self._places(points.table, flagged)[:2], **halo)
            keys.append((theme.caution, "◉", "Flagged"))
        if outlying.any():
            frame: dict[str, Any] = {
                "symbol": "h",
                "size": 17,
                "pen": chart.pen(theme.colour(3), 2),
                "brush": None,
            }
            chart.add_marks(*self._places(points.table, outlying)[:2], **frame)
            keys.append((theme.colour(3), "⬡", "Outlier, not fitted"))
        if points.rejected.any():
            self._add_points(points, points.rejected, symbol="x", size=10, pen=None, brush=theme.text)
            keys.append((theme.text, "✕", "Rejected"))
        return keys

    def _places(self, table: Table, rows: np.ndarray) -> list[np.ndarray]:
        """x, y, and the U of each."""
        x, y, table = self._x, self._y, self.completed(table)
        return [cells[rows] for cells in (x.of(table), y.of(table), x.U_of(table), y.U_of(table))]

    def _add_points(self, points: Group, rows: np.ndarray, **look: Any) -> None:
        if len(indices := np.flatnonzero(rows)):
            marks = self.chart.add_marks(*self._places(points.table, rows)[:2], hoverable=True, **look)
            marks.opts["tip"] = lambda x, y, data: self._tip(points, int(indices[data]))
            marks.setZValue(10)

    def _tip(self, points: Group, index: int) -> str:
        point = row_of(self.completed(points.table), index)
        source = f" of {points.sources[points.owner[index]].label}" if len(points.sources) > 1 else ""
        lines = [f"Point {points.point_numbers[index]}{source}"]
        lines += [f"{quantity.name}: {quantity.in_words(point)}" for quantity in (self._x, self._y)]
        if not self.counted(points)[index]:
            lines.append(f"Left out: {points.reasons[index]}")
        return tooltip("\n".join([*lines, points.flags[index]]).strip())

    def _draw_lines(self, curves: Curves) -> list[Key]:
        keys, styles = [], zip(cycle(DASHES), cycle(self.theme.series[:1:-1]))
        chart, across, up = self.chart, self._x.shown, self._y.shown
        for name, x, y, band in curves.lines:
            if band is None:
                dash, colour = next(styles)
                chart.add_line(across(x), up(y), colour=colour, width=1.6, style=dash)
                keys.append((colour, DASHES[dash], name))
            else:
                chart.add_band(
                    (across(x - band), up(y)), (across(x + band), up(y)), colour := self.theme.colour(0)
                )
                chart.add_line(across(x), up(y), colour=colour, width=1.6).setZValue(5)
                keys.append((colour, SOLID, name))
        for mark in curves.landmarks:
            place, colour = (across([mark.x]), up([mark.y])), self.theme.colour(1)
            chart.add_bars(*place, mark.x_U / self._x.scale, mark.y_U / self._y.scale, colour)
            chart.add_marks(*place, symbol="star", size=19, pen=None, brush=colour).setZValue(11)
            value = self._y.in_words({self._y.column: mark.y, self._y.U_column: mark.y_U})
            keys.append((colour, "★", f"{mark.name} {value}"))
        return keys

    def _draw_overlays(self, groups: list[Group]) -> list[Key]:
        keys = []
        for points, symbol, colour in zip(groups, cycle(SYMBOLS), cycle(self.theme.series[1:])):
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
        menu.addAction(action(menu, "Runs, logs or point tables…", self.requests.choose_overlays.emit))
        menu.addSection("Published data")
        for name, description in dataset_descriptions(self.recording.bench).items():
            toggle = partial(self._toggle_dataset, name)
            self._add_choice(menu, f"{name}: {description}", name in workspace.overlays, toggle)
        if self.models:
            menu.addSection("Models")
        for name in dict.fromkeys([*self.models, *workspace.choices.models]):
            chosen = name in workspace.choices.models
            self._add_choice(menu, self.models.get(name, name), chosen, partial(self.toggle_model, name))

    @staticmethod
    def _add_choice(menu: QMenu, text: str, chosen: bool, toggle: Callable[[], None]) -> None:
        menu.addAction(choice := action(menu, shortened(text, 70), toggle))
        choice.setCheckable(True)
        choice.setChecked(chosen)

    def _toggle_dataset(self, name: str) -> None:
        workspace, gathering = self.workspace, self.workspace.gathering
        if name in workspace.overlays:
            gathering.remove([m for m in gathering.members if m.source == name and m is not workspace.shown])
            workspace.revise()
        else:
            self.requests.overlay.emit(name)

    def toggle_model(self, name: str) -> None:
        chosen = self.workspace.choices.models
        models = [each for each in dict.fromkeys([*self.models, *chosen, name]) if each in {*chosen} ^ {name}]
        self.workspace.choices = replace(self.workspace.choices, models=models)
        self.workspace.revise()
