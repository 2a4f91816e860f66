"""What a fit, a comparison, a figure and a report all start from."""

import threading
import warnings
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points, counted
from boilbench.analysis.sources import bench_of, told_apart
from reduction.errors import RangeWarning
from reduction.shown import Tabular
from reduction.table import Table
from reduction.tube.design import Form

# Python keeps one list of warning filters for all threads.
_CATCHING = threading.RLock()
#: Points that are typed with few digits can be equal without being the same.
_SHARED_BY_CHANCE = 2


@dataclass(frozen=True)
class Choices:
    #: Pool-boiling models, or correlations for a tube, by the names that `predict` takes.
    models: Sequence[str] = ()
    #: For the pool: a superheat in K, "auto" or "none". Left out, it is `Group.usual_split`.
    split: float | str | None = None
    baseline_split: float | str | None = None
    #: Where to compare: the baseline's heat flux in W/m2, or the mass flux in kg/(m2 s).
    limits: tuple[float, float] | None = None
    #: Of a tube's design equations.
    form: Form = "linear"
    #: What to call the points and the baseline, in place of their sources' names.
    label: str = ""
    baseline_label: str = ""


class Study(Tabular):
    """Points of one bench, and perhaps a baseline. Results are worked out when first asked for.

    `load_study` makes one. `fit`, `compare`, `plot`, `export` and `write_report` take it. A pool study has
    `curve` and `ratio`, in W/m2 and K. A tube study has `factor_table` and `design`. `to_pandas()` gives its
    points without the baseline's, and `notes()` what a reader of its results should be told.

    Example:
        >>> from boilbench import load_study
        >>> load_study("r134a", baseline="r134a-rl68h-1")
        <Study of r134a over r134a-rl68h-1: pool bench, 213 of 213 points used>
    """

    def __init__(self, sources: Sequence[Points], baselines: Sequence[Points], choices: Choices) -> None:
        everything = [*sources, *baselines]
        self.bench, self.choices = bench_of(everything), choices
        named = told_apart(everything)
        self.points = Group(named[: len(sources)], choices.label)
        self.baseline = Group(named[len(sources) :], choices.baseline_label) if baselines else None
        #: What the calculations so far had to assume or extrapolate.
        self.remarks: list[str] = []

    def __repr__(self) -> str:
        over = f" over {self.baseline.label}" if self.baseline else ""
        used = f"{self.points.usable.sum()} of {len(self.points.usable)} points used"
        return f"<Study of {self.points.label}{over}: {self.bench} bench, {used}>"

    def _as_table(self) -> Table:
        return self.points._as_table()

    def _footnotes(self) -> Sequence[str]:
        return self.cautions()

    @property
    def sets(self) -> list[Group]:
        return [self.points, self.baseline] if self.baseline else [self.points]

    @abstractmethod
    def check_choices(self) -> None:
        """Refuse what was asked for and cannot be done. Reports pass over any other missing result."""

    @abstractmethod
    def fit_summary(self) -> dict[str, Any]:
        """What `fit --format json` prints."""

    @abstractmethod
    def comparison_summary(self) -> dict[str, Any]:
        """What `compare --format json` prints."""

    def outliers(self) -> np.ndarray:
        """Which of the points are usable, and were removed by the fit."""
        return np.zeros(len(self.points.usable), bool)

    def cautions(self) -> list[str]:
        cautions = [caution for pooled in self.sets for caution in pooled.cautions()]
        shared = len(self.points.measured() & self.baseline.measured()) if self.baseline else 0
        if shared > _SHARED_BY_CHANCE:
            both = f"{self.points.label} and its baseline"
            cautions.append(f"{both} share {counted(shared, 'point')}, which makes them look more alike.")
        return cautions

    def notes(self) -> list[str]:
        """Everything that a command should say beside its results."""
        omissions = [omission for pooled in self.sets for omission in pooled.omissions()]
        return [*self.cautions(), *omissions, *dict.fromkeys(self.remarks)]

    @contextmanager
    def noting_ranges(self) -> Iterator[None]:
        """A model's warnings become remarks, so that they reach a report's reader too."""
        with _CATCHING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RangeWarning)
            yield
        for warning in caught:
            text = str(warning.message).removesuffix(".")
            self.remarks.append(f"{text[:1].upper()}{text[1:]}.")
