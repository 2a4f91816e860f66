"""Which of a rig's instruments share a line, and whether they can."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from daq.config.setup import RigFile
from daq.files.sections import mistake
from drivers.base import Driver
from drivers.links.addresses import addresses_of, line_of, serial_port
from drivers.text_driver import TextDriver

#: While one unit is waited for, the others on its line cannot be read.
_SHARED_TIMEOUT_S = 0.5
_SERIAL_KEYS = ("baud_rate", "data_bits", "parity", "stop_bits", "flow_control")
#: In the addresses of a starter rig, which name no real port.
EXAMPLE_MARK = "YOUR-"


def defaults_on_its_line(name: str, instruments: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The settings whose defaults differ for an instrument that shares its address."""
    lines = [line_of(str(table.get("address", ""))) for table in instruments.values()]
    shared = lines.count(lines[list(instruments).index(name)]) > 1
    return {"timeout_s": _SHARED_TIMEOUT_S} if shared else {}


def check_lines(file: RigFile, drivers: Mapping[str, Driver]) -> None:
    """Refuses, by name, two instruments at one address that cannot take turns on it."""
    users: dict[str, list[str]] = defaultdict(list)
    for name, driver in drivers.items():
        for key, address in addresses_of(driver.settings).items():
            if EXAMPLE_MARK in address:
                continue
            others = users[line_of(address)]
            for other in others:
                if other != name and (clash := _clash(drivers[other], driver)):
                    cause = f"{other} and {name} are both at {serial_port(address) or address}, {clash}"
                    raise mistake(file.text, file.source, ["instruments", name, key], cause)
            others.append(name)


def _has_its_own_transport(driver: Driver) -> bool:
    """A lab's driver on a vendor's library may share an address in ways that cannot be known here."""
    return not isinstance(driver, TextDriver) and not type(driver).__module__.startswith("drivers.")


def _clash(first: Driver, second: Driver) -> str:
    if _has_its_own_transport(first) and _has_its_own_transport(second):
        return ""
    if first.bus is None or first.bus != second.bus:
        return "which they cannot share. Give each its own port or address."
    one, other = first.settings.model_dump(), second.settings.model_dump()
    if one["device_id"] == other["device_id"]:
        return f"and both have device_id {one['device_id']}. Give each its own, here and at its panel."
    if one["address"].startswith("tcp://") != other["address"].startswith("tcp://"):
        return "one as tcp:// and one as rtu+tcp://. A gateway speaks one or the other."
    for key in _SERIAL_KEYS:
        if serial_port(one["address"]) and one.get(key) != other.get(key):
            return f"but one has {key} {one[key]} and the other {other[key]}. Give both the same."
    return ""
