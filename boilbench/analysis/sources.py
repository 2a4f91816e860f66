"""The one way to open a source: a run, a saved analysis, a log, a point table or a dataset."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from boilbench.analysis.logs import as_tests, joining_caveats, log_label, point_caveats
from boilbench.analysis.points import SIMULATED_MARK, Points
from boilbench.analysis.published import is_dataset, published_points
from boilbench.analysis.tables import table_points
from daq.benches import bench_part
from daq.errors import InputError, MissingColumns, NeedsRig, NoPlateau, NoSuchLabel
from daq.logs.labels import Where
from daq.logs.read import Log
from daq.processing.logs import LogReduction
from daq.processing.rejections import with_rejections
from daq.processing.runs import Processing
from daq.recipe import PathLike, Recipe
from daq.run import Run
from daq.runfile.reader import SUFFIXES, is_hdf5
from reduction.table import Table

Scanned = Run | LogReduction
"""A source that has scans, and not only points."""
Name = TypeVar("Name", bound=PathLike)


def load_points(
    source: PathLike,
    recipe: Recipe | None = None,
    last: int | None = None,
    *,
    rig: PathLike | None = None,
    calibrations: Iterable[PathLike] = (),
    exclude: Iterable[str] = (),
    reject: Mapping[int, str] | None = None,
    method: str | None = None,
    ramp: bool = False,
    where: Mapping[str, object] | None = None,
) -> Points:
    """The points of a run, a log, a point table or a published dataset, as the commands see them.

    Args:
        source: A file, `RUN.h5#NAME` for a saved analysis, or a dataset's name.
        recipe: Corrections that another view has, such as `run.recipe`. The keywords come on top of it.
        last: Make one point of this many rows at the end of a run or a log.
        rig: The rig file that a log needs, or a corrected one for a run.
        calibrations: Calibration files that take precedence over the run's and the rig's.
        exclude: Sensors to leave out.
        reject: Point number to the reason for leaving that point out.
        method: The plate's estimator, "stepwise" or "bayesian". By default the rig's.
        ramp: Make points from a continuous rise or fall, in place of plateaus.
        where: Picks points by a column, such as {"surface": "plain"} or {"branch": "descending"}.

    Example:
        >>> load_points("r134a").used["heat_flux_W_m2"].size
        213
    """
    later = Recipe.load(rig, calibrations, exclude, reject, method=method, ramp=ramp)
    recipe = (recipe or Recipe()).then(later)
    opened = open_source(source, recipe := recipe.picking(where))
    if not isinstance(opened, Points):
        return _with_its_picks(points_of(opened, last), recipe)
    opened = _with_its_picks(opened, recipe)
    if recipe.calibrations or recipe.exclude or recipe.method or recipe.ramp or last:
        unchanged = "its points are already made, so the reprocessing options did not change them"
        opened = replace(opened, caveats=[*opened.caveats, unchanged])
    if recipe.rejected:
        table = with_rejections(opened.table, recipe, os.fspath(source))
        opened = replace(opened, table=table, recipe=replace(opened.recipe, rejected=recipe.rejected))
    return replace(opened, table=bench_part("boilbench.analysis", opened.bench).marked(opened.table))


def _with_its_picks(points: Points, recipe: Recipe) -> Points:
    """Refuses at once a choice of points that cannot be met."""
    points = replace(points, recipe=replace(points.recipe, where=recipe.where))
    _ = points.is_picked
    return points


def open_source(source: PathLike, recipe: Recipe) -> Scanned | Points:
    """Points where the source holds nothing else. A log's plateaus are not looked for yet."""
    name, path = os.fspath(source), Path(source)
    if not path.exists() or (path.is_dir() and is_dataset(name)):
        file, _, analysis = name.rpartition("#")
        if file and Path(file).is_file():
            return Run(file).analysis(analysis).corrected(recipe)
        return published_points(name)
    if is_run(path):
        return Run(path, recipe)
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{path}: this holds no readings. A study file is given alone, and a rig after --rig."
        )
    if recipe.rig is None:
        try:
            return table_points(path, recipe)
        except MissingColumns as error:
            raise NeedsRig(str(error)) from None
    try:
        return LogReduction(path, recipe)
    except InputError as as_log:
        # A rig given for the logs among several files does not make a point table one of them.
        try:
            return table_points(path, recipe)
        except MissingColumns as as_table:
            describes_a_bench = any(file.rig.described_benches for file in recipe.rigs)
            raise (as_log if describes_a_bench else as_table) from None


