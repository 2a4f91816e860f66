"""What text and Modbus links share: any failure closes the link, so nothing is read out of step."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from drivers.base import Fault, InstrumentError
from drivers.links.ports import Port
from drivers.links.sharing import Seat
from drivers.links.wiretap import tapped_port

_MAX_REPLY_BYTES = 65536


class Link(ABC):
    def __init__(self, address: str, timeout_s: float, hint: str) -> None:
        """`hint` says what to try when nothing, or nonsense, comes back."""
        self.address = address
        self.timeout_s = timeout_s
        self._hint = hint
        self._port: Port | None = None
        self._buffer = b""
        #: Its place on a line that other instruments may share.
        self.seat: Seat | None = None

    @abstractmethod
    def _open_port(self) -> Port: ...

    @property
    def is_open(self) -> bool:
        return self._port is not None

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Have the line to oneself, where it is shared. What another unit left on it is dropped."""
        if self.seat is None:
            yield
            return
        with self.seat.turn() as just_taken:
            if just_taken and self.is_open and self.seat.neighbours:
                self._collect()
                self._buffer = b""
            yield

    def open(self) -> None:
        """Open afresh, and drop what was left waiting."""
        self.close()
        try:
            self._port = tapped_port(self.address, self._open_own_or_shared)
        except OSError as error:
            raise InstrumentError(
                f"cannot open {self.address}: {' '.join(str(error).split())}",
                Fault.DISCONNECTED,
                "Check the address, the cable and the power, and that no other program holds the instrument.",
            ) from error
        self._collect()
        self._buffer = b""

    def _open_own_or_shared(self) -> Port:
        return self.seat.open(self._open_port) if self.seat else self._open_port()

    def close(self) -> None:
        port, self._port = self._port, None
        self._buffer = b""
        if port is not None:
            with suppress(OSError):
                port.close()

    def fail(self, message: str, fault: Fault = Fault.BAD_REPLY, hint: str = "") -> InstrumentError:
        """Close the link, and return the error to raise."""
        self.close()
        return InstrumentError(f"{self.address}: {message}", fault, hint or self._hint)

    def _send(self, message: bytes) -> None:
        try:
            self._live_port().send(message)
        except OSError as error:
            raise self._lost(error) from error

    def _collect(self, wait_s: float = 0.0) -> None:
        """Add what has come to the buffer."""
        try:
            received = self._live_port().receive(wait_s)
        except OSError as error:
            raise self._lost(error) from error
        self._buffer += received
        if len(self._buffer) > _MAX_REPLY_BYTES:
            raise self.fail("the reply has no end")

    def _collect_before(self, deadline: float) -> bool:
        """Wait for more bytes. False once the deadline has passed."""
        remaining = deadline - time.monotonic()
        if remaining > 0:
            self._collect(remaining)
        return remaining > 0

    def _live_port(self) -> Port:
        port = self._port
        if port is None:
            raise self.fail("not connected", Fault.DISCONNECTED, "Connect first.")
        return port

    def _lost(self, error: OSError) -> InstrumentError:
        return self.fail(f"link lost ({error})", Fault.DISCONNECTED, "Check the cable and the power.")
