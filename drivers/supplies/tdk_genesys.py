"""TDK-Lambda Genesys and Genesys+, in the GEN language. Every setting is answered. It has no watchdog.

ADR picks the unit that hears all that follows, so every turn on the line begins with it.
"""

from collections.abc import Sequence

from pydantic import Field

from drivers.base import Fault, Input, Reading
from drivers.clock import Clock
from drivers.links.sharing import Seat
from drivers.supplies.supply import LIMITS_HINT, SupplySettings, TextSupply

IDENTITY = r"(?:TDK-)?LAMBDA, ?G[A-Z]*\d"
_BETWEEN_UNITS_S = 0.1
_DECIMAL = r"[-+]?\d+\.\d+"
_TRIPS = {
    0x02: "mains failure",
    0x04: "over-temperature",
    0x08: "fold-back",
    0x10: "over-voltage",
    0x20: "shut-off input",
    0x80: "enable input open",
    # Only a Genesys+ has these.
    0x100: "enable input open",
    0x200: "under-voltage",
    0x8000: "communication watchdog",
}


class GenesysSettings(SupplySettings):
    device_id: int = Field(default=6, ge=0, le=30, description="The unit's address on the serial line.")


class TdkGenesys(TextSupply):
    settings_type = GenesysSettings
    settings: GenesysSettings
    terminator = "\r"
    bus = "GEN"

    def __init__(self, settings: GenesysSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        own_s = self.read_seconds()
        self._seat = Seat(settings.address, settings.device_id, settings.timeout_s, own_s, _BETWEEN_UNITS_S)
        self.link.seat = self._seat
        self._address = f"ADR {settings.device_id}"

    def address_unit(self) -> None:
        if self._seat.follows_a_failure:  # That unit's reply may still be on its way.
            self._get_in_step()
        else:
            self._set(self._address)

    def identify(self) -> str:
        identity = self._get_in_step()
        self._require_safe_start()
        return identity

    def set_limits(self, amps: float, trip_volts: float) -> None:
        self._set("RMT REM", "UVL 0", "PV 0", f"OVP {trip_volts:.2f}", f"PC {amps:.3f}")
        self.confirm_volts("PV?", 0)
        self.confirm_limit("OVP?", trip_volts)
        self.confirm_limit("PC?", amps)

    def program(self, volts: float, switch_on: bool) -> None:
        self._set(f"PV {volts:.3f}")
        self.confirm_volts("PV?", volts)
        if switch_on:
            self._set("OUT ON")

    def switch_off(self) -> None:
        self._get_in_step("OUT OFF")
        self._set("UVL 0", "PV 0")
        self.confirm_volts("PV?", 0)

    def clear_trip(self) -> None:
        self.make_safe()
        if not self.link.is_open:
            self.connect()
        with self.link.turn():
            self.address_unit()
            if self.trips():  # Only OUT ON clears a latch; the set point has just been read back as zero.
                self.link.query("OUT ON", "OK|E07")
                self.make_safe()

    def measure(self) -> dict[str, Reading]:
        return {
            "voltage": Reading(float(self.link.query("MV?", _DECIMAL)[0])),
            "current": Reading(float(self.link.query("MC?", _DECIMAL)[0])),
        }

    def trips(self) -> list[str]:
        register = int(self.link.query("STT?", r"MV.*,\s*FR\W?([0-9A-F]{2}|[0-9A-F]{4})\W?")[1], 16)
        return [name for bit, name in _TRIPS.items() if register & bit]

    def output_on(self) -> bool:
        return self.link.query("OUT?", "ON|OFF")[0].upper() == "ON"

    def _get_in_step(self, *urgent: str) -> str:
        """A unit is silent until it is addressed. If the first ADR is lost, another unit answers IDN?."""
        for command in (self._address, *urgent):
            self.link.write_unchecked(command)
        identity = self.link.identify("IDN?", IDENTITY)
        self._set(self._address)
        return identity

    def _require_safe_start(self) -> None:
        self._set("AST OFF")
        if self.link.query("AST?", "ON|OFF")[0].upper() == "ON":
            hint = "Choose safe-start at the supply's panel."
            raise self.link.fail("the supply would restart by itself", Fault.REFUSED, hint)

    def _set(self, *commands: str) -> None:
        for command in commands:
            reply = self.link.query(command, r"OK|[CE]\d\d")[0]
            if reply.upper() != "OK":
                raise self.link.fail(f"{command} was refused with {reply}", Fault.REFUSED, LIMITS_HINT)
