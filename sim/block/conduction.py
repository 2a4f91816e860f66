"""Transient conduction from the cartridges to the boiling surface, by finite volumes along the block.

Each volume stores heat, and loses some through the insulation. The system is linear but for the
surface's heat flux, so it is solved in its eigenmodes, which is stable for any time step.
"""

import math
from collections.abc import Callable

import numpy as np

from calibration.arrays import Array
from sim.block.layout import BlockLayout
from sim.mishaps import ROOM_K
from sim.pool.plate import HEAT_CAPACITY

#: Through the insulation, W/(m2 K).
SIDE_COEFFICIENT = 10.0
#: The cartridges' own heat capacity in J/K, and their contact with the base in W/K.
_CARTRIDGE_CAPACITY, _CARTRIDGE_CONTACT = 4.0, 4.0
_SPACING_M = 0.5e-3


class ConductingBlock:
    """`depths` are the wells' true places below the surface, m. It starts at the room's temperature."""

    def __init__(
        self, layout: BlockLayout, depths: Array, conductivity: float, side: float = SIDE_COEFFICIENT
    ) -> None:
        rod, base = (round(mm / 1000 / _SPACING_M) for mm in (layout.rod_length_mm, layout.base_length_mm))
        # The slices lie between the nodes, and give half of their heat capacity and loss to each.
        diameters = np.repeat([layout.diameter_mm, layout.base_diameter_mm], [rod, base]) / 1000
        areas = math.pi * diameters**2 / 4
        nodes = np.eye(rod + base + 2)
        solid, cartridge = nodes[:-1], nodes[-1]
        across, halves = np.diff(solid, axis=0), (solid[1:] + solid[:-1]) / 2
        contact = halves[rod:] - cartridge

        losses = side * math.pi * diameters * _SPACING_M @ halves
        capacities = HEAT_CAPACITY * areas * _SPACING_M @ halves + _CARTRIDGE_CAPACITY * cartridge
        conductance = (
            across.T @ (conductivity * areas[:, None] / _SPACING_M * across)
            + _CARTRIDGE_CONTACT / base * contact.T @ contact
            + np.diag(losses)
        )
        scale = capacities**-0.5
        self._rates, vectors = np.linalg.eigh(scale[:, None] * conductance * scale)
        modes = scale[:, None] * vectors

        # The state is the rise over the room. A steady one is linear in the power and the heat flux.
        self._wall = modes[0]
        self._per_watt = modes[-1] / self._rates
        self._per_flux = layout.area * self._wall / self._rates
        nearness = np.maximum(1 - np.abs(depths[:, None] / _SPACING_M - np.arange(len(solid))), 0)
        self._wells = nearness @ modes[:-1]
        self._state = np.zeros_like(self._rates)
        #: Into the liquid, W/m2.
        self.heat_flux = 0.0

    @property
    def wall_temperature(self) -> float:
        return ROOM_K + float(self._wall @ self._state)

    @property
    def well_temperatures(self) -> Array:
        return ROOM_K + self._wells @ self._state

    def power_for(self, wall_temperature: float, heat_flux: float) -> float:
        """The watts that hold this steady state."""
        rise = wall_temperature - ROOM_K + heat_flux * self._wall @ self._per_flux
        return float(rise / (self._wall @ self._per_watt))

    def step(self, seconds: float, power: float, boiling: Callable[[float, float], float]) -> None:
        """Advance at this power in W, with the heat flux that the step ends with.

        The step would end with the wall at T - R q. `boiling(R, T)` gives the q that goes with that.
        """
        approach = -np.expm1(-seconds * self._rates)
        unloaded = self._state + approach * (power * self._per_watt - self._state)
        response = approach * self._per_flux
        self.heat_flux = boiling(float(self._wall @ response), ROOM_K + float(self._wall @ unloaded))
        self._state = unloaded - self.heat_flux * response
