"""The fields that say how points are made from scans, for opening a log and for reprocessing."""

from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QLayout, QWidget

from daq.editing.typed import Measure
from daq.errors import InputError
from gui.fields import NumberField
from gui.widgets import row
from reduction.pool.methods import METHODS

_STEADY, _RAMP, _LAST = range(3)


class PointMaking(NamedTuple):
    method: str | None = None
    ramp: bool = False
    last: int | None = None


class PointMakingFields:
    def __init__(self, start: PointMaking) -> None:
        self._kind, self._method, self._rows = (
            QComboBox(),
            QComboBox(),
            NumberField(Measure("rows"), start.last),
        )
        self._kind.addItems(["Where it is steady", "Along a ramp", "One, from the last rows"])
        self._kind.setCurrentIndex(_LAST if start.last else _RAMP if start.ramp else _STEADY)
        self._kind.currentIndexChanged.connect(lambda kind: self._rows.setVisible(kind == _LAST))
        if not start.last:
            self._rows.hide()
        self._method.addItem("As the rig file says", None)
        for method in METHODS:
            self._method.addItem(method.capitalize(), method)
        self._method.setCurrentIndex(max(0, self._method.findData(start.method)))
        self.fields: dict[str, QWidget | QLayout] = {
            "Points": row(self._kind, self._rows),
            "Plate's method": self._method,
        }

    def value(self) -> PointMaking:
        """Raises InputError, which says what to type."""
        kind, last = self._kind.currentIndex(), None
        if kind == _LAST:
            if (rows := self._rows.value()) < 1 or not rows.is_integer():
                raise InputError("The number of rows must be a whole number, 1 or more.")
            last = int(rows)
        return PointMaking(self._method.currentData(), kind == _RAMP, last)
