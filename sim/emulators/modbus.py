"""A Modbus device with TCP or RTU framing."""

import struct
import time
from abc import abstractmethod
from typing import ClassVar, Literal, Unpack

from sim.emulators.base import Emulator, Options
from sim.emulators.server import HOST, Client
from sim.emulators.text import Refusal

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, NO_SUCH_DEVICE = 1, 2, 3, 11
MAX_READ_REGISTERS = 125
MAX_FRAME_BYTES = 260
FRAME_GAP_S = 0.05  # Silence ends an RTU frame. Far longer than on a wire, as TCP may split a frame.


def crc(frame: bytes) -> bytes:
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


def _rtu_request_length(start: bytes) -> int:
    """How long the frame that begins so must be, as far as can be told yet."""
    byte_count_at = {16: 6, 23: 10}.get(start[1])
    if byte_count_at is not None:
        return byte_count_at + 3 + (start[byte_count_at] if len(start) > byte_count_at else 0)
    return 8 if start[1] in (1, 2, 3, 4, 5, 6, 8) else len(start)


class ModbusEmulator(Emulator):
    """Subclasses number their registers from 1, as the manuals do; the wire counts from 0."""

    factory_device_id: ClassVar[int]
    functions: ClassVar[tuple[int, ...]] = (3, 4, 6, 8, 16)

    def __init__(
        self,
        *,
        framing: Literal["tcp", "rtu"] = "tcp",
        device_id: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        if framing not in ("tcp", "rtu"):
            raise ValueError(f"framing must be 'tcp' or 'rtu', not {framing!r}.")
        self.serial = framing == "rtu"
        self.device_id = self.factory_device_id if device_id is None else device_id
        if not self.serial:
            self.faults = tuple(fault for fault in self.faults if fault != "bad_crc")
        super().__init__(**options)

    @property
    def address(self) -> str:
        return self._path or f"{'rtu+tcp' if self.serial else 'tcp'}://{HOST}:{self.port}"

    @abstractmethod
    def _read_registers(self, numbers: range) -> bytes: ...

    @abstractmethod
    def _write_register(self, number: int, word: bytes) -> None: ...

    def _receive(self, client: Client, data: bytes) -> None:
        line = client.line
        if self.serial and time.monotonic() - line.received_at > FRAME_GAP_S:
            line.received.clear()
        line.received_at = time.monotonic()
        line.received += data
        while frame := self._next_frame(line.received):
            self.log.append(frame.hex(" ").upper())
            if "silent" not in self._conditions:
                self._reply(client, self._answer_rtu(frame) if self.serial else self._answer_tcp(frame))

    def _next_frame(self, received: bytearray) -> bytes:
        if len(received) < (4 if self.serial else 8):
            return b""
        start = bytes(received[:MAX_FRAME_BYTES])
        length = _rtu_request_length(start) if self.serial else 6 + int.from_bytes(start[4:6])
        sound = length <= MAX_FRAME_BYTES and (self.serial or (start[2:4] == b"\0\0" and length >= 8))
        if sound and len(start) < length:
            return b""
        if not sound or (self.serial and crc(start[: length - 2]) != start[length - 2 : length]):
            self.log.append("(damaged frame)")
            received.clear()
            return b""
        del received[:length]
        return start[:length]

    def _answer_rtu(self, frame: bytes) -> bytes:
        if frame[0] not in (0, self.device_id):
            return b""
        reply = frame[:1] + self._answer(frame[1:-2])
        return reply + crc(reply) if frame[0] else b""  # A broadcast is obeyed in silence.

    def _answer_tcp(self, frame: bytes) -> bytes:
        ours = frame[6] in (self.device_id, 255)
        reply = self._answer(frame[7:]) if ours else bytes([frame[7] | 0x80, NO_SUCH_DEVICE])
        return frame[:4] + struct.pack(">HB", len(reply) + 1, frame[6]) + reply

    def _answer(self, request: bytes) -> bytes:
        self._take(0.03)
        try:
            return request[:1] + self._serve(request[0], request[1:])
        except Refusal as refusal:
            return bytes([request[0] | 0x80, refusal.code])

    def _serve(self, function: int, data: bytes) -> bytes:
        if function not in self.functions or (function == 8 and data[:2] != b"\0\0"):
            raise Refusal(ILLEGAL_FUNCTION)
        if len(data) < 4 or (function in (3, 4, 6) and len(data) > 4):
            raise Refusal(ILLEGAL_VALUE)
        address, count = struct.unpack_from(">HH", data)
        if function == 6:
            self._write_register(address + 1, data[2:])
        elif function in (16, 23):
            self._write_block(data if function == 16 else data[4:])
        if function in (6, 8, 16):
            return data if function == 8 else data[:4]
        if not 1 <= count <= self._conditions.get("short_reads", MAX_READ_REGISTERS):
            raise Refusal(ILLEGAL_VALUE)
        return bytes([2 * count]) + self._read_registers(range(address + 1, address + 1 + count))

    def _write_block(self, data: bytes) -> None:
        address, count, words = int.from_bytes(data[:2]), int.from_bytes(data[2:4]), data[5:]
        if not count or len(words) != 2 * count:
            raise Refusal(ILLEGAL_VALUE)
        for index in range(count):
            self._write_register(address + 1 + index, words[2 * index : 2 * index + 2])

    def _fault_bad_crc(self) -> None:
        """One bit of the next reply's data is wrong."""
        self._mishaps.append(lambda reply: reply[:-3] + bytes([reply[-3] ^ 0x40]) + reply[-2:])

    def _fault_short_reads(self) -> None:
        """Reads of more than two registers are refused until cleared."""
        self._conditions["short_reads"] = 2
