"""Opens a VISA address as a byte stream."""

import re
import socket
import threading
import time
from contextlib import suppress
from typing import Any, Self

import pyvisa
from pydantic import Field, model_validator
from pyvisa import constants, rname

from drivers.base import Fault, InstrumentError, Settings
from drivers.links.addresses import visa_form
from drivers.links.ports import (
    CHUNK_BYTES,
    BaudRate,
    DataBits,
    FlowControl,
    Parity,
    Port,
    SocketPort,
    StopBits,
    as_os_error,
    host_and_port,
)

# pyvisa-py takes this form too, but not on Windows, where it puts "COM" in front.
_SERIAL_SERVER = re.compile(r"ASRL(socket://.*)::INSTR", re.IGNORECASE)
_MANAGER_LOCK = threading.Lock()
_POLL_S = 0.002


class VisaSettings(Settings):
    address: str = Field(
        description="A serial port such as COM3, or a VISA address such as TCPIP::<host>::5025::SOCKET."
    )
    visa_backend: str = Field(
        default="@py",
        description='"@py" for pyvisa-py; "@ivi" or the path of a vendor\'s VISA library for GPIB.',
    )
    baud_rate: BaudRate = 9600
    data_bits: DataBits = 8
    parity: Parity = "none"
    stop_bits: StopBits = 1
    flow_control: FlowControl = "none"

    @model_validator(mode="before")
    @classmethod
    def _serial_ports_are_in_visa_form(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return {
            key: visa_form(value) if key.endswith("address") and isinstance(value, str) else value
            for key, value in table.items()
        }

    @model_validator(mode="after")
    def _addresses_are_well_formed(self) -> Self:
        for key, address in self:
            if not key.endswith("address"):
                continue
            if server := _SERIAL_SERVER.fullmatch(address):
                host_and_port(server[1])
            elif self.visa_backend == "@py":  # A vendor's library also takes aliases.
                _check_resource_name(key, address)
        return self


def _check_resource_name(key: str, address: str) -> None:
    try:
        name = rname.parse_resource_name(address)
    except rname.InvalidResourceName:
        name = None
    port = getattr(name, "port", "1")
    if name is None or not port.isdecimal() or not 0 < int(port) < 65536:
        raise ValueError(
            f"{key} {address!r} is not a VISA address; write TCPIP::<host>::<port>::SOCKET for LAN, "
            "COM3 or /dev/ttyUSB0 for a serial port, or GPIB0::9::INSTR"
        )


class _VisaPort:
    """A serial line, or a bus on which the instrument speaks only when asked (GPIB, USB, VXI-11)."""

    def __init__(self, resource: Any, settings: VisaSettings) -> None:
        self._resource = resource
        self._timeout_ms = 1000 * settings.timeout_s
        self._serial = resource.interface_type == constants.InterfaceType.asrl
        resource.timeout = self._timeout_ms
        if self._serial:
            resource.baud_rate = settings.baud_rate
            resource.data_bits = settings.data_bits
            resource.parity = constants.Parity[settings.parity]
            resource.stop_bits = constants.StopBits(10 * settings.stop_bits)
            resource.flow_control = constants.ControlFlow[settings.flow_control]
            resource.end_input = constants.SerialTermination.none
        elif resource.resource_class == "INSTR":
            with suppress(pyvisa.VisaIOError):  # Not every back end has a device clear.
                resource.clear()
        else:  # A vendor's socket: hand over what has come, whatever it ends in.
            resource.set_visa_attribute(constants.VI_ATTR_SUPPRESS_END_EN, constants.VI_FALSE)

    def send(self, message: bytes) -> None:
        with as_os_error():
            if not self._serial:
                self._resource.timeout = self._timeout_ms
            self._resource.write_raw(message)

    def receive(self, wait_s: float) -> bytes:
        resource = self._resource
        with as_os_error():
            waiting = self._wait_for_bytes(wait_s) if self._serial else 0
            if not waiting and (self._serial or not wait_s):
                return b""
            if not self._serial:
                resource.timeout = 1000 * wait_s
            try:
                with resource.ignore_warning(constants.StatusCode.success_max_count_read):
                    count = waiting or CHUNK_BYTES
                    received, status = resource.visalib.read(resource.session, count)
            except pyvisa.VisaIOError as error:
                if error.error_code == constants.StatusCode.error_timeout:
                    return b""
                raise
        # A bus may mark the end of a reply with a signal in place of a character.
        ended = resource.resource_class == "INSTR" and status == constants.StatusCode.success
        return bytes(received) + (b"\n" if ended and not self._serial else b"")

    def _wait_for_bytes(self, wait_s: float) -> int:
        # A serial line keeps its time-out: changing it sets the port up anew, which can drop bytes.
        deadline = time.monotonic() + wait_s
        while not (waiting := self._resource.bytes_in_buffer) and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return int(waiting)

    def close(self) -> None:
        with as_os_error():
            self._resource.close()


def open_port(address: str, settings: VisaSettings) -> Port:
    if server := _SERIAL_SERVER.fullmatch(address):
        return SocketPort.connect(server[1], settings.timeout_s)
    manager = _manager(settings.visa_backend)
    with as_os_error():
        resource: Any = manager.open_resource(address, open_timeout=round(1000 * settings.timeout_s))
    try:
        with as_os_error():
            session = getattr(resource.visalib, "sessions", {}).get(resource.session)
            connection = getattr(session, "interface", None)
            if not isinstance(connection, socket.socket):
                return _VisaPort(resource, settings)
            # pyvisa-py's own socket reads overrun their time-out while bytes trickle in, and spin once
            # the peer has gone. Its open also succeeds when nothing listens, which getpeername shows.
            connection.getpeername()
            return SocketPort(connection, settings.timeout_s, resource.close)
    except OSError:
        resource.close()
        raise


def listed_resources(backend: str, pattern: str) -> tuple[str, ...]:
    """What a vendor's VISA library lists. Raises InstrumentError if the library cannot be loaded."""
    try:
        return tuple(_manager(backend).list_resources(pattern))
    except pyvisa.VisaIOError:  # How some libraries say that there are none.
        return ()


def _manager(backend: str) -> pyvisa.ResourceManager:
    try:
        with _MANAGER_LOCK:  # Threads share one manager, which stays open.
            return pyvisa.ResourceManager(backend)
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InstrumentError(
            f"the VISA back end {backend!r} cannot be loaded: {str(error).strip()}",
            Fault.DISCONNECTED,
            'Install the vendor\'s VISA library, or set visa_backend = "@py".',
        ) from error
