"""The tabs that are tables: points, event log, instruments and details."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox

from boilbench.analysis.summary import summary_of
from daq.engine.wording import duration
from daq.runfile.layout import Event
from gui.advice import for_the_window
from gui.axes import time_in_words
from gui.display import unit_of_difference
from gui.tables import TextTable
from gui.widgets import Line, button, column, row
from gui.workspace import View, Workspace
from reduction.quantities import BRANCH, NO_VALUE, Quantity, typeset
from reduction.table import flags_of, length_of, row_of

_ROUTINE = {"point", "setpoint", "quench_end", "prompt"}
_MARKS = {"trip": "⚠ ALARM", "unsafe": "⚠ ALARM", "warning": "⚠ warning", "fault": "⚠ fault"}


class PointsView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table, self._note = TextTable(), Line("muted")
        self.reject = button("Reject…", lambda: self.requests.reject.emit(self._numbers()))
        self.restore = button("Restore", lambda: self.requests.restore.emit(self._numbers()))
        self.table.selectionModel().selectionChanged.connect(self._enable)
        self.table.doubleClicked.connect(self._go_to_point)
        self.reject.setToolTip("Leave the selected points out of the results")
        bottom = row(self._note, self.reject, self.restore)
        bottom.setStretch(0, 1)
        self.setLayout(column(self.table, bottom, margin=8))

    def _numbers(self) -> list[int]:
        return [index + 1 for index in self.table.selected_rows()]

    def _enable(self) -> None:
        rejected = self.recording.points.rejected[self.table.selected_rows()]
        self.reject.setEnabled(not rejected.all())
        self.restore.setEnabled(bool(rejected.any()))
        flags, rows = flags_of(self.recording.points.table), self.table.selected_rows()
        if len(rows) == 1:
            self._note.say(f"Point {rows[0] + 1}: {flags[rows[0]] or 'no flags'}")
        else:
            used, flagged = self.recording.points.usable.sum(), sum(map(bool, flags))
            words = f"{len(flags)} points, {used} used, {flagged} with flags (⚠). ± is the 95 % U."
            is_pooled = len(self.workspace.gathering.fellows(self.workspace.shown)) > 1
            self._note.say(f"{self.recording.points.label} alone: {words}" if is_pooled else words)

    def _go_to_point(self) -> None:
        if self.recording.origin and (rows := self.table.selected_rows()):
            point = row_of(self.recording.points.table, rows[0])
            self.requests.seek.emit(int(point["first_scan"]) + int(point["scans"]))

    def show_points(self) -> None:
        points, moved = self.recording.points.table, dict(self.recording.changes())
        rejected, reasons, flags = (
            self.recording.points.rejected,
            self.recording.points.reasons,
            flags_of(points),
        )

        def mark(index: int) -> str:
            if reasons[index]:
                return "✕" if rejected[index] else "◌"
            return "⚠" if flags[index] else ""

        cells: dict[str, Callable[[int], str]] = {"Point": lambda n: f"{mark(n)} {n + 1}"}

        def value(quantity: Quantity) -> Callable[[int], str]:
            names = [name for name in (quantity.column, quantity.U_column, "flags") if name in points]
            return lambda n: quantity.with_U({name: points[name][n] for name in names})

        def change(amounts: np.ndarray) -> Callable[[int], str]:
            return lambda n: NO_VALUE if math.isnan(amounts[n]) else f"{amounts[n]:+z.3f}".replace("-", "−")

        for stored in self.recording.results:
            if not length_of(points) or np.isfinite(stored.of(points)).any():
                quantity = self.display.of(stored)
                cells[f"{quantity.name}\n{quantity.unit}"] = value(quantity)
                if stored in moved:
                    heading = f"Change in {quantity.symbol or quantity.name}\n{unit_of_difference(quantity)}"
                    cells[heading] = change(moved[stored] / quantity.scale)
        numeric = range(len(cells))
        branches = self.recording.points.labels.get(BRANCH.column, ())
        if len({*branches} - {""}) > 1:
            cells[BRANCH.name] = lambda n: branches[n]
        if "model" in points:
            cells["Terms"] = lambda n: str(points["model"][n])
        if ((reasons != "") & ~rejected).any():
            cells["Left out"] = lambda n: str(reasons[n])
        cells["Flags"] = lambda n: str(flags[n])
        readers = list(cells.values())
        self.table.fill(list(cells), length_of(points), lambda n, column: readers[column](n), numeric)
        self._enable()


class LogView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table, self.routine = TextTable(), QCheckBox("Show points, set points and prompts too")
        self.routine.toggled.connect(self._start_again)
        self.table.doubleClicked.connect(self._go_to_event)
        self.setLayout(column(self.table, self.routine, margin=8))
        self._shown: list[Event] = []
        self._seen = 0

    def _start_again(self) -> None:
        self._shown, self._seen = [], 0
        self.show_moment()

    def _go_to_event(self) -> None:
        if self.recording.origin and (rows := self.table.selected_rows()):
            self.requests.seek.emit(self._shown[rows[0]].scan)

    def show_moment(self) -> None:
        if not (news := self.recording.events[self._seen :]):
            return
        first, self._seen, shown = self._seen == 0, self._seen + len(news), self._shown
        shown += [event for event in news if self.routine.isChecked() or event.kind not in _ROUTINE]

        def cell(index: int, column: int) -> str:
            event = shown[index]
            when = time_in_words(event.time_s, self.workspace.clock_start)
            return (when, _MARKS.get(event.kind, event.kind), typeset(event.text))[column]

        self.table.fill(("Time", "Kind", "What happened"), len(shown), cell, [0])
        if first:
            self.table.scrollToBottom()


class InstrumentsView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table, self.readings = TextTable(), TextTable()
        self.setLayout(column(self.table, self.readings, margin=8, spacing=10))
        self._rows: list[tuple[str, str, str]] = []

    def show_moment(self) -> None:
        recording, header, moment = self.recording, self.recording.header, self.recording.moment
        if not (header and moment):
            return
        values = {channel.name: float(moment.row[channel.name]) for channel in header.channels}
        rows = []
        for name, identity in header.instruments.items():
            if recording.state:
                health = recording.state.health[name]
                identity, problem = health.identity, health.problem
            else:
                failed = [
                    c.name for c in header.channels if c.instrument == name and math.isnan(values[c.name])
                ]
                problem = f"no value for {', '.join(failed)}" if failed else ""
            rows.append((name, f"⚠ {problem}" if problem else "✓ reading", identity))
        if rows != self._rows:
            self._rows = rows
            self.table.fill_rows(("Instrument", "Health", "Identity"), rows)
        readings = []
        for channel in header.channels:
            quantity, value = self.display.of(recording.chartable[channel.name]), values[channel.name]
            tiny = 0 < abs(value / quantity.scale) < 0.01 and quantity.unit in ("A", "V")
            number = f"{value:.3e}" if tiny else quantity.number(value)
            readings.append((channel.name, number, quantity.unit, f"{channel.instrument}, {channel.input}"))
        self.readings.fill_rows(("Channel", "Value", "Unit", "Input"), readings, [1])


class DetailsView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = TextTable()
        self.table.horizontalHeader().hide()
        self.setLayout(column(self.table, margin=8))

    def show_points(self) -> None:
        recording, header, recipe = self.recording, self.recording.header, self.recording.points.recipe
        facts: dict[str, Any] = {"source": recording.points.path or recording.name}
        if recording.run:
            facts = {k: v for k, v in summary_of(recording.run).items() if k != "log"}
            facts["duration"] = duration(facts.pop("duration_s"))
        elif header:
            facts |= {"operator": header.operator, "notes": header.notes, "software": header.software}
            facts |= {
                "started": f"{header.started:%Y-%m-%d %H:%M:%S}",
                "calibrations": [*header.calibrations],
            }
        facts |= {"bear in mind": recording.caveats, "reduced with": recipe.rig.source if recipe.rig else ""}
        facts |= {"added calibrations": [*recipe.calibrations], "excluded": [*recipe.exclude]}
        rows = [
            (name.replace("_", " ").capitalize(), for_the_window(text))
            for name, text in _flattened(facts)
            if text
        ]
        self.table.fill_rows(("Item", "Value"), rows)


def _flattened(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, fact in facts.items():
        if isinstance(fact, Mapping):
            fact = [f"{key}: {value}" for key, value in fact.items()]
        elif isinstance(fact, bool):
            fact = "yes" if fact else "no"
        for index, line in enumerate(fact if isinstance(fact, list) else str(fact).splitlines()):
            yield "" if index else name, str(line)
