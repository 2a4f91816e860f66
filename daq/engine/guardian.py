"""A small separate process that makes the bench safe if the engine's process dies or hangs.

The engine writes a line of orders to its standard input, then a byte for each heartbeat. The pipe closing, or
falling silent, means that the engine is gone. Pipes behave the same way on Windows.
"""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from daq.engine.pipes import take_over
from daq.errors import InputError
from drivers.base import Actuator
from drivers.clock import Clock
from drivers.registry import driver_class

SILENCE_S = 3.0
_KEEP_TRYING_S = 20.0
_BEAT, _DISMISS, _READY = b".", b"q", b"r"
#: Importing boilbench first keeps a lab's own daq.py or drivers.py from being run.
_START = f"import boilbench; from {__name__} import main; raise SystemExit(main())"


class Guardian:
    """The engine's end. `actuators` maps each instrument's name to its model and checked settings."""

    def __init__(self, actuators: Mapping[str, Mapping[str, Any]]) -> None:
        self._orders = json.dumps({"engine": os.getpid(), "actuators": actuators}).encode("ascii") + b"\n"
        self._last_beat: float | None = None
        self._process = self._spawn()

    def _spawn(self) -> "subprocess.Popen[bytes]":
        # Away from the terminal, so that Ctrl-C or closing it does not take the guardian too.
        detached: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            detached = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
        # It must find the same packages and plug-ins as the engine.
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        process = subprocess.Popen(
            [sys.executable, "-P", "-W", "ignore", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=environment,
            **detached,
        )
        self._send(process, self._orders)
        return process

    @staticmethod
    def _send(process: "subprocess.Popen[bytes]", message: bytes) -> None:
        assert process.stdin
        with contextlib.suppress(OSError):  # `beat` notices that it has gone.
            process.stdin.write(message)

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        if self._process.stdout.read(1) != _READY:
            raise InputError("The safety guardian could not start, so no heat was applied.")

    def beat(self) -> str | None:
        """Returns what went wrong, if the guardian may have acted or had to be replaced."""
        now = time.monotonic()
        gap = now - (self._last_beat or now)
        if self._last_beat is not None and gap < 0.2:
            return None
        self._last_beat = now
        if gap < SILENCE_S and self._process.poll() is None:
            self._send(self._process, _BEAT)
            return None
        self._process.kill()
        self.release(dismiss=False)
        self._process = self._spawn()
        self._send(self._process, _BEAT)
        self._last_beat = time.monotonic()
        return (
            f"the program stood still for {gap:.0f} s" if gap >= SILENCE_S else "the guardian process ended"
        )

    def release(self, *, dismiss: bool) -> None:
        """Undismissed, it makes its own attempt at the safe state."""
        if dismiss:
            self._send(self._process, _DISMISS)
        for pipe in (self._process.stdin, self._process.stdout):
            assert pipe
            pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)


def _report(message: str) -> None:
    with contextlib.suppress(OSError):  # The terminal may have gone with the engine.
        print(f"boilbench guardian: {message}", file=sys.stderr, flush=True)


def _make_safe(driver: Actuator, hung_engine: int | None) -> str | None:
    """Returns the last error if the safe state was never confirmed."""
    deadline = time.monotonic() + _KEEP_TRYING_S
    while True:
        try:
            driver.make_safe()
            return None
        except Exception as error:  # A lab's own driver may raise anything.
            if time.monotonic() > deadline:
                return str(error)
        finally:
            driver.close()
        if hung_engine:
            # A hung engine can hold a port that admits one program only. Its run file survives a kill.
            with contextlib.suppress(OSError):
                os.kill(hung_engine, getattr(signal, "SIGKILL", signal.SIGTERM))
            hung_engine = None
        time.sleep(0.2)


def _listen(pipe: int, heard: "queue.SimpleQueue[bytes]") -> None:
    while byte := os.read(pipe, 1):
        heard.put(byte)
    heard.put(b"")


def main() -> int:
    for stop_signal in (signal.SIGINT, signal.SIGTERM):
        # A shutdown signals every process at once; the guardian must outlast the engine.
        signal.signal(stop_signal, signal.SIG_IGN)
    with open(0, "rb", buffering=0, closefd=False) as pipe:
        line = pipe.readline()
    if not line.endswith(b"\n"):
        return 0
    orders = json.loads(line)
    drivers = {}
    for name, entry in orders["actuators"].items():
        kind = driver_class(entry["model"])
        driver = kind(kind.settings_type.model_validate(entry["settings"]), Clock())
        assert isinstance(driver, Actuator)
        drivers[name] = driver
    with contextlib.suppress(OSError):
        os.write(1, _READY)

    heard: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(take_over(0), heard), daemon=True).start()
    hung = False
    # Before its first heartbeat the engine has touched no output.
    byte = heard.get() or _DISMISS
    try:
        while byte == _BEAT:
            byte = heard.get(timeout=SILENCE_S)
    except queue.Empty:
        hung = True
    if byte == _DISMISS:
        return 0

    with ThreadPoolExecutor(len(drivers)) as pool:
        errors = list(pool.map(lambda d: _make_safe(d, orders["engine"] if hung else None), drivers.values()))
    for name, error in zip(drivers, errors, strict=True):
        outcome = f"COULD NOT BE MADE SAFE ({error}). Switch it off by hand." if error else "is safe."
        _report(f"the engine {'hung' if hung else 'has gone'}; {name} {outcome}")
    return 1 if any(errors) else 0
