"""Any Modbus instrument, read as its register map says. Nothing is ever written to it."""

import math
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import Field

from drivers.base import Fault, Input, Reading
from drivers.clock import Clock
from drivers.links.modbus import ModbusSettings
from drivers.links.ports import Parity
from drivers.modbus_driver import ModbusDriver, register_blocks
from drivers.transmitters.value_map import CONVERSIONS, NUMBER_TYPES, TransmittedValue, load_value_map

_MAX_DECIMALS = 6


class TransmitterSettings(ModbusSettings):
    parity: Parity = "even"
    #: The file that says where the instrument keeps its values, relative to the rig file.
    register_map: Path = Field(description="The file that says where the instrument keeps its values.")


class MappedTransmitter(ModbusDriver):
    role = "transmitter"
    settings_type = TransmitterSettings

    def __init__(self, settings: TransmitterSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        self._map = load_value_map(settings.register_map)
        values, most = self._map.values.values(), self._map.max_registers
        formats = (number for v in values for number in (v.unit_register, v.decimals_register) if number)
        self._value_blocks = register_blocks((v.span(NUMBER_TYPES[v.type][1]) for v in values), most)
        self._alarm_blocks = register_blocks((alarm.span() for alarm in self._map.alarms), most)
        self._format_blocks = register_blocks((range(number, number + 1) for number in formats), most)
        self._format: dict[int, int] = {}
        requests = len(self._value_blocks + self._alarm_blocks + self._format_blocks)
        super().__init__(settings, clock, inputs, requests, self._map.table)

    def units(self) -> dict[str, str]:
        return {name: value.si_unit for name, value in self._map.values.items()}

    def set_up(self) -> str:
        self.link.get_in_step(self._value_blocks[0].start)
        self.fetch(self._value_blocks)
        self._format = self.fetch(self._format_blocks)
        return f"{self._map.name} at Modbus address {self.settings.device_id}"

    def measure(self) -> dict[str, Reading]:
        words = self.fetch(self._value_blocks)
        status = self.fetch(self._alarm_blocks)
        # The values count only if their units and decimals were the same before and after them.
        before, self._format = self._format, self.fetch(self._format_blocks)
        alarms = [(alarm, status[alarm.number]) for alarm in self._map.alarms]
        if self._format != before:
            failure = Reading.failed(Fault.WRONG_UNIT, "its unit or its decimal point was changed")
            return dict.fromkeys(self._map.values, failure)
        if causes := [cause for alarm, word in alarms for cause in alarm.causes(word)]:
            return dict.fromkeys(self._map.values, Reading.failed(Fault.ALARM, "; ".join(causes)))
        doubts = "; ".join(doubt for alarm, word in alarms for doubt in alarm.doubts(word))
        readings = {name: self._reading(value, words) for name, value in self._map.values.items()}
        return {name: r if r.fault else r._replace(detail=doubts) for name, r in readings.items()}

    def _reading(self, value: TransmittedValue, words: Mapping[int, int]) -> Reading:
        unit = value.units.get(self._format[value.unit_register]) if value.unit_register else value.unit
        decimals = self._format[value.decimals_register] if value.decimals_register else 0
        if unit is None or decimals > _MAX_DECIMALS:
            detail = "its unit or decimal point is unknown; change it at the instrument, or add it to the map"
            return Reading.failed(Fault.WRONG_UNIT, detail)
        letter, width = NUMBER_TYPES[value.type]
        wire = struct.pack(f">{width}H", *(words[number] for number in value.span(width)))
        if width == 2:
            wire = bytes(wire[self._map.byte_order.index(place)] for place in "ABCD")
        (number,) = struct.unpack(f">{letter}", wire)
        if math.isnan(number) or number in value.no_value:
            return Reading.failed(Fault.ALARM, "the instrument gives no value")
        shown = number * value.scale / 10**decimals + value.offset
        low, high = (_in_si(limit, value.all_units[0]) for limit in value.limits)
        if not low <= _in_si(shown, unit) <= high or 0 < abs(number) < 1e-15:
            detail = f"{shown:g} {unit} is implausible; check the sensor and the register map"
            return Reading.failed(Fault.OVERLOAD, detail)
        return Reading(_in_si(shown, unit))


def _in_si(value: float, unit: str) -> float:
    _, scale, offset = CONVERSIONS[unit]
    return scale * (value + offset)
