"""Transient conduction in the copper plate: finite volumes through its depth, a cosine series along it.

The ends are insulated. Water heats the underside through a coefficient that varies along the plate. The
surface gives off a mean heat flux, and a little more wherever it is hotter than its mean. Apart from that
mean the problem is linear, so it is solved in its eigenmodes, which is stable for any time step.
"""

import math
from collections.abc import Callable

import numpy as np

from calibration.arrays import Array

#: Copper's density times its specific heat, J/(m3 K).
HEAT_CAPACITY = 8933.0 * 385.0
#: How the local boiling flux follows the local wall temperature, W/(m2 K).
SURFACE_COEFFICIENT = 12_000.0
_NODES, _COSINES = 23, 8


def water_coefficient(along: Array) -> Array:
    """W/(m2 K), from the inlet (0) to the outlet (1): assumed, and highest where the water enters."""
    return 5000.0 * (1 + 0.06 * np.cos(math.pi * along) + 0.02 * np.cos(2 * math.pi * along))


class ConductingPlate:
    """Lengths are in m. `x` is each well's depth and `y` its place along the surface, from the centre."""

    def __init__(
        self,
        x: Array,
        y: Array,
        *,
        length: float,
        thickness: float,
        conductivity: float,
        water: Callable[[Array], Array] = water_coefficient,
    ) -> None:
        depths, spacing = np.linspace(0, thickness, _NODES, retstep=True)
        surface, underside = np.eye(_NODES)[[0, -1]]
        volumes = spacing * (1 - (surface + underside) / 2)
        differences = np.diff(np.eye(_NODES), axis=0)
        orders = np.arange(_COSINES)
        along = (np.arange(64) + 0.5) / 64
        cosines = _cosines(along)
        exchange = cosines.T @ (water(along)[:, None] * cosines) / len(along)

        conductance = (
            np.kron(conductivity / spacing * differences.T @ differences, np.eye(_COSINES))
            + np.diag(np.kron(conductivity * volumes, (orders * math.pi / length) ** 2))
            + np.diag(np.kron(surface, SURFACE_COEFFICIENT * (orders > 0)))
            + np.kron(np.diag(underside), exchange)
        )
        scale = np.repeat(HEAT_CAPACITY * volumes, _COSINES) ** -0.5
        self._rates, vectors = np.linalg.eigh(scale[:, None] * conductance * scale)
        modes = scale[:, None] * vectors

        # A steady state is `_per_kelvin` times the water's temperature less `_per_flux` times the heat flux.
        self._wall = modes[0]
        self._per_kelvin = modes.T @ np.kron(underside, exchange[0]) / self._rates
        self._per_flux = self._wall / self._rates
        nearness = np.maximum(1 - np.abs(x[:, None] - depths) / spacing, 0)
        self._wells = (nearness[:, :, None] * _cosines(y / length + 0.5)[:, None]).reshape(len(x), -1) @ modes
        #: From the water to the surface's mean, m2 K/W.
        self.resistance = float(self._wall @ self._per_flux)
        self._state = np.zeros_like(self._rates)
        #: The surface's mean, W/m2.
        self.heat_flux = 0.0

    @property
    def wall_temperature(self) -> float:
        """The surface's mean, K."""
        return float(self._wall @ self._state)

    @property
    def well_temperatures(self) -> Array:
        return self._wells @ self._state

    def settle(self, wall_temperature: float, heat_flux: float) -> None:
        """Jump to the steady state with these surface means."""
        water = wall_temperature + self.resistance * heat_flux
        self._state = water * self._per_kelvin - heat_flux * self._per_flux
        self.heat_flux = heat_flux

    def step(self, seconds: float, water: float, boiling: Callable[[float, float], float]) -> None:
        """Advance with the water at one temperature, and the heat flux that the step ends with.

        The step would end with the wall at T - R q. `boiling(R, T)` gives the q that goes with that.
        """
        approach = -np.expm1(-seconds * self._rates)
        unloaded = self._state + approach * (water * self._per_kelvin - self._state)
        response = approach * self._per_flux
        self.heat_flux = boiling(float(self._wall @ response), float(self._wall @ unloaded))
        self._state = unloaded - self.heat_flux * response


def _cosines(along: Array) -> Array:
    """Scaled so that each has a mean square of one."""
    orders = np.arange(_COSINES)
    return np.cos(math.pi * np.outer(along, orders)) * np.where(orders > 0, math.sqrt(2), 1)
