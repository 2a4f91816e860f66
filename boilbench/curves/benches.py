"""The study that suits the sources' bench."""

from collections.abc import Sequence

from boilbench.curves.pool import PoolStudy
from boilbench.curves.study import Choices
from boilbench.curves.tube import TubeStudy
from boilbench.sources import Points, bench_of, load_baseline, load_sources
from daq.recipe import Recipe


def study_of(
    sources: Sequence[Points], baseline: Points | None = None, choices: Choices | None = None
) -> PoolStudy | TubeStudy:
    """Choices that cannot be met are refused here."""
    kind = PoolStudy if bench_of(sources) == "pool" else TubeStudy
    study = kind(sources, baseline, choices or Choices())
    study.check_choices()
    return study


def load_study(
    sources: Sequence[str], baseline: str | None, recipe: Recipe, last: int | None, choices: Choices
) -> PoolStudy | TubeStudy:
    loaded = load_sources(sources, recipe, last)
    return study_of(loaded, load_baseline(baseline, recipe) if baseline else None, choices)
