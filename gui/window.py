"""The one window. It shows the start page, the setting up of a test, a test, or a file under review."""

import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from boilbench.analysis.gathering import Gathering, Member
from boilbench.analysis.points import SIMULATED_MARK
from boilbench.analysis.published import dataset_descriptions
from boilbench.analysis.sources import load_points
from daq.engine.engine import Engine
from daq.engine.messages import Outcome, Request
from daq.errors import USER_ERRORS, describe
from daq.run import Run
from gui import dialogs
from gui.benches import views_of
from gui.desk import Desk
from gui.display import Display
from gui.editing import Editing
from gui.editors.editor import Editor
from gui.editors.plan import PlanEditor
from gui.editors.rig import RigEditor
from gui.following import Follower
from gui.header import TopBar, heading_of
from gui.live import Live, ReadyTest, make_demo_ready
from gui.menus import add_menus
from gui.monitoring import MonitorPage
from gui.new_test import NewTestPage
from gui.notices import Notices, Offer
from gui.outputs import Outputs
from gui.recent import remember_file
from gui.recording import Recording
from gui.review import Review
from gui.run_page import RunPage
from gui.safety import AlarmPanel
from gui.start import StartPage, waiting_page
from gui.studying import Studying
from gui.theme import apply_theme, style_sheet
from gui.widgets import Banner, button_for, column, holding, timer
from gui.workspace import Workspace

_POLL_MS = 15
#: However fast scans come, drawing leaves the engine most of the processor.
_LEAST_DRAWING_GAP_S = 0.1
_FIRST_SIZE = (1366, 768)


