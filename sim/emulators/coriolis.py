"""Coriolis meters: Micro Motion and Endress+Hauser Promass. Many unit codes and alarm bits are unverified."""

import math
import struct
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, Unpack

from sim.emulators.base import ZERO_CELSIUS_K, Options
from sim.emulators.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusEmulator
from sim.emulators.text import Refusal

POUND_KG = 0.45359237
LOW_FLOW_CUTOFF_KG_S = 1e-5
FLOAT32_MAX = 3.4e38
# Each unit as (scale, offset) from SI.
UNITS = {
    **{
        f"{mass}/{period}": (seconds / kilograms, 0.0)
        for mass, kilograms in {"g": 1e-3, "kg": 1.0, "lb": POUND_KG}.items()
        for period, seconds in {"s": 1, "min": 60, "h": 3600}.items()
    },
    **dict.fromkeys(("g/cm3", "kg/L"), (1e-3, 0.0)),
    **dict.fromkeys(("kg/m3", "g/L", "kg", "K"), (1.0, 0.0)),
    "lb/ft3": (0.3048**3 / POUND_KG, 0.0),
    "g": (1e3, 0.0),
    "lb": (1 / POUND_KG, 0.0),
    "degC": (1.0, -ZERO_CELSIUS_K),
    "degF": (1.8, -459.67),
    "degR": (1.8, 0.0),
}
# The order in which a big-endian float's bytes are sent.
BIG, WORDS_SWAPPED, BYTES_SWAPPED, LITTLE = (0, 1, 2, 3), (2, 3, 0, 1), (1, 0, 3, 2), (3, 2, 1, 0)


