"""Marks the points that the user has rejected. A rejected point keeps its row."""

import warnings
from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.recipe import Recipe, RejectedScans
from reduction.flags import REJECTED, Flags, flag_column, rejection
from reduction.table import Table, flags_of, length_of, numbers, with_state


def with_rejections(points: Table, recipe: Recipe, source: str) -> Table:
    """The flags of a rejected point begin with the reason."""
    reasons: dict[int, str] = {}
    for scans in recipe.rejected_scans:
        if not len(rows := np.flatnonzero(covering(points, scans))):
            warnings.warn(
                f"{source}: rows {scans.first + 1} to {scans.stop} were rejected ({scans.reason}), "
                "and no point is made from them.",
                stacklevel=2,
            )
        reasons |= dict.fromkeys(rows.tolist(), scans.reason)
    for number, reason in recipe.rejected.items():
        if not 1 <= number <= length_of(points):
            raise InputError(f"{source}: there is no point {number} to reject; it has {length_of(points)}.")
        reasons[number - 1] = reason
    cells = flags_of(points)
    for row, reason in reasons.items():
        cells[row] = Flags([rejection(reason), *cells[row].without(REJECTED).each])
    return with_state(points | {"flags": flag_column(cells)})


def covering(points: Table, scans: RejectedScans) -> np.ndarray:
    """The points that are made mostly of these scans, or that hold most of them."""
    first, count = numbers(points, "first_scan"), numbers(points, "scans")
    shared = np.minimum(first + count, scans.stop) - np.maximum(first, scans.first)
    return 2 * shared > np.minimum(count, scans.stop - scans.first)


def tied_to_scans(recipe: Recipe, points: Table) -> Recipe:
    """Its rejections of these points, in a form that holds when the points are numbered anew."""
    tied = []
    for number, reason in recipe.rejected.items():
        first = int(points["first_scan"][number - 1])
        tied.append(RejectedScans(first, first + int(points["scans"][number - 1]), reason))
    return replace(recipe, rejected={}, rejected_scans=(*recipe.rejected_scans, *tied))
