"""Raw rows to results. The live view and reprocessing both come through here."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator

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
from daq.runfile.reader import RunFile
from reduction.flags import REJECTED, Flag, Flags, rejection, stored_flags
from reduction.table import Row, Table, flags_in, row_of, table_of

POINT_COLUMNS = ("point", "step", "time_s")

LOST_SCANS = "lost_scans"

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

    def points(self, run: RunFile, reduced: Iterator[Row] | None = None) -> Table:
        """One by one, as the engine makes them, unless `reduced` gives the reducer's row for each."""
        book = PointBook(self, reduced)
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

    `reduced` gives the reducer's row for each point in turn, where the run is stored already.
    """

    def __init__(self, processing: Processing, reduced: Iterator[Row] | None = None) -> None:
        self._processing, self._reduced = processing, reduced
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
        reduced = next(self._reduced) if self._reduced else processing.reduce_point(rows, self.excluded)
        point = processing.reducer.finish_point(reduced, targets)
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
