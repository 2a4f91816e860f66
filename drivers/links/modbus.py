"""Reads Modbus registers over TCP, RTU over TCP, or a serial line.

pymodbus builds and decodes the frames. Its clients are not used, because on RTU they take a late reply for
the next one. Here, data is read with one function only, 03 or 04. After opening, input is dropped until a
request with the other is answered, and from then on nothing may be waiting when a request goes out. On a
shared line, what other units send is passed over.
"""

import time
from typing import Literal, NamedTuple

import serial
from pydantic import Field, field_validator
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadHoldingRegistersResponse,
    ReadInputRegistersRequest,
    ReadInputRegistersResponse,
)

from drivers.base import Fault, InstrumentError, Settings
from drivers.links.addresses import serial_port
from drivers.links.link import Link
from drivers.links.ports import BaudRate, Parity, Port, SocketPort, StopBits, as_os_error, host_and_port

RegisterTable = Literal["holding", "input"]

_Pair = tuple[type[ModbusPDU], type[ModbusPDU]]
_HOLDING: _Pair = (ReadHoldingRegistersRequest, ReadHoldingRegistersResponse)
_INPUT: _Pair = (ReadInputRegistersRequest, ReadInputRegistersResponse)
#: What a gateway answers in the name of a unit that does not.
_GATEWAY_EXCEPTIONS = (10, 11)


class ModbusSettings(Settings):
    address: str = Field(
        min_length=1,
        description="tcp://<host>:<port>, rtu+tcp://<host>:<port>, or a serial port such as COM3.",
    )
    device_id: int = Field(default=1, ge=1, le=247, description="The meter's Modbus address.")
    baud_rate: BaudRate = 9600
    parity: Parity = "odd"
    stop_bits: StopBits = 1

    @field_validator("address")
    @classmethod
    def _is_well_formed(cls, address: str) -> str:
        if port := serial_port(address):
            return port
        if address.startswith(("tcp://", "rtu+tcp://")):
            host_and_port(address)
        elif ":" in address:
            raise ValueError("write tcp://<host>:<port>, rtu+tcp://<host>:<port>, COM3 or /dev/ttyUSB0")
        return address


class _SerialPort:
    def __init__(self, settings: ModbusSettings) -> None:
        self._gap_s = max(3.5 * 11 / settings.baud_rate, 0.00175)
        with as_os_error():
            self._serial = serial.Serial(
                settings.address,
                settings.baud_rate,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                timeout=0.05,
                write_timeout=settings.timeout_s,
            )

    def send(self, message: bytes) -> None:
        time.sleep(self._gap_s)  # RTU frames are told apart by 3.5 characters of silence.
        with as_os_error():
            self._serial.write(message)

    def receive(self, wait_s: float) -> bytes:
        with as_os_error():
            return bytes(self._serial.read(self._serial.in_waiting or (1 if wait_s else 0)))

    def close(self) -> None:
        self._serial.close()


class _Shape(NamedTuple):
    """What is known of a reply before it comes."""

    start: bytes
    length: int


