"""Argument checks shared by the fluid models. NaN passes all of them, and comes out as NaN."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.errors import RangeWarning, ReductionError

Array = NDArray[np.float64]

GRAVITY = 9.80665  # m/s2
ICE_POINT = 273.15  # K


def positive(name: str, values: ArrayLike) -> Array:
    """The values as an array, or a refusal that calls them `name`.

    >>> positive("heat flux", [1e4, 2e4])
    array([10000., 20000.])
    """
    array = np.asarray(values, dtype=float)
    if (wrong := (array <= 0) | np.isinf(array)).any():
        raise ReductionError(f"The {name} must be finite and above zero, not {array[wrong].flat[0]:g}.")
    return array


def fraction(name: str, values: ArrayLike) -> Array:
    """The values as an array, if they are at least 0 and below 1.

    >>> fraction("oil fraction", [0, 0.02])
    array([0.  , 0.02])
    """
    array = np.asarray(values, dtype=float)
    if (wrong := (array < 0) | (array >= 1)).any():
        raise ReductionError(
            f"The {name} must be at least 0 and below 1 (2 % is 0.02), not {array[wrong].flat[0]:g}."
        )
    return array


def warn_outside(
    model: str, quantity: str, values: ArrayLike, limits: tuple[float, float], unit: str = ""
) -> None:
    """The message leaves the value out, so that Python shows it once however often the model is called.

    >>> warn_outside("The fit", "temperature", 300, (288, 318), "K")  # Inside, so it says nothing.
    """
    low, high = limits
    array = np.asarray(values, dtype=float)
    # Sources round their limits: 288 K is 15 degC.
    if ((array < low * (1 - 1e-3)) | (array > high * (1 + 1e-3))).any():
        span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        message = f"{model} is extrapolated: its range of {quantity} is {span} {unit}".rstrip()
        warnings.warn(f"{message}.", RangeWarning, stacklevel=1)
