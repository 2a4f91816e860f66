"""Live values and interlocks with no test: before one, and through the cool-down after it."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from daq.config.setup import RigFile, load_rig
from daq.engine.monitor import Monitor, Sighting
from daq.engine.survey import Finding
from gui.axes import time_label
from gui.charts import Chart
from gui.desk import Desk
from gui.display import USUAL, Display
from gui.safety import GuardsTable, HeatCard
from gui.tables import TextTable
from gui.theme import Theme
from gui.widgets import button, column, holding, label, row, timer
from reduction.quantities import typeset

_POLL_MS = 200
#: About two hours.
_KEPT_READINGS = 7200
_ABOUT = "Nothing is heated, recorded or switched off. The interlocks are shown, and they do not act."


def value_in_words(finding: Finding, display: Display = USUAL) -> str:
    quantity = display.channel(finding.channel, finding.unit)
    return f"{quantity.shown(finding.value):#.6g} {quantity.unit}" if math.isfinite(finding.value) else ""


class FindingsTable(TextTable):
    def show_findings(self, findings: Sequence[Finding], display: Display) -> None:
        rows = [
            (
                each.instrument,
                each.channel,
                value_in_words(each, display),
                f"⚠ {each.problem}" if each.problem else "✓",
            )
            for each in findings
        ]
        self.fill_rows(("Instrument", "Channel", "Value", "Result"), rows, [2])


class LiveReadings(QObject):
    """A `Monitor` for as long as its owner lives. `Desk.free_instruments` ends it too."""

    #: With a `Sighting`.
    seen = Signal(object)
    #: With the error that stopped it, or None.
    ended = Signal(object)

    def __init__(self, owner: QObject, desk: Desk) -> None:
        super().__init__(owner)
        self._desk = desk
        self.monitor: Monitor | None = None
        self._shown: Sighting | None = None
        timer(self, _POLL_MS, self._poll).start()

    def start(self, rig: Callable[[], RigFile], *, whole: bool = True) -> None:
        def prepare() -> Monitor:
            self._desk.free_instruments()
            return Monitor(rig(), whole=whole)

        def begin(monitor: Monitor) -> None:
            self.monitor = self._desk.monitor = monitor
            self.destroyed.connect(monitor.stop)
            monitor.start()

        self.monitor = None
        self._desk.background.run(self, "monitor", prepare, begin, failed=self.ended.emit)

    def stop(self) -> None:
        if self.monitor:
            self.monitor.stop()

    def _poll(self) -> None:
        if not (monitor := self.monitor):
            return
        if monitor.has_stopped:
            self.monitor = None
            self.ended.emit(monitor.error)
        elif monitor.latest is not self._shown and monitor.latest:
            self._shown = monitor.latest
            self.seen.emit(self._shown)


class MonitorPage(QWidget):
    def __init__(self, desk: Desk, rig: Path, theme: Theme) -> None:
        super().__init__()
        self._desk, self.rig = desk, rig
        self.heat, self.findings, self.guards = HeatCard(theme), FindingsTable(), GuardsTable()
        self.heat.setFixedSize(260, 92)
        self.status, self.troubles = label("Connecting…", "heading"), label(style="caution", wrap=True)
        self._began = datetime.now().astimezone()
        self.chart = Chart(theme, "", "", clock=True)
        self._trace = self.chart.add_trace(theme.colour(0))
        self._history: dict[str, deque[tuple[float, float]]] = defaultdict(
            lambda: deque(maxlen=_KEPT_READINGS)
        )
        self._sighting: Sighting | None = None
        self.findings.selectionModel().selectionChanged.connect(self._draw)
        words = column(self.status, label(_ABOUT, "muted", wrap=True), self.troubles, None, spacing=2)
        top = row(self.heat, words, button("Stop monitoring", desk.requests.new_test.emit), spacing=14)
        top.setStretch(1, 1)
        right = column(label("Interlocks", "strong"), self.guards, self.chart, margin=8)
        right.setStretch(1, 1)
        right.setStretch(2, 2)
        middle = row(holding(column(self.findings, margin=8), "card"), holding(right, "card"), spacing=8)
        middle.setStretch(0, 2)
        middle.setStretch(1, 3)
        self.setLayout(layout := column(top, middle, spacing=8))
        layout.setStretch(1, 1)
        self.readings = LiveReadings(self, desk)
        self.readings.seen.connect(self._show)
        self.readings.ended.connect(self._end)
        self.readings.start(lambda: load_rig(rig))

    def _show(self, sighting: Sighting) -> None:
        if not self._sighting:
            self._began = datetime.now().astimezone() - timedelta(seconds=sighting.time_s)
        self._sighting, monitor = sighting, self.readings.monitor
        simulated = " (simulated)" if monitor and monitor.file.rig.simulation else ""
        self.status.setText(f"Monitoring {self.rig.name}{simulated}")
        self.heat.show_heat(
            sighting.heat, "and nothing here switches it off" if sighting.heat == "on" else ""
        )
        self.findings.show_findings(sighting.findings, self._desk.display)
        self.guards.show_guards(sighting.guards, self._desk.display)
        self.troubles.setText(" ".join(f"⚠ {typeset(trouble.what)}" for trouble in sighting.troubles[:3]))
        for finding in sighting.findings:
            self._history[finding.channel].append((sighting.time_s, finding.value))
        self._draw()

    def _draw(self) -> None:
        """The selected channel, or else the first interlock's."""
        if not (sighting := self._sighting):
            return
        rows, findings = self.findings.selected_rows(), sighting.findings
        guarded = [
            each for each in findings if sighting.guards and each.channel == sighting.guards[0].channel
        ]
        finding = findings[rows[0]] if rows else (guarded or findings)[0]
        quantity = self._desk.display.channel(finding.channel, finding.unit)
        times, values = np.array(self._history[finding.channel]).T
        self.chart.name_axis("left", quantity.heading)
        self.chart.getAxis("bottom").start = start = self._began if self._desk.display.clock_time else None
        self.chart.name_axis("bottom", time_label(start))
        self._trace.setData(
            *((times, quantity.shown(values)) if np.isfinite(values).any() else ([], [])), connect="finite"
        )

    def _end(self, error: Exception | None) -> None:
        """Old values must not pass for live ones."""
        self.status.setText("Not monitoring")
        self.heat.show_heat("unknown", "")
        self.findings.show_findings([], self._desk.display)
        self.guards.show_guards([], self._desk.display)
        self._sighting = None
        if error:
            self._desk.failed.emit(error)
