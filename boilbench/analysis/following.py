"""A log that another program is still writing. boilbench only reads it, and controls nothing."""

import re
from pathlib import Path

from boilbench.analysis.points import Points
from boilbench.analysis.sources import is_run, points_of
from daq.engine.steady import Steadiness
from daq.errors import InputError
from daq.processing.logs import LogReduction
from daq.recipe import PathLike, Recipe
from reduction.table import length_of

CONTROLS_NOTHING = (
    "boilbench is only reading this log. It controls nothing: no interlock is watched, and no heater is "
    "ever switched off."
)
# A plateau's last block of rows is always left out, and the block after it may be half filled.
_END_OF_A_PLATEAU = 0.2


class Told:
    """A log is read again and again, and each of its warnings is to be given once."""

    def __init__(self) -> None:
        self._kinds: set[str] = set()

    def is_news(self, warning: str) -> bool:
        # Its counts of rows grow with the log.
        kind, count = re.sub(r"\b\d+\b", "", warning), len(self._kinds)
        self._kinds.add(kind)
        return len(self._kinds) > count


def follow_log(source: PathLike, recipe: Recipe) -> Points:
    """Its points so far, which may be none. `scans.caught_up` brings them up to date."""
    if (path := Path(source)).is_file() and is_run(path):
        raise InputError(f"{path}: this is a run. Follow it with: boilbench gui {path}")
    return points_of(LogReduction(path, recipe, growing=True))


def log_state(path: Path) -> tuple[int, int] | None:
    """Something that changes whenever the logger writes; None while the file cannot be opened."""
    try:
        # Windows updates the size in a folder's listing late, so the file itself is asked.
        with path.open("rb") as file:
            return file.seek(0, 2), path.stat().st_mtime_ns
    except OSError:
        return None


def is_on_a_plateau(points: Points) -> bool:
    """Whether the last point's plateau goes on, so that its values will still change a little."""
    origin = points.origin
    assert isinstance(origin, LogReduction)
    if not length_of(points.table):
        return False
    seconds, stop = origin.log.seconds, int(points.table["first_scan"][-1] + points.table["scans"][-1])
    reach = _END_OF_A_PLATEAU * origin.rig.log.plateau_duration_s
    return stop >= len(seconds) - 1 or bool(seconds[-1] - seconds[stop] <= reach)


def steadiness_of(points: Points) -> Steadiness:
    """How near the log's last rows are to a plateau, and what holds them back, as for a live test."""
    if is_on_a_plateau(points):
        return Steadiness(1.0)
    origin = points.origin
    assert isinstance(origin, LogReduction)
    seconds, duration = origin.log.seconds, origin.rig.log.plateau_duration_s
    first = int(seconds.searchsorted(seconds[-1] - duration))
    watched = float(seconds[-1] - seconds[first])
    changes = origin.judge.changes(origin.without_glitches(first, len(seconds)).values, watched)
    if changes:
        words = tuple(f"{change.in_words()} in {watched:.0f} s" for change in changes)
        return Steadiness(changes[0].allowed / abs(changes[0].change), words)
    return Steadiness(min(seconds[-1] / duration, 0.9), (f"waiting for {duration:g} s of steady readings",))
