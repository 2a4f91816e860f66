"""A stored run's points, converted and reduced many at once, which is quicker than one by one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from daq.processing.measured import Measured
from daq.processing.reducer import Reducer, reducer_for
from daq.processing.runs import Processing, exclusions_after
from daq.recipe import Recipe
from daq.runfile.reader import BLOCK_SCANS, RunFile
from reduction.table import Row, Table, row_of, table_of

_BY_ROW = ("values", "U", "scatter_U", "rates", "earlier")


def recorded_points(processing: Processing, run: RunFile) -> Table:
    """The points that the engine took, as it made them."""
    return processing.points(run, _reduced(processing, processing.reducer, run))


def bare_points(processing: Processing, run: RunFile, method: str | None = None) -> Table:
    """The same by this method for the plate, with `first_scan` but nothing else that a `PointBook` adds."""
    rig = Recipe(method=method).with_its_method(processing.rig, processing.source)
    reducer = reducer_for(replace(processing.reducer.context, rig=rig))
    firsts = [event.data["first"] for event in run.events if event.kind == "point"]
    return table_of(list(_reduced(processing, reducer, run))) | {"first_scan": np.array(firsts)}


def _reduced(processing: Processing, reducer: Reducer, run: RunFile) -> Iterator[Row]:
    spans, exclusions, excluded = [], [], frozenset[str]()
    for event in run.events:
        excluded = exclusions_after(event, excluded)
        if event.kind == "point":
            spans.append((event.data["first"], event.scan))
            exclusions.append(excluded | processing.always_excluded)
    longest = max([1, *(stop - first for first, stop in spans)])
    count = max(1, BLOCK_SCANS // longest) if reducer.takes_points_together else 1
    for start in range(0, len(spans), count):
        means = _means(processing, [run.scans(*span) for span in spans[start : start + count]])
        yield from _rows(reducer, means, exclusions[start : start + count])


def _means(processing: Processing, scans: Sequence[np.ndarray]) -> list[Measured]:
    whole = processing.measure(np.concatenate(scans))
    # Which channels a fault's flag bears on depends on the rows that were converted with it.
    if not (all(remark.mask.all() for remark in whole.remarks) and all(map(len, scans))):
        return [processing.measure(rows).mean() for rows in scans]
    stops = accumulate(map(len, scans))
    return [whole.part(slice(stop - len(rows), stop)).mean() for rows, stop in zip(scans, stops, strict=True)]


def _rows(reducer: Reducer, means: list[Measured], exclusions: list[frozenset[str]]) -> list[Row]:
    alike: dict[tuple, list[int]] = defaultdict(list)
    for index, (mean, excluded) in enumerate(zip(means, exclusions, strict=True)):
        remarks = tuple((tuple(remark.channels), remark.flag) for remark in mean.remarks)
        alike[excluded, remarks, *(tuple(getattr(mean, name)) for name in _BY_ROW)].append(index)
    rows: dict[int, Row] = {}
    for (excluded, *_), indices in alike.items():
        table = reducer.reduce(_stacked([means[index] for index in indices]), excluded)
        rows |= {index: row_of(table, row) for row, index in enumerate(indices)}
    return [rows[index] for index in range(len(means))]


def _stacked(means: list[Measured]) -> Measured:
    """They have the same channels and remarks."""
    stacked = Measured(len(means), common_U=means[0].common_U)
    for name in _BY_ROW:
        for channel in getattr(means[0], name):
            getattr(stacked, name)[channel] = np.concatenate([getattr(each, name)[channel] for each in means])
    for remark in means[0].remarks:
        stacked.remark(remark.channels, remark.flag)
    return stacked