def open_scans(source: PathLike, recipe: Recipe) -> Scanned:
    """For what works on scans, and so has no use for a table of points."""
    path = Path(source)
    opened = LogReduction(path, recipe) if _is_log_or_table(path) else open_source(source, recipe)
    if isinstance(opened, Points):
        raise InputError(f"{source}: it holds points only. Runs and logs have scans.")
    return opened


def is_run(path: Path) -> bool:
    """A damaged run is known by its name, and so gets a run's message."""
    return is_hdf5(path) or path.suffix.lower() in SUFFIXES


def _is_log_or_table(path: Path) -> bool:
    return path.is_file() and not is_run(path)


def points_of(origin: Scanned, last: int | None = None) -> Points:
    if last and origin.recipe.ramp:
        raise InputError("--ramp makes points of its own, so it cannot go with --last.")
    if isinstance(origin, LogReduction):
        table = origin.points(last)
    else:
        table = origin.last_point(last) if last else origin.points
    # A run's damage shows only once it has been read, so its caveats are taken last.
    records = described(origin)
    if isinstance(origin, LogReduction) and not last:
        records = replace(records, caveats=[*records.caveats, *point_caveats(origin, table)])
    return replace(records, table=table, last=last)


def described(origin: Scanned) -> Points:
    """Its records alone, with no points."""
    if isinstance(origin, LogReduction):
        context, path = origin.reducer.context, origin.path
        return Points(
            log_label(origin.log),
            origin.rig.bench,
            {},
            origin,
            joining_caveats(origin.log),
            path=path,
            fluid=context.fluid,
            context=context,
            recipe=origin.recipe,
            growing=origin.growing,
        )
    view = origin.analysis_name or ("reprocessed" if origin.recipe.changes_values else "")
    return replace(
        points_of_test(origin.path, origin.processing, {}, view),
        origin=origin,
        caveats=origin.caveats(),
        analysis=origin.analysis_name,
        growing=origin.status == "recording",
    )


def points_of_test(path: Path, processing: Processing, table: Table, view: str = "") -> Points:
    """The points so far of a test that this program is recording."""
    header, label = processing.header, ", ".join(filter(None, (path.stem, view)))
    return Points(
        label + SIMULATED_MARK if header.simulated else label,
        header.bench,
        table,
        path=path,
        fluid=processing.fluid,
        simulated=header.simulated,
        context=processing.reducer.context,
        recipe=processing.recipe,
        growing=True,
    )


def each_once(sources: Iterable[Name]) -> list[Name]:
    """Without the repeats of a file or of a dataset's name, which would count its points twice."""
    distinct: dict[str, Name] = {}
    for source in sources:
        name = str(source)
        # Letter case tells files and analyses apart, but not datasets.
        key = os.path.realpath(name) if Path(name).is_file() or "#" in name else name.lower()
        if key in distinct:
            warnings.warn(f"{source} is given twice, and is counted once.", stacklevel=2)
        distinct.setdefault(key, source)
    return list(distinct.values())


