"""The counterflow test section, marched cell by cell. It knows no log-mean temperature difference."""

import math
from typing import NamedTuple

import numpy as np

from reduction.tube.geometry import TubeGeometry
from reduction.tube.properties import saturation_table
from sim.tube.fluid import VAPOUR_HEAT_CAPACITY, LoopFluid, PropertyCurve
from sim.tube.surface import Boiling

CELLS = 12
#: The annulus's hidden law, Nu = C Re^m Pr^n, for a Wilson plot to find. Assumed.
ANNULUS_CONSTANT, ANNULUS_REYNOLDS_EXPONENT, ANNULUS_PRANDTL_EXPONENT = 0.031, 0.78, 0.3
_SETTLED_K = 1e-4
_MOST_SWEEPS = 60
_DRY_OUT = 0.9  # the share of the refrigerant evaporated when the wall starts to dry


class Streams(NamedTuple):
    """What enters the test section. The accumulator holds `pressure` halfway between the tube's ends."""

    flow: float
    enthalpy: float
    pressure: float
    water_flow: float
    water_temperature: float
    boiling: Boiling


class Exchange(NamedTuple):
    heat_rate: float
    #: The heat over the integral of wall less fluid temperature over the inner area.
    h: float
    pressure_drop: float
    inlet_temperature: float
    outlet_temperature: float
    quality_in: float
    quality_out: float
    water_outlet_temperature: float


class Exchanger:
    def __init__(self, tube: TubeGeometry, fluid: LoopFluid, liquid_constant: float) -> None:
        self._tube, self._fluid, self._liquid_constant = tube, fluid, liquid_constant
        water, t = saturation_table("Water"), np.linspace(273.2, 350.0, 200)
        viscosity, conductivity = water.viscosity(t), water.conductivity(t)
        reynolds = tube.hydraulic_diameter / (tube.annulus_area * viscosity)
        prandtl = water.heat_capacity(t) * viscosity / conductivity
        nusselt = ANNULUS_CONSTANT * reynolds**ANNULUS_REYNOLDS_EXPONENT * prandtl**ANNULUS_PRANDTL_EXPONENT
        self._annulus_h_at_unit_flow = PropertyCurve(t, nusselt * conductivity / tube.hydraulic_diameter)
        self._water_heat_capacity = PropertyCurve(t, water.heat_capacity(t))
        # The last solution, from which the next starts.
        self._heat, self._drop = [0.0] * CELLS, 0.0

    def solve(self, streams: Streams) -> Exchange:
        """March the water one way and the refrigerant the other, until they agree."""
        if streams.flow == 0:
            t = streams.water_temperature
            return Exchange(0.0, math.nan, 0.0, t, t, math.nan, math.nan, t)
        capacity = streams.water_flow * self._water_heat_capacity(streams.water_temperature)
        for _ in range(_MOST_SWEEPS):
            heat_before, drop_before = sum(self._heat), self._drop
            exchange = self._sweep(streams, self._water_profile(streams))
            if (
                abs(exchange.heat_rate - heat_before) <= _SETTLED_K * capacity
                and abs(self._drop - drop_before) < 1
            ):
                break
        return exchange._replace(water_outlet_temperature=self._water_profile(streams)[0])

    def _water_profile(self, streams: Streams) -> list[float]:
        """At the cells' ends, in the refrigerant's direction."""
        profile = [streams.water_temperature]
        for heat in reversed(self._heat):
            capacity = streams.water_flow * self._water_heat_capacity(profile[-1])
            profile.append(profile[-1] - (heat / capacity if capacity else 0.0))
        return profile[::-1]

    def _sweep(self, streams: Streams, water: list[float]) -> Exchange:
        tube, fluid, flow = self._tube, self._fluid, streams.flow
        area, wet = tube.inner_area / CELLS, 1 - fluid.oil
        mass_flux = flow / tube.flow_area
        turbulence = self._liquid_constant * mass_flux**0.8 / tube.inner_diameter**0.2
        liquid_drop = 0.03 * tube.length / tube.inner_diameter * mass_flux**2 / 2600  # f L/D G^2 / (2 rho)
        water_factor = streams.water_flow**ANNULUS_REYNOLDS_EXPONENT * tube.outer_area / CELLS
        water_capacity = streams.water_flow * self._water_heat_capacity(streams.water_temperature)
        wall = tube.wall_resistance * CELLS

        pressure = inlet_pressure = streams.pressure + self._drop / 2
        enthalpy, excess = streams.enthalpy, 0.0
        inlet = t, quality = fluid.state(pressure, enthalpy)
        for cell in range(CELLS):
            middle_pressure = pressure - self._drop / (2 * CELLS)
            middle_t, middle = fluid.state(middle_pressure, enthalpy + self._heat[cell] / (2 * flow))
            # Boiling fades in over the first 1 % of quality, and out as the wall dries.
            onset = min(max(middle / 0.01, 0.0), 1.0)
            boiling = onset * min(max((1 - middle / wet) / (1 - _DRY_OUT), 0.0), 1.0)
            h = boiling * streams.boiling.h(middle) + (1 - boiling) * turbulence * fluid.convection(middle_t)
            drop = onset * streams.boiling.drop(min(middle, 1.0)) + (1 - onset) * liquid_drop
            pressure -= min(drop, streams.pressure) / CELLS

            heat = 0.0
            if water_capacity:
                annulus = water_factor * self._annulus_h_at_unit_flow((water[cell] + water[cell + 1]) / 2)
                resistance = 1 / (h * area) + wall + 1 / annulus + 0.5 / water_capacity
                if 0 < quality < wet:
                    t = middle_t if 0 < middle < wet else t
                else:
                    resistance += 0.5 / (
                        flow * (fluid.heat_capacity(t) if quality <= 0 else VAPOUR_HEAT_CAPACITY)
                    )
                heat = (water[cell + 1] - t) / max(resistance, 1 / water_capacity)
                if not 0.05 < middle < 0.8 or abs(heat) > 1e4 * flow:
                    heat = self._within_reach(heat, flow, pressure, enthalpy, water[cell + 1])
            self._heat[cell] = heat
            enthalpy += heat / flow
            excess += heat / h
            t, quality = fluid.state(pressure, enthalpy)
        self._drop, total = inlet_pressure - pressure, sum(self._heat)
        mean_h = total / excess if excess else math.nan
        return Exchange(total, mean_h, self._drop, inlet[0], t, inlet[1], quality, water[0])

    def _within_reach(
        self, heat: float, flow: float, pressure: float, enthalpy: float, water: float
    ) -> float:
        """However slow the flow, a cell cannot take the refrigerant past the water's temperature."""
        fluid = self._fluid
        if heat > 0 and water > fluid.bubble_point(pressure):
            dry_t, dry = fluid.dry_state(pressure)
            return max(
                0.0, min(heat, flow * (dry + VAPOUR_HEAT_CAPACITY * max(water - dry_t, 0.0) - enthalpy))
            )
        reach = flow * (fluid.liquid_enthalpy(water) - enthalpy)
        return math.copysign(min(abs(heat), abs(reach)), heat)