class ModbusLink(Link):
    def __init__(self, settings: ModbusSettings, table: RegisterTable = "holding") -> None:
        self._data, self._marker = (_HOLDING, _INPUT) if table == "holding" else (_INPUT, _HOLDING)
        self.is_serial = "://" not in settings.address
        panel = f", {settings.baud_rate} baud, parity {settings.parity}" if self.is_serial else ""
        hint = (
            f"Check that the meter is on and set to Modbus address {settings.device_id}{panel}. "
            "A gateway needs tcp:// if it converts to Modbus TCP, and rtu+tcp:// if it only passes bytes on."
        )
        super().__init__(settings.address, settings.timeout_s, hint)
        self._settings = settings
        self._rtu = not settings.address.startswith("tcp://")
        self._framer = (FramerRTU if self._rtu else FramerSocket)(DecodePDU(is_server=False))
        self._transaction = 0
        self._spare_marker: list[_Shape] = []

    def _open_port(self) -> Port:
        if self.is_serial:
            return _SerialPort(self._settings)
        return SocketPort.connect(self.address, self.timeout_s)

    def get_in_step(self, register: int) -> None:
        """Drop input up to the answer to the other function. A refusal marks the place just as well."""
        request = self._numbered(self._marker[0](address=register - 1, count=1))
        shapes = self._shapes(request, self._marker[1](registers=[0]))
        for _ in range(2):  # A meter that is still busy with an old request misses the first.
            self._send(self._framer.buildFrame(request))
            deadline = time.monotonic() + self.timeout_s / 2
            while self._collect_before(deadline):
                for offset in range(len(self._buffer)):
                    frame = self._frame_at(offset, shapes)
                    if frame and self._decode(frame) is not None:
                        self._buffer = self._buffer[offset + len(frame) :]
                        self._spare_marker = shapes
                        return
        raise self._no_answer(register)

    def read(self, register: int, count: int) -> list[int]:
        """Registers are numbered from 1 as in the manuals."""
        # `get_in_step` may have met the answer to an earlier attempt, with its own still to come.
        spare, self._spare_marker = self._spare_marker, []
        shared = bool(self.seat and self.seat.neighbours)
        if not spare:
            self._collect()
            if shared:
                self._buffer = b""
            elif self._buffer:
                raise self.fail(f"{self._buffer[:20].hex(' ')} came unasked")
        request = self._numbered(self._data[0](address=register - 1, count=count))
        shapes = self._shapes(request, self._data[1](registers=[0] * count))
        self._send(self._framer.buildFrame(request))
        deadline = time.monotonic() + self.timeout_s
        while not (frame := self._frame_at(0, shapes)):
            if marker := self._frame_at(0, spare):
                self._buffer = self._buffer[len(marker) :]
            elif shared and not self._could_begin(shapes + spare):
                self._buffer = self._buffer[1:]
            elif not self._could_begin(shapes + spare) or not self._collect_before(deadline):
                raise self._no_answer(register)
        self._buffer = self._buffer[len(frame) :]
        reply = self._decode(frame)
        if reply is None:
            hint = "Check the line's termination, shield and grounding."
            raise self.fail(f"the reply for register {register} fails its checksum", hint=hint)
        if reply.isError() and reply.exception_code in _GATEWAY_EXCEPTIONS:
            raise self.fail(f"the gateway gets no reply from unit {request.dev_id}", Fault.NO_REPLY)
        if reply.isError():
            hint = "Check the model and its register map." if reply.exception_code <= 3 else ""
            message = f"register {register} was refused with Modbus exception {reply.exception_code}"
            raise self.fail(message, Fault.REFUSED, hint)
        return list(reply.registers)

    def _numbered(self, request: ModbusPDU) -> ModbusPDU:
        self._transaction = self._transaction % 65000 + 1
        request.dev_id, request.transaction_id = self._settings.device_id, self._transaction
        return request

    def _shapes(self, request: ModbusPDU, answer: ModbusPDU) -> list[_Shape]:
        shapes = []
        refusal = ExceptionResponse(request.function_code, 1)
        for reply, unknown_bytes in ((answer, 2 * request.count), (refusal, 1)):
            reply.dev_id, reply.transaction_id = request.dev_id, request.transaction_id
            frame = self._framer.buildFrame(reply)
            shapes.append(_Shape(frame[: -unknown_bytes - (2 if self._rtu else 0)], len(frame)))
        return shapes

    def _frame_at(self, offset: int, shapes: list[_Shape]) -> bytes:
        for start, length in shapes:
            if self._buffer.startswith(start, offset) and len(self._buffer) >= offset + length:
                return self._buffer[offset : offset + length]
        return b""

    def _could_begin(self, shapes: list[_Shape]) -> bool:
        return any(start.startswith(self._buffer[: len(start)]) for start, _ in shapes)

    def _decode(self, frame: bytes) -> ModbusPDU | None:
        return self._framer.handleFrame(frame, 0, 0)[1]

    def _no_answer(self, register: int) -> InstrumentError:
        if self._buffer:
            return self.fail(f"unexpected reply for register {register}: {self._buffer[:20].hex(' ')}")
        return self.fail(f"no reply for register {register} within {self.timeout_s:g} s", Fault.NO_REPLY)
