"""From a rig's channels to a log's columns, and from their readings to SI."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from daq.errors import InputError
from daq.logs.headings import Heading, find_headings, loose, parse_heading
from daq.logs.layout import Wanted, missing_columns_text
from daq.logs.settings import CHANNEL_QUANTITIES, LogSettings
from daq.logs.units import Dimension, Unit, find_unit, unit_names

# Loggers mark an open channel with numbers such as 1356.84, 9999 or -999. No boiling bench gets there.
PLAUSIBLE_K = (1.0, 1273.15)

_GAUGE = re.compile(r"(pa|bar|psi)\W*(g|gauge|gage)\W*$", re.IGNORECASE)

_Value = TypeVar("_Value")
Channels = Mapping[str, tuple[Dimension, ...]]
"""Each channel to read, and what its column may hold."""


@dataclass(frozen=True)
class LoggedReadings:
    """One channel's column in SI."""

    values: np.ndarray
    quantity: Dimension


def _setting_for(table: Mapping[str, _Value], channel: str) -> _Value | None:
    return table.get(channel, next((v for name, v in table.items() if loose(name) == loose(channel)), None))


def wanted_columns(channels: Channels, settings: LogSettings) -> list[Wanted]:
    """The headings by which the log's row of headings is known."""
    names = {channel: _setting_for(settings.columns, channel) or channel for channel in channels}
    return [Wanted((name,), channels[channel]) for channel, name in names.items() if isinstance(name, str)]


def chosen_columns(
    headings: Sequence[Heading], choice: int | str, quantities: tuple[Dimension, ...]
) -> list[Heading]:
    """The column that a setting gives by number or by heading."""
    if isinstance(choice, int):
        return list(headings[choice - 1 : choice])
    return [heading for heading in headings if heading.text == choice] or find_headings(
        headings, choice, quantities
    )


def match_channels(
    place: str, headings: Sequence[Heading], channels: Channels, settings: LogSettings
) -> dict[str, list[Heading]]:
    """Each channel's columns. More than one is an error only if they then differ."""
    found, missing = {}, []
    for channel, quantities in channels.items():
        choice = _setting_for(settings.columns, channel)
        if choice is None:
            found[channel] = find_headings(headings, channel, quantities)
        else:
            found[channel] = chosen_columns(headings, choice, quantities)
        if not found[channel]:
            missing.append((channel, f'"{channel}"' + (f" (columns gives {choice!r})" if choice else "")))
    if missing:
        advice = f'Correct the rig file, or set columns = {{ "{missing[0][0]}" = NUMBER }} under [log].'
        if not all(channel.isascii() for channel, _ in missing):
            advice += ' If the headings look garbled, set encoding there, such as "cp1251".'
        raise InputError(f"{missing_columns_text(place, [text for _, text in missing], headings)} {advice}")
    owners: dict[int, str] = {}
    for channel, columns in found.items():
        if len(columns) == 1 and (owner := owners.setdefault(columns[0].index, channel)) != channel:
            raise InputError(f'{place}: channels "{owner}" and "{channel}" are both {columns[0]}.')
    return found


def require_same(place: str, channel: str, columns: Sequence[Heading], values: Sequence[np.ndarray]) -> None:
    for column, other in zip(columns[1:], values[1:], strict=True):
        if not np.array_equal(values[0], other, equal_nan=True):
            raise InputError(
                f'{place}: both {columns[0]} and {column} match channel "{channel}". '
                f'Choose with columns = {{ "{channel}" = {column.index + 1} }} under [log] in the rig file.'
            )


def channel_unit(
    place: str,
    channel: str,
    quantities: tuple[Dimension, ...],
    heading: Heading,
    settings: LogSettings,
    in_cells: str = "",
) -> Unit:
    """`in_cells` is a unit written after the numbers themselves."""
    if quantities == CHANNEL_QUANTITIES:
        return _temperature_unit(place, channel, heading, settings, in_cells)
    logged = heading.unit_for(quantities) or in_cells or parse_heading(1, channel).unit
    spelling = _setting_for(settings.units, channel) or logged
    if unit := find_unit(spelling, quantities):
        return unit
    known = unit_names(quantities)
    setting = f'units = {{ "{channel}" = "{known[0]}" }} under [log] in the rig file'
    if not spelling:
        raise InputError(f"{place}: {heading} has no unit. Set {setting} (one of {', '.join(known)}).")
    if _GAUGE.search(spelling):
        raise InputError(
            f'{place}: {heading} is in "{spelling}", a gauge pressure. The absolute pressure is needed: '
            "add the atmosphere's to it, in a column of its own."
        )
    raise InputError(
        f'{place}: {heading} has the unit "{spelling}", which is not one of {", ".join(known)}. '
        f"If it does hold a {quantities[0].value}, set {setting}."
    )


