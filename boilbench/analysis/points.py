"""One source's points, whatever the source, and the one rule for which of them count."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from daq.benches import bench_part
from daq.config.calibrations import Calibrations
from daq.config.fluid import Fluid
from daq.config.rig import Rig
from daq.logs.labels import find_column, rows_matching
from daq.processing.logs import LogReduction
from daq.processing.reducer import Context
from daq.recipe import Recipe
from daq.run import Run
from reduction.flags import REJECTED, UNSTEADY
from reduction.shown import LEFT_OUT, ResultTable, Tabular
from reduction.table import Table, flagged, length_of, rows_where, with_simulated
from sim.published.catalog import Dataset

#: Ends the label of simulated points, wherever it is shown.
SIMULATED_MARK = " (simulated)"
_LABELS = ("sweep", "step", "tube", "model", "steady")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True, eq=False, repr=False)
class Points(Tabular):
    """The points of a run, a saved analysis, a log, a point table or a published dataset.

    `load_points` makes them. `to_pandas()` has every point, and `left_out` says why a fit would not use one.

    Attributes:
        table: Every point, under the column names of `boilbench reduce`.
        columns: The same without the rejected points.
        used: Only the points that fits and comparisons use; `reasons` says why any other is left out.
        caveats: What anyone who uses these numbers should be told.

    Example:
        >>> from boilbench import load_points
        >>> load_points("r134a", reject={3: "pump noise"})
        <Points r134a: 212 of 213 used>
    """

    label: str
    bench: str
    table: Table
    origin: Run | LogReduction | Dataset | None = None
    caveats: list[str] = field(default_factory=list)
    #: None for published data.
    path: Path | None = None
    #: The saved analysis that these are.
    analysis: str = ""
    fluid: Fluid | None = None
    simulated: bool = False
    #: What they were reduced with. None where the source holds only points.
    context: Context | None = None
    recipe: Recipe = field(default_factory=Recipe)
    #: The one point is made of this many rows at the source's end.
    last: int | None = None
    #: Whether the test is still being recorded.
    growing: bool = False
    #: A table's columns as written, by heading: its rows can be picked and grouped by them.
    cells: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: The name of the published dataset that these are.
    dataset_name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "table", ResultTable(self.table))

    def _as_table(self) -> Table:
        table = {"point": self.point_numbers, **self.table, LEFT_OUT: self.reasons.astype(object)}
        return with_simulated(table, self.simulated)

    def __repr__(self) -> str:
        caveats = "".join(f"; {caveat}" for caveat in self.caveats)
        return f"<Points {self.label}: {self.usable.sum()} of {length_of(self.table)} used{caveats}>"

    @cached_property
    def rejected(self) -> np.ndarray:
        return flagged(self.table, REJECTED)

    @cached_property
    def steady(self) -> np.ndarray:
        return ~flagged(self.table, UNSTEADY)

    @cached_property
    def reasons(self) -> np.ndarray:
        """Why each point is left out of fits and comparisons; empty for one that is used."""
        bench = bench_part("boilbench.analysis", self.bench)
        tests = {"not picked": ~self.is_picked, "rejected": self.rejected, **bench.unusable(self.table)}
        for name, _ in self.picks:
            for reason in bench.SETTLED_BY_PICKING.get(name.casefold(), ()):
                tests.pop(reason, None)
        return np.select(list(tests.values()), list(tests), "")

    @cached_property
    def labels(self) -> Mapping[str, Sequence[str]]:
        """The columns by which its points can be picked and grouped, as text."""
        own = {name: [str(cell) for cell in self.table[name]] for name in _LABELS if name in self.table}
        derived = bench_part("boilbench.analysis", self.bench).derived_labels(self.table)
        derived["source"] = [self.label] * length_of(self.table)
        cells = {**(self.cells or own)}
        return cells | {name: column for name, column in derived.items() if not find_column(cells, name)}

    @property
    def picks(self) -> list[tuple[str, str]]:
        """The recipe's choices of points, but for those that chose a table's rows as it was read."""
        return [(name, value) for name, value in self.recipe.where if not find_column(self.cells, name)]

    @cached_property
    def is_picked(self) -> np.ndarray:
        everything = np.ones(length_of(self.table), bool)
        return rows_matching(self.labels, self.picks, self.label) if self.picks else everything

    @property
    def usable(self) -> np.ndarray:
        return self.reasons == ""

    @cached_property
    def used(self) -> ResultTable:
        return ResultTable(rows_where(self.table, self.usable))

    @cached_property
    def columns(self) -> ResultTable:
        return ResultTable(rows_where(self.table, ~self.rejected))

    @property
    def with_rejected(self) -> Table | None:
        """`table`, if any point is rejected."""
        return self.table if self.rejected.any() else None

    @property
    def point_numbers(self) -> np.ndarray:
        """What a rejection calls each point: its place in the source, from 1."""
        return np.arange(1, length_of(self.table) + 1)

    @property
    def usual_split(self) -> float | str:
        """Where none is chosen, a published dataset is split as it was published."""
        return (self.origin.split or "none") if isinstance(self.origin, Dataset) else "auto"

    @property
    def rig(self) -> Rig | None:
        return self.context.rig if self.context else None

    @property
    def calibrations(self) -> Calibrations | None:
        return self.context.calibrations if self.context else None

    @property
    def date(self) -> str:
        """The day on which the test began, if it is known."""
        if isinstance(self.origin, Run):
            return self.origin.header.started.date().isoformat()
        start = self.origin.log.start if isinstance(self.origin, LogReduction) else None
        return start.date().isoformat() if start else ""
