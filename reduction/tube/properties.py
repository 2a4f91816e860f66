"""Saturation properties from a fine table, since every scan is reduced once for each source of error."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from reduction.fluids.ranges import Array
from reduction.fluids.refrigerants import as_refrigerant

_STEP = 0.25  # K; interpolating then errs by about 1e-5 or less


class SaturationTable:
    """One fluid from its triple point to 97 % of its critical temperature; NaN outside. SI units."""

    def __init__(self, name: str) -> None:
        fluid = as_refrigerant(name)
        self.name = fluid.name
        self.temperatures = np.arange(
            fluid.triple_temperature + 1e-3, 0.97 * fluid.critical_temperature, _STEP
        )
        self.saturated = fluid.saturated(self.temperatures)
        self._log_pressure = np.log(self.saturated.pressure)
        self._log_slope = np.gradient(self._log_pressure, self.temperatures, edge_order=2)

    def temperature(self, pressure: ArrayLike) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.interp(np.log(pressure), self._log_pressure, self.temperatures, np.nan, np.nan)

    def pressure(self, temperature: ArrayLike) -> Array:
        return np.exp(self._look_up(self._log_pressure, temperature))

    def log_pressure_slope(self, temperature: ArrayLike) -> Array:
        """d(ln p)/dT, 1/K."""
        return self._look_up(self._log_slope, temperature)

    def latent_heat(self, temperature: ArrayLike) -> Array:
        return self._look_up(self.saturated.latent_heat, temperature)

    def density(self, temperature: ArrayLike) -> Array:
        """Of the liquid, as are the three properties below."""
        return self._look_up(self.saturated.liquid_density, temperature)

    def heat_capacity(self, temperature: ArrayLike) -> Array:
        return self._look_up(self.saturated.liquid_heat_capacity, temperature)

    def viscosity(self, temperature: ArrayLike) -> Array:
        return self._look_up(self.saturated.liquid_viscosity, temperature)

    def conductivity(self, temperature: ArrayLike) -> Array:
        return self._look_up(self.saturated.liquid_conductivity, temperature)

    def _look_up(self, values: Array, temperature: ArrayLike) -> Array:
        return np.interp(np.asarray(temperature, float), self.temperatures, values, np.nan, np.nan)


@cache
def saturation_table(name: str) -> SaturationTable:
    return SaturationTable(name)
