"""The one window. It shows the start page, the setting up of a test, a test, or a file under review."""

import time
import traceback
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from daq.engine.engine import Engine
from daq.engine.messages import Outcome, Request
from gui import dialogs
from gui.background import Background
from gui.editing import Editing
from gui.header import AlarmBanner, TopBar, heading_of
from gui.live import Live, ReadyTest, make_ready
from gui.menus import add_menus
from gui.new_test import NewTestPage
from gui.outputs import Outputs
from gui.recording import Recording, read_run
from gui.review import Review
from gui.run_page import RunPage
from gui.services import Services
from gui.start import StartPage, waiting_page
from gui.theme import apply_theme, style_sheet
from gui.widgets import Banner, button, button_for, column, holding, timer
from gui.workspace import Commands, Workspace

_POLL_MS = 15
#: However fast scans come, drawing leaves the engine most of the processor.
_LEAST_DRAWING_GAP_S = 0.1
_FIRST_SIZE = (1366, 768)
_FIRST_CORRELATIONS = ("shah", "gungor-winterton")


class MainWindow(QMainWindow):
    def __init__(self, services: Services, settings: QSettings) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.services, self.settings = services, settings
        self.study: Workspace | None = None
        self.page: RunPage | None = None
        #: Set once the window is to close as soon as no test is running.
        self.leaving = False
        self._busy = self._details = ""
        self._drawn_at, self._written = 0.0, Path()
        self._errors_told: set[str] = set()
        self.theme = apply_theme(str(settings.value("theme", "")))
        self.setStyleSheet(style_sheet(self.theme))
        self.background = Background(self)
        self.background.failed.connect(self.show_error)
        self.background.warned.connect(lambda text: self.notice.say(f"⚠ {text}"))
        self.background.busy.connect(self._show_busy)
        self.live, self.review, self.editing = Live(self), Review(self), Editing(self)
        self.outputs = Outputs(self)
        self._lay_out()
        add_menus(self)
        timer(self, _POLL_MS, self.turn).start()
        self.show_start()

    def _lay_out(self) -> None:
        self.header = TopBar(self.live, self.editing, self.outputs)
        self._reset, self._done = (button_for(self.live.actions[name]) for name in ("reset", "done"))
        self.alarm, self.faults, self.prompt = (
            AlarmBanner(self._reset),
            Banner("notice"),
            Banner("prompt", self._done),
        )
        self._open_written = button(
            "Open it", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self._written))
        )
        self.notice: Banner = Banner(
            "notice", self._open_written, button("Dismiss", lambda: self.notice.say())
        )
        self.notice.changed.connect(self._open_written.hide)
        self.start_page = StartPage(
            new_test=self.show_new_test, demo=self.start_demo, open_files=self.review.choose
        )
        self.new_test = NewTestPage(self)
        self._waiting = waiting_page(partial(self.submit, Request("stop")))
        self.pages = QStackedWidget()
        for page in (self.start_page, self.new_test, self._waiting):
            self.pages.addWidget(page)
        layout = column(self.header, self.alarm, self.faults, self.prompt, self.notice, self.pages, spacing=8)
        layout.setContentsMargins(10, 6, 10, 6)
        layout.setStretch(5, 1)
        self.setCentralWidget(holding(layout))
        geometry = self.settings.value("window/geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(*_FIRST_SIZE)

    @property
    def folder(self) -> Path:
        return Path(str(self.settings.value("folder", Path.cwd())))

    def remember_folder(self, file: Path) -> None:
        self.settings.setValue("folder", str(file.absolute().parent))

    def submit(self, request: Request) -> None:
        self.live.submit(request)

    # The pages.

    def _show_page(self, page: QWidget) -> None:
        if self.page and page is not self.page:
            self.pages.removeWidget(self.page)
            self.page.deleteLater()
            self.page = None
        if not isinstance(page, RunPage):
            self.study = None
            self.notice.say()
        else:
            self.page = page
            self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)
        page.setFocus()
        self.refresh()

    def show_start(self) -> None:
        self.editing.if_nothing_is_lost(partial(self._show_page, self.start_page))

    def show_new_test(self) -> None:
        def show() -> None:
            self.new_test.propose()
            self._show_page(self.new_test)

        self.editing.if_nothing_is_lost(show)

    def show_connecting(self) -> None:
        self._show_page(self._waiting)

    def show_recording(self, recording: Recording, *, same_study: bool = False) -> None:
        """With `same_study`, what was laid over the last recording stays."""
        if same_study and self.study:
            self.study.recording, self.study.theme = recording, self.theme
        else:
            review, editing = self.review, self.editing
            choose = partial(review.choose, as_overlays=True)
            commands = Commands(review.seek, editing.exclude, editing.reject, review.overlay, choose)
            self.study = Workspace(
                recording, self.services, self.settings, self.background, commands, self.theme
            )
            context = recording.reducer.context if recording.reducer else None
            if context and context.plan and context.plan.tube:
                self.study.models.update(_FIRST_CORRELATIONS)
            simulation = context.rig.simulation if context else None
            if simulation and simulation.dataset in self.services.datasets(recording.bench):
                review.overlay(str(simulation.dataset))
        self._show_page(RunPage(self.study, live=recording is self.live.recording))

    def set_theme(self, name: str) -> None:
        self.settings.setValue("theme", name)
        self.theme = apply_theme(name)
        self.setStyleSheet(style_sheet(self.theme))
        if self.study:
            self.show_recording(self.study.recording, same_study=True)

    # Tests.

    def start_demo(self, bench: str) -> None:
        def prepare() -> None:
            doing = "Starting the simulated bench…"
            self.background.run(
                self, "demo", lambda: make_ready(*self.services.demo(bench)), self.begin, doing=doing
            )

        self.editing.if_nothing_is_lost(prepare)

    def begin(self, test: ReadyTest) -> None:
        if self.live.test or self.leaving:
            test.release()
        else:
            self.live.begin(test)

    def test_ended(self, engine: Engine, outcome: Outcome) -> None:
        self.leaving &= not outcome.unsafe
        if self.leaving:
            self.close()
        elif not engine.started:
            self._show_page(
                self.new_test if self.new_test.out.text() == str(engine.path) else self.start_page
            )
            if outcome.error:
                self.show_error(outcome.error)
        elif study := self.study:

            def show(recording: Recording) -> None:
                if self.study is study:
                    self.show_recording(recording, same_study=True)

            self.refresh()
            self.notice.say(f"{outcome.message} {outcome.points} points are in {engine.path.absolute()}")
            self.background.run(self, "ended", partial(read_run, engine.path), show, doing="Reading the run…")

    # Drawing.

    def turn(self) -> None:
        self.live.take_messages()
        if self.study and self.study.stale and time.monotonic() - self._drawn_at >= _LEAST_DRAWING_GAP_S:
            self.refresh()

    def refresh(self) -> None:
        """Alarms and commands come first, so that a fault in a chart cannot hide them."""
        self._drawn_at, live, header, study = time.monotonic(), self.live, self.header, self.study
        if study:
            study.stale = False
        live.enable_actions()
        self.editing.enable_actions()
        self.outputs.enable_actions()
        self.alarm.raise_for(alarms := live.alarms() + self.review.alarms())
        self.faults.say(" ".join(f"⚠ {problem}" for problem in live.problems()))
        self.prompt.say(live.prompt())
        self._reset.setVisible(self._reset.isEnabled())
        self._done.setVisible(self._done.isEnabled())
        on_setup = self.pages.currentWidget() is self.new_test
        title, self._details = (
            heading_of(study.recording, unsaved=study.unsaved) if study else ("New test" * on_setup, "")
        )
        header.title.say(title)
        header.subtitle.say(self._busy or self._details)
        simulated = bool(study and study.recording.header and study.recording.header.simulated)
        header.badge.setVisible(simulated)
        header.live_bar.setVisible(bool(live.recording))
        header.review_bar.setVisible(bool(study and not live.test))
        header.buttons["quench"].setVisible(bool(self.page and "Fluorescence" in self.page.views))
        header.buttons["analyses"].setEnabled(bool(study and study.recording.run))
        header.buttons["safe"].setVisible(bool(live.test or (study and study.recording.header)))
        name = study.recording.name.replace("[*]", "[*][*]") + " (simulated)" * simulated if study else ""
        self.setWindowTitle(" – ".join(filter(None, ["ALARM" * bool(alarms), name, "boilbench"])))
        if self.page:
            self.page.refresh()

    def _show_busy(self, doing: str) -> None:
        if doing != self._busy:
            self._busy = doing
            self.start_page.setEnabled(not doing)
            self.header.subtitle.say(doing or self._details)

    def show_written(self, path: Path, notes: list[str]) -> None:
        self.notice.say("  ".join([f"Wrote {path}", *notes]))
        self._written = path.absolute()
        self._open_written.show()

    # Trouble.

    def show_error(self, error: BaseException, consequence: str = "") -> None:
        if (message := self.services.describe(error)) is not None and not consequence:
            dialogs.tell(self, "boilbench", message)
        elif (details := "".join(traceback.format_exception(error))) not in self._errors_told:
            self._errors_told.add(details)
            text = f"boilbench met an error of its own: {error!r}. {consequence or 'No data is affected.'}"
            dialogs.tell(self, "Internal error", text, details)

    def fail_safe(self, error: BaseException) -> None:
        """A window that has failed may be hiding an alarm."""
        state = self.live.state
        if self.live.test and not (state and state.hold in ("safe", "tripped")):
            self.submit(Request("safe"))
        held = "It has pressed Make safe. Recording goes on, and Resume continues the test."
        self.show_error(error, held if self.live.test else "No data is affected.")

    # Closing, and dropped files.

    def leave(self) -> None:
        """Closes without a question, once any test has been stopped and the bench is safe."""
        self.leaving = True
        if self.live.test:
            self.submit(Request("stop", "Stopped: the window was closed."))
        else:
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        if self.live.test:
            text = "A test is running. Closing stops it and makes the bench safe. The run keeps its data."
            dialogs.ask(self, "Close", text, {"Stop the test and close": self.leave})
        elif self.study and self.study.unsaved and not self.leaving:
            self.editing.if_nothing_is_lost(self.leave)
        else:
            self.settings.setValue("window/geometry", self.saveGeometry())
            event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.review.open(*(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()))
