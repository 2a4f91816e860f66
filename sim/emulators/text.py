"""Instruments that take lines of text."""

import math
import re
from abc import abstractmethod
from typing import ClassVar

from sim.emulators.base import Emulator
from sim.emulators.server import Client

MAX_LINE_BYTES = 4096
CR = re.compile(rb"\r")
LF = re.compile(rb"\n")
CR_OR_LF = re.compile(rb"[\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


class Refusal(Exception):
    """A command is refused, with the instrument's own error code."""

    def __init__(self, code: int) -> None:
        self.code = code


def decimal(text: str, error_code: int) -> float:
    """A finite number as instruments spell it, which is stricter than `float`."""
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise Refusal(error_code)
    return value


class TextEmulator(Emulator):
    """Cuts the input at `terminator`, and ends each reply with `ending`."""

    terminator: ClassVar[re.Pattern[bytes]] = LF
    ending = b"\n"
    echoes_bytes: ClassVar[bool] = False

    @abstractmethod
    def _answer(self, command: str) -> str | None:
        """Obey one line and return its reply, if it has one."""

    def _overflow(self) -> str | None:
        """React to a line too long to hold."""
        return None

    def _echo(self, command: str) -> bytes:
        return b""

    def _encode(self, reply: str) -> bytes:
        return reply.encode("ascii", "replace") + self.ending

    def _receive(self, client: Client, data: bytes) -> None:
        line = client.line
        while data:
            end = self.terminator.search(data)
            cut = end.end() if end else len(data)
            piece, data = data[:cut], data[cut:]
            if self.echoes_bytes and "silent" not in self._conditions:
                self._send(client, piece)
            line.received += piece
            if len(line.received) > MAX_LINE_BYTES:
                line.received.clear()
                line.overflowed = True
            if end:
                command = line.received.decode("ascii", "replace").strip()
                overflowed, line.overflowed = line.overflowed, False
                line.received.clear()
                if command or overflowed:
                    self._obey(client, command, overflowed)

    def _obey(self, client: Client, command: str, overflowed: bool) -> None:
        self.log.append("(line too long)" if overflowed else command)
        if "silent" in self._conditions:
            return
        if echo := self._echo(command):
            self._send(client, echo)
        reply = self._overflow() if overflowed else self._answer(command)
        self._reply(client, b"" if reply is None else self._encode(reply))
