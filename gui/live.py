"""A test under way: takes in the engine's messages, and passes the operator's requests on."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from queue import SimpleQueue

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication
from shiboken6 import isValid

from boilbench.analysis.scans import Moment
from boilbench.analysis.sources import load_points, points_of_test
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import demo_engine, new_demo_path
from daq.engine.alarms import Alarm
from daq.engine.attention import watch_test
from daq.engine.engine import Engine
from daq.engine.left_on import left_on
from daq.engine.messages import Action, Message, Outcome, Point, Request, Scan, Started, State
from daq.processing.runs import Processing
from daq.runfile.layout import Event
from gui import dialogs
from gui.desk import Desk
from gui.history import TIME
from gui.recording import Recording
from gui.safety import alarm_of
from gui.setpoint import SetpointForm
from gui.widgets import action
from reduction.fluids.refrigerants import refrigerant_names
from reduction.quantities import typeset
from reduction.table import Row, length_of, row_of, table_of

#: A window that has fallen behind catches up over several turns, and answers clicks between them.
_MOST_MESSAGES_A_TURN = 1000
_AFTER_THE_END = "The test has ended. Find the cause before you resume it or start another."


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
    _called = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk, window = desk, desk.widget
        self.test: ReadyTest | None = None
        self.recording: Recording | None = None
        #: Those that outlast their test. They stay until they are acknowledged.
        self._ending_alarms: list[Alarm] = []
        #: Raised when Make safe cannot switch all the heat off.
        self._by_hand: list[Alarm] = []
        self._setpoint_form: SetpointForm | None = None
        self._attention: threading.Thread | None = None
        self._called.connect(QApplication.beep)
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
            "climb": request("Climb to the top first", "climb", "", "Reach the next points from above"),
            "off": action(window, "I have switched it off", self._strike_out),
            "acknowledge": action(window, "Acknowledge", self._acknowledge, "F4", "I have seen the alarm"),
            "reset": request("Reset", "reset", "", "Clear the trip, once its cause is gone"),
            "safe": request("Make safe", "safe", "F12", "Heater off, bath to its safe set point"),
        }
        self.actions["safe"].setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        for command in self.actions.values():
            command.setAutoRepeat(False)
        desk.requests.exclude.connect(lambda name: self.submit(Request("exclude", name)))
        desk.requests.include.connect(lambda name: self.submit(Request("include", name)))
        desk.requests.reject.connect(self._ask_reason)
        desk.requests.restore.connect(lambda numbers: self._judge_points("restore", numbers))
        #: Outputs that an earlier test could not confirm safe.
        self._left_on, self._left_on_seen = left_on(), False

    @property
    def state(self) -> State | None:
        return self.recording.state if self.recording else None

    def begin(self, test: ReadyTest) -> None:
        self.test, self._inbox = test, test.engine.watch()
        self._attention = watch_test(test.engine, self._called.emit, self._desk.warned.emit)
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
        if self._attention:
            self._attention.join()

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
                    self._take_state(message)
                case Point():
                    number = int(message.results["point"])
                    self._points[number - 1 : number] = [dict(message.results)]
                    self.recording.points = replace(self.recording.points, table=table_of(self._points))
                    workspace.revise()
                case Event():
                    self.recording.events.append(message)
                    if message.kind in ("warning", "refused") and "alarm" not in message.data:
                        self._desk.warned.emit(typeset(message.text))
                    elif message.kind == "crisis":
                        self._desk.said.emit(typeset(message.text))

    def _take_state(self, state: State) -> None:
        assert self.recording
        before, self.recording.state = self.state, state
        if not before or before.hold == state.hold:
            return
        if state.hold in ("safe", "tripped"):
            self._close_setpoint_form()
        self._by_hand = []
        if state.hold == "safe" and state.by_hand:
            what, advice = f"This rig cannot switch {state.by_hand} off.", "Switch the heat off by hand."
            self._by_hand = [alarm_of("unsafe", what, "It may still be on.", advice)]

    def _close_setpoint_form(self) -> None:
        """What it holds was meant for a bench that has since been made safe."""
        if self._setpoint_form and isValid(self._setpoint_form):
            self._setpoint_form.reject()
        self._setpoint_form = None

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
        # The test answers for its own outputs from here on, and says if one was found on.
        self.recording, self._left_on = recording, []
        self._desk.opened.emit(recording)

    def _end(self, outcome: Outcome) -> None:
        assert self.test
        self._store_scans()
        test, self.test, self.recording = self.test, None, None
        self._desk.testing = False
        self._close_setpoint_form()
        self._ending_alarms += _outlasting(outcome) if test.engine.started else []
        self._desk.background.run(self, f"release {id(test)}", test.release, lambda _: None)
        self.ended.emit(outcome, test.engine)

    def alarms(self) -> list[Alarm]:
        earlier = [
            replace(alarm_of("unsafe", output.text), acknowledged=self._left_on_seen)
            for output in self._left_on
        ]
        return [*(self.state.alarms if self.state else ()), *self._by_hand, *self._ending_alarms, *earlier]

    def problems(self) -> list[str]:
        health = self.state.health if self.state else {}
        return [f"{name}: {each.problem}" for name, each in health.items() if each.problem]

    def prompt(self) -> str:
        state = self.state
        if not state:
            return ""
        climb = " The next points would be reached from below." if state.progress.climb_offered else ""
        if state.hold == "safe":
            heat = (
                f"Switch {state.by_hand} off by hand."
                if state.by_hand
                else "The outputs were sent to their safe state."
            )
            return f"{heat} The plan is on hold; Resume starts this step again.{climb}"
        if state.hold == "tripped":
            return ""
        return (typeset(state.progress.prompt.text) if state.progress.prompt else "") + climb

    def enable_actions(self) -> None:
        state, rig = self.state, self.test.engine.setup.rig if self.test else None
        free = bool(state and state.hold != "tripped")
        enabled = dict.fromkeys(self.actions, state is not None) | {
            "pause": free,
            "setpoint": bool(free and state and state.outputs),
            "quench": bool(state and rig and rig.fluorescence),
            "done": bool(state and state.progress.prompt and state.hold != "safe"),
            "climb": bool(free and state and state.progress.climb_offered),
            "acknowledge": any(not alarm.acknowledged for alarm in self.alarms()),
            "off": bool(self._left_on),
            "reset": bool(state and not free),
            "stop": self.test is not None,
            "safe": self.test is not None,
        }
        for name, command in self.actions.items():
            command.setEnabled(enabled[name])
        self.actions["pause"].setText("Resume" if state and state.hold else "Pause")

    def _pause(self) -> None:
        self.submit(Request("resume" if self.state and self.state.hold else "pause"))

    def _acknowledge(self) -> None:
        self._ending_alarms, self._by_hand, self._left_on_seen = [], [], True
        if self.state and any(not alarm.acknowledged for alarm in self.state.alarms):
            self.submit(Request("acknowledge"))
        self.acknowledged.emit()

    def _strike_out(self) -> None:
        while self._left_on:
            self._left_on.pop().strike_out()
        self.acknowledged.emit()

    def _ask_reason(self, numbers: list[int]) -> None:
        if self.test:
            text = "They stay in the run with your reason, but out of fits, comparisons and figures."
            then = partial(self._judge_points, "reject", numbers)
            dialogs.ask_text(self._desk.widget, "Reject points", text, "Reason", "Reject", then)

    def _judge_points(self, verdict: Action, numbers: list[int], reason: str = "") -> None:
        for number in numbers:
            self.submit(Request(verdict, reason, number))

    def _ask_stop(self) -> None:
        by_hand = self.state.by_hand if self.state else ""
        heat = f"You must switch {by_hand} off by hand." if by_hand else "The bench is made safe."
        text = f"Stop the test? {heat} The run keeps all its data."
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
        self._close_setpoint_form()
        self._setpoint_form = SetpointForm(
            self._desk.widget, lambda: self.state.outputs if self.state else (), self.submit
        )


def _outlasting(outcome: Outcome) -> list[Alarm]:
    """Stopping a test is no answer to its alarms."""
    alarms = [
        replace(alarm, advice=_AFTER_THE_END, acknowledged=False)
        for alarm in outcome.alarms
        if alarm.kind != "unsafe"
    ]
    if outcome.unsafe:
        what = f"The safe state of {', '.join(outcome.unsafe)} is NOT confirmed."
        alarms.append(alarm_of("unsafe", what, "The heat may still be on.", "Switch off by hand."))
    if outcome.status == "failed":
        alarms.append(alarm_of("supervision", f"The test has failed. {outcome.message}", "", _AFTER_THE_END))
    return alarms
