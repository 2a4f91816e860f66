"""Another logger's file, reduced by the same code as a run."""

import copy
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.rig import Rig
from daq.errors import InputError
from daq.logs.glitches import glitches
from daq.logs.plateaus import find_plateaus, is_brief_but_steady
from daq.logs.read import read_log
from daq.processing.conversion import Deviations
from daq.processing.measured import Measured
from daq.processing.reducer import Context, reducer_for, reducer_type
from daq.processing.rejections import with_rejections
from daq.processing.runs import matched
from daq.processing.trends import Trends
from daq.recipe import Recipe
from daq.runfile.reader import BLOCK_SCANS
from reduction.flags import SENSOR, Flag
from reduction.table import Table, flags_in, row_of, table_of


class LogReduction:
    def __init__(self, path: Path, recipe: Recipe) -> None:
        if recipe.rig is None:
            raise InputError(
                f"{path}: not a boilbench run. For another logger's file, give its rig file with --rig; "
                f'draft one with: boilbench init DIR --from "{path}". A table of points goes to fit.'
            )
        self.path, self.recipe = path, recipe
        self.rig = reduce(Rig.corrected_by, (file.rig for file in recipe.rigs))
        self.rig = recipe.with_its_method(self.rig, recipe.rig.source)
        needs = reducer_type(self.rig.bench).channels_needed(self.rig, recipe.rig.source)
        #: Each channel's SI unit. One without a unit is an instrument's own, which no logger holds.
        self.units = {name: unit for _, name, unit in needs if unit}
        temperatures = [name for name, unit in self.units.items() if unit == "K"]
        others = {name: unit for name, unit in self.units.items() if unit != "K"}
        self._excluded = matched(recipe.exclude, self.rig.excludable, recipe.rig.source)
        self.log = read_log(path, temperatures, self.rig.log, others)
        for warning in self.log.warnings:
            warnings.warn(warning, stacklevel=2)
        logged_on = self.log.start.date() if self.log.start else None
        self.calibrations = Calibrations(recipe.all_calibrations({}), logged_on, simulated=False)
        self._deviations = Deviations(temperatures, self.calibrations)
        self.reducer = reducer_for(Context(self.rig, self.rig.charged_fluid, self.calibrations, {}))

    def under(self, recipe: Recipe) -> "LogReduction":
        """The same log under another recipe. It is read again only if that changes values."""
        if replace(recipe, rejected={}, rejected_scans=()) != replace(
            self.recipe, rejected={}, rejected_scans=()
        ):
            return LogReduction(self.path, recipe)
        same = copy.copy(self)
        same.recipe = recipe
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

    def _mean(self, start: int, stop: int) -> Measured:
        measured = self.measure(start, stop)
        for name in self.log.temperatures:
            if (wild := glitches(column := measured.values[name])).any():
                measured.values[name] = np.where(wild, np.nan, column)
                measured.remark([name], Flag(SENSOR, f"{name}: glitch left out"), wild)
        return measured.mean()

    def points(self, last: int | None = None) -> Table:
        """One for each steady plateau, or one of the last rows."""
        size = len(self.log)
        if last and last > size:
            raise InputError(f"{self.log.path}: it has {size} rows, fewer than the last {last} asked for.")
        brief = not last and is_brief_but_steady(self.log, self.rig.log)
        spans = [(size - (last or size), size)] if last or brief else find_plateaus(self.log, self.rig.log)
        rows = []
        for number, (start, stop) in enumerate(spans, 1):
            point = row_of(self.reducer.reduce(self._mean(start, stop), self._excluded), 0)
            if brief and self.log.time is not None:
                briefly = Flag("brief", f"steadiness judged over only {self.log.time[-1]:.3g} s")
                point["flags"] = flags_in(point).plus(briefly)
            time_s = np.nan if self.log.time is None else float(self.log.time[start:stop].mean())
            rows.append(
                {"point": number, "time_s": time_s, **point, "first_scan": start, "scans": stop - start}
            )
        return with_rejections(table_of(rows), self.recipe, str(self.path))

    def scan_blocks(self, *, channels: bool = False) -> Iterator[Table]:
        if self.log.time_doubt:
            warnings.warn(f"{self.log.path}: as to time_s, {self.log.time_doubt}.", stacklevel=2)
        trends = Trends(self.reducer.followed_channels)
        for start in range(0, len(self.log), BLOCK_SCANS):
            measured = trends.follow(self.measure(start, start + BLOCK_SCANS))
            scans = np.arange(start, start + measured.rows)
            time_s = np.full(measured.rows, np.nan) if self.log.time is None else self.log.time[scans]
            results = {"scan": scans, "time_s": time_s} | self.reducer.reduce(measured, self._excluded)
            named = {f"{name}_{self.units[name]}": column for name, column in measured.values.items()}
            yield results | named if channels else results
