"""The units and the axes that the user has chosen for the window. Files stay in SI."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from PySide6.QtCore import QSettings

from daq.files.sections import ZERO_CELSIUS
from daq.logs.units import Dimension
from reduction.quantities import HEAT_FLUX, Quantity, channel, typeset

_ONE_HEAT_FLUX = re.compile(rf"(\d+(?:\.\d+)?) {HEAT_FLUX.unit}(?!/)")


class _Unit(NamedTuple):
    #: Its size in the usual unit, which is the first of its kind.
    size: float
    more_decimals: int = 0
    zero: float = 0.0


#: By the field of `Display` that chooses among them.
UNITS = {
    "temperature": {"K": _Unit(1.0), "°C": _Unit(1.0, zero=ZERO_CELSIUS)},
    "heat_flux": {"kW/m²": _Unit(1.0), "W/cm²": _Unit(10.0, 1)},
    "pressure": {"kPa": _Unit(1.0), "bar": _Unit(100.0, 2), "psi": _Unit(6.894757293, 1)},
}
#: The other fields, with their words.
SWITCHES = {
    "clock_time": "Clock time",
    "log_x": "Logarithmic horizontal axis",
    "log_y": "Logarithmic vertical axis",
}


@dataclass(frozen=True)
class Display:
    temperature: str = "K"
    heat_flux: str = "kW/m²"
    pressure: str = "kPa"
    #: The time of day, where it is known, in place of the time since the start.
    clock_time: bool = False
    #: For the charts of one result against another.
    log_x: bool = False
    log_y: bool = False

    @classmethod
    def remembered(cls, settings: QSettings) -> "Display":
        def unit(kind: str) -> str:
            stored = str(settings.value(f"display/{kind}"))
            return stored if stored in UNITS[kind] else next(iter(UNITS[kind]))

        switches = (str(settings.value(f"display/{name}")).lower() == "true" for name in SWITCHES)
        return cls(unit("temperature"), unit("heat_flux"), unit("pressure"), *switches)

    def of(self, quantity: Quantity) -> Quantity:
        """As it is shown. A difference of temperatures stays in K."""
        kind = next((kind for kind, units in UNITS.items() if quantity.unit == next(iter(units))), None)
        if kind is None or quantity.dimension == Dimension.TEMPERATURE_DIFFERENCE.value:
            return quantity
        size, more_decimals, zero = UNITS[kind][unit := getattr(self, kind)]
        decimals = quantity.decimals + more_decimals
        return replace(quantity, unit=unit, scale=size * quantity.scale, decimals=decimals, zero=zero)

    def channel(self, name: str, si_unit: str) -> Quantity:
        return self.of(channel(name, si_unit))

    def annotated(self, text: str) -> str:
        """The engine's words, with each heat flux followed by its value in the chosen unit."""
        flux = self.of(HEAT_FLUX)
        if flux.unit == HEAT_FLUX.unit:
            return typeset(text)
        return _ONE_HEAT_FLUX.sub(
            lambda found: f"{found[0]} ({float(found[1]) * HEAT_FLUX.scale / flux.scale:g} {flux.unit})",
            typeset(text),
        )


def unit_of_difference(quantity: Quantity) -> str:
    """A margin or a change of a temperature is in K, so that it is not taken for a temperature."""
    return "K" if quantity.zero else quantity.unit


#: What is shown until the user chooses.
USUAL = Display()
