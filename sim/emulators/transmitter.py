"""An imaginary Modbus pressure transmitter with a temperature sensor, in input registers only."""

import math
import struct
from collections.abc import Callable
from typing import Any

from sim.emulators.base import ZERO_CELSIUS_K
from sim.emulators.modbus import ILLEGAL_ADDRESS, ModbusEmulator
from sim.emulators.text import Refusal

BROKEN_SENSOR = 32767


class TransmitterEmulator(ModbusEmulator):
    """`measure()` gives Pa and K. During an alarm the values stay plausible."""

    factory_device_id = 1
    functions = (4,)

    def __init__(self, measure: Callable[[], tuple[float, float]], **options: Any) -> None:
        self._measure = measure
        super().__init__(**options)

    def _power_on(self) -> None:
        """It keeps its settings."""

    def _state(self) -> dict[str, Any]:
        return {"temperature_unit": "degF" if "changed_units" in self._conditions else "degC"}

    def _read_registers(self, numbers: range) -> bytes:
        pascals, kelvin = self._measure()
        fahrenheit = "changed_units" in self._conditions
        degrees = 1.8 * kelvin - 459.67 if fahrenheit else kelvin - ZERO_CELSIUS_K
        broken = "overload" in self._conditions or math.isnan(degrees)
        high, low = struct.unpack(">HH", struct.pack(">f", pascals / 1e5))
        words = {
            1: low,
            2: high,
            3: BROKEN_SENSOR if broken else round(100 * degrees) & 0xFFFF,
            4: int("alarm" in self._conditions),
            11: 2,
            12: int(fahrenheit),
        }
        if any(number not in words for number in numbers):
            raise Refusal(ILLEGAL_ADDRESS)
        return b"".join(words[number].to_bytes(2) for number in numbers)

    def _write_register(self, number: int, word: bytes) -> None:
        raise Refusal(ILLEGAL_ADDRESS)

    def _fault_alarm(self) -> None:
        """It reports a sensor fault until cleared."""
        self._conditions["alarm"] = True

    def _fault_overload(self) -> None:
        """The temperature sensor is broken until cleared."""
        self._conditions["overload"] = True

    def _fault_changed_units(self) -> None:
        """The temperature is in degF until cleared."""
        self._conditions["changed_units"] = True
