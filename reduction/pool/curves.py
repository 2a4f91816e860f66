"""Boiling curves: superheat against heat flux, as one cubic or two."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.errors import ReductionError
from reduction.pool.cubic import FEWEST_POINTS, PARAMETERS, Segment, fit_cubic, without_outliers
from reduction.pool.harmonics import Array
from reduction.pool.plate import as_numbers
from reduction.pool.stepwise import LEAST_NOISE
from reduction.shown import Tabular
from reduction.table import Table

#: An automatic split leaves at least this many points in each segment.
FEWEST_IN_AUTOMATIC_SEGMENT = 2 * PARAMETERS
#: It must also lower the Bayesian information criterion by this much.
EVIDENCE_FOR_SPLIT = 6.0
#: And no cubic may swing freely between clusters of points: this is its greatest leverage anywhere.
MOST_LEVERAGE = 3.0
_CANDIDATES = 80
_TRACE_SIZE = 1000


class Trace(NamedTuple):
    """A curve on an even grid of heat flux, with the half-width of its band in K."""

    heat_flux: Array
    superheat: Array
    band: Array


@dataclass(frozen=True, eq=False, repr=False)
class BoilingCurve(Tabular):
    """Heat flux in W/m2, superheat in K. Predictions are NaN outside the fitted points' heat fluxes."""

    #: Low superheat first.
    segments: tuple[Segment, ...]
    #: Rows below this superheat went to the low segment.
    split: float | None
    #: How many rows had no heat flux or no superheat.
    skipped: int = 0

    def __repr__(self) -> str:
        shape = "one cubic" if self.split is None else f"two cubics split at {self.split:.4g} K"
        points, (low, high) = sum(each.points for each in self.segments), self.heat_flux_range
        return f"<BoilingCurve: {shape}, through {points} points from {low:.0f} to {high:.0f} W/m2>"

    def _as_table(self) -> Table:
        heat_flux, superheat, band = self.trace()
        return {"heat_flux_W_m2": heat_flux, "superheat_K": superheat, "classical_band_K": band}

    @property
    def heat_flux_range(self) -> tuple[float, float]:
        lows, highs = zip(*(segment.heat_flux_range for segment in self.segments), strict=True)
        return min(lows), max(highs)

    @property
    def outlier_rows(self) -> NDArray[np.intp]:
        return np.sort(np.concatenate([segment.outlier_rows for segment in self.segments]))

    def superheat(self, heat_flux: ArrayLike) -> Array:
        return self._joined(Segment.superheat, heat_flux)

    def band(self, heat_flux: ArrayLike) -> Array:
        """Half-width of the 95 % simultaneous band."""
        return self._joined(Segment.band, heat_flux)

    def heat_flux(self, superheat: ArrayLike) -> Array:
        """The least heat flux at which the curve reaches a superheat."""
        return first_reaching(superheat, self.rising.superheat, self.rising.heat_flux)

    def trace(self, size: int = 200) -> Trace:
        """For plots."""
        grid = np.linspace(*self.heat_flux_range, size)
        return Trace(grid, self.superheat(grid), self.band(grid))

    @cached_property
    def rising(self) -> Trace:
        """A fine trace that stays level wherever a cubic turns back, so that it can be inverted."""
        trace = self.trace(_TRACE_SIZE)
        return trace._replace(superheat=np.maximum.accumulate(trace.superheat))

    def summary(self) -> dict[str, Any]:
        """Built-in types, with units in the names."""
        segments = [
            {
                "coefficients": segment.coefficients.tolist(),
                "residual_sd_K": segment.residual_sd,
                "mean_band_K": segment.mean_band,
                "points": segment.points,
                "outliers": segment.outliers,
                "heat_flux_min_W_m2": segment.heat_flux_range[0],
                "heat_flux_max_W_m2": segment.heat_flux_range[1],
            }
            for segment in self.segments
        ]
        return {"segments": segments, "split_K": self.split, "skipped": self.skipped}

    def _joined(self, quantity: Callable[[Segment, ArrayLike], Array], heat_flux: ArrayLike) -> Array:
        """Pass linearly from one segment to the other where their heat fluxes overlap, or leave a gap."""
        if len(self.segments) == 1:
            return quantity(self.segments[0], heat_flux)
        q = np.asarray(heat_flux, dtype=float)
        first, second = sorted(self.segments, key=lambda segment: segment.heat_flux_range)
        start, end = sorted((first.heat_flux_range[1], second.heat_flux_range[0]))
        share = np.clip((q - start) / (end - start), 0, 1) if end > start else (q > start) * 1.0
        before, after = (quantity(each, np.clip(q, *each.heat_flux_range)) for each in (first, second))
        low, high = self.heat_flux_range
        return np.where((q >= low) & (q <= high), before + share * (after - before), np.nan)[()]


