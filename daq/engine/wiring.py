"""Makes a rig's drivers and channels, and checks that everything the rig refers to exists."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from daq.config.calibrations import Calibrations
from daq.config.plan import Plan
from daq.config.rig import MAX_CHANNELS, Channel, Interlock, Rig
from daq.config.setup import RigFile
from daq.engine.bath_units import Thermometers
from daq.engine.lines import EXAMPLE_MARK, check_lines, defaults_on_its_line
from daq.errors import InputError
from daq.files.sections import Place, mistake, suggestion, validate
from daq.processing.channels import check_channels
from daq.processing.conversion import physical_unit
from daq.processing.junctions import is_internal
from daq.runfile.layout import RawChannel
from drivers.base import Actuator, Driver, Input
from drivers.clock import Clock
from drivers.registry import driver_class, models
from drivers.trace import follow

#: A supply above this counts as heating, whoever switched it on.
_HEATING_W = 1.0
_SETPOINT_ROUNDING_K = 0.15


@dataclass(frozen=True)
class Wiring:
    drivers: dict[str, Driver]
    models: dict[str, str]
    channels: list[RawChannel]
    #: The SI unit of each channel once converted.
    units: dict[str, str]
    interlocks: list[Interlock]
    thermometers: Thermometers

    def names(self, role: str) -> list[str]:
        return [name for name, driver in self.drivers.items() if driver.role == role]

    def channel_of(self, instrument: str, key: str) -> str:
        return next(c.name for c in self.channels if (c.instrument, c.input) == (instrument, key))

    @property
    def read_seconds(self) -> float:
        return max(driver.read_seconds() for driver in self.drivers.values())

    def demand_ranges(self) -> dict[str, tuple[float, float, str]]:
        """Lowest, highest and unit of what each bath and supply may be set to."""
        ranges = {}
        for name in [*self.names("bath"), *self.names("supply")]:
            limits = self.drivers[name].settings.model_dump()
            if "max_voltage_V" in limits:
                ranges[name] = (0.0, limits["max_voltage_V"], "V")
            elif "max_setpoint_K" in limits:
                ranges[name] = (limits["min_setpoint_K"], limits["max_setpoint_K"], "K")
        return ranges

    def is_heating(self, name: str, values: Mapping[str, float]) -> bool:
        """Whether a scan's values show a supply giving power, or a bath set above its safe set point."""
        driver = self.drivers[name]
        if driver.role == "supply":
            volts, amperes = (values[self.channel_of(name, key)] for key in ("voltage", "current"))
            return volts * amperes > _HEATING_W
        safe = getattr(driver.settings, "safe_setpoint_K", None)
        return safe is not None and values[self.channel_of(name, "setpoint")] > safe + _SETPOINT_ROUNDING_K

    def guardian_orders(self) -> dict[str, dict[str, Any]]:
        return {
            name: {"model": self.models[name], "settings": driver.settings.model_dump(mode="json")}
            for name, driver in self.drivers.items()
            if isinstance(driver, Actuator)
        }

    def warnings(self, plan: Plan | None = None) -> list[str]:
        doubts = []
        if plan and self.read_seconds > plan.scan_period_s:
            doubts.append(
                f"A scan takes about {self.read_seconds:.1f} s, so they will come slower than planned."
            )
        for name, driver in self.drivers.items():
            if plan and 0 < (getattr(driver.settings, "watchdog_s", 0) or 0) < 2 * plan.scan_period_s:
                doubts.append(f"The watchdog of {name} may expire between scans: raise its watchdog_s.")
        if self.demand_ranges() and not any(interlock.max_K for interlock in self.interlocks):
            doubts.append("The rig can heat, but has no over-temperature interlock.")
        if (
            self.names("supply")
            and self.names("flowmeter")
            and not any(i.min_flow_kg_s for i in self.interlocks)
        ):
            doubts.append("The rig has a heater and a flow meter, but no interlock on flow.")
        return doubts


