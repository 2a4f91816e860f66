"""A two-phase heat-transport loop, and the friction in its parts. After McLinden, NBSIR 88-3812 (1988)."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from reduction.fluids.ranges import Array
from reduction.fluids.refrigerants import Saturation

#: The weights are computed for many loops at once where these are arrays of one shape.
Value = float | Array


class Material(NamedTuple):
    density: float  # kg/m3
    allowable_stress: float  # Pa


#: The stresses are the paper's. It gives no densities, so these are handbook values.
ALUMINIUM = Material(2700.0, 62e6)
STAINLESS_STEEL = Material(8000.0, 200e6)
#: Our reading of the steel in the paper's tables 5 and 6.
STEEL_OF_THE_TABLES = Material(8000.0, 115e6)
TABLES_READING = (
    "The \"tables\" reading is ours, and is not what the paper's text says: the condenser's pump work is "
    "taken over the lines' length, the largest bore is an outside diameter, and the factorial study's steel "
    "bears 115 MPa. It comes near the paper's tables, but is no guide to a real loop."
)


@dataclass(frozen=True)
class Loop:
    """A two-phase heat-transport loop in SI units. The defaults are the paper's pumped reference loop.

    The paper is McLinden's NBSIR 88-3812 (1988), and `CAPILLARY_LOOP` is its other loop.

    Example:
        >>> Loop(heat_load=5e3).line_length, CAPILLARY_LOOP.heat_load
        (30.0, 2000.0)
    """

    system: Literal["pumped", "capillary"] = "pumped"
    heat_load: Value = 10e3
    #: Of the liquid line, and of the vapour line.
    line_length: Value = 30.0
    largest_bore: Value = 38e-3
    thinnest_wall: Value = 0.8e-3
    material_density: Value = ALUMINIUM.density
    allowable_stress: Value = ALUMINIUM.allowable_stress
    #: On the design pressure, beyond what the allowable stress holds.
    safety_factor: Value = 1.0
    #: The accumulator's volume over that of all the rest.
    accumulator_ratio: Value = 1.2
    accumulator_end_factor: float = 1.15
    #: kg per W of theoretical pump work.
    pump_weight: Value = 0.25
    evaporator_channels: int = 20
    evaporator_length: float = 0.76
    evaporator_liquid_bore: float = 9.5e-3
    evaporator_vapour_bore: float = 25e-3
    condenser_channels: int = 8
    condenser_length: float = 1.22
    condenser_inner_diameter: float = 20e-3
    condenser_outer_diameter: float = 25e-3
    #: How the condensing fluid's density follows its quality: see `condenser_friction`.
    condenser_density: Literal["linear", "homogeneous"] = "linear"
    #: Scales the evaporator's and the condenser's volume, and leaves their friction alone.
    exchanger_volume_factor: Value = 1.0
    wick_pore_radius: float = 5e-6
    wick_efficiency: float = 0.9
    #: "text" is the method as the paper states it. For "tables", see TABLES_READING.
    reading: Literal["text", "tables"] = "text"

    @property
    def steel(self) -> Material:
        return STEEL_OF_THE_TABLES if self.reading == "tables" else STAINLESS_STEEL

    @property
    def exchanger_volume(self) -> Value:
        bores = self.evaporator_liquid_bore**2 + self.evaporator_vapour_bore**2
        annulus = self.condenser_outer_diameter**2 - self.condenser_inner_diameter**2
        evaporator = self.evaporator_channels * self.evaporator_length * bores
        condenser = self.condenser_channels * self.condenser_length * annulus
        return self.exchanger_volume_factor * math.pi / 4 * (evaporator + condenser)


PUMPED_LOOP = Loop()
#: The paper says only that this condenser is "proportionally smaller": 1.6 channels, here rounded up.
CAPILLARY_LOOP = Loop(system="capillary", heat_load=2e3, evaporator_channels=5, condenser_channels=2)

# dp/dz = 32 f m^2 / (pi^2 rho D^5), with f = 16 / Re or 0.046 Re^-0.2 (equations 12, 13 and 25).
_LAMINAR = 128 / math.pi
_TURBULENT = 32 * 0.046 * (math.pi / 4) ** 0.2 / math.pi**2


class Friction(NamedTuple):
    pressure_drop: Array  # Pa
    work: Array  # W


def line_gradient(flow: Value, bore: Value, density: Array, viscosity: Array) -> Array:
    """Pa/m in a smooth tube. The paper names no transition, so the larger friction factor is taken.

    dp/dz = 32 f m^2 / (pi^2 rho D^5), with f = 16 / Re or 0.046 Re^-0.2, from kg/s, m, kg/m3 and Pa s. The
    source is McLinden, NBSIR 88-3812 (1988), equations 12, 13 and 25.

    >>> round(float(line_gradient(0.1, 0.01, np.array(1000.0), np.array(1e-3))))
    2252
    """
    laminar = _LAMINAR * viscosity * flow / (density * np.power(bore, 4))
    return np.maximum(laminar, _turbulent_gradient(flow, bore, density, viscosity))


def line_bore(flow: Value, gradient: Value, density: Array, viscosity: Array) -> Array:
    """The inverse of `line_gradient` (equations 28 and 29).

    The bore is in m, from kg/s, Pa/m, kg/m3 and Pa s. The source is McLinden, NBSIR 88-3812 (1988).

    >>> round(float(line_bore(0.1, 2250, np.array(1000.0), np.array(1e-3))), 3)
    0.01
    """
    laminar = (_LAMINAR * viscosity * flow / (density * gradient)) ** 0.25
    return np.maximum(laminar, (_turbulent_gradient(flow, 1.0, density, viscosity) / gradient) ** (1 / 4.8))


def evaporator_friction(state: Saturation, flow: Array, loop: Loop) -> Friction:
    """Liquid and vapour run side by side, and quality rises linearly with length (equations 24 to 26).

    With G the turbulent gradient of one channel's whole flow as liquid or vapour, the drop is L (G_l + G_v) /
    2.8 in Pa, and the work m L (G_l / rho_l + G_v / rho_v) / 3.8 in W. The flow m is in kg/s. The source is
    McLinden, NBSIR 88-3812 (1988).

    >>> from reduction.fluids.refrigerants import Refrigerant
    >>> state = Refrigerant("R22").saturated(293.15)
    >>> round(float(evaporator_friction(state, np.array(0.05), PUMPED_LOOP).pressure_drop))
    1
    """
    each = flow / loop.evaporator_channels
    liquid = _turbulent_gradient(
        each, loop.evaporator_liquid_bore, state.liquid_density, state.liquid_viscosity
    )
    vapour = _turbulent_gradient(
        each, loop.evaporator_vapour_bore, state.vapour_density, state.vapour_viscosity
    )
    work = flow * (liquid / state.liquid_density + vapour / state.vapour_density)
    return Friction(loop.evaporator_length * (liquid + vapour) / 2.8, loop.evaporator_length * work / 3.8)


def condenser_friction(state: Saturation, flow: Array, loop: Loop) -> Friction:
    """Complete condensation, with quality x linear in length (equations 21 to 23, derived afresh).

    The leading term of Friedel's multiplier gives dp/dz = (1 - x)^2 G_l + x^2 G_v, where G is the gradient
    of the whole flow as liquid or as vapour. So the drop is L (G_l + G_v) / 3: equation 21, whose constant
    0.0437 should read 0.0474. The work is the integral of m (dp/dz) / rho over the length.

    The paper's equation 23 follows from a density "linear" in x. The volume that really flows is that of
    the "homogeneous" density, 1/rho = x/rho_v + (1 - x)/rho_l, which gives more work.

    As in the paper, each annulus is taken for a round tube of its hydraulic diameter. That overstates the
    mass flux, and so the friction.

    The flow is in kg/s, and is taken as turbulent. The source is McLinden, NBSIR 88-3812 (1988).

    >>> from reduction.fluids.refrigerants import Refrigerant
    >>> state = Refrigerant("R22").saturated(293.15)
    >>> round(float(condenser_friction(state, np.array(0.05), PUMPED_LOOP).pressure_drop))
    2008
    """
    each, bore = flow / loop.condenser_channels, loop.condenser_outer_diameter - loop.condenser_inner_diameter
    rho_l, rho_v = state.liquid_density, state.vapour_density
    liquid = _turbulent_gradient(each, bore, rho_l, state.liquid_viscosity)
    vapour = _turbulent_gradient(each, bore, rho_v, state.vapour_viscosity)
    if loop.condenser_density == "homogeneous":
        integral = liquid * (1 / rho_v + 3 / rho_l) / 12 + vapour * (3 / rho_v + 1 / rho_l) / 12
    else:
        integral = liquid * _squared_over_linear(rho_v, rho_l) + vapour * _squared_over_linear(rho_l, rho_v)
    length = loop.line_length if loop.reading == "tables" else loop.condenser_length
    return Friction(loop.condenser_length * (liquid + vapour) / 3, length * flow * integral)


def _squared_over_linear(start: Array, end: Array) -> Array:
    """The integral of x^2 / (start + x (end - start)) from 0 to 1."""
    rise = end - start
    return ((end**2 - start**2) / 2 - 2 * start * rise + start**2 * np.log(end / start)) / rise**3


def _turbulent_gradient(flow: Value, bore: Value, density: Array, viscosity: Array) -> Array:
    return _TURBULENT * np.power(flow, 1.8) * viscosity**0.2 / (density * np.power(bore, 4.8))
