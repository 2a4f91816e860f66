"""The base of drivers that read Modbus registers. None of them ever writes one."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

from drivers.base import Driver, Input, Reading, Settings
from drivers.clock import Clock
from drivers.links.modbus import ModbusLink, ModbusSettings, RegisterTable
from drivers.links.sharing import Seat


def register_blocks(spans: Iterable[range], max_registers: int) -> list[range]:
    """Join neighbours into one request."""
    blocks: list[range] = []
    for span in sorted(set(spans), key=lambda span: (span.start, span.stop)):
        if blocks and blocks[-1].stop == span.start and len(blocks[-1]) + len(span) <= max_registers:
            blocks[-1] = range(blocks[-1].start, span.stop)
        else:
            blocks.append(span)
    return blocks


class ModbusDriver(Driver):
    """`requests` is how many of them one reading takes."""

    settings_type: ClassVar[type[Settings]] = ModbusSettings
    settings: ModbusSettings
    bus = "Modbus"

    def __init__(
        self,
        settings: ModbusSettings,
        clock: Clock,
        inputs: Sequence[Input],
        requests: int,
        table: RegisterTable = "holding",
    ) -> None:
        super().__init__(settings, clock, inputs)
        self.link = ModbusLink(settings, table)
        self._own_s = requests * (0.05 + (11 * 25 / settings.baud_rate if self.link.is_serial else 0))
        self._seat = Seat(settings.address, settings.device_id, settings.timeout_s, self._own_s)
        self.link.seat = self._seat

    @abstractmethod
    def set_up(self) -> str:
        """On a link just opened: call `link.get_in_step`, and return the identity."""

    @abstractmethod
    def measure(self) -> dict[str, Reading]: ...

    def read_seconds(self) -> float:
        return self._own_s + self._seat.usual_wait_s()

    def next_read_seconds(self) -> float:
        return self._own_s + self._seat.longest_wait_s()

    def connect(self) -> str:
        with self.link.turn():
            self.link.open()
            return self.set_up()

    def read(self) -> dict[str, Reading]:
        with self.link.turn():
            return self.measure()

    def close(self) -> None:
        self.link.close()

    def fetch(self, blocks: Iterable[range]) -> dict[int, int]:
        words: dict[int, int] = {}
        for block in blocks:
            words.update(zip(block, self.link.read(block.start, len(block)), strict=True))
        return words
