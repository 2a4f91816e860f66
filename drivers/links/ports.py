"""Byte streams whose every call ends on time."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Literal, Protocol
from urllib.parse import urlsplit

from pydantic import Field

BaudRate = Annotated[int, Field(gt=0, le=4_000_000, description="Serial speed, as set on the instrument.")]
DataBits = Annotated[Literal[7, 8], Field(description="Serial data bits.")]
Parity = Annotated[Literal["none", "even", "odd"], Field(description="Serial parity.")]
StopBits = Annotated[Literal[1, 2], Field(description="Serial stop bits.")]
FlowControl = Annotated[Literal["none", "xon_xoff", "rts_cts"], Field(description="Serial handshake.")]

CHUNK_BYTES = 4096


class Port(Protocol):
    """Failures are raised as OSError."""

    def send(self, message: bytes) -> None: ...

    def receive(self, wait_s: float) -> bytes:
        """The bytes that have come, waiting about `wait_s` for the first. Empty if there are none."""

    def close(self) -> None: ...


@contextmanager
def as_os_error() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception as error:  # Back ends raise termios.error, ValueError and even a bare Exception.
        raise OSError(str(error)) from error


class SocketPort:
    def __init__(
        self, connection: socket.socket, timeout_s: float, close: Callable[[], None] | None = None
    ) -> None:
        # Without this, a query that follows a write waits 40 ms for an acknowledgement.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = connection
        self._timeout_s = timeout_s
        self._close = close or connection.close

    @classmethod
    def connect(cls, url: str, timeout_s: float) -> "SocketPort":
        return cls(socket.create_connection(host_and_port(url), timeout_s), timeout_s)

    def send(self, message: bytes) -> None:
        self._socket.settimeout(self._timeout_s)
        self._socket.sendall(message)

    def receive(self, wait_s: float) -> bytes:
        self._socket.settimeout(wait_s)
        try:
            received = self._socket.recv(CHUNK_BYTES)
        except (TimeoutError, BlockingIOError):
            return b""
        if not received:
            raise ConnectionError("the instrument closed the connection")
        return received

    def close(self) -> None:
        self._close()


def host_and_port(url: str) -> tuple[str, int]:
    parts = urlsplit(url)
    if not parts.hostname or not parts.port or parts.path.strip("/"):
        raise ValueError(f"{url!r} should name a host and a port, as in {parts.scheme}://192.168.1.20:502")
    return parts.hostname, parts.port
