"""Industrial platinum resistance thermometers, by the Callendar-Van Dusen equation.

R = r0 (1 + a t + b t^2 + c (t - 100) t^3), with t in degC and c used below 0 degC only.
The default coefficients and the range are those of IEC 60751.
"""

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import ICE_POINT, Array, as_floats, finite, positive
from calibration.errors import CalibrationError

A, B, C = 3.9083e-3, -5.775e-7, -4.183e-12
#: degC, widened so that the ends survive rounding.
_LOW, _HIGH = -200.000001, 850.000001


def rtd_resistance(
    temperature: ArrayLike, *, r0: float = 100.0, a: float = A, b: float = B, c: float = C
) -> Array:
    """Ohm at a temperature in K, given `r0`, the resistance at 0 degC. NaN out of range."""
    _check(r0, a, b, c)
    celsius = as_floats("temperature", temperature) - ICE_POINT
    return r0 * _ratio(np.where((celsius >= _LOW) & (celsius <= _HIGH), celsius, np.nan), a, b, c)


def rtd_temperature(
    resistance: ArrayLike, *, r0: float = 100.0, a: float = A, b: float = B, c: float = C
) -> Array:
    """K at a resistance in ohm, given `r0`, the resistance at 0 degC. NaN out of range.

    It solves R = r0 (1 + a t + b t^2 + c (t - 100) t^3) for t in degC, with c used below 0 degC only.
    That is the Callendar-Van Dusen equation. The default coefficients and the range, -200 to 850 degC, are
    those of IEC 60751.

    Example:
        >>> round(float(rtd_temperature(138.5055)), 3)
        373.15
    """
    _check(r0, a, b, c)
    ratio = as_floats("resistance", resistance) / r0
    ratio = np.where((ratio >= _ratio(_LOW, a, b, c)) & (ratio <= _ratio(_HIGH, a, b, c)), ratio, np.nan)
    celsius = 2 * (ratio - 1) / (a + np.sqrt(a * a + 4 * b * (ratio - 1)))
    freezing = celsius < 0
    if freezing.any():
        for _ in range(4):  # Newton's method, from at most 3 K away.
            slope = a + celsius * (2 * b + c * celsius * (4 * celsius - 300))
            celsius = np.where(freezing, celsius - (_ratio(celsius, a, b, c) - ratio) / slope, celsius)
    return celsius + ICE_POINT


def _ratio(celsius: Array | float, a: float, b: float, c: float) -> Array:
    below = np.minimum(celsius, 0.0)
    return 1 + celsius * (a + b * celsius) + c * (below - 100) * below * below * below


def _check(r0: float, a: float, b: float, c: float) -> None:
    positive("r0", r0)
    if not (2e-3 < finite("a", a) < 8e-3 and abs(finite("b", b)) < a / 2000 and abs(finite("c", c)) < 3e-11):
        raise CalibrationError(
            f"a = {a:g}, b = {b:g} and c = {c:g} are not the coefficients of a platinum RTD, "
            f"which are near {A:g}, {B:g} and {C:g}."
        )
