"""Steady plateaus of a log, each of which becomes one point."""

from collections.abc import Callable, Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from daq.errors import NoPlateau
from daq.logs.read import Log
from daq.logs.settings import LogSettings

# The default limit on drift. Hotter plates wander more, and a given drift matters less to their heat flux.
BASE_DRIFT_K_MIN = 0.02
_DRIFT_PER_K_OF_SPREAD = 0.002
#: Of a quantity's own size, per minute.
RELATIVE_DRIFT = 0.005
# A channel that is off has no size, so it may drift by this share of its greatest.
_DRIFT_OF_FULL_SCALE = 0.0005
# A slope within this many standard errors of the limit may be noise. Windows are many, so get more.
_WINDOW_ALLOWANCE = 4.0
_RUN_ALLOWANCE = 3.0
# The shortest plateau has this many blocks, and drift is judged over windows of fewer. Several windows
# in a row must be steady, so the turning point of an overshoot is not taken for a plateau.
_PLATEAU_BLOCKS = 12
_WINDOW_BLOCKS = 8
FEWEST_ROWS = 5


class Watched(NamedTuple):
    """Quantities that must be steady, a column each, with a row for each block of the log."""

    levels: np.ndarray
    #: The largest drift, per minute.
    limits: np.ndarray
    #: Each column's standard deviation from block to block.
    noise: np.ndarray


Results = Callable[[dict[str, np.ndarray], np.ndarray], Watched]
"""What is made of the channels' levels, which come by name, and with the noise of each."""


def find_plateaus(
    log: Log,
    settings: LogSettings | None = None,
    results: Results | None = None,
    left_out: Collection[str] = (),
) -> list[tuple[int, int]]:
    """Row ranges (start, stop), stop excluded, in which every channel and each of the results is steady.

    A window is steady when no channel's drift exceeds the limit by more than its noise explains.
    Steady windows in a row make a plateau, from whose start the tail of the settling is then cut.
    The channels `left_out` are not judged.
    """
    settings = settings or LogSettings()
    time = log.require_time()
    duration = settings.plateau_duration_s
    plateaus = []
    for start, stop in _unbroken_stretches(time, log.joins, duration):
        edges = _block_edges(time, start, stop, duration)
        if len(edges) <= FEWEST_ROWS:
            continue
        middles, *columns = _block_medians([time, *log.values.values()], edges)
        levels = np.column_stack(columns)
        levels[:, [name in left_out for name in log.values]] = np.nan
        watched = _watch(log, levels, settings, results)
        for first, last in _steady_blocks(middles, watched, len(log.temperatures), duration):
            plateaus.append((int(edges[first]), int(edges[last])))
    if not plateaus:
        cause = f"its readings and results are never steady for {duration:g} s"
        advice = "Allow more drift with plateau_drift_K_min or less time with plateau_duration_s"
        if time[-1] < duration:
            cause = f"it lasts {time[-1]:.3g} s and a plateau needs {duration:g} s"
            advice = "Lower plateau_duration_s"
        raise NoPlateau(
            f"{log.path}: found no steady plateau, as {cause}. {advice} under [log] in the rig file",
        )
    return plateaus


def _watch(log: Log, levels: np.ndarray, settings: LogSettings, results: Results | None) -> Watched:
    """The temperatures first, then the other channels, then the results."""
    count = len(log.temperatures)
    sizes = np.nan_to_num(np.abs(levels[:, count:]))
    relative = leniency(settings) * (RELATIVE_DRIFT * sizes + _DRIFT_OF_FULL_SCALE * sizes.max(axis=0))
    limits = np.column_stack([*[_drift_limit(levels[:, :count], settings)] * count, relative])
    rounding = [log.coarse_steps.get(name, 0.0) / 12**0.5 for name in log.values]
    channels = Watched(levels, limits, np.maximum(noise_of(levels), rounding))
    if results is None:
        return channels
    made = results(dict(zip(log.values, map(_without_holes, levels.T), strict=True)), channels.noise)
    return Watched(*(np.concatenate(pair, axis=-1) for pair in zip(channels, made, strict=True)))


def leniency(settings: LogSettings) -> float:
    """Whoever allows the temperatures more drift allows it in proportion to all else."""
    return max((settings.plateau_drift_K_min or 0.0) / BASE_DRIFT_K_MIN, 1.0)


def _without_holes(levels: np.ndarray) -> np.ndarray:
    """A fit jumps when a sensor drops out for a moment, and that is no change in the bench."""
    blocks, known = np.arange(len(levels)), np.flatnonzero(np.isfinite(levels))
    if len(known) in (0, len(levels)):
        return levels
    after = np.searchsorted(known, blocks).clip(max=len(known) - 1)
    is_short = np.abs(known[after] - blocks) + np.abs(blocks - known[(after - 1).clip(0)]) <= _PLATEAU_BLOCKS
    return np.where(is_short, np.interp(blocks, known, levels[known]), levels)


