"""Several serial instruments on one RS-485 line: all hear every byte, and any of them may answer."""

import time
from collections.abc import Sequence
from typing import Any, Unpack

from sim.emulators.base import Emulator, Options
from sim.emulators.modbus import ModbusEmulator
from sim.emulators.server import HOST, Client, SerialLine


class _Branch:
    """Carries one unit's replies to the line. One that is late holds up no other unit's."""

    def __init__(self, chain: "ChainEmulator") -> None:
        self._chain = chain
        self.line = SerialLine()

    def send(self, client: Client | None, data: bytes, delay_s: float = 0.0) -> None:
        self.line.busy_until = max(self.line.busy_until, time.monotonic()) + delay_s
        if data:
            self.line.replies.append((self.line.busy_until, None, data))

    def stop(self) -> None:
        self.forget()

    def wake(self) -> None:
        if self._chain._server:
            self._chain._server.wake()

    def hang_up(self) -> None:
        """A unit cannot close the line."""

    def forget(self) -> None:
        self.line.received.clear()
        self.line.replies.clear()


class ChainEmulator(Emulator):
    """Start this in place of its `units`. Its own faults are the cable's; each unit keeps its own."""

    serial = True

    def __init__(self, units: Sequence[Emulator], **options: Unpack[Options]) -> None:
        if not all(unit.serial for unit in units):
            raise ValueError("Only serial instruments can share a line.")
        super().__init__(**options)
        self._branches = {unit: _Branch(self) for unit in units}
        for unit, branch in self._branches.items():
            unit._server, unit._lock = branch, self._lock

    @property
    def address(self) -> str:
        if all(isinstance(unit, ModbusEmulator) for unit in self._branches):
            return self._path or f"rtu+tcp://{HOST}:{self.port}"
        return super().address

    def _power_on(self) -> None:
        """A cable has no state."""

    def _state(self) -> dict[str, Any]:
        return {"units": [unit.state() for unit in self._branches]}

    def _receive(self, client: Client, data: bytes) -> None:
        if "silent" not in self._conditions:
            for unit, branch in self._branches.items():
                unit._receive(Client(client.stream, branch.line), data)

    def _tick(self) -> float | None:
        now, waits = time.monotonic(), []
        for replies in (branch.line.replies for branch in self._branches.values()):
            while replies and replies[0][0] <= now:
                self._send(None, replies.popleft()[2])
            if replies:
                waits.append(replies[0][0] - now)
        return min(waits, default=None)
