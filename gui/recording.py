"""What the window shows of one run, log or table of points, and how that is read from a file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from daq.engine.messages import State
from daq.processing.logs import LogReduction
from daq.processing.reducer import Reducer
from daq.processing.runs import REJECTED, Processing, labelled_rejections
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.header import Header
from daq.runfile.layout import Event
from daq.runfile.reader import BLOCK_SCANS, RunFile
from gui.history import RECENT_SCANS, TIME, Overview, Recent
from gui.services import Points
from reduction.quantities import EXCESS, RESULTS, Quantity, channel
from reduction.table import Row, Table, length_of, row_of

Origin = Run | LogReduction


@dataclass(frozen=True)
class Moment:
    """One scan: its channels' values and its results. `count` includes it."""

    count: int
    row: Row
    excluded: frozenset[str]

    @property
    def time_s(self) -> float:
        return float(self.row[TIME])


@dataclass(eq=False)
class Recording:
    #: A file's path or a dataset's name.
    source: str
    bench: str
    #: Rejected ones too.
    points: Table
    #: None where there are only points.
    reducer: Reducer | None = None
    #: Each channel's SI unit.
    units: Mapping[str, str] = field(default_factory=dict)
    header: Header | None = None
    #: None during a test, and where there are only points.
    origin: Origin | None = None
    recipe: Recipe = field(default_factory=Recipe)
    #: For a log: its one point is of this many rows at its end, in place of its plateaus.
    last: int | None = None
    #: The saved analysis that this is.
    analysis: str = ""
    #: The points as recorded, if the recipe changes their values.
    before: Table | None = None
    events: list[Event] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    scan_count: int = 0
    moment: Moment | None = None
    #: The count of the moment that is being read.
    sought: int | None = None
    #: From the engine, during a test.
    state: State | None = None

    def __post_init__(self) -> None:
        results = RESULTS[self.bench]
        channels = [channel(name, unit) for name, unit in self.units.items()]
        self.chartable: dict[str, Quantity] = {q.column: q for q in (*results, *channels)}
        self.kept_columns = [*self.chartable, *(q.U_column for q in results if q.U_column)]
        self.overview = Overview(["scan", *self.chartable])
        #: The scans up to the moment.
        self.recent = Recent(self.kept_columns)

    @classmethod
    def of_test(cls, path: Path, processing: Processing) -> "Recording":
        header = processing.header
        return cls(str(path), header.bench, {}, processing.reducer, processing.units, header)

    @property
    def name(self) -> str:
        return Path(self.source).name

    @property
    def run(self) -> Run | None:
        return self.origin if isinstance(self.origin, Run) else None

    @property
    def rejected(self) -> np.ndarray:
        return np.array([flags.startswith(REJECTED) for flags in self.points.get("flags", ())], bool)

    def has(self, quantity: Quantity) -> bool:
        """Whether this bench can measure it."""
        return bool(self.reducer and (quantity is not EXCESS or self.reducer.context.rig.fluorescence))

    def kept(self, table: Table | None = None) -> Table:
        """The rows of the points, or of a table like them, that are not rejected."""
        keep = ~self.rejected
        return {name: cells[: len(keep)][keep] for name, cells in (table or self.points).items()}

    def append(self, scans: Table, moment: Moment) -> None:
        """The moment moves on with the scans, unless the user has gone back in time."""
        self.overview.extend(scans)
        if self.moment is None or self.moment.count == self.scan_count:
            self.recent.extend(scans)
            self.moment = moment
        self.scan_count = moment.count


def scans_of(origin: Origin, start: int, stop: int) -> Iterator[tuple[Table, Moment]]:
    """Blocks of channel values and results, each with its last scan."""
    for scans, excluded in _blocks(origin, start, stop):
        always = {name.casefold() for name in origin.recipe.exclude}
        excluded |= {name for name in scans if name.casefold() in always}
        yield scans, Moment(int(scans["scan"][-1]) + 1, row_of(scans, -1), excluded)


def _blocks(origin: Origin, start: int, stop: int) -> Iterator[tuple[Table, frozenset[str]]]:
    if isinstance(origin, LogReduction):
        for first in range(start, stop, BLOCK_SCANS):
            measured = origin.measure(first, min(stop, first + BLOCK_SCANS))
            numbers = np.arange(first, first + measured.rows)
            excluded = frozenset(origin.recipe.exclude)
            times = numbers.astype(float) if origin.log.time is None else origin.log.time[numbers]
            results = origin.reducer.reduce(measured, excluded)
            yield measured.values | results | {"scan": numbers, TIME: times}, excluded
        return
    with RunFile(origin.path) as file:
        file.scan_count, file.events = min(stop, file.scan_count), origin.events
        changes = Processing.exclusions(file)
        for measured, results in origin.processing.scans(file, start):
            yield measured.values | results, changes[max(n for n in changes if n <= results["scan"][0])]


def look_back(recording: Recording, count: int) -> tuple[Recent, Moment | None]:
    """Things as they stood after this many scans."""
    assert recording.origin
    recent, moment = Recent(recording.kept_columns), None
    for scans, last in scans_of(recording.origin, max(0, count - RECENT_SCANS), count):
        recent.extend(scans)
        moment = last
    return recent, moment


def read_run(path: Path, recipe: Recipe | None = None, analysis: str = "") -> Recording:
    run = Run(path).analysis(analysis) if analysis else Run(path, recipe)
    recording = Recording.of_test(path, run.processing)
    recording.origin, recording.recipe, recording.analysis = run, run.recipe, analysis
    recording.points, recording.events, recording.caveats = run.points, list(run.events), run.caveats()
    if run.recipe.changes_values:
        recording.before = Run(path).points
    return _with_scans(recording, run, run.scan_count)


def read_log(path: Path, recipe: Recipe, last: int | None) -> Recording:
    log = LogReduction(path, recipe)
    units = dict.fromkeys(log.log.temperatures, "K")
    recording = Recording(str(path), "pool", log.points(last), log.reducer, units, origin=log, recipe=recipe)
    recording.last = last
    if log.log.time is None:
        recording.caveats.append("it has no times, so the charts count each row as a second")
    return _with_scans(recording, log, len(log.log))


def of_points(source: str, points: Points, recipe: Recipe) -> Recording:
    count = length_of(points.table)
    table = points.table | {"point": np.arange(1, count + 1)}
    table["flags"] = np.array(table.get("flags", [""] * count), object)
    table = labelled_rejections(table, recipe.rejected, source)
    return Recording(source, points.bench, table, recipe=recipe, caveats=list(points.caveats))


def _with_scans(recording: Recording, origin: Origin, count: int) -> Recording:
    for scans, moment in scans_of(origin, 0, count):
        recording.append(scans, moment)
    return recording
