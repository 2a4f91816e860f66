"""One segment of a boiling curve: superheat as a cubic in heat flux."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray

from reduction.critical_values import critical_F
from reduction.pool.harmonics import Array
from reduction.pool.stepwise import LEAST_NOISE

PARAMETERS = 4
FEWEST_POINTS = PARAMETERS + 1
#: K. DFFITS has no scale, and would drop the ends of a short curve for a miss that no thermometer resolves.
#: The least miss of a point that is dropped from a published set is 0.06 K.
LEAST_OUTLIER = 0.02


@dataclass(frozen=True, eq=False)
class Segment:
    """Heat flux in W/m2, superheat in K. Outside `heat_flux_range` every prediction is NaN."""

    heat_flux_range: tuple[float, float]
    residual_sd: float
    #: The rows of the input that were fitted, and those that were removed as outliers.
    rows: NDArray[np.intp] = field(repr=False)
    outlier_rows: NDArray[np.intp]
    # For heat flux mapped onto -1 to 1, where the powers are well conditioned.
    _scaled: Array = field(repr=False)
    _error_factor: Array = field(repr=False)

    @property
    def points(self) -> int:
        """How many were fitted, not counting outliers."""
        return len(self.rows)

    @property
    def outliers(self) -> int:
        return len(self.outlier_rows)

    @cached_property
    def coefficients(self) -> Array:
        """A0 to A3 of superheat = A0 + A1 q + A2 q^2 + A3 q^3."""
        found = Polynomial(self._scaled, domain=self.heat_flux_range).convert().coef
        return np.pad(found, (0, PARAMETERS - len(found)))

    @cached_property
    def mean_band(self) -> float:
        """The band's mean over an even grid of heat flux."""
        return float(self.band(self.grid()).mean())

    def grid(self, size: int = 200) -> Array:
        return np.linspace(*self.heat_flux_range, size)

    def superheat(self, heat_flux: ArrayLike) -> Array:
        return _powers(heat_flux, self.heat_flux_range) @ self._scaled

    def leverage(self, heat_flux: ArrayLike) -> Array:
        """The variance of the fitted mean over that of one point."""
        return ((_powers(heat_flux, self.heat_flux_range) @ self._error_factor) ** 2).sum(axis=-1)

    def band(self, heat_flux: ArrayLike) -> Array:
        """Half-width of the 95 % Working-Hotelling band, which holds the whole mean curve at once."""
        coverage = PARAMETERS * critical_F(PARAMETERS, self.points - PARAMETERS)
        return self.residual_sd * np.sqrt(coverage * self.leverage(heat_flux))


def _powers(heat_flux: ArrayLike, limits: tuple[float, float]) -> Array:
    q, (low, high) = np.asarray(heat_flux, dtype=float), limits
    scaled = np.where((q >= low) & (q <= high), (2 * q - low - high) / (high - low), np.nan)
    return np.stack([np.ones_like(scaled), scaled, scaled * scaled, scaled * scaled * scaled], axis=-1)


def fit_cubic(heat_flux: Array, superheat: Array, rows: NDArray[np.intp]) -> Segment | None:
    """Least squares on the given rows, or None if they cannot fix a cubic and its scatter."""
    q, measured = heat_flux[rows], superheat[rows]
    if len(rows) < FEWEST_POINTS or not np.ptp(q):
        return None
    limits = float(q.min()), float(q.max())
    design = _powers(q, limits)
    left, sizes, right = np.linalg.svd(design, full_matrices=False)
    if sizes[-1] < 1e-8 * sizes[0]:
        return None
    error_factor = right.T / sizes
    scaled = error_factor @ (left.T @ measured)
    residuals = measured - design @ scaled
    residual_sd = float(np.sqrt(residuals @ residuals / (len(rows) - PARAMETERS)))
    return Segment(limits, residual_sd, rows, rows[:0], scaled, error_factor)


def without_outliers(segment: Segment, heat_flux: Array, superheat: Array) -> Segment:
    """Refit once without the rows that have both leverage > 2p/n and |DFFITS| > 2 sqrt(p/n).

    The limits are those of Belsley, Kuh and Welsch (1980), as used in NISTIR 7132. A row must also miss the
    cubic of the others by `LEAST_OUTLIER`.
    """
    rows, count = segment.rows, segment.points
    if count <= 2 * PARAMETERS:  # No leverage is above 1.
        return segment
    residuals = superheat[rows] - segment.superheat(heat_flux[rows])
    leverage = segment.leverage(heat_flux[rows])
    spare = np.maximum(1 - leverage, 1e-9)
    variance_without = (residuals @ residuals - residuals**2 / spare) / (count - PARAMETERS - 1)
    dffits = residuals * np.sqrt(leverage / np.maximum(variance_without, LEAST_NOISE**2)) / spare
    out = (leverage > 2 * PARAMETERS / count) & (np.abs(dffits) > 2 * np.sqrt(PARAMETERS / count))
    out &= np.abs(residuals / spare) > LEAST_OUTLIER
    refit = fit_cubic(heat_flux, superheat, rows[~out])
    return replace(refit, outlier_rows=rows[out]) if refit else segment
