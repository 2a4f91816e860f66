"""A rising function of temperature that a standard defines in pieces, and its inverse."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration.arrays import Array

_NODE_SPACING_K = 1 / 16
#: So that the ends of a range survive rounding, as from kelvin to Celsius.
_ROUNDING_K = 1e-6
_IMAGINARY_STEP = 1e-20


class Piece(NamedTuple):
    low: float
    high: float
    #: Must take complex numbers too.
    function: Callable[[np.ndarray], np.ndarray]


class ReferenceFunction:
    """Both directions give NaN out of range, and treat each value by itself."""

    def __init__(self, *pieces: Piece) -> None:
        widened = list(pieces)
        widened[0] = widened[0]._replace(low=pieces[0].low - _ROUNDING_K)
        widened[-1] = widened[-1]._replace(high=pieces[-1].high + _ROUNDING_K)
        self._pieces = widened

    def forward(self, temperature: Array) -> Array:
        values = np.full(temperature.shape, np.nan)
        for low, high, function in self._pieces:
            inside = (temperature > low) & (temperature <= high)
            if inside.any():
                values[inside] = function(temperature[inside])
        return values

    def inverse(self, values: Array) -> Array:
        """Cubic Hermite interpolation of the forward function, on nodes so close that only rounding is left.

        It is as exact as Newton's method and several times quicker. The standards' own inverse
        polynomials are off by up to 0.05 K for thermocouples.
        """
        edges, (starts, *coefficients) = self._table
        interval = edges.searchsorted(values, side="right")
        offset = values - starts[interval]
        temperature = coefficients[0][interval]
        for coefficient in coefficients[1:]:
            temperature *= offset
            temperature += coefficient[interval]
        return temperature

    @cached_property
    def _table(self) -> tuple[Array, list[Array]]:
        """The intervals' edges; then their starts and cubics, with an interval of NaN beyond each end."""
        beyond = np.full((5, 1), np.nan)
        blocks = []
        for low, high, function in self._pieces:
            nodes = np.linspace(low, high, round((high - low) / _NODE_SPACING_K) + 1)
            # A step along the imaginary axis gives the slope without subtracting near-equal numbers.
            stepped = function(nodes + 1j * _IMAGINARY_STEP)
            values, slopes = stepped.real, _IMAGINARY_STEP / stepped.imag
            width = np.diff(values)
            chord = np.diff(nodes) / width
            cubic = (slopes[:-1] + slopes[1:] - 2 * chord) / width**2
            square = (3 * chord - 2 * slopes[:-1] - slopes[1:]) / width
            blocks.append(np.array([values[:-1], cubic, square, slopes[:-1], nodes[:-1]]))
        table = np.hstack([beyond, *blocks, beyond])
        return np.append(table[0, 1:-1], values[-1]), list(table)
