"""What the heat that a warming block stores does to its readings."""

import numpy as np

from reduction.pool.harmonics import Array


def stored_heat_lift(x: Array, rates: Array, diffusivity: Array) -> Array:
    """How far each reading stands above the steady field that has the same wall and heat flux, in K.

    T = Tw + q x/k + (dTw/dt) x^2/(2 alpha) + (dq/dt) x^3/(6 alpha k), which is exact for steady rates.
    The two rates are the intercept and the slope of a line through the sensors' own.

    Args:
        x: Depths, m.
        rates: K/s, (rows, sensors), with NaN for a sensor that is left out. A row with none gets no lift.
        diffusivity: alpha for each row, m2/s.

    Example:
        >>> stored_heat_lift(np.array([0.01, 0.02]), np.array([[1.0, 1.0]]), np.array([1e-4])).round(6)
        array([[0.5, 2. ]])
    """
    used = np.isfinite(rates)
    rates, count = np.where(used, rates, 0), np.maximum(used.sum(axis=1, keepdims=True), 1)
    centre = (used * x).sum(axis=1, keepdims=True) / count
    offsets = used * (x - centre)
    spread = (offsets**2).sum(axis=1, keepdims=True)
    slope = (offsets * rates).sum(axis=1, keepdims=True) / np.where(spread > 1e-12, spread, np.inf)
    at_wall = rates.sum(axis=1, keepdims=True) / count - slope * centre
    return np.nan_to_num((at_wall * x**2 / 2 + slope * x**3 / 6) / diffusivity[:, None])
