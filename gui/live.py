"""A test under way: takes in the engine's messages, and passes the operator's requests on."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from queue import SimpleQueue

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLayout, QWidget

from boilbench.analysis.scans import Moment
from boilbench.analysis.sources import load_points, points_of_test
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import demo_engine, new_demo_path
from daq.engine.engine import Engine
from daq.engine.messages import Action, Message, Outcome, Point, Request, Scan, Started, State
from daq.files.sections import ZERO_CELSIUS
from daq.processing.runs import Processing
from daq.runfile.layout import Event
from gui import dialogs
from gui.desk import Desk
from gui.history import TIME
from gui.recording import Recording
from gui.widgets import action, label, row
from reduction.fluids.refrigerants import refrigerant_names
from reduction.quantities import typeset
from reduction.table import Row, length_of, row_of, table_of

#: A window that has fallen behind catches up over several turns, and answers clicks between them.
_MOST_MESSAGES_A_TURN = 1000


@dataclass(frozen=True)
class ReadyTest:
    engine: Engine
    #: What a resumed run already holds.
    earlier: Recording | None
    #: Called once the test is over.
    release: Callable[[], None]


def make_ready(engine: Engine, release: Callable[[], None] = lambda: None) -> ReadyTest:
    """Slow. Loading CoolProp stalls every thread, which the guardian would take for a hang mid-test."""
    refrigerant_names()
    earlier = Recording.of_points(load_points(engine.path)) if engine.path.exists() else None
    return ReadyTest(engine, earlier, release)


def make_demo_ready(bench: str) -> ReadyTest:
    """Its emulators stop when it is released."""
    stack = contextlib.ExitStack()
    engine = stack.enter_context(demo_engine(Choice(bench), new_demo_path(), attended=True))
    return make_ready(engine, stack.close)


class Live(QObject):
    connecting = Signal()
    #: With the `Outcome` and the `Engine`.
    ended = Signal(object, object)
    #: The alarms have changed, and no message from the engine will say so.
    acknowledged = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk, window = desk, desk.widget
        self.test: ReadyTest | None = None
        self.recording: Recording | None = None
        #: How a test ended badly. It stays until it is acknowledged.
        self._ending_alarm = ""
        self._inbox: SimpleQueue[Message] = SimpleQueue()
        self._points: list[Row] = []
        self._scans: list[Scan] = []

        def request(text: str, what: Action, keys: str, hint: str) -> QAction:
            return action(window, text, partial(self.submit, Request(what)), keys, hint)

        self.actions = {
            "pause": action(
                window, "Pause", self._pause, "F5", "Hold the plan, or let it go on; the heat stays"
            ),
            "skip": request("Skip", "skip", "F6", "Go on to the next step"),
            "repeat": request("Repeat", "repeat", "F7", "Do the step again"),
            "point": request("Take point", "point", "F8", "Record a point now, steady or not"),
            "quench": request("Mark quench", "quench", "F9", "Press at the moment you quench the boiling"),
            "setpoint": action(
                window, "Set point…", self._ask_setpoint, "F3", "Set a bath or supply by hand"
            ),
            "note": action(window, "Note…", self._ask_note, "F2", "Add a note to the run's log"),
            "stop": action(
                window, "Stop…", self._ask_stop, "Ctrl+.", "End the test, and make the bench safe"
            ),
            "done": request("Done", "done", "Ctrl+Return", "I have done what was asked"),
            "reset": action(window, "Reset", self._reset, "", "Clear the alarm, once its cause is gone"),
            "safe": request("Make safe", "safe", "F12", "Heater off, bath to its safe set point"),
        }
        self.actions["safe"].setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        for command in self.actions.values():
            command.setAutoRepeat(False)
        desk.requests.exclude.connect(lambda name: self.submit(Request("exclude", name)))
        desk.requests.include.connect(lambda name: self.submit(Request("include", name)))

    @property
    def state(self) -> State | None:
        return self.recording.state if self.recording else None

    @property
    def _controls_the_heat(self) -> bool:
        return bool(self.test and self.test.engine.wiring.demand_ranges())

    def begin(self, test: ReadyTest) -> None:
        self.test, self._inbox, self._ending_alarm = test, test.engine.watch(), ""
        self._desk.testing = True
        self.connecting.emit()
        test.engine.start()

    def submit(self, request: Request) -> None:
        if self.test:
            self.test.engine.submit(request)

    def stop_and_wait(self) -> None:
        """For when the window can no longer show the test."""
        if self.test:
            self.submit(Request("stop", "Stopped: the window was closed."))
            self.test.engine.join()
            self.test.release()
            self.test, self._desk.testing = None, False

    def take_messages(self) -> None:
        for _ in range(min(self._inbox.qsize(), _MOST_MESSAGES_A_TURN)):
            self.take(self._inbox.get())
        self._store_scans()

    def take(self, message: Message) -> None:
        if isinstance(message, Started):
            self._start(message)
        elif isinstance(message, Outcome):
            self._end(message)
        elif self.recording and (workspace := self._desk.workspace):
            workspace.stale = True
            match message:
                case Scan():
                    self._scans.append(message)
                case State():
                    self.recording.state = message
                case Point():
                    number = int(message.results["point"])
                    self._points[number - 1 : number] = [dict(message.results)]
                    self.recording.points = replace(self.recording.points, table=table_of(self._points))
                    workspace.revise()
                case Event():
                    self.recording.events.append(message)
                    if message.kind in ("warning", "refused"):
                        self._desk.warned.emit(typeset(message.text))
                    elif message.kind == "reset":
                        self._desk.said.emit("")

    def _store_scans(self) -> None:
        scans, self._scans, recording = self._scans, [], self.recording
        if scans and recording:
            rows = [{**scan.values, TIME: scan.time_s, "scan": scan.count - 1} for scan in scans]
            excluded = recording.state.excluded if recording.state else frozenset()
            recording.append(
                table_of(rows), Moment(scans[-1].count, {**rows[-1], **scans[-1].results}, excluded)
            )

    def _start(self, started: Started) -> None:
        assert self.test
        recording = self.test.earlier or Recording.of_test(self.test.engine.path, Processing(started.header))
        table = recording.points.table
        if run := recording.run:
            recording.points = points_of_test(run.path, run.processing, table)
        self._points = [row_of(table, index) for index in range(length_of(table))]
        self.recording = recording
        self._desk.opened.emit(recording)

    def _end(self, outcome: Outcome) -> None:
        assert self.test
        self._store_scans()
        test, self.test, self.recording = self.test, None, None
        self._desk.testing = False
        if outcome.unsafe:
            self._ending_alarm = (
                f"The safe state of {', '.join(outcome.unsafe)} is NOT confirmed. Switch off by hand."
            )
        elif test.engine.started and outcome.status in ("failed", "tripped"):
            self._ending_alarm = f"The test has ended. {outcome.message}"
        self._desk.background.run(self, f"release {id(test)}", test.release, lambda _: None)
        self.ended.emit(outcome, test.engine)

    def alarms(self) -> list[str]:
        alarms = [alarm.text for alarm in self.state.alarms] if self.state else []
        alarms += filter(None, [self._ending_alarm])
        if self.state and self.state.hold in ("safe", "tripped") and not self._controls_the_heat:
            alarms.append("This rig has no bath or supply to command. Switch the heat off by hand")
        return alarms

    def problems(self) -> list[str]:
        health = self.state.health if self.state else {}
        return [f"{name}: {each.problem}" for name, each in health.items() if each.problem]

    def prompt(self) -> str:
        state = self.state
        if state and state.hold == "safe":
            sent = "The outputs were sent to their safe state. " if self._controls_the_heat else ""
            return f"{sent}The plan is on hold; Resume starts this step again."
        return typeset(state.progress.prompt.text) if state and state.progress.prompt else ""

    def enable_actions(self) -> None:
        state, rig = self.state, self.test.engine.setup.rig if self.test else None
        free = bool(state and state.hold != "tripped")
        enabled = dict.fromkeys(self.actions, state is not None) | {
            "pause": free,
            "setpoint": free and self._controls_the_heat,
            "quench": bool(state and rig and rig.fluorescence),
            "done": bool(state and state.progress.prompt and state.hold != "safe"),
            "reset": bool(self._ending_alarm or (state and not free)),
            "stop": self.test is not None,
            "safe": self.test is not None,
        }
        for name, command in self.actions.items():
            command.setEnabled(enabled[name])
        self.actions["pause"].setText("Resume" if state and state.hold else "Pause")
        self.actions["reset"].setText("Acknowledge" if self._ending_alarm else "Reset")

    def _pause(self) -> None:
        self.submit(Request("resume" if self.state and self.state.hold else "pause"))

    def _reset(self) -> None:
        self._ending_alarm = ""
        self.submit(Request("reset"))
        self.acknowledged.emit()

    def _ask_stop(self) -> None:
        text = "Stop the test? The bench is made safe. The run keeps all its data."
        dialogs.ask(
            self._desk.widget, "Stop the test", text, {"Stop the test": partial(self.submit, Request("stop"))}
        )

    def _ask_note(self) -> None:
        def add(text: str) -> None:
            if self.test:
                self.submit(Request("note", text))
            else:
                dialogs.tell(
                    self._desk.widget, "Note", f"The test has ended, so this note was not stored:\n\n{text}"
                )

        dialogs.ask_text(
            self._desk.widget, "Note", "It goes into the run's log, with the time.", "Note", "Add", add
        )

    def _ask_setpoint(self) -> None:
        assert self.test and self.recording
        ranges, events = self.test.engine.wiring.demand_ranges(), self.recording.events
        instrument, value, hint = QComboBox(), QDoubleSpinBox(), label(style="muted")
        instrument.addItems(list(ranges))
        latest = {e.data["instrument"]: e.data["value"] for e in events if e.kind == "setpoint"}

        def explain() -> None:
            low, high, unit = ranges[instrument.currentText()]
            celsius = f"{value.value() - ZERO_CELSIUS:.2f} °C. " if unit == "K" else ""
            hint.setText(f"{celsius}The rig allows {low:g} to {high:g} {unit}.")

        def choose() -> None:
            low, high, unit = ranges[name := instrument.currentText()]
            value.setRange(low, high)
            value.setSuffix(f" {unit}")
            value.setValue(last if isinstance(last := latest.get(name), float) else low)
            explain()

        def send() -> None:
            value.interpretText()
            self.submit(Request("setpoint", instrument.currentText(), value.value()))

        instrument.currentIndexChanged.connect(choose)
        value.valueChanged.connect(explain)
        choose()
        text = "This pauses the plan. The interlocks stay on, and Resume gives the plan control again."
        fields: dict[str, QWidget | QLayout] = {"Instrument": instrument, "Set point": row(value, hint, None)}
        dialogs.Form(self._desk.widget, "Manual set point", text, fields, "Set", send)
