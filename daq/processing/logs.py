"""Another logger's file, reduced by the same code as a run."""

import copy
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from pathlib import Path

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.rig import Rig
from daq.errors import InputError, NoPlateau
from daq.logs.edits import PlateauEdit, read_edits
from daq.logs.frozen import without_frozen
from daq.logs.glitches import glitches
from daq.logs.joining import joined
from daq.logs.read import Log, read_log
from daq.logs.rounding import rounding_U
from daq.processing.conversion import Deviations
from daq.processing.course import RecordCourse
from daq.processing.measured import LOOK_BACK_S, Measured
from daq.processing.reducer import Context, reducer_for, reducer_type
from daq.processing.rejections import with_rejections
from daq.processing.runs import matched
from daq.processing.spans import Span, edited_spans, found_spans
from daq.processing.steadiness import SteadinessJudge
from daq.processing.trends import MOST_RATE_SCANS, Trends
from daq.recipe import Recipe, RejectedScans
from daq.runfile.reader import BLOCK_SCANS
from reduction.flags import BY_OPERATOR, SENSOR, Flag
from reduction.table import Row, Table, flags_in, row_of, table_of


def log_rig(path: Path, recipe: Recipe) -> tuple[Rig, dict[str, str]]:
    """The rig under which a log is read, and the SI unit of each channel that its reducer needs."""
    if recipe.rig is None:
        raise InputError(
            f"{path}: not a boilbench run. For another logger's file, give its rig file with --rig; "
            f'draft one with: boilbench init DIR --from "{path}". A table of points goes to fit.'
        )
    rig = reduce(Rig.corrected_by, (file.rig for file in recipe.rigs))
    rig = recipe.with_its_method(rig, recipe.rig.source)
    needs = reducer_type(rig.bench).channels_needed(rig, recipe.rig.source)
    # A channel without a unit is an instrument's own, which no logger holds.
    return rig, {name: unit for _, name, unit in needs if unit}


def read_test(paths: Sequence[Path], recipe: Recipe, *, growing: bool = False) -> Log:
    """The channels that the recipe's rig needs, from one file or from several that follow one another."""
    rig, units = log_rig(paths[0], recipe)
    temperatures = [name for name, unit in units.items() if unit == "K"]
    others = {name: unit for name, unit in units.items() if unit != "K"}
    return joined([read_log(path, temperatures, rig.log, others, growing=growing) for path in paths], rig.log)


def _unused_pressure(log: Log, rig: Rig) -> Iterator[str]:
    """Nothing else shows that a pool was subcooled, and then the superheat is wrong by all of that."""
    if log.pressure_headings and rig.liquid and not (rig.liquid.knows_saturation or rig.liquid.gauges):
        yield (
            f'{log.path}: the liquid is taken to be saturated, and the pressure "{log.pressure_headings[0]}" '
            "is not used. If that is the pool's, name it under [liquid] in the rig file: as "
            "pressure_channel if the pool may be subcooled, or as witness_pressure_channel to check it."
        )


