"""The spectrofluorometer's parts: a Cornerstone monochromator and a Keithley 6485 picoammeter."""

import math
from collections.abc import Callable
from typing import Any, Unpack

from sim.emulators.base import Options
from sim.emulators.scpi import Commands, ScpiEmulator, flag, keyword, number, step_up
from sim.emulators.text import CR_OR_LF, Refusal, TextEmulator, decimal

MOTOR_STEP_NM = 0.013
MAX_WAVELENGTH_NM = 1600.0
SLEW_NM_PER_S = 175.0
NM_PER_UNIT = {"NM": 1.0, "UM": 1000.0}
GRATINGS = {"1": "1,1200,VIS", "2": "2,600,NIR"}
UNKNOWN_COMMAND, BAD_PARAMETER, BAD_WAVELENGTH, NO_ACCESSORY, HOMING_FAILED = 1, 2, 3, 6, 8

CURRENT_RANGES_A = tuple(float(f"2.1e{power}") for power in range(-9, -1))
ZERO_OFFSET_A = 2e-14


class CornerstoneEmulator(TextEmulator):
    """An original 130 or 260 on RS-232, with no filter wheel. A refused command is only echoed."""

    serial = True
    ending = b"\r\n"
    echoes_bytes = True

    def __init__(self, **options: Unpack[Options]) -> None:
        self.wavelength_nm = 500.0
        self._grating = "1"
        super().__init__(**options)

    def _power_on(self) -> None:
        self.shutter_open = False
        self.wavelength_nm = 500.0
        self._unit = "NM"
        self._handshake = False
        self._failed = False
        self._error: int | None = None

    def _state(self) -> dict[str, Any]:
        return {"wavelength_nm": self.wavelength_nm, "shutter_open": self.shutter_open}

    def _answer(self, command: str) -> str | None:
        name, _, value = command.upper().partition(" ")
        lines = []
        try:
            if name.endswith("?"):
                lines.append(self._query(name))
            else:
                self._set(name, value.strip())
        except Refusal as refusal:
            self._failed, self._error = True, refusal.code
        if self._handshake:
            lines.append(self._query("STB?"))
        return "\r\n".join(lines) if lines else None

    def _query(self, name: str) -> str:
        if name == "STB?":
            failed, self._failed = self._failed, False
            return "20" if failed else "00"
        if name == "ERROR?":
            error, self._error = self._error, None
            return "" if error is None else str(error)
        replies = {
            "WAVE?": f"{self.wavelength_nm / NM_PER_UNIT[self._unit]:.3f}",
            "SHUTTER?": "O" if self.shutter_open else "C",
            "GRAT?": GRATINGS[self._grating],
            "FILTER?": "0",
            "UNITS?": self._unit,
            "HANDSHAKE?": flag(self._handshake),
            "INFO?": "ORIEL,MODEL 74100 CORNERSTONE 260,SN1234,V04.40",
        }
        if name not in replies:
            raise Refusal(UNKNOWN_COMMAND)
        return replies[name]

    def _set(self, name: str, value: str) -> None:
        match name, value:
            case "GOWAVE", _:
                self._move(value)
            case "SHUTTER", "O" | "C":
                self._take(0.1)
                self.shutter_open = value == "O"
            case "GRAT", "1" | "2":
                self._take(10.0 * (value != self._grating))
                self._grating = value
            case "UNITS", "NM" | "UM":
                self._unit = value
            case "HANDSHAKE", "0" | "1":
                self._handshake = value == "1"
            case "ABORT", "":
                pass
            case "FILTER", _:
                raise Refusal(NO_ACCESSORY)
            case (("SHUTTER" | "GRAT" | "UNITS" | "HANDSHAKE"), _):
                raise Refusal(BAD_PARAMETER)
            case _:
                raise Refusal(UNKNOWN_COMMAND)

    def _move(self, text: str) -> None:
        target_nm = decimal(text, BAD_PARAMETER) * NM_PER_UNIT[self._unit]
        if len(text.partition(".")[2]) > 3:  # This hung one lab's unit.
            self._fault_silent()
        elif "alarm" in self._conditions:
            raise Refusal(HOMING_FAILED)
        elif not 0 <= target_nm <= MAX_WAVELENGTH_NM:
            raise Refusal(BAD_WAVELENGTH)
        else:
            self._take(0.1 + abs(target_nm - self.wavelength_nm) / SLEW_NM_PER_S)
            self.wavelength_nm = round(target_nm / MOTOR_STEP_NM) * MOTOR_STEP_NM

    def _fault_alarm(self) -> None:
        """The drive fails: moves are refused until cleared."""
        self._conditions["alarm"] = True
        self._failed, self._error = True, HOMING_FAILED

    def _fault_changed_units(self) -> None:
        self._unit = "UM"


