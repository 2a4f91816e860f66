"""Reduces many runs or logs at once. One bad file does not stop the others."""

import multiprocessing
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from daq.errors import USER_ERRORS, InputError, describe
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import PathLike, Run
from daq.runfile.reader import is_hdf5
from reduction.table import Table, length_of

CHANGE = "change_in_"
_MOST_WORKERS = 8

Source = TypeVar("Source", bound=PathLike)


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
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str = ""


def each_once(sources: Iterable[Source]) -> list[Source]:
    """Without the repeats of a file or of a dataset's name, which would count its points twice."""
    distinct: dict[str, Source] = {}
    for source in sources:
        name = str(source)
        # Letter case tells files and analyses apart, but not datasets.
        key = os.path.realpath(name) if Path(name).is_file() or "#" in name else name.lower()
        if key in distinct:
            warnings.warn(f"{source} is given twice, and is counted once.", stacklevel=2)
        distinct.setdefault(key, source)
    return list(distinct.values())


def is_run(path: Path) -> bool:
    """A damaged run is known by its name, and so gets a run's message."""
    return is_hdf5(path) or path.suffix.lower() in (".h5", ".hdf5")


def open_source(path: Path, recipe: Recipe) -> Run | LogReduction:
    return Run(path, recipe) if is_run(path) else LogReduction(path, recipe)


def reduce_file(job: Job, path: Path) -> Reduced:
    reduced = Reduced(path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            source = open_source(path, job.recipe)
            if isinstance(source, Run):
                _reduce_run(source, job, reduced)
            elif job.save or job.analysis is not None:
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
    if job.analysis is not None:
        run = run.analysis(job.analysis)
    reducer = run.processing.reducer
    reduced.main_columns, reduced.simulated = reducer.main_columns, run.simulated
    reduced.points = points = dict(run.last_point(job.last) if job.last else run.points)
    if not length_of(points):
        reduced.warnings.append(f"{run.path}: it has no points. Try --scans or --last N.")
    elif job.recipe.changes_values and not job.last:
        before, said = Run(run.path).points, len(reduced.notes)
        for name in reducer.compared_columns:
            points[CHANGE + name] = change = points[name] - before[name][: length_of(points)]
            if (known := change[np.isfinite(change)]).any():
                largest = known[np.abs(known).argmax()]
                reduced.notes.append(
                    f"{run.path}: {name} moved by {known.mean():+.3g} on average, {largest:+.3g} at most."
                )
        if len(reduced.notes) == said:
            unmoved = ", ".join(reducer.compared_columns)
            reduced.notes.append(f"{run.path}: the corrections moved none of {unmoved}.")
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
