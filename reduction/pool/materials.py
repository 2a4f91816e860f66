"""Thermal conductivity and heat capacity of the materials that blocks are made of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.pool.harmonics import Array

#: K. Above this a reading is a logger's mark for an open or overloaded channel.
HOTTEST = 1500.0


@dataclass(frozen=True)
class BlockMaterial:
    """Conductivities in W/(m K) at rising temperatures in K, and the heat capacity in J/(m3 K)."""

    temperatures: tuple[float, ...]
    conductivities: tuple[float, ...]
    heat_capacity: float | None = None

    def conductivity(self, temperature: ArrayLike) -> Array:
        """W/(m K) at a temperature in K: linear between the table's rows, and beyond its ends."""
        temperature = np.asarray(temperature, dtype=float)
        t, k = self.temperatures, self.conductivities
        below = np.minimum(temperature - t[0], 0) * (k[1] - k[0]) / (t[1] - t[0])
        above = np.maximum(temperature - t[-1], 0) * (k[-1] - k[-2]) / (t[-1] - t[-2])
        # A falling table, carried far enough, would reach zero.
        return np.maximum(np.interp(temperature, t, k) + below + above, min(k) / 2)

    @cached_property
    def integral(self) -> tuple[Array, Array]:
        """Temperatures in K, and the integral of k dT up to each, in W/m."""
        kelvin = np.union1d(np.arange(-HOTTEST, 2 * HOTTEST), self.temperatures)
        k = self.conductivity(kelvin)
        return kelvin, np.append(0, np.cumsum(np.diff(kelvin) * (k[1:] + k[:-1]) / 2))


class KirchhoffScale:
    """Temperatures stretched so that conduction is as if k were everywhere its value at `level`.

    theta = level + (1 / k(level)) times the integral of k dT from `level` to T. Each scan has its own level,
    the mean of its readings, and scans make the first axis of whatever is converted.
    """

    def __init__(self, material: BlockMaterial, readings: Array) -> None:
        self.material = material
        possible = (readings > 0) & (readings < HOTTEST)
        count = possible.sum(axis=-1)
        self.level = np.where(possible, readings, 0).sum(axis=-1) / np.where(count, count, np.nan)
        self.conductivity = material.conductivity(self.level)

    def _origin(self, like: Array) -> tuple[Array, Array, Array]:
        level = np.reshape(self.level, np.shape(self.level) + (1,) * (np.ndim(like) - np.ndim(self.level)))
        return level, np.interp(level, *self.material.integral), self.material.conductivity(level)

    def stretched(self, kelvin: Array) -> Array:
        """A reading that cannot be a temperature stays as it is."""
        level, integral, k = self._origin(kelvin)
        theta = level + (np.interp(kelvin, *self.material.integral) - integral) / k
        return np.where((kelvin > 0) & (kelvin < HOTTEST), theta, kelvin)

    def kelvin(self, theta: Array) -> Array:
        level, integral, k = self._origin(theta)
        return np.interp(integral + k * (theta - level), *self.material.integral[::-1])

    def slope(self, kelvin: Array) -> Array:
        """d(theta)/dT."""
        return self.material.conductivity(kelvin) / self._origin(kelvin)[2]


#: Pure elements after Ho, Powell and Liley (1974); alloys and heat capacities, which are for 300 K, after
#: Incropera and DeWitt's table A.1. Real copper blocks are up to 2 % lower, and alloys vary by 5 % or more.
MATERIALS = {
    "copper": BlockMaterial((250, 300, 350, 400, 600, 800), (406, 401, 396, 393, 379, 366), 3.44e6),
    "aluminium": BlockMaterial((200, 300, 400, 600, 800), (237, 237, 240, 231, 218), 2.44e6),
    "brass": BlockMaterial((200, 300, 400, 600), (95, 110, 137, 149), 3.24e6),
    "nickel": BlockMaterial((200, 300, 400, 600), (107, 90.7, 80.2, 65.6), 3.95e6),
    "silicon": BlockMaterial((250, 300, 350, 400, 500, 600), (191, 148, 119, 98.9, 76.2, 61.9), 1.66e6),
    "stainless-304": BlockMaterial((200, 300, 400, 600, 800), (12.6, 14.9, 16.6, 19.8, 22.6), 3.77e6),
    "stainless-316": BlockMaterial((300, 400, 600, 800), (13.4, 15.2, 18.3, 21.3), 3.86e6),
}


def material(name: str) -> BlockMaterial:
    try:
        return MATERIALS[name.strip().lower()]
    except KeyError:
        raise ReductionError(
            f"There is no conductivity table for {name!r}. "
            f"Use {' or '.join(MATERIALS)}, or give the conductivity as a number in W/(m K)."
        ) from None
