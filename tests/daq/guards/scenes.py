"""A scene is a short run, or a dry run, in which one key of the rig or plan can be seen at work."""

import copy
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from daq.engine.preview import preview
from daq.errors import InputError
from tests.daq.guards.trial import changed, trial_on


class DryRun(NamedTuple):
    rows: list
    refusal: str = ""


@dataclass(frozen=True)
class Scene:
    """`settings` has dotted keys that begin with "plan" or "rig". The plan starts empty.

    `prepare` gets the trial before the settings are made, and may return its script.
    """

    bench: str
    settings: dict
    #: Zero makes a dry run.
    scans: int = 0
    prepare: Callable = lambda trial: None
    bench_options: dict = field(default_factory=dict)
    engine_options: dict = field(default_factory=dict)

    def but(self, settings=None, **others):
        return replace(self, settings=self.settings | (settings or {}), **others)

    def play(self):
        """Gives a Record or a DryRun. Many cases share a scene, so each is played once."""
        if (name := repr(self)) not in _played:
            with (
                tempfile.TemporaryDirectory() as folder,
                trial_on(self.bench, Path(folder), **self.bench_options) as trial,
            ):
                trial.plan, script = {}, self.prepare(trial)
                changed({"plan": trial.plan, "rig": trial.rig}, copy.deepcopy(self.settings))
                _played[name] = (
                    trial.run(self.scans, script, **self.engine_options) if self.scans else _dry(trial)
                )
        return _played[name]


_played = {}


def _dry(trial):
    try:
        return DryRun(preview(trial.setup())[0])
    except InputError as error:
        return DryRun([], str(error))


class Case(NamedTuple):
    """`look` sees `was` in the scene as it stands, and `becomes` once the key has this value."""

    key: str
    value: object
    scene: Scene
    look: Callable
    was: object
    becomes: object

    def check(self):
        assert self.was != self.becomes, "a case must show a change"
        seen = [self.look(scene.play()) for scene in (self.scene, self.scene.but({self.key: self.value}))]
        assert seen == [self.was, self.becomes], f"saw {seen}"


def column(name):
    return lambda dry: [row[name] for row in dry.rows]


def asks(words):
    return lambda dry: any(words in row["operator"] for row in dry.rows)


def refused_for(words):
    """A refusal for any other reason shows as its text."""
    return lambda dry: words in dry.refusal or dry.refusal or False


def points(record):
    return len(record.points)


def scans_taken(record):
    return record.outcome.scans


def held_back_by(words):
    """Whether the run made no point, and told the operator so in these words."""

    def look(record):
        told = any(
            words in text for s in record.states.values() for text in s.progress.steadiness.holding_back
        )
        return False if record.points else told or "something else"

    return look
