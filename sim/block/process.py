"""The block, its surface and the pool as they change with time."""

import math

import numpy as np
from numpy.random import Generator

from sim.block.conduction import ConductingBlock
from sim.block.layout import BlockLayout
from sim.pool.surface import BoilingSurface, Branch, FilmBoiling, OnsetSettings

#: Water's normal boiling point after IAPWS-95, and there the slope of its vapour pressure and its density.
_NORMAL_PA, _NORMAL_K, _PA_PER_K, _DENSITY = 101_325.0, 373.1243, 3617.0, 958.4
_GRAVITY = 9.80665
#: The air pressure's wander: amplitude in Pa and period in s.
_WANDER = ((25.0, 5300.0), (6.0, 1130.0))
#: Natural convection, q = C dT^(4/3), from a small disc.
_CONVECTION = 900.0
#: The rewetting ratio is that of flat copper in water at 100 kPa (University of Arkansas, NED3 laboratory).
_FILM = FilmBoiling(fall_K=20.0, coefficient=250.0, rewetting_ratio=0.77)
_BUBBLES_END_K = 3.0
#: How far a junction may sit from its nominal depth, and the copper from its nominal conductivity.
_WELL_ERROR_M, _CONDUCTIVITY_ERROR = 0.05e-3, 0.01
_LONGEST_STEP_S, _CRISIS_STEP_S = 0.5, 0.05
#: Of a longer time unobserved, only this much is simulated: the block has settled by then.
_MEMORY_S = 3000.0


def _new_surface(subcooling: float, finish: Generator) -> BoilingSurface:
    """Each seed has its own finish. Nucleate boiling adds C dT^3 to convection, as in Rohsenow's form."""
    superheats = np.concatenate([np.linspace(-120, -10, 12), np.linspace(-9.9, 40, 500)])
    over_liquid = superheats + subcooling
    convection = _CONVECTION * np.sign(over_liquid) * np.abs(over_liquid) ** (4 / 3)
    bubbles = finish.uniform(110, 150) * np.maximum(superheats, 0) ** 3
    onset = OnsetSettings(Branch(superheats, convection), finish.uniform(11, 14), _BUBBLES_END_K)
    return BoilingSurface(
        Branch(superheats, convection + bubbles), finish.uniform(1.0e6, 1.25e6), _FILM, onset
    )


class BlockProcess:
    """Starts at time zero, unheated, and warmed by the pool, which a thermostat keeps `subcooling` K cool."""

    def __init__(self, layout: BlockLayout, subcooling: float, hardware: Generator) -> None:
        nominal = np.array([well.x_mm for well in layout.wells]) / 1000
        depths = nominal + _WELL_ERROR_M * hardware.uniform(-1, 1, len(nominal))
        conductivity = layout.conductivity_W_mK * (1 + _CONDUCTIVITY_ERROR * hardware.uniform(-1, 1))
        self.block = ConductingBlock(layout, depths, conductivity)
        self.surface = _new_surface(subcooling, hardware)
        self.subcooling, self.time = subcooling, 0.0
        self._head = _DENSITY * _GRAVITY * layout.depth_mm / 1000
        self._follow_the_air()
        self.block.step(math.inf, 0.0, self._boiling)

    @property
    def superheat(self) -> float:
        return self.block.wall_temperature - self.saturation

    def power_for(self, heat_flux: float) -> float:
        """The watts that give this heat flux in the end, while the surface boils."""
        superheats, heat_fluxes = self.surface.nucleate
        wall = self.saturation + float(np.interp(heat_flux, heat_fluxes, superheats))
        return self.block.power_for(wall, heat_flux)

    def advance(self, time: float, power: float) -> None:
        """Catch up, at this power all the while."""
        left, self.time = min(time - self.time, _MEMORY_S), time
        self._follow_the_air()
        while left > 1e-9:
            seconds = min(left, _CRISIS_STEP_S if self.surface.changing_fast else _LONGEST_STEP_S)
            self.block.step(seconds, power, self._boiling)
            left -= seconds

    def _follow_the_air(self) -> None:
        #: Over the pool, Pa.
        self.pressure = _NORMAL_PA + sum(
            amplitude * math.sin(2 * math.pi * self.time / period) for amplitude, period in _WANDER
        )
        #: At the surface, K. So near the normal boiling point, a straight line is within 2 mK.
        self.saturation = _NORMAL_K + (self.pressure + self._head - _NORMAL_PA) / _PA_PER_K

    def _boiling(self, resistance: float, unloaded_wall: float) -> float:
        return self.surface.heat_flux_behind(resistance, unloaded_wall - self.saturation)
