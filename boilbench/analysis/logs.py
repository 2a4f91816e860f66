"""Logs among the sources: which of them are one test, and what must be said of each."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from daq.errors import InputError
from daq.logs.edits import edits_path
from daq.logs.joining import Ends, joined, tests_among
from daq.logs.read import Log
from daq.processing.logs import LogReduction, log_rig, read_test
from daq.processing.spans import Span, unused_parts
from daq.recipe import PathLike, Recipe
from reduction.table import Table

Name = TypeVar("Name", bound=PathLike)
# Past this many readings a file is read again when its turn comes, so that memory stays flat.
_MOST_HELD_READINGS = 20_000_000
_DONE = {"add": "added", "trim": "trimmed", "remove": "removed", "reject": "rejected"}


def as_tests(sources: Sequence[Name], recipe: Recipe, is_run: Callable[[Path], bool]) -> Iterator[Name | Log]:
    """The sources in their order, each log read, and joined to those that carry it on."""
    files = [source for source in sources if Path(source).is_file() and not is_run(Path(source))]
    ends: dict[Name, Ends] = {}
    held: dict[Name, Log] = {}
    for source in files if recipe.rig and len(files) > 1 else ():
        try:
            log = read_test([Path(source)], recipe)
        except InputError:
            continue  # It is a table, or gets its message when it is opened by itself.
        settings = log_rig(log.path, recipe)[0].log
        ends[source] = Ends.of(log, settings)
        if sum(len(each) * len(each.values) for each in held.values()) < _MOST_HELD_READINGS:
            held[source] = log
    logs = list(ends)
    found = tests_among(list(ends.values()), settings) if ends else []
    tests = {logs[min(test)]: [logs[index] for index in test] for test in found}
    for source in sources:
        if source in tests:
            parts = [
                held.pop(name) if name in held else read_test([Path(name)], recipe) for name in tests[source]
            ]
            yield joined(parts, settings)
        elif source not in ends:
            yield source


def log_label(log: Log) -> str:
    return " to ".join(dict.fromkeys(part.path.stem for part in (log.parts[0], log.parts[-1])))


def joining_caveats(log: Log) -> list[str]:
    names = ", ".join(part.path.name for part in log.joined)
    return [f"{names} are read as one test, in that order"] if names else []


def point_caveats(origin: LogReduction, points: Table) -> list[str]:
    """On the edits that were saved, and on those of a test's files from which no point is made."""
    caveats = []
    if origin.saved_edits and not origin.recipe.ramp:
        counts = Counter(_DONE[edit.action] for edit in origin.saved_edits)
        files = [edits_path(path).name for path in origin.paths if edits_path(path).exists()]
        done = ", ".join(f"{count} {what}" for what, count in counts.items())
        caveats.append(f"the edits to its plateaus in {', '.join(files)} apply ({done})")
    spans = [Span(first, first + n) for first, n in zip(points["first_scan"], points["scans"], strict=True)]
    if origin.log.joined and (unused := unused_parts(origin.log, spans)):
        caveats.append(f"there is no steady plateau in {', '.join(part.path.name for part in unused)}")
    return caveats
