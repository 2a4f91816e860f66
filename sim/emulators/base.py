"""What every emulator shares: its life cycle, its log and the faults of the link."""

import inspect
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypedDict

from sim.emulators.server import HOST, Carrier, Client, Server

LOG_LENGTH = 2000
MAX_DELAY_S = 3600.0
ZERO_CELSIUS_K = 273.15
GARBAGE = b"\xfe\x00#?\xa7~\x81"


class Options(TypedDict, total=False):
    """The keyword arguments that every emulator takes."""

    now: Callable[[], float]
    timed: bool
    port: int


class Emulator(ABC):
    """One instrument, served on loopback. Each method `_fault_<name>` is a fault for `inject`.

    Args:
        now: The bench's time in seconds.
        timed: Replies take as long as the real unit's, and commands sent too early are lost.
        port: The TCP port; 0 takes a free one.

    The physics is called with the emulator locked, so it may read the emulator's attributes but
    must not hold its own lock while it calls `inject`, `clear_faults` or `state`.
    """

    serial: bool = False
    faults: tuple[str, ...] = ()
    ending: ClassVar[bytes] = b""

    def __init_subclass__(cls) -> None:
        cls.faults = tuple(name.removeprefix("_fault_") for name in dir(cls) if name.startswith("_fault_"))

    def __init__(
        self, *, now: Callable[[], float] = time.monotonic, timed: bool = False, port: int = 0
    ) -> None:
        self.now = now
        self.timed = timed
        self.port = port
        self.log: deque[str] = deque(maxlen=LOG_LENGTH)
        self._lock = threading.RLock()
        self._server: Carrier | None = None
        self._path: str | None = None
        self._conditions: dict[str, Any] = {}  # The faults that last until cleared.
        self._mishaps: deque[Callable[[bytes], bytes]] = deque(maxlen=100)  # One for each coming reply.
        self._delay_s = 0.0
        self._last_reply = GARBAGE + self.ending
        self._power_on()

    def start(self, *, pty: bool = False) -> None:
        """Serve on loopback, or a serial model on a pseudo-terminal. A restart keeps the port."""
        if self._server:
            return
        if pty and not self.serial:
            raise ValueError("Only a serial instrument can be served on a pseudo-terminal.")
        server = Server(self._receive, self._tick, self._lock, serial=self.serial, port=self.port, pty=pty)
        self._server, self._path, self.port = server, server.path, server.port or self.port
        server.start()

    def stop(self) -> None:
        if self._server:
            self._server.stop()
            self._server = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def address(self) -> str:
        """What goes in the rig file, once started."""
        if self._path:
            return f"ASRL{self._path}::INSTR"
        if self.serial:
            return f"ASRLsocket://{HOST}:{self.port}::INSTR"
        return f"TCPIP::{HOST}::{self.port}::SOCKET"

    def inject(self, fault: str, **details: Any) -> None:
        """Bring on one of `faults`. An unknown fault or detail raises ValueError."""
        if fault not in self.faults:
            raise ValueError(f"This instrument has no fault {fault!r}. It has: {', '.join(self.faults)}.")
        cause = getattr(self, f"_fault_{fault}")
        with self._lock:
            try:
                cause(**details)
            except TypeError as error:
                takes = ", ".join(inspect.signature(cause).parameters) or "no details"
                raise ValueError(f"The fault {fault!r} takes {takes}, not {details}.") from error
            if self._server:
                self._server.wake()

    def clear_faults(self) -> None:
        """Remove each fault's cause. What it did to the instrument (a trip, lost settings) stays."""
        with self._lock:
            self._recover()
            self._conditions.clear()
            self._mishaps.clear()

    def state(self) -> dict[str, Any]:
        """The outputs and main settings, and the lasting faults, as plain JSON values."""
        with self._lock:
            return {**self._state(), "faults": sorted(self._conditions)}

    @abstractmethod
    def _power_on(self) -> None:
        """Take the state that the unit has when switched on."""

    @abstractmethod
    def _state(self) -> dict[str, Any]: ...

    @abstractmethod
    def _receive(self, client: Client, data: bytes) -> None: ...

    def _recover(self) -> None:  # noqa: B027
        """React to the lasting faults being about to end."""

    def _tick(self) -> float | None:
        """Send any unrequested output; return the real seconds until the next."""
        return None

    def _take(self, seconds: float) -> None:
        """The present command takes this long on the real unit."""
        if self.timed:
            self._delay_s += seconds

    def _send(self, client: Client | None, data: bytes, delay_s: float = 0.0) -> None:
        if self._server:
            self._server.send(client, data, delay_s)

    def _reply(self, client: Client, reply: bytes) -> None:
        """Finish a command, whose reply may be empty."""
        if reply:
            self._last_reply = reply
            if self._mishaps:
                reply = self._mishaps.popleft()(reply)
        delay_s, self._delay_s = self._delay_s, 0.0
        self._send(client, reply, delay_s)

    def _fault_late_reply(self, delay_s: float = 3.0) -> None:
        """The next reply is late, and those after it wait their turn."""
        if not 0 <= delay_s <= MAX_DELAY_S:
            raise ValueError(f"delay_s must be from 0 to {MAX_DELAY_S:g}, not {delay_s}.")

        def delay(reply: bytes) -> bytes:
            self._delay_s += delay_s
            return reply

        self._mishaps.append(delay)

    def _fault_half_reply(self) -> None:
        """The second half of the next reply is lost."""
        self._mishaps.append(lambda reply: reply[: max(1, (len(reply) - len(self.ending)) // 2)])

    def _fault_garbage(self) -> None:
        """Noise takes the place of the next reply."""
        self._mishaps.append(lambda _: GARBAGE + self.ending)

    def _fault_stale_reply(self) -> None:
        """A serial line repeats its last reply now, or at the next connection; LAN, before the next reply."""
        stale = self._last_reply
        if self.serial:
            self._send(None, stale)
        else:
            self._mishaps.append(lambda reply: stale + reply)

    def _fault_drop(self) -> None:
        """Every connection is closed. A pseudo-terminal has none, and loses its next reply."""
        if self._path:
            self._mishaps.append(lambda _: b"")
        elif self._server:
            self._server.hang_up()

    def _fault_power_cycle(self) -> None:
        """Settings are lost. LAN connections close; a serial port notices nothing."""
        if self._server:
            self._server.forget()
            if not self.serial:
                self._server.hang_up()
        self._power_on()

    def _fault_silent(self) -> None:
        """Nothing is obeyed or answered until cleared, as with a pulled cable."""
        self._conditions["silent"] = True
