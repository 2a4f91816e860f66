"""Whether the readings lie on the fitted field as closely as sound sensors would."""

from typing import NamedTuple

import numpy as np

from reduction.critical_values import critical_chi_squared
from reduction.pool.harmonics import Array
from reduction.pool.stepwise import LEAST_NOISE, student_t

#: K. The standard deviation of sound sensors that nobody calibrated.
SOUND_SCATTER = 0.2
#: The chance that sound sensors scatter enough to be flagged, and that they seem to lie on a curve.
_FALSE_SCATTER, _FALSE_CURVE = 1e-3, 5e-3
#: K. A smaller bend is nothing, however clear.
_LEAST_BEND = 0.05
#: A bend is the cause of a misfit if it holds this share of the squared residuals.
_MOSTLY = 0.9


class Bend(NamedTuple):
    """What a parabola would add to each row's straight line."""

    #: The root of the squared residuals that it would explain, K.
    size: Array
    #: How far it would move the gradient and the temperature at x = 0, in K/m and K.
    gradient_shift: Array
    wall_shift: Array

    def explains(self, squares: Array, freedom: np.ndarray) -> np.ndarray:
        return (freedom > 1) & (self.size**2 > _MOSTLY * squares)

    def is_clear(self, squares: Array, freedom: np.ndarray) -> np.ndarray:
        """By Student's t against the scatter that is left."""
        left = np.maximum(freedom - 1, 0)
        noise = np.sqrt(np.maximum(squares - self.size**2, 0) / np.maximum(left, 1))
        critical = student_t(int(left.max(initial=1)), 1 - _FALSE_CURVE)[left]
        return (self.size > _LEAST_BEND) & (self.size > critical * np.maximum(noise, LEAST_NOISE))


def bend_of(x: Array, residuals: Array, used: np.ndarray) -> Bend:
    """From a straight line's residuals, (rows, sensors), which are 0 for a sensor that is left out."""
    count = np.maximum(used.sum(axis=1), 1)
    centre, mean_square = used @ x / count, used @ x**2 / count
    offsets = used * (x - centre[:, None])
    slope = offsets @ x**2 / np.maximum((offsets**2).sum(axis=1), 1e-30)
    # The part of x^2 that no straight line can follow.
    curve = used * (x**2 - mean_square[:, None]) - slope[:, None] * offsets
    length = np.linalg.norm(curve, axis=1)
    length = np.where(length > 1e-6 * x.max() ** 2, length, np.inf)
    size = np.abs((curve * residuals).sum(axis=1)) / length
    return Bend(size, size / length * np.abs(slope), size / length * np.abs(mean_square - slope * centre))


def sound_limit(freedom: np.ndarray, scatter: Array) -> Array:
    """K. The root of the squared residuals that sensors of this standard deviation seldom pass."""
    counts = range(1, freedom.max(initial=0) + 1)
    critical = np.array([np.inf, *(critical_chi_squared(count, _FALSE_SCATTER) for count in counts)])
    return np.sqrt(critical[freedom]) * scatter
