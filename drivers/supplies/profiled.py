"""SCPI supplies that a profile describes. The profile gives the words; the rules are those of every supply.

A watchdog runs from just before the output is switched on until it has been read back as off, so only
looking at a supply never trips it.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, ClassVar

from pydantic import Field

from drivers.base import Fault, Input, Reading
from drivers.clock import Clock
from drivers.links import scpi
from drivers.links.ports import BaudRate, StopBits
from drivers.links.sharing import Seat
from drivers.links.text import NUMBER
from drivers.supplies.profile import PROFILES, RequiredSetting, SupplyLevel, load_supply_profile
from drivers.supplies.supply import LIMITS_HINT, SupplySettings, TextSupply

#: The slowest of these supplies need this long to empty their error queue, and to change units.
_CLEARING_S, _BETWEEN_UNITS_S = 0.2, 0.1

WatchdogSeconds = Annotated[
    int,
    Field(
        ge=0,
        le=3600,
        description="The supply switches itself off after this long without a command. Keep it well above "
        "the scan interval; 0 leaves its watchdog off.",
    ),
]


class ProfiledSupply(TextSupply):
    profile_name: ClassVar[str]

    def __init__(self, settings: SupplySettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        chosen = settings.model_dump()
        self.profile = load_supply_profile(chosen.get("profile") or PROFILES / f"{self.profile_name}.toml")
        self._unit: int | None = chosen.get("device_id")
        self._watchdog_s: int = chosen.get("watchdog_s", 0) if self.profile.watchdog else 0
        if self.profile.unit and self._unit is None:
            raise ValueError("its profile has a [unit] table, so it needs a device_id")
        if self._unit is not None:
            if not self.profile.unit:
                raise ValueError("device_id needs a [unit] table in the profile, to say how a unit is chosen")
            self.bus = self.profile.unit.set
            own_s = self.read_seconds()
            self.link.seat = Seat(settings.address, self._unit, settings.timeout_s, own_s, _BETWEEN_UNITS_S)

    def address_unit(self) -> None:
        if self.link.seat and self.link.seat.follows_a_failure:  # That unit's reply may be on its way.
            self._get_in_step()
        else:
            self._select()
            self._confirm_selection()

    def identify(self) -> str:
        identity = self._get_in_step()
        self._prepare()
        if isinstance(self.profile.safe_start, RequiredSetting):
            self._require(self.profile.safe_start, "the supply would restart by itself")
        return identity

    def set_limits(self, amps: float, trip_volts: float) -> None:
        profile = self.profile
        self._prepare()  # It may have been through a power cut.
        self._zero_volts()
        self._set(profile.trip_voltage, trip_volts)
        self._set(profile.current, amps)
        scpi.check_errors(self.link, LIMITS_HINT)
        self.confirm_volts(profile.voltage.query, 0)
        self.confirm_limit(profile.trip_voltage.query, trip_volts)
        self.confirm_limit(profile.current.query, amps)
        for setting in profile.settings:
            self._require(setting, f"{setting.set} is not obeyed")

    def program(self, volts: float, switch_on: bool) -> None:
        if self._watchdog_s and not self._heating:
            self._arm_watchdog()
        self._set(self.profile.voltage, volts)
        scpi.check_errors(self.link, LIMITS_HINT)
        self.confirm_volts(self.profile.voltage.query, volts)
        if switch_on:
            self.link.write(self.profile.output.on)

    def switch_off(self) -> None:
        self._select()
        self.link.write(self.profile.output.off)
        self._get_in_step()
        # Again, now that the right unit is known to listen, and to be under remote control.
        self._prepare()
        self.link.write(self.profile.output.off)
        self._zero_volts()
        self.confirm_volts(self.profile.voltage.query, 0)

    def go_safe(self) -> None:
        super().go_safe()
        if self._watchdog_s and self.profile.watchdog:
            self.link.write(self.profile.watchdog.off)

    def clear_trip(self) -> None:
        self.make_safe()  # Clearing may restore the state before the trip, so that must be "off" first.
        if not self.link.is_open:
            self.connect()
        with self.link.turn():
            self.address_unit()
            self.link.write(*self.profile.clear_trips)
            self.make_safe()

    def measure(self) -> dict[str, Reading]:
        levels = {"voltage": self.profile.voltage, "current": self.profile.current}
        return {name: scpi.reading(self.link.query(q.measure, NUMBER)[0]) for name, q in levels.items()}

    def trips(self) -> list[str]:
        trips = []
        for register in self.profile.trips:
            word = int(self.link.query(register.query, r"\+?\d{1,5}")[0])
            trips += [name for bit, name in register.bits.items() if word >> bit & 1]
        watchdog = self.profile.watchdog
        if watchdog and self._watchdog_s and self._heating and not trips and not self._is_on(watchdog.query):
            self._arm_watchdog()  # Someone has switched it off at the panel.
        # No other reply resembles this one, so one that was out of step would show here.
        self.link.query("SYST:ERR?", scpi.ERROR)
        return trips

    def output_on(self) -> bool:
        return self._is_on(self.profile.output.query)

    def _is_on(self, query: str) -> bool:
        return self.link.query(query, r"\+?([01])|ON|OFF")[0].upper().lstrip("+") in ("1", "ON")

    def _set(self, level: SupplyLevel, value: float) -> None:
        self.link.write(level.set.format(f"{value:.3f}"))

    def _zero_volts(self) -> None:
        self.link.write(*self.profile.before_zero)
        self._set(self.profile.voltage, 0)

    def _prepare(self) -> None:
        on_serial = self.settings.address.upper().startswith("ASRL")
        self.link.write(*(self.profile.prepare_serial if on_serial else ()), *self.profile.prepare, "*CLS")
        self.clock.sleep(_CLEARING_S)

    def _select(self) -> None:
        if self.profile.unit:
            self.link.write(self.profile.unit.set.format(self._unit))

    def _confirm_selection(self) -> None:
        if self.profile.unit and self._unit is not None:
            self.link.confirm(self.profile.unit.query, self._unit)

    def _get_in_step(self) -> str:
        self._select()
        identity = self.link.identify("*IDN?", self.profile.identity)
        self._confirm_selection()
        return identity

    def _require(self, setting: RequiredSetting, otherwise: str) -> None:
        def holds() -> bool:
            return self.link.query(setting.query)[0].upper().lstrip("+") in map(str.upper, setting.replies)

        if not holds():  # Some of these are kept in flash memory, so they are written only at need.
            self.link.write(setting.set)
            if not holds():
                raise self.link.fail(otherwise, Fault.REFUSED, "Make this setting at the supply's panel.")

    def _arm_watchdog(self) -> None:
        watchdog = self.profile.watchdog
        assert watchdog
        self.link.write(watchdog.time.set.format(self._watchdog_s), watchdog.on)
        hint = "Update its firmware; or set watchdog_s = 0, and do without."
        scpi.check_errors(self.link, hint)
        self.link.confirm(watchdog.time.query, self._watchdog_s)
        if not self._is_on(watchdog.query):
            raise self.link.fail("its watchdog cannot be armed", Fault.REFUSED, hint)


class OwnProfileSettings(SupplySettings):
    #: The file of the supply's commands, relative to the rig file.
    profile: Path = Field(description="The file of the supply's commands.")
    #: The unit or output to use, if the profile has a [unit] table.
    device_id: int | None = Field(
        default=None,
        ge=0,
        le=255,
        description="The unit or output to use, if the profile has a [unit] table.",
    )
    #: The supply switches itself off after this long without a command, if its profile has a watchdog.
    watchdog_s: WatchdogSeconds = 30


class OwnProfileSupply(ProfiledSupply):
    settings_type = OwnProfileSettings


class GenesysPlusSettings(SupplySettings):
    baud_rate: BaudRate = 115200
    #: The unit's address, as set at its panel. It is needed on LAN and USB too.
    device_id: int = Field(default=6, ge=0, le=31, description="The unit's address, as set at its panel.")
    #: The supply switches itself off after this long without a command; 0 leaves its watchdog off.
    watchdog_s: WatchdogSeconds = 30


class TdkGenesysPlus(ProfiledSupply):
    settings_type = GenesysPlusSettings
    profile_name = "tdk-genesys-plus"
    terminator = "\r"


class MagnaPowerSettings(SupplySettings):
    baud_rate: BaudRate = 19200


class MagnaPower(ProfiledSupply):
    settings_type = MagnaPowerSettings
    profile_name = "magna-power"


class KeysightE3630Settings(SupplySettings):
    stop_bits: StopBits = 2


class KeysightE3630(ProfiledSupply):
    settings_type = KeysightE3630Settings
    profile_name = "keysight-e3630"


class KeysightE3640(KeysightE3630):
    profile_name = "keysight-e3640"


class KeysightE36100(ProfiledSupply):
    profile_name = "keysight-e36100"


class KeysightE36300Settings(SupplySettings):
    #: Which of the supply's outputs feeds the heater.
    device_id: int = Field(
        default=1, ge=1, le=3, description="Which of the supply's outputs feeds the heater."
    )


class KeysightE36300(ProfiledSupply):
    settings_type = KeysightE36300Settings
    profile_name = "keysight-e36300"