class CoriolisEmulator(ModbusEmulator):
    """`measure()` gives kg/s, kg/m3 and K. Settings outlast a power cycle."""

    float_registers: ClassVar[dict[int, str]]
    unit_registers: ClassVar[dict[str, int]]
    order_register: ClassVar[int]
    choices: ClassVar[dict[int, dict[int, Any]]]
    factory_settings: ClassVar[dict[int, int]]
    other_units: ClassVar[dict[int, int]]

    def __init__(
        self,
        measure: Callable[[], tuple[float, float, float]],
        *,
        framing: Literal["tcp", "rtu"] = "tcp",
        device_id: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._measure = measure
        self._settings = dict(self.factory_settings)
        self._setting_writes = 0
        self._mass_kg = self._volume_m3 = 0.0
        super().__init__(framing=framing, device_id=device_id, **options)

    def _power_on(self) -> None:
        self._totalled_at: float | None = None

    def _state(self) -> dict[str, Any]:
        return {
            **{f"{name}_unit": self._chosen(register) for name, register in self.unit_registers.items()},
            "byte_order": self._settings[self.order_register],
            "setting_writes": self._setting_writes,
        }

    @abstractmethod
    def _other_words(self) -> dict[int, bytes]:
        """The registers that are neither floats nor settings."""

    def _chosen(self, register: int) -> Any:
        return self.choices[register][self._settings[register]]

    def _word(self, value: int) -> bytes:
        return value.to_bytes(2)

    def _values(self) -> dict[str, float]:
        mass_flow, density, temperature = self._measure()
        if abs(mass_flow) < LOW_FLOW_CUTOFF_KG_S:
            mass_flow = 0.0
        volume_flow = mass_flow / density if density else 0.0
        now = self.now()
        if self._totalled_at is not None and math.isfinite(volume_flow):
            self._mass_kg += mass_flow * (now - self._totalled_at)
            self._volume_m3 += volume_flow * (now - self._totalled_at)
        self._totalled_at = now
        values = {
            "mass_flow": mass_flow,
            "density": density,
            "temperature": temperature,
            "mass_total": self._mass_kg,
            "volume_flow_L_s": 1e3 * volume_flow,
            "volume_total_L": 1e3 * self._volume_m3,
            "tube_frequency_Hz": 120.0,
            "drive_gain_percent": 100.0 if "alarm" in self._conditions else 4.0,
            "unused": 0.0,
        }
        for name, register in self.unit_registers.items():
            scale, offset = UNITS[self._chosen(register)]
            values[name] = scale * values[name] + offset
        return values

    def _words(self, with_floats: bool) -> dict[int, bytes]:
        words = {
            register: self._word(code) for register, code in self._settings.items()
        } | self._other_words()
        if with_floats:
            values = self._values()
            for register, name in self.float_registers.items():
                value = values[name]
                packed = struct.pack(">f", value * math.inf if abs(value) > FLOAT32_MAX else value)
                sent = bytes(packed[index] for index in self._chosen(self.order_register))
                words[register], words[register + 1] = sent[:2], sent[2:]
        return words

    def _read_registers(self, numbers: range) -> bytes:
        words = self._words(with_floats=False)
        if any(number not in words for number in numbers):
            words = self._words(with_floats=True)
        if any(number not in words for number in numbers):
            raise Refusal(ILLEGAL_ADDRESS)
        return b"".join(words[number] for number in numbers)

    def _write_register(self, number: int, word: bytes) -> None:
        if number not in self._settings:
            raise Refusal(ILLEGAL_ADDRESS)
        code = int.from_bytes(self._word(int.from_bytes(word)))  # Swapping twice undoes any swap.
        if number in self.choices and code not in self.choices[number]:
            raise Refusal(ILLEGAL_VALUE)
        self._settings[number] = code
        self._setting_writes += 1

    def _fault_alarm(self) -> None:
        """The tubes stop vibrating until cleared."""
        self._conditions["alarm"] = True

    def _fault_changed_units(self) -> None:
        """Someone at the keypad chooses kg/min, kg/m3 and degF, or else the factory units again."""
        changed = self.other_units.items() <= self._settings.items()
        for register, code in self.other_units.items():
            self._settings[register] = self.factory_settings[register] if changed else code

    def _fault_changed_byte_order(self, code: int = 0) -> None:
        if code not in self.choices[self.order_register]:
            raise ValueError(f"code must be 0, 1, 2 or 3, not {code!r}.")
        self._settings[self.order_register] = code


class MicroMotionEmulator(CoriolisEmulator):
    """During an alarm the floats stay plausible, as from the factory: only the status words tell."""

    factory_device_id = 1
    order_register = 521
    float_registers: ClassVar[dict[int, str]] = {
        247: "mass_flow",
        249: "density",
        251: "temperature",
        253: "volume_flow_L_s",
        259: "mass_total",
        261: "volume_total_L",
        285: "tube_frequency_Hz",
        291: "drive_gain_percent",
    }
    unit_registers: ClassVar[dict[str, int]] = {
        "mass_flow": 39,
        "density": 40,
        "temperature": 41,
        "mass_total": 45,
    }
    choices: ClassVar[dict[int, dict[int, Any]]] = {
        39: {70: "g/s", 71: "g/min", 72: "g/h", 73: "kg/s", 74: "kg/min", 75: "kg/h"}
        | {80: "lb/s", 81: "lb/min", 82: "lb/h"},
        40: {91: "g/cm3", 92: "kg/m3", 94: "lb/ft3", 96: "kg/L", 97: "g/L"},
        41: {32: "degC", 33: "degF", 34: "degR", 35: "K"},
        45: {60: "g", 61: "kg", 63: "lb"},
        521: {0: BIG, 1: WORDS_SWAPPED, 2: BYTES_SWAPPED, 3: LITTLE},
    }
    factory_settings: ClassVar[dict[int, int]] = {39: 70, 40: 91, 41: 32, 45: 60, 521: 1}
    other_units: ClassVar[dict[int, int]] = {39: 74, 40: 92, 41: 33}

    def _other_words(self) -> dict[int, bytes]:
        not_vibrating = 1 << 3 if "alarm" in self._conditions else 0
        words = {419: not_vibrating, 420: 0, 421: 0}
        for register, bit in self._conditions.get("status_bit", ()):
            words[register] |= 1 << bit
        return {register: self._word(word) for register, word in words.items()}

    def _fault_status_bit(self, register: int = 421, bit: int = 0) -> None:
        """One of the 48 status bits is set until cleared."""
        if register not in (419, 420, 421) or bit not in range(16):
            raise ValueError("register must be 419, 420 or 421, and bit from 0 to 15.")
        self._conditions.setdefault("status_bit", set()).add((register, bit))


class PromassEmulator(CoriolisEmulator):
    """During an alarm the floats are NaN. The byte order also governs integers and text."""

    factory_device_id = 247
    functions = (3, 4, 6, 8, 16, 23)
    order_register = 4915
    SCAN_LIST, SCAN_VALUES = range(5001, 5017), 5051
    float_registers: ClassVar[dict[int, str]] = {
        2007: "mass_flow",
        2009: "volume_flow_L_s",
        2011: "unused",
        2013: "density",
        2015: "unused",
        2017: "temperature",
        2610: "mass_total",
        2612: "unused",
    }
    unit_registers: ClassVar[dict[str, int]] = {"mass_flow": 2101, "density": 2107, "temperature": 2109}
    choices: ClassVar[dict[int, dict[int, Any]]] = {
        2101: {0: "g/s", 1: "g/min", 2: "g/h", 4: "kg/s", 5: "kg/min", 6: "kg/h"},
        2107: {0: "g/cm3", 2: "kg/L", 3: "kg/L", 4: "kg/m3"},
        2109: {0: "degC", 1: "K", 2: "degF", 3: "degR"},
        4915: {0: LITTLE, 1: BIG, 2: BYTES_SWAPPED, 3: WORDS_SWAPPED},
    }
    factory_settings: ClassVar[dict[int, int]] = {2101: 6, 2107: 3, 2109: 0, 4915: 3} | dict.fromkeys(
        SCAN_LIST, 0
    )
    other_units: ClassVar[dict[int, int]] = {2101: 5, 2107: 4, 2109: 2}

    def _word(self, value: int) -> bytes:
        return value.to_bytes(2, "little" if self._settings[self.order_register] in (0, 2) else "big")

    def _other_words(self) -> dict[int, bytes]:
        alarm = "alarm" in self._conditions
        text = (b"F270" if alarm else b"OK").ljust(20, b"\0")
        words = {6821 + index: self._word(word) for index, word in enumerate(struct.unpack(">10H", text))}
        return words | {6859: self._word(270 if alarm else 1)}

    def _values(self) -> dict[str, float]:
        values = super()._values()
        return dict.fromkeys(values, math.nan) if "alarm" in self._conditions else values

    def _words(self, with_floats: bool) -> dict[int, bytes]:
        words = super()._words(with_floats)
        if with_floats:
            for index, entry in enumerate(self.SCAN_LIST):
                source, target = self._settings[entry], self.SCAN_VALUES + 2 * index
                words[target] = words.get(source, b"\0\0")
                words[target + 1] = words[source + 1] if source in self.float_registers else b"\0\0"
        return words