def wire(file: RigFile, clock: Clock, *, whole: bool = True) -> Wiring:
    """Touches no hardware. Without `whole`, the rig need not yet say what its channels are for."""
    rig = file.rig

    def wrong(place: Place, cause: str) -> InputError:
        return mistake(file.text, file.source, place, cause)

    if not rig.instruments:
        raise wrong(
            [], "it lists no [instruments]. It can reduce logs, but not run a test: see boilbench init."
        )
    for name, channel in rig.channels.items():
        if channel.instrument not in rig.instruments:
            hint = suggestion(channel.instrument, rig.instruments)
            raise wrong(["channels", name, "instrument"], f"no such instrument. {hint}")

    drivers = {name: _driver(file, name, clock) for name in rig.instruments}
    check_lines(file, drivers)
    named = {(channel.instrument, channel.input): name for name, channel in rig.channels.items()}
    for name, channel in rig.channels.items():
        units = drivers[channel.instrument].units()
        if channel.input not in units:
            raise wrong(["channels", name, "input"], f"no such reading. {suggestion(channel.input, units)}")
    channels = [
        RawChannel(named.get((instrument, key), f"{instrument}_{key}"), unit, instrument, key)
        for instrument, driver in drivers.items()
        for key, unit in driver.units().items()
    ]
    if len(channels) > MAX_CHANNELS:
        raise wrong(["channels"], f"there are {len(channels)} readings; the limit is {MAX_CHANNELS}.")
    names = [channel.name for channel in channels]
    for name in names:
        if names.count(name) > 1:
            raise wrong(["channels", name], "duplicate channel: an instrument's own reading has this name.")

    units = {channel.name: physical_unit(channel, rig) for channel in channels}
    check_channels(rig, channels, file.text, file.source, whole=whole)
    calibrations = Calibrations(file.calibrations, None, simulated=True)
    for name, channel in rig.channels.items():
        if channel.sensor == "sprt" and not calibrations.certificate(name):
            raise wrong(
                ["channels", name], "an SPRT needs its certificate's file in the list of calibrations."
            )
    model_names = {name: str(rig.instruments[name]["model"]).lower() for name in drivers}
    for name, driver in drivers.items():
        follow(name, model_names[name], driver)
    thermometers = Thermometers(file, channels, units)
    return Wiring(drivers, model_names, channels, units, rig.interlocks, thermometers)


def require_addresses(file: RigFile) -> None:
    """Call before connecting: a starter rig names no real port, so that it cannot reach some other device."""
    for place, cause in example_addresses(file.rig.instruments):
        raise mistake(file.text, file.source, place, cause)


def example_addresses(instruments: Mapping[str, Mapping[str, Any]]) -> list[tuple[Place, str]]:
    return [
        (("instruments", name, key), f"{value} is only an example. Put in the instrument's own address.")
        for name, table in instruments.items()
        for key, value in table.items()
        if key.lower().endswith("address") and EXAMPLE_MARK in str(value)
    ]


def _driver(file: RigFile, name: str, clock: Clock) -> Driver:
    table, place = dict(file.rig.instruments[name]), ["instruments", name]
    model = str(table.pop("model", "")).lower()
    if model not in models():
        cause = f"{'unknown' if model else 'no'} model. {suggestion(model, models())}"
        raise mistake(file.text, file.source, [*place, "model"], cause)
    try:
        kind = driver_class(model)
    except ValueError as error:
        raise mistake(file.text, file.source, [*place, "model"], f"{error}.") from None
    for key in ("register_map", "profile"):
        if isinstance(table.get(key), str):
            table[key] = str((file.folder / table[key]).resolve())
    if "device_id" in kind.settings_type.model_fields:
        table = defaults_on_its_line(name, file.rig.instruments) | table
    settings = validate(kind.settings_type, table, file.text, file.source, place)
    channels = [channel for channel in file.rig.channels.values() if channel.instrument == name]
    inputs = [_input(channel, file.rig) for channel in channels] if kind.role == "scanner" else []
    if not kind.has_cold_junction and any(is_internal(channel, file.rig) for channel in channels):
        cause = f'a {model} has no cold junction of its own, so junction = "internal" cannot be used on it.'
        raise mistake(file.text, file.source, place, cause)
    try:
        return kind(settings, clock, inputs)
    except ValueError as error:
        raise mistake(file.text, file.source, place, str(error)) from None


def _input(channel: Channel, rig: Rig) -> Input:
    if is_internal(channel, rig):
        return Input(channel.input, "temperature", None, channel.type)
    if channel.sensor == "thermocouple":
        return Input(channel.input, "thermocouple", 0.1)
    if channel.sensor in ("rtd", "sprt"):
        # Twice R0 is about 260 degC.
        return Input(channel.input, "ohms", 2 * channel.r0_ohm)
    return Input(channel.input, "volts", max(map(abs, channel.volts)) if channel.volts else None)
