"""Lets another process on this computer inject faults into a simulated bench, act on it and see its state.

Each request and each reply is one line of JSON:

    {"command": "inject", "instrument": "scanner", "fault": "overload", "channel": 101}
    {"command": "inject", "instrument": "scanner", "fault": "drifting", "channel": "T3", "value": 0.5}
    {"command": "clear", "instrument": "scanner"}       (every instrument if none is named)
    {"command": "act", "action": "quench", "value": null}
    {"command": "state"}

The reply is {"truth": {...}, "instruments": {name: {...}}} as they stand afterwards, or {"error": "..."}.
A value that is not finite is sent as null.
"""

import json
import math
import socket
import threading
from typing import Any, Self

from sim.bench import Bench
from sim.emulators.server import HOST, Client, Server

MAX_REQUEST_BYTES = 16_384
MAX_REPLY_BYTES = 1_000_000


class ControlError(Exception):
    """The bench refused a request, or could not be reached."""


class ControlServer:
    """Serves `bench` on the loopback `port` while used as a context manager. Port 0 takes a free one."""

    def __init__(self, bench: Bench, port: int = 0) -> None:
        self.bench = bench
        self.port = port

    def __enter__(self) -> Self:
        self._server = Server(
            self._receive, lambda: None, threading.RLock(), serial=False, port=self.port, pty=False
        )
        self.port = self._server.port
        self._server.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.stop()

    def _receive(self, client: Client, data: bytes) -> None:
        line = client.line
        *requests, line.received = (line.received + data).split(b"\n")
        for text in requests:
            if line.overflowed or len(text) > MAX_REQUEST_BYTES:
                reply: dict[str, Any] = {"error": f"A request may have at most {MAX_REQUEST_BYTES} bytes."}
            else:
                reply = self._answer(bytes(text))
            line.overflowed = False
            self._server.send(client, json.dumps(reply).encode("ascii") + b"\n")
        if len(line.received) > MAX_REQUEST_BYTES:
            line.received.clear()
            line.overflowed = True

    def _answer(self, text: bytes) -> dict[str, Any]:
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            return {"error": "A request must be one JSON object on one line."}
        try:
            self._obey(fields)
        except ValueError as error:
            return {"error": str(error)}
        return {
            "truth": _plain(self.bench.truth()),
            "instruments": {name: _plain(state) for name, state in self.bench.instrument_states().items()},
        }

    def _obey(self, fields: dict[str, Any]) -> None:
        match fields:
            case {"command": "inject", "instrument": str(name), "fault": str(fault), **details}:
                if "self" in details:
                    raise ValueError("No fault takes a detail named 'self'.")
                self.bench.inject(name, fault, **details)
            case {"command": "clear", **rest} if rest.keys() <= {"instrument"}:
                chosen = rest.get("instrument")
                self.bench.clear_faults(None if chosen is None else str(chosen))
            case {"command": "act", "action": str(action), **rest} if rest.keys() <= {"value"}:
                value = rest.get("value")
                if value is not None and not (type(value) in (int, float) and abs(value) < 1e300):
                    raise ValueError(f"The value must be a finite number, not {value!r}.")
                self.bench.act(action, value)
            case {"command": "state"}:
                pass
            case _:
                raise ValueError(
                    "The command must be inject (instrument, fault), clear (instrument), "
                    "act (action, value) or state."
                )


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    """Python's own numbers for numpy's, and null for what JSON cannot hold."""
    plain = {name: value.item() if hasattr(value, "item") else value for name, value in values.items()}
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in plain.items()
    }


def request(port: int, command: str, *, timeout_s: float = 10.0, **fields: Any) -> dict[str, Any]:
    """Send one command to the `ControlServer` on `port`, and return the bench's state after it."""
    try:
        with socket.create_connection((HOST, port), timeout_s) as link, link.makefile("rb") as replies:
            link.sendall(json.dumps({"command": command, **fields}).encode("ascii") + b"\n")
            reply = json.loads(replies.readline(MAX_REPLY_BYTES))
    except (OSError, OverflowError, ValueError) as error:
        raise ControlError(f"No simulated bench answers on control port {port}: {error}") from error
    if not isinstance(reply, dict) or not reply.keys() & {"error", "truth"}:
        raise ControlError(f"Port {port} is not a simulated bench's control port.")
    if "error" in reply:
        raise ControlError(reply["error"])
    return reply
