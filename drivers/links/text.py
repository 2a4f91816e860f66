"""Commands and replies as lines of text, over any VISA address.

Three rules keep a reply with its question. After opening, lines are dropped until the instrument answers
a query whose reply no reading resembles. Nothing may be waiting when a query goes out. Every reply must
have the expected form, whole. A breach closes the link.
"""

import math
import re
import time
from collections import deque

from drivers.base import Fault
from drivers.links.link import Link
from drivers.links.ports import Port
from drivers.links.visa import VisaSettings, open_port

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?0?\d{1,2})?"
_LINE = re.compile(rb"([^\r\n]*)[\r\n]")
_XON_XOFF = b"\x11\x13"
_PANEL_HINT = "Check that the instrument is on, that the address and model are right, and its panel settings"


class TextLink(Link):
    """Replies may end in CR, LF or both. Patterns are regular expressions, in either letter case."""

    def __init__(self, address: str, settings: VisaSettings, terminator: str, echoes: bool = False) -> None:
        serial = (
            f" (the rig says {settings.baud_rate} baud, {settings.data_bits} data bits, "
            f"parity {settings.parity}, flow control {settings.flow_control})"
        )
        hint = _PANEL_HINT + (serial if address.upper().startswith("ASRL") else "") + "."
        super().__init__(address, settings.timeout_s, hint)
        self._settings = settings
        self._terminator = "\n" if address.upper().startswith(("GPIB", "USB")) else terminator
        self._echoes_due: deque[str] = deque(maxlen=16 if echoes else 0)
        self._spare_identity: str | None = None

    def open(self) -> None:
        self._echoes_due.clear()
        self._spare_identity = None
        super().open()

    def _open_port(self) -> Port:
        return open_port(self.address, self._settings)

    def write(self, *commands: str) -> None:
        """Send commands that have no reply."""
        for command in commands:
            self._echoes_due.append(command.upper())
            self._send((command + self._terminator).encode("ascii"))

    def write_unchecked(self, command: str) -> None:
        """Send an acknowledged command on a link that may be out of step. Follow it with `identify`."""
        self.write(command)
        self._next_line(time.monotonic() + min(self.timeout_s, 0.25))

    def identify(self, query: str, pattern: str) -> str:
        """Get in step: ask, and drop every line until one holds `pattern`. Return it from the match on."""
        heard = ""
        for _ in range(2):  # Some units lose the first command after the port opens.
            self.write(query)
            deadline = time.monotonic() + self.timeout_s / 2
            while (line := self._next_line(deadline)) is not None:
                # The first half of an old reply may be stuck to the front.
                if found := re.search(pattern, line, re.IGNORECASE):
                    self._spare_identity = pattern
                    return line[found.start() :]
                heard = line
        heard = heard or self._partial_line()
        if heard:
            raise self.fail(f"the reply to {query} was {heard[:80]!a}, which is not this model's")
        raise self.fail(f"no reply to {query} within {self.timeout_s:g} s", Fault.NO_REPLY)

    def query(self, command: str, pattern: str = ".+", extra_s: float = 0.0) -> re.Match[str]:
        """Ask, and match the whole reply. `extra_s` is the time that the instrument needs for the work."""
        wait_s = self.timeout_s + extra_s
        match = self.query_if_known(command, pattern, wait_s)
        if match is None:
            raise self.fail(f"no reply to {command} within {wait_s:.3g} s", Fault.NO_REPLY)
        return match

    def query_if_known(self, command: str, pattern: str, wait_s: float) -> re.Match[str] | None:
        """None for silence, with the link left open. Follow that with a query whose reply looks different."""
        # `identify` may have met the answer to an earlier attempt, with its own still to come.
        spare, self._spare_identity = self._spare_identity, None
        if spare is None:
            self._require_silence(command)
        self.write(command)
        deadline = time.monotonic() + wait_s
        line = self._next_line(deadline)
        while spare and line and re.search(spare, line, re.IGNORECASE):
            line = self._next_line(deadline)
        if line is None:
            if partial := self._partial_line():
                raise self.fail(f"the reply to {command} broke off after {partial[:80]!a}")
            return None
        match = re.fullmatch(pattern, line, re.IGNORECASE)
        if match is None:
            raise self.fail(f"unexpected reply to {command}: {line[:80]!a}")
        return match

    def number(self, command: str, extra_s: float = 0.0) -> float:
        return float(self.query(command, NUMBER, extra_s)[0])

    def confirm(self, command: str, expected: float, tolerance: float = 0.0) -> None:
        """Read a setting back. A reply that lists several values must hold `expected` throughout."""
        reply = self.query(command, rf"{NUMBER}(?:, ?{NUMBER})*")[0]
        if not all(
            math.isclose(float(v), expected, rel_tol=1e-6, abs_tol=tolerance) for v in reply.split(",")
        ):
            raise self.fail(
                f"{command} gives {reply[:80]}, not {expected:g}",
                Fault.REFUSED,
                "Check that this unit allows the value, and that nobody is using its panel.",
            )

    def _require_silence(self, command: str) -> None:
        self._collect()
        unasked = self._buffered_line() or self._partial_line()
        if unasked and not any(echo.startswith(unasked.upper()) for echo in self._echoes_due):
            raise self.fail(f"{unasked[:80]!a} came unasked, before {command}")

    def _next_line(self, deadline: float) -> str | None:
        while (line := self._buffered_line()) is None:
            if not self._collect_before(deadline):
                return None
        return line

    def _buffered_line(self) -> str | None:
        while match := _LINE.match(self._buffer):
            self._buffer = self._buffer[match.end() :]
            line = _decode(match[1])
            if line.upper() in self._echoes_due:
                self._echoes_due.remove(line.upper())
            elif line:
                return line
        return None

    def _partial_line(self) -> str:
        return _decode(self._buffer)


def _decode(raw: bytes) -> str:
    return raw.translate(None, _XON_XOFF).decode("ascii", "replace").strip(" ")
