"""Coriolis meters over Modbus. Nothing is ever written to a meter."""

import math
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import ClassVar, NamedTuple

from pydantic import Field

from drivers.base import Fault, Input, Reading, Settings
from drivers.clock import Clock
from drivers.flowmeters.register_map import UNITS, load_register_map
from drivers.links.modbus import ModbusSettings
from drivers.links.ports import BaudRate, Parity
from drivers.modbus_driver import ModbusDriver, register_blocks

MAPS = Path(__file__).with_name("maps")
#: A wrong register or byte order gives no error, but seldom gives values inside all of these.
_PLAUSIBLE = {"mass_flow": (-1e3, 1e3), "density": (-100.0, 5000.0), "temperature": (50.0, 700.0)}


class CoriolisSettings(ModbusSettings):
    register_map: Path | None = Field(default=None, description="A lab's own register map, in place of ours.")


class PromassSettings(CoriolisSettings):
    device_id: int = Field(default=247, ge=1, le=247, description="The meter's Modbus address.")
    baud_rate: BaudRate = 19200
    parity: Parity = "even"


class _Format(NamedTuple):
    """How the meter is set to give its values. Anyone at its keypad can change that."""

    byte_order: str
    unit_codes: dict[str, int]


class Coriolis(ModbusDriver):
    role = "flowmeter"
    settings_type: ClassVar[type[Settings]] = CoriolisSettings
    outputs: ClassVar[Mapping[str, str]] = {"mass_flow": "kg_s", "density": "kg_m3", "temperature": "K"}
    default_map: ClassVar[Path]

    def __init__(self, settings: CoriolisSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        self._map = load_register_map(settings.register_map or self.default_map)
        self._format: _Format | None = None
        quantities, most = self._map.quantities.values(), self._map.max_registers
        units = (range(q.unit_register, q.unit_register + 1) for q in quantities)
        self._value_blocks = register_blocks((quantity.span(2) for quantity in quantities), most)
        self._alarm_blocks = register_blocks((alarm.span() for alarm in self._map.alarms), most)
        self._format_blocks = register_blocks([self._map.byte_order.span(), *units], most)
        requests = len(self._value_blocks + self._alarm_blocks + self._format_blocks)
        super().__init__(settings, clock, inputs, requests)

    def set_up(self) -> str:
        self.link.get_in_step(self._map.byte_order.number)
        self._format = self._read_format()
        return f"{self._map.name} at Modbus address {self.settings.device_id}: {self._describe(self._format)}"

    def measure(self) -> dict[str, Reading]:
        words = self.fetch(self._value_blocks)
        status = self.fetch(self._alarm_blocks)
        # The values count only if the format was the same before and after them.
        before, self._format = self._format, self._read_format()
        if self._format != before:
            return self._failed(Fault.WRONG_UNIT, f"the meter was changed to {self._describe(self._format)}")
        order = self._format.byte_order
        alarms = [(alarm, self._integer(status[alarm.number], order)) for alarm in self._map.alarms]
        if causes := [cause for alarm, word in alarms for cause in alarm.causes(word)]:
            return self._failed(Fault.ALARM, "; ".join(causes))
        readings = {name: self._reading(name, words, self._format) for name in self.outputs}
        for reading in readings.values():
            if reading.fault == Fault.BAD_REPLY:  # What garbles one value puts the others in doubt.
                return dict.fromkeys(readings, reading)
        doubts = "; ".join(doubt for alarm, word in alarms for doubt in alarm.doubts(word))
        return {name: r if r.fault else r._replace(detail=doubts) for name, r in readings.items()}

    def _reading(self, name: str, words: Mapping[int, int], form: _Format) -> Reading:
        quantity = self._map.quantities[name]
        code = form.unit_codes[name]
        if code not in quantity.units:
            detail = f"unit code {code} is unknown; change the unit at the meter, or add it to the map"
            return Reading.failed(Fault.WRONG_UNIT, detail)
        wire = struct.pack(">HH", words[quantity.number], words[quantity.number + 1])
        (raw,) = struct.unpack(">f", bytes(wire[form.byte_order.index(letter)] for letter in "ABCD"))
        if math.isnan(raw):
            return Reading.failed(Fault.ALARM, "the meter gives no value")
        scale, offset = UNITS[name][quantity.units[code]]
        value = scale * (raw + offset)
        low, high = _PLAUSIBLE[name]
        if not low <= value <= high or 0 < abs(raw) < 1e-15:
            detail = f"{name} of {raw:g} {quantity.units[code]} is implausible; check the register map"
            return Reading.failed(Fault.BAD_REPLY, detail)
        return Reading(value)

    def _read_format(self) -> _Format:
        words = self.fetch(self._format_blocks)
        setting = self._map.byte_order
        for code, order in setting.codes.items():
            if words[setting.number] in (code, self._integer(code, order)):
                quantities = self._map.quantities.items()
                return _Format(
                    order, {name: self._integer(words[q.unit_register], order) for name, q in quantities}
                )
        message = f"register {setting.number} holds {words[setting.number]}, which is no known byte order"
        raise self.link.fail(message, hint="Check the model and its register map.")

    def _integer(self, word: int, byte_order: str) -> int:
        swapped = self._map.byte_order.swaps_integers and byte_order in ("BADC", "DCBA")
        return (word & 0xFF) << 8 | word >> 8 if swapped else word

    def _describe(self, form: _Format) -> str:
        quantities = self._map.quantities
        units = (quantities[name].units.get(code, f"unit {code}") for name, code in form.unit_codes.items())
        return f"{', '.join(units)}, byte order {form.byte_order}"

    def _failed(self, fault: Fault, detail: str) -> dict[str, Reading]:
        return dict.fromkeys(self.outputs, Reading.failed(fault, detail))


class MicroMotion(Coriolis):
    default_map = MAPS / "micro-motion.toml"


class Promass(Coriolis):
    settings_type = PromassSettings
    default_map = MAPS / "promass.toml"
