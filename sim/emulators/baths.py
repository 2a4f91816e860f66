"""Circulating baths: Julabo and Lauda."""

import math
import re
from collections.abc import Callable
from typing import Any, Unpack

from sim.emulators.base import ZERO_CELSIUS_K, Options
from sim.emulators.text import CR, Refusal, TextEmulator, decimal

LOWEST_C, HIGHEST_C = -50.0, 200.0
# The manual asks for 250 ms after a setting and 10 ms after a query; the difference allows for a busy host.
JULABO_SETTING_S, JULABO_QUERY_S = 0.2, 0.005
JULABO_ERRORS = {
    -1: "LOW LEVEL ALARM",
    -3: "EXCESS TEMPERATURE WARNING",
    -4: "LOW TEMPERATURE WARNING",
    -8: "INVALID COMMAND",
    -9: "COMMAND NOT ALLOWED IN CURRENT OPERATING MODE",
    -10: "VALUE TOO SMALL",
    -11: "VALUE TOO LARGE",
    -13: "VALUE EXCEEDS TEMPERATURE LIMITS",
    -40: "LOW LEVEL WARNING",
}
JULABO_WARNINGS = (-3, -4, -40)
_LAUDA_SETTING = re.compile(r"OUT_(SP_\d\d)_(.*)")
_LAUDA_VALUE = re.compile(r"-?(\d{1,4}(\.\d{0,2})?|\.\d{1,2})")


