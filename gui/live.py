"""A test under way: takes in the engine's messages, and passes the operator's requests on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QLayout, QWidget

from daq.engine.engine import Engine
from daq.engine.messages import Action, Message, Outcome, Point, Request, Scan, Started, State
from daq.files.sections import ZERO_CELSIUS
from daq.processing.runs import Processing
from daq.runfile.layout import Event
from gui import dialogs
from gui.history import TIME
from gui.recording import Moment, Recording, read_run
from gui.widgets import action, label, row
from reduction.fluids.refrigerants import refrigerant_names
from reduction.quantities import typeset
from reduction.table import Row, length_of, row_of, table_of

if TYPE_CHECKING:
    from gui.window import MainWindow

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
    return ReadyTest(engine, read_run(engine.path) if engine.path.exists() else None, release)


class Live(QObject):
    #: With the `Outcome`.
    ended = Signal(object)

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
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

    @property
    def state(self) -> State | None:
        return self.recording.state if self.recording else None

    @property
    def _controls_the_heat(self) -> bool:
        return bool(self.test and self.test.engine.wiring.demand_ranges())

    def begin(self, test: ReadyTest) -> None:
        self.test, self._inbox, self._ending_alarm = test, test.engine.watch(), ""
        self._window.show_connecting()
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
            self.test = None

    def take_messages(self) -> None:
        for _ in range(min(self._inbox.qsize(), _MOST_MESSAGES_A_TURN)):
            self.take(self._inbox.get())
        self._store_scans()

    def take(self, message: Message) -> None:
        if isinstance(message, Started):
            self._start(message)
        elif isinstance(message, Outcome):
            self._end(message)
        elif self.recording and (study := self._window.study):
            study.stale = True
            match message:
                case Scan():
                    self._scans.append(message)
                case State():
                    self.recording.state = message
                case Point():
                    number = int(message.results["point"])
                    self._points[number - 1 : number] = [dict(message.results)]
                    self.recording.points = table_of(self._points)
                    study.revise()
                case Event():
                    self.recording.events.append(message)
                    if message.kind in ("warning", "refused"):
                        self._window.notice.say(f"⚠ {typeset(message.text)}")
                    elif message.kind == "reset":
                        self._window.notice.say()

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
        recording.origin, recording.caveats = None, []
        self._points = [row_of(recording.points, index) for index in range(length_of(recording.points))]
        self.recording = recording
        self._window.show_recording(recording)

    def _end(self, outcome: Outcome) -> None:
        assert self.test
        self._store_scans()
        test, self.test, self.recording = self.test, None, None
        if outcome.unsafe:
            self._ending_alarm = (
                f"The safe state of {', '.join(outcome.unsafe)} is NOT confirmed. Switch off by hand."
            )
        elif test.engine.started and outcome.status in ("failed", "tripped"):
            self._ending_alarm = f"The test has ended. {outcome.message}"
        self._window.background.run(self, f"release {id(test)}", test.release, lambda _: None)
        self._window.test_ended(test.engine, outcome)
        self.ended.emit(outcome)

    def alarms(self) -> list[str]:
        alarms = [*(self.state.alarms if self.state else ()), *filter(None, [self._ending_alarm])]
        in_vain = self.state and self.state.hold in ("safe", "tripped") and not self._controls_the_heat
        return alarms + ["This rig has no bath or supply to command. Switch the heat off by hand"] * bool(
            in_vain
        )

    def problems(self) -> list[str]:
        health = self.state.health if self.state else {}
        return [f"{name}: {each.problem}" for name, each in health.items() if each.problem]

    def prompt(self) -> str:
        state = self.state
        if state and state.hold == "safe":
            sent = "The outputs were sent to their safe state. " * self._controls_the_heat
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
        self._window.refresh()

    def _ask_stop(self) -> None:
        text = "Stop the test? The bench is made safe. The run keeps all its data."
        dialogs.ask(
            self._window, "Stop the test", text, {"Stop the test": partial(self.submit, Request("stop"))}
        )

    def _ask_note(self) -> None:
        def add(text: str) -> None:
            if self.test:
                self.submit(Request("note", text))
            else:
                dialogs.tell(
                    self._window, "Note", f"The test has ended, so this note was not stored:\n\n{text}"
                )

        dialogs.ask_text(
            self._window, "Note", "It goes into the run's log, with the time.", "Note", "Add", add
        )

    def _ask_setpoint(self) -> None:
        assert self.test and self.recording
        ranges, events = self.test.engine.wiring.demand_ranges(), self.recording.events
        instrument, value, hint = QComboBox(), QDoubleSpinBox(), label(style="muted")
        instrument.addItems(list(ranges))
        latest = {e.data["instrument"]: e.data["value"] for e in events if e.kind == "setpoint"}

        def explain() -> None:
            low, high, unit = ranges[instrument.currentText()]
            celsius = f"{value.value() - ZERO_CELSIUS:.2f} °C. " * (unit == "K")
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
        dialogs.Form(self._window, "Manual set point", text, fields, "Set", send)
