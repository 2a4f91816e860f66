"""Thermocouple types T, K, J and E, by the reference functions of NIST Monograph 175."""

import warnings
from functools import cache, lru_cache, partial

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from calibration.arrays import ICE_POINT, Array, as_floats
from calibration.errors import CalibrationError
from calibration.nist_coefficients import PIECES, TYPE_K_EXPONENTIAL
from calibration.reference_function import Piece, ReferenceFunction

#: Below liquid nitrogen, and above any room in degC.
_COLDEST_USUAL_JUNCTION_K = 60.0


def thermocouple_temperature(volts: ArrayLike, *, junction: ArrayLike, kind: str = "T") -> Array:
    """The temperature in K at which the reference function gives E = volts + E(junction).

    The functions are those of NIST Monograph 175. A reading or a junction outside the type's range gives NaN.

    Args:
        volts: As measured, in V (not mV).
        junction: The reference junction's temperature in K (273.15 for an ice point): one value, or an
            array that broadcasts against `volts`.
        kind: "T", "K", "J" or "E".

    Example:
        >>> round(float(thermocouple_temperature(4.278519e-3, junction=273.15)), 4)
        373.15
    """
    letter = _letter(kind)
    readings = as_floats("volts", volts)
    if isinstance(junction, int | float) and junction < _COLDEST_USUAL_JUNCTION_K:
        warnings.warn(f"junction is in kelvin, and {junction:g} K is very cold. Is it degC?", stacklevel=2)
    return _function(letter).inverse(readings + _junction_volts(junction, letter, readings))


def thermocouple_volts(temperature: ArrayLike, *, junction: ArrayLike, kind: str = "T") -> Array:
    """What an ideal thermocouple gives, in V, between two temperatures in K."""
    letter = _letter(kind)
    kelvin = as_floats("temperature", temperature)
    return _function(letter).forward(kelvin) - _junction_volts(junction, letter, kelvin)


def _letter(kind: str) -> str:
    letter = str(kind).strip().upper()
    if letter not in PIECES:
        raise CalibrationError(f"There is no thermocouple type {kind!r}. Choose from: {', '.join(PIECES)}.")
    return letter


def _junction_volts(junction: ArrayLike, letter: str, against: Array) -> Array | float:
    kelvin = as_floats("junction", junction)
    if kelvin.ndim == 0:
        return _fixed_junction_volts(float(kelvin), letter)
    try:
        np.broadcast_shapes(kelvin.shape, against.shape)
    except ValueError:
        raise CalibrationError(
            f"junction has shape {kelvin.shape}, which does not go with the readings' {against.shape}. "
            "One junction temperature a scan has shape (scans, 1)."
        ) from None
    return _function(letter).forward(kelvin)


@lru_cache(maxsize=16)
def _fixed_junction_volts(kelvin: float, letter: str) -> float:
    return float(_function(letter).forward(np.array(kelvin)))


@cache
def _function(letter: str) -> ReferenceFunction:
    return ReferenceFunction(
        *(
            Piece(
                low + ICE_POINT, high + ICE_POINT, partial(_volts, coefficients, letter == "K" and low == 0)
            )
            for low, high, coefficients in PIECES[letter]
        )
    )


def _volts(coefficients: tuple[float, ...], exponential: bool, kelvin: np.ndarray) -> np.ndarray:
    celsius = kelvin - ICE_POINT
    millivolts = polyval(celsius, coefficients)
    if exponential:
        height, width, centre = TYPE_K_EXPONENTIAL
        millivolts += height * np.exp(width * (celsius - centre) ** 2)
    return millivolts / 1000
