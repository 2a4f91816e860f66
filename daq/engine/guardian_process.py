"""The guardian itself: it listens for the engine's heartbeats, and makes the bench safe when they stop."""

import contextlib
import json
import os
import queue
import signal
import socket
import stat
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.engine.claims import attempt_lock
from daq.engine.left_on import LeftOn, controller_of
from daq.engine.pipes import take_over, without_controls
from daq.engine.shutdown import holding_shutdown
from daq.files.locks import HeldLock, LockHeld
from drivers.base import Actuator, Fault, InstrumentError
from drivers.clock import Clock
from drivers.registry import driver_class

SILENCE_S = 3.0
READY, DISMISS = b"r", "dismiss"
#: After this long the operator is told to switch off by hand. The attempts go on.
_ALARM_AFTER_S = 10.0
_PAUSE_S, _PAUSE_AFTER_ALARM_S = 0.2, 1.0
#: A simulated heater harms nobody, so one that never answers does not keep a process for ever.
_SIMULATED_LIMIT_S = 3600.0
_sending: list[threading.Thread] = []


@dataclass(frozen=True)
class GuardianReport:
    output: LeftOn
    #: True only where the safe state was read back from the instrument.
    safe: bool
    text: str


def announce(report: GuardianReport) -> None:
    """Everything that the guardian has to say passes through here."""
    _print(report.text)
    # Imported only now, so that the guardian is ready quickly and its first attempt waits for nothing.
    from daq.notifying.sending import Notice, send_apart

    title = f"The guardian has acted{' (simulated)' if report.output.simulated else ''}"
    notice = Notice(title if report.safe else f"ALARM. {title}", report.text, "failure")
    _sending.append(send_apart(notice, _print))


def _print(text: str) -> None:
    with contextlib.suppress(OSError):  # The terminal may have gone with the engine.
        print(f"boilbench guardian: {without_controls(text)}\n", end="", file=sys.stderr, flush=True)


class Rescue:
    """Tries one output until it is safe, or until someone else answers for it.

    Args:
        cause: Why the guardian acts, as the start of a sentence.
        free_the_port: Called after a failed attempt.
        control_port: Where the simulator listens, if the output is simulated.
    """

    def __init__(
        self,
        driver: Actuator,
        output: LeftOn,
        cause: str,
        free_the_port: Callable[[], None] = lambda: None,
        control_port: int | None = None,
    ) -> None:
        self._driver, self._output, self._cause = driver, output, cause
        self._free_the_port, self._control_port = free_the_port, control_port
        self._noted = False
        self._error: Exception | None = None

    def run(self) -> None:
        began, alarmed = time.monotonic(), False
        self._note()
        with _holding(self._output.guardian_lock):
            while not self._attempt():
                waited = time.monotonic() - began
                if self._output.simulated and self._simulator_has_gone(waited):
                    return self._say(f"COULD NOT BE MADE SAFE ({self._error}), and its simulator has gone.")
                if self._error and waited >= _ALARM_AFTER_S and not alarmed:
                    alarmed = True
                    self._say(
                        f"COULD NOT BE MADE SAFE ({self._error}). Switch it off by hand. The attempts go on."
                    )
                time.sleep(_PAUSE_AFTER_ALARM_S if alarmed else _PAUSE_S)
                if self._noted and self._output.is_superseded():
                    return self._say("is left to the operator or to a later test.")
            self._output.strike_out()
        return self._say("is safe.", safe=True)

    def _attempt(self) -> bool:
        """A new controller makes its claim first and then waits for this lock, so the two never overlap."""
        with _holding(attempt_lock(self._output)):
            if controller_of(self._output.line) not in (None, "", self._output.token):
                return False
            try:
                self._driver.make_safe()
                return True
            except Exception as error:  # A lab's own driver may raise anything.
                is_news, self._error = str(error) != str(self._error), error
            finally:
                with contextlib.suppress(Exception):
                    self._driver.close()
            if is_news and not (self._noted and self._output.is_superseded()):
                self._note()
        self._free_the_port()
        return False

    def _note(self) -> None:
        """A note that cannot be written is no reason to leave the heater on."""
        with contextlib.suppress(OSError):
            if self._noted or not (self._output.path.exists() and self._output.is_superseded()):
                self._output.model_copy(update={"error": str(self._error or "")}).note()
            self._noted = True

    def _simulator_has_gone(self, waited_s: float) -> bool:
        if waited_s > _SIMULATED_LIMIT_S:
            return True
        if self._control_port is None:
            refused = isinstance(self._error, InstrumentError) and self._error.fault == Fault.DISCONNECTED
            return refused and waited_s > SILENCE_S
        try:
            socket.create_connection(("127.0.0.1", self._control_port), 5).close()
        except OSError as error:
            return isinstance(error, ConnectionRefusedError)
        return False

    def _say(self, outcome: str, *, safe: bool = False) -> None:
        announce(GuardianReport(self._output, safe, f"{self._cause}; {self._output.instrument} {outcome}"))


