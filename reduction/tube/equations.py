"""The equations of Eckels, Doerr and Pate (1994), on arrays. Whether they apply is judged in `reduce`.

Their one saturation temperature serves for a pure fluid whose pressure falls evenly. Any other is marched.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reduction.fluids.ranges import Array
from reduction.tube.geometry import TubeGeometry
from reduction.tube.inputs import Readings, TubeSetup
from reduction.tube.oil import Mixture
from reduction.tube.profile import Marched, TubeEnds, log_mean, march
from reduction.tube.properties import saturation_table


class Constants(NamedTuple):
    """The setup's uncertain numbers. Each may be an array of trial values."""

    log_constant: Any
    reynolds_exponent: Any
    prandtl_exponent: Any
    power_factor: Any
    ambient_gain: Any
    oil_mass_fraction: Any
    rise_scale: Any = 1.0
    diameter_scale: Any = 1.0
    #: The share of the pressure drop that lies between the inlet and the mean pressure.
    drop_to_mean: Any = 0.5
    #: The share of its glide by which a blend is warmer than a straight line in enthalpy says.
    glide_bow: Any = 0.0
    #: K by which the fluid boils warmer than its vapour pressure curve says.
    boiling_shift: Any = 0.0


def constants_of(setup: TubeSetup) -> Constants:
    """The setup's own values, with no error.

    >>> from reduction.tube.geometry import TUBES
    >>> constants_of(TubeSetup(TUBES["smooth"])).reynolds_exponent
    0.8
    """
    annulus, preheater = setup.annulus, setup.preheater
    return Constants(
        math.log(annulus.constant),
        annulus.reynolds_exponent,
        annulus.prandtl_exponent,
        preheater.power_factor,
        preheater.ambient_gain,
        setup.oil_mass_fraction,
    )


class WaterSide(NamedTuple):
    heat_rate: Array
    reynolds: Array
    prandtl: Array
    #: k / D_h, which turns a Nusselt number into a coefficient.
    conductance: Array


def water_side(readings: Readings, geometry: TubeGeometry) -> WaterSide:
    """Q = m cp (T_in - T_out) in W, and the annulus's groups, for liquid water at its mean temperature.

    The source is Eckels, Doerr and Pate, ASHRAE Transactions 100(2), 1994.

    >>> from reduction.tube.geometry import TUBES
    >>> point = Readings(0.01, 0.25, 400.0, 261.15, 310e3, 13e3, 282.0, 280.65)
    >>> round(float(water_side(point, TUBES["smooth"]).heat_rate))
    1417
    """
    water = saturation_table("Water")
    mean = (readings.water_inlet_temperature + readings.water_outlet_temperature) / 2
    heat_capacity, viscosity = water.heat_capacity(mean), water.viscosity(mean)
    conductivity = water.conductivity(mean)
    cooling = readings.water_inlet_temperature - readings.water_outlet_temperature
    return WaterSide(
        readings.water_flow * heat_capacity * cooling,
        readings.water_flow * geometry.hydraulic_diameter / (geometry.annulus_area * viscosity),
        heat_capacity * viscosity / conductivity,
        conductivity / geometry.hydraulic_diameter,
    )


def sensible_heat(mixture: Mixture, flow: Array, before: Array, after: Array) -> Array:
    """W taken up by liquid that warms from one temperature to another.

    Q = m cp (after - before), from kg/s and K, with cp at the mean temperature.

    >>> round(float(sensible_heat(Mixture(saturation_table("Water")), np.array(0.1), 290.0, 300.0)))
    4183
    """
    return flow * mixture.heat_capacity((before + after) / 2) * (after - before)


def _at_one_temperature(r: Readings, quality_out: Array, saturation: Array) -> Marched:
    first, second = r.water_inlet_temperature - saturation, r.water_outlet_temperature - saturation
    return Marched(quality_out, saturation, log_mean(first, second), np.minimum(first, second))


