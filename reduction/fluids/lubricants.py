"""Density, viscosity and heat capacity of pure lubricants. Temperatures are in K.

RL68H's fits are those of M. A. Kedzierski, "Nanolubricants for Improving Chiller Performance" (NIST).
The single values for DE589, York-C and PROATEQ are from NISTIR 7132 (2004).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.ranges import ICE_POINT, Array, positive, warn_outside

MM2_S = 1e-6
#: The span of the published density and viscosity measurements.
MEASURED_RANGE = (288.15, 318.15)
#: Specific volume is so nearly linear in temperature that it is trusted this far past the measurements.
_DENSITY_REACH_K = 40.0
_HEAT_CAPACITY_RANGE = (255.0, 477.0)
_WALTHER_LEAST = 2 * MM2_S


@dataclass(frozen=True)
class SpecificVolumeFit:
    """1/rho = b0 + b1 T, in m3/kg."""

    b0: float
    b1: float

    def density(self, temperature: ArrayLike) -> Array:
        return 1 / (self.b0 + self.b1 * np.asarray(temperature, dtype=float))


@dataclass(frozen=True)
class ViscosityFit:
    """nu = exp(a0 + a1/Tr + a2 ln Tr) mm2/s, with Tr = T / 273.15 K."""

    a0: float
    a1: float
    a2: float

    def viscosity(self, temperature: ArrayLike) -> Array:
        reduced = np.asarray(temperature, dtype=float) / ICE_POINT
        with np.errstate(over="ignore"):
            return MM2_S * np.exp(self.a0 + self.a1 / reduced + self.a2 * np.log(reduced))


@dataclass(frozen=True)
class WaltherLine:
    """ln ln(nu + 0.7) = intercept + slope ln T, with nu in mm2/s, from 2 up: Walther's equation."""

    intercept: float
    slope: float

    def viscosity(self, temperature: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return MM2_S * (np.exp(np.exp(self.intercept + self.slope * np.log(temperature))) - 0.7)


def walther_ordinate(viscosity: ArrayLike) -> Array:
    """ln ln(nu + 0.7) with nu in mm2/s, from a viscosity in m2/s of 2 mm2/s or more.

    Walther's equation makes it a straight line in ln T.

    >>> round(float(walther_ordinate(68e-6)), 3)
    1.442
    """
    if (np.asarray(viscosity) < _WALTHER_LEAST).any():
        raise ReductionError("Walther's equation needs viscosities of 2 mm2/s or more.")
    return np.log(np.log(np.asarray(viscosity) / MM2_S + 0.7))


@dataclass(frozen=True)
class Lubricant:
    """A lubricant's properties in SI units. Using one outside its range gives a `RangeWarning`.

    Args:
        name: As shown to the user.
        volume_law: Gives the density.
        viscosity_law: Gives the kinematic viscosity; None where nothing is known of it.
        temperature_range: What the viscosity rests on. Density is trusted 40 K further each way.
        assumptions: What was assumed for want of a measurement.
        constant_heat_capacity: J/(kg K); None to estimate it from the density.
        surface_tension: N/m near 24 degC, where known.

    Example:
        >>> round(float(lubricant("RL68H").density(313.15)))
        964
    """

    name: str
    volume_law: SpecificVolumeFit
    viscosity_law: ViscosityFit | WaltherLine | None
    temperature_range: tuple[float, float] = MEASURED_RANGE
    assumptions: tuple[str, ...] = ()
    constant_heat_capacity: float | None = None
    surface_tension: float | None = None

    def density(self, temperature: ArrayLike) -> Array:
        """kg/m3. NaN for a temperature that is not above zero, as from a failed sensor."""
        kelvin = _physical(temperature)
        low, high = self.temperature_range
        reach = (low - _DENSITY_REACH_K, high + _DENSITY_REACH_K)
        warn_outside(f"The density of {self.name}", "temperature", kelvin, reach, "K")
        return self.volume_law.density(kelvin)

    def kinematic_viscosity(self, temperature: ArrayLike) -> Array:
        """m2/s."""
        if self.viscosity_law is None:
            raise ReductionError(f"The viscosity of {self.name} is not known. Give its viscosity_40C_mm2_s.")
        kelvin = _physical(temperature)
        warn_outside(f"The viscosity of {self.name}", "temperature", kelvin, self.temperature_range, "K")
        return self.viscosity_law.viscosity(kelvin)

    def heat_capacity(self, temperature: ArrayLike) -> Array:
        """J/(kg K): the user's constant, or an estimate by Cragoe's equation for petroleum oils.

        cp = 4186 (0.388 + 0.00045 T[degF]) / sqrt(specific gravity at 15.56 degC). Esters are assumed to
        follow it too.
        """
        kelvin = _physical(temperature)
        if self.constant_heat_capacity is not None:
            return self.constant_heat_capacity + 0 * kelvin
        warn_outside(f"The heat capacity of {self.name}", "temperature", kelvin, _HEAT_CAPACITY_RANGE, "K")
        gravity = self.volume_law.density(288.71) / 999.0
        return 4186 * (0.388 + 0.00045 * (1.8 * kelvin - 459.67)) / np.sqrt(gravity)

    @property
    def notes(self) -> tuple[str, ...]:
        """All that is assumed, for showing beside results."""
        estimated = "Heat capacity is estimated from density, as for a petroleum oil."
        return self.assumptions + ((estimated,) if self.constant_heat_capacity is None else ())


def _physical(temperature: ArrayLike) -> Array:
    kelvin = np.asarray(temperature, dtype=float)
    return np.where((kelvin > 0) & np.isfinite(kelvin), kelvin, np.nan)


RL68H_VOLUME = SpecificVolumeFit(0.7979e-3, 0.7647e-6)
RL68H_VISCOSITY = ViscosityFit(-52.1912, 58.8418, 36.8165)


def lubricant_from_constants(
    name: str,
    *,
    density: float,
    density_temperature: float = 297.15,
    expansion: float | None = None,
    viscosity_40C: float | None = None,
    viscosity_100C: float | None = None,
    heat_capacity: float | None = None,
    surface_tension: float | None = None,
) -> Lubricant:
    """A lubricant from its data sheet. A slope that is not given is assumed to be RL68H's.

    Args:
        name: As shown to the user.
        density: kg/m3 at `density_temperature`, K.
        expansion: Volumetric expansion coefficient there, 1/K.
        viscosity_40C: Kinematic viscosity at 40 degC, m2/s.
        viscosity_100C: The same at 100 degC.
        heat_capacity: J/(kg K), taken as constant.
        surface_tension: N/m.

    Specific volume is linear in T, and viscosity follows Walther's equation, ln ln(nu + 0.7) = a + b ln T.
    Viscosity is trusted from 288 to 318 K, or to 373 K with both values.

    >>> round(float(lubricant_from_constants("POE", density=977, expansion=7e-4).density(277.15)), 1)
    990.9
    """
    positive("density", density)
    positive("temperature of the density", density_temperature)
    assumptions = []
    if expansion is None:
        expansion = RL68H_VOLUME.b1 * float(RL68H_VOLUME.density(density_temperature))
        assumptions.append("Thermal expansion is assumed to be RL68H's.")
    volume = SpecificVolumeFit((1 - expansion * density_temperature) / density, expansion / density)
    line, span = None, MEASURED_RANGE
    if viscosity_40C is not None:
        if viscosity_100C is None:
            slope = _walther_slope(MEASURED_RANGE, RL68H_VISCOSITY.viscosity(MEASURED_RANGE))
            assumptions.append(
                "Viscosity is known at 40 degC only; its Walther slope is assumed to be RL68H's."
            )
        elif viscosity_100C >= viscosity_40C:
            raise ReductionError(f"The viscosity of {name} must be lower at 100 degC than at 40 degC.")
        else:
            span = (313.15, 373.15)
            slope = _walther_slope(span, [viscosity_40C, viscosity_100C])
            span = (MEASURED_RANGE[0], span[1])
            assumptions.append("Viscosity is assumed to follow Walther's equation through its two values.")
        line = WaltherLine(float(walther_ordinate(viscosity_40C)) - slope * math.log(313.15), slope)
    elif viscosity_100C is not None:
        raise ReductionError(f"The viscosity of {name} at 100 degC needs that at 40 degC beside it.")
    return Lubricant(name, volume, line, span, tuple(assumptions), heat_capacity, surface_tension)


def _walther_slope(temperatures: tuple[float, float], viscosities: ArrayLike) -> float:
    cold, hot = walther_ordinate(viscosities)
    return float(hot - cold) / math.log(temperatures[1] / temperatures[0])


LUBRICANTS = {
    entry.name: entry
    for entry in (
        Lubricant("RL68H", RL68H_VOLUME, RL68H_VISCOSITY),
        lubricant_from_constants("DE589", density=974, viscosity_40C=21.76e-6, surface_tension=0.027),
        lubricant_from_constants("York-C", density=907, viscosity_40C=60e-6, surface_tension=0.026),
        lubricant_from_constants("PROATEQ", density=906, viscosity_40C=32e-6, surface_tension=0.030),
    )
}


def lubricant(name: "str | Lubricant") -> Lubricant:
    """A built-in lubricant by name, in any letter case. A `Lubricant` is passed through.

    RL68H has Kedzierski's fits, from 288 to 318 K. DE589, York-C and PROATEQ have the single values of NISTIR
    7132 (2004). `Lubricant` gives the units.

    >>> round(float(lubricant("RL68H").density(313.15)), 2)
    963.98
    """
    if isinstance(name, Lubricant):
        return name
    for known, entry in LUBRICANTS.items():
        if _key(known) == _key(name):
            return entry
    raise ReductionError(
        f'No lubricant named "{name[:60]}" is built in; there are {", ".join(LUBRICANTS)}. '
        "Describe your own by its density and viscosity."
    )


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