def _temperature_unit(
    place: str, channel: str, heading: Heading, settings: LogSettings, in_cells: str
) -> Unit:
    logged = heading.unit_for(CHANNEL_QUANTITIES) or in_cells
    named = parse_heading(1, channel).unit
    setting = f'units = {{ "{channel}" = "degC" }} under [log] in the rig file'
    spelling = _setting_for(settings.units, channel)
    if spelling is None:
        # Brackets may hold something other than a unit, as in "T1 (top)".
        spelling = next((text for text in (logged, named, settings.unit) if text and find_unit(text)), logged)
        # In a channel called T_C, the C may be a unit or just follow T_A and T_B.
        in_name = not heading.unit and not in_cells and loose(channel) == loose(heading.text)
        choices = {find_unit(text, CHANNEL_QUANTITIES) for text in (spelling, settings.unit or spelling)}
        if in_name and len(choices) > 1:
            raise InputError(
                f'{place}: {heading} seems to be in {spelling}, but unit is "{settings.unit}". '
                f"Say which with {setting}."
            )
    if unit := find_unit(spelling, CHANNEL_QUANTITIES):
        return unit
    known = ", ".join(unit_names(CHANNEL_QUANTITIES))
    if not spelling:
        raise InputError(
            f'{place}: {heading} has no unit. Set unit = "degC" under [log] in the rig file (one of {known}).'
        )
    raise InputError(
        f'{place}: {heading} has the unit "{spelling}", which is not one of {known}. '
        f"If it does hold a temperature, set {setting}."
    )


def to_kelvin(
    place: str,
    readings: dict[str, LoggedReadings],
    channels: Sequence[str],
    settings: LogSettings,
    warnings: list[str],
) -> dict[str, np.ndarray]:
    """The channels' temperatures, with NaN and a warning for what cannot be one."""
    temperatures = {}
    for channel in channels:
        values = readings[channel].values
        present = np.isfinite(values)
        if readings[channel].quantity is Dimension.VOLTAGE:
            values = _thermocouple_temperature(place, channel, readings, settings)
        wild = present & ~((values > PLAUSIBLE_K[0]) & (values < PLAUSIBLE_K[1]))
        values[wild] = np.nan
        causes = {
            "empty or overloaded": int((~present).sum()),
            "beyond any real temperature": int(wild.sum()),
        }
        if counts := [f"{count} {cause}" for cause, count in causes.items() if count]:
            warnings.append(
                f'{place}: "{channel}" has missing readings: of {len(values)}, {" and ".join(counts)}.'
            )
        temperatures[channel] = values
    if not any(np.isfinite(values).any() for values in temperatures.values()):
        raise InputError(
            f"{place}: no channel holds a possible temperature. Check the columns, and set units under [log] "
            "in the rig file if the log's are wrong."
        )
    return temperatures


def _thermocouple_temperature(
    place: str, channel: str, readings: dict[str, LoggedReadings], settings: LogSettings
) -> np.ndarray:
    from calibration.thermocouples import thermocouple_temperature

    junction: np.ndarray | float | None = settings.junction_temperature_K
    if settings.junction_channel:
        if readings[settings.junction_channel].quantity is not Dimension.TEMPERATURE:
            raise InputError(
                f'{place}: junction_channel "{settings.junction_channel}" must hold a temperature.'
            )
        junction = readings[settings.junction_channel].values
    if settings.thermocouple_type is None or junction is None:
        needed = ['thermocouple_type = "T" (or its letter)'] if settings.thermocouple_type is None else []
        if junction is None:
            needed.append("junction_temperature_K = 273.15 (for an ice bath; or junction_channel)")
        raise InputError(
            f'{place}: "{channel}" is a voltage. Set {" and ".join(needed)} under [log] in the rig file; '
            f'if it is a temperature after all, set units = {{ "{channel}" = "degC" }}.'
        )
    volts = readings[channel].values
    return np.array(thermocouple_temperature(volts, junction=junction, kind=settings.thermocouple_type))