class MainWindow(QMainWindow):
    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.desk = desk = Desk(self, settings)
        self.settings, self.background = settings, desk.background
        self.page: RunPage | None = None
        #: Set once the window is to close as soon as no test is running.
        self.leaving = False
        self._busy = self._details = ""
        self._drawn_at = 0.0
        self.monitor_page: MonitorPage | None = None
        self._errors_told: set[str] = set()
        self.theme = apply_theme(str(settings.value("theme", "")))
        self.setStyleSheet(style_sheet(self.theme))
        self.live, self.editing, self.outputs = Live(desk), Editing(desk), Outputs(desk)
        self.review, self._follower, self._studying = (
            Review(desk, self.editing),
            Follower(desk),
            Studying(desk),
        )
        self._lay_out()
        self._connect()
        add_menus(self.menuBar(), desk, self.live, self.editing, self.outputs)
        timer(self, _POLL_MS, self.turn).start()
        self.show_start()

    def _lay_out(self) -> None:
        self.header = TopBar(self.live, self.editing, self.outputs)
        self._answers = {
            name: button_for(self.live.actions[name])
            for name in ("acknowledge", "off", "reset", "climb", "done")
        }
        *on_alarms, climb, done = self._answers.values()
        self.alarm, self.notice = AlarmPanel(*on_alarms), Notices()
        self.faults, self.prompt = Banner("notice"), Banner("prompt", climb, done)
        self.start_page, self.new_test = StartPage(self.desk), NewTestPage(self.desk)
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

    def _connect(self) -> None:
        desk, requests = self.desk, self.desk.requests
        desk.opened.connect(self.show_recording)
        desk.gathered.connect(self.show_recording)
        desk.replaced.connect(self._replace_recording)
        desk.said.connect(self.notice.say)
        desk.warned.connect(self.notice.warn)
        desk.failed.connect(self.show_error)
        requests.start_page.connect(self.show_start)
        requests.new_test.connect(self.show_new_test)
        requests.calibrate.connect(self.show_new_test)
        requests.resume.connect(self._show_resume)
        requests.monitor.connect(self.show_monitor)
        requests.edit_rig.connect(lambda path: self._edit(lambda: RigEditor(desk, path, self.theme)))
        requests.edit_plan.connect(
            lambda path, rig: self._edit(lambda: PlanEditor(desk, path, rig, self.theme))
        )
        requests.demo.connect(self.start_demo)
        requests.theme.connect(self.set_theme)
        requests.display.connect(self.set_display)
        requests.next_tab.connect(self._next_tab)
        self.background.busy.connect(self._show_busy)
        self.live.connecting.connect(lambda: self._show_page(self._waiting))
        self.live.ended.connect(self._test_ended)
        self.live.acknowledged.connect(self.refresh)
        self.new_test.ready.connect(self.begin)
        self.outputs.written.connect(self._show_written)

    @property
    def workspace(self) -> Workspace | None:
        return self.desk.workspace

    def submit(self, request: Request) -> None:
        self.live.submit(request)

    # The pages.

    def _show_page(self, page: QWidget) -> None:
        if self.page and page is not self.page:
            self.pages.removeWidget(self.page)
            self.page.deleteLater()
            self.page = None
        if self.monitor_page and page is not self.monitor_page:
            self.monitor_page.readings.stop()
            self.pages.removeWidget(self.monitor_page)
            self.monitor_page.deleteLater()
            self.monitor_page = None
        if not isinstance(page, RunPage):
            self.desk.workspace = None
            self.notice.clear()
        else:
            self.page = page
            self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)
        page.setFocus()
        self.refresh()

    def show_start(self) -> None:
        def show() -> None:
            self.start_page.list_recent()
            self._show_page(self.start_page)

        self.editing.if_nothing_is_lost(show)

    def show_new_test(self, purpose: str = "") -> None:
        """`purpose` names a kind of calibration, or is empty for a test."""
        self._show_setup(partial(self.new_test.propose, purpose))

    def _show_resume(self, run: Path) -> None:
        self._show_setup(partial(self.new_test.propose_resume, run))

    def _show_setup(self, fill: Callable[[], object]) -> None:
        def show() -> None:
            fill()
            self._show_page(self.new_test)

        if not self.live.test:
            self.editing.if_nothing_is_lost(show)

    def show_monitor(self, rig: Path) -> None:
        def show() -> None:
            self.pages.addWidget(page := MonitorPage(self.desk, rig, self.theme))
            self._show_page(page)
            self.monitor_page = page

        if not self.live.test:
            self.editing.if_nothing_is_lost(show)

    def _edit(self, open_editor: Callable[[], Editor]) -> None:
        try:
            open_editor()
        except USER_ERRORS as error:
            self.show_error(error)

    def show_recording(
        self, recording: Recording, gathering: Gathering | None = None, shown: Member | None = None
    ) -> None:
        desk, shown = self.desk, shown or Member(recording.points)
        gathering = gathering or Gathering([shown])
        desk.workspace = workspace = Workspace(
            recording,
            self.settings,
            self.background,
            desk.requests,
            self.theme,
            desk.display,
            gathering,
            shown,
        )
        if not gathering.file:
            workspace.choices = replace(
                shown.choices, models=views_of(recording.bench).first_models(recording)
            )
            workspace.revise()
        simulation = recording.points.rig.simulation if recording.points.rig else None
        is_alone = len(gathering.members) == 1 and not gathering.file
        if is_alone and simulation and simulation.dataset in dataset_descriptions(recording.bench):
            self.review.overlay(str(simulation.dataset))
        self.notice.clear()
        self._show_page(RunPage(workspace, live=recording is self.live.recording))
        if path := gathering.path or recording.points.path:
            remember_file(self.settings, path)
        self._offer_resume(recording)

    def _offer_resume(self, recording: Recording) -> None:
        if (run := recording.run) and run.status not in ("finished", "recording") and not _is_demo(run):
            self.notice.warn(
                "This test can go on from where it stopped.",
                Offer("Resume…", partial(self._show_resume, run.path)),
            )

    def _replace_recording(self, recording: Recording) -> None:
        if workspace := self.workspace:
            workspace.recording, workspace.theme, workspace.display = recording, self.theme, self.desk.display
            workspace.revise()
            self._show_page(RunPage(workspace, live=recording is self.live.recording))

    def _next_tab(self, side: int) -> None:
        if self.page:
            self.page.next_tab(side)

    def set_theme(self, name: str) -> None:
        self.settings.setValue("theme", name)
        self.theme = apply_theme(name)
        self.setStyleSheet(style_sheet(self.theme))
        if self.workspace:
            self._replace_recording(self.workspace.recording)

    def set_display(self, name: str, value: object) -> None:
        """`name` is a field of `Display`."""
        self.settings.setValue(f"display/{name}", value)
        self.desk.display = Display.remembered(self.settings)
        if self.workspace:
            self._replace_recording(self.workspace.recording)

    # Tests.

    def start_demo(self, bench: str) -> None:
        def prepare() -> None:
            doing = "Starting the simulated bench…"
            self.background.run(self, "demo", partial(make_demo_ready, bench), self.begin, doing=doing)

        self.editing.if_nothing_is_lost(prepare)

    def begin(self, test: ReadyTest) -> None:
        if self.live.test or self.leaving:
            test.release()
        else:
            self.live.begin(test)

    def _test_ended(self, outcome: Outcome, engine: Engine) -> None:
        self.leaving &= not outcome.unsafe
        if self.leaving:
            self.close()
        elif not engine.started:
            self._show_page(
                self.new_test if self.new_test.out.text() == str(engine.path) else self.start_page
            )
            if outcome.error:
                self.show_error(outcome.error)
        elif workspace := self.workspace:

            def read() -> Recording:
                return Recording.of_points(load_points(engine.path))

            def show(recording: Recording) -> None:
                if self.workspace is workspace:
                    self._replace_recording(recording)
                    self._offer_resume(recording)

            self.refresh()
            rig = Path(engine.setup.rig_file.source)
            watching = Offer("Watch it cool", partial(self.show_monitor, rig)) if rig.is_file() else None
            self.notice.say(
                f"{outcome.message} {outcome.points} points are in {engine.path.absolute()}", watching
            )
            self.background.run(self, "ended", read, show, doing="Reading the run…")

    # Drawing.

    def turn(self) -> None:
        self.live.take_messages()
        if (
            self.workspace
            and self.workspace.stale
            and time.monotonic() - self._drawn_at >= _LEAST_DRAWING_GAP_S
        ):
            self.refresh()

    def refresh(self) -> None:
        """Alarms and commands come first, so that a fault in a chart cannot hide them."""
        self._drawn_at, live, workspace = time.monotonic(), self.live, self.workspace
        if workspace:
            workspace.stale = False
        live.enable_actions()
        self.editing.enable_actions()
        self.outputs.enable_actions()
        self.alarm.show_alarms(alarms := [*live.alarms(), *self._follower.alarms()])
        self.faults.warn(" ⚠ ".join(live.problems()))
        self.prompt.say(live.prompt())
        for answer in self._answers.values():
            answer.setVisible(answer.isEnabled())
        self._show_heading(alarmed=bool(alarms))
        if self.page:
            self.page.refresh()

    def _show_heading(self, *, alarmed: bool) -> None:
        header, live, workspace = self.header, self.live, self.workspace
        recording = workspace.recording if workspace else None
        title, self._details, name = "", "", ""
        if workspace:
            title, self._details = heading_of(workspace)
            name = workspace.recording.name.replace("[*]", "[*][*]")
        elif self.pages.currentWidget() is self.new_test:
            title = "New test or calibration"
        header.title.say(title)
        header.subtitle.say(self._busy or self._details)
        header.badge.setVisible(simulated := bool(recording and recording.points.simulated))
        header.live_bar.setVisible(bool(live.recording))
        header.review_bar.setVisible(bool(self.desk.reviewed))
        header.buttons["quench"].setVisible(live.actions["quench"].isEnabled())
        header.buttons["analyses"].setEnabled(bool(recording and recording.run))
        header.buttons["safe"].setVisible(bool(live.test or (recording and recording.header)))
        parts = ["ALARM" if alarmed else "", name + SIMULATED_MARK if simulated else name, "boilbench"]
        self.setWindowTitle(" – ".join(filter(None, parts)))

    def _show_busy(self, doing: str) -> None:
        if doing != self._busy:
            self._busy = doing
            self.start_page.setEnabled(not doing)
            self.header.subtitle.say(doing or self._details)

    def _show_written(self, path: Path, notes: list[str]) -> None:
        opening = Offer("Open it", partial(QDesktopServices.openUrl, QUrl.fromLocalFile(path.absolute())))
        self.notice.say("  ".join([f"Wrote {path}", *notes]), opening)

    # Trouble.

    def show_error(self, error: BaseException, consequence: str = "") -> None:
        if isinstance(error, USER_ERRORS) and not consequence:
            dialogs.tell(self, "boilbench", describe(error))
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
        if QGuiApplication.instance().isSavingSession():  # type: ignore[union-attr]
            # Nobody may be there to answer, and the engine makes the bench safe by itself.
            event.accept()
        elif self.live.test:
            by_hand = self.live.state.by_hand if self.live.state else ""
            heat = f"; you must switch {by_hand} off by hand" if by_hand else " and makes the bench safe"
            text = f"A test is running. Closing stops it{heat}. The run keeps its data."
            dialogs.ask(self, "Close", text, {"Stop the test and close": self.leave})
        elif not self.leaving and not all(editor.close() for editor in self.findChildren(Editor)):
            return
        elif self.workspace and self.workspace.unsaved and not self.leaving:
            self.editing.if_nothing_is_lost(self.leave)
        else:
            self.settings.setValue("window/geometry", self.saveGeometry())
            event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.review.open(*(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()))


def _is_demo(run: Run) -> bool:
    """Its simulated bench went when it ended."""
    simulation = run.processing.rig.simulation
    return bool(simulation and simulation.control_port is None)
