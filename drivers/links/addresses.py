"""The several ways of writing an address, and which of them name one and the same line."""

import re
import socket
from contextlib import suppress
from pathlib import Path

from drivers.base import Settings

_COM_PORT = re.compile(r"(?:\\\\\.\\)?COM(\d+):?|ASRL(?:COM)?(\d+)(?:::INSTR)?", re.IGNORECASE)
_DEVICE_FILE = re.compile(r"ASRL(/.*?)(?:::INSTR)?|(/.*)", re.IGNORECASE)
_SOCKET = re.compile(r"TCPIP\d*::(.+)::(\d+)::SOCKET", re.IGNORECASE)
#: A LAN instrument's other ways in. They reach the same unit as its socket does.
_LAN_INSTRUMENT = re.compile(
    r"TCPIP\d*::(\[.+\]|[^:]+)(?:::inst0|::hislip0(?:,\d+)?)?(?:::INSTR)?", re.IGNORECASE
)
_SCPI_PORT = "5025"
_URL = re.compile(r"[a-z+]+://([^/]+?):(\d+)(.*?)(?:::INSTR)?", re.IGNORECASE)


def serial_port(address: str) -> str | None:
    """The operating system's name for a serial port, however it is written. None for any other address.

    >>> serial_port("ASRLCOM3::INSTR"), serial_port("ASRL3::INSTR"), serial_port("ASRL/dev/ttyUSB0::INSTR")
    ('COM3', 'COM3', '/dev/ttyUSB0')
    """
    if match := _COM_PORT.fullmatch(address):
        return f"COM{int(match[1] or match[2])}"
    if match := _DEVICE_FILE.fullmatch(address):
        return match[1] or match[2]
    return None


def visa_form(address: str) -> str:
    """A serial port as VISA wants it, which is ASRL3::INSTR for COM3. Any other address is unchanged."""
    port = serial_port(address)
    return f"ASRL{port.removeprefix('COM')}::INSTR" if port else address


def line_of(address: str, *, look_up: bool = False) -> str:
    """One name for every way of writing a port, a socket or a bus address.

    With `look_up`, a host's name gives the same as its IP address. That asks the network, and can be slow.
    """
    if port := serial_port(address):
        return str(Path(port).resolve()) if port.startswith("/") else port
    if match := _SOCKET.fullmatch(address):
        return _endpoint(match[1], match[2], look_up)
    if match := _LAN_INSTRUMENT.fullmatch(address):
        return _endpoint(match[1], _SCPI_PORT, look_up)
    if match := _URL.fullmatch(address):
        return _endpoint(match[1], match[2], look_up) + match[3].rstrip("/").lower()
    return re.sub(r"^(GPIB|USB|TCPIP)::", r"\g<1>0::", address.upper()).removesuffix("::INSTR")


def _endpoint(host: str, port: str, look_up: bool) -> str:
    host = host.lower().strip("[]")
    if host in ("localhost", "::1"):
        host = "127.0.0.1"
    if look_up:
        with suppress(OSError, UnicodeError):
            host = socket.gethostbyname(host)
    return f"{host}:{port.lstrip('0')}"


def addresses_of(settings: Settings) -> dict[str, str]:
    """An instrument's addresses by key. A fluorometer has four."""
    return {key: value for key, value in settings if key.endswith("address") and isinstance(value, str)}
