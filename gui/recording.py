"""What the window holds of one source: its points, and as much of its scans as the charts need."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from boilbench.analysis.corrections import as_recorded, movements
from boilbench.analysis.points import Points
from boilbench.analysis.scans import Moment, channel_units, is_untimed, scans_of
from boilbench.analysis.sources import Scanned, points_of_test
from daq.benches import CALIBRATING_PROCEDURES
from daq.config.plan import Plan
from daq.engine.messages import State
from daq.engine.steady import Steadiness
from daq.processing.logs import LogReduction
from daq.processing.reducer import Reducer
from daq.processing.runs import Processing
from daq.run import Run
from daq.runfile.header import Header
from daq.runfile.layout import Event
from gui.history import RECENT_SCANS, Overview, Recent
from reduction.quantities import RESULTS, Quantity, Use, channel, quantities_for
from reduction.table import Table


@dataclass(eq=False)
class Recording:
    points: Points
    #: None where there are only points.
    reducer: Reducer | None = None
    #: Each channel's SI unit.
    units: Mapping[str, str] = field(default_factory=dict)
    header: Header | None = None
    #: The points as recorded, if corrections have changed their values.
    before: Table | None = None
    events: list[Event] = field(default_factory=list)
    scan_count: int = 0
    moment: Moment | None = None
    #: The count of the moment that is being read.
    sought: int | None = None
    #: From the engine, during a test.
    state: State | None = None
    #: Of a log that is being followed: its steadiness, why it cannot be read, and when it last grew.
    steadiness: Steadiness | None = None
    trouble: str = ""
    grew_at: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        results = () if self.is_calibration else self.results
        channels = [channel(name, unit) for name, unit in self.units.items()]
        self.chartable: dict[str, Quantity] = {q.column: q for q in (*results, *channels)}
        self.kept_columns = [*self.chartable, *(q.U_column for q in results if q.U_column)]
        self.overview = Overview(["scan", *self.chartable])
        #: The scans up to the moment.
        self.recent = Recent(self.kept_columns)

    @classmethod
    def of_test(cls, path: Path, processing: Processing) -> "Recording":
        points = points_of_test(path, processing, {})
        return cls(points, processing.reducer, processing.units, processing.header)

    @classmethod
    def of_points(cls, points: Points) -> "Recording":
        """Slow: it goes through every scan that the points' source has."""
        if not isinstance(origin := points.origin, Scanned):
            return cls(points)
        recording = cls(points, origin.reducer, channel_units(origin), before=as_recorded(points))
        if isinstance(origin, Run):
            recording.header, recording.events = origin.header, list(origin.events)
        for scans, moment in scans_of(origin):
            recording.append(scans, moment)
        return recording

    @property
    def bench(self) -> str:
        return self.points.bench

    @property
    def results(self) -> list[Quantity]:
        """The bench's, and those that only some rigs or tables give."""
        if self.reducer:
            own = self.reducer.optional_quantities(self.reducer.context.rig)
        else:
            own = tuple(
                each for each in quantities_for(self.bench, Use.OPTIONAL) if each.column in self.points.table
            )
        return [*RESULTS[self.bench], *own]

    @property
    def started(self) -> datetime | None:
        if isinstance(origin := self.origin, LogReduction):
            return origin.log.start
        return self.header.started if self.header else None

    @property
    def is_log(self) -> bool:
        return isinstance(self.origin, LogReduction)

    @property
    def is_followed_log(self) -> bool:
        return self.is_log and self.points.growing

    @property
    def has_plateaus(self) -> bool:
        """Whether it is a log whose points are plateaus, which can be edited."""
        return self.is_log and not (self.points.last or self.points.recipe.ramp)

    @property
    def name(self) -> str:
        return self.points.path.name if self.points.path else self.points.label

    @property
    def origin(self) -> Scanned | None:
        """None during a test, and where there are only points."""
        return self.points.origin if isinstance(self.points.origin, Scanned) else None

    @property
    def run(self) -> Run | None:
        return self.points.origin if isinstance(self.points.origin, Run) else None

    @property
    def plan(self) -> Plan | None:
        return self.points.context.plan if self.points.context else None

    @property
    def is_calibration(self) -> bool:
        """Whether it is a run whose points are no results of the bench, only readings to fit."""
        return bool(self.plan and self.plan.procedure in CALIBRATING_PROCEDURES)

    @property
    def caveats(self) -> list[str]:
        if self.origin and is_untimed(self.origin):
            return [*self.points.caveats, "it has no times, so the charts count each row as a second"]
        return self.points.caveats

    def changes(self) -> Iterator[tuple[Quantity, np.ndarray]]:
        """How far the corrections moved each point, in the columns' units."""
        moved = dict(movements(self.points, self.before))
        for quantity in RESULTS[self.bench]:
            if quantity.column in moved:
                yield quantity, moved[quantity.column]

    def append(self, scans: Table, moment: Moment) -> None:
        """The moment moves on with the scans, unless the user has gone back in time."""
        self.overview.extend(scans)
        if self.moment is None or self.moment.count == self.scan_count:
            self.recent.extend(scans)
            self.moment = moment
        self.scan_count = moment.count

    def scan_at(self, time_s: float) -> int:
        return round(float(np.interp(time_s, *self.overview.trace("scan"))))

    def is_recent(self, from_s: float, to_s: float) -> bool:
        """Whether `recent` holds every scan between these times, and there is one."""
        first, last = self.recent.span
        count = self.moment.count if self.moment else 0
        has_start, has_end = (
            first <= from_s or count <= RECENT_SCANS,
            to_s <= last or count == self.scan_count,
        )
        return has_start and has_end and from_s <= last and first <= to_s

    def look_closer(self, first: int, last: int) -> Overview | None:
        """An overview of these scans alone, unless it would be little finer. It reads the file."""
        assert self.origin
        if last - first > self.scan_count / 2:
            return None
        closer = Overview(list(self.chartable))
        for scans, _ in scans_of(self.origin, first, last + 1):
            closer.extend(scans)
        return closer

    def look_back(self, count: int) -> tuple[Recent, Moment | None]:
        """Things as they stood after this many scans. It reads the file."""
        assert self.origin
        recent, moment = Recent(self.kept_columns), None
        for scans, last in scans_of(self.origin, max(0, count - RECENT_SCANS), count):
            recent.extend(scans)
            moment = last
        return recent, moment