def evaluate(readings: Readings, setup: TubeSetup, constants: Constants) -> dict[str, Array]:
    """Every quantity of the reduction, in SI units. The quality of subcooled liquid is negative.

    `reduce_tube` gives the equations, and says where they apply.

    >>> from reduction.tube.geometry import TUBES
    >>> setup = TubeSetup(TUBES["smooth"])
    >>> point = Readings(0.01, 0.25, 400.0, 261.15, 310e3, 13e3, 282.0, 280.65)
    >>> evaluate(point.as_arrays(), setup, constants_of(setup))["quality_in"].round(2)
    array([0.11])
    """
    r, tube = readings, setup.geometry
    mixture = replace(setup.mixture, w=constants.oil_mass_fraction, rise_scale=constants.rise_scale)
    fluid = mixture.fluid
    water = water_side(r, tube)
    inner_area = tube.inner_area * constants.diameter_scale

    # Vapour made in the preheater leaves the liquid richer in oil, but too little to matter here.
    inlet_saturation = mixture.saturation_temperature(r.inlet_pressure, 0.0) + constants.boiling_shift
    preheat = constants.power_factor * r.preheater_power + constants.ambient_gain
    to_boil = sensible_heat(mixture, r.refrigerant_flow, r.preheater_inlet_temperature, inlet_saturation)
    quality_in = (preheat - to_boil) / (r.refrigerant_flow * fluid.latent_heat(inlet_saturation))

    mean_pressure = r.inlet_pressure - r.pressure_drop * constants.drop_to_mean
    pure_saturation = fluid.temperature(mean_pressure)
    quality_out = quality_in + water.heat_rate / (r.refrigerant_flow * fluid.latent_heat(pure_saturation))
    rise = mixture.oil_rise(mean_pressure, (quality_in + quality_out) / 2) + constants.boiling_shift
    if fluid.is_blend or setup.pressure_profile == "friction":
        waters = r.water_inlet_temperature, r.water_outlet_temperature
        ends = TubeEnds(
            r.inlet_pressure, r.pressure_drop, quality_in, water.heat_rate / r.refrigerant_flow, *waters
        )
        profile_error = pure_saturation - fluid.temperature(r.inlet_pressure - r.pressure_drop / 2)
        offset = rise + profile_error + constants.glide_bow * fluid.glide(pure_saturation)
        along = march(ends, fluid, setup.pressure_profile, offset)
    else:
        along = _at_one_temperature(r, quality_out, pure_saturation + rise)
    quality_out, saturation, lmtd, least_difference = along
    outlet_pressure = r.inlet_pressure - r.pressure_drop
    outlet_bubble = fluid.temperature(outlet_pressure) + constants.boiling_shift
    outlet_dew = outlet_bubble + fluid.glide(outlet_bubble) + mixture.oil_rise(outlet_pressure, quality_out)

    nusselt = np.exp(constants.log_constant) * water.reynolds**constants.reynolds_exponent
    annulus_h = nusselt * water.prandtl**constants.prandtl_exponent * water.conductance
    outside = 1 / (annulus_h * tube.outer_area) + tube.wall_resistance
    liquid_heat = sensible_heat(mixture, r.refrigerant_flow, r.inlet_temperature, r.outlet_temperature)
    return {
        "mass_flux": r.refrigerant_flow / (tube.flow_area * constants.diameter_scale**2),
        "h": 1 / ((lmtd / water.heat_rate - outside) * inner_area),
        "quality_in": quality_in,
        "quality_out": quality_out,
        "pressure_drop": r.pressure_drop,
        "heat_rate": water.heat_rate,
        "heat_flux": water.heat_rate / inner_area,
        "saturation_temperature": saturation,
        "pure_saturation_temperature": pure_saturation,
        "lmtd": lmtd,
        "least_difference": least_difference,
        "overall_h": water.heat_rate / (lmtd * tube.outer_area),
        "annulus_h": annulus_h,
        "annulus_reynolds": water.reynolds,
        "preheater_subcooling": inlet_saturation - r.preheater_inlet_temperature,
        "outlet_subcooling": outlet_bubble - r.outlet_temperature,
        "outlet_superheat": r.outlet_temperature - outlet_dew,
        "energy_balance": liquid_heat / water.heat_rate - 1,
        "flow_check": r.volume_flow * mixture.density(r.preheater_inlet_temperature) / r.refrigerant_flow - 1,
    }
