"""SCPI: short and long keywords in either case, compound commands and the error queue."""

import inspect
import itertools
import re
from abc import abstractmethod
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, ClassVar

from sim.emulators.text import Refusal, TextEmulator, decimal

Handler = Callable[..., str | None]
Commands = dict[str, Handler]

ERRORS = {
    0: "No error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -213: "INIT ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data stale",
    -350: "Error queue overflow",
    -363: "Input buffer overrun",
}
_PARAMETER = re.compile(r"(?:\([^)]*\)?|[^,(])+")


@cache
def spellings(pattern: str) -> frozenset[str]:
    """Every upper-case form of a header as manuals print it, such as `[SENSe:]VOLTage[:DC]:RANGe?`."""
    choices = [
        {word.upper(), re.sub("[a-z]", "", word)} | ({""} if optional else set())
        for optional, word in re.findall(r"(\[?):?([*\w]+)", pattern)
    ]
    mark = "?" if pattern.endswith("?") else ""
    return frozenset(":".join(filter(None, words)) + mark for words in itertools.product(*choices))


def keyword(text: str, *patterns: str) -> str:
    """The short form of whichever pattern `text` spells."""
    for pattern in patterns:
        if text.upper() in spellings(pattern):
            return re.sub(r"\[.*?\]|[a-z]", "", pattern)
    raise Refusal(-224)


def switch(text: str) -> bool:
    return keyword(text, "ON", "OFF", "1", "0") in ("ON", "1")


def number(text: str, low: float, high: float, default: float | None = None) -> float:
    if text[:1].isalpha():
        named = {"MIN": low, "MAX": high, "DEF": low if default is None else default}
        return named[keyword(text, "MINimum", "MAXimum", "DEFault")]
    value = decimal(text, -104)
    if not low <= value <= high:
        raise Refusal(-222)
    return value


def without_unit(text: str, unit: str) -> str:
    """A number may be followed by its unit, as in `VOLT 10 V`."""
    return re.sub(rf"(?i)(?<=[\d.]) *{unit}$", "", text)


def step_up(text: str, steps: tuple[float, ...], default: float | None = None) -> float:
    """The lowest of `steps` that holds the value asked for."""
    value = number(text, 0, steps[-1], default)
    return next(step for step in steps if step >= value)


def flag(value: object) -> str:
    return "1" if value else "0"


def _check_count(handler: Any, count: int) -> None:
    """A handler's own signature says how many parameters its command takes."""
    code = handler.__code__
    most = code.co_argcount - hasattr(handler, "__self__")
    if count < most - len(handler.__defaults__ or ()):
        raise Refusal(-109)
    if count > most and not code.co_flags & inspect.CO_VARARGS:
        raise Refusal(-108)


class ScpiEmulator(TextEmulator):
    """A refused command queues an error, and a refused query sends no reply."""

    identity: str
    queue_length: ClassVar[int] = 20
    error_texts: ClassVar[dict[int, str]] = ERRORS
    code_format: ClassVar[str] = "+d"
    relative_headers: ClassVar[bool] = True

    @abstractmethod
    def _commands(self) -> Commands:
        """The model's headers, each with a function of the command's parameters."""

    @abstractmethod
    def _reset(self) -> None: ...

    def _power_on(self) -> None:
        self._errors: list[int] = []
        self._events = 128  # The standard event register's power-on bit.
        self._reset()

    def _common_commands(self) -> Commands:
        return {
            "*IDN?": lambda: self.identity,
            "*RST": self._reset,
            "*CLS": self._clear_status,
            "*OPC?": self._when_complete,
            "*WAI": self._wait,
            "*ESR?": self._read_events,
            "*STB?": lambda: format(4 if self._errors else 0, self.code_format),
            "SYSTem:ERRor[:NEXT]?": self._next_error,
            "SYSTem:REMote": lambda: None,
            "SYSTem:LOCal": lambda: None,
        }

    @cached_property
    def _handlers(self) -> Commands:
        commands = self._common_commands() | self._commands()
        return {form: handler for pattern, handler in commands.items() for form in spellings(pattern)}

    def _answer(self, command: str) -> str | None:
        replies = []
        path = ""
        for statement in filter(str.strip, command.split(";")):
            header, *rest = statement.split(None, 1)
            header = header.upper()
            if not header.startswith("*"):
                # After a semicolon, a header without a leading colon continues the previous branch.
                header = header[1:] if header.startswith(":") else path + header
                if self.relative_headers:
                    path = header[: header.rfind(":") + 1]
            try:
                reply = self._execute(header, [part.strip() for part in _PARAMETER.findall("".join(rest))])
            except Refusal as refusal:
                self._queue_error(refusal.code)
                if -200 < refusal.code <= -100:  # A syntax error discards the rest of the line.
                    break
            else:
                if reply is not None:
                    replies.append(reply)
        return ";".join(replies) if replies else None

    def _execute(self, header: str, parameters: list[str]) -> str | None:
        handler = self._handlers.get(header)
        if handler is None:
            raise Refusal(-113)
        _check_count(handler, len(parameters))
        return handler(*parameters)

    def _overflow(self) -> None:
        self._queue_error(-363)

    def _queue_error(self, code: int) -> None:
        self._events |= {1: 32, 2: 16}.get(-code // 100, 8)
        if len(self._errors) < self.queue_length:
            self._errors.append(code)
        else:
            self._errors[-1] = -350

    def _next_error(self) -> str:
        code = self._errors.pop(0) if self._errors else 0
        return f'{code:{self.code_format}},"{self.error_texts[code]}"'

    def _clear_status(self) -> None:
        self._errors.clear()
        self._events = 0

    def _read_events(self) -> str:
        events, self._events = self._events, 0
        return format(events, self.code_format)

    def _wait(self) -> None:
        """Hold later replies until the work under way is done."""

    def _when_complete(self) -> str:
        self._wait()
        return "1"

    def _setting(
        self, pattern: str, name: str, parse: Callable[[str], Any] = switch, show: Callable[[Any], str] = flag
    ) -> Commands:
        """A command and its query that only keep the attribute `name`."""
        return {
            pattern: lambda text: setattr(self, name, parse(text)),
            pattern + "?": lambda: show(getattr(self, name)),
        }
