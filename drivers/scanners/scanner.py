"""What the scanners share: ranges, the check of each scan, and the continuity test."""

import math
import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from drivers.base import ZERO_CELSIUS_K, Fault, Input, Reading, Settings
from drivers.clock import Clock
from drivers.links import scpi
from drivers.links.visa import VisaSettings
from drivers.text_driver import TextDriver

Function = Literal["VOLT:DC", "FRES", "RES", "TEMP"]

OPEN_CIRCUIT_OHM = 5000.0
SET_UP_HINT = (
    "Check that each channel exists on its card, and that none is the sense pair of a 4-wire channel."
)
_SET_UPS_S = 2.0
_RANGES = {"VOLT:DC": (0.1, 1, 10, 100), "FRES": (1e2, 1e3, 1e4, 1e5, 1e6)}
#: How each function's unit begins. Some scanners put a degree sign before the C.
_UNITS = {"VOLT:DC": "VDC", "FRES": "OHM", "RES": "OHM", "TEMP": r"(?:DEG ?|\W)?C"}
ENTRY = rf"({scpi.MEASUREMENT}) ?([^,]*), ?\+?(\d{{3}})[A-Z]*"


class ScannerSettings(VisaSettings):
    nplc: float = Field(default=1, description="Integration time of each channel, in mains cycles.")
    continuity_interval_s: float = Field(
        default=120.0, gt=0, description="Time between tests for open thermocouples."
    )


class InputGroup(NamedTuple):
    """Channels that are measured alike. No range means autorange."""

    function: Function
    range: float | None
    nplc: float
    channels: tuple[int, ...]
    #: For "TEMP", which is in degC against the scanner's own junction.
    thermocouple_type: str = ""

    @property
    def seconds(self) -> float:
        """At 50 Hz: autozero doubles the integration, and offset compensation doubles it all again."""
        return len(self.channels) * (2 * self.nplc / 50 + 0.03) * (2 if self.function == "FRES" else 1)


def channel_list(channels: Sequence[int]) -> str:
    """Such as (@101:120,205). Runs are joined, since input buffers are short."""
    runs: list[list[int]] = []
    for channel in channels:
        if runs and channel == runs[-1][-1] + 1:
            runs[-1].append(channel)
        else:
            runs.append([channel])
    return "(@" + ",".join(f"{r[0]}:{r[-1]}" if len(r) > 1 else str(r[0]) for r in runs) + ")"


def channels_of(groups: Sequence[InputGroup]) -> list[int]:
    return sorted(channel for group in groups for channel in group.channels)


