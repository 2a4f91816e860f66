"""NI CompactDAQ thermocouple, RTD and voltage modules, and NI's other analog inputs."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Literal

from pydantic import Field, field_validator

from drivers.base import Driver, Fault, Input, InstrumentError, Reading, Settings
from drivers.clock import Clock
from drivers.links.daqmx import ADDRESS, DaqmxTask
from drivers.links.wiretap import tapped_call

_INPUT = re.compile(r"(?:(Mod\d+)/|([\w-]+)/)?(ai\d+)", re.IGNORECASE)
#: The ends of each type's standard table, K. An open thermocouple is driven far beyond them.
_SPANS_K: dict[str, tuple[float, float]] = {
    "T": (3, 673.15),
    "E": (3, 1273.15),
    "J": (63, 1473.15),
    "K": (3, 1645.15),
}
#: A module converts its channels one after another. These are the slower modules' times for one.
_CONVERSION_S = {"temperature": 0.07, "thermocouple": 0.07, "ohms": 0.2, "volts": 0.001}
#: A converter that is driven past its range gives the end of the range, and no error.
_CLIPPED = 0.999


class NiDaqmxSettings(Settings):
    address: str = Field(
        description="The chassis's or card's name in NI MAX, such as cDAQ1; or grpc://<host>:<port>/cDAQ1."
    )
    #: The current through each RTD: 1 mA on an NI 9216 or 9217, 0.5 on a 9219, and 0.1 on a 9226.
    excitation_mA: float = Field(
        default=1.0, gt=0, le=5, description="The current through each RTD, which the module must offer."
    )
    #: How the voltage inputs are wired: differential, or single-ended with or without a grounded reference.
    terminals: Literal["default", "diff", "rse", "nrse"] = Field(
        default="default", description="How the voltage inputs are wired, on a module that offers a choice."
    )

    @field_validator("address")
    @classmethod
    def _is_well_formed(cls, address: str) -> str:
        if not ADDRESS.fullmatch(address):
            raise ValueError(
                "write the device's name in NI MAX, such as cDAQ1, or grpc://<host>:<port>/cDAQ1"
            )
        return address


class NiDaqmx(Driver):
    role = "scanner"
    settings_type = NiDaqmxSettings
    has_cold_junction = True

    def __init__(self, settings: NiDaqmxSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        address = ADDRESS.fullmatch(settings.address)
        assert address
        self._server = address["server"]
        self._channels: dict[str, Input] = {}
        for item in inputs:
            channel = _physical_channel(address["device"], item.name)
            if channel.lower() in map(str.lower, self._channels):
                raise ValueError(f"input {item.name} is listed twice")
            self._channels[channel] = item
        self._task = DaqmxTask(
            settings.address, settings.timeout_s, settings.excitation_mA / 1000, settings.terminals
        )
        self._tops: list[float] | None = None

    def read_seconds(self) -> float:
        by_module: Counter[str] = Counter()
        for channel, item in self._channels.items():
            by_module[channel.partition("/")[0]] += round(1000 * _CONVERSION_S[item.function])
        return 0.05 + max(by_module.values(), default=0) / 1000

    def connect(self) -> str:
        self.close()
        opened = self._call(
            "open", lambda: self._task.open(self._server, self._channels, 2 * self.read_seconds())
        )
        for name, _, simulated, _ in opened["devices"]:
            if simulated:
                self.close()
                hint = "Name the real one. A device that NI MAX simulates gives made-up readings."
                raise InstrumentError(f"{self.settings.address}: {name} is simulated", Fault.REFUSED, hint)
        self._tops = opened["tops"]
        return "; ".join(
            f"{name}: {product}, serial {serial}" for name, product, _, serial in opened["devices"]
        )

    def read(self) -> dict[str, Reading]:
        if self._tops is None:
            raise InstrumentError(
                f"{self.settings.address}: not connected", Fault.DISCONNECTED, "Connect first."
            )
        if not self._channels:
            return {}
        scan = self._call("read", self._task.read)
        broken = {channel.lower() for channel in scan["broken"]}
        return {
            item.name: _reading(item, value, top, channel.lower() in broken)
            for (channel, item), value, top in zip(
                self._channels.items(), scan["values"], self._tops, strict=True
            )
        }

    def close(self) -> None:
        self._tops = None
        self._task.close()

    def _call(self, name: str, action: Callable[[], Any]) -> Any:
        try:
            return tapped_call(name, action)
        except InstrumentError:
            self.close()
            raise


def _physical_channel(device: str, name: str) -> str:
    match = _INPUT.fullmatch(name)
    if match is None:
        raise ValueError(
            f'input {name!r} is not a channel: write the module and the input, such as "Mod1/ai0"'
        )
    slot, module, channel = match.groups()
    return f"{module or device + (slot or '')}/{channel}"


def _reading(item: Input, value: float, top: float, broken: bool) -> Reading:
    if broken:
        return Reading.failed(Fault.OPEN_CIRCUIT, "the thermocouple is broken or unplugged")
    if not math.isfinite(value):
        return Reading.failed(Fault.BAD_REPLY, "the module gives no value")
    if item.function == "temperature":
        low, high = _SPANS_K[item.thermocouple_type]
    else:
        low, high = -_CLIPPED * top, _CLIPPED * top
    if low < value < high:
        return Reading(value)
    if item.function in ("temperature", "thermocouple"):
        return Reading.failed(Fault.OPEN_CIRCUIT, "off the scale, as a broken or unplugged thermocouple is")
    return Reading.failed(Fault.OVERLOAD, "beyond the range")
