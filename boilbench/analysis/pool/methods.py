"""A plate's points by both estimators, side by side."""

import warnings
from typing import NamedTuple

import numpy as np

from boilbench.analysis.corrections import corrected
from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from daq.processing.batched import bare_points
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.reader import RunFile
from reduction.pool.agreement import FIT_U, disagree
from reduction.pool.layout import in_one_line
from reduction.pool.methods import METHODS, other_method
from reduction.quantities import HEAT_FLUX
from reduction.table import Table, concatenated, length_of, numbers

_COLUMNS = [name for quantity, U in FIT_U.items() for name in (quantity.column, quantity.U_column, U)]


class BothMethods(NamedTuple):
    """Each has a row for every point of the group. A source that cannot be fitted both ways has NaN."""

    stepwise: Table
    bayesian: Table
    #: The used points that have both results, and those of them on which the two disagree beyond U.
    compared: np.ndarray
    disagree: np.ndarray


def both_methods(group: Group) -> BothMethods | None:
    """None without a run or a log of a plate. Sensors in one line get the same straight line from both."""
    each = [_by_method(points) for points in group.sources]
    stepwise, bayesian = (concatenated([tables[method] for tables in each]) for method in METHODS)
    compared = group.usable & np.isfinite(stepwise[HEAT_FLUX.column] + bayesian[HEAT_FLUX.column])
    if not compared.any():
        return None
    return BothMethods(stepwise, bayesian, compared, compared & disagree(stepwise, bayesian))


def _by_method(points: Points) -> dict[str, Table]:
    count, plate = length_of(points.table), points.rig.plate if points.rig else None
    tables: dict[str, Table] = {each: {name: np.full(count, np.nan) for name in _COLUMNS} for each in METHODS}
    if not (plate and points.origin) or in_one_line(*np.array([(s.x_mm, s.y_mm) for s in plate.sensors]).T):
        return tables
    method = other_method(plate.method)
    with warnings.catch_warnings(action="ignore"):  # They were given when the source was first read.
        other = _refitted(points, Recipe(method=method))
    # A run that is being recorded may have gained points meanwhile.
    if length_of(other) == count or (points.growing and length_of(other) > count):
        for name, table in ((plate.method, points.table), (method, other)):
            tables[name] = {column: numbers(table, column)[:count] for column in _COLUMNS}
    return tables


def _refitted(points: Points, later: Recipe) -> Table:
    """The quick way serves where the points are those that the engine took."""
    if isinstance(run := points.origin, Run) and not (points.last or points.recipe.ramp):
        with RunFile(run.path) as file:
            table = bare_points(run.processing, file, later.method)
        if np.array_equal(table["first_scan"], numbers(points.table, "first_scan")):
            return table
    return corrected(points, later).table
