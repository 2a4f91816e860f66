"""The reducer's results for all of a run's recorded points at once, which is several times quicker.

They lack the flags and all else that a `PointBook` adds, so they serve only to compare numbers.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from daq.processing.measured import Measured
from daq.processing.reducer import reducer_for
from daq.processing.runs import Processing, exclusions_after
from daq.recipe import Recipe
from daq.runfile.reader import RunFile
from reduction.table import Table, concatenated, rows_where

_BY_ROW = ("values", "U", "scatter_U", "rates", "earlier")


def bare_points(processing: Processing, run: RunFile, method: str | None = None) -> Table:
    """A row for each point that the engine took, with its `first_scan`. `method` is the plate's."""
    rig = Recipe(method=method).with_its_method(processing.rig, processing.source)
    reducer = reducer_for(replace(processing.reducer.context, rig=rig))
    alike: dict[tuple, list[tuple[int, Measured]]] = defaultdict(list)
    excluded, means = frozenset[str](), processing.means(run)
    firsts: list[int] = []
    for event in run.events:
        excluded = exclusions_after(event, excluded)
        if event.kind == "point":
            mean = next(means)
            alike[excluded, *(tuple(getattr(mean, name)) for name in _BY_ROW)].append((len(firsts), mean))
            firsts.append(event.data["first"])
    tables = [
        reducer.reduce(_stacked([mean for _, mean in each]), key[0] | processing.always_excluded)
        for key, each in alike.items()
    ]
    order = np.argsort([index for each in alike.values() for index, _ in each])
    return rows_where(concatenated(tables), order) | {"first_scan": np.array(firsts)}


def _stacked(means: list[Measured]) -> Measured:
    stacked = Measured(len(means), common_U=means[0].common_U)
    for name in _BY_ROW:
        for channel in getattr(means[0], name):
            getattr(stacked, name)[channel] = np.concatenate([getattr(each, name)[channel] for each in means])
    return stacked
