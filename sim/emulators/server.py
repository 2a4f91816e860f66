"""Carries an emulator's bytes over loopback TCP or a pseudo-terminal, on one thread."""

import logging
import os
import selectors
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol

HOST = "127.0.0.1"
MAX_CLIENTS = 64
MAX_WAITING_REPLIES = 1000
MAX_UNREAD_BYTES = 4_000_000
SERIAL_BUFFER_BYTES = 4096
_QUICKACK = getattr(socket, "TCP_QUICKACK", None)


class Terminal:
    """The instrument's end of a pseudo-terminal, with the methods of a socket."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals: use the socket address instead.")
        import tty

        # The device end stays open here, so that clients can come and go.
        self._master, self._device = os.openpty()
        tty.setraw(self._device)
        os.set_blocking(self._master, False)
        self.path: str = os.ttyname(self._device)

    def fileno(self) -> int:
        return self._master

    def recv(self, size: int) -> bytes:
        return os.read(self._master, size)

    def send(self, data: bytes | bytearray) -> int:
        with suppress(BlockingIOError):  # A full serial port loses what follows.
            os.write(self._master, data)
        return len(data)

    def close(self) -> None:
        os.close(self._master)
        os.close(self._device)


@dataclass(eq=False)
class SerialLine:
    """One ordered conversation: a LAN connection, or the whole of a serial port."""

    received: bytearray = field(default_factory=bytearray)
    received_at: float = 0.0
    overflowed: bool = False
    busy_until: float = 0.0
    replies: deque[tuple[float, "Client | None", bytes]] = field(default_factory=deque)


@dataclass(eq=False)
class Client:
    stream: socket.socket | Terminal
    line: SerialLine
    unsent: bytearray = field(default_factory=bytearray)
    blocked: bool = False


class Carrier(Protocol):
    """What an emulator needs of whatever carries its bytes."""

    def send(self, client: Client | None, data: bytes, delay_s: float = 0.0) -> None: ...

    def stop(self) -> None: ...

    def wake(self) -> None: ...

    def hang_up(self) -> None: ...

    def forget(self) -> None: ...


class Server:
    """Calls `receive(client, data)` and `tick()` under `lock`; `tick` gives the seconds to its next call."""

    def __init__(
        self,
        receive: Callable[[Client, bytes], None],
        tick: Callable[[], float | None],
        lock: threading.RLock,
        *,
        serial: bool,
        port: int,
        pty: bool,
    ) -> None:
        self._receive, self._tick, self._lock = receive, tick, lock
        self._serial_line = SerialLine() if serial else None
        self._clients: list[Client] = []
        self._unheard = b""
        self._stopping = False
        self.port = 0
        self.path: str | None = None
        source = Terminal() if pty else socket.create_server((HOST, port))
        self._selector = selectors.DefaultSelector()
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_writer.setblocking(False)
        self._selector.register(self._wake_reader, selectors.EVENT_READ)
        if isinstance(source, Terminal):
            self.path = source.path
            self._add(source)
        else:
            source.setblocking(False)
            self._listener = source
            self.port = source.getsockname()[1]
            self._selector.register(source, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        self._thread.join()
        for client in self._clients:
            client.stream.close()
        if self.path is None:
            self._listener.close()
        self._selector.close()
        self._wake_reader.close()
        self._wake_writer.close()

    def wake(self) -> None:
        with suppress(OSError):
            self._wake_writer.send(b"\0")

    def send(self, client: Client | None, data: bytes, delay_s: float = 0.0) -> None:
        """Queue output behind what its line already owes. `None` is whoever listens to the serial line."""
        line = client.line if client else self._serial_line
        if line is None:
            return
        line.busy_until = max(line.busy_until, time.monotonic()) + delay_s
        if data and len(line.replies) < MAX_WAITING_REPLIES:
            line.replies.append((line.busy_until, client, data))

    def hang_up(self) -> None:
        for client in self._clients:
            if isinstance(client.stream, socket.socket):
                with suppress(OSError):
                    client.stream.shutdown(socket.SHUT_RDWR)

    def forget(self) -> None:
        """Lose the input and output under way."""
        self._unheard = b""
        for line in self._lines():
            line.received.clear()
            line.replies.clear()
            line.busy_until = 0.0

    def _lines(self) -> list[SerialLine]:
        return [self._serial_line] if self._serial_line else [client.line for client in self._clients]

    def _serve(self) -> None:
        timeout: float | None = 0.0
        while not self._stopping:
            events = self._selector.select(timeout)
            with self._lock:
                try:
                    for key, mask in events:
                        self._dispatch(key, mask)
                    waits = [self._tick(), *map(self._release, self._lines())]
                    timeout = min((wait for wait in waits if wait is not None), default=None)
                except Exception:  # The top of the thread: one bad exchange must not end the service.
                    logging.getLogger(__name__).exception("An emulator failed to answer")
                    timeout = 0.1

    def _dispatch(self, key: selectors.SelectorKey, mask: int) -> None:
        if key.fileobj is self._wake_reader:
            self._wake_reader.recv(4096)
        elif key.data is None:
            self._accept()
        elif mask & selectors.EVENT_READ:
            self._read(key.data)
        else:
            self._write(key.data, b"")

    def _accept(self) -> None:
        try:
            stream, _ = self._listener.accept()
        except OSError:
            return
        if len(self._clients) >= MAX_CLIENTS:
            stream.close()
            return
        stream.setblocking(False)
        client = self._add(stream)
        with suppress(OSError):
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        unheard, self._unheard = self._unheard, b""
        if unheard:
            self._write(client, unheard)

    def _add(self, stream: socket.socket | Terminal) -> Client:
        client = Client(stream, self._serial_line or SerialLine())
        self._clients.append(client)
        self._selector.register(stream, selectors.EVENT_READ, client)
        return client

    def _remove(self, client: Client) -> None:
        if client in self._clients:
            self._clients.remove(client)
            self._selector.unregister(client.stream)
            client.stream.close()

    def _read(self, client: Client) -> None:
        try:
            data = client.stream.recv(4096)
            if _QUICKACK is not None and isinstance(client.stream, socket.socket):
                # A delayed ACK would hold the query after each unanswered command for 40 ms.
                client.stream.setsockopt(socket.IPPROTO_TCP, _QUICKACK, 1)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._receive(client, data)
        else:
            self._remove(client)

    def _release(self, line: SerialLine) -> float | None:
        """Send the replies that are due; return the wait for the next."""
        while line.replies:
            due, client, data = line.replies[0]
            if (wait := due - time.monotonic()) > 0:
                return wait
            line.replies.popleft()
            if client is not None and client in self._clients:
                self._write(client, data)
            elif self._serial_line and self._clients:
                self._write(self._clients[-1], data)
            elif self._serial_line:
                self._unheard = (self._unheard + data)[:SERIAL_BUFFER_BYTES]
        return None

    def _write(self, client: Client, data: bytes) -> None:
        client.unsent += data
        try:
            with suppress(BlockingIOError):
                del client.unsent[: client.stream.send(client.unsent)]
        except OSError:
            client.unsent.clear()  # The client has gone, but commands that it sent may still wait to be read.
        if len(client.unsent) > MAX_UNREAD_BYTES:
            self._remove(client)
        elif client.blocked != bool(client.unsent):
            client.blocked = not client.blocked
            events = selectors.EVENT_READ | (selectors.EVENT_WRITE if client.blocked else 0)
            self._selector.modify(client.stream, events, client)
