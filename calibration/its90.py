"""The International Temperature Scale of 1990 for standard platinum resistance thermometers (SPRTs).

Sub-ranges are numbered as NIST and Fluke do. Where a certificate cites the scale's clauses, go by the span.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from calibration.arrays import Array, as_floats, finite, positive
from calibration.errors import CalibrationError
from calibration.reference_function import Piece, ReferenceFunction

WATER_TRIPLE_POINT = 273.16

# fmt: off
_A = (
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
)
_C = (
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444,
    0.00511868, 0.00187982, -0.00204472, -0.00046122, 0.00045724,
)
# fmt: on
_SPAN = (13.8033, 1234.93)
_REFERENCE = ReferenceFunction(
    Piece(
        _SPAN[0],
        WATER_TRIPLE_POINT,
        lambda kelvin: np.exp(polyval((np.log(kelvin / WATER_TRIPLE_POINT) + 1.5) / 1.5, _A)),
    ),
    Piece(WATER_TRIPLE_POINT, _SPAN[1], lambda kelvin: polyval((kelvin - 754.15) / 481, _C)),
)

#: Number to lowest K, highest K and the letters of its coefficients.
_SUB_RANGES = {
    4: (83.8058, 273.16, "ab"),
    5: (234.3156, 302.9146, "ab"),
    7: (273.15, 933.473, "abc"),
    8: (273.15, 692.677, "ab"),
    9: (273.15, 505.078, "ab"),
    10: (273.15, 429.7485, "a"),
    11: (273.15, 302.9146, "a"),
}
_NAMES = [f"{letter}{number}" for number, (*_, letters) in _SUB_RANGES.items() for letter in letters]
#: A reading taken at the fixed point that ends a sub-range must not fail for its noise.
_MARGIN_K = 0.01
#: Real thermometers are a hundred times closer to the reference; more means a lost exponent.
_LARGEST_COEFFICIENT = 0.1


class _SubRange(NamedTuple):
    number: int
    low: float
    high: float
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0

    def deviation(self, ratio: Array) -> Array:
        """W - Wr, at the measured W."""
        excess = ratio - 1
        if self.number == 4:
            return excess * (self.a + self.b * np.log(ratio))
        return excess * (self.a + excess * (self.b + excess * self.c))

    def holds(self, kelvin: Array) -> np.ndarray:
        return (kelvin >= self.low - _MARGIN_K) & (kelvin <= self.high + _MARGIN_K)


def sprt_temperature(resistance: ArrayLike, *, r_tpw: float, **coefficients: float) -> Array:
    """The temperature in K at which the reference function Wr equals W - dW(W), with W = R / r_tpw.

    The functions are those of the ITS-90. A temperature outside the sub-ranges given is NaN.

    Args:
        resistance: Ohm.
        r_tpw: The resistance at the triple point of water (not at 0 degC), ohm.
        coefficients: As on the certificate. Give a low sub-range (a4, b4 or a5, b5), a high one (a7, b7, c7;
            a8, b8; a9, b9; a10; a11), or one of each: the low one is then used as far as it reaches.
            With none, the thermometer is taken to follow the reference function itself.

    Example:
        >>> round(float(sprt_temperature(37.5, r_tpw=25.0, a8=-1.5e-4, b8=2e-5)), 4)
        401.0079
    """
    ratio = as_floats("resistance", resistance) / positive("r_tpw", r_tpw)
    ratio = np.where((ratio > 0) & (ratio < 5), ratio, np.nan)
    temperature = np.full(ratio.shape, np.nan)
    for sub_range in reversed(_sub_ranges(coefficients)):
        kelvin = _REFERENCE.inverse(ratio - sub_range.deviation(ratio))
        temperature = np.where(sub_range.holds(kelvin), kelvin, temperature)
    return temperature[()]


def sprt_resistance(temperature: ArrayLike, *, r_tpw: float, **coefficients: float) -> Array:
    """The resistance in ohm at a temperature in K: the inverse of `sprt_temperature`."""
    kelvin = as_floats("temperature", temperature)
    reference = _REFERENCE.forward(kelvin)
    result = np.full(kelvin.shape, np.nan)
    for sub_range in reversed(_sub_ranges(coefficients)):
        target = ratio = np.where(sub_range.holds(kelvin), reference, np.nan)
        for _ in range(5):  # Each pass gains as many digits as the coefficients have leading zeros.
            ratio = target + sub_range.deviation(ratio)
        result = np.where(np.isnan(ratio), result, ratio)
    return result * positive("r_tpw", r_tpw)


def sprt_span(coefficients: Mapping[str, float]) -> tuple[float, float]:
    """The lowest and highest temperature in K that a certificate's coefficients cover."""
    chosen = _sub_ranges(coefficients)
    return chosen[0].low, chosen[-1].high


def _sub_ranges(coefficients: Mapping[str, float]) -> list[_SubRange]:
    """The low one first."""
    given: dict[int, dict[str, float]] = {}
    for name, value in coefficients.items():
        if name not in _NAMES:
            raise CalibrationError(f"{name} is not an SPRT coefficient. Choose from: {', '.join(_NAMES)}.")
        if abs(finite(name, value)) > _LARGEST_COEFFICIENT:
            raise CalibrationError(f"{name} = {value:g} is too large for an SPRT. Is its exponent missing?")
        given.setdefault(int(name[1:]), {})[name[0]] = float(value)
    for side in (sorted(given.keys() & {4, 5}), sorted(given.keys() - {4, 5})):
        if len(side) > 1:
            raise CalibrationError(
                f"The coefficients of sub-ranges {side[0]} and {side[1]} cannot be used together. "
                "Give at most one of 4 and 5, and one of 7 to 11."
            )
    chosen = [_SubRange(number, *_SUB_RANGES[number][:2], **given[number]) for number in sorted(given)]
    return chosen or [_SubRange(0, *_SPAN)]
