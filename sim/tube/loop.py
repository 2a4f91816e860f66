"""The loop in time: the preheater's wall and the water lag; the test section follows them at once.

Every size here is an assumption, but for the 80 W or so that the cold preheater gains from the room.
"""

import math

from reduction.tube.geometry import TUBES
from reduction.tube.properties import saturation_table
from sim.tube.exchanger import Exchange, Exchanger, Streams
from sim.tube.fluid import REFRIGERANT, VAPOUR_HEAT_CAPACITY, LoopFluid
from sim.tube.surface import LIQUID_CONSTANT, TubeSurface

SATURATION_K = 274.15
ROOM_K = 295.15
CHILLED_K = 261.15  # the liquid from the after-condenser
WATER_FLOW = 0.25  # kg/s
START_WATER_K = 283.15
PREHEATER_OHM = 0.25
ROOM_CONDUCTANCE = 4.0  # W/K, from the room to the preheater
_WALL_CAPACITY = 1000.0  # J/K
_BOILING_CONDUCTANCE = 300.0  # W/K, from the preheater to boiling refrigerant
_WATER_LAG_S, _IDLE_WATER_LAG_S = 30.0, 1800.0
_STEP_S, _MOST_STEPS = 5.0, 400


class TubeLoop:
    """The operator's settings are plain attributes, but for the mass flux. SI units."""

    def __init__(self, tube: str, oil: str, oil_mass_fraction: float) -> None:
        self.geometry = TUBES[tube]
        self.fluid = LoopFluid(oil_mass_fraction)
        self.surface = TubeSurface(tube, oil, oil_mass_fraction)
        self._exchanger = Exchanger(self.geometry, self.fluid, LIQUID_CONSTANT[tube])
        self.pressure = float(saturation_table(REFRIGERANT).pressure(SATURATION_K))
        self.water_flow = WATER_FLOW
        self.water_temperature = START_WATER_K
        self.wall_temperature = ROOM_K
        self.set_mass_flux(0.0)
        self._preheat = 0.0
        self._solved: tuple[Streams, Exchange] | None = None

    def set_mass_flux(self, mass_flux: float) -> None:
        self.flow = mass_flux * self.geometry.flow_area
        self.boiling = self.surface.at(mass_flux)
        # The liquid in the preheater is not yet warmed by the new flow's share of the heat.
        self._preheat = 0.0

    def advance(self, seconds: float, power: float, bath_setpoint: float | None) -> None:
        """Let time pass with these outputs; a set point of None is a stopped bath."""
        aim, lag = (ROOM_K, _IDLE_WATER_LAG_S) if bath_setpoint is None else (bath_setpoint, _WATER_LAG_S)
        self.water_temperature = aim + (self.water_temperature - aim) * math.exp(-seconds / lag)
        steps = min(math.ceil(seconds / _STEP_S), _MOST_STEPS)
        drop = self._solved[1].pressure_drop if self._solved else 0.0
        for _ in range(steps):
            self._heat_preheater(seconds / steps, power, self.pressure + drop / 2)

    def _heat_preheater(self, seconds: float, power: float, pressure: float) -> None:
        """One implicit step. The flow takes heat as a liquid, by boiling, or, once dry, as a vapour."""
        fluid, inertia = self.fluid, _WALL_CAPACITY / seconds
        supplied = inertia * self.wall_temperature + power + ROOM_CONDUCTANCE * ROOM_K
        bubble = fluid.bubble_point(pressure)

        def balance(heat: float, at: float, slope: float) -> tuple[float, float]:
            wall = (supplied - heat + slope * at) / (inertia + ROOM_CONDUCTANCE + slope)
            return wall, heat + slope * (wall - at)

        warming = self.flow * fluid.heat_capacity((CHILLED_K + min(self.wall_temperature, bubble)) / 2)
        wall, heat = balance(0.0, CHILLED_K, warming)
        if wall > bubble:
            to_boil = warming * (bubble - CHILLED_K)
            to_dry = to_boil + self.flow * (1 - fluid.oil) * fluid.latent_heat(bubble)
            wall, heat = max(
                balance(to_boil, bubble, _BOILING_CONDUCTANCE),
                balance(to_dry, bubble, self.flow * VAPOUR_HEAT_CAPACITY / 2),
            )
        self.wall_temperature, self._preheat = wall, heat

    @property
    def exchange(self) -> Exchange:
        enthalpy = self.fluid.liquid_enthalpy(CHILLED_K) + (self._preheat / self.flow if self.flow else 0.0)
        # Rounded far below the sensors' noise, so that a steady loop is not solved again and again.
        streams = Streams(
            self.flow,
            round(enthalpy),
            self.pressure,
            self.water_flow,
            round(self.water_temperature, 4),
            self.boiling,
        )
        if self._solved is None or self._solved[0] != streams:
            self._solved = streams, self._exchanger.solve(streams)
        return self._solved[1]
