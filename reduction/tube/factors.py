"""Enhancement and penalty factors: A's coefficient and pressure drop over B's, at equal mass flux."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array

#: Mass fluxes within this fraction of each other are one setting; a curve is carried this far past its ends.
SAME_MASS_FLUX = 0.03

_FACTORS = {
    "enhancement_factor": ("h_W_m2K", "h_U"),
    "penalty_factor": ("pressure_drop_kPa", "pressure_drop_U"),
}


def mass_flux_settings(mass_flux: Array) -> list[list[int]]:
    """The indices of the points, grouped by the operator's setting, lowest first.

    A setting holds the mass fluxes, in kg/(m2 s), within 3 % of its lowest.

    >>> mass_flux_settings(np.array([201.0, 100.0, 200.0]))
    [[1], [2, 0]]
    """
    settings: list[list[int]] = []
    for index in np.argsort(mass_flux).tolist():
        if not settings or mass_flux[index] > mass_flux[settings[-1][0]] * (1 + SAME_MASS_FLUX):
            settings.append([])
        settings[-1].append(index)
    return settings


class _Curve:
    """One quantity against mass flux, as straight lines in logarithms between the means of its settings."""

    def __init__(self, points: Mapping[str, Any], name: str, name_U: str, label: str) -> None:
        for column in ("mass_flux_kg_m2s", name):
            if column not in points:
                raise ReductionError(f"{label} has no {column} column, so it does not hold tube points")
        flux, value = np.asarray(points["mass_flux_kg_m2s"], float), np.asarray(points[name], float)
        flux_U, value_U = (
            np.asarray(points.get(column, np.full(len(flux), np.nan)), float)
            for column in ("mass_flux_U", name_U)
        )
        # A point with no coefficient was not evaporating as it should, which voids its pressure drop too.
        rows = np.flatnonzero((flux > 0) & (value > 0) & (np.asarray(points["h_W_m2K"], float) > 0))
        settings = [rows[setting] for setting in mass_flux_settings(flux[rows])]
        if len(settings) < 2:
            raise ReductionError(f"{label} needs a good {name} at two or more mass fluxes")

        def means(column: Array) -> Array:
            return np.array([column[setting].mean() for setting in settings])

        with np.errstate(all="ignore"):
            self.x, self.y = means(np.log(flux)), means(np.log(value))
            # Repeated points share their instruments' errors, so averaging does not shrink their U.
            self._x_U, self._y_U = np.nan_to_num(means(flux_U / flux)), means(value_U / value)
        scatter = [np.log(value[s]).std(ddof=1) / np.sqrt(len(s)) if len(s) > 1 else 0.0 for s in settings]
        self._y_U = np.hypot(self._y_U, 2 * np.array(scatter))

    def at(self, x: Array) -> tuple[Array, Array]:
        """ln of the value, and its U, at ln of the mass flux."""
        slopes = np.diff(self.y) / np.diff(self.x)
        left = np.searchsorted(self.x[1:-1], x)
        # A line misses a curve by about its second divided difference times the distances to both ends.
        bends = np.pad(abs(np.diff(slopes) / (self.x[2:] - self.x[:-2])), 1)
        miss = np.maximum(bends[left], bends[left + 1]) * (x - self.x[left]) * (self.x[left + 1] - x)
        shares = (np.interp(x, self.x, self._y_U), slopes[left] * np.interp(x, self.x, self._x_U), miss)
        return self.y[left] + slopes[left] * (x - self.x[left]), np.linalg.norm(shares, axis=0)


def tube_factors(a: Mapping[str, Any], b: Mapping[str, Any], mass_flux: Any = None) -> dict[str, Array]:
    """A over B, where both were measured. The two sets' errors are taken as independent, which is cautious.

    Args:
        a, b: Points, under the column names of `reduce`. Without their U columns a factor's U is NaN.
        mass_flux: Where to compare, in kg/(m2 s); by default at A's mass fluxes inside B's range.

    Returns:
        mass_flux_kg_m2s, enhancement_factor, enhancement_factor_U, penalty_factor and penalty_factor_U.

    The enhancement factor is h_A / h_B and the penalty factor dp_A / dp_B, each set interpolated in
    logarithms and carried at most 3 % past its ends. The source is Eckels, Doerr and Pate, ASHRAE
    Transactions 100(2), 1994.

    >>> plain = {"mass_flux_kg_m2s": [100, 300], "h_W_m2K": [2e3, 4e3], "pressure_drop_kPa": [3, 27]}
    >>> tube_factors(plain | {"h_W_m2K": [3.8e3, 6e3]}, plain)["enhancement_factor"].round(2)
    array([1.9, 1.5])
    """
    curves = {
        name: (_Curve(a, *columns, "A"), _Curve(b, *columns, "B")) for name, columns in _FACTORS.items()
    }
    every = [curve for pair in curves.values() for curve in pair]
    low, high = max(curve.x[0] for curve in every), min(curve.x[-1] for curve in every)
    if low > high + SAME_MASS_FLUX:
        raise ReductionError("A and B have no mass fluxes in common")

    def inside(x: Array) -> np.ndarray:
        return (x >= low - SAME_MASS_FLUX) & (x <= high + SAME_MASS_FLUX)

    if mass_flux is None:
        x = every[0].x[inside(every[0].x)]
        x = x if len(x) else every[1].x[inside(every[1].x)]
    else:
        x = np.log(np.maximum(np.atleast_1d(np.asarray(mass_flux, float)), 1e-9))
        if not inside(x).all():
            raise ReductionError(
                f"A and B share only the mass fluxes from {np.exp(low):.0f} to {np.exp(high):.0f} kg/(m2 s)"
            )
    result = {"mass_flux_kg_m2s": np.exp(x)}
    for name, (over, under) in curves.items():
        (top, top_U), (bottom, bottom_U) = over.at(x), under.at(x)
        result[name] = np.exp(top - bottom)
        result[f"{name}_U"] = result[name] * np.hypot(top_U, bottom_U)
    return result