def first_reaching(level: ArrayLike, rising: Array, grid: Array) -> Array:
    """Where on the grid a never-falling curve first reaches each level; NaN for one outside its values."""
    level = np.asarray(level, dtype=float)
    after = np.clip(np.searchsorted(rising, level), 1, len(grid) - 1)
    rise = rising[after] - rising[after - 1]
    share = (level - rising[after - 1]) / np.where(rise > 0, rise, np.inf)
    found = grid[after - 1] + share * (grid[after] - grid[after - 1])
    return np.where((level >= rising[0]) & (level <= rising[-1]), found, np.nan)[()]


def fit_curve(
    heat_flux: ArrayLike, superheat: ArrayLike, *, split: float | str | None = "auto"
) -> BoilingCurve:
    """Fit superheat as one or two cubics in heat flux, removing influential outliers once.

    superheat = A0 + A1 q + A2 q^2 + A3 q^3, by least squares, after Kedzierski (NISTIR 7132). A cubic needs
    five points at four heat fluxes, and predicts nothing beyond its points.

    Args:
        heat_flux: W/m2. A row with NaN here or in the superheat is skipped.
        superheat: K.
        split: The superheat in K, as a number or text, at which the second cubic starts; "none" or None
            for one cubic; "auto" for two only if they fit decidedly better.

    Example:
        >>> curve = fit_curve([10e3, 20e3, 40e3, 60e3, 80e3, 100e3], [5.1, 5.4, 6.6, 8.6, 11.4, 15.0])
        >>> round(float(curve.superheat(50e3)), 2)
        7.5
    """
    q, measured = as_numbers("heat_flux", heat_flux), as_numbers("superheat", superheat)
    if q.ndim != 1 or q.shape != measured.shape:
        raise ReductionError(
            f"A curve needs one superheat for each heat flux, not shapes {measured.shape} and {q.shape}."
        )
    rows = np.flatnonzero(np.isfinite(q) & np.isfinite(measured))
    whole = _fit(q, measured, rows, "The curve")
    at = _best_split(q, measured, whole) if str(split).strip().lower() == "auto" else _given_split(split)
    segments = [whole]
    if at is not None:
        low = measured[rows] < at
        span = f" The superheats run from {measured[rows].min():.4g} to {measured[rows].max():.4g} K."
        segments = [
            _fit(q, measured, rows[low], f"The segment below {at:g} K", span),
            _fit(q, measured, rows[~low], f"The segment from {at:g} K up", span),
        ]
    cleaned = tuple(without_outliers(segment, q, measured) for segment in segments)
    return BoilingCurve(cleaned, at, skipped=len(q) - len(rows))


def _given_split(split: float | str | None) -> float | None:
    if str(split).strip().lower() == "none":
        return None
    try:
        at = float(str(split))
    except ValueError:
        at = np.nan
    if not np.isfinite(at):
        raise ReductionError(f"The split must be a superheat in K, auto or none, not {split!r}.")
    return at


def _fit(q: Array, superheat: Array, rows: NDArray[np.intp], what: str, advice: str = "") -> Segment:
    segment = fit_cubic(q, superheat, rows)
    if segment is None:
        raise ReductionError(
            f"{what} has too few points: {len(rows)}, at {len(np.unique(q[rows]))} heat fluxes. "
            f"A cubic needs {FEWEST_POINTS}, at {PARAMETERS} clearly different heat fluxes.{advice}"
        )
    return segment


def _best_split(q: Array, superheat: Array, whole: Segment) -> float | None:
    """Judge each split by its joined curve, a function of heat flux alone.

    The segments' own residuals would flatter every split: sorting points by superheat also sorts their noise.
    """
    rows, count = whole.rows, whole.points

    def misfit(curve: BoilingCurve) -> float:
        residuals = superheat[rows] - curve.superheat(q[rows])
        return count * np.log(max(float(residuals @ residuals) / count, LEAST_NOISE**2))

    fewest = FEWEST_IN_AUTOMATIC_SEGMENT
    inner = np.unique(np.sort(superheat[rows])[fewest - 1 : count - fewest + 1])
    candidates = (inner[:-1] + inner[1:]) / 2
    if len(candidates) > _CANDIDATES:
        candidates = candidates[np.linspace(0, len(candidates) - 1, _CANDIDATES).astype(int)]
    best = None
    # A split costs four more coefficients and its own position.
    least = misfit(BoilingCurve((whole,), None)) - (PARAMETERS + 1) * np.log(count) - EVIDENCE_FOR_SPLIT
    for at in candidates.tolist():
        below = superheat[rows] < at
        low, high = fit_cubic(q, superheat, rows[below]), fit_cubic(q, superheat, rows[~below])
        if low and high and _is_sound(low, high):
            score = misfit(BoilingCurve((low, high), at))
            if score < least:
                best, least = at, score
    return best


def _is_sound(low: Segment, high: Segment) -> bool:
    """Whether the data hold both cubics down, and the low one rises rather than winding through scatter."""
    held = all(each.leverage(each.grid(50)).max() <= MOST_LEVERAGE for each in (low, high))
    return held and bool((np.diff(low.superheat(low.grid(50))) > 0).all())
