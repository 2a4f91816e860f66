"""The scans of a run or a log, a block at a time, for charts against time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from boilbench.analysis.corrections import lasting
from boilbench.analysis.points import Points
from boilbench.analysis.sources import Scanned, points_of
from daq.errors import InputError
from daq.processing.logs import LogReduction
from daq.processing.runs import Processing, matched
from daq.run import Run
from daq.runfile.reader import RunFile
from reduction.table import Row, Table, row_of

Block = tuple[Table, "Moment"]
"""Channel values and results for some scans, and the last of those scans."""


@dataclass(frozen=True)
class Moment:
    """One scan: its channels' values and its results. `count` includes it."""

    count: int
    row: Row
    excluded: frozenset[str]

    @property
    def time_s(self) -> float:
        return float(self.row["time_s"])


def channel_units(origin: Scanned) -> Mapping[str, str]:
    """Each channel's SI unit."""
    if isinstance(origin, LogReduction):
        return origin.units
    return origin.processing.units


def is_untimed(origin: Scanned) -> bool:
    """Whether `scans_of` has to count each row as a second."""
    return isinstance(origin, LogReduction) and origin.log.time is None


def scans_of(origin: Scanned, start: int = 0, stop: int | None = None) -> Iterator[Block]:
    count = len(origin.log) if isinstance(origin, LogReduction) else origin.scan_count
    stop = count if stop is None else min(stop, count)
    if isinstance(origin, LogReduction):
        blocks = _log_blocks(origin, start, stop)
    else:
        blocks = _run_blocks(origin, start, stop)
    for scans, excluded in blocks:
        yield scans, Moment(int(scans["scan"][-1]) + 1, row_of(scans, -1), excluded)


def last_moment(points: Points) -> Moment:
    """The newest row of a log."""
    assert isinstance(points.origin, LogReduction)
    return next(scans_of(points.origin, len(points.origin.log) - 1))[1]


def _log_blocks(origin: LogReduction, start: int, stop: int) -> Iterator[tuple[Table, frozenset[str]]]:
    excluded = matched(origin.recipe.exclude, origin.rig.excludable, str(origin.path))
    for measured, results in origin.scans(start, stop):
        counted = {"time_s": results["scan"].astype(float)} if origin.log.time is None else {}
        yield measured.values | results | counted, excluded


def _run_blocks(run: Run, start: int, stop: int) -> Iterator[tuple[Table, frozenset[str]]]:
    always = matched(run.recipe.exclude, run.processing.rig.excludable, str(run.path))
    with RunFile(run.path) as file:
        file.scan_count, file.events = min(stop, file.scan_count), run.events
        changes = Processing.exclusions(file)
        for measured, results in run.processing.scans(file, start):
            by_operator = changes[max(scan for scan in changes if scan <= results["scan"][0])]
            yield measured.values | results, by_operator | always


def caught_up(points: Points, start: int) -> tuple[Points, list[Block]]:
    """A growing run's or log's points as they stand, and its scans from `start`.

    A run's unchanged table is kept. A log is read again whole, so first ask `following.log_state`.
    """
    run = points.origin
    if isinstance(run, LogReduction):
        grown = run.read_again(lasting(points))
        if len(grown.log) < len(run.log):
            raise InputError(f"{run.path}: it has become shorter, so its logger has started it anew.")
        return points_of(grown), list(scans_of(grown, start))
    assert isinstance(run, Run)
    newer = run.under(run.recipe)
    newer.processing = run.processing
    if not any(event.kind in ("point", "quench_end") for event in newer.events[len(run.events) :]):
        newer.points = run.points
    return points_of(newer), list(scans_of(newer, start))
