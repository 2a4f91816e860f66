"""Records every byte between the drivers and their instruments. `drivers.playback` plays it back.

A trace is UTF-8 text with one JSON object on each line; docs/first-contact.md lists their kinds.
"""

import functools
import json
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

from drivers.base import Driver, InstrumentError
from drivers.links.ports import Port
from drivers.links.wiretap import WIRETAP

FORMAT_VERSION = 1
#: What the engine asks of a driver.
CALLS = (
    "connect",
    "read",
    "set_temperature",
    "set_voltage",
    "make_safe",
    "clear_trip",
    "accept_celsius",
    "close",
)
#: Gives each byte the character of the same number, so text stays readable and nothing is lost.
BYTES_AS_TEXT = "latin-1"

_RECORDING: ContextVar["TraceWriter | None"] = ContextVar("recording", default=None)


class TraceWriter:
    """The file is made at the first event. A failure to write it ends the trace, and never the test."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.error: OSError | None = None
        self._file: TextIO | None = None
        self._closed = False
        self._lock = threading.Lock()
        self._origin = time.perf_counter()
        self._header = {"format_version": FORMAT_VERSION, "started": datetime.now().astimezone().isoformat()}

    def write(self, instrument: str, event: str, **details: Any) -> None:
        with self._lock:
            if self._closed or self.error:
                return
            entry = {
                "t": round(time.perf_counter() - self._origin, 6),
                "instrument": instrument,
                "event": event,
            }
            try:
                if self._file is None:
                    # Line by line, so that it is whole up to the moment of a crash.
                    self._file = self.path.open("x", encoding="utf-8", buffering=1)
                    self._file.write(json.dumps(self._header) + "\n")
                self._file.write(json.dumps(entry | details, default=str) + "\n")
            except OSError as error:
                self.error = error

    def close(self) -> None:
        with self._lock, suppress(OSError):
            self._closed = True
            if self._file:
                self._file.close()


@contextmanager
def recording(path: Path) -> Iterator[TraceWriter]:
    """Traces every driver that `follow` is given within the block."""
    writer = TraceWriter(path)
    token = _RECORDING.set(writer)
    try:
        yield writer
    finally:
        _RECORDING.reset(token)
        writer.close()


def follow(name: str, model: str, driver: Driver) -> None:
    """Within `recording`, trace this driver from now on. Otherwise do nothing."""
    if writer := _RECORDING.get():
        recorder = _Recorder(writer, name, model, driver)
        for call in CALLS:
            if hasattr(driver, call):
                setattr(driver, call, recorder.wrap(call, getattr(driver, call)))


def failure_fields(error: InstrumentError) -> dict[str, Any]:
    return {"error": str(error), "fault": int(error.fault), "hint": error.hint}


class _Recorder:
    def __init__(self, writer: TraceWriter, name: str, model: str, driver: Driver) -> None:
        self._write = functools.partial(writer.write, name)
        self._model, self._driver = model, driver
        self._introduced = False
        self._one_at_a_time = threading.Lock()

    def wrap(self, call: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def traced(*arguments: Any) -> Any:
            if WIRETAP.get() is self:  # One of the driver's methods calls another.
                return method(*arguments)
            with self._one_at_a_time:
                if not self._introduced:
                    self._introduced = True
                    settings, inputs = self._driver.settings.model_dump(mode="json"), self._driver.inputs
                    self._write(
                        "instrument", model=self._model, settings=settings, inputs=[*map(asdict, inputs)]
                    )
                self._write("call", call=call, arguments=arguments, clock_s=self._driver.clock.now())
                token = WIRETAP.set(self)
                try:
                    return self._noting("return", lambda: method(*arguments))
                finally:
                    WIRETAP.reset(token)

        return traced

    def call(self, name: str, action: Callable[[], Any]) -> Any:
        return self._noting("library", action, call=name)

    def _noting(self, event: str, action: Callable[[], Any], **details: Any) -> Any:
        try:
            result = action()
        except InstrumentError as error:
            self._write(event, **details, **failure_fields(error))
            raise
        self._write(event, **details, result=result)
        return result

    def port(self, address: str, opener: Callable[[], Port]) -> Port:
        write = functools.partial(self._write, address=address)
        try:
            port = opener()
        except OSError as error:
            write("open", error=str(error))
            raise
        except InstrumentError as error:
            write("open", **failure_fields(error))
            raise
        write("open")
        return _RecordedPort(port, write)


class _RecordedPort:
    def __init__(self, port: Port, write: Callable[..., None]) -> None:
        self._port, self._write = port, write

    def send(self, message: bytes) -> None:
        try:
            self._port.send(message)
        except OSError as error:
            self._write("send", data=message.decode(BYTES_AS_TEXT), error=str(error))
            raise
        self._write("send", data=message.decode(BYTES_AS_TEXT))

    def receive(self, wait_s: float) -> bytes:
        try:
            received = self._port.receive(wait_s)
        except OSError as error:
            self._write("receive", awaited=wait_s > 0, error=str(error))
            raise
        if received:
            self._write("receive", awaited=wait_s > 0, data=received.decode(BYTES_AS_TEXT))
        return received

    def close(self) -> None:
        self._write("close")
        self._port.close()