def is_brief_but_steady(log: Log, settings: LogSettings) -> bool:
    """Whether the log is too short to hold a plateau, yet drifts no more than one may."""
    if log.time is None or len(log) < FEWEST_ROWS or log.joins:
        return False
    if not 0 < log.time[-1] < settings.plateau_duration_s:
        return False
    levels = log.stack(list(log.temperatures))
    slope, leverage = _slopes(log.time[None], levels.T)
    # Few rows tell a channel's noise poorly, and one of many channels would then seem to drift.
    noise = np.maximum(noise := noise_of(levels), np.median(noise)) * (1 + 2 * FEWEST_ROWS / len(log))
    limit = np.median(_drift_limit(levels, settings)) / 60 + _RUN_ALLOWANCE * noise * leverage
    return bool(np.isfinite(slope).any() and not (np.abs(slope) > limit).any())


def _unbroken_stretches(
    time: np.ndarray, joins: tuple[int, ...], duration: float
) -> Iterator[tuple[int, int]]:
    """A plateau spans neither a join nor a pause in the logging."""
    steps = np.diff(time)
    if (steps > 0).any():
        pauses = np.flatnonzero(steps > max(duration / 3, 5 * np.median(steps[steps > 0]))) + 1
        for start, stop in pairwise(sorted({0, *joins, *pauses.tolist(), len(time)})):
            if time[stop - 1] - time[start] >= duration * (1 - 1 / _PLATEAU_BLOCKS):
                yield start, stop


def _block_edges(time: np.ndarray, start: int, stop: int, duration: float) -> np.ndarray:
    """The first row of each block, and `stop`. Blocks are equally long but never empty."""
    elapsed = time[start:stop] - time[start]
    block = np.floor(elapsed / (duration / _PLATEAU_BLOCKS))
    return start + np.concatenate([[0], np.flatnonzero(np.diff(block)) + 1, [stop - start]])


def _block_medians(columns: list[np.ndarray], edges: np.ndarray) -> np.ndarray:
    """Medians, so that one spike does not split a plateau; NaN for a block without readings."""
    medians = np.empty((len(columns), len(edges) - 1))
    sizes = np.diff(edges)
    for size in np.unique(sizes):
        chosen = np.flatnonzero(sizes == size)
        rows = edges[chosen, None] + np.arange(size)
        for found, values in zip(medians, columns, strict=True):
            found[chosen] = _row_medians(values.take(rows))
    return medians