def load_sources(
    sources: Iterable[PathLike], recipe: Recipe | None = None, last: int | None = None
) -> list[Points]:
    """Each source once, all of one bench, and with labels that tell them apart.

    Logs that carry one another on become one test. Among several sources, a log with no plateau is
    skipped, and named in the first source's caveats.
    """
    recipe = recipe or Recipe()
    tests = _tests(sources, recipe, last)
    if recipe.rejected and len(tests) > 1:
        raise InputError(
            "--reject numbers the points of one file. Save each run's rejections with "
            "boilbench reduce RUN.h5 --reject N:REASON --save NAME, then give RUN.h5#NAME. "
            "Save a log's with boilbench plateaus."
        )
    return _each_of(tests, lambda test: _load_test(test, recipe, last))


def load_baselines(sources: Iterable[PathLike], recipe: Recipe, where: Where = ()) -> list[Points]:
    """The recipe corrects what is compared with the baseline; only a log must share its rig.

    Both sides share the way in which points are made, so that it is not taken for a difference of fluids.
    They share the choice of points too, if the baseline has those columns, and no `where` of its own.
    """
    shared = replace(recipe, calibrations={}, exclude=(), rejected={}, rejected_scans=())
    shared = replace(shared, where=tuple(where or recipe.where))

    def load(test: PathLike | Log) -> Points:
        needs_rig = isinstance(test, Log) or _is_log_or_table(Path(test))
        own = shared if needs_rig else replace(shared, rig=None, earlier_rigs=())
        try:
            points = _load_test(test, own, None)
        except NoSuchLabel:
            if where:
                raise
            points = _load_test(test, replace(own, where=()), None)
        if (recipe.rig or recipe.calibrations or recipe.exclude) and isinstance(points.origin, Run):
            unchanged = "the reprocessing options do not apply to a baseline"
            return replace(points, caveats=[*points.caveats, unchanged])
        return points

    tests = _tests(sources, shared, None)
    return _each_of(tests, load) if tests else []


def load_baseline(source: PathLike, recipe: Recipe) -> Points:
    return load_baselines([source], recipe)[0]


def _tests(sources: Iterable[PathLike], recipe: Recipe, last: int | None) -> list[PathLike | Log]:
    distinct = each_once(sources)
    return list(distinct if last else as_tests(distinct, recipe, is_run))


def _load_test(test: PathLike | Log, recipe: Recipe, last: int | None) -> Points:
    if isinstance(test, Log):
        return _with_its_picks(points_of(LogReduction(test, recipe)), recipe)
    return load_points(test, recipe, last)


def _each_of(tests: Sequence[PathLike | Log], load: Callable[[PathLike | Log], Points]) -> list[Points]:
    loaded, failures = [], []
    for test in tests:
        try:
            loaded.append(load(test))
        except NoPlateau as error:
            failures.append((error, test.path if isinstance(test, Log) else test))
    if failures and not loaded:
        raise failures[0][0]
    bench_of(loaded)
    skipped = [f"{path}, given with it, has no steady plateau and is skipped" for _, path in failures]
    return told_apart([replace(loaded[0], caveats=[*loaded[0].caveats, *skipped]), *loaded[1:]])


def told_apart(sources: Sequence[Points]) -> list[Points]:
    """Labels that repeat get their folder's name, and failing that a number."""
    for use_folder in (True, False):
        uses, renamed = Counter(points.label for points in sources), []
        for number, points in enumerate(sources, 1):
            folders = {
                each.path.resolve().parent for each in sources if each.path and each.label == points.label
            }
            if use_folder and points.path and len(folders) > 1:
                points = replace(points, label=f"{points.path.resolve().parent.name}/{points.label}")
            elif not use_folder and uses[points.label] > 1:
                points = replace(points, label=f"[{number}] {points.label}")
            renamed.append(points)
        sources = renamed
    return list(sources)


def bench_of(sources: Sequence[Points]) -> str:
    if not sources:
        raise InputError("Give at least one run, log, point table or dataset.")
    first = sources[0]
    for other in sources:
        if other.bench != first.bench:
            raise InputError(
                f"{first.label} is from the {first.bench} bench and {other.label} from the {other.bench} "
                "bench. Their points cannot be put together or compared."
            )
    return first.bench
