"""Solutions of Laplace's equation that may disturb a plate's straight profile, and how large each may be.

x is depth below the boiling surface; y runs along it from its centre. Both are in m.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reduction.pool.harmonics import Array, surface_gradients, terms

#: Wave numbers, in units of pi / (2 L).
_WAVES = np.arange(1, 25)
#: How fast an end's disturbance dies away along the plate, in units of one over the thickness.
_DECAYS = np.array([0.5, 1, 2, 4, 8])
#: A leak is taken to be much the same at both ends: the part that differs is this share of the rest.
_UNEVEN_LEAK = 0.3
#: Each belief's weight, and the sizes of X2 to X8 in it. Few columns can take X7 for X4, whose means differ.
_POLYNOMIALS = (
    (1.0, (1, 1, 1, 1, 1, 1, 1)),
    (0.42, (0.03, 0.03, 0.03, 0.03, 0.03, 1, 0.03)),
    (0.2, (1, 0.1, 0.03, 0.1, 0.03, 1, 0.03)),
    (0.05, (0.1, 0.1, 1, 0.1, 1, 0.1, 0.1)),
)
#: How likely each of X2 to X8 is to be there unseen: only X4, X6 and X7 move the means.
_HIDING = (0, 0, 0.55, 0, 0.1, 0.55, 0)
#: The waves that pass no heat through the ends: cosines of whole waves and sines of odd half waves.
_INSULATED = np.concatenate([np.tile(_WAVES % 4 == 0, 2), np.tile(_WAVES % 4 == 2, 2)])
#: What is left of the other beliefs' weights if the ends are said to be insulated. They may not be.
_DISBELIEF = 0.003
_QUADRATURE = np.polynomial.legendre.leggauss(96)


class Family(NamedTuple):
    """One belief about the field."""

    #: Its prior weight among the families.
    weight: float
    #: Each mode's prior deviation, up to a common amplitude.
    deviations: Array


@dataclass(frozen=True)
class Modes:
    """In order: waves that enter through the two faces, heat that passes the two ends, and X2 to X8."""

    length: float
    #: The least depth of a sensor plus the greatest, since a rig need not give the real thickness.
    thickness: float
    insulated_ends: bool = False

    def values(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Each mode, along a new last axis."""
        half = self.length / 2
        polynomials = terms(np.divide(x, half), np.divide(y, half))
        return np.concatenate([self._exponentials(x, y, order=0), polynomials[..., 2:]], axis=-1)

    def surface_gradients(self, y: ArrayLike) -> Array:
        """Each mode's dT/dx at x = 0, along a new last axis."""
        half = self.length / 2
        polynomials = surface_gradients(np.divide(y, half)) / half
        return np.concatenate([self._exponentials(0.0, y, order=1), polynomials[..., 2:]], axis=-1)

    @cached_property
    def means(self) -> Array:
        """Over the surface: of dT/dx in the first row, of T in the second."""
        y, weights = _QUADRATURE[0] * self.length / 2, _QUADRATURE[1] / 2
        return np.array([weights @ self.surface_gradients(y), weights @ self.values(0.0, y)])

    @cached_property
    def families(self) -> list[Family]:
        leak = _DECAYS**-0.7 / np.linalg.norm(_DECAYS**-0.7)
        # The first half of the waves are even in y. Heating water that cools as it flows gives odd ones.
        mostly_odd = np.repeat([0.15, 1], 2 * len(_WAVES))
        insulated = Family(0.35, self._deviations(waves=self._spectrum(1.0) * _INSULATED))
        any_ends = [
            Family(0.08, self._deviations(waves=self._spectrum(0.55))),
            Family(0.25, self._deviations(waves=self._spectrum(1.3))),
            Family(0.5, self._deviations(waves=self._spectrum(1.2) * mostly_odd)),
            Family(0.08, self._deviations(waves=self._spectrum(3.0))),
            Family(0.06, self._deviations(ends=np.tile(np.append(leak, _UNEVEN_LEAK * leak), 2))),
            *(Family(weight, self._deviations(polynomials=sizes)) for weight, sizes in _POLYNOMIALS),
        ]
        if not self.insulated_ends:
            return [insulated, *any_ends]
        return [
            insulated,
            Family(0.04, self._deviations(waves=self._spectrum(3.0) * _INSULATED)),
            *(Family(_DISBELIEF * weight, deviations) for weight, deviations in any_ends),
        ]

    @cached_property
    def hiding(self) -> Array:
        """A weight for each mode that few columns barely see. Each of these needs heat to pass the ends."""
        return self._deviations(polynomials=0.0 if self.insulated_ends else _HIDING)

    def _spectrum(self, half_waves: float) -> Array:
        """It falls off beyond this many half waves along the surface."""
        sizes = (1 + (_WAVES / (2 * half_waves)) ** 2) ** -2.0
        damping = np.exp(-_WAVES * np.pi / (2 * self.length) * self.thickness)
        return np.tile(sizes / np.linalg.norm(sizes) * np.sqrt(2) / (1 + damping), 4)

    @staticmethod
    def _deviations(waves: ArrayLike = 0.0, ends: ArrayLike = 0.0, polynomials: ArrayLike = 0.0) -> Array:
        counts = ((waves, 4 * len(_WAVES)), (ends, 4 * len(_DECAYS)), (polynomials, len(_HIDING)))
        return np.concatenate([np.broadcast_to(sizes, count) for sizes, count in counts])

    def _exponentials(self, x: ArrayLike, y: ArrayLike, order: int) -> Array:
        """The real and imaginary parts of exp(r (x + i y)), or of their derivative in x."""
        x, y = (np.asarray(each, dtype=float)[..., None] for each in (x, y))

        def mode(rate: np.ndarray, origin: complex) -> np.ndarray:
            # In two factors, so that a grid costs one exponential for each row and each column.
            return rate**order * np.exp(rate * (x - origin.real)) * np.exp(1j * rate * (y - origin.imag))

        k, decay = _WAVES * np.pi / (2 * self.length), _DECAYS / self.thickness
        waves = np.concatenate([mode(-k, 0), mode(k, self.thickness)], axis=-1)
        left, right = mode(1j * decay, -0.5j * self.length), mode(-1j * decay, 0.5j * self.length).conj()
        ends = np.concatenate([left + right, left - right], axis=-1) / 2
        return np.concatenate([waves.real, waves.imag, ends.real, ends.imag], axis=-1)
