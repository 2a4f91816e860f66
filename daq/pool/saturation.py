"""The saturation temperature at the boiling surface, from a pressure and the liquid's head."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from daq.config.fluid import Fluid, pool_properties
from daq.config.pool import Liquid
from daq.config.rig import Rig
from reduction.errors import ReductionError
from reduction.table import Table

GRAVITY = 9.80665


class SaturationCurve:
    """`stored` is a run's own table of properties, which spares the wait for CoolProp."""

    def __init__(self, liquid: Liquid, fluid: Fluid | None, stored: Table) -> None:
        self._liquid, self._fluid, self._stored = liquid, fluid, stored

    @cached_property
    def _table(self) -> Table:
        if "pressure_Pa" in self._stored:
            return self._stored
        if self._fluid is None:
            raise ReductionError(
                "[liquid] gives a pressure or a depth, which needs the fluid's name: add a [fluid] table, "
                'such as refrigerant = "Water".'
            )
        return pool_properties(self._fluid.substance)

    def _temperature(self, pascal: np.ndarray) -> np.ndarray:
        """1/T is nearly linear in ln p, so the table's steps leave no error that matters."""
        table, logarithm = self._table, np.log(np.where(pascal > 0, pascal, np.nan))
        return 1 / np.interp(
            logarithm, np.log(table["pressure_Pa"]), 1 / table["temperature_K"], np.nan, np.nan
        )

    def at_surface(self, gauge: ArrayLike, gauge_U: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Tsat(p + rho g z) and its U, in K, from an absolute pressure in Pa. NaN where nothing boils."""
        liquid, table, gauge = self._liquid, self._table, np.asarray(gauge, float)
        density = np.interp(self._temperature(gauge), table["temperature_K"], table["liquid_density_kg_m3"])
        per_mm = density * GRAVITY / 1000
        pressure = gauge + per_mm * liquid.depth_mm
        pressure_U = np.hypot(gauge_U, per_mm * liquid.depth_U_mm if liquid.depth_mm else 0.0)
        kelvin = self._temperature(pressure)
        slope = (self._temperature(pressure * (1 + 1e-6)) - kelvin) / (
            1e-6 * np.where(gauge > 0, pressure, 1)
        )
        fluid_U = np.interp(kelvin, table["temperature_K"], table["saturation_U_K"])
        return kelvin, np.hypot(slope * pressure_U, fluid_U)

    def from_gauge(self, gauge: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        stated = self._liquid.pressure_U_kPa
        share = self._liquid.pressure_U_percent / 100
        return self.at_surface(gauge, share * np.asarray(gauge) if stated is None else 1000 * stated)

    @cached_property
    def fixed(self) -> tuple[float, float] | None:
        """Where the rig file states it as a pressure or as a temperature."""
        liquid = self._liquid
        if liquid.pressure_kPa:
            kelvin, U = self.from_gauge(1000 * liquid.pressure_kPa)
        elif liquid.saturation_K and liquid.depth_mm:
            table = self._table
            at_top = np.interp(
                -1 / liquid.saturation_K,
                -1 / table["temperature_K"],
                np.log(table["pressure_Pa"]),
                np.nan,
                np.nan,
            )
            kelvin, U = self.at_surface(np.exp(at_top), 0.0)
            U = np.hypot(U, liquid.saturation_U_K)
        else:
            return (liquid.saturation_K, liquid.saturation_U_K) if liquid.saturation_K else None
        if np.isnan(kelvin):
            given = f"{liquid.pressure_kPa:g} kPa" if liquid.pressure_kPa else f"{liquid.saturation_K:g} K"
            raise ReductionError(f"[liquid] gives {given}, at which the rig's fluid does not boil.")
        return float(kelvin), float(U)


def fixed_saturation(rig: Rig) -> tuple[float, float] | None:
    """The saturation temperature and its U, in K, of a rig that gives `pressure_kPa` or `saturation_K`."""
    return SaturationCurve(rig.liquid, rig.fluid, {}).fixed if rig.liquid else None
