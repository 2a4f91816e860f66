"""DC supplies on a resistive load: what they share, and the Keysight N5700 and N8700."""

from collections.abc import Callable
from typing import Any, ClassVar, Unpack

from sim.emulators.base import Emulator, Options
from sim.emulators.scpi import ERRORS, Commands, ScpiEmulator, flag, keyword, number, switch, without_unit
from sim.emulators.text import Refusal

HEADROOM = 1.05
ROUNDING_V = 1e-9
TRIP_RANGES_V = {8: (0.5, 10), 20: (1, 24), 30: (2, 36), 40: (2, 44), 60: (5, 66), 100: (5, 110)}
# These end with their cause, and the output then comes back if the supply is set to restart by itself.
OUTSIDE_CAUSES = ("mains", "over_temperature", "inhibit")


class SupplyEmulator(Emulator):
    """Starts with its output off. `before_change()` is called just before the output may change."""

    trip_bits: ClassVar[dict[str, int]]

    def __init__(
        self,
        *,
        load_ohm: float = 1.0,
        rated_V: float = 20.0,
        rated_A: float = 165.0,
        before_change: Callable[[], None] | None = None,
        **options: Unpack[Options],
    ) -> None:
        self.load_ohm, self.rated_V, self.rated_A = load_ohm, rated_V, rated_A
        self._trip_range_V = TRIP_RANGES_V.get(round(rated_V), (0.05 * rated_V, 1.1 * rated_V))
        self._before_change: Callable[[], None] = lambda: None
        self._restarts = False
        self._trips: set[str] = set()
        self._zero_settings()
        super().__init__(**options)
        if before_change:
            self._before_change = before_change

    @property
    def output_on(self) -> bool:
        """Whether the terminals are live, whatever the supply was told."""
        return self._enabled and not self._trips

    @property
    def voltage(self) -> float:
        return min(self._set_V, self._limit_A * self.load_ohm) if self.output_on else 0.0

    @property
    def current(self) -> float:
        return self.voltage / self.load_ohm

    def _state(self) -> dict[str, Any]:
        return {
            "output_on": self.output_on,
            "voltage_V": self.voltage,
            "current_A": self.current,
            "trips": sorted(self._trips),
        }

    def _zero_settings(self) -> None:
        self._before_change()
        self._enabled = self._trips_on_current = False
        self._set_V = self._limit_A = self._lowest_V = 0.0
        self._trip_V = float(self._trip_range_V[1])

    def _mode(self) -> str:
        if not self.output_on:
            return "OFF"
        return "CC" if self._set_V > self._limit_A * self.load_ohm else "CV"

    def _change(self, name: str, value: object) -> None:
        self._before_change()
        setattr(self, name, value)
        if self._trips_on_current and self._mode() == "CC":
            self._trip("over_current")

    def _trip(self, cause: str) -> None:
        self._trips.add(cause)

    def _clear_trips(self) -> None:
        self._change("_trips", self._trips & self._conditions.get("alarm", set()))

    def _trip_word(self) -> int:
        return sum(self.trip_bits[cause] for cause in self._trips)

    def _recover(self) -> None:
        if self._restarts:
            self._change("_trips", self._trips.difference(OUTSIDE_CAUSES))

    def _fault_alarm(self, cause: str = "over_temperature") -> None:
        """The output trips, and the trip cannot be cleared until the fault is."""
        if cause not in self.trip_bits:
            raise ValueError(f"cause must be one of {', '.join(self.trip_bits)}, not {cause!r}.")
        self._before_change()
        self._conditions.setdefault("alarm", set()).add(cause)
        self._trip(cause)

    def _fault_output_off(self) -> None:
        """Someone presses the output key."""
        self._change("_enabled", False)

    def _fault_panel_setpoint(self, value: float) -> None:
        """Someone turns the voltage to `value` V at the panel. The knob stops short of the supply's trip."""
        if not 0 <= value <= self.rated_V:
            raise ValueError(f"This supply cannot be set to {value:g} V.")
        self._change("_set_V", min(value, self._trip_V / HEADROOM))


