"""Thermal conductivity of plate materials."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.pool.harmonics import Array


class BlockMaterial(NamedTuple):
    temperatures: tuple[float, ...]
    conductivities: tuple[float, ...]

    def conductivity(self, temperature: ArrayLike) -> Array:
        """W/(m K) at a temperature in K: linear between the table's rows, and beyond its ends."""
        temperature = np.asarray(temperature, dtype=float)
        t, k = self
        below = np.minimum(temperature - t[0], 0) * (k[1] - k[0]) / (t[1] - t[0])
        above = np.maximum(temperature - t[-1], 0) * (k[-1] - k[-2]) / (t[-1] - t[-2])
        return np.interp(temperature, t, k) + below + above


#: Pure copper after Ho, Powell and Liley (1974). Real blocks are up to 2 % lower.
MATERIALS = {"copper": BlockMaterial((250, 300, 350, 400), (406, 401, 396, 393))}


def material(name: str) -> BlockMaterial:
    try:
        return MATERIALS[name.strip().lower()]
    except KeyError:
        raise ReductionError(
            f"There is no conductivity table for {name!r}. "
            f"Use {' or '.join(MATERIALS)}, or give the conductivity as a number in W/(m K)."
        ) from None
