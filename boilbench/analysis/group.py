"""Several sources' points as one set, with those that cannot be used marked and counted."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from boilbench.analysis.points import SIMULATED_MARK, Points, counted
from daq.logs.days import days_in, is_iso_date
from daq.logs.labels import filled_down
from reduction.flags import (
    CALIBRATION,
    DISAGREEMENT,
    EXCESS_CALIBRATION,
    OUT_OF_SEQUENCE,
    UNCALIBRATED,
    UNSTEADY,
)
from reduction.quantities import Use, quantities_for
from reduction.shown import Tabular
from reduction.table import Table, concatenated, flagged, flags_of, length_of, median, numbers, rows_where
from sim.published.catalog import Dataset

_FEWEST_IN_A_DAY = 3
_DOUBTS = {
    UNSTEADY: "not steady",
    OUT_OF_SEQUENCE: "out of the plan's order",
    DISAGREEMENT: "having readings that disagree",
}


def _counts_points(labels: np.ndarray) -> bool:
    """Whether most rows' labels are too rare to name a day. As days, they would feign much evidence."""
    rare = sum(count for count in Counter(labels.tolist()).values() if count < _FEWEST_IN_A_DAY)
    return 2 * rare > len(labels)


class Group(Tabular):
    """Indexing by a column's name gives its numbers for every row, NaN where a source lacks it.

    Attributes:
        name: What the user calls them all. With one, figures draw them as one series.
        table: Every point of every source, in the order given.
        owner: Each row's index in `sources`.
        reasons: Why each row is left out; empty for one that is used.
    """

    def __init__(self, sources: Sequence[Points], name: str = "") -> None:
        self.sources, self.name = list(sources), name
        self.table = concatenated([points.table for points in sources])
        self.owner = np.repeat(np.arange(len(sources)), [length_of(points.table) for points in sources])
        self.flags = flags_of(self.table)
        self.rejected = np.concatenate([points.rejected for points in sources])
        self.reasons = np.concatenate([points.reasons for points in sources])
        self.usable = self.reasons == ""

    def __repr__(self) -> str:
        return f"<Group {self.label}: {self.usable.sum()} of {len(self.usable)} points used>"

    def _as_table(self) -> Table:
        labels = np.array([points.label for points in self.sources], dtype=object)
        return {"source": labels[self.owner]} | concatenated([points._as_table() for points in self.sources])

    def __getitem__(self, name: str) -> np.ndarray:
        return numbers(self.table, name)

    @property
    def label(self) -> str:
        if self.name:
            return self.name + SIMULATED_MARK if any(each.simulated for each in self.sources) else self.name
        if len(self.sources) <= 3:
            return " + ".join(points.label for points in self.sources)
        simulated = sum(points.simulated for points in self.sources)
        mark = SIMULATED_MARK if simulated == len(self.sources) else f" ({simulated} simulated)"
        return f"{len(self.sources)} sources{mark if simulated else ''}"

    @property
    def dataset(self) -> Dataset | None:
        """The published dataset that these points are, if they are one and nothing else."""
        first, *others = self.sources
        return first.origin if isinstance(first.origin, Dataset) and not others else None

    @property
    def usual_split(self) -> float | str:
        return self.sources[0].usual_split if self.dataset else "auto"

    @property
    def typical(self) -> np.ndarray:
        """The rows that sum the test up: the usable ones, or failing any, all that are not rejected."""
        return self.usable if self.usable.any() else ~self.rejected

    @cached_property
    def used(self) -> Table:
        return rows_where(self.table, self.usable)

    @property
    def left_out(self) -> dict[str, int]:
        return dict(Counter(self.reasons[~self.usable].tolist()))

    @property
    def left_out_in_words(self) -> str:
        reasons = ", ".join(f"{count} {reason}" for reason, count in self.left_out.items())
        total = counted(len(self.usable), "point")
        return f"{(~self.usable).sum()} of {total} left out: {reasons}" if reasons else ""

    @property
    def point_numbers(self) -> np.ndarray:
        """Each point's number in its own source."""
        return np.concatenate([points.point_numbers for points in self.sources])

    @cached_property
    def dates(self) -> np.ndarray:
        """Each row's day, as text; empty where it is not known."""
        cells: list[str] = []
        for points in self.sources:
            count = length_of(points.table)
            has_column = count and "date" in points.table and not points.date
            cells += filled_down(points.table["date"].tolist()) if has_column else [points.date] * count
        # All together, so that a day that is in two tables is read alike in both.
        return np.array(days_in(cells), dtype=object)

    def day_keys(self) -> list[str | tuple[int, float]]:
        """Each used point's date. Where it has none, its source and sweep stand for a day.

        Undated sources too small to be a curve, such as one log for each heat flux, make one day together.
        """
        is_a_curve = np.bincount(self.owner, minlength=1)[self.owner] >= _FEWEST_IN_A_DAY
        dates, sweeps = self.dates.copy(), np.nan_to_num(self["sweep"])
        for index in range(len(self.sources)):
            own = self.owner == index
            if _counts_points(sweeps[own]):
                sweeps[own] = 0
            if _counts_points(dates[own]) and not all(map(is_iso_date, dates[own])):
                dates[own] = ""
        columns = (dates, np.where(is_a_curve, self.owner, -1), sweeps)
        rows = zip(*(column[self.usable].tolist() for column in columns), strict=True)
        return [date or (owner, sweep) for date, owner, sweep in rows]

    def measured(self) -> set[tuple[float, ...]]:
        """The main results of each used point, by which it is known wherever it turns up again."""
        needed = quantities_for(self.sources[0].bench, Use.NEEDED)
        return set(zip(*(self[quantity.column][self.usable].tolist() for quantity in needed), strict=True))

    def conduction_models(self) -> dict[str, int]:
        """Commonest first."""
        return dict(Counter(filter(None, self.used.get("model", []))).most_common())

    @property
    def saturation_temperature(self) -> float:
        """The median, or NaN."""
        published = [p.origin.saturation_temperature for p in self.sources if isinstance(p.origin, Dataset)]
        return median(np.append(self["saturation_temperature_K"][self.usable], published))

    def omissions(self) -> list[str]:
        """A sentence on the points that are left out, if any are."""
        return [f"{self.label}: {self.left_out_in_words}."] if self.left_out else []

    def cautions(self) -> list[str]:
        """Each a sentence, for anyone who uses these points."""
        labels = defaultdict(list)
        for points in self.sources:
            for caveat in (*points.caveats, *_calibration_doubts(points), *_doubts_of_used(points)):
                labels[caveat.removesuffix(".")].append(points.label)
        notes = [
            f"{'Each of ' if len(named) > 1 else ''}{', '.join(named)}: {caveat}."
            for caveat, named in labels.items()
        ]
        return notes


def _doubts_of_used(points: Points) -> list[str]:
    """These flags remove no point, so whoever sees only a fit must hear of them."""
    return [
        f"{count} of the points that are used {'is' if count == 1 else 'are'} flagged as {words}"
        for kind, words in _DOUBTS.items()
        if (count := int(flagged(points.used, kind).sum()))
    ]


def _calibration_doubts(points: Points) -> list[str]:
    raised = [flag for flags in flags_of(points.columns) for flag in flags.each]
    kinds = (CALIBRATION, EXCESS_CALIBRATION, UNCALIBRATED)
    counts = Counter(flag.wording for flag in raised if flag.kind in kinds)
    total = counted(length_of(points.columns), "point")
    doubts = [f"{wording} ({count} of {total})" for wording, count in counts.items()]
    if calibrations := points.calibrations:
        doubts += [doubt for doubt in calibrations.all_doubts() if doubt not in counts]
        if not calibrations.by_name and not any(flag.kind == UNCALIBRATED for flag in raised):
            doubts.append("no calibration was applied, so U has no share for one")
    return doubts
