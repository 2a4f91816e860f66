"""Lists this computer's ports and devices. None of them is opened, and no network is searched."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from drivers.base import InstrumentError
from drivers.links.daqmx import ni_devices
from drivers.links.visa import listed_resources

#: The USB class and subclass of test and measurement devices.
_USBTMC = (0xFE, 3)


class Device(NamedTuple):
    kind: Literal["serial", "USB", "GPIB", "NI"]
    #: As it goes in a rig file.
    address: str
    description: str = ""
    #: The VISA library that listed it, where that is not pyvisa-py.
    visa_backend: str = ""


class Listing(NamedTuple):
    devices: list[Device]
    #: What could not be listed, and why.
    notes: list[str]


def list_devices(visa_backend: str = "@ivi") -> Listing:
    """The serial, USB, GPIB and NI devices. GPIB needs a vendor's VISA library, named by `visa_backend`."""
    devices: list[Device] = []
    notes: list[str] = []

    def gather(source: Callable[[], Iterator[Device]], failure: str) -> None:
        try:
            devices.extend(source())
        except (InstrumentError, OSError, ValueError) as error:
            notes.append(f"{failure} ({' '.join(str(error).split())[:200].rstrip('.')}).")

    gather(_serial_ports, "Serial ports could not be listed")
    gather(
        lambda: _through_visa(visa_backend), "GPIB is not listed, since that needs a vendor's VISA library"
    )
    if not any(device.kind == "USB" for device in devices):
        gather(_usb_instruments, "USB instruments could not be listed through libusb")
    gather(_ni_devices, "NI devices are not listed")
    return Listing(devices, notes)


def _serial_ports() -> Iterator[Device]:
    from serial.tools import list_ports

    for port in sorted(list_ports.comports()):
        yield Device("serial", port.device, "" if port.description == "n/a" else port.description)


def _through_visa(backend: str) -> Iterator[Device]:
    # pyvisa-py's own listing broadcasts on the network, whatever it is asked for.
    if backend.endswith("@py"):
        raise ValueError("pyvisa-py is not asked")
    for address in listed_resources(backend, "GPIB?*INSTR"):
        yield Device("GPIB", address, visa_backend=backend)
    for address in listed_resources(backend, "USB?*INSTR"):
        yield Device("USB", address, visa_backend=backend)


def _usb_instruments() -> Iterator[Device]:
    import usb.core

    for device in usb.core.find(find_all=True):
        if any(
            (face.bInterfaceClass, face.bInterfaceSubClass) == _USBTMC for setup in device for face in setup
        ):
            # Reading its serial number would open it. The star stands for any.
            yield Device("USB", f"USB0::0x{device.idVendor:04X}::0x{device.idProduct:04X}::*::INSTR")


def _ni_devices() -> Iterator[Device]:
    for device in ni_devices():
        yield Device(
            "NI", device.name, f"{device.product} (simulated)" if device.simulated else device.product
        )
