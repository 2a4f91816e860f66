"""Raw rows to results. The live view and reprocessing both come through here."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import accumulate

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.fluid import Fluid
from daq.config.plan import parse_plan
from daq.config.setup import RigFile
from daq.errors import InputError
from daq.files.sections import suggestion
from daq.processing.channels import check_channels
from daq.processing.conversion import Converter, physical_unit
from daq.processing.junctions import check_correction
from daq.processing.measured import LOOK_BACK_S, Measured
from daq.processing.reducer import Context, reducer_for
from daq.processing.rejections import with_rejections
from daq.processing.trends import MOST_RATE_SCANS, Trends
from daq.recipe import Recipe
from daq.runfile.header import Header
from daq.runfile.layout import Event
from daq.runfile.reader import BLOCK_SCANS, RunFile
from reduction.flags import REJECTED, Flag, Flags, rejection, stored_flags
from reduction.table import Row, Table, flags_in, row_of, table_of

POINT_COLUMNS = ("point", "step", "time_s")

LOST_SCANS = "lost_scans"
_MOST_MEANS_KEPT = 300

ReadScans = Callable[[int, int], np.ndarray]


def matched(names: Iterable[str], known: Collection[str], source: str) -> frozenset[str]:
    """Sensors to exclude, in the rig's own letter case."""
    spellings = {name.casefold(): name for name in known}
    for name in names:
        if name.casefold() not in spellings:
            raise InputError(f"{source}: there is no sensor {name} to exclude. {suggestion(name, known)}")
    return frozenset(spellings[name.casefold()] for name in names)


