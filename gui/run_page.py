"""The page of a test or of a reviewed file: figures above, results on the left, the bench on the right."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from daq.engine.messages import State
from gui.advice import for_the_window
from gui.benches import Tabs, views_of
from gui.calibrating import CalibrationView, kinds_recorded_by
from gui.display import Display
from gui.readouts import FollowPanel, ProgressPanel, Readout, TimePanel
from gui.recording import Recording
from gui.safety import HeatCard, InterlocksView
from gui.views.lists import DetailsView, InstrumentsView, LogView
from gui.views.strips import StripsView
from gui.views.study import StudyView
from gui.widgets import Line, column, holding, label, row
from gui.workspace import View, Workspace
from reduction.table import flags_in


def _result_tabs(recording: Recording) -> Tabs:
    tabs: Tabs = {"Calibration": CalibrationView} if kinds_recorded_by(recording) else {}
    if not recording.is_calibration:
        tabs |= views_of(recording.bench).result_tabs(recording) | {"Study": StudyView}
    return tabs | {"Details": DetailsView}


def _bench_tabs(recording: Recording, *, live: bool) -> Tabs:
    tabs = views_of(recording.bench).scan_tabs(recording) if recording.reducer else {}
    if recording.is_calibration:
        tabs = {"Strip charts": StripsView}
    if live:
        tabs["Interlocks"] = InterlocksView
    return tabs | ({"Instruments": InstrumentsView, "Log": LogView} if recording.header else {})


def _beside_the_heat(state: State, display: Display) -> str:
    if state.heat == "by hand":
        return f"{state.by_hand} may be on"
    if state.hold == "paused":
        return "PAUSED: it stays on" if state.heat == "on" else "paused"
    known = [output for output in state.outputs if math.isfinite(output.read_back)]
    shown = ((replace(display.channel(each.name, each.unit), decimals=1), each.read_back) for each in known)
    return ", ".join(f"{output.name} {output.number(value)} {output.unit}" for output, value in shown)


class RunPage(QWidget):
    def __init__(self, workspace: Workspace, *, live: bool) -> None:
        super().__init__()
        self.workspace, recording = workspace, workspace.recording
        self.views: dict[str, View] = {}
        quantities = (
            views_of(recording.bench).readouts(recording)
            if recording.reducer and not recording.is_calibration
            else ()
        )
        self.readouts = [Readout(workspace.display.of(quantity), workspace.theme) for quantity in quantities]
        self.heat = HeatCard(workspace.theme) if live else None
        self._figures = holding(row(*filter(None, [self.heat]), *self.readouts, spacing=8))
        self.panel: ProgressPanel | FollowPanel | TimePanel = (
            ProgressPanel if live else FollowPanel if recording.is_followed_log else TimePanel
        )(workspace)
        self.flags, self._unflagged = Line("caution"), label("No flags on this scan", "muted")
        footer = row(self._unflagged, self.flags)
        footer.setStretch(1, 1)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=8)
        self._sides = [
            self._add_tabs(side, tabs)
            for side, tabs in (
                ("results", _result_tabs(recording)),
                ("bench", _bench_tabs(recording, live=live)),
            )
            if tabs
        ]
        share = min(max(float(str(workspace.settings.value("page/share", 0.5))), 0.1), 0.9)
        self._splitter.setSizes([round(10_000 * share), round(10_000 * (1 - share))])
        self._splitter.splitterMoved.connect(self._remember_share)
        self.setLayout(layout := column(self._figures, self.panel, self._splitter, footer, spacing=8))
        layout.setStretch(2, 1)
        self._figures.setVisible(live or bool(self.readouts))
        self.panel.setVisible(recording.reducer is not None)

    def _add_tabs(self, side: str, makers: Tabs) -> QTabWidget:
        tabs, key = QTabWidget(), f"page/{self.workspace.recording.bench}/{side}"
        for title, make in makers.items():
            self.views[title] = make(self.workspace)
            tabs.addTab(self.views[title], title)
        if (title := str(self.workspace.settings.value(key, ""))) in makers:
            tabs.setCurrentWidget(self.views[title])
        tabs.currentChanged.connect(partial(self._tab_changed, tabs, key))
        self._splitter.addWidget(tabs)
        return tabs

    def _tab_changed(self, tabs: QTabWidget, key: str, index: int) -> None:
        self.workspace.settings.setValue(key, tabs.tabText(index))
        self.refresh()

    def _remember_share(self) -> None:
        self.workspace.settings.setValue(
            "page/share", self._splitter.sizes()[0] / sum(self._splitter.sizes())
        )

    def select(self, title: str) -> View:
        for tabs in self._sides:
            if tabs.indexOf(self.views[title]) >= 0:
                tabs.setCurrentWidget(self.views[title])
        return self.views[title]

    def next_tab(self, side: int) -> None:
        tabs = self._sides[min(side, len(self._sides) - 1)]
        tabs.setCurrentIndex((tabs.currentIndex() + 1) % tabs.count())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._figures.setFixedHeight(max(72, round(min(self.height() / 6.8, self.width() / 13))))

    def refresh(self) -> None:
        recording = self.workspace.recording
        self.panel.refresh()
        if self.heat and (state := recording.state):
            self.heat.show_heat(state.heat, _beside_the_heat(state, self.workspace.display))
        if moment := recording.moment:
            for readout in self.readouts:
                readout.show_row(moment.row)
            # The large figures say their own doubts.
            flags = flags_in(moment.row).without(*(readout.quantity.doubt for readout in self.readouts))
            self.flags.say(f"⚠ Flags on this scan: {flags}" if flags and not recording.is_calibration else "")
        else:
            self.flags.say(for_the_window(" ".join(recording.caveats)))
        self._unflagged.setVisible(bool(moment and not self.flags.text() and not recording.is_calibration))
        for tabs in self._sides:
            if isinstance(view := tabs.currentWidget(), View):
                view.refresh()
