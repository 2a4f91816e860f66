"""Several readings of one temperature, checked against each other."""

from typing import NamedTuple

import numpy as np

from reduction.pool.harmonics import Array

#: An odd reading lies this many times farther from the others than they do from each other.
_DISTINCT = 3.0


class WitnessVerdict(NamedTuple):
    #: The readings that the others outvote: (rows, witnesses).
    odd: np.ndarray
    #: The rows in which those that remain still disagree.
    disputed: np.ndarray


def judge(
    values: Array, U: Array, tolerance: float, junctions: np.ndarray, vital: int = -1
) -> WitnessVerdict:
    """Two readings disagree if they differ by more than the tolerance plus both their U.

    A reading is odd if it disagrees with a majority that agrees closely. Thermocouples on one junction share
    its error, so by themselves they outvote only each other.

    Args:
        values, U: K, (rows, witnesses), with NaN for no reading.
        junctions: A number for each witness, equal for those that share a junction.
        vital: The junction that other sensors depend on. Its witnesses are never all left out, since the
            fault may then be the junction's.

    Example:
        >>> judge(np.array([[373.1, 373.2, 364.0]]), np.full((1, 3), 0.04), 0.5, np.arange(3)).odd
        array([[False, False,  True]])
    """
    read = np.isfinite(values)
    count = read.sum(axis=1, keepdims=True)
    middle = np.take_along_axis(np.sort(values, axis=1), np.hstack([(count - 1) // 2, count // 2]), axis=1)
    distance = np.abs(values - middle.mean(axis=1, keepdims=True))
    close = distance <= tolerance + U
    spread = highest(values, close) + highest(-values, close)
    odd = (distance > tolerance + U + highest(U, close)[:, None]) & (distance > _DISTINCT * spread[:, None])
    odd &= (close.sum(axis=1, keepdims=True) * 2 > count) & ~_apart(values, U, close, tolerance)[:, None]
    for junction in np.unique(junctions):
        on_it = junctions == junction
        odd[np.ix_(~close[:, ~on_it].any(axis=1), ~on_it)] = False
        if junction == vital:
            odd[np.ix_(~close[:, on_it].any(axis=1), on_it)] = False
    return WitnessVerdict(odd, _apart(values, U, read & ~odd, tolerance))


def highest(values: Array, among: np.ndarray) -> Array:
    """In each row; minus infinity where there is none."""
    return np.where(among, values, -np.inf).max(axis=1, initial=-np.inf)


def _apart(values: Array, U: Array, among: np.ndarray, tolerance: float) -> np.ndarray:
    return highest(values - U, among) + highest(-values - U, among) > tolerance