class Keithley6485Emulator(ScpiEmulator):
    """On RS-232 with CR as its terminator. `current()` gives the amperes at its input."""

    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 6485,4126216,C01   Jun 23 2010 12:22:00/A02  /J"
    serial = True
    terminator = CR_OR_LF
    ending = b"\r"
    queue_length = 10
    code_format = "d"

    def __init__(self, current: Callable[[], float], **options: Unpack[Options]) -> None:
        self._current = current
        super().__init__(**options)

    def _reset(self) -> None:
        self._zero_check = self._autorange = True
        self._zero_correct = False
        self._correction_A = 0.0
        self._range_A = CURRENT_RANGES_A[5]
        self._nplc = 6.0
        self._elements = ["READ", "UNIT", "TIME", "STAT"]
        self._latest: float | None = None
        self._reset_at = self.now()

    def _state(self) -> dict[str, Any]:
        return {"zero_check": self._zero_check}

    def _commands(self) -> Commands:
        stem = "[SENSe:]CURRent[:DC]"
        return {
            f"{stem}:RANGe[:UPPer]": self._set_range,
            f"{stem}:RANGe[:UPPer]?": lambda: f"{self._range_A:.6E}",
            "SYSTem:ZCORrect:ACQuire": self._acquire_zero,
            "FORMat:ELEMents": self._set_elements,
            "FORMat:ELEMents?": lambda: ",".join(self._elements),
            "INITiate[:IMMediate]": self._initiate,
            "FETCh?": self._fetch,
            "READ?": self._read,
            "ABORt": lambda: None,
            **self._setting("SYSTem:ZCHeck[:STATe]", "_zero_check"),
            **self._setting("SYSTem:ZCORrect[:STATe]", "_zero_correct"),
            **self._setting(f"{stem}:RANGe:AUTO", "_autorange"),
            **self._setting(
                f"{stem}:NPLCycles", "_nplc", lambda text: number(text, 0.01, 6, 6), "{:.2f}".format
            ),
        }

    def _set_range(self, text: str) -> None:
        self._range_A, self._autorange = step_up(text.removeprefix("-"), CURRENT_RANGES_A), False

    def _set_elements(self, first: str, *others: str) -> None:
        self._elements = [keyword(name, "READing", "UNITs", "TIME", "STATus") for name in (first, *others)]

    def _acquire_zero(self) -> None:
        if not self._zero_check or self._latest is None:
            raise Refusal(-221)
        self._correction_A = self._latest

    def _initiate(self) -> None:
        self._take(3 * self._nplc / 60)
        if self._zero_check:
            self._latest = ZERO_OFFSET_A
        else:
            self._latest = math.inf if "overload" in self._conditions else self._current()

    def _fetch(self) -> str:
        if self._latest is None:
            raise Refusal(-230)
        overflow = abs(self._latest) > (CURRENT_RANGES_A[-1] if self._autorange else self._range_A)
        amperes = self._latest - self._correction_A * self._zero_correct
        reading = "+9.9E37" if overflow else "+9.91E37" if math.isnan(amperes) else f"{amperes:+.6E}"
        fields = {
            "READ": f"{reading}A" if "UNIT" in self._elements else reading,
            "TIME": f"{self.now() - self._reset_at:+.6E}",
            "STAT": f"{overflow + 512 * self._zero_check + 1024 * self._zero_correct:+.6E}",
        }
        return ",".join(text for name, text in fields.items() if name in self._elements)

    def _read(self) -> str:
        self._initiate()
        return self._fetch()

    def _fault_overload(self) -> None:
        self._conditions["overload"] = True

    def _fault_zero_check(self) -> None:
        """Someone presses the zero-check key: readings are near zero, with no error."""
        self._zero_check = True
