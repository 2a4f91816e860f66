"""What the scanners share: multiplexer cards, per-channel settings and the meter behind them."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Unpack

from calibration.thermocouples import thermocouple_temperature
from sim.emulators.base import ZERO_CELSIUS_K, Options
from sim.emulators.scpi import Commands, ScpiEmulator, flag, keyword, step_up, switch
from sim.emulators.text import Refusal

Measure = Callable[[int, Literal["volts", "ohms"]], float]

OVERLOAD = 9.9e37
OVER_RANGE = 1.2
MAINS_HZ = 60.0
RELAY_S = 0.025
HUM_V = 2e-5  # Assumed pick-up, which gets through below one power-line cycle.
CHANNELS_PER_CARD = 20
PAIR_OFFSET = 10
FUNCTIONS = {"VOLT": "VOLTage[:DC]", "RES": "RESistance", "FRES": "FRESistance"}
TERMINAL_BLOCK_C = 23.5
#: What the card's own sensor reads too high. Makers allow up to about 1 K.
JUNCTION_ERROR_K = 0.4
_LIST_ITEM = re.compile(r"(\d{3})(?::(\d{3}))?")


@dataclass
class ChannelState:
    function: str = "VOLT"
    range: float = 10.0
    autorange: bool = True
    nplc: float = 1.0
    autozero: bool = True
    high_impedance: bool = False
    offset_compensation: bool = False
    open_check: bool = False
    delay_s: float | None = None
    thermocouple_type: str = "J"
    internal_junction: bool = False
    fahrenheit: bool = False


def compensated(volts: float, kind: str) -> float:
    """The kelvin that an instrument makes of a thermocouple that is wired straight to its terminals."""
    junction = ZERO_CELSIUS_K + TERMINAL_BLOCK_C + JUNCTION_ERROR_K
    return float(thermocouple_temperature(volts, junction=junction, kind=kind))


def scientific(value: float) -> str:
    return f"{value:+.8E}"


class ScannerEmulator(ScpiEmulator):
    """A mainframe with a 20-channel card in each of its first `cards` slots.

    `measure(channel, "volts" | "ohms")` gives what is at the terminals, or NaN if nothing is wired.
    """

    slots: ClassVar[int]
    volt_ranges: ClassVar[tuple[float, ...]]
    ohm_ranges: ClassVar[tuple[float, ...]] = (1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8)
    list_errors: ClassVar[dict[str, int]]

    def __init__(self, measure: Measure, *, cards: int | None = None, **options: Unpack[Options]) -> None:
        self._measure = measure
        self._cards = self.slots if cards is None else cards
        self._held_V = 0.0
        self._hum_phase = 0.0
        super().__init__(**options)

    def _reset(self) -> None:
        self._channels = {
            100 * slot + index: ChannelState()
            for slot in range(1, self._cards + 1)
            for index in range(1, CHANNELS_PER_CARD + 1)
        }
        self._scan_list: list[int] = []
        self._scan_ends = 0.0

    def _state(self) -> dict[str, Any]:
        return {"scan_list": list(self._scan_list)}

    def _refuse(self, reason: str) -> Refusal:
        return Refusal(self.list_errors[reason])

    def _parse_list(self, text: str) -> list[int]:
        if not (text.startswith("(@") and text.endswith(")")):
            raise self._refuse("malformed")
        items = text[2:-1].replace(" ", "")
        numbers: list[int] = []
        for item in items.split(",") if items else ():
            if not (match := _LIST_ITEM.fullmatch(item)):
                raise self._refuse("malformed")
            low, high = sorted((int(match[1]), int(match[2] or match[1])))
            for end in (low, high):
                if not 1 <= end // 100 <= self.slots:
                    raise self._refuse("slot")
                if end not in self._channels:
                    raise self._refuse("channel" if end // 100 <= self._cards else "card")
            numbers += [number for number in range(low, high + 1) if number in self._channels]
        return numbers

    def _is_sense_half(self, number: int) -> bool:
        source = self._channels.get(number - PAIR_OFFSET)
        return source is not None and source.function == "FRES"

    def _require_unpaired(self, numbers: list[int], function: str | None = None) -> None:
        if function == "FRES" and any(number % 100 > PAIR_OFFSET for number in numbers):
            raise self._refuse("unable")
        if any(map(self._is_sense_half, numbers)):
            raise self._refuse("paired")

    def _scan_time_left(self) -> float:
        return max(0.0, self._scan_ends - time.monotonic())

    def _require_idle(self) -> None:
        if self._scan_time_left() > self._delay_s:
            raise self._refuse("scanning")

    def _wait(self) -> None:
        self._delay_s = max(self._delay_s, self._scan_time_left())

    def _abort(self) -> None:
        self._scan_ends = 0.0

    def _select(self, text: str | None, function: str | None = None) -> list[ChannelState]:
        """The channels of a list, or else of the scan list. All must be set to `function`, if given."""
        channels = [
            self._channels[number] for number in (self._parse_list(text) if text else self._scan_list)
        ]
        if not channels:
            raise self._refuse("empty")
        if function and any(channel.function != function for channel in channels):
            raise Refusal(-221)
        return channels

    def _channel_setting(
        self,
        pattern: str,
        function: str | None,
        name: str,
        parse: Callable[[str], dict[str, Any]] | None = None,
        show: Callable[[Any], str] = flag,
    ) -> Commands:
        """A command and its query. `parse` gives the fields that change; without it, `name` is a switch."""

        def change(text: str, channel_list: str | None = None) -> None:
            self._require_idle()
            changes = parse(text) if parse else {name: switch(text)}
            for channel in self._select(channel_list, function):
                vars(channel).update(changes)

        def query(channel_list: str | None = None) -> str:
            return ",".join(show(getattr(channel, name)) for channel in self._select(channel_list, function))

        return {pattern: change, pattern + "?": query}

    def _function_commands(self, function: str, nplc: Callable[[str], dict[str, Any]]) -> Commands:
        def fixed_range(text: str) -> dict[str, Any]:
            return {"range": step_up(text, self._ranges(function)), "autorange": False}

        stem = f"[SENSe:]{FUNCTIONS[function]}"
        commands = {
            **self._channel_setting(f"{stem}:RANGe[:UPPer]", function, "range", fixed_range, scientific),
            **self._channel_setting(f"{stem}:RANGe:AUTO", function, "autorange"),
            **self._channel_setting(f"{stem}:NPLCycles", function, "nplc", nplc, scientific),
        }
        if function != "VOLT":
            commands |= self._channel_setting(f"{stem}:OCOMpensated", function, "offset_compensation")
        return commands

    def _temperature_commands(
        self, type_header: str, junction_header: str, nplc: Callable[[str], dict[str, Any]]
    ) -> Commands:
        def kind(text: str) -> dict[str, Any]:
            return {"thermocouple_type": keyword(text, "T", "K", "J", "E")}

        def junction(text: str) -> dict[str, Any]:
            return {"internal_junction": keyword(text, "INTernal", "SIMulated", "FIXed") == "INT"}

        stem, setting = "[SENSe:]TEMPerature", self._channel_setting
        return {
            **setting(f"{stem}:{type_header}", "TEMP", "thermocouple_type", kind, str),
            **setting(
                f"{stem}:{junction_header}",
                "TEMP",
                "internal_junction",
                junction,
                lambda i: "INT" if i else "SIM",
            ),
            **setting(f"{stem}:NPLCycles", "TEMP", "nplc", nplc, scientific),
        }

    def _unit(self, number: int, names: tuple[str, ...]) -> str:
        """`names` are those of volts, ohms, 4-wire ohms, degC and degF."""
        channel = self._channels[number]
        return names[("VOLT", "RES", "FRES", "TEMP").index(channel.function) + channel.fahrenheit]

    def _ranges(self, function: str) -> tuple[float, ...]:
        return self.volt_ranges if function == "VOLT" else self.ohm_ranges

    def _sweep(self, numbers: list[int]) -> list[tuple[int, float, float]]:
        """Read the channels in turn: number, value, and seconds since the start."""
        readings = []
        elapsed_s = 0.0
        for number in numbers:
            channel = self._channels[number]
            cycles = channel.nplc * (1 + channel.autozero) * (1 + channel.offset_compensation)
            elapsed_s += cycles / MAINS_HZ + RELAY_S + (channel.delay_s or 0.0)
            readings.append((number, self._read(number, channel), elapsed_s))
        if self.timed:
            self._scan_ends = time.monotonic() + self._delay_s + elapsed_s
        return readings

    def _read(self, number: int, channel: ChannelState) -> float:
        if self._affected("overload", number):
            return OVERLOAD
        is_open = self._affected("open_thermocouple", number)
        if channel.function == "TEMP":
            return OVERLOAD if is_open and channel.open_check else self._degrees(number, channel, is_open)
        if channel.function == "VOLT":
            value = math.nan if is_open else self._measure(number, "volts")
            if math.isnan(value):  # An open input keeps most of the previous channel's charge.
                value = 0.99 * self._held_V
            self._held_V = value
            if channel.nplc < 1:
                self._hum_phase += 2.4
                value += HUM_V * math.sin(self._hum_phase)
        else:
            value = math.inf if is_open else self._measure(number, "ohms")
        full_scale = self._ranges(channel.function)[-1] if channel.autorange else channel.range
        if abs(value) <= OVER_RANGE * full_scale:
            return value
        return -OVERLOAD if value < 0 else OVERLOAD

    def _degrees(self, number: int, channel: ChannelState, is_open: bool) -> float:
        volts, kind = 0.0 if is_open else self._measure(number, "volts"), channel.thermocouple_type
        if channel.internal_junction:
            kelvin = compensated(volts, kind)
        else:  # A junction that is only typed in, at 0 degC.
            kelvin = float(thermocouple_temperature(volts, junction=ZERO_CELSIUS_K, kind=kind))
        if math.isnan(kelvin):
            return OVERLOAD
        return 1.8 * kelvin - 459.67 if channel.fahrenheit else kelvin - ZERO_CELSIUS_K

    def _affected(self, fault: str, number: int) -> bool:
        return number in self._conditions.get(fault, ())

    def _chosen_channels(self, channel: int | str | None) -> list[int]:
        if channel is None:
            return list(self._channels)
        if int(channel) not in self._channels:
            raise ValueError(f"This scanner has no channel {channel}.")
        return [int(channel)]

    def _fault_overload(self, channel: int | str | None = None) -> None:
        targets = self._chosen_channels(channel)
        self._conditions.setdefault("overload", set()).update(targets)

    def _fault_open_thermocouple(self, channel: int | str) -> None:
        """The channel overloads as ohms, but looks plausible as volts."""
        targets = self._chosen_channels(channel)
        self._conditions.setdefault("open_thermocouple", set()).update(targets)

    def _fault_changed_units(self, channel: int | str | None = None) -> None:
        """Someone at the panel swaps volts and ohms, and chooses degF for temperatures."""
        for number in self._chosen_channels(channel):
            if self._channels[number].function == "TEMP":
                self._channels[number].fahrenheit = True
                continue
            self._channels[number] = ChannelState(
                "RES" if self._channels[number].function == "VOLT" else "VOLT"
            )
