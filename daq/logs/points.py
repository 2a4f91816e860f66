"""Tables of reduced points: a boiling curve, or a tube's results."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.errors import InputError, MissingColumns
from daq.logs.headings import parse_heading
from daq.logs.tables import Column, UserTable, has_columns, read_table
from daq.logs.units import Dimension

_HEAT_FLUX = ("q", "flux", "wall heat flux", "surface heat flux", "heat flux q", "qw", "qs")
_SUPERHEAT = ("wall superheat", "dT", "dTs", "dTw", "dTsat", "dTe", "Tw-Ts", "Tw-Tsat", "excess temperature")


def _column(stored: str, quantity: Dimension, *aliases: str, required: bool = False) -> dict[str, Column]:
    """A column by its name in boilbench's own tables, which ends in its unit."""
    name = parse_heading(0, stored).name_for((quantity,))
    return {
        stored: Column(name, quantity, aliases, required, "-" if quantity is Dimension.FRACTION else None)
    }


def _measured(
    stored: str, stored_U: str, quantity: Dimension, *aliases: str, required: bool = False
) -> dict[str, Column]:
    """A column and that of its expanded uncertainty."""
    columns = _column(stored, quantity, *aliases, required=required)
    name = columns[stored].name
    spellings = [form.format(n) for n in (name, *aliases) for form in ("{} U", "U {}", "U({})")]
    if quantity is Dimension.TEMPERATURE:
        return columns | {
            stored_U: Column(spellings[0], Dimension.TEMPERATURE_DIFFERENCE, (*spellings,), False)
        }
    return columns | {stored_U: Column(spellings[0], quantity, (*spellings,), False, unit_like=name)}


_RECORDS = {
    **_column("flags", Dimension.TEXT),
    **_column("flag_kinds", Dimension.TEXT),
    **_column("rejected", Dimension.TEXT),
    **_column("steady", Dimension.TEXT),
    **_column("source", Dimension.TEXT),
    **_column("date", Dimension.TEXT),
    **_column("scan", Dimension.TEXT),
    **_column("simulated", Dimension.TEXT),
}
_POOL = {
    **_measured("heat_flux_W_m2", "heat_flux_U_W_m2", Dimension.HEAT_FLUX, *_HEAT_FLUX, required=True),
    **_measured("superheat_K", "superheat_U_K", Dimension.TEMPERATURE_DIFFERENCE, *_SUPERHEAT),
    **_measured(
        "wall_temperature_K",
        "wall_temperature_U_K",
        Dimension.TEMPERATURE,
        "Tw",
        "Twall",
        "surface temperature",
    ),
    **_column("saturation_temperature_K", Dimension.TEMPERATURE, "Tsat", "liquid temperature"),
    **_column("h_W_m2K", Dimension.HEAT_TRANSFER_COEFFICIENT, "htc", "heat transfer coefficient"),
    **_measured("excess_density_kg_m2", "excess_density_U_kg_m2", Dimension.SURFACE_DENSITY),
    **_column("sweep", Dimension.NUMBER),
    **_column("model", Dimension.TEXT),
    **_RECORDS,
}
_TUBE = {
    **_measured("mass_flux_kg_m2s", "mass_flux_U", Dimension.MASS_FLUX, "G", "mass velocity", required=True),
    **_measured(
        "h_W_m2K",
        "h_U",
        Dimension.HEAT_TRANSFER_COEFFICIENT,
        "htc",
        "heat transfer coefficient",
        required=True,
    ),
    **_measured("quality_in", "quality_in_U", Dimension.FRACTION, "x in", "inlet quality"),
    **_measured("quality_out", "quality_out_U", Dimension.FRACTION, "x out", "outlet quality"),
    **_measured("pressure_drop_kPa", "pressure_drop_U", Dimension.PRESSURE, "dP"),
    **_column("oil_mass_fraction", Dimension.FRACTION, "oil fraction"),
    **_column("tube", Dimension.TEXT),
    **_RECORDS,
}


@dataclass(frozen=True)
class PointTable:
    """Points under the column names of `boilbench reduce`, in the units that those names state.

    Args:
        path: The file.
        bench: "pool", which always has `heat_flux_W_m2` and `superheat_K`, or "tube", which always has
            `mass_flux_kg_m2s` and `h_W_m2K`.
        values: The numeric columns that the file has. Only the optional ones can hold NaN.
        text: The other columns of boilbench's own tables, such as `flags` and `date`, that the file has.
    """

    path: Path
    bench: str
    values: dict[str, np.ndarray]
    text: dict[str, list[str]]


def read_point_table(path: str | Path, *, sheet: str | None = None) -> PointTable:
    """Read a pool or a tube table, whichever it is. Rows without a point are left out with a warning."""
    path = Path(path)
    is_tube = has_columns(path, list(_TUBE.values()), sheet=sheet)
    columns = _TUBE if is_tube else _POOL
    table = read_table(path, list(columns.values()), sheet=sheet)
    values = {name: table.values[c.name] for name, c in columns.items() if c.name in table.values}
    text = {name: table.text[c.name] for name, c in columns.items() if c.name in table.text}
    if is_tube:
        for name in values.keys() & {"pressure_drop_kPa", "pressure_drop_U"}:
            values[name] = values[name] / 1e3
        needed = ("mass_flux_kg_m2s", "h_W_m2K")
    else:
        values["superheat_K"] = _superheat(table, values)
        needed = ("heat_flux_W_m2", "superheat_K")
    complete = np.isfinite(values[needed[0]]) & np.isfinite(values[needed[1]])
    both = " and ".join(columns[name].name.replace("_", " ") for name in needed)
    if not complete.any():
        raise InputError(f"{path}: no row has both {both}.")
    if not complete.all():
        lines = table.lines[~complete]
        warnings.warn(
            f"{path}: left out {len(lines)} of {len(complete)} rows for want of both {both} "
            f"(the first on line {lines[0]}).",
            stacklevel=2,
        )
    return PointTable(
        path,
        "tube" if is_tube else "pool",
        {name: column[complete] for name, column in values.items()},
        {name: [column[row] for row in np.flatnonzero(complete)] for name, column in text.items()},
    )


def _superheat(table: UserTable, values: dict[str, np.ndarray]) -> np.ndarray:
    if "superheat_K" in values:
        return values["superheat_K"]
    if "wall_temperature_K" in values and "saturation_temperature_K" in values:
        return values["wall_temperature_K"] - values["saturation_temperature_K"]
    raise MissingColumns(
        f'{table.path}: there is no column for the superheat. Head one "superheat (K)", '
        'or give both "wall temperature" and "saturation temperature".'
    )
