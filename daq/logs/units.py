"""Kinds of quantity, and their units as people spell them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache


class Dimension(Enum):
    TEMPERATURE = "temperature"
    TEMPERATURE_DIFFERENCE = "temperature difference"
    HEAT_FLUX = "heat flux"
    HEAT_TRANSFER_COEFFICIENT = "heat-transfer coefficient"
    MASS_FLUX = "mass flux"
    MASS_FLOW = "mass flow"
    VOLUME_FLOW = "volume flow"
    SURFACE_DENSITY = "mass per area"
    VOLTAGE = "voltage"
    CURRENT = "current"
    RESISTANCE = "resistance"
    POWER = "power"
    DENSITY = "density"
    KINEMATIC_VISCOSITY = "kinematic viscosity"
    DYNAMIC_VISCOSITY = "dynamic viscosity"
    PRESSURE = "pressure"
    LENGTH = "length"
    TIME = "time"
    FRACTION = "fraction"
    NUMBER = "number"
    TEXT = "text"


@dataclass(frozen=True)
class Unit:
    """SI value = reading * scale + offset."""

    quantity: Dimension
    name: str
    scale: float = 1.0
    offset: float = 0.0


_CELSIUS = "degC|C|Celsius|centigrade|oC"
_FAHRENHEIT = "degF|F|Fahrenheit|oF"
_BTU_H_FT2 = 3.154590745
# Spellings and the factor to SI. Messages use the first spelling.
_SCALES: dict[Dimension, dict[str, float]] = {
    Dimension.TEMPERATURE: {_CELSIUS: 1, _FAHRENHEIT: 5 / 9, "K|kelvin|kelvins": 1},
    Dimension.TEMPERATURE_DIFFERENCE: {"K|kelvin|kelvins": 1, _CELSIUS: 1, _FAHRENHEIT: 5 / 9, "mK": 1e-3},
    Dimension.HEAT_FLUX: {
        "W/m2": 1,
        "kW/m2": 1e3,
        "W/cm2": 1e4,
        "MW/m2|W/mm2": 1e6,
        "Btu/h ft2|Btu/hr ft2": _BTU_H_FT2,
    },
    Dimension.HEAT_TRANSFER_COEFFICIENT: {
        "W/m2K|W/m2C|W/K m2|W m-2 K-1": 1,
        "kW/m2K|kW/m2C|kW m-2 K-1": 1e3,
        "W/cm2K|W/cm2C": 1e4,
        "Btu/h ft2 F|Btu/hr ft2 F": _BTU_H_FT2 * 1.8,
    },
    Dimension.MASS_FLUX: {"kg/m2s|kg/s m2|kg m-2 s-1": 1},
    Dimension.MASS_FLOW: {"kg/s": 1, "g/s": 1e-3, "kg/min": 1 / 60, "kg/h|kg/hr": 1 / 3600},
    Dimension.VOLUME_FLOW: {
        "L/min|lpm": 1e-3 / 60,
        "L/s": 1e-3,
        "L/h|L/hr": 1e-3 / 3600,
        "mL/min": 1e-6 / 60,
        "m3/s": 1,
        "m3/h|m3/hr": 1 / 3600,
    },
    Dimension.SURFACE_DENSITY: {"kg/m2": 1, "g/m2": 1e-3},
    Dimension.VOLTAGE: {
        "mV|mVdc|millivolt|millivolts": 1e-3,
        "V|Vdc|volt|volts": 1,
        "uV|uVdc|microvolt|microvolts": 1e-6,
    },
    Dimension.CURRENT: {"A|Adc|amp|amps|ampere|amperes": 1, "mA": 1e-3, "uA": 1e-6, "nA": 1e-9, "pA": 1e-12},
    Dimension.RESISTANCE: {"ohm|ohms": 1, "kohm": 1e3},
    Dimension.POWER: {"W|watt|watts": 1, "kW": 1e3},
    Dimension.DENSITY: {"kg/m3|g/L": 1, "g/cm3|g/mL|g/cc|kg/L|kg/dm3": 1e3, "lb/ft3": 16.01846337},
    Dimension.KINEMATIC_VISCOSITY: {"mm2/s|cSt|mm2 s-1": 1e-6, "m2/s|m2 s-1": 1},
    Dimension.DYNAMIC_VISCOSITY: {"mPa s|cP": 1e-3, "Pa s|kg/m s": 1, "uPa s": 1e-6},
    Dimension.PRESSURE: {
        "kPa": 1e3,
        "Pa": 1,
        "MPa": 1e6,
        "bar|bara": 1e5,
        "mbar|hPa": 1e2,
        "psi|psia|psid": 6894.757293,
        "atm": 101325,
    },
    Dimension.LENGTH: {"mm": 1e-3, "m": 1, "cm": 1e-2, "um": 1e-6, "nm": 1e-9, "inch": 0.0254},
    Dimension.TIME: {
        "s|sec|secs|second|seconds": 1,
        "ms|msec|milliseconds": 1e-3,
        "min|mins|minute|minutes": 60,
        "h|hr|hrs|hour|hours": 3600,
        "d|day|days": 86400,
    },
    Dimension.FRACTION: {"%|percent|pct|mass %|wt %|% by mass": 1e-2, "-|1|kg/kg": 1},
}
_OFFSETS = {_CELSIUS: 273.15, _FAHRENHEIT: 459.67 * 5 / 9}


def _key(spelling: str) -> str:
    """What is left of a spelling without case, punctuation and degree signs, garbled ones included."""
    text = unicodedata.normalize("NFKC", spelling.replace("º", "").replace("Âµ", "u")).casefold()
    text = text.replace("μ", "u").replace("ω", "ohm")
    return re.sub(r"[^a-z0-9%]", "", re.sub(r"deg(rees?)?|(?<![a-z])per(?![a-z])", "", text)) or text.strip()


_UNITS = {
    (quantity, _key(spelling)): Unit(
        quantity,
        spellings.split("|")[0],
        scale,
        _OFFSETS.get(spellings, 0.0) if quantity is Dimension.TEMPERATURE else 0.0,
    )
    for quantity, scales in _SCALES.items()
    for spellings, scale in scales.items()
    for spelling in spellings.split("|")
}


@lru_cache(maxsize=4096)
def find_unit(spelling: str, quantities: tuple[Dimension, ...] = tuple(Dimension)) -> Unit | None:
    """The unit that a spelling means for the first of the quantities that has it."""
    # A milliwatt must not become a megawatt, nor a microvolt whose sign was garbled a volt.
    if "mW" in spelling or re.search(r"[?\ufffd][VA]", spelling):
        return None
    key = _key(spelling)
    return next((_UNITS[quantity, key] for quantity in quantities if (quantity, key) in _UNITS), None)


def unit_names(quantities: Iterable[Dimension]) -> list[str]:
    return [spellings.split("|")[0] for quantity in quantities for spellings in _SCALES.get(quantity, ())]
