"""Several instruments on one serial line or gateway: one open port, used in turns.

Drivers find each other by their line's name, so any process that makes them shares alike, the guardian too.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from weakref import WeakSet, WeakValueDictionary

from drivers.base import Fault, InstrumentError
from drivers.links.addresses import line_of
from drivers.links.ports import Port

#: A unit that stays silent leaves the line to the others for twice as long as it held it, up to this.
_LONGEST_REST_S = 3.0
#: A turn of a silent unit waits out this many time-outs at most.
_TIMEOUTS_IN_A_TURN = 3


class _Line:
    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.seats: WeakSet[Seat] = WeakSet()
        #: Who has the turn, and who comes next. A plain lock could keep one of them waiting for ever.
        self.queue: deque[Seat] = deque()
        self.port: Port | None = None
        self.taps: set[_Tap] = set()
        self.last_unit: int | None = None
        self.last_turn_failed = False
        self.released_at = 0.0

    def drop_port(self) -> None:
        with self.changed:
            port, self.port = self.port, None
            self.taps.clear()
        if port is not None:
            with suppress(OSError):
                port.close()


_LINES: WeakValueDictionary[str, _Line] = WeakValueDictionary()
_LINES_LOCK = threading.Lock()


class _Tap:
    """One unit's hold on the line's port. The port closes with the last tap, or when it fails."""

    def __init__(self, line: _Line) -> None:
        self._line = line

    @contextmanager
    def _port(self) -> Iterator[Port]:
        port = self._line.port
        if port is None or self not in self._line.taps:
            raise ConnectionError("the line that it shares has failed")
        try:
            yield port
        except OSError:
            self._line.drop_port()
            raise

    def send(self, message: bytes) -> None:
        with self._port() as port:
            port.send(message)

    def receive(self, wait_s: float) -> bytes:
        with self._port() as port:
            return port.receive(wait_s)

    def close(self) -> None:
        with self._line.changed:
            if self._line.taps == {self}:
                self._line.drop_port()
            self._line.taps.discard(self)


class Seat:
    """One unit's place on a line. Making it touches no hardware.

    Args:
        unit: Its address on the line.
        usual_s: How long its turn usually takes.
        pause_s: The silence that it needs after another unit has been spoken to.
    """

    def __init__(self, address: str, unit: int, timeout_s: float, usual_s: float, pause_s: float = 0.0):
        self.unit, self._timeout_s, self._usual_s, self._pause_s = unit, timeout_s, usual_s, pause_s
        #: Whether the turn before this one was another unit's, and whether that one failed.
        self.follows_another = self.follows_a_failure = False
        self._held = False
        self._silences = 0
        self._rest_until = 0.0
        with _LINES_LOCK:
            self._line = _LINES.setdefault(line_of(address), _Line())
        with self._line.changed:
            self._line.seats.add(self)

    @property
    def neighbours(self) -> list["Seat"]:
        with self._line.changed:
            return [seat for seat in self._line.seats if seat.unit != self.unit]

    def usual_wait_s(self) -> float:
        """For the others to be read."""
        return sum(seat._usual_s + seat._pause_s for seat in self.neighbours)

    def longest_wait_s(self) -> float:
        """For the others to be read, if each of them falls silent."""
        return self.usual_wait_s() + sum(_TIMEOUTS_IN_A_TURN * seat._timeout_s for seat in self.neighbours)

    def open(self, opener: Callable[[], Port]) -> Port:
        """Call during a turn. The line's port is opened only if no other unit has it open."""
        line, tap = self._line, _Tap(self._line)
        with line.changed:
            if line.port is not None:
                line.taps.add(tap)
                return tap
        port = opener()
        with line.changed:
            line.port, line.taps = port, {tap}
        return tap

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Have the line to oneself. Gives False within a turn that is already held."""
        if self._held:
            yield False
            return
        line = self._line
        if (rest_s := self._rest_until - time.monotonic()) > 0:
            time.sleep(rest_s)
        with line.changed:
            line.queue.append(self)
        try:
            with line.changed:
                line.changed.wait_for(lambda: line.queue[0] is self)
            with self._holding():
                yield True
        finally:
            with line.changed:
                line.queue.remove(self)
                line.changed.notify_all()

    @contextmanager
    def _holding(self) -> Iterator[None]:
        line, began = self._line, time.monotonic()
        self.follows_another = line.last_unit not in (None, self.unit)
        self.follows_a_failure = self.follows_another and line.last_turn_failed
        if self.follows_another:
            time.sleep(max(0.0, line.released_at + self._pause_s - began))
        self._held, silent, line.last_turn_failed = True, False, True
        try:
            yield
            line.last_turn_failed = False
        except InstrumentError as error:
            silent = error.fault == Fault.NO_REPLY
            raise
        finally:
            self._held, line.last_unit, line.released_at = False, self.unit, time.monotonic()
            self._silences = self._silences + 1 if silent else 0
            if self._silences > 1 and self.neighbours:
                self._rest_until = line.released_at + min(2 * (line.released_at - began), _LONGEST_REST_S)
