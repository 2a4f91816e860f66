"""A field for a number, which takes a decimal comma and a unit and shows what it has understood."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from daq.editing.typed import Measure
from daq.errors import InputError
from gui.widgets import Line, label, row


class NumberField(QWidget):
    """Unlike a spin box, it never falls back on an earlier value: `value` raises until the text is right."""

    changed = Signal()

    def __init__(self, measure: Measure, value: float | None = None) -> None:
        super().__init__()
        self.edit, self._unit, self.echo = QLineEdit(), label(style="muted"), Line("muted")
        self.edit.setMaximumWidth(18 * self.fontMetrics().averageCharWidth())
        self.setFocusProxy(self.edit)
        self.setLayout(layout := row(self.edit, self._unit, self.echo))
        layout.setStretch(2, 1)
        self.edit.textChanged.connect(self._explain)
        self.set_measure(measure)
        self.set_value(value)

    def set_measure(self, measure: Measure) -> None:
        self.measure = measure
        self._unit.setText(measure.symbol)
        self._explain()

    def set_value(self, value: float | None) -> None:
        self.edit.setText("" if value is None else f"{value:.10g}")

    @property
    def is_empty(self) -> bool:
        return not self.edit.text().strip()

    def value(self) -> float:
        """In the measure's unit. Raises InputError, which says what to type."""
        return self.measure.read(self.edit.text())

    def _explain(self) -> None:
        try:
            words, style = "" if self.is_empty else self.measure.in_words(self.value()), "muted"
        except InputError as error:
            words, style = f"⚠ {error}", "caution"
        self.echo.say("" if words == f"{self.edit.text()} {self.measure.symbol}".strip() else words)
        self.echo.setObjectName(style)
        self.echo.style().polish(self.echo)
        self.changed.emit()
