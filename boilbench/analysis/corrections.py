"""Changes to points that are already open. Each comes on top of those before it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from boilbench.analysis.points import Points
from boilbench.analysis.sources import load_points, points_of
from daq.config.setup import RigFile
from daq.errors import InputError
from daq.logs.labels import find_column
from daq.processing.logs import LogReduction
from daq.processing.rejections import covering, tied_to_scans
from daq.recipe import Recipe
from daq.run import Run
from reduction.table import Table, length_of


def corrected(points: Points, later: Recipe) -> Points:
    """With a corrected rig, newer calibrations, or without some more sensors or points."""
    if isinstance(points.origin, Run):
        run = points_of(points.origin.corrected(later), points.last)
        return replace(run, recipe=replace(run.recipe, where=points.recipe.then(later).where))
    earlier = lasting(points)
    if later.rig and later.rig.rig.described_benches:
        # A whole rig stands by itself, as it does for --rig.
        earlier = replace(earlier, rig=None, earlier_rigs=())
    return _under(points, earlier.then(later))


def restored(points: Points, numbers: Collection[int]) -> Points:
    """Without the rejections of these points. Those that a table itself holds stay."""
    recipe, wanted = lasting(points), np.isin(points.point_numbers, list(numbers))
    by_number = {number: why for number, why in recipe.rejected.items() if number not in numbers}
    by_scans = [scans for scans in recipe.rejected_scans if not covering(points.table, scans)[wanted].any()]
    return _under(points, replace(recipe, rejected=by_number, rejected_scans=tuple(by_scans)))


def with_exclusions(points: Points, sensors: Collection[str]) -> Points:
    """With just these sensors left out, beside those that the rig file or the operator left out."""
    return _under(points, replace(lasting(points), exclude=tuple(sensors)))


def with_point_making(
    points: Points, method: str | None, ramp: bool, last: int | None, *, rigs: Sequence[RigFile] = ()
) -> Points:
    """A run's or a log's points made in just this way, under these rigs if any are given."""
    recipe = replace(lasting(points), method=method, ramp=ramp)
    if rigs:
        recipe = replace(recipe, rig=rigs[-1], earlier_rigs=tuple(rigs[:-1]))
    if (recipe, last) == (lasting(points), points.last):
        return points
    if recipe.rejected and (ramp, last) != (points.recipe.ramp, points.last):
        raise InputError(f"{points.label}: its rejections would fall on other points. Restore them first.")
    return _under(replace(points, last=last), recipe)


def picked(points: Points, column: str, value: str | None) -> Points:
    """Only those with this value, whatever was picked by that column before. None picks them all."""
    heading = find_column(points.labels, column)
    others = [each for each in points.recipe.where if find_column(points.labels, each[0]) != heading]
    recipe = replace(points.recipe, where=(*others, *([] if value is None else [(column, value)])))
    if heading not in points.cells:
        return replace(points, recipe=recipe)
    if recipe.rejected and recipe.where != points.recipe.where:
        raise InputError(f"{points.label}: its rejections would fall on other rows. Restore them first.")
    return _under(points, recipe)


def lasting(points: Points) -> Recipe:
    """A log's plateaus are numbered anew each time that they are found."""
    is_log = isinstance(points.origin, LogReduction)
    return tied_to_scans(points.recipe, points.table) if is_log else points.recipe


def _under(points: Points, recipe: Recipe) -> Points:
    if isinstance(points.origin, Run | LogReduction):
        return points_of(points.origin.under(recipe), points.last)
    return load_points(points.path or points.dataset_name, recipe)


def as_recorded(points: Points) -> Table | None:
    """A run's points before the corrections that moved their values, if there are any."""
    if isinstance(points.origin, Run) and points.recipe.changes_values and not points.last:
        if points.recipe.ramp:
            return None  # Its points are other points.
        recorded = Run(points.origin.path).points
        return {name: column[: length_of(points.table)] for name, column in recorded.items()}
    return None


def movements(points: Points, before: Table | None) -> Iterator[tuple[str, np.ndarray]]:
    """Each compared column, and how far the corrections moved each point from `as_recorded`."""
    if before and isinstance(points.origin, Run) and length_of(before) == length_of(points.table):
        for name in points.origin.reducer.compared_columns:
            yield name, points.table[name] - before[name]
