"""The temperature along a rod that loses heat from its side."""

from typing import NamedTuple

import numpy as np

from reduction.pool.harmonics import Array
from reduction.pool.stepwise import student_t
from reduction.pool.surface import ReadingSensitivity

_STEPS = 8
#: Of (m L)^2, with L the lossy length. Beyond this a rod is a fin that carries nothing to its end.
_MOST_LOSS = 25.0
_NUDGE, _SETTLED = 1e-4, 1e-8


class RodFit(NamedTuple):
    """Each row's values at x = 0, in K/m and K. NaN where fewer than three depths read."""

    gradient: Array
    wall: Array
    gradient_U: Array
    wall_U: Array
    #: The gradient's stands in the heat flux's place.
    sensitivity: ReadingSensitivity
    #: How far the loss lifts each sensor above the straight line, K.
    lift: Array
    #: How far the gradient and the wall move for each K of the surroundings.
    to_ambient: tuple[Array, Array]


def fit_rod(x: Array, readings: Array, start: float, ambient: Array | float) -> RodFit:
    """Fit the wall temperature Tw, the gradient g and the side's coefficient to each row, by least squares.

    The profile is Tw + g x as far as x_a, and deeper it is a fin's:
    T = T_inf + (Tw + g x_a - T_inf) cosh m(x - x_a) + (g/m) sinh m(x - x_a), with m^2 = 2 h_a / (k r).
    m^2 may come out negative, so that noise on a rod with no loss leaves no bias.

    Args:
        x: Depths, m.
        readings: K, (rows, sensors), with NaN for a sensor that is left out.
        start: x_a, m.
        ambient: T_inf, K.

    Example:
        The rod of softboiler/boilerdata, whose owner finds 103.42 C and, with k = 391.71, 169.9 kW/m2:

        >>> x = np.array([104.14, 92.075, 80.01, 67.945, 24.13]) / 1000
        >>> rod = fit_rod(x, np.array([[154.165, 146.770, 140.513, 133.860, 113.878]]), 0.0381, 25.0)
        >>> round(rod.wall.item(), 2), round(0.39171 * rod.gradient.item(), 1)
        (103.39, 170.1)
    """
    used = np.isfinite(readings)
    depths = (used @ (x[:, None] == np.unique(x))).sum(axis=1)
    able = (depths >= 3) & (used & (x > start)).any(axis=1)
    # The rows that cannot be fitted get a made-up line, so that all can be solved together.
    weight = np.where(able[:, None], used, True)
    excess = np.where(weight, np.where(able[:, None], readings - np.reshape(ambient, (-1, 1)), 1 + x), 0)
    scale, loss = x.max(), np.zeros(len(readings))
    for _ in range(_STEPS):
        shapes = _shapes(x / scale, start / scale, loss)
        line = np.einsum("ipn,in->ip", _solver(shapes * weight[..., None]), excess)
        profile = np.einsum("inp,ip->in", shapes, line)
        nudged = np.einsum("inp,ip->in", _shapes(x / scale, start / scale, loss + _NUDGE), line)
        solver = _solver(np.dstack([shapes, (nudged - profile) / _NUDGE]) * weight[..., None])
        residuals = (excess - profile) * weight
        step = np.einsum("in,in->i", solver[:, 2], residuals)
        if np.abs(step).max(initial=0) < _SETTLED:
            break
        loss = np.clip(loss + step, -1, _MOST_LOSS)
    freedom = np.where(able, used.sum(axis=1) - 3, 0)
    noise = student_t(len(x))[freedom] * np.sqrt((residuals**2).sum(axis=1) / np.maximum(freedom, 1))
    known = np.where(able, 1.0, np.nan)
    to_gradient, to_wall = solver[:, 1] * known[:, None] / scale, solver[:, 0] * known[:, None]
    return RodFit(
        line[:, 1] * known / scale,
        line[:, 0] * known + ambient,
        noise * np.linalg.norm(to_gradient, axis=1),
        noise * np.linalg.norm(to_wall, axis=1),
        ReadingSensitivity(to_gradient, to_wall),
        np.where(able[:, None], profile - line[:, :1] - line[:, 1:] * x / scale, 0),
        (np.abs(to_gradient.sum(axis=1)), np.abs(1 - to_wall.sum(axis=1))),
    )


def _shapes(x: Array, start: float, loss: Array) -> Array:
    """The profiles of unit wall excess and of unit gradient: (rows, sensors, 2). `loss` is (m L)^2."""
    lossy = np.maximum(x - start, 0)
    angle = np.sqrt(loss.astype(complex))[:, None] * lossy / lossy.max()
    cosh, sinh_over_m = np.cosh(angle).real, lossy * np.sinc(1j * angle / np.pi).real
    return np.dstack([cosh, np.minimum(x, start) * cosh + sinh_over_m])


def _solver(design: Array) -> Array:
    """Each row's pseudo-inverse. A rod at the temperature of its surroundings says nothing of its loss."""
    transposed = design.transpose(0, 2, 1)
    normal = transposed @ design
    ridge = 1e-13 * (normal + 1) * np.eye(design.shape[2])
    return np.asarray(np.linalg.solve(normal + ridge, transposed), float)
