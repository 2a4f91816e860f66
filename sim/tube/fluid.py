"""The loop's fluid, as quick look-ups on plain floats: the march asks for them cell by cell."""

import math

import numpy as np

from reduction.fluids.lubricants import lubricant
from reduction.fluids.ranges import Array
from reduction.tube.oil import THOME_LIMIT, thome_temperature
from reduction.tube.properties import saturation_table

REFRIGERANT = "R134a"
#: The published oils' properties are not given, so another ester stands in for them.
LUBRICANT = "RL68H"
VAPOUR_HEAT_CAPACITY = 900.0  # J/(kg K)


class PropertyCurve:
    """Straight lines through rising x, held at its ends."""

    _POINTS = 2000

    def __init__(self, x: Array, y: Array) -> None:
        self._start, self._scale = float(x[0]), (self._POINTS - 1) / float(x[-1] - x[0])
        self._y: list[float] = np.interp(np.linspace(x[0], x[-1], self._POINTS), x, y).tolist()

    def __call__(self, x: float) -> float:
        place = (x - self._start) * self._scale
        if place <= 0:
            return self._y[0]
        index = int(place)
        if index >= self._POINTS - 1:
            return self._y[-1]
        return self._y[index] + (place - index) * (self._y[index + 1] - self._y[index])


class LoopFluid:
    """R134a with `oil` by mass, described by its pressure and enthalpy. SI units."""

    def __init__(self, oil: float) -> None:
        table = saturation_table(REFRIGERANT)
        t = np.linspace(240.0, 345.0, 421)
        heat_capacity, density = table.heat_capacity(t), table.density(t)
        if oil:
            ester, mild = lubricant(LUBRICANT), np.clip(t, 255.0, 318.0)
            heat_capacity = (1 - oil) * heat_capacity + oil * ester.heat_capacity(mild)
            density = 1 / ((1 - oil) / density + oil / ester.density(mild))
        enthalpy = np.append(0.0, np.cumsum(np.diff(t) * (heat_capacity[1:] + heat_capacity[:-1]) / 2))
        self.oil = oil
        self.heat_capacity, self.density = PropertyCurve(t, heat_capacity), PropertyCurve(t, density)
        self.liquid_enthalpy, self._liquid_temperature = (
            PropertyCurve(t, enthalpy),
            PropertyCurve(enthalpy, t),
        )
        self.latent_heat = PropertyCurve(t, table.latent_heat(t))
        #: k^0.6 (cp / mu)^0.4: the properties in a turbulent liquid's heat transfer coefficient.
        self.convection = PropertyCurve(
            t, table.conductivity(t) ** 0.6 * (heat_capacity / table.viscosity(t)) ** 0.4
        )
        self._pure_saturation = PropertyCurve(np.log(table.pressure(t)), t)
        richness = np.linspace(0.0, THOME_LIMIT, 71)
        self._rise = PropertyCurve(richness, thome_temperature(table, 3e5, richness) - table.temperature(3e5))

    def bubble_point(self, pressure: float, quality: float = 0.0) -> float:
        pure = self._pure_saturation(math.log(max(pressure, 1.0)))
        return pure + self._rise(self.oil / max(1 - quality, self.oil)) if self.oil else pure

    def dry_state(self, pressure: float) -> tuple[float, float]:
        """Temperature and enthalpy once all the refrigerant has evaporated."""
        t = self.bubble_point(pressure, 1.0)
        return t, self.liquid_enthalpy(t) + (1 - self.oil) * self.latent_heat(t)

    def state(self, pressure: float, enthalpy: float) -> tuple[float, float]:
        """Temperature and thermodynamic quality, which is negative for subcooled liquid."""
        t = self.bubble_point(pressure)
        quality = (enthalpy - self.liquid_enthalpy(t)) / self.latent_heat(t)
        if quality <= 0:
            return self._liquid_temperature(enthalpy), quality
        if self.oil:
            t = self.bubble_point(pressure, quality)
            quality = (enthalpy - self.liquid_enthalpy(t)) / self.latent_heat(t)
        if quality > 1 - self.oil:
            t += (quality - 1 + self.oil) * self.latent_heat(t) / VAPOUR_HEAT_CAPACITY
        return t, quality
