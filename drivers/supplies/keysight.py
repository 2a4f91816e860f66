"""Keysight (Agilent) N5700 and N8700 series. They have no watchdog."""

from typing import ClassVar

from drivers.base import Fault, Reading
from drivers.links import scpi
from drivers.links.text import NUMBER
from drivers.supplies.supply import LIMITS_HINT, TextSupply

_TRIPS = {1: "over-voltage", 2: "over-current", 4: "mains failure", 16: "over-temperature", 512: "inhibit"}


class KeysightN8700(TextSupply):
    model: ClassVar[str] = r"N87\d\d[A-Z]?"

    def identify(self) -> str:
        identity = scpi.identify(self.link, self.model)
        self.link.write("*CLS")
        # With AUTO, trips do not latch and heating resumes by itself. The setting is kept in flash memory.
        if not self._starts_off():
            self.link.write("OUTP:PON:STAT RST")
            self._require_safe_start()
        return identity

    def set_limits(self, amps: float, trip_volts: float) -> None:
        self.link.write("VOLT:LIM:LOW 0", "VOLT 0", f"VOLT:PROT:LEV {trip_volts:.3f}", f"CURR {amps:.3f}")
        scpi.check_errors(self.link, LIMITS_HINT)
        self.confirm_volts("VOLT?", 0)
        self.confirm_limit("VOLT:PROT:LEV?", trip_volts)
        self.confirm_limit("CURR?", amps)

    def program(self, volts: float, switch_on: bool) -> None:
        self.link.write(f"VOLT {volts:.3f}")
        scpi.check_errors(self.link, LIMITS_HINT)
        self.confirm_volts("VOLT?", volts)
        if switch_on:
            self.link.write("OUTP ON")

    def switch_off(self) -> None:
        # A lower limit would make the supply ignore VOLT 0.
        self.link.write("OUTP OFF", "VOLT:LIM:LOW 0", "VOLT 0")
        scpi.identify(self.link, self.model)
        self.confirm_volts("VOLT?", 0)

    def clear_trip(self) -> None:
        self.make_safe()  # Clearing restores the state before the trip, so that must be "off" first.
        if not self.link.is_open:
            self.connect()
        self.link.write("OUTP:PROT:CLE")
        self.make_safe()

    def measure(self) -> dict[str, Reading]:
        return {
            "voltage": scpi.reading(self.link.query("MEAS:VOLT?", NUMBER)[0]),
            "current": scpi.reading(self.link.query("MEAS:CURR?", NUMBER)[0]),
        }

    def trips(self) -> list[str]:
        condition = int(self.link.query("STAT:QUES:COND?", r"\+?\d{1,5}")[0])
        # Its reply also ends the exchange unmistakably: the 1 of OUTP? would pass for a trip.
        self._require_safe_start()
        return [name for bit, name in _TRIPS.items() if condition & bit]

    def output_on(self) -> bool:
        return self.link.query("OUTP?", r"\+?([01])")[1] == "1"

    def _require_safe_start(self) -> None:
        if not self._starts_off():
            hint = "Set the power-on state to safe-start at the supply."
            raise self.link.fail("the supply would restart by itself", Fault.REFUSED, hint)

    def _starts_off(self) -> bool:
        return self.link.query("OUTP:PON:STAT?", "RST|AUTO")[0].upper() == "RST"


class KeysightN5700(KeysightN8700):
    model = r"N57\d\d[A-Z]?"