def _holding(path: Path) -> contextlib.ExitStack:
    """Goes on without the lock if it cannot be had."""
    held = contextlib.ExitStack()
    with contextlib.suppress(LockHeld, OSError):
        held.callback(HeldLock(path).release)
    return held


class _Killer:
    """A hung engine can hold a port that admits one program only. Its run file survives a kill."""

    def __init__(self, engine: int) -> None:
        self._victims = [engine]

    def __call__(self) -> None:
        # Once only, since the number may pass to another process.
        with contextlib.suppress(IndexError, OSError):
            os.kill(self._victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))


def _driver(entry: Mapping[str, Any]) -> Actuator:
    kind = driver_class(entry["model"])
    driver = kind(kind.settings_type.model_validate(entry["settings"]), Clock())
    assert isinstance(driver, Actuator)
    return driver


def _listen(pipe: int, heard: "queue.SimpleQueue[Any]") -> None:
    with open(pipe, "rb") as lines:
        for line in lines:
            if line.endswith(b"\n"):
                heard.put(json.loads(line))
    heard.put(None)


def _keep_watch(heard: "queue.SimpleQueue[Any]", drivers: Mapping[str, Actuator]) -> str | None:
    """Returns "gone" or "hung", or None if the engine leaves it nothing to do."""
    message = heard.get()
    if message is None:  # Before its first heartbeat the engine has touched no output.
        return None
    while isinstance(message, dict):
        for name, handover in message.items():
            with contextlib.suppress(Exception):  # A lab's own driver may raise anything.
                drivers[name].take_over(handover)
        try:
            message = heard.get(timeout=SILENCE_S)
        except queue.Empty:
            return "hung"
    return None if message == DISMISS else "gone"


def _let_go_of_a_pipe() -> None:
    """A script that waits for the end of the engine's messages must not wait for the guardian's too."""
    with contextlib.suppress(OSError):
        mode = os.fstat(2).st_mode
        if stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def _guard(orders: Mapping[str, Any], heard: "queue.SimpleQueue[Any]") -> None:
    drivers = {name: _driver(entry) for name, entry in orders["actuators"].items()}
    outputs = [LeftOn.model_validate(output) for output in orders["outputs"]]
    with contextlib.suppress(OSError):
        os.write(1, READY)
    if not (fate := _keep_watch(heard, drivers)):
        return
    cause = "the engine hung" if fate == "hung" else "the engine has gone"
    free_the_port = _Killer(orders["engine"]) if fate == "hung" else lambda: None
    with ThreadPoolExecutor(len(drivers)) as pool:
        rescues = [
            Rescue(drivers[o.instrument], o, cause, free_the_port, orders["control_port"]) for o in outputs
        ]
        work = [pool.submit(rescue.run) for rescue in rescues]
        if wait(work, 2.5 * _ALARM_AFTER_S).not_done:
            _let_go_of_a_pipe()
    for each in work:
        each.result()


def main() -> None:
    # A shutdown signals every process at once; the guardian must outlast the engine.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    heard: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(take_over(0), heard), daemon=True).start()
    if orders := heard.get():
        # Windows ends it last, so an engine that is still there by then is of no more use.
        with holding_shutdown(lambda _: heard.put(None), last=True):
            _guard(orders, heard)
    for thread in _sending:
        thread.join()
