"""Predicted boiling curves, to lay over measured ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.enhancement import PUBLISHED_NANOLUBRICANT, Nanolubricant, nanolubricant_enhancement
from reduction.fluids.pool_boiling import (
    POOL_BOILING_MODELS,
    ROHSENOW,
    chosen_model,
    critical_heat_flux,
    pool_boiling_coefficient,
)
from reduction.fluids.ranges import Array
from reduction.fluids.refrigerants import Refrigerant

__all__ = ["MODELS", "Baseline", "ModelCurve", "critical_heat_flux", "model_curve", "model_label"]

#: The one model that needs a baseline.
NANOLUBRICANT = "nanolubricant"
#: Name to a label for legends.
MODELS = {name: f"{label} (pure fluid)" for name, label in POOL_BOILING_MODELS.items()} | {
    NANOLUBRICANT: "Nanolubricant model"
}


class ModelCurve(NamedTuple):
    """W/m2 and K."""

    heat_flux: Array
    superheat: Array


@dataclass(frozen=True)
class Baseline:
    """A boiling curve with the pure lubricant (best a fitted one), and what replaces that lubricant."""

    heat_flux: ArrayLike
    superheat: ArrayLike
    mass_fraction: float
    nanolubricant: Nanolubricant = PUBLISHED_NANOLUBRICANT


def model_curve(
    model: str,
    refrigerant: Refrigerant | str,
    temperature: float,
    baseline: Baseline | None = None,
    *,
    heat_flux: ArrayLike | None = None,
) -> ModelCurve:
    """The curve of one of `MODELS` at a saturation temperature in K; `ReductionError` where it has none.

    A pure-fluid model is evaluated at `heat_flux`, by default from 1 % to 40 % of the critical heat flux.
    The nanolubricant model raises the baseline's heat flux at each of its superheats.
    `pool_boiling_coefficient` and `nanolubricant_enhancement` give the equations, ranges and sources.

    >>> model_curve("rohsenow:csf=0.0128", "water", 373.15, heat_flux=[100e3]).superheat.round(1)
    array([8.8])
    """
    if chosen_model(model, MODELS)[0] != NANOLUBRICANT:
        if heat_flux is None:
            heat_flux = np.linspace(0.01, 0.4, 100) * critical_heat_flux(refrigerant, temperature)
        flux = _boiling(heat_flux)
        return ModelCurve(flux, flux / pool_boiling_coefficient(refrigerant, temperature, flux, model=model))
    if baseline is None:
        raise ReductionError("The nanolubricant model needs a baseline: a curve with the pure lubricant.")
    flux = _boiling(baseline.heat_flux)
    ratio = nanolubricant_enhancement(
        flux, baseline.mass_fraction, baseline.nanolubricant, refrigerant=refrigerant, temperature=temperature
    )
    return ModelCurve(flux * ratio, np.asarray(baseline.superheat, dtype=float))


def model_label(model: str, fluid: Refrigerant, temperature: float) -> str:
    """The legend of a pure-fluid model at a saturation temperature in K.

    >>> model_label("rohsenow", Refrigerant("water"), 373.15)
    'Rohsenow (pure Water, 373.1 K, csf 0.013, n 1)'
    """
    name, constants = chosen_model(model, POOL_BOILING_MODELS)
    details = f"pure {fluid.name}, {temperature:.1f} K"
    if name == ROHSENOW:
        details += ", csf {:g}, n {:g}".format(*constants.for_fluid(fluid))
    return f"{POOL_BOILING_MODELS[name]} ({details})"


def _boiling(heat_flux: ArrayLike) -> Array:
    """Measurements may reach down to no heat at all, where the models say nothing."""
    flux = np.asarray(heat_flux, dtype=float)
    return np.where(flux > 0, flux, np.nan)
