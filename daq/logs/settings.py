"""The rig file's `[log]` table: whatever a log cannot say for itself."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveInt

from daq.files.sections import Section
from daq.files.text import check_encoding
from daq.logs.units import Dimension, find_unit, unit_names

# A week of 1 Hz data with 30 columns is about 0.15 GB, or 0.7 GB at 17 digits in UTF-16.
MAX_LOG_BYTES = 2_000_000_000
CHANNEL_QUANTITIES = (Dimension.TEMPERATURE, Dimension.VOLTAGE)
#: What else a reducer can need, by the SI unit that it names.
OTHER_QUANTITIES = {
    "Pa": Dimension.PRESSURE,
    "V": Dimension.VOLTAGE,
    "A": Dimension.CURRENT,
    "W": Dimension.POWER,
    "kg_s": Dimension.MASS_FLOW,
    "m3_s": Dimension.VOLUME_FLOW,
}


def _unit_of(*quantities: Dimension) -> AfterValidator:
    def check(spelling: str) -> str:
        if find_unit(spelling, quantities) is None:
            raise ValueError(f'"{spelling}" is not one of {", ".join(unit_names(quantities))}')
        return spelling

    return AfterValidator(check)


_TemperatureUnit = Annotated[str, _unit_of(*CHANNEL_QUANTITIES)]
_ChannelUnit = Annotated[str, _unit_of(Dimension.TEMPERATURE, *OTHER_QUANTITIES.values())]


class LogSettings(Section):
    """How to read another logger's file. Every setting is optional; a message asks for one when needed."""

    unit: _TemperatureUnit | None = Field(
        default=None,
        description="Unit of the temperatures for which the log gives none: degC, degF, K, mV, V or uV.",
    )
    units: dict[str, _ChannelUnit] = Field(
        default={},
        description='Unit of single channels, whatever the log says, such as { T1 = "mV", P = "kPa" }.',
    )
    columns: dict[str, PositiveInt | str] = Field(
        default={}, description="Column of single channels, by heading or counted from 1, such as { T1 = 4 }."
    )
    encoding: Annotated[str, AfterValidator(check_encoding)] | None = Field(
        default=None, description='Encoding of a text log without a byte-order mark, such as "cp1251".'
    )
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="Decimal mark, where 1,234 could be read either way."
    )
    sheet: str | None = Field(default=None, description="Sheet of a workbook, or group of a TDMS file.")
    time_column: PositiveInt | str | None = Field(
        default=None, description="Column that holds the time, by heading or counted from 1."
    )
    time_unit: Annotated[str, _unit_of(Dimension.TIME)] | None = Field(
        default=None, description="Unit of a time column of plain numbers: s, ms, min, h or d."
    )
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        default=None, description="How to read a date such as 06/03/24."
    )
    scan_interval_s: float | None = Field(
        default=None, gt=0, description="Time from one row to the next. It replaces the log's own times."
    )
    thermocouple_type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] | None = Field(
        default=None, description="Thermocouple type of the channels logged as voltages."
    )
    junction_temperature_K: float | None = Field(
        default=None,
        ge=200,
        le=400,
        description="Reference-junction temperature of those channels; 273.15 for an ice bath.",
    )
    junction_channel: str | None = Field(
        default=None, description="Column that holds the reference-junction temperature, where it was logged."
    )
    plateau_duration_s: float = Field(
        default=180.0, gt=0, description="How long the channels must be steady to make a plateau."
    )
    plateau_drift_K_min: float | None = Field(
        default=None,
        gt=0,
        description="Largest drift of any channel on a plateau, in K per minute. "
        "By default 0.02 plus 0.2 % of the temperature difference between the channels.",
    )
