"""Refrigerant with circulating oil. `w` is the oil's share of the whole flow, by mass."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array
from reduction.tube.properties import SaturationTable

#: The oil fraction of the liquid up to which Thome's equation is used here.
THOME_LIMIT = 0.7


def oil_fraction_from_weighings(
    empty: float, full: float, drained: float, *, scale_U: float = 1e-5
) -> tuple[float, float]:
    """The oil mass fraction of a liquid sample, and its U.

    Args:
        empty: The sample cylinder, evacuated, in kg.
        full: With the sample.
        drained: After the refrigerant has been bled off.
        scale_U: Of each weighing, taken as independent.

    w = (drained - empty) / (full - empty). The source is Eckels, Doerr and Pate, ASHRAE Transactions 100(2),
    1994.

    >>> round(oil_fraction_from_weighings(0.850, 0.930, 0.8516)[0], 3)
    0.02
    """
    if not empty <= drained < full:
        raise ReductionError("the cylinder must weigh least when empty and most when full")
    sample = full - empty
    w = (drained - empty) / sample
    return w, scale_U / sample * math.sqrt(1 + w**2 + (1 - w) ** 2)


def thome_temperature(fluid: SaturationTable, pressure: ArrayLike, liquid_oil: ArrayLike) -> Array:
    """Bubble-point temperature in K by Thome's equation, T = A(u) / (ln p - B(u)), p in MPa.

    The constant terms of A and B match the pure fluid's vapour pressure and its slope at `pressure` (Pa).
    `liquid_oil` is u = w / (1 - x); the result is NaN beyond THOME_LIMIT.

    The equation is J. R. Thome's (1995), and is not checked against the original paper.

    >>> from reduction.tube.properties import saturation_table
    >>> thome_temperature(saturation_table("R134a"), 300e3, [0.0, 0.2]).round(2)
    array([273.82, 274.19])
    """
    u = np.asarray(liquid_oil, float)
    u = np.where(u <= THOME_LIMIT, u, np.nan)
    pure = fluid.temperature(pressure)
    a0 = -fluid.log_pressure_slope(pure) * pure**2
    square = u * u
    a = u * (182.52 + square * (-724.21 + square * (3868.0 - 5268.9 * square)))
    b = u * (-0.72212 + square * (2.3914 + square * (-13.779 + 17.066 * square)))
    return (a0 + a) / (a0 / pure - b)  # ln p - b0 is a0 / T for the pure fluid


class SolubilityTable:
    """A lab's own bubble points: rows of pressure (Pa), oil fraction of the liquid, and temperature (K).

    What is interpolated is the rise over the pure refrigerant: in ln p along each oil fraction, then between
    the fractions, from zero at no oil. Nothing is extrapolated.
    """

    def __init__(
        self, fluid: SaturationTable, pressure: ArrayLike, liquid_oil: ArrayLike, temperature: ArrayLike
    ) -> None:
        p, u, t = (np.asarray(column, float) for column in (pressure, liquid_oil, temperature))
        rise = t - fluid.temperature(p)
        if not (np.isfinite(rise).all() and ((u >= 0) & (u < 1)).all() and (u > 0).any()):
            raise ReductionError(
                "a solubility table needs oil fractions between 0 and 1, "
                f"and pressures at which {fluid.name} boils"
            )
        if rise.min() < -0.5:
            raise ReductionError(
                f"solubility row {rise.argmin() + 1} boils {-rise.min():.1f} K below pure {fluid.name}; "
                "check its units, and that its pressure is absolute"
            )
        self._fluid = fluid
        self._fractions = np.unique(np.append(u, 0.0))
        self._curves = []
        for fraction in self._fractions[1:]:
            rows = np.flatnonzero(u == fraction)
            rows = rows[np.argsort(p[rows])]
            if len(rows) < 2 or (np.diff(p[rows]) == 0).any():
                raise ReductionError(
                    f"the solubility table needs two or more distinct pressures at oil fraction {fraction:g}"
                )
            self._curves.append((np.log(p[rows]), rise[rows]))

    def temperature(self, pressure: ArrayLike, liquid_oil: ArrayLike) -> Array:
        temperature = self._fluid.temperature(pressure)
        with np.errstate(invalid="ignore", divide="ignore"):
            log_pressure = np.log(pressure)
        for share, curve in zip(np.eye(len(self._fractions))[1:], self._curves, strict=True):
            weight = np.interp(np.asarray(liquid_oil, float), self._fractions, share, right=np.nan)
            rise = np.interp(log_pressure, *curve, np.nan, np.nan)
            temperature = temperature + np.where(weight == 0, 0.0, weight * rise)
        return temperature


@dataclass(frozen=True)
class Oil:
    """The circulating oil.

    Args:
        density: kg/m3, from kelvin.
        heat_capacity: J/(kg K), from kelvin.
        solubility: Measured bubble points; Thome's equation is used without them.
        rise_U: Relative U of the bubble point's rise over the pure refrigerant. The default is assumed.
    """

    mass_fraction: float
    mass_fraction_U: float
    density: Callable[[Array], Array]
    heat_capacity: Callable[[Array], Array]
    solubility: SolubilityTable | None = None
    rise_U: float = 0.5

    def __post_init__(self) -> None:
        if not 0 <= self.mass_fraction < 0.5:
            raise ReductionError(
                f"an oil mass fraction of {self.mass_fraction:g} is not between 0 and 0.5; 2 % is 0.02"
            )


@dataclass(frozen=True)
class Mixture:
    """The flowing fluid. `w` and `rise_scale` may be arrays, which is how their errors are propagated."""

    fluid: SaturationTable
    oil: Oil | None = None
    w: Array | float = 0.0
    rise_scale: Array | float = 1.0

    def heat_capacity(self, temperature: Array) -> Array:
        pure = self.fluid.heat_capacity(temperature)
        return (
            pure if self.oil is None else (1 - self.w) * pure + self.w * self.oil.heat_capacity(temperature)
        )

    def density(self, temperature: Array) -> Array:
        pure = self.fluid.density(temperature)
        return (
            pure if self.oil is None else 1 / ((1 - self.w) / pure + self.w / self.oil.density(temperature))
        )

    def saturation_temperature(self, pressure: Array, quality: Array | float) -> Array:
        """K at this pressure and quality: the bubble point, a blend's glide so far, and the oil's rise."""
        bubble = self.fluid.temperature(pressure)
        glided = np.clip(quality, 0.0, 1.0) * self.fluid.glide(bubble) if self.fluid.is_blend else 0.0
        return bubble + glided + self.oil_rise(pressure, quality)

    def oil_rise(self, pressure: Array, quality: Array | float) -> Array | float:
        """K by which the oil in the liquid raises the temperature at which it boils."""
        if self.oil is None:
            return 0.0
        liquid_oil = self.w / (1 - np.clip(quality, 0.0, 1 - 1e-9))
        if self.oil.solubility is None:
            mixed = thome_temperature(self.fluid, pressure, liquid_oil)
        else:
            mixed = self.oil.solubility.temperature(pressure, liquid_oil)
        return self.rise_scale * (mixed - self.fluid.temperature(pressure))