class LogReduction:
    """A log under a recipe.

    Args:
        source: The file, or a test that `read_test` has read under the same rig.
        recipe: It must have a rig.
        edits: What the user did to its plateaus. By default those saved beside the log, whose
            rejections then join the recipe's.
        growing: Its logger is still writing, so it need have no plateau yet.
    """

    def __init__(
        self,
        source: Path | Log,
        recipe: Recipe,
        edits: Sequence[PlateauEdit] | None = None,
        *,
        growing: bool = False,
    ) -> None:
        self.path = source if isinstance(source, Path) else source.path
        self.recipe, self.growing = recipe, growing
        self.rig, self.units = log_rig(self.path, recipe)
        self._excluded = matched(recipe.exclude, self.rig.excludable, recipe.rigs[-1].source)
        log = read_test([source], recipe, growing=growing) if isinstance(source, Path) else source
        self.log = without_frozen(log, self.units)
        for warning in (*self.log.warnings, *_unused_pressure(self.log, self.rig)):
            warnings.warn(warning, stacklevel=2)
        self.saved_edits = read_edits(self.log)
        if edits is None:
            edits = self.saved_edits
            saved = [RejectedScans(*e.rows(self.log), e.reason) for e in edits if e.action == "reject"]
            self.recipe = replace(
                recipe, rejected_scans=tuple(dict.fromkeys([*saved, *recipe.rejected_scans]))
            )
        self.edits = tuple(edit for edit in edits if edit.action != "reject")
        logged_on = self.log.start.date() if self.log.start else None
        self.calibrations = Calibrations(recipe.all_calibrations({}), logged_on, simulated=False)
        self._deviations = Deviations(self.log.temperatures, self.calibrations)
        self.reducer = reducer_for(Context(self.rig, self.rig.charged_fluid, self.calibrations, {}))
        self.judge = SteadinessJudge(self.reducer, self._excluded, self.units)

    @property
    def paths(self) -> list[Path]:
        return [part.path for part in self.log.parts]

    def under(self, recipe: Recipe) -> "LogReduction":
        """The same log under another recipe. It is read again only if that changes values."""
        if replace(recipe, rejected={}, rejected_scans=()) != replace(
            self.recipe, rejected={}, rejected_scans=()
        ):
            return self.read_again(recipe)
        same = copy.copy(self)
        same.recipe = recipe
        return same

    def read_again(self, recipe: Recipe) -> "LogReduction":
        log = read_test(self.paths, recipe, growing=self.growing)
        return LogReduction(log, recipe, self.edits, growing=self.growing)

    def with_edits(self, edits: Sequence[PlateauEdit]) -> "LogReduction":
        same = copy.copy(self)
        same.edits = tuple(edits)
        return same

    def measure(self, start: int, stop: int) -> Measured:
        rows = slice(start, stop)
        values = {name: column[rows] for name, column in self.log.values.items()}
        measured = Measured(len(range(len(self.log))[rows]), values)
        measured.time_s = None if self.log.time is None else self.log.time[rows]
        # Its logger may have calibrated it, so only a gap in a calibration given here is flagged.
        self._deviations.apply(measured)
        if self.recipe.all_calibrations({}):
            self._deviations.remark_uncalibrated(measured)
        # The plate's fit names its own missing sensors.
        for name in [name for name in values if not (self.rig.plate and name in self.rig.plate.channels)]:
            measured.remark([name], Flag(SENSOR, f"{name}: no reading"), np.isnan(values[name]))
        return measured

    def without_glitches(self, start: int, stop: int) -> Measured:
        measured = self.measure(start, stop)
        for name, column in measured.values.items():
            if (wild := glitches(column, self.units[name])).any():
                measured.values[name] = np.where(wild, np.nan, column)
                measured.remark([name], Flag(SENSOR, f"{name}: glitch left out"), wild)
        return measured

    @cached_property
    def _found(self) -> list[Span]:
        left_out = {*self._excluded, *(self.rig.plate.exclude if self.rig.plate else ())}
        try:
            return found_spans(self.log, self.rig.log, self.judge.watch, left_out)
        except NoPlateau:
            if self.growing:
                return []
            raise

    @cached_property
    def _course(self) -> RecordCourse:
        readings = Measured(len(self.log), self.log.values, time_s=self.log.time)
        return self.reducer.course((results for _, results in self.scans()), log=readings)

    def spans(self, last: int | None = None) -> list[Span]:
        """The rows of each point."""
        size = len(self.log)
        if last and last > size:
            raise InputError(f"{self.log.path}: it has {size} rows, fewer than the last {last} asked for.")
        if last:
            return [Span(size - last, size, "last")]
        if self.recipe.ramp:
            # Files with a pause between them have no rate across it.
            seams = [part.first for part in self.log.parts]
            return [Span(*rows, "ramp") for rows in self._course.ramp_spans(seams)]
        if self.log.time is None and self.edits:
            return edited_spans([], self.edits, self.log)
        try:
            # A growing log that is still brief will be longer soon.
            found = [span for span in self._found if not (self.growing and span.kind == "brief")]
        except NoPlateau:
            if not self.edits:
                raise
            found = []
        return edited_spans(found, self.edits, self.log)

    def points(self, last: int | None = None) -> Table:
        """One for each steady plateau, or one of the last rows."""
        rows = [{"point": number, **self._point(span)} for number, span in enumerate(self.spans(last), 1)]
        names = () if rows else ("point", "time_s", *self.reducer.main_columns, "first_scan", "scans")
        points = with_rejections(table_of(rows, names), self.recipe, str(self.path))
        return points if last else self._course.marked(points)

    def _point(self, span: Span) -> Row:
        measured = self.without_glitches(span.first, span.stop)
        mean, time = measured.mean(), measured.time_s
        for name, step in self.log.coarse_steps.items():
            mean.U[name] = np.hypot(mean.U.get(name, np.zeros(1)), rounding_U(measured.values[name], step))
        point = row_of(self.reducer.reduce(mean, self._excluded), 0)
        duration_s = None if time is None else float(time[-1] - time[0])
        if span.kind == "ramp":
            point, flags = self.reducer.on_a_ramp(point, mean), []
        else:
            # The rate of drift on a plateau that was found has been judged already.
            flags = self.judge.flags(measured.values, duration_s if span.kind in ("last", "added") else None)
        if span.kind == "brief":
            flags.append(Flag("brief", f"steadiness judged over only {duration_s:.3g} s"))
        elif span.kind in ("added", "trimmed"):
            flags.append(Flag(BY_OPERATOR, f"plateau {span.kind} by hand"))
        return {
            "time_s": np.nan if time is None else float(time.mean()),
            **point,
            "flags": flags_in(point).plus(*flags),
            "first_scan": span.first,
            "scans": span.stop - span.first,
        }

    def scan_blocks(self, *, channels: bool = False) -> Iterator[Table]:
        if self.log.time_doubt:
            warnings.warn(f"{self.log.path}: as to time_s, {self.log.time_doubt}.", stacklevel=2)
        for measured, results in self.scans():
            named = {f"{name}_{self.units[name]}": column for name, column in measured.values.items()}
            yield results | named if channels else results

    def scans(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[Measured, Table]]:
        """Physical values and a row of results for each row, a block at a time."""
        stop, time = len(self.log) if stop is None else stop, self.log.time
        period_s = 0.0 if time is None else (time[-1] - time[0]) / len(time)
        trends = Trends(self.reducer.followed_channels, period_s or 1.0)
        if time is not None and 0 < start < stop:
            remembered = int(np.searchsorted(time, time[start] - LOOK_BACK_S)) - MOST_RATE_SCANS
            trends.follow(self.measure(max(0, remembered), start))
        for first in range(start, stop, BLOCK_SCANS):
            measured = trends.follow(self.measure(first, min(stop, first + BLOCK_SCANS)))
            numbers = np.arange(first, first + measured.rows)
            time_s = np.full(measured.rows, np.nan) if time is None else time[numbers]
            yield (
                measured,
                {"scan": numbers, "time_s": time_s} | self.reducer.reduce(measured, self._excluded),
            )
