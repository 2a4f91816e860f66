"""All that a regression needs to know about the sensors' positions, prepared once for every model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reduction.pool.harmonics import (
    DEGREES,
    MODEL_TERMS,
    TERM_BITS,
    TERMS,
    Array,
    higher_terms,
    surface_means,
    terms,
)

#: Sensors are in one line if they spread across it by less than this share of their spread along it.
LINE_WIDTH = 0.02
#: A term is resolved if at least this share of it cannot be made from the terms before it.
RESOLUTION = 1e-3
#: Degrees of freedom that the starting model leaves where it can. With 1, Student's t is 12.7; with 4, 2.8.
SPARE_SENSORS = 4
#: Terms beyond the starting model that are tested for what it may have missed.
NEXT_TERMS = 2


@dataclass(frozen=True)
class Geometry:
    """Positions in m. `length` is 0 where none was given."""

    x: tuple[float, ...]
    y: tuple[float, ...]
    length: float
    insulated_ends: bool = False


class NextTerm(NamedTuple):
    """What one more term would do to the full model and the next terms before it."""

    #: The unit vector of residuals that it would explain.
    direction: Array
    #: How far the mean gradient and wall temperature would move, for each K along that vector.
    shift: Array


def in_one_line(x: Array, y: Array) -> bool:
    if len(x) < 3:
        return True
    along, across = np.linalg.svd(np.array([x - x.mean(), y - y.mean()]), compute_uv=False)
    return bool(across <= LINE_WIDTH * along)


class Layout:
    """The sensors in use. Coefficients are for coordinates divided by `scale`, and are 0 for absent terms."""

    def __init__(self, x: Array, y: Array, length: float) -> None:
        self.sensors = len(x)
        self.is_line = not length or in_one_line(x, y)
        self.scale = max(x.max(), np.abs(y).max())
        self.design = terms(x / self.scale, y / self.scale)
        held = [0, 1] if self.is_line else _resolved_terms(self.design)
        self.full_model = int(TERM_BITS[held].sum())
        self.optional_terms = len(held) - 2
        self.freedom = self.sensors - len(held)
        q, r = np.linalg.qr(self.design[:, held])
        #: Temperatures times these give the full model's coefficients and its residuals.
        self.solver = np.zeros((self.sensors, TERMS))
        self.solver[:, held] = np.linalg.solve(r, q.T).T
        self.residual_maker = np.eye(self.sensors) - q @ q.T
        #: Coefficients times these give the mean gradient in K/m with the mean wall temperature,
        #: and the coefficients for coordinates in m.
        self.means = (surface_means(length / self.scale) / [[self.scale], [1]]).T
        self.to_metres = self.scale ** -DEGREES.astype(float)
        self.next_terms: list[NextTerm] = []
        if not self.is_line:
            values, means = higher_terms(x / self.scale, y / self.scale, length / self.scale)
            self._add_next_terms(self.design, self.means)
            self._add_next_terms(values, (means / [[self.scale], [1]]).T)

    def _add_next_terms(self, values: Array, means: Array) -> None:
        """Take those that the full model lacks, that have a mean, and that the sensors can still test."""
        for column, its_means in zip(values.T, means, strict=True):
            if not its_means.any() or len(self.next_terms) >= min(NEXT_TERMS, self.freedom - 1):
                continue
            new, missed = self.residual_maker @ column, its_means - column @ self.solver @ self.means
            for direction, shift in self.next_terms:
                along = direction @ new
                new, missed = new - along * direction, missed - along * shift
            if _is_resolved(new, column):
                size = np.sqrt(new @ new)
                self.next_terms.append(NextTerm(new / size, missed / size))

    @cached_property
    def covariance(self) -> Array:
        """Of each model's coefficients, for unit noise: (model, term, term)."""
        covariance = (self.solver.T @ self.solver)[None]
        for term in range(2, TERMS):
            column = covariance[:, term]
            pivot = np.where(column[:, term] > 0, column[:, term], 1.0)
            without = covariance - column[:, :, None] * column[:, None, :] / pivot[:, None, None]
            without[:, term, :] = without[:, :, term] = 0
            covariance = np.concatenate([without, covariance])
        return covariance

    @cached_property
    def precision(self) -> Array:
        """One over each coefficient's variance, or 0 if it is absent: (model, term)."""
        variance = np.diagonal(self.covariance, axis1=1, axis2=2)
        return np.divide(1, variance, out=np.zeros(variance.shape), where=variance > 0)

    @cached_property
    def barred(self) -> Array:
        """Infinite where a term cannot be dropped from a model, else 0: (model, term)."""
        return np.where(MODEL_TERMS & (TERM_BITS > 0), 0.0, np.inf)

    @cached_property
    def removal(self) -> Array:
        """Row `model * TERMS + term`: what dropping it takes from each coefficient, per unit of its own."""
        shares = self.covariance * self.precision[:, :, None]
        shares[:, range(TERMS), range(TERMS)] = 1  # Exactly, so that a dropped term's coefficient is 0.
        return shares.reshape(-1, TERMS)

    @cached_property
    def mean_errors(self) -> Array:
        """Standard errors of the mean gradient and wall temperature, for unit noise: (model, 2)."""
        return np.sqrt(((self.covariance @ self.means) * self.means).sum(axis=1))

    @cached_property
    def sensitivities(self) -> Array:
        """Of the mean gradient and wall temperature to each sensor: (2, model, sensor)."""
        return (self.covariance @ self.means).transpose(2, 0, 1) @ self.design.T


def _is_resolved(new_part: Array, column: Array) -> bool:
    return bool(new_part @ new_part > RESOLUTION**2 * (column @ column) + 1e-24)


def _resolved_terms(design: Array) -> list[int]:
    """The lowest terms that the positions can tell apart."""
    sensors = len(design)
    most = sensors - min(SPARE_SENSORS, sensors // 3)
    held: list[int] = []
    basis = np.empty((sensors, 0))
    for term, column in enumerate(design.T):
        new = column - basis @ (basis.T @ column)
        if term < 2 or (len(held) < most and _is_resolved(new, column)):
            held.append(term)
            basis = np.column_stack([basis, new / np.sqrt(new @ new)])
    return held


@lru_cache(maxsize=128)
def prepare(geometry: Geometry, used: bytes) -> Layout | None:
    """The layout of the sensors marked in `used`, or None if they do not span two depths."""
    mask = np.frombuffer(used, dtype=bool)
    x, y = np.array(geometry.x)[mask], np.array(geometry.y)[mask]
    if len(x) < 2 or np.ptp(x) <= max(1e-6, LINE_WIDTH * np.ptp(y) * in_one_line(x, y)):
        return None
    return Layout(x, y, geometry.length)


def equal_rows(table: np.ndarray) -> Iterator[tuple[np.ndarray, NDArray[np.intp]]]:
    """Each distinct row of a table of booleans or bytes, with the numbers of the rows that equal it."""
    if not len(table):
        return
    usual = table[len(table) // 2]
    keys = np.ascontiguousarray(table).view(f"V{table.shape[1]}").ravel()
    # Nearly all rows are alike as a rule, and need no sorting.
    other = np.zeros(len(table), dtype=bool)
    other[np.flatnonzero(table != usual) // table.shape[1]] = True
    yield usual, np.flatnonzero(~other)
    if other.any():
        rows = np.flatnonzero(other)
        rows = rows[np.argsort(keys[rows], kind="stable")]
        for alike in np.split(rows, np.flatnonzero(keys[rows[1:]] != keys[rows[:-1]]) + 1):
            yield table[alike[0]], alike
