"""A log's plateaus as the user sees and edits them. Times are seconds from the test's first row.

Each edit gives new points and changes no file; `save_edits` keeps them beside the log.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from boilbench.analysis.corrections import lasting
from boilbench.analysis.logs import as_tests
from boilbench.analysis.points import Points
from boilbench.analysis.sources import described, each_once, is_run, points_of
from daq.errors import InputError, NoPlateau
from daq.logs.edits import Action, PlateauEdit, read_edits, write_edits
from daq.logs.read import Log
from daq.processing.logs import LogReduction
from daq.processing.rejections import covering
from daq.recipe import PathLike, Recipe
from reduction.table import Table, length_of


def open_log(sources: Sequence[PathLike], recipe: Recipe) -> Points:
    """One test, in one file or several. It opens with no plateau too, so that one can be added."""
    paths = [Path(source) for source in each_once(sources)]
    if runs := [path for path in paths if path.is_file() and is_run(path)]:
        raise InputError(f"{runs[0]}: this is a run, whose points were taken as it went. Logs have plateaus.")
    first, *others = as_tests(paths, recipe, is_run)
    origin = LogReduction(first, recipe)
    if others:
        other = LogReduction(others[0], recipe)
        raise InputError(
            f"{other.path} does not carry on the test in {origin.path}. Give one test at a time."
        )
    return _points_or_none(origin)


def as_finished(points: Points) -> Points:
    """A log that was being followed, as it stands, with its edits."""
    origin, recipe = _log_of(points), lasting(points)
    return _points_or_none(LogReduction(origin.log, recipe, origin.edits))


def _points_or_none(origin: LogReduction) -> Points:
    try:
        return points_of(origin)
    except NoPlateau as error:
        records = described(origin)
        return replace(records, caveats=[*records.caveats, error.finding])


def plateau_table(points: Points) -> Table:
    """Each point's number, the times of its first and last rows, and its results."""
    seconds, table = _log_of(points).log.seconds, points.table
    first, count = (np.asarray(table.get(name, ()), int) for name in ("first_scan", "scans"))
    return {
        "point": points.point_numbers,
        "from_s": seconds[first],
        "to_s": seconds[first + count - 1],
        "scans": count,
    } | table


def with_plateau(points: Points, from_s: float, to_s: float) -> Points:
    """With a point of these times, in place of any that overlaps them. It is flagged if it is not steady."""
    return _edited(points, _edit(points, "add", from_s, to_s))


def with_trimmed_plateau(points: Points, from_s: float, to_s: float) -> Points:
    """With the one plateau that overlaps these times cut down to them."""
    edit, table = _edit(points, "trim", from_s, to_s), plateau_table(points)
    if len(numbers := table["point"][(table["from_s"] <= to_s) & (table["to_s"] >= from_s)]) != 1:
        found = f"plateaus {', '.join(map(str, numbers))}" if len(numbers) else "no plateau"
        raise InputError(f"{points.path}: {from_s:g} to {to_s:g} s overlaps {found}. Trim one at a time.")
    return _edited(points, edit)


def with_moved_plateau(points: Points, old: Sequence[float], new: Sequence[float]) -> Points:
    """With the plateau of the `old` first and last times running between the `new` ones."""
    if old[0] <= new[0] and new[1] <= old[1]:
        return with_trimmed_plateau(points, *new)
    if new[1] < old[0] or old[1] < new[0]:
        points = without_plateau(points, old[0])
    return with_plateau(points, *new)


def without_plateau(points: Points, at_s: float) -> Points:
    """Without the plateau that holds this time."""
    table = plateau_table(points)
    if not len(rows := np.flatnonzero((table["from_s"] <= at_s) & (at_s <= table["to_s"]))):
        raise InputError(f"{points.path}: there is no plateau at {at_s:g} s to remove.")
    recipe = lasting(points)
    kept = tuple(scans for scans in recipe.rejected_scans if not covering(points.table, scans)[rows[0]])
    edit = _edit(points, "remove", table["from_s"][rows[0]], table["to_s"][rows[0]])
    return _edited(replace(points, recipe=replace(recipe, rejected_scans=kept)), edit)


def without_edits(points: Points) -> Points:
    """With the plateaus as they are found, and no rejections."""
    origin = _log_of(points).under(replace(points.recipe, rejected={}, rejected_scans=()))
    return _points_or_none(origin.with_edits(()))


def has_unsaved_edits(points: Points) -> bool:
    def in_rows(edits: Sequence[PlateauEdit]) -> set[object]:
        return {(edit.action, edit.rows(origin.log), edit.reason) for edit in edits}

    origin = _log_of(points)
    return in_rows(_all_edits(points)) != in_rows(origin.saved_edits)


def save_edits(points: Points) -> tuple[Points, list[Path]]:
    """Keeps the edits and the rejections beside the log. Returns the points as saved, and the files."""
    origin = copy.copy(_log_of(points).under(lasting(points)))
    written = write_edits(origin.log, _all_edits(points))
    origin.saved_edits = read_edits(origin.log)
    return points_of(origin, points.last) if length_of(points.table) else _points_or_none(origin), written


def _log_of(points: Points) -> LogReduction:
    if not isinstance(points.origin, LogReduction):
        raise InputError(f"{points.label} is not another logger's file, so it has no plateaus to edit.")
    return points.origin


def _all_edits(points: Points) -> list[PlateauEdit]:
    origin = _log_of(points)
    seconds = origin.log.seconds
    rejections = [
        PlateauEdit(action="reject", from_s=seconds[first], to_s=seconds[stop - 1], reason=reason)
        for first, stop, reason in lasting(points).rejected_scans
        if first < stop <= len(seconds)
    ]
    return [*origin.edits, *rejections]


def _edit(points: Points, action: Action, from_s: float, to_s: float) -> PlateauEdit:
    log: Log = _log_of(points).log
    if not (math.isfinite(from_s + to_s) and from_s <= to_s):
        raise InputError(f"{points.path}: a plateau must run forward, not from {from_s:g} to {to_s:g} s.")
    edit = PlateauEdit(action=action, from_s=max(from_s, 0.0), to_s=max(to_s, 0.0))
    first, stop = edit.rows(log)
    if stop <= first or to_s < 0:
        raise InputError(
            f"{points.path}: it has no row from {from_s:g} to {to_s:g} s. Times count from its first row, "
            f"and its last is at {log.seconds[-1]:g} s."
        )
    return edit


def _edited(points: Points, edit: PlateauEdit) -> Points:
    origin = _log_of(points).under(lasting(points))
    # Each edit is saved beside its own file, so their order must not matter to one that an addition covers.
    covered = [each for each in origin.edits if each.from_s <= edit.to_s and edit.from_s <= each.to_s]
    kept = [each for each in origin.edits if not (edit.action == "add" and each in covered)]
    return points_of(origin.with_edits([*kept, edit]))
