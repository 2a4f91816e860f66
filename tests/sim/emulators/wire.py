"""A bare socket client, so that tests see exactly the bytes that a third party would."""

import math
import socket
import time

from sim.emulators.catalog import EMULATORS

PATIENCE_S = 10


def terminals(channel, function):
    """Thermocouples of 10 uV a channel in slot 1, a warm Pt100 on 201, and nothing else."""
    if channel < 200:
        return (channel - 100) * 1e-5 if function == "volts" else 40.0
    return 125.0 if (channel, function) == (201, "ohms") else math.nan


PHYSICS = {
    **dict.fromkeys(("keysight-34970a", "keysight-34972a", "keysight-daq970a", "keithley-2700"), terminals),
    **dict.fromkeys(("fluke-1502a", "isotech-millik"), lambda: 25.587),
    **dict.fromkeys(("micro-motion", "promass"), lambda: (1.23456, 1200.0, 283.15)),
    **dict.fromkeys(("julabo", "lauda"), lambda: 303.15),
    "keithley-daq6510": terminals,
    "modbus": lambda: (2e5, 283.15),
    "keithley-6485": lambda: 1.040564e-6,
}


def build(model, *arguments, **options):
    return EMULATORS[model](*(arguments or ([PHYSICS[model]] if model in PHYSICS else [])), **options)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


class Wire:
    def __init__(self, emulator):
        self.ending = emulator.ending
        self.socket = socket.create_connection(("127.0.0.1", emulator.port), PATIENCE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, *commands):
        self.socket.sendall("".join(command + "\r\n" for command in commands).encode())

    def take(self, count):
        data = b""
        while len(data) < count:
            more = self.socket.recv(count - len(data))
            if not more:
                raise ConnectionError("closed")
            data += more
        return data

    def line(self):
        data = b""
        while not data.endswith(self.ending):
            data += self.take(1)
        return data.removesuffix(self.ending).decode("latin-1")

    def ask(self, *commands):
        self.send(*commands)
        return self.line()

    def each(self, *commands):
        return [self.ask(command) for command in commands]

    def error(self, *commands):
        return int(self.ask(*commands, "SYST:ERR?").split(",")[0])
