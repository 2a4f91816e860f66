"""The course of a pool test: its crisis and its branches, marked on its points."""

from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

import numpy as np

from daq.config.pool import Plate
from daq.processing.course import RecordCourse
from daq.processing.measured import Measured
from reduction.flags import AFTER_CRISIS, REJECTED, Flag, flag_column, with_flags
from reduction.pool.branches import directions
from reduction.pool.crisis import (
    FALL_S,
    BoilingTrace,
    Departure,
    departure_before,
    departure_in_points,
    fall_in_scans,
    warms_from_above,
)
from reduction.pool.ramps import ramp_spans
from reduction.quantities import BRANCH, CRITICAL_HEAT_FLUX, CRITICAL_SUPERHEAT, HEAT_FLUX, SUPERHEAT, WALL
from reduction.table import Table, concatenated, flagged, flags_of, length_of, numbers, with_state

ASCENDING, DESCENDING = "ascending", "descending"
_AFTER = Flag(AFTER_CRISIS, "after the boiling crisis")
_TRACED = (HEAT_FLUX.column, HEAT_FLUX.U_column, SUPERHEAT.column, SUPERHEAT.U_column)
CRITICAL_COLUMNS = (*CRITICAL_HEAT_FLUX.listed_columns, *CRITICAL_SUPERHEAT.listed_columns)
#: A change in one of these columns of a table starts another test.
_TEST_COLUMNS = ("sweep", "source", "file")


def trace_of(table: Table, rows: np.ndarray | slice = slice(None)) -> BoilingTrace:
    return BoilingTrace(*(numbers(table, name)[rows] for name in _TRACED))


def _times(time_s: np.ndarray | None, rows: int) -> np.ndarray:
    """A log with no time is judged from row to row."""
    return time_s if time_s is not None and np.isfinite(time_s).all() else FALL_S * np.arange(rows)


def may_hold_a_crisis(plate: Plate, log: Measured) -> bool:
    """A quick look at the readings, which spares most logs the reduction of every row."""
    if not plate.has_gradient:
        return False
    middle, means = np.mean(plate.depths_mm), []
    for is_deep in (False, True):
        total, count = np.zeros((2, log.rows))
        for name in (sensor.channel for sensor in plate.sensors if (sensor.x_mm > middle) == is_deep):
            total += np.nan_to_num(log.values[name])
            count += np.isfinite(log.values[name])
        means.append(total / np.where(count, count, np.nan))
    # With one half of the sensors dead, only the full reduction can tell.
    return bool(np.isnan(means).mean() > 0.1) or warms_from_above(_times(log.time_s, log.rows), *means)


class PoolCourse(RecordCourse):
    """From a run's or a log's scans, which are reduced only if they are needed.

    Args:
        crises: The scans at which the engine cut the power for a crisis.
        search: Whether to look through the scans for a crisis that the engine did not log.
    """

    def __init__(
        self, blocks: Iterable[Table], crises: Collection[int], *, search: bool, is_ramp: bool
    ) -> None:
        self.is_ramp = is_ramp
        self._blocks, self._crises, self._search = blocks, crises, search

    @cached_property
    def _scans(self) -> Table:
        names = ("time_s", WALL.column, *_TRACED)
        empty = dict.fromkeys(names, np.empty(0))
        return concatenated([empty, *({name: block[name] for name in names} for block in self._blocks)])

    @cached_property
    def _departure(self) -> Departure | None:
        if not (self._crises or self._search):
            return None
        scans, trace = self._scans, trace_of(self._scans)
        time = _times(scans["time_s"], length_of(scans))
        fall = min(self._crises) if self._crises else fall_in_scans(time, scans[WALL.column], trace)
        return None if fall is None else departure_before(fall, trace)

    def ramp_spans(self, breaks: Collection[int] = ()) -> list[tuple[int, int]]:
        self._search = True
        at_crisis = [self._departure.row + 1] if self._departure else []
        return ramp_spans(trace_of(self._scans), {*breaks, *at_crisis})

    def marked(self, points: Table) -> Table:
        if length_of(points) and (departure := self._departure):
            after = numbers(points, "first_scan") + numbers(points, "scans") / 2 > self._end(departure)
            points = _with_crisis(points, departure._replace(row=max((~after).sum() - 1, 0)), after)
        return with_course(points)

    def _end(self, departure: Departure) -> int:
        """The last scan that is like the departure, which may by chance lie early in a steady point."""
        trace = trace_of(self._scans, slice(departure.row, None))
        gone = np.abs(trace.superheat - departure.superheat) > np.nan_to_num(departure.superheat_U, nan=0.5)
        return departure.row + int(np.append(gone, True).argmax()) - 1


