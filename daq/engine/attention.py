"""Picks from a test's messages what someone elsewhere must know."""

import threading
from collections.abc import Callable, Iterator

from daq.engine.engine import Engine
from daq.engine.messages import Message, Outcome, Scan, State
from daq.engine.procedure import Prompt
from daq.notifying.sending import PATIENCE_S, Notice, Sender, Urgency
from daq.notifying.settings import usable_settings

#: An instrument's fault is news once it has lasted this long. Most pass within a scan or two.
LASTING_S = 120.0


class Attention:
    def __init__(self, name: str) -> None:
        self._name, self._time_s = name, 0.0
        self._alarms: set[tuple[str, float]] = set()
        self._prompt: Prompt | None = None
        #: By instrument: since when it has had a fault, and which of those have been told.
        self._faulty_since: dict[str, float] = {}
        self._told: set[str] = set()

    def notices(self, message: Message) -> Iterator[Notice]:
        if isinstance(message, Scan):
            self._time_s = message.time_s
        elif isinstance(message, State):
            yield from self._of_state(message)
        elif isinstance(message, Outcome):
            yield self._of_ending(message)

    def _notice(self, title: str, text: str, urgency: Urgency) -> Notice:
        return Notice(f"{title}: {self._name}", text, urgency)

    def _of_state(self, state: State) -> Iterator[Notice]:
        standing = {(alarm.key, alarm.since_s): alarm for alarm in state.alarms}
        for identity, alarm in standing.items():
            if identity not in self._alarms:
                yield self._notice("ALARM", alarm.text, "failure")
        self._alarms = set(standing)
        if (prompt := state.progress.prompt) and prompt != self._prompt:
            yield self._notice("You are needed", prompt.text, "warning")
        self._prompt = prompt
        for name, health in state.health.items():
            if not health.problem:
                self._faulty_since.pop(name, None)
                if name in self._told:
                    self._told.remove(name)
                    yield self._notice("Fault over", f"{name} reads normally again.", "info")
            elif (
                self._time_s - self._faulty_since.setdefault(name, self._time_s) >= LASTING_S
                and name not in self._told
            ):
                self._told.add(name)
                yield self._notice("Lasting fault", f"{name}: {health.problem}", "warning")

    def _of_ending(self, outcome: Outcome) -> Notice:
        text = f"{outcome.message} The run holds {outcome.points} points."
        if outcome.unsafe:
            unsafe = f"The safe state of {', '.join(outcome.unsafe)} is NOT confirmed. Switch off by hand."
            return self._notice("ALARM", f"{unsafe} {text}", "failure")
        urgency: Urgency = "failure" if outcome.status in ("tripped", "failed") else "success"
        return self._notice(f"Test {outcome.status}", text, urgency)


def watch_test(
    engine: Engine, sound: Callable[[], object], warn: Callable[[str], object]
) -> threading.Thread:
    """Call before the engine starts. The thread ends once the test's last notice has left, or been given up.

    `sound` and `warn` are called from other threads.
    """
    settings, inbox = usable_settings(warn), engine.watch()
    name = f"{engine.path.name} (simulated)" if engine.setup.rig.simulation else engine.path.name
    attention, sender = Attention(name), Sender(settings.addresses, warn)

    def watch() -> None:
        message = None
        while not isinstance(message, Outcome):
            for notice in attention.notices(message := inbox.get()):
                if engine.started:
                    sender.send(notice)
                    if settings.sound or notice.urgency == "failure":
                        sound()
        sender.close(PATIENCE_S)

    (thread := threading.Thread(target=watch, name="attention", daemon=True)).start()
    return thread
