"""Reduces many runs or logs at once. One bad file does not stop the others."""

import multiprocessing
import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from boilbench.cli.errors import USER_ERRORS, describe
from daq.errors import InputError
from daq.log_reduction import LogReduction
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.reader import is_hdf5
from daq.table import Table, length_of

CHANGE = "change_in_"
_MOST_WORKERS = 8


@dataclass(frozen=True)
class Job:
    recipe: Recipe = field(default_factory=Recipe)
    last: int | None = None
    #: Names of analyses: one to show, or one to save.
    analysis: str | None = None
    save: str | None = None


@dataclass
class Reduced:
    path: Path
    points: Table = field(default_factory=dict)
    main_columns: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str = ""


def open_source(path: Path, recipe: Recipe) -> Run | LogReduction:
    if is_hdf5(path) or path.suffix.lower() in (".h5", ".hdf5"):
        return Run(path, recipe)
    return LogReduction(path, recipe)


def reduce_file(job: Job, path: Path) -> Reduced:
    reduced = Reduced(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            source = open_source(path, job.recipe)
            if isinstance(source, Run):
                _reduce_run(source, job, reduced)
            elif job.save or job.analysis:
                raise InputError(
                    f"{path}: only runs hold analyses. Use boilbench export to keep a log's points."
                )
            else:
                reduced.points, reduced.main_columns = source.points(job.last), source.reducer.main_columns
        except USER_ERRORS as error:
            message = describe(error)
            reduced.error = message if str(path) in message else f"{path}: {message}"
    reduced.warnings += dict.fromkeys(str(warning.message) for warning in caught)
    return reduced


def _reduce_run(run: Run, job: Job, reduced: Reduced) -> None:
    if caveats := run.caveats():
        reduced.notes.append(f"{run.path}: {' and '.join(caveats)}.")
    if job.analysis:
        run = run.analysis(job.analysis)
    reducer = run.processing.reducer
    reduced.main_columns = reducer.main_columns
    reduced.points = points = dict(run.last_point(job.last) if job.last else run.points)
    if not length_of(points):
        reduced.warnings.append(f"{run.path}: it has no points. Try --scans or --last N.")
    elif job.recipe.changes_values and not job.last:
        before = Run(run.path).points
        for name in reducer.compared_columns:
            points[CHANGE + name] = change = points[name] - before[name][: length_of(points)]
            if len(known := change[np.isfinite(change)]):
                largest = known[np.abs(known).argmax()]
                reduced.notes.append(
                    f"{run.path}: {name} moved by {known.mean():+.3g} on average, {largest:+.3g} at most."
                )
    if job.save:
        run.save(job.save)
        reduced.notes.append(f"{run.path}: saved as the analysis {job.save!r}.")


def reduce_files(job: Job, paths: Sequence[Path]) -> Iterator[Reduced]:
    """In the order given."""
    workers = min(len(paths), os.cpu_count() or 1, _MOST_WORKERS)
    if workers == 1:
        yield from (reduce_file(job, path) for path in paths)
        return
    # Spawned on every system: HDF5 and threads do not survive a fork.
    with ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(reduce_file, job), paths)