def _row_medians(table: np.ndarray) -> np.ndarray:
    ordered = np.sort(table, axis=1)  # NaN sorts last.
    if np.isfinite(ordered[:, [0, -1]]).all():
        return (ordered[:, (table.shape[1] - 1) // 2] + ordered[:, table.shape[1] // 2]) / 2
    count = np.isfinite(table).sum(axis=1)
    rows = np.arange(len(table))
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


def _steady_blocks(
    time: np.ndarray, watched: Watched, temperatures: int, duration: float
) -> Iterator[tuple[int, int]]:
    step = float(np.median(np.diff(time)))
    width = min(max(round(duration * _WINDOW_BLOCKS / _PLATEAU_BLOCKS / step), FEWEST_ROWS), len(time))
    fewest = max(round(duration / step), width)
    read = np.isfinite(watched.levels).sum(axis=0) >= width
    if not (temperatures := int(read[:temperatures].sum())):
        return
    levels, limit, noise = watched.levels[:, read], watched.limits[:, read] / 60, watched.noise[read]
    times = np.lib.stride_tricks.sliding_window_view(time, width)
    steady = np.ones(len(times), dtype=bool)
    judged = np.zeros(len(times), dtype=bool)
    offsets = times - times.mean(axis=1, keepdims=True)
    squares = (offsets**2).sum(axis=1)
    for column, most_drift, scatter in zip(levels.T, limit.T, noise, strict=True):
        windows = np.lib.stride_tricks.sliding_window_view(column, width)
        if np.isfinite(column).all():
            slope, leverage = np.einsum("ij,ij->i", offsets, windows) / squares, squares**-0.5
        else:
            slope, leverage = _slopes(times, windows)
        steady &= ~(np.abs(slope) > most_drift[: len(times)] + _WINDOW_ALLOWANCE * scatter * leverage)
        judged |= np.isfinite(slope)
    changes = np.flatnonzero(np.diff(np.concatenate([[False], steady & judged, [False]])))
    runs = [(first, last + width - 1) for first, last in changes.reshape(-1, 2).tolist()]
    end, drifts = 0, _Drifts(time, Watched(levels, limit, noise), temperatures, fewest)
    for first, last in _merged(runs, width, levels, noise, limit * duration):
        first = max(first, end)
        if last - first < fewest:
            continue
        if found := drifts.steady_end(first, last) or drifts.steady_start(first, last):
            start, end = found
            # A median hides a few rows of the step before or after, so the blocks at the edges go.
            yield start + 1, end - 1


class _Drifts:
    """Noise can hide a slow ramp from each window, but not from a run of them. Limits are per second."""

    def __init__(self, time: np.ndarray, watched: Watched, temperatures: int, fewest: int) -> None:
        self._time, self._temperatures, self._fewest = time, temperatures, fewest
        self._levels, self._limits, self._noise = watched

    def _slope(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each column's, how much of it noise may explain, and whether it is beyond the limit even so."""
        slope, leverage = _slopes(self._time[None, first:last], self._levels[first:last].T)
        doubt = _RUN_ALLOWANCE * self._noise * leverage
        return slope, doubt, np.abs(slope) > self._limits[first] + doubt

    def steady_end(self, first: int, last: int) -> tuple[int, int] | None:
        """The whole run or its later part, without the tail of the settling."""
        for length in (last - first, (last - first) // 2, (last - first) // 3):
            start = last - max(length, self._fewest)
            slope, doubt, drifts = self._slope(start, last)
            # A slope that noise leaves in doubt is real if the time before shows the same more surely.
            earlier, _, drifted = self._slope(max(0, start - 2 * (last - start)), start)
            carries_on = (np.abs(slope - earlier) < doubt) & (slope * np.sign(earlier) > self._limits[start])
            if not (drifts | (drifted & carries_on)).any():
                start += self._cut(self._levels[start:last])
                # If what is left drifts, the part that was cut was the plateau, and no settling.
                if not self._slope(start, last)[2].any():
                    return start, last
        return None

    def steady_start(self, first: int, last: int) -> tuple[int, int] | None:
        """A plateau that ends in a slow drift, from which it plainly differs."""
        stop = last
        while (stop := first + (stop - first) * 3 // 4) - first >= self._fewest:
            (slope, doubt, drifts), (later, _, will_drift) = self._slope(first, stop), self._slope(stop, last)
            if not drifts.any() and (will_drift & (np.abs(slope - later) > doubt)).any():
                return self.steady_end(first, stop - self._cut(self._levels[first:stop][::-1]))
        return None

    def _cut(self, levels: np.ndarray) -> int:
        most = min(len(levels) * 2 // 3, len(levels) - self._fewest)
        return _settling(levels[:, : self._temperatures], most)


def _drift_limit(levels: np.ndarray, settings: LogSettings) -> np.ndarray:
    """K per minute, for each block."""
    if settings.plateau_drift_K_min:
        return np.full(len(levels), settings.plateau_drift_K_min)
    distance = np.abs(levels - _row_medians(levels)[:, None])
    # An open channel's junk must not widen the limit: for sensors in a line the range is about 4 of these.
    spread = np.minimum(
        np.fmax.reduce(levels, axis=1) - np.fmin.reduce(levels, axis=1), 8 * _row_medians(distance)
    )
    return BASE_DRIFT_K_MIN + _DRIFT_PER_K_OF_SPREAD * np.nan_to_num(spread)


def noise_of(levels: np.ndarray) -> np.ndarray:
    """Each channel's standard deviation from block to block. Second differences ignore ramps."""
    bends = np.abs(np.diff(levels, n=2, axis=0)).T
    noise = np.nan_to_num(_row_medians(bends)) * 1.4826 / np.sqrt(6)
    # A reading that flickers by its last digit has a median bend of zero.
    smallest = np.where(bends > 1e-9, bends, np.inf).min(axis=1)
    flickers = (
        (noise < 1e-9) & ((np.abs(bends - smallest[:, None]) < 1e-9).sum(axis=1) > 0) & (smallest <= 0.11)
    )
    return np.where(flickers, smallest / np.sqrt(12), noise)


def _slopes(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's least-squares slope, and its standard error per unit of noise; NaN with too few readings."""
    known = np.isfinite(values)
    count = known.sum(axis=1, keepdims=True)
    offsets = np.where(known, times - (times * known).sum(axis=1, keepdims=True) / np.maximum(count, 1), 0)
    squares = np.where(count[:, 0] >= 2, (offsets**2).sum(axis=1), np.nan)
    return (offsets * np.nan_to_num(values)).sum(axis=1) / squares, squares**-0.5


def _merged(
    runs: list[tuple[int, int]], width: int, levels: np.ndarray, noise: np.ndarray, tolerance: np.ndarray
) -> list[tuple[int, int]]:
    """Join the runs that no step parts: a step upsets most windows that hold it, and changes the level."""
    merged: list[tuple[int, int]] = []
    for first, last in runs:
        if merged and first <= (end := merged[-1][1]) + width // 2:
            before = levels[max(merged[-1][0], end - 2 * width) : end]
            after = levels[first : min(last, first + 2 * width)]
            change = np.abs(_row_medians(after.T) - _row_medians(before.T))
            if end - first >= width // 2 or not (change > tolerance[first] + 2 * noise).any():
                merged[-1] = merged[-1][0], last
                continue
        merged.append((first, last))
    return merged


def _settling(levels: np.ndarray, most: int) -> int:
    """How many blocks to cut from the start: those that add more to the mean's error than they take away."""
    deviations = np.nan_to_num(levels - _row_medians(levels[len(levels) // 2 :].T))
    # The channels settle together, so the mean of them all shows it best.
    tail = deviations.mean(axis=1)[::-1]
    count = np.arange(1, len(tail) + 1)
    error = (np.cumsum(tail**2) - np.cumsum(tail) ** 2 / count) / count**2
    return int(np.argmin(error[::-1][: most + 1]))
