"""The plate's sensors on a drawing of it, for the rig editor."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg

from gui.charts import Chart, faded
from gui.theme import Theme

_MOST_NAMED = 60


class WellsDrawing(Chart):
    def __init__(self, theme: Theme) -> None:
        super().__init__(theme, "y: along the surface, from its centre (mm)", "x: depth (mm)")
        self.hold_still()
        self.invertY()
        self.showGrid(x=False, y=False)

    def show_table(self, plate: Mapping[str, Any]) -> None:
        """`plate` is the table as it is being typed, and may be incomplete."""
        self.clear()
        sensors = [sensor for sensor in plate.get("sensors") or () if _is_placed(sensor)]
        depths, places = (
            np.array([sensor.get(key, 0.0) for sensor in sensors], float) for key in ("x_mm", "y_mm")
        )
        deepest = 1.25 * depths.max(initial=0.0) or 10.0
        length = plate.get("length_mm")
        half = (
            length / 2
            if isinstance(length, int | float) and length > 0
            else np.abs(places).max(initial=0) + deepest / 2
        )
        ends = np.array([-half, half])
        self.add_band((ends, np.zeros(2)), (ends, np.full(2, deepest)), self.theme.colour(4))
        for depth, colour, words, anchor in ((0.0, 0, "Boiling surface", 1), (deepest, 1, "Heated side", 0)):
            self.add_line(ends, [depth, depth], colour=self.theme.colour(colour), width=3)
            self._write(words, 0.0, depth, (0.5, anchor))
        self.marks = self.add_marks(places, depths, size=10, pen=None, brush=faded(self.theme.text, 1.0))
        for sensor, place, depth in list(zip(sensors, places, depths, strict=True))[:_MOST_NAMED]:
            self._write(str(sensor.get("channel", ""))[:12], place, depth, (-0.15, 0.5))
        reach = 1.1 * max(half, np.abs(places).max(initial=0))
        self.setRange(
            xRange=(-reach, reach), yRange=(min(0, depths.min(initial=0)) - 0.15 * deepest, 1.15 * deepest)
        )

    def _write(self, text: str, place: float, depth: float, anchor: tuple[float, float]) -> None:
        words = pg.TextItem(text, self.theme.text, anchor=anchor)
        words.setPos(place, depth)
        self.addItem(words, ignoreBounds=True)


def _is_placed(sensor: Any) -> bool:
    numbers = (sensor.get("x_mm"), sensor.get("y_mm", 0.0)) if isinstance(sensor, Mapping) else (None,)
    return all(isinstance(number, int | float) and np.isfinite(number) for number in numbers)