class ScpiSupplyEmulator(SupplyEmulator, ScpiEmulator):
    """The levels and measurements, which every SCPI supply spells alike."""

    error_texts = ERRORS | {
        351: "VOLT setting conflicts with VOLT:PROT setting",
        352: "VOLT:PROT setting conflicts with VOLT setting",
        353: "VOLT setting conflicts with VOLT:LIM:LOW setting",
        354: "VOLT:LIM:LOW setting conflicts with VOLT setting",
    }

    def _power_on(self) -> None:
        self._errors, self._events = [], 128
        if not self._restarts:
            self._reset()
        self._clear_trips()

    def _reset(self) -> None:
        self._zero_settings()

    def _commands(self) -> Commands:
        level = "[:LEVel][:IMMediate][:AMPLitude]"
        return {
            **self._level(f"[SOURce:]VOLTage{level}", "_set_V", 0, HEADROOM * self.rated_V),
            **self._level(f"[SOURce:]CURRent{level}", "_limit_A", 0, HEADROOM * self.rated_A),
            **self._level("[SOURce:]VOLTage:PROTection[:LEVel]", "_trip_V", *self._trip_range_V),
            "OUTPut[:STATe]?": lambda: flag(self._enabled),
            "MEASure[:SCALar]:VOLTage[:DC]?": lambda: self._measured(self.voltage),
            "MEASure[:SCALar]:CURRent[:DC]?": lambda: self._measured(self.current),
        }

    def _power_on_state_commands(self) -> Commands:
        return {
            **self._setting(
                "OUTPut:PON:STATe",
                "_restarts",
                lambda text: keyword(text, "RST", "AUTO") == "AUTO",
                lambda restarts: "AUTO" if restarts else "RST",
            ),
        }

    def _level(self, pattern: str, name: str, low: float, high: float) -> Commands:
        def change(text: str) -> None:
            value = number(without_unit(text, "A" if name == "_limit_A" else "V"), low, high)
            self._check_conflicts(name, value)
            self._change(name, value)

        def query(limit: str | None = None) -> str:
            return f"{number(limit, low, high) if limit else getattr(self, name):+.6E}"

        return {pattern: change, pattern + "?": query}

    def _check_conflicts(self, name: str, value: float) -> None:
        if name == "_set_V" and HEADROOM * value > self._trip_V + ROUNDING_V:
            raise Refusal(351)
        if name == "_trip_V" and HEADROOM * self._set_V > value + ROUNDING_V:
            raise Refusal(352)
        if name == "_set_V" and value < self._lowest_V:
            raise Refusal(353)
        if name == "_lowest_V" and value > 0.95 * self._set_V + ROUNDING_V:
            raise Refusal(354)

    def _measured(self, value: float) -> str:
        self._take(0.05)
        return f"{value:+.6E}"


class KeysightN8700Emulator(ScpiSupplyEmulator):
    identity = "Agilent Technologies,N8734A,US13L1509M,A.05.05,REV:E"
    trip_bits: ClassVar[dict[str, int]] = {
        "over_voltage": 1,
        "over_current": 2,
        "mains": 4,
        "over_temperature": 16,
        "inhibit": 512,
    }

    def _power_on(self) -> None:
        self._questionable_events = 0
        super()._power_on()

    def _trip(self, cause: str) -> None:
        super()._trip(cause)
        self._questionable_events |= self.trip_bits[cause]

    def _clear_status(self) -> None:
        super()._clear_status()
        self._questionable_events = 0

    def _commands(self) -> Commands:
        return {
            **super()._commands(),
            **self._power_on_state_commands(),
            **self._level("[SOURce:]VOLTage:LIMit:LOW", "_lowest_V", 0, 0.95 * self.rated_V),
            "[SOURce:]CURRent:PROTection:STATe": lambda text: self._change("_trips_on_current", switch(text)),
            "[SOURce:]CURRent:PROTection:STATe?": lambda: flag(self._trips_on_current),
            "OUTPut[:STATe]": lambda text: self._change("_enabled", switch(text)),
            "OUTPut:PROTection:CLEar": self._clear_trips,
            "STATus:QUEStionable:CONDition?": lambda: f"{self._trip_word():+d}",
            "STATus:QUEStionable[:EVENt]?": self._read_questionable_events,
            "STATus:OPERation:CONDition?": lambda: {"OFF": "+0", "CV": "+256", "CC": "+1024"}[self._mode()],
        }

    def _read_questionable_events(self) -> str:
        events, self._questionable_events = self._questionable_events, 0
        return f"{events:+d}"


class KeysightN5700Emulator(KeysightN8700Emulator):
    identity = "Agilent Technologies,N5764A,US13L1509M,A.05.05,REV:E"