class BathEmulator(TextEmulator):
    """Starts in remote mode, running at `setpoint_K`.

    `temperature()` gives the bath's kelvin. `before_change()` is called just before the set point or
    `running` changes.
    """

    serial = True
    terminator = CR
    ending = b"\r\n"

    def __init__(
        self,
        temperature: Callable[[], float],
        *,
        setpoint_K: float = 293.15,
        before_change: Callable[[], None] | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._temperature = temperature
        self._before_change: Callable[[], None] = lambda: None
        self._panel_setpoint_C = self._setpoint_C = setpoint_K - ZERO_CELSIUS_K
        self._low_C, self._high_C = LOWEST_C, HIGHEST_C
        super().__init__(**options)
        self._started = True
        if before_change:
            self._before_change = before_change

    @property
    def setpoint_K(self) -> float:
        """The set point that the bath is really following."""
        return self._setpoint_C + ZERO_CELSIUS_K

    @property
    def running(self) -> bool:
        return self._started

    def _power_on(self) -> None:
        self._run(False)

    def _run(self, started: bool) -> None:
        self._before_change()
        self._started = started and "alarm" not in self._conditions

    def _state(self) -> dict[str, Any]:
        return {"setpoint_K": self.setpoint_K, "running": self.running}

    def _fault_alarm(self) -> None:
        """Low level: the bath stops, and cannot be started until cleared."""
        self._run(False)
        self._conditions["alarm"] = True

    def _fault_panel_setpoint(self, value: float) -> None:
        """Someone turns the set point to `value` K at the panel. It reads back as changed."""
        if not LOWEST_C <= value - ZERO_CELSIUS_K <= HIGHEST_C:
            raise ValueError(f"This bath cannot be set to {value:g} K.")
        self._before_change()
        self._setpoint_C = round(value - ZERO_CELSIUS_K, 2)


class JulaboEmulator(BathEmulator):
    """Settings are never answered, even when refused: STATUS tells, once.

    `unit_query` is the query that gives the display's unit: IN_SP_06, IN_SP_11, or None on a model without
    one. On the IN_SP_11 models, IN_SP_06 is a temperature.
    """

    unit_query: str | None = "IN_SP_06"

    def _power_on(self) -> None:
        super()._power_on()
        self._setpoint_C = self._panel_setpoint_C
        self._other_setpoint = 0
        self._error = 0
        self._ready_at = -math.inf

    @property
    def setpoint_K(self) -> float:
        return (self._panel_setpoint_C if self._other_setpoint else self._setpoint_C) + ZERO_CELSIUS_K

    def _answer(self, command: str) -> str | None:
        name, _, value = command.upper().strip("\x11\x13").partition(" ")
        is_setting = name.startswith("OUT_")
        if self.timed:
            if self.now() < self._ready_at:
                return None
            self._ready_at = self.now() + (JULABO_SETTING_S if is_setting else JULABO_QUERY_S)
        try:
            if not is_setting:
                return self._query(name)
            self._set(name, decimal(value, -8))
        except Refusal as refusal:
            self._error = refusal.code
        return None

    def _query(self, name: str) -> str:
        self._take(0.03)
        if name == "STATUS":
            return self._status()
        if name == "IN_PV_00":
            return self._show(self._temperature() - ZERO_CELSIUS_K)
        if name == "IN_PV_01":  # A nominal proportional band of 2 K.
            return f"{self.running * min(100.0, max(0.0, 50 * (self.setpoint_K - self._temperature()))):.1f}"
        replies = {
            "VERSION": "JULABO HIGHTECH FL HL/SL VERSION 4.0",
            "IN_SP_00": self._show(self._setpoint_C),
            "IN_SP_03": self._show(self._high_C),
            "IN_SP_04": self._show(self._low_C),
            "IN_PV_02": "---.--",
            "IN_MODE_01": str(self._other_setpoint),
            "IN_MODE_05": str(int(self.running)),
        }
        if self.unit_query:
            replies["IN_SP_06"] = self._show(0.0)
            replies[self.unit_query] = str(int("changed_units" in self._conditions))
        if name not in replies:
            raise Refusal(-8)
        return replies[name]

    def _status(self) -> str:
        error, self._error = self._error, 0
        if error := error or -("alarm" in self._conditions) or self._conditions.get("warning", 0):
            return f"{error:03d} {JULABO_ERRORS[error]}"
        remote = "manual_mode" not in self._conditions
        mode = "REMOTE" if remote else "MANUAL"
        return f"{2 * remote + self.running:02d} {mode} {'START' if self.running else 'STOP'}"

    def _show(self, celsius: float) -> str:
        return f"{1.8 * celsius + 32 if 'changed_units' in self._conditions else celsius:.2f}"

    def _set(self, name: str, value: float) -> None:
        if "manual_mode" in self._conditions:
            raise Refusal(-9)
        celsius = round((value - 32) / 1.8 if "changed_units" in self._conditions else value, 2)
        if name == "OUT_MODE_05":
            self._run(bool(_within(value, 0, 1)))
        elif name == "OUT_MODE_01":
            self._before_change()
            self._other_setpoint = int(_within(value, 0, 2))
        elif name == "OUT_SP_00":
            self._before_change()
            self._setpoint_C = _within(celsius, LOWEST_C, HIGHEST_C)
            if not self._low_C <= celsius <= self._high_C:  # Only a warning: the value is kept.
                raise Refusal(-13)
        elif name == "OUT_SP_03":
            self._high_C = _within(celsius, LOWEST_C, HIGHEST_C)
        elif name == "OUT_SP_04":
            self._low_C = _within(celsius, LOWEST_C, HIGHEST_C)
        else:
            raise Refusal(-8)

    def _fault_changed_units(self) -> None:
        """Values in and out are in degrees Fahrenheit until cleared."""
        self._conditions["changed_units"] = True

    def _fault_warning(self, code: int = -3) -> None:
        """STATUS gives this warning until cleared, and the bath goes on working."""
        if code not in JULABO_WARNINGS:
            raise ValueError(f"code must be one of {', '.join(map(str, JULABO_WARNINGS))}, not {code!r}.")
        self._conditions["warning"] = code

    def _fault_manual_mode(self) -> None:
        """The keypad has control until cleared, and settings are refused."""
        self._conditions["manual_mode"] = True

    def _fault_second_setpoint(self) -> None:
        """Set point 2 becomes the active one; set point 1 still reads back as sent."""
        self._before_change()
        self._other_setpoint = 1


def _within(value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise Refusal(-10 if value < low else -11)
    return value


class LaudaEmulator(BathEmulator):
    """Every command is answered.

    The watchdog runs on `now`. On expiry the bath holds the Safe Mode set point if it was given one, and
    otherwise stops. The alarm lasts until `clear_faults`, which stands for the key on the panel.

    With `family` set to "MC" it is a Microcool, which has no IN_MODE_02 and gives every number as XXX.XX.
    """

    family = "ECO"

    def _power_on(self) -> None:
        super()._power_on()
        self._watchdog_s = 0.0
        self._safe_C: float | None = None
        self._pump_stage = 3.0
        self._heard_at = 0.0

    def _expired(self) -> bool:
        return 0 < self._watchdog_s < self.now() - self._heard_at

    @property
    def setpoint_K(self) -> float:
        if self._safe_C is not None and self._expired():
            return self._safe_C + ZERO_CELSIUS_K
        return super().setpoint_K

    @property
    def running(self) -> bool:
        return self._started and not (self._safe_C is None and self._expired())

    def _feed_watchdog(self) -> None:
        if self._expired():
            self._before_change()
            self._setpoint_C, self._started = self.setpoint_K - ZERO_CELSIUS_K, self.running
            self._conditions["watchdog"] = True
        self._heard_at = self.now()

    def _recover(self) -> None:
        if self._expired():
            self._feed_watchdog()

    def _overflow(self) -> str:
        return "ERR_2"

    def _answer(self, command: str) -> str:
        self._feed_watchdog()
        self._take(0.02)
        command = command.upper().replace(" ", "_")
        try:
            if setting := _LAUDA_SETTING.fullmatch(command):
                if not _LAUDA_VALUE.fullmatch(setting[2]):
                    raise Refusal(5)
                self._set(setting[1], float(setting[2]))
            elif command in ("START", "STOP"):
                self._run(command == "START")
            else:
                return self._query(command)
        except Refusal as refusal:
            return f"ERR_{refusal.code}"
        return "OK"

    def _query(self, name: str) -> str:
        if name == "IN_PV_00":
            return f"{self._temperature() - ZERO_CELSIUS_K:06.2f}"
        low_level = "alarm" in self._conditions
        fault = low_level or "watchdog" in self._conditions
        replies = {
            "TYPE": self.family,
            "STATUS": "-1" if fault else "0",
            "STAT": f"{fault:d}000{low_level:d}00",
            "IN_MODE_02": "0" if self.running else "1",
            "IN_SP_00": f"{self._setpoint_C:06.2f}",
            "IN_SP_01": f"{self._pump_stage:06.2f}",
            "IN_SP_04": f"{self._high_C:06.2f}",
            "IN_SP_05": f"{self._low_C:06.2f}",
            "IN_SP_07": f"{20.0 if self._safe_C is None else self._safe_C:06.2f}",
            "IN_SP_08": f"{self._watchdog_s:06.2f}",
        }
        if self.family == "MC":
            del replies["IN_MODE_02"]
            replies["STATUS"] = "-001.00" if fault else "000.00"
        if name not in replies:
            raise Refusal(3)
        return replies[name]

    def _set(self, name: str, value: float) -> None:
        settings = {
            "SP_00": ("_setpoint_C", self._low_C, self._high_C),
            "SP_01": ("_pump_stage", 1, 6),
            "SP_04": ("_high_C", LOWEST_C, HIGHEST_C),
            "SP_05": ("_low_C", LOWEST_C, HIGHEST_C),
            "SP_07": ("_safe_C", self._low_C, self._high_C),
            "SP_08": ("_watchdog_s", 0, 99),
        }
        if name not in settings:
            raise Refusal(3)
        attribute, low, high = settings[name]
        if not low <= value <= high:
            raise Refusal(6)
        if (name == "SP_04" and value <= self._low_C) or (name == "SP_05" and value >= self._high_C):
            raise Refusal(32)
        self._before_change()
        setattr(self, attribute, value)