def _with_later(points: Table, after: np.ndarray) -> Table:
    return with_state(points | {"flags": with_flags(flag_column(flags_of(points)), [(after, _AFTER)])})


def _with_crisis(points: Table, departure: Departure, after: np.ndarray) -> Table:
    """The last nucleate point carries the critical values, so that they go wherever the table does."""
    marked = _with_later(points, after)
    for name, value in zip(CRITICAL_COLUMNS, departure[1:], strict=True):
        marked[name] = numbers(points, name).copy()
        marked[name][departure.row] = value
    return marked


def tests_in(points: Table) -> Iterator[np.ndarray]:
    """The rows of each test or sweep that a table holds."""
    starts = np.zeros(max(length_of(points) - 1, 0), bool)
    for name in points.keys() & set(_TEST_COLUMNS):
        labels = points[name].astype(str)
        starts |= labels[1:] != labels[:-1]
    yield from np.split(np.arange(length_of(points)), np.flatnonzero(starts) + 1)


def boiling_rows(points: Table) -> np.ndarray:
    """Those with a result, a superheat and a heat flux, that nobody has rejected."""
    trace = trace_of(points)
    has_flux = trace.heat_flux > np.nan_to_num(trace.heat_flux_U)
    return has_flux & (trace.superheat > 0) & ~flagged(points, REJECTED)


def with_course(points: Table) -> Table:
    """With a crisis that the points themselves show, and each point's branch where there are two.

    A table that has been through here once is not changed again.
    """
    sound = (numbers(points, HEAT_FLUX.column) > 0) & (numbers(points, SUPERHEAT.column) > 0)
    sound &= ~flagged(points, REJECTED)
    is_marked, order = flagged(points, AFTER_CRISIS), np.arange(len(sound))
    is_critical = np.isfinite(numbers(points, CRITICAL_HEAT_FLUX.column))
    for test in tests_in(points):
        rows, stated = test[sound[test]], test[is_critical[test]]
        if is_marked[test].any():
            continue
        if len(stated) == 1:
            # A table may have kept the critical values and lost its flags.
            points = _with_later(points, (order > stated[0]) & (order <= test[-1]))
        elif departure := departure_in_points(trace_of(points, rows)):
            last = rows[departure.row]
            points = _with_crisis(points, departure._replace(row=last), (order > last) & (order <= test[-1]))
    if BRANCH.column not in points and set(branches := branches_of(points)) >= {ASCENDING, DESCENDING}:
        return points | {BRANCH.column: branches}
    return points


def branches_of(points: Table) -> np.ndarray:
    """Each point's branch; empty at a turn, and where the order shows neither."""
    if BRANCH.column in points:
        return np.array([str(cell).strip().lower() for cell in points[BRANCH.column]], dtype=object)
    signs, nucleate = np.zeros(length_of(points), int), boiling_rows(points) & ~flagged(points, AFTER_CRISIS)
    flux = numbers(points, HEAT_FLUX.column)
    for test in tests_in(points):
        rows = test[nucleate[test]]
        signs[rows] = directions(flux[rows])
    return np.array(["", ASCENDING, DESCENDING], dtype=object)[signs]
