"""What the conversions share: reading and checking numbers."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calibration.errors import CalibrationError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

ICE_POINT = 273.15


def as_floats(name: str, values: ArrayLike) -> Array:
    """The values as floats. Masked ones become NaN."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise CalibrationError(f"{name} must be a number or an array of numbers.") from None


def finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise CalibrationError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise CalibrationError(f"{name} must be above zero, not {number:g}.")
    return number
