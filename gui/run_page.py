"""The page of a test or of a reviewed file: figures above, results on the left, the bench on the right."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from gui.pool.curve import BoilingCurveView, FitView, RatioView
from gui.pool.fluorescence import FluorescenceView
from gui.pool.plate import PlateView
from gui.readouts import ProgressPanel, Readout, TimePanel
from gui.recording import Recording
from gui.tube.curves import BalanceView, CoefficientView, FactorsView, PressureDropView
from gui.tube.loop import LoopView
from gui.views.lists import DetailsView, InstrumentsView, LogView, PointsView
from gui.views.strips import StripsView
from gui.widgets import Line, column, holding, label, row
from gui.workspace import View, Workspace
from reduction.quantities import BALANCE, HEADLINES
from reduction.table import FLAG_SEPARATOR

Tabs = dict[str, Callable[[Workspace], View]]

_RESULT_TABS: dict[str, Tabs] = {
    "pool": {"Boiling curve": BoilingCurveView, "Points": PointsView, "Fit": FitView, "Compare": RatioView},
    "tube": {
        "Coefficient": CoefficientView,
        "Pressure drop": PressureDropView,
        "Energy balance": BalanceView,
        "Points": PointsView,
        "Compare": FactorsView,
    },
}


def _result_tabs(recording: Recording) -> Tabs:
    tabs = _RESULT_TABS[recording.bench] | {"Details": DetailsView}
    plan = recording.reducer.context.plan if recording.reducer else None
    # Only points with liquid throughout have a balance. The loop shows each scan's in any case.
    if not (plan and plan.single_phase) and np.isnan(BALANCE.of(recording.points)).all():
        tabs.pop("Energy balance", None)
    return tabs


def _bench_tabs(recording: Recording) -> Tabs:
    if recording.reducer is None:
        return {}
    tabs: Tabs = {"Loop": LoopView} if recording.bench == "tube" else {}
    tabs["Strip charts"] = StripsView
    if recording.bench == "pool":
        tabs["Plate"] = PlateView
    probe = recording.reducer.context.rig.fluorescence
    if probe and probe.channels[0] in recording.units:
        tabs["Fluorescence"] = FluorescenceView
    return tabs | ({"Instruments": InstrumentsView, "Log": LogView} if recording.header else {})


class RunPage(QWidget):
    def __init__(self, study: Workspace, *, live: bool) -> None:
        super().__init__()
        self.study, recording = study, study.recording
        self.views: dict[str, View] = {}
        self.readouts = [
            Readout(quantity, study.theme)
            for quantity in HEADLINES[recording.bench]
            if recording.has(quantity)
        ]
        self._figures = holding(row(*self.readouts, spacing=8))
        self.panel = ProgressPanel(study) if live else TimePanel(study)
        self.flags, self._unflagged = Line("caution"), label("No flags on this scan", "muted")
        footer = row(self._unflagged, self.flags)
        footer.setStretch(1, 1)
        self._splitter = QSplitter(childrenCollapsible=False, handleWidth=8)
        self._sides = [
            self._add_tabs(side, tabs)
            for side, tabs in (
                ("results", _result_tabs(recording)),
                ("bench", _bench_tabs(recording)),
            )
            if tabs
        ]
        share = min(max(float(str(study.settings.value("page/share", 0.5))), 0.1), 0.9)
        self._splitter.setSizes([round(10_000 * share), round(10_000 * (1 - share))])
        self._splitter.splitterMoved.connect(self._remember_share)
        self.setLayout(layout := column(self._figures, self.panel, self._splitter, footer, spacing=8))
        layout.setStretch(2, 1)
        if recording.reducer is None:
            self._figures.hide()
            self.panel.hide()

    def _add_tabs(self, side: str, makers: Tabs) -> QTabWidget:
        tabs, key = QTabWidget(), f"page/{self.study.recording.bench}/{side}"
        for title, make in makers.items():
            self.views[title] = make(self.study)
            tabs.addTab(self.views[title], title)
        if (title := str(self.study.settings.value(key, ""))) in makers:
            tabs.setCurrentWidget(self.views[title])
        tabs.currentChanged.connect(partial(self._tab_changed, tabs, key))
        self._splitter.addWidget(tabs)
        return tabs

    def _tab_changed(self, tabs: QTabWidget, key: str, index: int) -> None:
        self.study.settings.setValue(key, tabs.tabText(index))
        self.refresh()

    def _remember_share(self) -> None:
        self.study.settings.setValue("page/share", self._splitter.sizes()[0] / sum(self._splitter.sizes()))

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
        recording = self.study.recording
        self.panel.refresh()
        if moment := recording.moment:
            for readout in self.readouts:
                readout.show_row(moment.row)
            on_cards = {readout.quantity.doubt for readout in self.readouts} | {""}
            flags = [flag for flag in str(moment.row["flags"]).split(FLAG_SEPARATOR) if flag not in on_cards]
            self.flags.say(f"⚠ Flags on this scan: {FLAG_SEPARATOR.join(flags)}" if flags else "")
        else:
            self.flags.say(" ".join(recording.caveats))
        self._unflagged.setVisible(bool(moment and not self.flags.text()))
        for tabs in self._sides:
            self.views[tabs.tabText(tabs.currentIndex())].refresh()
