"""The commands of one make of SCPI supply: data that a lab can write for its own."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from drivers.data_files import DataTable, load_data_file
from drivers.flowmeters.register_map import Bit

PROFILES = Path(__file__).with_name("profiles")


def _form(pattern: str, example: str) -> AfterValidator:
    def check(text: str) -> str:
        if not (re.fullmatch(pattern, text) and text.isascii() and text.isprintable()):
            raise ValueError(f'should be one command, such as "{example}"')
        return text

    return AfterValidator(check)


ScpiCommand = Annotated[str, _form(r"[^{}?;]+", "OUTP OFF")]
ScpiQuery = Annotated[str, _form(r"[^{}?;]+\?[^{}?;]*", "OUTP?")]
#: The value goes in place of the braces.
ScpiTemplate = Annotated[str, _form(r"[^{}?;]+\{\}[^{}?;]*", "VOLT {}")]
Texts = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], Field(min_length=1)]


class SupplyLevel(DataTable):
    set: ScpiTemplate
    query: ScpiQuery


class MeasuredLevel(SupplyLevel):
    measure: ScpiQuery


class SupplySwitch(DataTable):
    on: ScpiCommand
    off: ScpiCommand
    query: ScpiQuery


class RequiredSetting(DataTable):
    """`query` must give one of `replies`. If it does not, `set` is sent and it is asked again."""

    query: ScpiQuery
    replies: Texts
    set: ScpiCommand


class TripRegister(DataTable):
    query: ScpiQuery
    bits: Annotated[dict[Bit, str], Field(min_length=1)]


class SupplyWatchdog(SupplySwitch):
    time: SupplyLevel


class SupplyProfile(DataTable):
    format_version: Literal[1]
    name: str
    #: The model in the reply to *IDN? starts with one of these, and the maker holds `maker`.
    models: Texts
    maker: str = ""
    unit: SupplyLevel | None = None
    #: Sent on connecting; the second only on a serial line.
    prepare: tuple[ScpiCommand, ...] = ()
    prepare_serial: tuple[ScpiCommand, ...] = ()
    safe_start: RequiredSetting | Literal["always"]
    #: Sent ahead of zero volts, for a supply whose lower limit would refuse that.
    before_zero: tuple[ScpiCommand, ...] = ()
    settings: tuple[RequiredSetting, ...] = ()
    output: SupplySwitch
    voltage: MeasuredLevel
    current: MeasuredLevel
    trip_voltage: SupplyLevel
    trips: Annotated[tuple[TripRegister, ...], Field(min_length=1)]
    clear_trips: tuple[ScpiCommand, ...]
    watchdog: SupplyWatchdog | None = None

    @field_validator("safe_start", mode="before")
    @classmethod
    def _is_always_or_a_setting(cls, given: object) -> object:
        if isinstance(given, str) and given != "always":
            raise ValueError('write "always", or a table with query, replies and set')
        return given

    @property
    def identity(self) -> str:
        """Matches this make's replies to *IDN?."""
        models = "|".join(map(re.escape, self.models))
        return rf"(?=[A-Z])[A-Z .-]*{re.escape(self.maker)}[A-Z .-]*, ?(?:{models})[^,]*,"

    @model_validator(mode="after")
    def _only_one_command_switches_on(self) -> Self:
        required = [*self.settings, *([] if self.safe_start == "always" else [self.safe_start])]
        others = [*self.prepare, *self.prepare_serial, *self.before_zero, *self.clear_trips, self.output.off]
        others += [setting.set for setting in required if isinstance(setting, RequiredSetting)]
        if self.output.on.upper() in map(str.upper, others):
            raise ValueError(f"{self.output.on} switches the output on, so it may stand only as output.on")
        return self


def load_supply_profile(path: Path) -> SupplyProfile:
    """Raises ValueError, naming the file, the key and the cause."""
    return load_data_file(SupplyProfile, path, "supply profile")
