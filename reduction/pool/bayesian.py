"""The plate's field as a straight line plus a Gaussian random field that solves Laplace's equation.

Each component of the mixture is one family of `Modes` at one amplitude. With flat priors on the line and
Jeffreys' on the noise, its likelihood, means and variances have closed forms. One singular value
decomposition for each family, of what the line leaves, makes them all matrix products.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reduction.critical_values import critical_t
from reduction.pool.harmonics import Array
from reduction.pool.layout import Geometry, prepare
from reduction.pool.modes import Modes
from reduction.pool.stepwise import LEAST_NOISE

#: The field's variance over the noise's, and the prior's slight lean towards the greater ones.
_AMPLITUDES = np.geomspace(0.1, 1e6, 13)
_LEAN = 0.1
#: A curvature may hide if its whole trace in the readings is under this many deviations of the noise,
#: and its size at the plate's ends is under that many.
_HIDDEN_TRACE, _HIDDEN_SIZE = 0.6, 16.0
#: How many readings' worth of noise the components take for field, with any ends and with insulated ones.
#: Like the families' weights, these were chosen on simulated fields.
_READINGS_FITTED, _READINGS_FITTED_INSULATED = 2.7, 1.5


class Estimates(NamedTuple):
    #: Columns: the mean gradient in K/m and the mean wall temperature.
    means: Array
    U: Array
    #: Of one reading, K.
    noise: Array


class PriorMixture:
    """For the sensors in use. Temperatures are (scans, sensors), best measured from their mean."""

    def __init__(self, x: Array, y: Array, modes: Modes) -> None:
        self.modes, self.freedom = modes, len(x) - 2
        line = np.column_stack([x, np.ones_like(x)])
        self._line = np.linalg.pinv(line)
        self._residual_maker = np.eye(len(x)) - line @ self._line
        values = modes.values(x, y)
        #: What the line's gradient and constant take up of each mode, and how far that misses its means.
        self._absorbed = self._line @ values
        missed, traces = modes.means - self._absorbed, self._residual_maker @ values
        # The data cannot rule out a curvature that they barely see, however flat the rest of the field is.
        seen = (traces**2).sum(axis=0)
        hidden = missed**2 @ (modes.hiding / (_HIDDEN_SIZE**-2 + seen / _HIDDEN_TRACE**2))
        least_variance = (self._line**2).sum(axis=1) + hidden

        directions, explained, evidence, shifts, variances = [], [], [], [], []
        self._to_modes: list[tuple[Array, Array]] = []
        for weight, deviations in modes.families:
            held = np.flatnonzero(deviations)
            left, sizes, right = np.linalg.svd(traces[:, held] * deviations[held], full_matrices=False)
            shrunk = _AMPLITUDES / (1 + sizes[:, None] ** 2 * _AMPLITUDES)
            misses = missed[:, held] * deviations[held]
            along = misses @ right.T
            unseen = ((misses - along @ right) ** 2).sum(axis=1, keepdims=True)
            directions.append(left)
            explained.append(sizes[:, None] ** 2 * shrunk)
            prior = np.log(weight) + _LEAN * np.log(_AMPLITUDES)
            evidence.append(prior + np.log(shrunk / _AMPLITUDES).sum(axis=0) / 2)
            shifts.append((left * (along * sizes)[:, None]) @ shrunk)
            variances.append(least_variance[:, None] + unseen * _AMPLITUDES + along**2 @ shrunk)
            to_modes = np.zeros((len(sizes), len(deviations)))
            to_modes[:, held] = right * deviations[held]
            self._to_modes.append((sizes[:, None] * shrunk, to_modes))
        self._directions, self._explained = directions, explained
        self._evidence = np.concatenate(evidence)
        #: Residuals times these give each component's means less the line's: (2, sensor, component).
        self._shifts = np.concatenate(shifts, axis=-1)
        self._variances = np.concatenate(variances, axis=-1)

    def _posterior(self, temperatures: Array) -> tuple[Array, Array, Array]:
        """The line's residuals, and each component's weight and noise variance."""
        residuals = temperatures @ self._residual_maker
        squares = np.einsum("ij,ij->i", residuals, residuals)[:, None]
        pairs = zip(self._directions, self._explained, strict=True)
        noise = squares - np.concatenate([(residuals @ left) ** 2 @ share for left, share in pairs], axis=1)
        noise = np.maximum(noise / self.freedom, LEAST_NOISE**2)
        weights = self._evidence - self.freedom / 2 * np.log(noise)
        weights -= weights.max(axis=1, keepdims=True)
        weights = np.exp(np.maximum(weights, -60))  # Numbers that underflow are slow.
        weights /= weights.sum(axis=1, keepdims=True)
        return residuals, weights, noise

    def estimate(self, temperatures: Array) -> Estimates:
        residuals, weights, noise = self._posterior(temperatures)
        shifts = residuals @ self._shifts
        shift = np.einsum("kij,ij->ik", shifts, weights)
        shifts -= shift.T[:, :, None]
        noise *= weights
        variance = noise @ self._variances.T + np.einsum("kij,ij->ik", shifts * shifts, weights)
        # Components that fit part of the noise take it for smaller than it is.
        fitted = _READINGS_FITTED_INSULATED if self.modes.insulated_ends else _READINGS_FITTED
        coverage = critical_t(self.freedom) * np.sqrt(1 + fitted / self.freedom)
        means = temperatures @ self._line.T + shift
        return Estimates(means, coverage * np.sqrt(variance), np.sqrt(noise.sum(axis=1)))

    def sensitivities(self, temperatures: Array) -> Array:
        """Of the two means to each reading, with the components' weights held: (2, scan, sensor)."""
        shifts = self._residual_maker @ self._shifts
        return self._line[:, None] + self._posterior(temperatures)[1] @ shifts.transpose(0, 2, 1)

    def field(self, temperatures: Array) -> Array:
        """The posterior mean's gradient, constant and modes: (scan, 2 + mode)."""
        residuals, weights, _ = self._posterior(temperatures)
        by_family = np.split(weights, len(self._directions), axis=1)
        modes = np.zeros((len(temperatures), self._absorbed.shape[1]))
        for left, shares, (gains, to_modes) in zip(self._directions, by_family, self._to_modes, strict=True):
            modes += (residuals @ left * (shares @ gains.T)) @ to_modes
        return np.column_stack([temperatures @ self._line.T - modes @ self._absorbed.T, modes])


@lru_cache(maxsize=32)
def modes_of(geometry: Geometry) -> Modes:
    return Modes(geometry.length, min(geometry.x) + max(geometry.x), geometry.insulated_ends)


@lru_cache(maxsize=64)
def mixture_of(geometry: Geometry, used: bytes) -> PriorMixture | None:
    """For the sensors marked in `used`. None where they give no more than a straight line."""
    layout, mask = prepare(geometry, used), np.frombuffer(used, dtype=bool)
    if layout is None or layout.is_line:
        return None
    return PriorMixture(np.array(geometry.x)[mask], np.array(geometry.y)[mask], modes_of(geometry))
