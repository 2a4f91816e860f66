"""A lubricant from a table of its density and viscosity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from reduction.errors import ReductionError
from reduction.fluids.lubricant_settings import LubricantSettings
from reduction.fluids.lubricants import MM2_S, Lubricant, WaltherLine, walther_ordinate
from reduction.fluids.ranges import ICE_POINT, Array, positive

_LEAST_SPAN_K = 5.0
#: Three constants need a fourth temperature to show that they fit.
_TEMPERATURES_FOR_CURVE = 4


@dataclass(frozen=True)
class LubricantFit:
    """The residuals are each row's measured over fitted value, less 1; NaN where there was no measurement."""

    settings: LubricantSettings
    lubricant: Lubricant
    density_residuals: Array
    viscosity_residuals: Array


def fit_lubricant(
    name: str, temperature: ArrayLike, density: ArrayLike, viscosity: ArrayLike | None = None
) -> LubricantFit:
    """Least squares on K, kg/m3 and m2/s, with NaN where a row lacks a value.

    Specific volume is linear in T. Viscosity takes the form of `ViscosityFit` from four temperatures on,
    and Walther's equation for two or three. With one density, RL68H's expansion is assumed.

    The result's range is that of the temperatures given.

    >>> round(fit_lubricant("POE", [290, 310], [980, 966]).settings.expansion_per_K, 5)
    0.00072
    """
    kelvin, rho = np.atleast_1d(positive("temperature", temperature), positive("density", density))
    nu = (
        np.full_like(kelvin, np.nan) if viscosity is None else np.atleast_1d(positive("viscosity", viscosity))
    )
    if kelvin.ndim != 1 or not kelvin.shape == rho.shape == nu.shape:
        raise ReductionError(
            "A lubricant's fit needs one density and one viscosity, or NaN, per temperature."
        )
    has_density, has_viscosity = np.isfinite(kelvin + rho), np.isfinite(kelvin + nu)
    if not has_density.any():
        raise ReductionError("A lubricant's fit needs at least one density.")
    constants = _density_constants(kelvin[has_density], rho[has_density])
    covered = kelvin[has_viscosity if has_viscosity.any() else has_density]
    if has_viscosity.any():
        constants |= _viscosity_constants(covered, nu[has_viscosity])
    if np.ptp(covered) > 0:
        constants["range_K"] = (covered.min(), covered.max())
    try:
        settings = LubricantSettings.model_validate({"name": name, **constants})
    except ValidationError as failure:
        error = failure.errors()[0]
        what = f"{error['loc'][0]} = {error['input']!s:.12}: " if error["loc"] else ""
        raise ReductionError(
            f"The fit is not that of a lubricant ({what}{error['msg']}). Check the units."
        ) from None
    built = settings.build()
    fitted = built.viscosity_law.viscosity(kelvin) if built.viscosity_law else np.nan
    return LubricantFit(settings, built, rho / built.volume_law.density(kelvin) - 1, nu / fitted - 1)


def _density_constants(kelvin: Array, density: Array) -> dict[str, object]:
    middle, volume = float(kelvin.mean()), float(np.mean(1 / density))
    constants: dict[str, object] = {"density_kg_m3": 1 / volume, "density_at_K": middle}
    if np.ptp(kelvin) >= _LEAST_SPAN_K:
        constants["expansion_per_K"] = float(np.polyfit(kelvin - middle, 1 / density, 1)[0]) / volume
    return constants


def _viscosity_constants(kelvin: Array, viscosity: Array) -> dict[str, object]:
    if np.ptp(kelvin) < _LEAST_SPAN_K:
        raise ReductionError(f"The viscosities must span at least {_LEAST_SPAN_K:g} K.")
    if viscosity[kelvin.argmin()] <= viscosity[kelvin.argmax()]:
        raise ReductionError("The viscosity must fall as the temperature rises.")
    if len(np.unique(np.round(kelvin))) >= _TEMPERATURES_FOR_CURVE:
        reduced = kelvin / ICE_POINT
        terms = np.column_stack([np.ones_like(reduced), 1 / reduced, np.log(reduced)])
        return {"viscosity_fit": np.linalg.lstsq(terms, np.log(viscosity / MM2_S), rcond=None)[0].tolist()}
    slope, intercept = np.polyfit(np.log(kelvin), walther_ordinate(viscosity), 1)
    warm, hot = WaltherLine(intercept, slope).viscosity([313.15, 373.15]) / MM2_S
    return {"viscosity_40C_mm2_s": warm, "viscosity_100C_mm2_s": hot}
