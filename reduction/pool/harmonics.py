"""The nine polynomial solutions of Laplace's equation that describe a plate (Kedzierski, NISTIR 7132).

x is depth below the boiling surface; y runs along it from its centre. Both are in one unit.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

TERMS = 9
DEGREES = np.array([0, 1, 1, 2, 2, 3, 3, 4, 4])
#: A model is a number from 0 to 127, whose bit i says that it holds X(i + 2). X0 and X1 are in all of them.
TERM_BITS = np.array([0, 0, 1, 2, 4, 8, 16, 32, 64])
MODEL_TERMS = (np.arange(128)[:, None] & TERM_BITS) == TERM_BITS
#: One more name, the empty one, is for the model -1 of a scan that has no fit.
MODEL_NAMES = np.array(
    [" ".join(f"X{term}" for term in np.flatnonzero(held)[1:]) for held in MODEL_TERMS] + [""], dtype=object
)


def terms(x: ArrayLike, y: ArrayLike) -> Array:
    """X0 to X8, along a new last axis."""
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    xx, yy, xy = x * x, y * y, x * y
    odd_cubic, even_cubic = y * (3 * xx - yy), x * (3 * yy - xx)
    quartic = xx * xx + yy * yy - 6 * xx * yy
    return np.stack(
        [np.ones_like(x), x, y, xy, xx - yy, odd_cubic, even_cubic, quartic, xy * (xx - yy)], axis=-1
    )


def surface_gradients(y: ArrayLike) -> Array:
    """dXi/dx at x = 0, along a new last axis."""
    y = np.asarray(y, dtype=float)
    zero = np.zeros_like(y)
    return np.stack([zero, zero + 1, zero, y, zero, zero, 3 * y**2, zero, -(y**3)], axis=-1)


def surface_means(length: float) -> Array:
    """Each term's mean over the surface: of dXi/dx in the first row, of Xi in the second."""
    return np.array(
        [
            [0, 1, 0, 0, 0, 0, length**2 / 4, 0, 0],
            [1, 0, 0, 0, -(length**2) / 12, 0, 0, length**4 / 80, 0],
        ]
    )


def higher_terms(x: Array, y: Array, length: float) -> tuple[Array, Array]:
    """The solutions of orders 5 and 6 that have a mean, as `terms` and `surface_means` would give them."""
    z = x + 1j * y
    values = np.column_stack([(z**5).real, (z**6).real])
    return values, np.array([[length**4 / 16, 0], [0, -(length**6) / 448]])
