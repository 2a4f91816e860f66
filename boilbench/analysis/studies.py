"""Makes the study that suits the sources' bench. The window, the commands and the API all start here."""

import os
from collections.abc import Iterable, Mapping, Sequence

from boilbench.analysis.points import Points
from boilbench.analysis.sources import bench_of, load_baselines, load_sources, points_of
from boilbench.analysis.study import Choices, Study
from daq.benches import bench_part
from daq.errors import InputError
from daq.logs.labels import Where
from daq.recipe import PathLike, Recipe
from daq.run import Run
from reduction.tube.design import Form

Source = PathLike | Points | Run


def study_of(
    sources: Sequence[Points], baselines: Sequence[Points] = (), choices: Choices | None = None
) -> Study:
    """Nothing is worked out yet. `check_choices` refuses the choices that cannot be met."""
    return bench_part("boilbench.analysis", bench_of(sources)).STUDY(sources, baselines, choices or Choices())


def open_study(
    sources: Sequence[Source],
    baselines: Sequence[Source],
    recipe: Recipe,
    last: int | None,
    choices: Choices,
    baseline_where: Where = (),
) -> Study:
    """Points that are open already are taken as they are. `baseline_where` replaces the recipe's choice."""
    (names, points), (baseline_names, baseline_points) = _apart(sources), _apart(baselines)
    points += load_sources(names, recipe, last) if names else []
    baseline_points += load_baselines(baseline_names, recipe, baseline_where)
    study = study_of(points, baseline_points, choices)
    study.check_choices()
    return study


def load_study(
    sources: Source | Iterable[Source],
    baseline: Source | Iterable[Source] = (),
    *,
    rig: PathLike | None = None,
    calibrations: Iterable[PathLike] = (),
    exclude: Iterable[str] = (),
    reject: Mapping[int, str] | None = None,
    method: str | None = None,
    ramp: bool = False,
    where: Mapping[str, object] | None = None,
    baseline_where: Mapping[str, object] | None = None,
    last: int | None = None,
    split: float | str | None = None,
    baseline_split: float | str | None = None,
    limits: tuple[float, float] | None = None,
    models: Sequence[str] = (),
    form: Form = "linear",
) -> Study:
    """The fits and comparisons that `boilbench fit`, `compare` and `report` give, for a notebook.

    A pool study has `curve` and `ratio`; a tube study has `factor_table` and `design`. Both have
    `fit_summary()` and `comparison_summary()`, which the commands print as JSON, and `notes()`.

    Args:
        sources: Files, dataset names, or an open `Run` or `Points`. Several are pooled.
        baseline: What to compare them with, of the same kinds.
        rig, calibrations, exclude, reject, last: As for `load_points`. They act on the sources' files.
        method: The plate's estimator, for the baseline's files too.
        ramp: Make points from a continuous rise or fall, for the baseline's files too.
        where, baseline_where: Pick points by a column. The baseline shares `where` unless it has its own.
        split, baseline_split: The superheat in K at which a second cubic starts, "auto" or "none".
        limits: Where to compare: the baseline's heat flux in W/m2, or the mass flux in kg/(m2 s).
        models: Predictions to lay over the points, by the names that `boilbench predict` takes.
        form: Of a tube's design equations, "linear" or "logarithmic".

    Example:
        >>> round(load_study("r134a-de589-additive", "r134a-de589-2").ratio.ratio.max(), 2)
        np.float64(2.01)
    """
    sources = _listed(sources)
    if any(isinstance(each, Points | Run) for each in sources) and any(
        (rig, calibrations, exclude, reject, method, ramp, where, last)
    ):
        raise InputError(
            "Corrections act on files. Give them to load_points or Run.reprocessed, or name the file."
        )
    recipe = Recipe.load(rig, calibrations, exclude, reject, method=method, ramp=ramp)
    choices = Choices(models, split, baseline_split, limits, form)
    own = Recipe().picking(baseline_where).where
    return open_study(sources, _listed(baseline), recipe.picking(where), last, choices, own)


def _listed(sources: Source | Iterable[Source]) -> list[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | Points | Run) else list(sources)


def _apart(sources: Sequence[Source]) -> tuple[list[PathLike], list[Points]]:
    names = [source for source in sources if not isinstance(source, Points | Run)]
    opened = [points_of(source) if isinstance(source, Run) else source for source in sources]
    return names, [source for source in opened if isinstance(source, Points)]
