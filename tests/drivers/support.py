"""Stand-ins at the far end of the wire, for tests that list every message."""

import contextlib
import math
import socket
import threading
import time
from dataclasses import replace

from drivers.base import Input
from drivers.clock import SteppedClock
from drivers.registry import driver_class
from drivers.supplies.profile import PROFILES

BATH = {"safe_setpoint_K": 283.15, "min_setpoint_K": 278.15, "max_setpoint_K": 353.15}
SUPPLY = {"max_voltage_V": 20, "max_current_A": 100}
INPUTS = (
    Input("102", "thermocouple"),
    Input("201", "ohms"),
    Input("101", "thermocouple"),
    Input("105", "volts", 5),
)
NI_NAMES = {"101": "Mod1/ai0", "102": "Mod1/ai1", "105": "Mod3/ai0", "201": "Mod2/ai0"}
EXAMPLE_MAP = PROFILES.parents[1] / "transmitters" / "maps" / "example.toml"
#: The models that are nothing without a lab's own file.
OWN_FILES = {
    "modbus": {"register_map": str(EXAMPLE_MAP)},
    "scpi-supply": {"profile": str(PROFILES / "keysight-e36100.toml")},
}
EMULATED_AS = {"scpi-supply": "keysight-e36100"}


def input_name(model, channel):
    return NI_NAMES[channel] if model == "ni-daqmx" else channel


def make_driver(model, address, inputs=None, clock=None, **settings):
    kind = driver_class(model)
    needed = {"bath": BATH, "supply": SUPPLY}.get(kind.role, {}) | OWN_FILES.get(model, {})
    if inputs is None:
        inputs = [replace(i, name=input_name(model, i.name)) for i in INPUTS if kind.role == "scanner"]
    table = kind.settings_type(address=address, **{**needed, **settings})
    return kind(table, clock or SteppedClock(math.inf), inputs)


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.002)


class Peer:
    """Runs `serve(connection)` for each client in turn, on loopback."""

    def __init__(self, serve):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.lan = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        self.serial = f"ASRLsocket://127.0.0.1:{self.port}::INSTR"
        self._serve = serve
        self._stopping = False
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    def _accept(self):
        while not self._stopping:
            connection, _ = self._listener.accept()
            with connection, contextlib.suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if not self._stopping:
                    self._serve(connection)

    def stop(self):
        self._stopping = True
        socket.create_connection(("127.0.0.1", self.port)).close()
        self._thread.join(10)
        self._listener.close()


class Script(Peer):
    """Plays one side of a dialogue, written as lines of `command` or `command -> reply`.

    With no terminator, both sides are hexadecimal bytes. A reply may hold several lines, split by `|`.
    """

    def __init__(self, terminator, echoes=False):
        self._terminator = terminator and terminator.encode()
        self._echoes = echoes
        self.expected, self.heard = [], []
        super().__init__(self._play)

    @contextlib.contextmanager
    def expect(self, dialogue):
        """The block must send exactly these commands."""
        self.expected += [
            line.strip().partition(" -> ")[::2] for line in dialogue.splitlines() if line.strip()
        ]
        try:
            yield
            wait_for(lambda: len(self.heard) >= len(self.expected))
        finally:
            assert self.heard == [command for command, _ in self.expected]

    def _play(self, connection):
        pending = b""
        while received := connection.recv(4096):
            if not self._terminator:
                connection.sendall(bytes.fromhex(self._answer(received.hex(" ").upper())))
                continue
            if self._echoes:
                connection.sendall(received)
            *commands, pending = (pending + received).split(self._terminator)
            for command in commands:
                if reply := self._answer(command.decode()):
                    connection.sendall((reply.replace("|", "\r\n") + "\r\n").encode())

    def _answer(self, command):
        wanted, reply = dict(enumerate(self.expected)).get(len(self.heard), (None, ""))
        self.heard.append(command)
        return reply if command == wanted else ""
