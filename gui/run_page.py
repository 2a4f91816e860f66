"""The page of a test or of a reviewed file: figures above, results on the left, the bench on the right."""

from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from gui.benches import Tabs, views_of
from gui.readouts import ProgressPanel, Readout, TimePanel
from gui.recording import Recording
from gui.views.lists import DetailsView, InstrumentsView, LogView
from gui.widgets import Line, column, holding, label, row
from gui.workspace import View, Workspace
from reduction.table import flags_in


def _result_tabs(recording: Recording) -> Tabs:
    return views_of(recording.bench).result_tabs(recording) | {"Details": DetailsView}


def _bench_tabs(recording: Recording) -> Tabs:
    tabs = views_of(recording.bench).scan_tabs(recording) if recording.reducer else {}
    return tabs | ({"Instruments": InstrumentsView, "Log": LogView} if recording.header else {})


class RunPage(QWidget):
    def __init__(self, workspace: Workspace, *, live: bool) -> None:
        super().__init__()
        self.workspace, recording = workspace, workspace.recording
        self.views: dict[str, View] = {}
        quantities = views_of(recording.bench).readouts(recording) if recording.reducer else ()
        self.readouts = [Readout(quantity, workspace.theme) for quantity in quantities]
        self._figures = holding(row(*self.readouts, spacing=8))
        self.panel = ProgressPanel(workspace) if live else TimePanel(workspace)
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
        share = min(max(float(str(workspace.settings.value("page/share", 0.5))), 0.1), 0.9)
        self._splitter.setSizes([round(10_000 * share), round(10_000 * (1 - share))])
        self._splitter.splitterMoved.connect(self._remember_share)
        self.setLayout(layout := column(self._figures, self.panel, self._splitter, footer, spacing=8))
        layout.setStretch(2, 1)
        if recording.reducer is None:
            self._figures.hide()
            self.panel.hide()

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
        if moment := recording.moment:
            for readout in self.readouts:
                readout.show_row(moment.row)
            # The large figures say their own doubts.
            flags = flags_in(moment.row).without(*(readout.quantity.doubt for readout in self.readouts))
            self.flags.say(f"⚠ Flags on this scan: {flags}" if flags else "")
        else:
            self.flags.say(" ".join(recording.caveats))
        self._unflagged.setVisible(bool(moment and not self.flags.text()))
        for tabs in self._sides:
            if isinstance(view := tabs.currentWidget(), View):
                view.refresh()
