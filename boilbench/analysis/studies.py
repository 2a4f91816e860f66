"""The study that suits the sources' bench."""

from collections.abc import Sequence

from boilbench.analysis.points import Points
from boilbench.analysis.pool.study import PoolStudy
from boilbench.analysis.sources import bench_of, load_baseline, load_sources
from boilbench.analysis.study import Choices
from boilbench.analysis.tube.study import TubeStudy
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
