"""Transducers whose output is a straight line, such as most pressure gauges."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array, as_floats, finite
from calibration.errors import CalibrationError

#: The share of its span by which a healthy transducer may pass either end, as noise does around zero.
OVER_RANGE = 0.05


def linear_value(reading: ArrayLike, *, volts: Sequence[float], span: Sequence[float]) -> Array:
    """What a transducer measures, if it gives `volts` at the two ends of its `span`. NaN out of range."""
    share = _share(as_floats("reading", reading), "volts", volts)
    return _along(np.where(np.abs(share - 0.5) <= 0.5 + OVER_RANGE, share, np.nan), "span", span)


def linear_volts(value: ArrayLike, *, volts: Sequence[float], span: Sequence[float]) -> Array:
    """The ideal transducer's output, in or out of its span."""
    return _along(_share(as_floats("value", value), "span", span), "volts", volts)


def _share(values: Array, name: str, ends: Sequence[float]) -> Array:
    start, end = _ends(name, ends)
    return (values - start) / (end - start)


def _along(share: Array, name: str, ends: Sequence[float]) -> Array:
    start, end = _ends(name, ends)
    return start + share * (end - start)


def _ends(name: str, ends: Sequence[float]) -> tuple[float, float]:
    if len(ends) != 2 or finite(name, ends[0]) == finite(name, ends[1]):
        raise CalibrationError(f"{name} must be two different numbers, [low, high].")
    return ends[0], ends[1]
