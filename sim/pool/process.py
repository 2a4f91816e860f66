"""The bath, the plate and the pool as they change with time."""

import math

from sim.pool.curve import MeanCurve
from sim.pool.layer import ExcessLayer
from sim.pool.plate import ConductingPlate
from sim.pool.surface import BoilingSurface, Branch, FilmBoiling

#: A powerful circulator: 6 K a minute at most, then an exponential approach.
_BATH_RATE_K_S, _BATH_LAG_S = 0.1, 25.0
#: With the circulator stopped, the water under the plate cools to the pool this slowly.
_STOPPED_LAG_S = 200.0
#: The pool's wander: amplitude in K and period in s.
_WANDER = ((0.012, 3700.0), (0.004, 1130.0))
_LONGEST_STEP_S, _CRISIS_STEP_S = 2.5, 0.25
_FILM = FilmBoiling(fall_K=12.0, coefficient=200.0, rewetting_ratio=0.8)
#: The plate and the layer have forgotten what happened longer ago than this.
_MEMORY_S = 400.0
START_ABOVE_POOL_K = 5.0


class Process:
    """Starts at time zero, steady, with the bath a little above the pool."""

    def __init__(
        self,
        plate: ConductingPlate,
        curve: MeanCurve,
        layer: ExcessLayer | None,
        saturation: float,
        critical_heat_flux: float,
    ) -> None:
        self.plate, self.curve, self.layer = plate, curve, layer
        self.surface = BoilingSurface(Branch(curve.superheats, curve.heat_fluxes), critical_heat_flux, _FILM)
        self.time = 0.0
        self.pool = self._saturation = saturation
        self.bath = saturation + START_ABOVE_POOL_K
        #: Surface means (superheat, heat flux) that are imposed, whatever the bath does.
        self._held: tuple[float, float] | None = None
        flux = self.surface.nucleate.heat_flux_behind(plate.resistance, START_ABOVE_POOL_K)
        self._settle(float(curve.superheat(flux)), flux)

    @property
    def superheat(self) -> float:
        return self._held[0] if self._held else self.plate.wall_temperature - self.pool

    def hold(self, superheat: float, heat_flux: float) -> None:
        """Jump to a steady state, and keep it until released."""
        self._held = superheat, heat_flux
        self._settle(superheat, heat_flux)

    def release(self) -> None:
        self._held = None

    def bath_for(self, heat_flux: float) -> float:
        """The bath temperature that gives this heat flux in the end."""
        return self._saturation + float(self.curve.superheat(heat_flux)) + self.plate.resistance * heat_flux

    def advance(self, time: float, setpoint: float | None) -> None:
        """Catch up, with the bath following its set point all the while, or stopped (None)."""
        if time - self.time > _MEMORY_S:
            self._step(time - self.time - _MEMORY_S, setpoint)
        gap = time - self.time
        steps = math.ceil(gap / (_CRISIS_STEP_S if self.surface.changing_fast else _LONGEST_STEP_S))
        for _ in range(steps):
            self._step(gap / steps, setpoint)
        self.time = time

    def _settle(self, superheat: float, heat_flux: float) -> None:
        self.plate.settle(self.pool + superheat, heat_flux)
        self.surface.wet(superheat)
        if self.layer:
            self.layer.step(math.inf, heat_flux, superheat)

    def _step(self, seconds: float, setpoint: float | None) -> None:
        self.time += seconds
        before, self.bath = self.bath, self._bath_after(seconds, setpoint)
        self.pool = self._saturation + sum(
            amplitude * math.sin(2 * math.pi * self.time / period) for amplitude, period in _WANDER
        )
        if self._held:
            self.plate.settle(self.pool + self._held[0], self._held[1])
        else:
            self.plate.step(seconds, (before + self.bath) / 2, self._boiling)
        if self.layer:
            self.layer.step(seconds, self.plate.heat_flux, self.superheat)

    def _boiling(self, resistance: float, unloaded_wall: float) -> float:
        return self.surface.heat_flux_behind(resistance, unloaded_wall - self.pool)

    def _bath_after(self, seconds: float, setpoint: float | None) -> float:
        if setpoint is None:
            return self.pool + (self.bath - self.pool) * math.exp(-seconds / _STOPPED_LAG_S)
        distance = abs(self.bath - setpoint)
        ramp_s = min(max(distance / _BATH_RATE_K_S - _BATH_LAG_S, 0.0), seconds)
        left = (distance - _BATH_RATE_K_S * ramp_s) * math.exp((ramp_s - seconds) / _BATH_LAG_S)
        return setpoint + math.copysign(left, self.bath - setpoint)
