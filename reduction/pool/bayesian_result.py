"""What the Bayesian estimator gives. Sensors in one line keep the straight line's results."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.pool.bayesian import PriorMixture, mixture_of, modes_of
from reduction.pool.harmonics import Array
from reduction.pool.layout import Geometry, equal_rows
from reduction.pool.methods import BAYESIAN
from reduction.pool.plate_result import PerScan, PlateResult

_CHUNK = 512  # scans at a time, so that the work stays in the processor's cache

Batch = tuple[PriorMixture, NDArray[np.intp], NDArray[np.bool_], Array, Array]
"""The mixture, the scans' numbers, the sensors used, each scan's mean reading, and the readings less that."""


def batches(geometry: Geometry, readings: Array, used: NDArray[np.bool_]) -> Iterator[Batch]:
    """The scans that give more than a straight line, in groups that use the same sensors."""
    for mask, alike in equal_rows(used):
        if mixture := mixture_of(geometry, mask.tobytes()):
            for start in range(0, len(alike), _CHUNK):
                rows = alike[start : start + _CHUNK]
                chosen = readings.take(rows, axis=0).compress(mask, axis=1)
                level = chosen.mean(axis=1)
                yield mixture, rows, mask, level, chosen - level[:, None]


@dataclass(frozen=True, eq=False)
class BayesianPlateResult(PlateResult):
    """No set of terms is chosen, so `coefficients` and the classical intervals are NaN.

    `residual_sd` is the estimated deviation of one reading's error.
    """

    @cached_property
    def model(self) -> PerScan:
        """The word "bayesian"; "X1" for sensors in one line; empty where there is no fit."""
        names = np.atleast_1d(np.array(super().model, dtype=object))
        names[self._mixed] = BAYESIAN
        return names if self.sensor_states.ndim == 2 else names[0]

    def _fitted(self, x: ArrayLike, y: ArrayLike) -> Array:
        if not self._mixed.any():
            return super()._fitted(x, y)
        x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        line = np.stack([x, np.ones_like(x)], axis=-1)
        return np.inner(self._field, np.concatenate([line, modes_of(self._geometry).values(x, y)], axis=-1))

    def local_heat_flux(self, y: ArrayLike) -> Array:
        if not self._mixed.any():
            return super().local_heat_flux(y)
        line = np.broadcast_to([1.0, 0.0], (*np.shape(y), 2))
        gradients = np.concatenate([line, modes_of(self._geometry).surface_gradients(y)], axis=-1)
        return np.inner(self._field * np.asarray(self.conductivity)[..., None], gradients)

    def beyond_its_fit(self, U: Array | float) -> Array | float:
        """The sensors' own errors show in the residuals, so the fit's U has as much of them as is seen."""
        seen = np.where(self._mixed, 2 * self.residual_sd, 0).reshape(*self.sensor_states.shape[:-1], 1)
        return np.sqrt(np.maximum(np.square(U) - seen**2, 0))

    def _batches(self) -> Iterator[Batch]:
        return batches(self._geometry, np.atleast_2d(self._temperatures), np.atleast_2d(self.used))

    @cached_property
    def _mixed(self) -> NDArray[np.bool_]:
        """Whether each scan's results are the mixture's."""
        return np.atleast_1d(np.isnan(self.coefficients[..., 0]) & np.isfinite(self.heat_flux))

    @cached_property
    def _field(self) -> Array:
        """Each scan's gradient, constant and modes."""
        field = np.zeros((len(self._mixed), 2 + modes_of(self._geometry).means.shape[1]))
        field[:, :2] = np.atleast_2d(self.coefficients)[:, [1, 0]]
        for mixture, rows, _, level, readings in self._batches():
            field[rows] = mixture.field(readings)
            field[rows, 1] += level
        return field if self.sensor_states.ndim == 2 else field[0]

    @cached_property
    def _sensitivities(self) -> Array:
        found = super()._sensitivities.reshape(2, len(self._mixed), self.sensor_states.shape[-1])
        conductivity = np.atleast_1d(self.conductivity)
        for mixture, rows, mask, _, readings in self._batches():
            to_readings = mixture.sensitivities(readings)
            to_readings[0] *= conductivity[rows, None]
            found[:, rows[:, None], np.flatnonzero(mask)] = to_readings
        return found.reshape(2, *self.sensor_states.shape)
