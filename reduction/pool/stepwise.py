"""Backward elimination for many scans at once. Dropping a term updates the fit; nothing is solved again."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reduction.critical_values import critical_ts
from reduction.pool.harmonics import TERM_BITS, TERMS, Array
from reduction.pool.layout import Layout

#: K. Terms are judged against at least this much noise, so that rounding errors never choose a model.
LEAST_NOISE = 1e-6
#: Lower than a term needs to stay: a miss costs coverage, and a false alarm only widens U.
LACK_OF_FIT_CONFIDENCE = 0.9


class Selection(NamedTuple):
    model: NDArray[np.intp]
    coefficients: Array
    residual_sd: Array
    #: Columns: the mean gradient in K/m and the mean wall temperature.
    means: Array
    U: Array
    classical_U: Array


@lru_cache(maxsize=256)
def student_t(most_freedom: int, confidence: float = 0.95) -> Array:
    """Two-sided critical values, indexed by degrees of freedom; NaN for none."""
    return critical_ts(range(most_freedom + 1), 1 - confidence)


def select(layout: Layout, temperatures: Array, full_squares: Array, confidence: float) -> Selection:
    """Drop the term of least |t| while it is not significant.

    Args:
        temperatures: (scans, sensors), best measured from one of them to keep rounding errors small.
        full_squares: The full model's sum of squared residuals in each scan.
    """
    scans = len(temperatures)
    coefficients = temperatures @ layout.solver
    full_means = coefficients @ layout.means
    model = np.full(scans, layout.full_model)
    squares = full_squares.copy()
    freedom = np.full(scans, layout.freedom)
    dropping = np.ones(scans, dtype=bool)
    row_starts = np.arange(scans) * TERMS
    critical = student_t(layout.sensors, confidence)
    for now_free in range(layout.freedom, layout.freedom + layout.optional_terms):
        # What each term explains: its t squared, times the residual variance.
        explained = coefficients * coefficients
        explained *= layout.precision.take(model, axis=0)
        explained += layout.barred.take(model, axis=0)
        weakest = explained.argmin(axis=1)
        cells = row_starts + weakest
        lost = explained.take(cells)
        dropping &= lost < critical[now_free] ** 2 * np.maximum(squares / now_free, LEAST_NOISE**2)
        if not dropping.any():
            break
        change = layout.removal.take(model * TERMS + weakest, axis=0)
        change *= (coefficients.take(cells) * dropping)[:, None]
        coefficients -= change
        squares += lost * dropping
        model -= TERM_BITS.take(weakest) * dropping
        freedom += dropping

    means = coefficients @ layout.means
    t = student_t(layout.sensors)
    residual_sd = np.sqrt(squares / (freedom if layout.freedom else np.nan))
    classical = (t.take(freedom) * residual_sd)[:, None] * layout.mean_errors.take(model, axis=0)
    # The classical interval forgets that the same data chose the model. The full model's does not depend on
    # the choice, but is centred elsewhere: the distance to its centre is added as one more error.
    full_sd = np.sqrt(full_squares / (layout.freedom or np.nan))
    full = (t[layout.freedom] * full_sd)[:, None] * layout.mean_errors[layout.full_model]
    expanded = np.maximum(np.sqrt(full**2 + (means - full_means) ** 2), classical)
    _widen_for_next_terms(expanded, layout, temperatures, full_squares, means - full_means)
    return Selection(model, coefficients, residual_sd, means, expanded, classical)


def _widen_for_next_terms(
    U: Array, layout: Layout, temperatures: Array, squares: Array, offset: Array
) -> None:
    """Where even the full model seems to lack a term, reach across the interval that a fit with it gives."""
    errors = layout.mean_errors[layout.full_model]
    for added, (direction, shift) in enumerate(layout.next_terms, start=1):
        along, freedom = temperatures @ direction, layout.freedom - added
        squares, offset = np.maximum(squares - along**2, 0), offset - along[:, None] * shift
        errors, noise = np.hypot(errors, shift), np.sqrt(squares / freedom)
        suspicious = student_t(layout.sensors, LACK_OF_FIT_CONFIDENCE)[freedom] * np.maximum(
            noise, LEAST_NOISE
        )
        if len(lacking := np.flatnonzero(np.abs(along) > suspicious)):
            interval = student_t(layout.sensors)[freedom] * noise[lacking, None] * errors
            U[lacking] = np.maximum(U[lacking], np.abs(offset[lacking]) + interval)
