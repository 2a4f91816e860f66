"""SPRT readouts: Fluke 1502A and Isotech milliK. `resistance()` gives the probe's ohms, or NaN if open."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Unpack

from sim.emulators.base import ZERO_CELSIUS_K, Options
from sim.emulators.scpi import Commands, ScpiEmulator, keyword, number, step_up
from sim.emulators.text import CR, Refusal, TextEmulator, decimal

PROBE_OHM = 25.5
PLATINUM_PER_K = 3.98e-3  # Only for the display in degrees, which is not meant to be accurate.
SELF_HEATING_OHM = 1e-4  # Assumed rise from 1 mA to 1.41 mA.


class Fluke1502AEmulator(TextEmulator):
    """Starts as the last user might have left it: full duplex, in degrees Celsius, filtered.

    Its settings outlast a power cycle. The filter setting is kept but does not smooth the readings.
    """

    serial = True
    terminator = CR
    ending = b"\r\n"

    def __init__(self, resistance: Callable[[], float], **options: Unpack[Options]) -> None:
        self._resistance = resistance
        self._words = {"U": "C", "DU": "F", "LF": "ON", "ST": "OF"}
        self._numbers = {"SA": 0.0, "FI": 4.0, "CU": 1.0, "R0": PROBE_OHM, "A4": 0.0, "B4": 0.0}
        super().__init__(**options)

    def _power_on(self) -> None:
        self._latest = math.nan
        self._measured_at = self._set_at = -math.inf
        self._sent_at = time.monotonic()

    def _state(self) -> dict[str, Any]:
        return {
            "unit": self._words["U"],
            "full_duplex": self._words["DU"] == "F",
            "sample_period_s": self._numbers["SA"],
        }

    def _encode(self, reply: str) -> bytes:
        return reply.encode("ascii", "replace") + (b"\r\n" if self._words["LF"] == "ON" else b"\r")

    def _echo(self, command: str) -> bytes:
        return self._encode(command) if self._words["DU"] == "F" else b""

    def _answer(self, command: str) -> str | None:
        if self.timed and self.now() - self._set_at < 0.05:
            return None
        self._take(0.05)
        name, is_setting, value = command.upper().replace(" ", "").partition("=")
        if is_setting:
            self._set_at = self.now()
            with suppress(Refusal):
                self._set(name, value)
            return None
        if name == "T":
            return self._labelled_reading()
        if name in ("FETC?", "FETCH?"):
            return self._reading().strip()
        if name in self._numbers:
            return f"{name.lower()}: {self._numbers[name]:{'.1f' if name == 'CU' else 'g'}}"
        if name in self._words:
            word = self._words[name]
            return f"{name.lower()}: {word if name == 'U' else _LONG_WORDS[word]}"
        return {"*IDN?": "HART,1502A,6A1202,1.10", "*VER": "ver.1502A,1.10", "PR": "pr: 90"}.get(name)

    def _set(self, name: str, text: str) -> None:
        if name in _CHOICES:
            word = text[: len(_CHOICES[name][0])]
            if word in _CHOICES[name]:
                self._words[name] = word
        elif name in _LIMITS:
            low, high = _LIMITS[name]
            if low <= (value := decimal(text, 0)) <= high:
                self._numbers[name] = value
                self._sent_at = time.monotonic()

    def _reading(self) -> str:
        if not self.timed or self.now() - self._measured_at >= 1.0:
            self._latest, self._measured_at = self._resistance(), self.now()
        if "overload" in self._conditions or not math.isfinite(self._latest):
            return " ......."
        celsius = (self._latest / PROBE_OHM - 1) / PLATINUM_PER_K
        degrees = {"C": celsius, "K": celsius + ZERO_CELSIUS_K, "F": 1.8 * celsius + 32}
        unit = self._words["U"]
        return f"{self._latest:8.4f}" if unit == "O" else f"{degrees[unit]:8.3f}"

    def _labelled_reading(self) -> str:
        stamp = time.strftime(" %H:%M:%S") if self._words["ST"] == "ON" else ""
        return f"t: {self._reading()} {self._words['U']}{stamp}"

    def _tick(self) -> float | None:
        period_s = self._numbers["SA"]
        if not period_s:
            return None
        period_s = max(period_s, 1.0)
        if time.monotonic() - self._sent_at >= period_s:
            self._sent_at = time.monotonic()
            if "silent" not in self._conditions:
                self._send(None, self._encode(self._labelled_reading()))
        return self._sent_at + period_s - time.monotonic()

    def _fault_overload(self) -> None:
        """The probe is open."""
        self._conditions["overload"] = True

    def _fault_changed_units(self) -> None:
        """A key press shows degrees Celsius, until a client sets the unit again."""
        self._words["U"] = "C"


_CHOICES = {"U": ("O", "C", "F", "K"), "DU": ("F", "H"), "LF": ("ON", "OF"), "ST": ("ON", "OF")}
_LONG_WORDS = {"F": "FULL", "H": "HALF", "ON": "ON", "OF": "OFF"}
_LIMITS = {"SA": (0, 86400), "FI": (0, 60), "CU": (0.5, 1), "R0": (0, 400), "A4": (-1, 1), "B4": (-1, 1)}


class IsotechMilliKEmulator(ScpiEmulator):
    """On its serial port, with the probe on channel 1. Bad settings are ignored in silence."""

    identity = "Isothermal Technology,milliK,21-P2460,4.0.0"
    serial = True
    terminator = CR
    ending = b"\r"
    relative_headers = False

    def __init__(self, resistance: Callable[[], float], **options: Unpack[Options]) -> None:
        self._resistance = resistance
        super().__init__(**options)

    def _reset(self) -> None:
        self._remote = False
        self._channel = "1"
        self._function = "RES"
        self._range_ohm = 460.0
        self._wires = "4"
        self._current = "NORM"

    def _state(self) -> dict[str, Any]:
        return {"remote": self._remote, "channel": int(self._channel), "function": self._function}

    def _common_commands(self) -> Commands:
        return {"*IDN?": lambda: self.identity}

    def _commands(self) -> Commands:
        setting = self._setting
        return {
            "MILLik:REMote": lambda: setattr(self, "_remote", True),
            "MILLik:LOCal": lambda: setattr(self, "_remote", False),
            "MILLik:LIST?": lambda: self.identity,
            "INITiate": lambda: None,
            "READ?": self._read,
            **setting("SENSe:CHANnel", "_channel", lambda text: keyword(text, "1", "2"), str),
            **setting(
                "SENSe:FUNCtion",
                "_function",
                lambda text: keyword(text, "RESistance", "VOLTage"),
                {"RES": "RESISTANCE", "VOLT": "VOLTAGE"}.__getitem__,
            ),
            **setting(
                "SENSe:RESistance:RANGe",
                "_range_ohm",
                lambda text: step_up(text, (115, 460, 5e5)),
                "{:g}".format,
            ),
            **setting("SENSe:RESistance:WIRes", "_wires", lambda text: keyword(text, "3", "4"), str),
            **setting(
                "SENSe:CURRent",
                "_current",
                lambda text: keyword(text, "NORMal", "ROOT2"),
                {"NORM": "1.000E-03", "ROOT2": "1.414E-03"}.__getitem__,
            ),
        }

    def _read(self, count: str = "1") -> str:
        return ",".join(f"{self._measure():.8E}" for _ in range(round(number(count, 1, 1000))))

    def _measure(self) -> float:
        self._take(0.4 if self._remote else 1.0)
        if self._function == "VOLT":
            return 0.0
        ohms = self._resistance() + (SELF_HEATING_OHM if self._current == "ROOT2" else 0.0)
        in_range = self._channel == "1" and ohms <= self._range_ohm and "overload" not in self._conditions
        return ohms if in_range else 9.9e37

    def _fault_overload(self) -> None:
        self._conditions["overload"] = True

    def _fault_changed_units(self) -> None:
        """The function becomes volts, which the bare number of a reading does not show."""
        self._function = "VOLT"
