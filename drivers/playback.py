"""Plays a trace back to the drivers, with no instrument, so that a lab's report of a fault becomes a test."""

import json
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from drivers.base import Driver, Fault, Input, InstrumentError
from drivers.clock import SteppedClock
from drivers.links.ports import Port
from drivers.links.wiretap import WIRETAP
from drivers.registry import driver_class
from drivers.trace import BYTES_AS_TEXT, CALLS, FORMAT_VERSION

_MAX_BYTES = 500_000_000
_Event = dict[str, Any]


class TraceMismatch(Exception):
    """The driver did something other than what the trace holds, so the rest of its replies do not apply."""


class PlayedCall(NamedTuple):
    """What came of one call on playing it back: a result, or an error."""

    call: str
    arguments: tuple[Any, ...]
    result: Any = None
    error: InstrumentError | None = None


def play_back(
    path: Path | str, instrument: str, changes: Mapping[str, Any] | None = None
) -> list[PlayedCall]:
    """Make a fresh driver as the trace describes it, and repeat every call with the replies recorded.

    No port is opened. A silence takes as long as it did on the bench.

    Args:
        instrument: Its name in the rig file.
        changes: Settings to replace, such as the path of a register map on this computer.

    Raises:
        ValueError: the file is not a trace, or does not hold this instrument.
        TraceMismatch: the driver sends something else than it did then.
    """
    events = _read(Path(path))
    if instrument not in events:
        raise ValueError(
            f"{path}: there is no {instrument} in it; it holds {', '.join(events) or 'nothing'}."
        )
    clock = SteppedClock(math.inf)
    try:
        driver = _driver(events[instrument][0], clock, changes or {})
        # A driver behaves differently while it has neighbours on its line.
        neighbours = [_neighbour(own[0], driver, clock) for name, own in events.items() if name != instrument]
        tape = _Tape(events[instrument])
        played = []
        while call := tape.next_call():
            clock.reach(call["clock_s"])
            played.append(tape.play(driver, call))
        del neighbours
    except (KeyError, TypeError) as error:
        raise ValueError(f"{path}: the trace of {instrument} is damaged ({error!r}).") from error
    return played


def _read(path: Path) -> dict[str, list[_Event]]:
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError(
            f"{path}: a trace of over {_MAX_BYTES // 10**6} MB cannot be played; cut off its end."
        )
    events: dict[str, list[_Event]] = defaultdict(list)
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            try:
                event = json.loads(line)
                if number > 1:
                    events[event["instrument"]].append(event | {"line": number})
                elif event["format_version"] != FORMAT_VERSION:
                    raise ValueError(f"this boilbench reads version {FORMAT_VERSION} only")
            except (ValueError, KeyError, TypeError, RecursionError) as error:
                if line.endswith(b"\n") or number == 1:  # A crash may cut the last line short.
                    raise ValueError(f"{path}, line {number}: this is not a trace ({error}).") from error
    return events


def _driver(introduction: _Event, clock: SteppedClock, changes: Mapping[str, Any]) -> Driver:
    kind = driver_class(introduction["model"])
    settings = kind.settings_type.model_validate(introduction["settings"] | changes)
    return kind(settings, clock, [Input(**item) for item in introduction["inputs"]])


def _neighbour(introduction: _Event, driver: Driver, clock: SteppedClock) -> Driver | None:
    same_line = introduction["settings"]["address"] == driver.settings.address
    return _driver(introduction, clock, {}) if same_line else None


def _raise_any_error(event: _Event) -> None:
    if "fault" in event:
        raise InstrumentError(event["error"], Fault(event["fault"]), event["hint"])
    if "error" in event:
        raise OSError(event["error"])


class _Tape:
    def __init__(self, events: list[_Event]) -> None:
        self._events = deque(event for event in events[1:] if event["event"] != "close")
        # A call that the trace breaks off in is left out.
        while self._events and self._events[-1]["event"] != "return":
            self._events.pop()

    def next_call(self) -> _Event | None:
        """What the last call left unread is passed over, as a mended driver may need less."""
        while self._events:
            if (event := self._events.popleft())["event"] == "call" and event["call"] in CALLS:
                return event
        return None

    def play(self, driver: Driver, call: _Event) -> PlayedCall:
        name, arguments = call["call"], tuple(call["arguments"])
        token = WIRETAP.set(self)
        try:
            return PlayedCall(name, arguments, getattr(driver, name)(*arguments))
        except InstrumentError as error:
            return PlayedCall(name, arguments, error=error)
        finally:
            WIRETAP.reset(token)

    def _take(self, **wanted: str) -> _Event:
        event = self._events[0]
        if any(event.get(key) != value for key, value in wanted.items()):
            found = {key: event[key] for key in wanted if key in event}
            raise TraceMismatch(f"line {event['line']}: the trace has {found}, and the driver did {wanted}.")
        _raise_any_error(self._events.popleft())
        return event

    def call(self, name: str, action: Callable[[], Any]) -> Any:
        return self._take(event="library", call=name)["result"]

    def port(self, address: str, opener: Callable[[], Port]) -> Port:
        self._take(event="open")
        return self

    def send(self, message: bytes) -> None:
        self._take(event="send", data=message.decode(BYTES_AS_TEXT))

    def receive(self, wait_s: float) -> bytes:
        event = self._events[0]
        if event["event"] == "receive" and (wait_s or not event["awaited"]):
            return bytes(self._take(event="receive")["data"], BYTES_AS_TEXT)
        time.sleep(wait_s)
        return b""

    def close(self) -> None:
        """No port was opened."""
