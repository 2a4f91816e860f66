"""The refrigerant's pressure, quality and temperature along the tube, from the readings at its ends."""

from typing import Any, Literal, NamedTuple

import numpy as np

from reduction.fluids.ranges import Array
from reduction.tube.properties import SaturationTable

PressureProfile = Literal["even", "friction"]

_CELLS = 12
#: Each sweep places the cells by the last one's temperatures. A third changes h by under 0.1 %.
_SWEEPS = 2
#: (mu_v / mu_l)^0.25 of a usual refrigerant. The profile's shape hardly depends on it.
_VISCOSITY_FACTOR = 0.45


class TubeEnds(NamedTuple):
    """What is known at the tube's ends, in Pa, J/kg and K. The water enters where the refrigerant leaves."""

    inlet_pressure: Array
    pressure_drop: Array
    quality_in: Array
    enthalpy_rise: Array
    water_inlet_temperature: Array
    water_outlet_temperature: Array


class Marched(NamedTuple):
    quality_out: Array
    #: The refrigerant's, weighted by the heat that it takes up.
    mean_temperature: Array
    #: Water less refrigerant: the mean that passes the heat, and the least.
    mean_difference: Array
    least_difference: Array


def log_mean(first: Array, second: Array) -> Array:
    """(first - second) / ln(first / second), of two temperature differences; NaN unless both are positive.

    >>> round(float(log_mean(np.array(10.0), np.array(5.0))), 3)
    7.213
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = first / second - 1
        factor = np.where(excess == 0, 1.0, excess / np.log1p(excess))
        return np.where((first > 0) & (second > 0), second * factor, np.nan)


def friction_gradient(quality: Array, vapour_over_liquid: Array | float) -> Array:
    """The two-phase pressure gradient over that of the whole flow as liquid, for qualities from 0 to 1.

    dp/dz = (A + 2 (B - A) x) (1 - x)^(1/3) + B x^3, where A and B are the gradients of the whole flow as
    liquid and as vapour, and `vapour_over_liquid` is B / A. It is Müller-Steinhagen and Heck's (1986), and is
    not checked against the original paper.

    >>> friction_gradient(np.array([0.0, 0.5, 1.0]), 40.0).round(1)
    array([ 1. , 36.7, 40. ])
    """
    x = np.clip(quality, 0.0, 1.0)
    return (1 + 2 * (vapour_over_liquid - 1) * x) * np.cbrt(1 - x) + vapour_over_liquid * x * x * x


def march(ends: TubeEnds, fluid: SaturationTable, profile: PressureProfile, offset: Any = 0.0) -> Marched:
    """Follow the refrigerant through cells of equal heat, with one overall coefficient for the whole tube.

    At each place x = (H - H_bubble) / (H_dew - H_bubble) and T = T_bubble + x (T_dew - T_bubble), at the
    local pressure. A cell's length goes as 1 / LMTD. The measured drop is shared among the cells by length
    ("even"), or by length times `friction_gradient` ("friction"). `offset`, in K, is added to every T.

    >>> from reduction.tube.properties import saturation_table
    >>> ends = TubeEnds(*np.array([330e3, 39e3, 0.10, 139e3, 289.0, 286.5]))
    >>> round(float(march(ends, saturation_table("R134a"), "friction").quality_out), 2)
    0.82
    """
    shape = np.broadcast_shapes(*map(np.shape, ends), np.shape(offset))
    heat_share = np.linspace(0, 1, _CELLS + 1).reshape(-1, *(1,) * len(shape))
    cooling = ends.water_inlet_temperature - ends.water_outlet_temperature
    water = ends.water_outlet_temperature + heat_share * cooling
    inlet = fluid.temperature(ends.inlet_pressure)
    above_inlet_liquid = ends.quality_in * fluid.latent_heat(inlet) + heat_share * ends.enthalpy_rise
    heat_capacity = fluid.heat_capacity(fluid.temperature(ends.inlet_pressure - ends.pressure_drop / 2))
    vapour_over_liquid = _VISCOSITY_FACTOR * fluid.density(inlet) / fluid.vapour_density(inlet)

    drop_share = heat_share
    for _ in range(_SWEEPS + 1):
        bubble = fluid.temperature(ends.inlet_pressure - drop_share * ends.pressure_drop)
        quality = (above_inlet_liquid + heat_capacity * (inlet - bubble)) / fluid.latent_heat(bubble)
        temperature = bubble + np.clip(quality, 0.0, 1.0) * fluid.glide(bubble) + offset
        difference = water - temperature
        lengths = 1 / log_mean(difference[:-1], difference[1:])
        # Where the temperatures cross there is no h, but the steering still needs the quality.
        drops = np.where(np.isnan(lengths).any(axis=0), 1.0, lengths)
        if profile == "friction":
            drops = drops * friction_gradient((quality[:-1] + quality[1:]) / 2, vapour_over_liquid)
        fallen = np.cumsum(drops, axis=0)
        drop_share = np.concatenate([np.zeros_like(fallen[:1]), fallen / fallen[-1]])
    mean_temperature = (temperature[:-1] + temperature[1:]).mean(axis=0) / 2
    return Marched(quality[-1], mean_temperature, 1 / lengths.mean(axis=0), difference.min(axis=0))
