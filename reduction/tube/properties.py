"""Saturation properties from a fine table, since every scan is reduced once for each source of error."""

import atexit
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant
from reduction.fluids.saturation import PROPERTIES, Saturation

_STEP = 0.25  # K; interpolating then errs by about 1e-5 or less


class SaturationTable:
    """One fluid over its range, up to 97 % of its critical temperature; NaN outside. SI units.

    A blend's temperatures are bubble points, unless a quality is given.
    """

    def __init__(self, refrigerant: Refrigerant | str) -> None:
        fluid = as_refrigerant(refrigerant)
        self.name, self.saturation_U = fluid.name, fluid.saturation_U
        low, high = fluid.boiling_range
        kelvin = np.arange(low + 1e-3, np.fmin(high, 0.97 * fluid.critical_temperature), _STEP)
        state = fluid.saturated(kelvin)
        state.require(["liquid_heat_capacity"], fluid.name, "The tube bench")
        known = np.isfinite(state.pressure)
        if known.sum() < 3:
            raise ReductionError(f"The tube bench needs the properties of {fluid.name} over 1 K or more.")
        self.temperatures = kelvin[known]
        self.saturated = Saturation(*(getattr(state, name)[known] for name in PROPERTIES))
        self._glide = np.nan_to_num(fluid.glide(self.saturated.pressure))
        self._derive()

    def _derive(self) -> None:
        self._log_pressure = np.log(self.saturated.pressure)
        self._log_slope = np.gradient(self._log_pressure, self.temperatures, edge_order=2)
        self.is_blend = bool(self._glide.any())

    def arrays(self) -> dict[str, Any]:
        """All that `from_arrays` needs."""
        own = {"name": self.name, "U": self.saturation_U, "kelvin": self.temperatures, "glide": self._glide}
        return own | {name: getattr(self.saturated, name) for name in PROPERTIES}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        """The same table again, without the library that made it."""
        table = cls.__new__(cls)
        table.name, table.saturation_U = str(arrays["name"]), float(arrays["U"])
        table.temperatures, table._glide = arrays["kelvin"], arrays["glide"]
        table.saturated = Saturation(*(arrays[name] for name in PROPERTIES))
        table._derive()
        return table

    def shared(self) -> "SaturationTable":
        """The table that `saturation_table` gives for its name: this one, unless it has one already."""
        return _SHARED.setdefault(self.name, self)

    def temperature(self, pressure: ArrayLike) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.interp(np.log(pressure), self._log_pressure, self.temperatures, np.nan, np.nan)

    def pressure(self, temperature: ArrayLike, quality: float = 0.0) -> Array:
        """At which the fluid has this temperature at this quality."""
        kelvin = self.temperatures + quality * self._glide
        return np.exp(np.interp(np.asarray(temperature, float), kelvin, self._log_pressure, np.nan, np.nan))

    def glide(self, temperature: ArrayLike) -> Array | float:
        """From this bubble point to the dew point of the same pressure, K."""
        return self._look_up(self._glide, temperature) if self.is_blend else 0.0

    def vapour_density(self, temperature: ArrayLike) -> Array:
        return self._look_up(self.saturated.vapour_density, temperature)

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


_SHARED: dict[Refrigerant | str, SaturationTable] = {}


def saturation_table(refrigerant: Refrigerant | str) -> SaturationTable:
    """The shared table of a fluid, in steps of 0.25 K.

    >>> round(float(saturation_table("R407C").glide(275.0)), 1)
    6.1
    """
    if refrigerant not in _SHARED:
        _SHARED[refrigerant] = SaturationTable(refrigerant)
    return _SHARED[refrigerant]


# A table's fluid must not outlive the program: see `reduction.fluids.refrigerants`.
atexit.register(_SHARED.clear)
