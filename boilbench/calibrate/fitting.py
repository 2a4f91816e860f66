"""From runs or a table to a calibration, for any kind."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name

from boilbench.analysis.sources import each_once, is_run, open_scans
from boilbench.calibrate.job import Calibrated, Details, Source
from boilbench.calibrate.kinds import CalibrationKind
from boilbench.calibrate.recording import check_plan
from calibration.errors import CalibrationError
from daq.errors import InputError
from daq.recipe import PathLike, Recipe
from daq.run import Run
from reduction.errors import ReductionError


def fit_readings(
    kind: CalibrationKind,
    sources: Sequence[PathLike],
    recipe: Recipe | None = None,
    details: Details | None = None,
    **settings: object,
) -> Calibrated:
    """Nothing is written.

    Args:
        kind: One of `CALIBRATION_KINDS`.
        sources: Runs or saved analyses (`RUN.h5#NAME`), one table, or a bath's logs.
        recipe: Corrects a run, or gives a table its rig and calibrations.
        details: For the calibration's file.
        settings: By the keywords of `kind.settings`.
    """
    source = _open(kind, [Path(name) for name in sources], recipe or Recipe())
    try:
        return resolve_name(kind.fit)(source, details or Details(), **settings)
    except (CalibrationError, ReductionError) as error:
        cause = str(error)
        raise InputError(f"{source}: {cause}{'' if cause.endswith(('.', '?')) else '.'}") from None


def _open(kind: CalibrationKind, paths: Sequence[Path], recipe: Recipe) -> Source:
    tables = [path for path in paths if path.is_file() and not is_run(path)]
    if (
        kind.takes_several_logs
        and len(paths) > 1
        and not any(path.is_file() and is_run(path) for path in paths)
    ):
        return Source(each_once(paths), recipe)
    if not paths or (len(paths) > 1 and not kind.takes_several_runs):
        raise InputError(f"Give one run or table to fit, not {len(paths)}.")
    if tables and len(paths) > 1:
        raise InputError(f"{tables[0]}: it is not a run. Give several runs, or one table alone.")
    if tables:
        return Source(paths, recipe)
    runs = [_run(kind, path, recipe) for path in paths]
    if len({run.path.resolve() for run in runs}) < len(runs):
        raise InputError("A run is listed twice, which would make the fit look better than it is.")
    return Source(paths, recipe, runs)


def _run(kind: CalibrationKind, path: Path, recipe: Recipe) -> Run:
    run = open_scans(path, recipe)
    assert isinstance(run, Run)
    check_plan(kind, run.processing.plan, run.path)
    if run.status != "finished":
        warnings.warn(f"{run.path} did not finish ({run.status}).", stacklevel=2)
    if run.analyses and path == run.path:
        warnings.warn(
            f"{path}: its saved analyses are not applied; to use one, give {path}#{[*run.analyses][-1]}.",
            stacklevel=2,
        )
    return run