class Scanner(TextDriver):
    role = "scanner"
    settings_type: ClassVar[type[Settings]] = ScannerSettings
    settings: ScannerSettings
    slots: ClassVar[int]
    #: The commands that choose these, on a scanner with a cold junction of its own.
    thermocouple_type_header: ClassVar[str]
    junction_header: ClassVar[str]

    def __init__(self, settings: ScannerSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        alike: dict[tuple[Function, float | None, str], list[int]] = {}
        for item in sorted(inputs, key=lambda item: item.name):
            if not re.fullmatch(rf"[1-{self.slots}](?!00)[0-9][0-9]", item.name):
                raise ValueError(
                    f"input {item.name!r} is not a channel: write the slot (1 to {self.slots}) "
                    "and two digits, such as 101"
                )
            if sum(other.name == item.name for other in inputs) > 1:
                raise ValueError(f"input {item.name} is listed twice")
            alike.setdefault((*_function_and_range(item), item.thermocouple_type), []).append(int(item.name))
        self.groups = [
            InputGroup(function, limit, settings.nplc, tuple(channels), kind)
            for (function, limit, kind), channels in alike.items()
        ]
        thermocouples = sorted(int(i.name) for i in inputs if i.function in ("thermocouple", "temperature"))
        self._continuity = InputGroup("RES", 10_000, 0.2, tuple(thermocouples))
        self._open_circuits: set[str] = set()
        self._tested_at = -math.inf

    @abstractmethod
    def reset(self) -> str:
        """Identify the instrument and put it in a known state."""

    @abstractmethod
    def configure(self, groups: Sequence[InputGroup]) -> None:
        """Make these channels the scan, in ascending order with units and channel numbers, and read back."""

    @abstractmethod
    def trigger(self, count: int, seconds: float) -> str:
        """Scan once, and return the reply."""

    def confirm_group(self, group: InputGroup, switches: Sequence[str]) -> None:
        """Read back a group's range and integration time, and that `switches` are on."""
        where = channel_list(group.channels)
        if group.function == "TEMP":
            self.confirm_words(f"{self.thermocouple_type_header}? {where}", group.thermocouple_type)
            self.confirm_words(f"{self.junction_header}? {where}", "INT(?:ERNAL)?")
        elif group.range is None:
            self.link.confirm(f"{group.function}:RANG:AUTO? {where}", 1)
        else:
            self.link.confirm(f"{group.function}:RANG? {where}", group.range)
        self.link.confirm(f"{group.function}:NPLC? {where}", group.nplc)
        for switch in switches:
            self.link.confirm(f"{switch}? {where}", 1)

    def confirm_words(self, query: str, pattern: str) -> None:
        """Read back a setting that is a word, the same for every channel."""
        self.link.query(query, rf'"?(?:{pattern})"?(?:, ?"?(?:{pattern})"?)*')

    def read_seconds(self) -> float:
        characters = 25 * len(self.inputs) if self.settings.address.upper().startswith("ASRL") else 0
        return 0.05 + sum(group.seconds for group in self.groups) + 10 * characters / self.settings.baud_rate

    def next_read_seconds(self) -> float:
        usual = self.read_seconds()
        if not self._continuity_is_due(self.clock.now() + 2 * usual):
            return usual
        # The test is a scan of its own, between two set-ups.
        return 2 * usual + self._continuity.seconds + _SET_UPS_S

    def _continuity_is_due(self, time_s: float) -> bool:
        due_at = self._tested_at + self.settings.continuity_interval_s
        return bool(self._continuity.channels) and time_s >= due_at

    def set_up(self) -> str:
        identity = self.reset()
        if self.groups:
            self._prepare_scan()
        return identity

    def read(self) -> dict[str, Reading]:
        if not self.groups:
            scpi.check_errors(self.link, SET_UP_HINT)
            return {}
        readings = self._scan(self.groups)
        # Testing after the scan condemns this scan's value too, and the test current cannot disturb it.
        open_before = self._open_circuits
        if self._continuity_is_due(self.clock.now()):
            self._prepare_scan()
        for name in open_before | self._open_circuits:
            readings[name] = Reading.failed(Fault.OPEN_CIRCUIT, "the thermocouple is broken or unplugged")
        return readings

    def _prepare_scan(self) -> None:
        """Test the thermocouples, as an open one reads as a plausible voltage. Then set the scan up."""
        if self._continuity.channels:
            self._tested_at = self.clock.now()
            self.configure([self._continuity])
            loops = self._scan([self._continuity])
            self._open_circuits = {name for name, ohm in loops.items() if not ohm.value < OPEN_CIRCUIT_OHM}
        self.configure(self.groups)

    def _scan(self, groups: Sequence[InputGroup]) -> dict[str, Reading]:
        expected = {str(channel): group.function for group in groups for channel in group.channels}
        reply = self.trigger(len(expected), 2 * self.read_seconds())
        readings = self._parse(reply, expected)
        # Were that reply an old one, the true one would turn up here.
        scpi.check_errors(self.link, SET_UP_HINT)
        return readings

    def _parse(self, reply: str, functions: Mapping[str, Function]) -> dict[str, Reading]:
        hint = "The scanner was restarted, or changed at its panel. It is set up afresh on reconnection."
        entries = re.findall(ENTRY, reply) if re.fullmatch(rf"{ENTRY}(?:, ?{ENTRY})*", reply) else []
        if [channel for _, _, channel in entries] != sorted(functions):
            raise self.link.fail(f"the scan does not hold the channels asked for: {reply[:80]!a}", hint=hint)
        readings = {channel: scpi.reading(value) for value, _, channel in entries}
        for _, unit, channel in entries:
            # An overload may come without a unit.
            if not readings[channel].fault and not re.match(_UNITS[functions[channel]], unit):
                message = f"channel {channel} reads in {unit!a}, though it was set to {functions[channel]}"
                raise self.link.fail(message, Fault.WRONG_UNIT, hint)
            if functions[channel] == "TEMP":
                readings[channel] = readings[channel]._replace(value=readings[channel].value + ZERO_CELSIUS_K)
        return readings


def _function_and_range(item: Input) -> tuple[Function, float | None]:
    if item.function == "temperature":
        return "TEMP", None
    function: Function = "FRES" if item.function == "ohms" else "VOLT:DC"
    # A Pt100 leaves the 100 ohm range at 52 degC.
    full_scale = item.full_scale or {"thermocouple": 0.1, "ohms": 1000, "volts": None}[item.function]
    if full_scale is None:
        return function, None
    for limit in _RANGES[function]:
        if abs(full_scale) <= limit:
            return function, limit
    raise ValueError(f"input {item.name}: a full scale of {full_scale:g} is above the top range, {limit:g}")
