"""Follows another logger's file in the terminal."""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from boilbench.analysis.following import Told, follow_log, is_on_a_plateau, log_state, steadiness_of
from boilbench.analysis.plateaus import plateau_table
from boilbench.analysis.points import Points, counted
from boilbench.analysis.scans import last_moment
from boilbench.cli.printing import printable, say, warn
from daq.engine.wording import duration
from daq.errors import InputError, NoReadings
from daq.processing.logs import LogReduction, log_rig
from daq.recipe import Recipe
from reduction.quantities import Use, quantities_for
from reduction.table import Table, rows_where

# The whole log is read each time, so a long one is read less often: this many times as long as that takes.
_REST = 5.0
_STATUS_EVERY_S = 30.0
_SILENCE_S = 60.0


class TerminalFollower:
    def __init__(self, path: Path, recipe: Recipe) -> None:
        """Refuses at once a log that can never be followed. One with no rows yet is waited for."""
        log_rig(path, recipe)
        self._path, self._recipe = path, recipe
        self._points: Points | None = None
        #: The row after the last point that was printed, and how many were.
        self._printed_to = self._printed = self._rows = 0
        self._told = Told()
        self._status: tuple[bool | None, float] = None, 0.0

    def points(self, every_s: float, until_idle_s: float | None) -> Iterator[Table]:
        """Each point once its plateau has ended; on stopping, also the one whose plateau goes on."""
        state, changed = log_state(self._path), time.monotonic()
        self._look()
        rest, is_silent = every_s, False
        try:
            while True:
                yield from self._new_points(ending=False)
                idle_s = time.monotonic() - changed
                if until_idle_s is not None and idle_s >= until_idle_s:
                    break
                if idle_s > _SILENCE_S and not is_silent:
                    is_silent = True
                    warn(f"{self._path} has not grown for {idle_s:.0f} s. Is its logger still running?")
                time.sleep(rest)
                if (now := log_state(self._path)) != state:
                    state, changed, is_silent = now, time.monotonic(), False
                    self._look()
                    rest = max(every_s, _REST * (time.monotonic() - changed))
        except KeyboardInterrupt:
            pass
        yield from self._new_points(ending=True)
        say(f"Stopped following, after {counted(self._printed, 'point')}. The bench is as it was.")

    def _look(self) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                points = follow_log(self._path, self._recipe)
                self._say_status(points)
                self._points = points
            except InputError as error:
                if self._points is None and not isinstance(error, NoReadings):
                    raise
                self._warn_once(f"{error} Waiting for it to change.")
        for warning in caught:
            self._warn_once(str(warning.message))

    def _warn_once(self, message: str) -> None:
        if self._told.is_news(message):
            warn(printable(message))

    def _say_status(self, points: Points) -> None:
        moment, steadiness = last_moment(points), steadiness_of(points)
        if moment.count < self._rows:
            warn(f"{self._path} has become shorter, so it is followed from its start again.")
            self._printed_to = 0
        self._rows = moment.count
        was_steady, said = self._status
        if steadiness.steady != was_steady or time.monotonic() - said >= _STATUS_EVERY_S:
            self._status = steadiness.steady, time.monotonic()
            results = ", ".join(
                f"{each.name.lower()} {each.in_words(moment.row)}"
                for each in quantities_for(points.bench, Use.NEEDED)
            )
            verdict = "steady" if steadiness.steady else f"not steady: {'; '.join(steadiness.holding_back)}"
            say(f"{duration(moment.time_s)}  {results}; {verdict}")

    def _new_points(self, *, ending: bool) -> Iterator[Table]:
        if (points := self._points) is None:
            return
        table = plateau_table(points)
        # A plateau's ends may move a little as the log grows, and it is still the same point.
        new = table["first_scan"] + table["scans"] // 2 >= self._printed_to
        if not ending and is_on_a_plateau(points):
            new[-1] = False
        if new.any():
            table = rows_where(table, new)
            self._printed_to = int(table["first_scan"][-1] + table["scans"][-1])
            numbers = self._printed + np.arange(1, new.sum() + 1)
            self._printed = int(numbers[-1])
            assert isinstance(points.origin, LogReduction)
            shown = ("from_s", "to_s", *points.origin.reducer.main_columns)
            yield {"point": numbers} | {name: table[name] for name in shown}
            sys.stdout.flush()
