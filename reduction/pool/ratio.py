"""One boiling curve's heat flux over another's, at equal superheat."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reduction.errors import ReductionError
from reduction.pool.curves import BoilingCurve, first_reaching
from reduction.pool.harmonics import Array
from reduction.shown import Tabular
from reduction.table import Table

_GRID_SIZE = 400


@dataclass(frozen=True, eq=False, repr=False)
class HeatFluxRatio(Tabular):
    """A's heat flux over B's, on an even grid of B's heat flux in W/m2 where both curves have data."""

    heat_flux: Array
    superheat: Array
    ratio: Array
    #: The 95 % simultaneous band; NaN where its edge lies beyond A's data.
    lower: Array
    upper: Array

    def __repr__(self) -> str:
        low, high = self.heat_flux[[0, -1]]
        return f"<HeatFluxRatio: {self.mean:.3f} on average, from {low:.0f} to {high:.0f} W/m2 of B>"

    def _as_table(self) -> Table:
        grid = {"baseline_heat_flux_W_m2": self.heat_flux, "superheat_K": self.superheat}
        return grid | {"ratio": self.ratio, "band_lower": self.lower, "band_upper": self.upper}

    @property
    def mean(self) -> float:
        return float(self.ratio.mean())

    @property
    def enhancement(self) -> list[tuple[float, float]]:
        """The ranges of B's heat flux in which the whole band is above 1."""
        return self._ranges(self.lower > 1)

    @property
    def degradation(self) -> list[tuple[float, float]]:
        """The ranges of B's heat flux in which the whole band is below 1."""
        return self._ranges(self.upper < 1)

    @property
    def extremes(self) -> tuple[int, int]:
        """The indices of the greatest and the least. Where it is flat, rounding errors do not choose them."""
        return int(self.ratio.round(9).argmax()), int(self.ratio.round(9).argmin())

    def summary(self) -> dict[str, Any]:
        """Built-in types, with units in the names."""
        most, least = self.extremes
        return {
            "mean_ratio": self.mean,
            "max_ratio": float(self.ratio[most]),
            "max_ratio_at_W_m2": float(self.heat_flux[most]),
            "min_ratio": float(self.ratio[least]),
            "min_ratio_at_W_m2": float(self.heat_flux[least]),
            "heat_flux_min_W_m2": float(self.heat_flux[0]),
            "heat_flux_max_W_m2": float(self.heat_flux[-1]),
        } | self.verdicts()

    def verdicts(self, prefix: str = "") -> dict[str, list[tuple[float, float]]]:
        return {f"{prefix}enhancement_W_m2": self.enhancement, f"{prefix}degradation_W_m2": self.degradation}

    def _ranges(self, inside: NDArray[np.bool_]) -> list[tuple[float, float]]:
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
        return [(float(self.heat_flux[start]), float(self.heat_flux[stop - 1])) for start, stop in edges]


def compare_curves(
    a: BoilingCurve, b: BoilingCurve, heat_flux_range: tuple[float, float] | None = None
) -> HeatFluxRatio:
    """The ratio wherever both curves have data, or in that part of a range of B's heat flux in W/m2.

    ratio = q_A / q_B at equal superheat, after Kedzierski (NISTIR 7132).
    The band holds every ratio at which the two superheats agree within their bands, added in squares.
    That is the papers' band, which takes points as independent; `day_ratio` counts days.

    Example:
        >>> from reduction.pool.curves import fit_curve
        >>> superheat = np.linspace(5, 10, 6)
        >>> a, b = fit_curve(12e3 * superheat, superheat), fit_curve(10e3 * superheat, superheat)
        >>> round(compare_curves(a, b).mean, 2)
        1.2
    """
    grid = np.linspace(*_common_range(a, b, heat_flux_range), _GRID_SIZE)
    of_a, of_b = a.rising, b.rising
    superheat = np.interp(grid, of_b.heat_flux, of_b.superheat)
    superheat = np.clip(superheat, of_a.superheat[0], of_a.superheat[-1])  # Against rounding at the ends.
    lower, upper = np.empty((2, len(grid)))
    for index, (level, band) in enumerate(zip(superheat, b.band(grid), strict=True)):
        margin = np.hypot(of_a.band, band)
        lower[index] = first_reaching(level, np.maximum.accumulate(of_a.superheat + margin), of_a.heat_flux)
        # The same search, from A's highest heat flux downwards.
        mirrored = np.maximum.accumulate((margin - of_a.superheat)[::-1])
        upper[index] = first_reaching(-level, mirrored, of_a.heat_flux[::-1])

    # Where a curve is level, many heat fluxes share one superheat: take A's nearest to B's.
    least = a.heat_flux(superheat)
    most = first_reaching(-superheat, -of_a.superheat[::-1], of_a.heat_flux[::-1])
    return HeatFluxRatio(grid, superheat, np.clip(grid, least, most) / grid, lower / grid, upper / grid)


def _common_range(
    a: BoilingCurve, b: BoilingCurve, wanted: tuple[float, float] | None
) -> tuple[float, float]:
    of_a, of_b = a.rising.superheat, b.rising.superheat
    for name, curve in (("A", a), ("B", b)):
        if curve.heat_flux_range[0] <= 0:
            raise ReductionError(
                f"{name} has heat fluxes of zero or less, which give no ratio. Leave them out."
            )
        if not np.ptp(curve.rising.superheat):
            raise ReductionError(
                f"{name}'s superheat does not rise with its heat flux, so there is no ratio."
            )
    if max(of_a[0], of_b[0]) >= min(of_a[-1], of_b[-1]):
        raise ReductionError(
            f"The curves do not overlap in superheat: A covers {of_a[0]:.3g} to {of_a[-1]:.3g} K "
            f"and B {of_b[0]:.3g} to {of_b[-1]:.3g} K. Curves are never extrapolated."
        )
    low = float(b.heat_flux(max(of_a[0], of_b[0])))
    high = b.heat_flux_range[1] if of_a[-1] >= of_b[-1] else float(b.heat_flux(of_a[-1]))
    if wanted is None:
        return low, high
    if not wanted[0] < wanted[1]:
        raise ReductionError(
            f"The range must run from low to high, not from {wanted[0]:g} to {wanted[1]:g} W/m2."
        )
    if wanted[0] >= high or wanted[1] <= low:
        raise ReductionError(
            f"The curves do not overlap from {wanted[0]:g} to {wanted[1]:g} W/m2. "
            f"They can be compared where B's heat flux is from {low:.0f} to {high:.0f} W/m2."
        )
    return max(low, wanted[0]), min(high, wanted[1])