class Processing:
    """One run's conversion and reduction, as recorded or under a recipe."""

    def __init__(self, header: Header, recipe: Recipe | None = None, source: str = "the run") -> None:
        self.header, self.recipe, self.source = header, recipe or Recipe(), source
        self.rig = RigFile.parse(header.rig, f"{source} (its rig)").rig
        self.plan = parse_plan(header.plan, f"{source} (its plan)")
        self.fluid = Fluid.model_validate(header.fluid) if header.fluid else None
        self._properties = header.properties
        for corrected in self.recipe.rigs:
            self._correct(corrected)
        self.rig = self.recipe.with_its_method(self.rig, source)
        self.units = {channel.name: physical_unit(channel, self.rig) for channel in header.channels}
        texts = self.recipe.all_calibrations(header.calibrations)
        self.calibrations = Calibrations(texts, header.started.date(), simulated=header.simulated)
        self._converter = Converter(header.channels, self.rig, self.calibrations)
        self.reducer = reducer_for(
            Context(self.rig, self.fluid, self.calibrations, self._properties, self.plan)
        )
        self.always_excluded = matched(self.recipe.exclude, self.rig.excludable, source)
        self._kept_means: tuple[object, list[Measured]] = None, []

    def _correct(self, corrected: RigFile) -> None:
        header, source = self.header, self.source
        if corrected.rig.described_benches and corrected.rig.bench != header.bench:
            raise InputError(
                f"{source} is from the {header.bench} bench, "
                f"and {corrected.source} describes a {corrected.rig.bench} bench."
            )
        before_correction, self.rig = self.rig, self.rig.corrected_by(corrected.rig)
        check_channels(self.rig, header.channels, corrected.text, f"{source}, under {corrected.source}")
        check_correction(before_correction, self.rig, source)
        if corrected.rig.fluid or corrected.rig.charge:
            before, self.fluid = self.fluid, self.rig.charged_fluid
            if self.fluid and (before is None or not before.boils_like(self.fluid)):
                self._properties = corrected.pool_properties(self.fluid)

    def measure(self, rows: np.ndarray) -> Measured:
        measured = self._converter.convert(rows)
        measured.time_s = rows["time_s"]
        return measured

    def trends(self, run: RunFile | None = None, start: int = 0) -> Trends:
        """To follow a new test, or a stored run from this scan on."""
        trends = Trends(self.reducer.followed_channels, self.plan.scan_period_s)
        if run and start and self.reducer.followed_channels:
            remembered = MOST_RATE_SCANS + math.ceil(2 * LOOK_BACK_S / self.plan.scan_period_s)
            trends.follow(self.measure(run.scans(max(0, start - remembered), start)))
        return trends

    def reduce_scans(self, measured: Measured, excluded: frozenset[str]) -> Table:
        return self.reducer.reduce(measured, excluded | self.always_excluded)

    def reduce_point(self, rows: np.ndarray, excluded: frozenset[str]) -> Row:
        """The scans are averaged first, and the mean field is fitted."""
        return row_of(self.reduce_scans(self.measure(rows).mean(), excluded), 0)

    def means(self, run: RunFile) -> Iterator[Measured]:
        """Each recorded point's scans, averaged. Those of a usual test are kept for the other estimator."""
        spans = [(event.data["first"], event.scan) for event in run.events if event.kind == "point"]
        if len(spans) > _MOST_MEANS_KEPT:
            return self._means(run, spans)
        if self._kept_means[0] != (key := (run.scan_count, spans)):
            self._kept_means = key, list(self._means(run, spans))
        return iter(self._kept_means[1])

    def _means(self, run: RunFile, spans: list[tuple[int, int]]) -> Iterator[Measured]:
        """Converting many points at once takes hardly longer than one."""
        longest = max([1, *(stop - first for first, stop in spans)])
        for start in range(0, len(spans), count := max(1, BLOCK_SCANS // longest)):
            scans = [run.scans(*span) for span in spans[start : start + count]]
            whole = self.measure(np.concatenate(scans))
            # Which channels a fault's flag bears on depends on the rows that were converted with it.
            is_sound = all(remark.mask.all() for remark in whole.remarks)
            for rows, stop in zip(scans, accumulate(map(len, scans)), strict=True):
                alone = not (is_sound and len(rows))
                yield (self.measure(rows) if alone else whole.part(slice(stop - len(rows), stop))).mean()

    def points(self, run: RunFile) -> Table:
        book = PointBook(self, self.means(run))
        for event in run.events:
            book.take(event, run.scans)
        return with_rejections(book.table(), self.recipe, self.source)

    @staticmethod
    def exclusions(run: RunFile) -> dict[int, frozenset[str]]:
        """The operator's exclusions, by the scan from which they held."""
        changes, excluded = {0: frozenset[str]()}, frozenset[str]()
        for event in run.events:
            if event.kind in ("exclude", "include"):
                changes[event.scan] = excluded = exclusions_after(event, excluded)
        return changes

    def scans(self, run: RunFile, start: int = 0) -> Iterator[tuple[Measured, Table]]:
        """Physical values and a row of results per scan, a block at a time, so memory stays flat."""
        changes, trends = self.exclusions(run), self.trends(run, start)
        for block in run.blocks(start):
            for rows in np.split(block, np.searchsorted(block["scan"], list(changes))):
                if len(rows):
                    measured = trends.follow(self.measure(rows))
                    in_force = changes[max(scan for scan in changes if scan <= rows["scan"][0])]
                    numbers = {"scan": rows["scan"].astype(int), "time_s": rows["time_s"]}
                    yield measured, numbers | self.reduce_scans(measured, in_force)


def flags_at(point: Event) -> Flags:
    """What the engine knew of a point when it recorded it."""
    return stored_flags(point.data["flags"], point.data.get("flag_kinds", ()))


def _lost_scans(point: Event, left: int) -> list[Flag]:
    made = point.data.get("scans_made", point.scan) - point.data["first"]
    return [Flag(LOST_SCANS, "scans lost", f": {made - left} of {made}")] if left < made else []


def exclusions_after(event: Event, excluded: frozenset[str]) -> frozenset[str]:
    if event.kind == "exclude":
        return excluded | {event.data["channel"]}
    return excluded - {event.data["channel"]} if event.kind == "include" else excluded


class PointBook:
    """Makes a run's points from its event log, which says which scans each one covers.

    `means` are those of `Processing.means`, where the run is stored already.
    """

    def __init__(self, processing: Processing, means: Iterator[Measured] | None = None) -> None:
        self._processing, self._means = processing, means
        self.rows: list[Row] = []
        self.excluded: frozenset[str] = frozenset()
        #: The points that a quench would speak for: those since the state last changed.
        self._unquenched: list[int] = []

    def take(self, event: Event, read: ReadScans) -> list[Row]:
        """Returns the points that this event made or changed."""
        self.excluded = exclusions_after(event, self.excluded)
        if event.kind in ("step", "setpoint", "safe", "trip", "restart"):
            self._unquenched = []
        if event.kind == "point":
            self._unquenched.append(len(self.rows))
            self.rows.append(self._point(event, read(event.data["first"], event.scan)))
            return self.rows[-1:]
        if event.kind in ("reject", "restore") and event.data["point"] <= len(self.rows):
            point = self.rows[event.data["point"] - 1]
            reason = [rejection(event.data["reason"])] if event.kind == "reject" else []
            point["flags"] = Flags([*reason, *flags_in(point).without(REJECTED).each])
            return [point]
        if event.kind == "quench_end" and len(rows := read(event.data["first"], event.scan)):
            scans = self._processing.reduce_scans(self._processing.measure(rows), self.excluded)
            elapsed_s = rows["time_s"] - event.data["quench_s"]
            changed, self._unquenched = self._unquenched, []
            for index in changed:
                self.rows[index] = self._processing.reducer.after_quench(self.rows[index], elapsed_s, scans)
            return [self.rows[index] for index in changed]
        return []

    def _point(self, event: Event, rows: np.ndarray) -> Row:
        number, targets = len(self.rows) + 1, event.data["targets"]
        processing = self._processing
        mean = next(self._means) if self._means else processing.measure(rows).mean()
        point = processing.reducer.finish_point(
            row_of(processing.reduce_scans(mean, self.excluded), 0), targets
        )
        return {
            "point": number,
            "step": event.data["step"],
            "time_s": float(rows["time_s"].mean()) if len(rows) else event.time_s,
            **point,
            "flags": flags_at(event).plus(*_lost_scans(event, len(rows)), *flags_in(point).each),
            "first_scan": event.data["first"],
            "scans": len(rows),
            **{f"target_{name}": value for name, value in targets.items()},
        }

    def table(self) -> Table:
        return table_of(self.rows, (*POINT_COLUMNS, *self._processing.reducer.main_columns))
