"""A stored run, as a notebook or a report sees it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from daq.config.setup import software
from daq.errors import InputError
from daq.files.sections import suggestion
from daq.processing.reducer import Reducer
from daq.processing.rejections import with_rejections
from daq.processing.run_points import points_of_run
from daq.processing.runs import Processing, matched
from daq.processing.steadiness import SteadinessJudge
from daq.recipe import PathLike, Recipe
from daq.runfile.analyses import Analysis, read_analyses, save_analysis
from daq.runfile.layout import Event, Status
from daq.runfile.reader import RunFile
from reduction.flags import flag_column
from reduction.shown import ResultTable, Tabular
from reduction.table import Table, concatenated, with_simulated, with_stored_flags


class Run(Tabular):
    """A run as it stood when opened. It holds no file open, so there is nothing to close.

    Each of its tables is a `ResultTable`, with the unit in each name. `to_pandas()` gives its points.

    Attributes:
        status: "finished", "stopped", "tripped", "failed", "interrupted", or "recording".
        header: When, by whom and with what it was recorded.
        events: The log, oldest first.
        analyses: Saved results by name, oldest first.
        recipe: How this view differs from the recording; see `reprocessed`.
        analysis_name: The saved analysis that this view is, if it is one.

    Example:
        >>> run = Run("run.h5")
        >>> without = run.reprocessed(exclude=["T1"])
        >>> bool(abs(without.points["superheat_K"] - run.points["superheat_K"]).max() < 0.05)
        True
    """

    def __init__(self, path: PathLike, recipe: Recipe | None = None) -> None:
        self.path, self.recipe = Path(path), recipe or Recipe()
        self.analysis_name = ""
        #: Whether this view began as a saved analysis, or has been saved as one.
        self._from_analysis = False
        self._checked = False
        with RunFile(self.path) as file:
            self.header = file.header
            self.events: list[Event] = file.events
            self.status: Status = file.status
            self.scan_count: int = file.scan_count
            self.analyses: dict[str, Analysis] = read_analyses(file)
            self.duration_s = float(file.scans(max(0, file.scan_count - 1))["time_s"].sum())
            self._damage = file.damage

    def __repr__(self) -> str:
        saved = f", saved analyses {', '.join(map(repr, self.analyses))}" if self.analyses else ""
        return f"<Run {self.path.name}: {self.status}, {self.scan_count} scans{saved}>"

    def _as_table(self) -> Table:
        return with_simulated(self.points, self.simulated)

    def _footnotes(self) -> list[str]:
        return [f"Note: {caveat}." for caveat in self.caveats()]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @property
    def simulated(self) -> bool:
        return self.header.simulated

    @property
    def rig(self) -> str:
        """The rig file's text."""
        return self.header.rig

    @property
    def plan(self) -> str:
        """The plan file's text."""
        return self.header.plan

    @property
    def calibrations(self) -> dict[str, str]:
        """File name to text, of those in force in this view."""
        return self.recipe.all_calibrations(self.header.calibrations)

    @cached_property
    def processing(self) -> Processing:
        return Processing(self.header, self.recipe, str(self.path))

    @property
    def reducer(self) -> Reducer:
        return self.processing.reducer

    def _file(self) -> RunFile:
        """Cut back to what there was at opening, if the run has grown since."""
        file = RunFile(self.path)
        file.scan_count, file.events, file.damage = self.scan_count, self.events, self._damage
        return file

    @cached_property
    def scans(self) -> ResultTable:
        """The raw readings, exactly as stored."""
        with self._file() as file:
            rows = file.scans()
        return ResultTable({name: rows[name] for name in rows.dtype.names or () if name != "valid"})

    @cached_property
    def points(self) -> ResultTable:
        """What `boilbench reduce` prints, made afresh from the raw scans."""
        with self._file() as file:
            return ResultTable(points_of_run(self.processing, file))

    def scan_blocks(self, *, channels: bool = False) -> Iterator[Table]:
        """A row of results per scan, a block at a time. `channels` adds each channel's calibrated value."""
        units = self.processing.units
        with self._file() as file:
            for measured, results in self.processing.scans(file):
                values = {f"{name}_{units[name]}": column for name, column in measured.values.items()}
                yield results | {n: c for n, c in values.items() if channels and n not in results}

    def reduce_scans(self) -> ResultTable:
        """A row per scan: its results, and each channel's calibrated value."""
        return ResultTable(concatenated(list(self.scan_blocks(channels=True))))

    def last_point(self, scans: int) -> ResultTable:
        """One point from the last scans."""
        if scans < 1:
            raise InputError(f"A point needs one scan or more, not {scans}.")
        if scans > self.scan_count:
            raise InputError(f"{self.path}: it has {self.scan_count} scans, fewer than {scans}.")
        with self._file() as file:
            rows = file.scans(self.scan_count - scans)
            excluded = self.processing.exclusions(file)
        processing, left_out = self.processing, excluded[max(excluded)]
        measured = processing.measure(rows)
        point = processing.reduce_scans(measured.mean(), left_out)
        always = matched(self.recipe.exclude, processing.rig.excludable, str(self.path))
        judge = SteadinessJudge(processing.reducer, left_out | always, processing.units)
        unsteady = judge.flags(measured.values, float(np.ptp(rows["time_s"])))
        point["flags"] = flag_column([point["flags"][0].plus(*unsteady)])
        table = {"point": np.array([1]), "time_s": rows["time_s"].mean(keepdims=True), **point}
        table |= {"first_scan": np.array([self.scan_count - scans]), "scans": np.array([scans])}
        return ResultTable(with_rejections(table, self.recipe, str(self.path)))

    def reprocessed(
        self,
        *,
        rig: PathLike | None = None,
        calibrations: Iterable[PathLike] = (),
        exclude: Iterable[str] = (),
        reject: Mapping[int, str] | None = None,
        method: str | None = None,
    ) -> "Run":
        """This view under a corrected rig file, newer calibrations, or without some sensors or points.

        The corrections come on top of those that the view has already, a saved analysis's too.
        """
        return self.corrected(Recipe.load(rig, calibrations, exclude, reject, method=method))

    def corrected(self, later: Recipe) -> "Run":
        if not (later.changes_values or later.rejects):
            return self
        view = self.under(self.recipe.then(later))
        if self.analysis_name and not later.changes_values:
            view.points = ResultTable(with_rejections(self.points, later, str(self.path)))
        return view

    def under(self, recipe: Recipe) -> "Run":
        """The same run under this recipe alone."""
        view = Run(self.path, recipe)
        view._from_analysis = self._from_analysis
        return view

    def analysis(self, name: str) -> "Run":
        """The view that a saved analysis had, with its points exactly as they were saved."""
        if name not in self.analyses:
            raise InputError(f"{self.path}: it has no analysis {name!r}. {suggestion(name, self.analyses)}")
        saved = self.analyses[name]
        view = Run(self.path, Recipe.from_record(saved.recipe, f"{self.path} (analysis {name})"))
        view.points = ResultTable(with_stored_flags(saved.points))
        view.analysis_name, view._from_analysis = name, True
        return view

    def save(self, name: str) -> None:
        """Store this view's points in the run as a new analysis. Raw data and earlier analyses stay."""
        analysis = Analysis(name, datetime.now().astimezone(), software(), self.recipe.record(), self.points)
        save_analysis(self.path, analysis)
        self.analyses[name], self._from_analysis = analysis, True

    def check(self) -> list[str]:
        """What is damaged or lost. The first call reads every scan."""
        if not self._checked:
            with self._file() as file:
                file.check_scans()
            self._checked = True
        return sorted(self._damage)

    def caveats(self) -> list[str]:
        """What anyone who uses its numbers should be told."""
        notes = ["it is from the simulated bench"] if self.simulated else []
        if self.status == "recording":
            notes.append("it is still being recorded")
        elif self.status != "finished":
            notes.append(f"it did not finish ({self.status})")
        if self.analyses and not self._from_analysis:
            newest = [*self.analyses][-1]
            notes.append(
                f"its saved analyses ({', '.join(self.analyses)}) are not applied; "
                f"to use one, open {self.path.name}#{newest}"
            )
        # A followed run is opened afresh every few seconds, and its writer watches over it.
        damages = sorted(self._damage) if self.status == "recording" else self.check()
        return notes + [f"it is damaged: {damage}" for damage in damages]


def open_run(path: PathLike) -> Run:
    """Open a run, whether it is finished, was killed, or is still being written.

    Its points are made afresh from the raw readings, with the rig and the calibrations that it holds.

    Example:
        >>> run = open_run("run.h5")
        >>> run.status, run.simulated
        ('finished', True)
    """
    return Run(path)
