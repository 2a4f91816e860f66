"""The one rule for which of a calibration run's points count."""

import warnings
from typing import NamedTuple

import numpy as np

from daq.errors import InputError
from daq.processing.runs import flags_at
from daq.run import Run
from daq.runfile.layout import Event
from daq.runfile.reader import RunFile
from reduction.flags import REJECTED, UNSTEADY
from reduction.table import flagged


class SteadyPoint(NamedTuple):
    targets: dict[str, float]
    #: Its raw scans.
    rows: np.ndarray


def steady_points(run: Run) -> list[SteadyPoint]:
    """The plan's own points, less those unsteady, rejected, or replaced by a repeat of their step."""
    points, reasons = _judged(run)
    kept = [point for number, point in points.items() if number not in reasons]
    if not kept:
        raise InputError(f"{run.path}: it has no steady points of the plan's own to fit.")
    for reason in dict.fromkeys(reasons.values()):
        numbers = [str(number) for number in points if reasons.get(number) == reason]
        noun = "point" if len(numbers) == 1 else "points"
        warnings.warn(f"{run.path}: left out: {noun} {', '.join(numbers)} ({reason}).", stacklevel=2)
    with RunFile(run.path) as file:
        return [SteadyPoint(e.data["targets"], file.scans(e.data["first"], e.scan)) for e in kept]


def _judged(run: Run) -> tuple[dict[int, Event], dict[int, str]]:
    """By point number: every point, and why each of those that do not count is left out."""
    points: dict[int, Event] = {}
    reasons: dict[int, str] = {}
    for event in run.events:
        if event.kind == "point":
            points[number := len(points) + 1] = event
            if not event.data["planned"]:
                # The bench may not be in the state that the step's targets name.
                reasons[number] = "taken by hand"
            elif flags_at(event).has(UNSTEADY):
                reasons[number] = "not steady"
        elif event.kind == "step" and event.data.get("taken") == 0:
            earlier = [n for n, point in points.items() if point.data["step"] == event.data["step"]]
            reasons = dict.fromkeys(earlier, "its step was repeated") | reasons
    if run.recipe.rejects:
        reasons |= dict.fromkeys(run.points["point"][flagged(run.points, REJECTED)].tolist(), "rejected")
    return points, reasons
