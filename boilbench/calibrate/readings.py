"""Opens a calibration's readings, and finds a run's steady points."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boilbench.analysis.sources import is_run
from boilbench.calibrate.job import Source
from boilbench.calibrate.recording import check_plan_table
from daq.errors import InputError
from daq.processing.runs import flags_at
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.layout import Event
from daq.runfile.reader import RunFile
from reduction.flags import UNSTEADY


class SteadyPoint(NamedTuple):
    targets: dict[str, float]
    #: Its raw scans.
    rows: np.ndarray


def open_readings(kind: str, paths: Sequence[Path], recipe: Recipe) -> Source:
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A run is listed twice, which would make the fit look better than it is.")
    if len(paths) == 1 and not is_run(paths[0]):
        return Source(paths, recipe)
    runs = [Run(path, recipe) for path in paths]
    for run in runs:
        check_plan_table(kind, run.processing.plan.procedure, run.path)
        if run.status != "finished":
            warnings.warn(f"{run.path} did not finish ({run.status}).", stacklevel=2)
    return Source(paths, recipe, runs)


def steady_points(run: Run) -> list[SteadyPoint]:
    """The plan's own points. A step that was repeated counts only as it was last taken."""
    kept: list[Event] = []
    for event in run.events:
        if event.kind == "point" and event.data["planned"]:
            kept.append(event)
        elif event.kind == "step" and event.data.get("taken") == 0:
            kept = [point for point in kept if point.data["step"] != event.data["step"]]
    steady = [event for event in kept if not flags_at(event).has(UNSTEADY)]
    if not steady:
        raise InputError(f"{run.path}: it has no steady points.")
    if unsteady := len(kept) - len(steady):
        warnings.warn(f"{run.path}: {unsteady} points were not steady, and are left out.", stacklevel=2)
    with RunFile(run.path) as file:
        return [SteadyPoint(e.data["targets"], file.scans(e.data["first"], e.scan)) for e in steady]
