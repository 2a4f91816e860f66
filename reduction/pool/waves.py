"""A random harmonic wave along a plate, with its exact surface means, to try the estimators on."""

from typing import NamedTuple

import numpy as np

from reduction.pool.harmonics import Array


class Wave(NamedTuple):
    #: K, (trials, sensors).
    temperatures: Array
    #: The surface's means of dT/dx in K/m and of T.
    gradient: Array
    wall: Array


def random_waves(
    random: np.random.Generator,
    x: Array,
    y: Array,
    length: float,
    trials: int,
    ripple: float,
    waves: float = 0.5,
) -> Wave:
    """(a cosh kx + b sinh kx) cos(ky + phase), with a, b and the phase drawn anew for each trial.

    Args:
        ripple: The standard deviation of a and of b, K.
        waves: How many wavelengths the surface is long.
    """
    k = 2 * np.pi * waves / length
    a, b = random.normal(0, ripple, (2, trials))
    phase = random.uniform(0, 2 * np.pi, trials)
    field = (np.outer(a, np.cosh(k * x)) + np.outer(b, np.sinh(k * x))) * np.cos(k * y + phase[:, None])
    mean_cosine = np.cos(phase) * np.sinc(waves)
    return Wave(field, b * k * mean_cosine, a * mean_cosine)
