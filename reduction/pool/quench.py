"""The excess density at the moment of a quench, from its decay afterwards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reduction.critical_values import critical_t
from reduction.errors import ReductionError
from reduction.pool.harmonics import Array

FEWEST_READINGS = 3


class Quench(NamedTuple):
    """Gamma(t) = value exp(-rate t), with t in s since the quench and Gamma in kg/m2."""

    value: float
    U: float
    #: 1/s.
    rate: float
    readings: int
    #: Why the value is NaN; otherwise empty.
    flags: str = ""

    def curve(self, elapsed: ArrayLike) -> Array:
        return self.value * np.exp(-self.rate * np.asarray(elapsed, dtype=float))


def extrapolate_quench(elapsed: ArrayLike, excess: ArrayLike, common_U: ArrayLike = 0.0) -> Quench:
    """Fit an exponential decay to the readings after a quench, and follow it back to the quench.

    Gamma(t) = value exp(-rate t), after Kedzierski (NISTIR 7132). It needs three readings after the quench.
    Readings up to the quench are disturbed by bubbles and are ignored, as are NaNs.

    Args:
        elapsed: Each reading's time since the quench, s.
        excess: Gamma, kg/m2.
        common_U: The U that the readings share (calibration, probe distance), one value or one for each.
            It does not average out, and is added to the fit's.

    Example:
        >>> seconds = np.array([20.0, 40.0, 60.0, 80.0])
        >>> quench = extrapolate_quench(seconds, 0.5 * np.exp(-0.002 * seconds))
        >>> round(float(quench.value), 3), round(float(quench.rate), 4)
        (0.5, 0.002)
    """
    time, gamma = np.asarray(elapsed, dtype=float), np.asarray(excess, dtype=float)
    if time.ndim != 1 or time.shape != gamma.shape or np.shape(common_U) not in ((), time.shape):
        raise ReductionError("A quench needs one time for each reading, and one U or one for each reading.")
    after = (time > 0) & np.isfinite(time) & np.isfinite(gamma)
    time, gamma, shared = time[after], gamma[after], np.broadcast_to(common_U, time.shape)[after]

    def failed(reason: str) -> Quench:
        return Quench(np.nan, np.nan, np.nan, len(time), f"no excess density from the quench: {reason}")

    if len(np.unique(time)) < FEWEST_READINGS:
        return failed(f"fewer than {FEWEST_READINGS} readings after it")
    if time.min() > 2 * np.ptp(time):
        return failed("the readings start too long after it")

    # Gauss-Newton on the readings themselves: a fit to their logarithms would fail near zero.
    span = time.max()
    value, decay = gamma.mean(), 0.0
    for _ in range(50):
        shape = np.exp(-decay * time / span)
        solver = np.linalg.pinv(np.column_stack([shape, -value * shape * time / span]))
        step = solver @ (gamma - value * shape)
        value, decay = value + step[0], decay + np.clip(step[1], -1, 1)
        if abs(step[1]) < 1e-7:
            break
    else:
        return failed("the readings do not follow a decay")
    residuals = gamma - value * np.exp(-decay * time / span)
    freedom = len(time) - 2
    fit_U = critical_t(freedom) * np.sqrt(residuals @ residuals / freedom * (solver[0] @ solver[0]))
    return Quench(float(value), float(np.hypot(fit_U, solver[0] @ shared)), float(decay / span), len(time))
