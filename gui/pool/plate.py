"""The plate: its fitted temperature field, and each sensor's residual and history."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QCheckBox, QComboBox

from daq.pool.reducer import PoolReducer
from daq.processing.measured import Measured
from daq.recipe import Recipe
from gui.charts import Chart, Legend
from gui.views.strips import Strip, discard
from gui.widgets import Line, button, column, label, row, tooltip
from gui.workspace import View, Workspace
from reduction.pool.agreement import DISAGREEMENT_IN_WORDS, disagree, means_of
from reduction.pool.layout import in_one_line
from reduction.pool.methods import BAYESIAN, other_method
from reduction.pool.plate_result import PlateResult
from reduction.quantities import HEAT_FLUX, WALL
from reduction.table import row_of

_FIELD = pg.ColorMap(None, ["#00224E", "#434E6C", "#7D7C78", "#BCAE6C", "#FEE838"])  # Cividis.
_RESIDUAL = pg.ColorMap(None, ["#0072B2", "#FFFFFF", "#D55E00"])
_LEAST_RESIDUAL_SCALE_K = 0.05
_MOST_NAMED = 30


class PlateView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        assert isinstance(self.recording.reducer, PoolReducer)
        self._reducer = self.recording.reducer
        rig = self._reducer.context.rig
        assert rig.plate
        self._names, self._fixed = rig.plate.channels, rig.plate.exclude
        self._depths, self._places = np.array([(s.x_mm, s.y_mm) for s in rig.plate.sensors]).T
        self._residuals = np.full(len(self._names), np.nan)
        self._make_chart(rig.plate.length_mm)
        self.terms, self._scale = Line("strong"), Legend()
        self._methods = rig.plate.method, other_method(rig.plate.method)
        other_rig = Recipe(method=self._methods[1]).with_its_method(rig, "the rig")
        self._other = PoolReducer(replace(self._reducer.context, rig=other_rig))
        self.both = QCheckBox("Both methods")
        self.both.setToolTip(
            "Fit this scan by the stepwise and the Bayesian method. Each U is the fit's alone."
        )
        self.both.toggled.connect(self.show_moment)
        self.estimates = label(wrap=True)
        heading = row(self.terms, self.both)
        heading.setStretch(0, 1)
        self.sensor = QComboBox(placeholderText="none")
        self.sensor.addItems(rig.excludable)
        self.sensor.currentIndexChanged.connect(self._select)
        self._about = Line("muted")
        self.exclude = button("Exclude", self._toggle)
        self.history: Strip | None = None
        chooser = row(label("Sensor"), self.sensor, self._about, self.exclude)
        chooser.setStretch(2, 1)
        self._layout = column(heading, self.estimates, self._scale, self.chart, chooser, margin=8, spacing=4)
        self._layout.setStretch(3, 3)
        self.setLayout(self._layout)
        self.estimates.hide()
        # Sensors in one line get the same straight line from both.
        self.both.setVisible(not in_one_line(self._depths, self._places))

    def _make_chart(self, length_mm: float | None) -> None:
        self.chart = Chart(self.theme, "Along the boiling surface (mm)", "Depth (mm)")
        self.chart.hold_still()
        self.chart.showGrid(x=False, y=False)
        self.chart.invertY()
        deepest = 1.2 * self._depths.max()
        width = length_mm or deepest
        left = -width / 2 + (0.0 if length_mm else self._places[0])
        self._area = QRectF(left, 0, width, deepest)
        self._grid = (
            np.linspace(0, deepest, 60)[None, :] / 1000,
            np.linspace(left, left + width, 120)[:, None] / 1000,
        )
        self.field = pg.ImageItem()
        self.field.setLookupTable(_FIELD.getLookupTable(nPts=256))
        self.chart.addItem(self.field)
        self.chart.setRange(self._area, padding=0)
        self.marks = self.chart.add_marks(hoverable=True, tip=self._tip)
        self.marks.sigClicked.connect(lambda _, spots, __: self.sensor.setCurrentIndex(spots[0].data()))
        self._labels = []
        for name, depth, place in list(zip(self._names, self._depths, self._places, strict=True))[
            :_MOST_NAMED
        ]:
            self._labels.append(text := pg.TextItem(name[:12], "white", fill=(0, 0, 0, 110)))
            text.textItem.document().setDocumentMargin(1)
            text.setAnchor((-12 / text.textItem.boundingRect().width(), 0.5))
            text.setPos(place, depth)
            self.chart.addItem(text, ignoreBounds=True)

    def _tip(self, data: int, **_: Any) -> str:
        return tooltip(f"{self._names[data]}: residual {self._residuals[data]:+.3f} K")

    def _select(self) -> None:
        if self.history:
            discard(self.history)
        self.history = Strip(self.workspace, [self.recording.chartable[self.sensor.currentText()]])
        self._layout.addWidget(self.history, 2)
        self.show_moment()

    def _toggle(self) -> None:
        if moment := self.recording.moment:
            name = self.sensor.currentText()
            (self.requests.include if name in moment.excluded else self.requests.exclude).emit(name)

    def show_moment(self) -> None:
        if not (moment := self.recording.moment):
            return
        values = {name: np.array([moment.row[name]], float) for name in self._reducer.context.rig.excludable}
        plate = self._reducer.fit(Measured(1, values), moment.excluded).plate
        fitted = plate.temperature(self._depths / 1000, self._places / 1000)[0]
        self._residuals = np.array([values[name][0] for name in self._names]) - fitted
        used = plate.used[0] & np.isfinite(self._residuals)
        limit = max(_LEAST_RESIDUAL_SCALE_K, np.abs(self._residuals[used]).max(initial=0))
        shades = _RESIDUAL.mapToQColor(np.round(np.where(used, self._residuals, 0) / limit * 5) / 10 + 0.5)
        chosen = np.arange(len(used)) == self.sensor.currentIndex()
        self.marks.setData(
            self._places,
            self._depths,
            symbol=["o" if each else "x" for each in used],
            size=np.where(chosen, 21, 14),
            brush=shades,
            pen="black",
            data=np.arange(len(used)),
        )
        field = plate.temperature(*self._grid)[0]
        self.field.setVisible(known := bool(np.isfinite(field).all()))
        keys = []
        if known:
            self.field.setImage(field, levels=(field.min(), field.max() + 1e-6), rect=self._area)
            cold, hot = (colour.name() for colour in _FIELD.mapToQColor([0.0, 1.0]))
            wall = self.display.of(WALL)
            ends = ((cold, field.min()), (hot, field.max()))
            keys = [(colour, "■", f"{wall.shown(kelvin):.2f} {wall.unit}") for colour, kelvin in ends]
            low, high = (colour.name() for colour in _RESIDUAL.mapToQColor([0.0, 1.0]))
            keys += [(low, "●", f"residual −{limit:.2f} K"), (high, "●", f"residual +{limit:.2f} K")]
        self._scale.list([*keys, (self.theme.text, "✕", "left out")])
        deviation = plate.residual_sd[0]
        scatter = f"; residual deviation {deviation:.3f} K" if math.isfinite(deviation) else ""
        model = "Bayesian field" if plate.model[0] == BAYESIAN else f"Terms: X0 {plate.model[0]}"
        self.terms.say(f"{model}{scatter}" if known else f"No fit: {plate.flags[0]}")
        self.estimates.setVisible(self.both.isChecked())
        if self.both.isChecked():
            self._show_both(plate, self._other.fit(Measured(1, values), moment.excluded).plate)
        self._show_sensor(moment.excluded)

    def _show_both(self, *fits: PlateResult) -> None:
        tables, flux, wall = [means_of(fit) for fit in fits], *map(self.display.of, (HEAT_FLUX, WALL))
        lines = [
            f"{method.capitalize()}: {flux.in_words(means)}, wall {wall.in_words(means)}"
            for method, means in zip(self._methods, (row_of(table, 0) for table in tables), strict=True)
        ]
        if disagree(*tables)[0]:
            lines.append(f"⚠ In this scan {DISAGREEMENT_IN_WORDS}.")
        self.estimates.setText("\n".join(lines))

    def _show_sensor(self, excluded: frozenset[str]) -> None:
        name = self.sensor.currentText()
        self.exclude.setEnabled(bool(name) and name not in self._fixed)
        self.exclude.setText("Include" if name in excluded else "Exclude")
        if self.history is None or self.recording.moment is None:
            self._about.say("Click a sensor to see its history.")
            return
        words = [self.display.of(self.recording.chartable[name]).in_words(self.recording.moment.row)]
        if name in self._names and math.isfinite(residual := self._residuals[self._names.index(name)]):
            words.append(f"residual {residual:+.3f} K")
        if name in self._fixed:
            words.append("excluded by the rig file")
        elif name in excluded:
            words.append("excluded")
        self._about.say(", ".join(words))
        self.history.show_span(math.inf)
