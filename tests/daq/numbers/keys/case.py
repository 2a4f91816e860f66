"""A case sets a key of the rig file and states what must come of it."""

from dataclasses import dataclass, field, replace

import pytest

from tests.daq.numbers.support import changed, first, json_of, record


@dataclass(frozen=True, eq=False)
class Trial:
    """A rig, and something done with it that gives named results."""

    rig: dict

    def outcome(self, folder, changes):
        raise NotImplementedError

    def but(self, changes=None, **fields):
        return replace(self, rig=changed(self.rig, changes or {}), **fields)


@dataclass(frozen=True, eq=False)
class Recorded(Trial):
    """Gives one scan's results and channels, or with `info` what that command says, as `info_NAME`."""

    readings: dict
    calibrations: list = field(default_factory=list)
    info: bool = False

    def outcome(self, folder, changes):
        run = record(folder, changed(self.rig, changes), self.readings, calibrations=self.calibrations)
        if self.info:
            return {f"info_{name}": value for name, value in json_of("info", run.path).items()}
        return first(run.reduce_scans())


class Case:
    """The first of `changes` is the key on trial. The results must hold with them, and not without.

    Args:
        changes: By path, as for `support.changed`.
        results: Returns more expected results, where they take a slow import.
        expected: By name. Numbers must agree to `rel`.
    """

    def __init__(self, trial, changes, results=dict, *, rel=1e-6, **expected):
        self.trial, self.changes, self.key = trial, changes, next(iter(changes))
        self._results, self._expected, self._rel = results, expected, rel

    def expected(self):
        return {
            name: pytest.approx(value, rel=self._rel) if isinstance(value, int | float) else value
            for name, value in (self._results() | self._expected).items()
        }


class Holds:
    """Equal to any text or list that holds all of these."""

    def __init__(self, *parts):
        self._parts = parts

    def __eq__(self, whole):
        return whole is not None and all(part in whole for part in self._parts)

    def __repr__(self):
        return f"Holds{self._parts}"
