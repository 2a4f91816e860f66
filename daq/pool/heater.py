"""The heat flux that the electrical power gives, and its balance with the gradient's."""

from typing import NamedTuple

import numpy as np

from daq.config.pool import Heater
from daq.processing.measured import Measured
from reduction.critical_values import critical_t
from reduction.flags import DISAGREEMENT, Flag, Raised
from reduction.pool.surface import Surface, in_squares

#: The share of the power that U allows for a loss that the rig file does not state.
UNSTATED_LOSS = 0.1
#: However lossy the heater, more than this share of its power reaches the surface.
LEAST_BALANCE = 0.1
#: J/K for each m2 of surface: more than any heater stores, as much as 2 m of copper.
_MOST_STORAGE = 7e6
#: The two heat fluxes must differ by this many times the U of their difference.
_MARGIN = 1.5


class Electrical(NamedTuple):
    """W/m2 of the boiling surface."""

    heat_flux: np.ndarray
    budget: dict[str, np.ndarray]
    #: What the block may be storing or giving up, or infinity where that cannot be told yet.
    unsettled: np.ndarray


def electrical_heat_flux(
    heater: Heater, area: float, measured: Measured, block: np.ndarray, warming: np.ndarray
) -> Electrical:
    """q = (V I - loss - C dT/dt) / A, given the block's temperature in K and its rate of rise in K/s."""
    power = np.prod(measured.stack(heater.channels), axis=1)
    earlier = np.prod([measured.earlier.get(name, measured.values[name]) for name in heater.channels], axis=0)
    loss, loss_U = _loss(heater, power, block)
    stored = (heater.heat_capacity_J_K or 0.0) * np.nan_to_num(warming)
    heat_flux = (power - loss - stored) / area
    budget = {
        "power": np.abs(power) * heater.power_U_percent / 100 / area,
        "loss": loss_U / area,
        "heater_area": np.abs(heat_flux) * heater.area_U_percent / 100,
    }
    if heater.heat_capacity_J_K:
        budget["heater_storage"] = np.abs(stored) * heater.heat_capacity_U_percent / 100 / area
    unsettled = np.abs(power - earlier) / area + _MOST_STORAGE * np.abs(warming)
    return Electrical(heat_flux, budget, np.nan_to_num(unsettled, nan=np.inf, posinf=np.inf))


def _loss(heater: Heater, power: np.ndarray, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not heater.states_loss:
        return np.zeros(len(power)), UNSTATED_LOSS * np.abs(power)
    fit_U = np.zeros(len(power))
    if heater.loss_points:
        kelvin, watts = np.array([(row.temperature_K, row.power_W) for row in heater.loss_points]).T
        line, offsets, freedom = np.polyfit(kelvin, watts, 1), kelvin - kelvin.mean(), len(watts) - 2
        loss = np.polyval(line, block)
        if freedom:
            variance = ((watts - np.polyval(line, kelvin)) ** 2).sum() / freedom
            leverage = 1 / len(watts) + (block - kelvin.mean()) ** 2 / (offsets @ offsets)
            fit_U = critical_t(freedom) * np.sqrt(variance * leverage)
    else:
        loss = np.full(len(power), heater.loss_W or 0.0)
        if heater.loss_W_K and heater.ambient_K:
            loss = loss + heater.loss_W_K * (block - heater.ambient_K)
    return loss, np.hypot(fit_U, loss * heater.loss_U_percent / 100)


def balance(
    heater: Heater, electrical: Electrical, surface: Surface, floor: np.ndarray, sensors: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray, Raised]:
    """The gradient's heat flux over the electrical one, its U, and flags where it cannot be right.

    Args:
        floor: W/m2. The heat flux that the offsets of sound sensors can feign.
    """
    flux, supplied, supplied_U = surface.heat_flux, electrical.heat_flux, in_squares(electrical.budget)
    flux_U = np.nan_to_num(surface.heat_flux_U)
    known = np.where(supplied > supplied_U + floor, supplied, np.nan)
    ratio = flux / known
    slack = floor + electrical.unsettled
    # An unstated loss can only take heat away.
    upper_U = supplied_U if heater.states_loss else in_squares(electrical.budget | {"loss": 0 * supplied})
    too_much = flux - supplied > _MARGIN * np.hypot(flux_U, upper_U) + slack
    least = supplied if heater.states_loss else LEAST_BALANCE * supplied
    too_little = least - flux > _MARGIN * np.hypot(flux_U, supplied_U if heater.states_loss else 0) + slack
    involved = (*sensors, *heater.channels)
    raised = [
        (
            too_much,
            Flag(DISAGREEMENT, "more heat crosses the sensors than the heater gives", sensors=involved),
        ),
        (
            too_little,
            Flag(DISAGREEMENT, "too little of the heater's power crosses the sensors", sensors=involved),
        ),
    ]
    return ratio, np.hypot(surface.heat_flux_U, ratio * supplied_U) / known, raised
