"""Asks for a manual set point. It sends what was typed, or nothing."""

import math
from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QLayout, QWidget

from daq.editing.typed import Measure
from daq.engine.messages import Output, Request
from daq.errors import InputError
from daq.files.sections import ZERO_CELSIUS
from daq.logs.units import Dimension
from gui import dialogs
from gui.fields import NumberField
from gui.widgets import label

_MEASURES = {"K": Measure("K", Dimension.TEMPERATURE), "V": Measure("V", Dimension.VOLTAGE)}
_LARGE_RISE_K = 10.0
#: Of a supply's highest voltage.
_LARGE_SHARE = 0.1
_ABOUT = "This pauses the plan. The interlocks stay on, and Resume gives the plan control again."


class SetpointForm(dialogs.Form):
    """`outputs` gives them as they stand at each moment, since the form may be left open."""

    def __init__(
        self, parent: QWidget, outputs: Callable[[], Sequence[Output]], submit: Callable[[Request], object]
    ) -> None:
        self._outputs, self._submit = outputs, submit
        self.instrument, self.field = QComboBox(), NumberField(Measure())
        self.present, self.plan = label(style="muted", wrap=True), label(style="strong", wrap=True)
        self.instrument.addItems([output.name for output in outputs()])
        fields: dict[str, QWidget | QLayout] = {
            "Instrument": self.instrument,
            "Now": self.present,
            "Set point": self.field,
            "": self.plan,
        }
        super().__init__(parent, "Manual set point", _ABOUT, fields, "Set", self._send)
        self.instrument.currentIndexChanged.connect(self._choose)
        self.field.changed.connect(self._explain)
        self._choose()

    @property
    def _output(self) -> Output:
        return self._outputs()[self.instrument.currentIndex()]

    def _choose(self) -> None:
        output = self._output
        self.field.set_measure(measure := _MEASURES[output.unit])
        self.field.set_value(round(output.read_back, 2) if math.isfinite(output.read_back) else None)
        now = measure.in_words(round(output.read_back, 2)) if math.isfinite(output.read_back) else "Not known"
        self.present.setText(f"{now}. The rig allows {output.lowest:g} to {output.highest:g} {output.unit}.")
        self.field.setFocus()
        self.field.edit.selectAll()

    def _value(self) -> float:
        output, value = self._output, self.field.value()
        if output.lowest <= value <= output.highest:
            return value
        meant_celsius = output.unit == "K" and output.lowest <= value + ZERO_CELSIUS <= output.highest
        advice = f" For degrees Celsius, type {value:g} C." if meant_celsius else ""
        limits = f"{output.lowest:g} to {output.highest:g} {output.unit}"
        raise InputError(f"{value:g} {output.unit} is outside the rig's limits, {limits}.{advice}")

    def _explain(self) -> None:
        self.objection.hide()
        try:
            self.plan.setText(
                f"Will send {self.field.measure.in_words(self._value())} to {self._output.name}."
            )
        except InputError:
            self.plan.setText("Nothing will be sent.")

    def _send(self) -> str | None:
        try:
            output, value = self._output, self._value()
        except InputError as error:
            return str(error)
        request = Request("setpoint", output.name, value)
        large = _LARGE_RISE_K if output.unit == "K" else _LARGE_SHARE * output.highest
        if value - output.read_back <= large:
            self._submit(request)
            return None

        def send() -> None:
            self._submit(request)
            self.accept()

        known = math.isfinite(output.read_back)
        rise = (
            f"by {value - output.read_back:.3g} {output.unit}" if known else "from a value that is not known"
        )
        text = f"This raises {output.name} {rise}, to {self.field.measure.in_words(value)}."
        dialogs.ask(self, "A large rise", text, {"Raise the heat": send})
        return "Nothing has been sent: so large a rise must be confirmed."
