"""Reduces many runs or logs at once. One bad file does not stop the others."""

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from boilbench.analysis.corrections import as_recorded, movements
from boilbench.analysis.logs import as_tests
from boilbench.analysis.sources import Scanned, is_run, open_scans, points_of
from daq.benches import bench_part
from daq.errors import USER_ERRORS, InputError, NoPlateau, describe
from daq.logs.edits import part_at
from daq.logs.read import Log
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import Run
from reduction.table import Table, length_of

CHANGE = "change_in_"
_MOST_WORKERS = 8


@dataclass(frozen=True)
class Job:
    recipe: Recipe = field(default_factory=Recipe)
    last: int | None = None
    #: Names of analyses: one to start from, and one to save.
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
    #: Whether the error is only that a log has no plateau.
    is_unsteady: bool = False
    #: For a test in several files, the one in which each point's middle row lies.
    files: list[str] = field(default_factory=list)


def reduce_file(job: Job, test: Path | Log) -> Reduced:
    reduced = Reduced(path := test.path if isinstance(test, Log) else test)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            _reduce(job, test, reduced)
        except USER_ERRORS as error:
            message = describe(error)
            reduced.error = message if str(path) in message else f"{path}: {message}"
            reduced.is_unsteady = isinstance(error, NoPlateau)
    reduced.warnings += dict.fromkeys(str(warning.message) for warning in caught)
    return reduced


def _reduce(job: Job, test: Path | Log, reduced: Reduced) -> None:
    path = reduced.path
    if isinstance(test, Log):
        origin: Scanned = LogReduction(test, job.recipe)
    else:
        origin = open_scans(path, job.recipe if job.analysis is None or not is_run(path) else Recipe())
    if isinstance(origin, Run):
        origin = origin if job.analysis is None else origin.analysis(job.analysis).corrected(job.recipe)
    elif job.save or job.analysis is not None:
        raise InputError(f"{path}: only runs hold analyses. Use boilbench export to keep a log's points.")
    points = points_of(origin, job.last)
    reduced.points, reduced.simulated = dict(points.table), points.simulated
    reduced.main_columns = origin.reducer.main_columns
    if isinstance(test, Log):
        middles = points.table["first_scan"] + points.table["scans"] // 2
        reduced.files = [str(part_at(test, row).path) for row in middles]
    if points.caveats:
        reduced.notes.append(f"{path}: {' and '.join(points.caveats)}.")
    findings = bench_part("boilbench.analysis", points.bench).findings(points)
    reduced.notes += [f"{path}: {name}: {text}." for name, text in findings.items()]
    if not length_of(points.table):
        reduced.warnings.append(f"{path}: it has no points. Try --scans or --last N.")
    elif job.recipe.changes_values and (moved := dict(movements(points, as_recorded(points)))):
        reduced.points |= {CHANGE + name: change for name, change in moved.items()}
        reduced.notes += [f"{path}: {sentence}" for sentence in _in_words(moved)]
    if job.save and isinstance(origin, Run):
        origin.save(job.save)
        reduced.notes.append(f"{path}: saved as the analysis {job.save!r}.")


def _in_words(moved: Table) -> list[str]:
    sentences = []
    for name, change in moved.items():
        if (known := change[np.isfinite(change)]).any():
            largest = known[np.abs(known).argmax()]
            sentences.append(f"{name} moved by {known.mean():+.3g} on average, {largest:+.3g} at most.")
    return sentences or [f"the corrections moved none of {', '.join(moved)}."]


def reduce_files(job: Job, paths: Sequence[Path]) -> Iterator[Reduced]:
    """In the order given. Logs that carry one another on are one test."""
    if not job.last and not all(map(is_run, paths)):
        yield from (reduce_file(job, test) for test in as_tests(paths, job.recipe, is_run))
        return
    workers = min(len(paths), os.cpu_count() or 1, _MOST_WORKERS)
    if workers == 1:
        yield from (reduce_file(job, path) for path in paths)
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # Spawned on every system: HDF5 and threads do not survive a fork.
    with ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(reduce_file, job), paths)
