"""What the window holds of one source: its points, and as much of its scans as the charts need."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from boilbench.analysis.corrections import as_recorded, movements
from boilbench.analysis.points import Points
from boilbench.analysis.scans import Moment, channel_units, is_untimed, scans_of
from boilbench.analysis.sources import Scanned, points_of_test
from daq.benches import CALIBRATING_PROCEDURES
from daq.config.plan import Plan
from daq.engine.messages import State
from daq.processing.reducer import Reducer
from daq.processing.runs import Processing
from daq.run import Run
from daq.runfile.header import Header
from daq.runfile.layout import Event
from gui.history import RECENT_SCANS, Overview, Recent
from reduction.quantities import RESULTS, Quantity, channel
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

    def __post_init__(self) -> None:
        results = () if self.is_calibration else RESULTS[self.bench]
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
        """How far the corrections moved each point, in the units shown."""
        moved = dict(movements(self.points, self.before))
        for quantity in RESULTS[self.bench]:
            if quantity.column in moved:
                yield quantity, quantity.of(moved)

    def append(self, scans: Table, moment: Moment) -> None:
        """The moment moves on with the scans, unless the user has gone back in time."""
        self.overview.extend(scans)
        if self.moment is None or self.moment.count == self.scan_count:
            self.recent.extend(scans)
            self.moment = moment
        self.scan_count = moment.count

    def look_back(self, count: int) -> tuple[Recent, Moment | None]:
        """Things as they stood after this many scans. It reads the file."""
        assert self.origin
        recent, moment = Recent(self.kept_columns), None
        for scans, last in scans_of(self.origin, max(0, count - RECENT_SCANS), count):
            recent.extend(scans)
            moment = last
        return recent, moment
