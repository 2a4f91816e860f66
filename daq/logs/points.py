"""Tables of reduced points: a boiling curve, or a tube's results."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.logs.headings import parse_heading
from daq.logs.tables import Column, Table, has_columns, read_table
from daq.logs.units import Quantity

_HEAT_FLUX = ("q", "flux", "wall heat flux", "surface heat flux", "heat flux q", "qw", "qs")
_SUPERHEAT = ("wall superheat", "dT", "dTs", "dTw", "dTsat", "dTe", "Tw-Ts", "Tw-Tsat", "excess temperature")


def _column(stored: str, quantity: Quantity, *aliases: str, required: bool = False) -> dict[str, Column]:
    """A column by its name in boilbench's own tables, which ends in its unit."""
    name = parse_heading(0, stored).name_for((quantity,))
    return {stored: Column(name, quantity, aliases, required, "-" if quantity is Quantity.FRACTION else None)}


def _measured(
    stored: str, stored_U: str, quantity: Quantity, *aliases: str, required: bool = False
) -> dict[str, Column]:
    """A column and that of its expanded uncertainty."""
    columns = _column(stored, quantity, *aliases, required=required)
    name = columns[stored].name
    spellings = [form.format(n) for n in (name, *aliases) for form in ("{} U", "U {}", "U({})")]
    if quantity is Quantity.TEMPERATURE:
        return columns | {
            stored_U: Column(spellings[0], Quantity.TEMPERATURE_DIFFERENCE, (*spellings,), False)
        }
    return columns | {stored_U: Column(spellings[0], quantity, (*spellings,), False, unit_like=name)}


_RECORDS = {
    **_column("flags", Quantity.TEXT),
    **_column("source", Quantity.TEXT),
    **_column("date", Quantity.TEXT),
    **_column("scan", Quantity.TEXT),
    **_column("simulated", Quantity.TEXT),
}
_POOL = {
    **_measured("heat_flux_W_m2", "heat_flux_U_W_m2", Quantity.HEAT_FLUX, *_HEAT_FLUX, required=True),
    **_measured("superheat_K", "superheat_U_K", Quantity.TEMPERATURE_DIFFERENCE, *_SUPERHEAT),
    **_measured(
        "wall_temperature_K",
        "wall_temperature_U_K",
        Quantity.TEMPERATURE,
        "Tw",
        "Twall",
        "surface temperature",
    ),
    **_column("saturation_temperature_K", Quantity.TEMPERATURE, "Tsat", "liquid temperature"),
    **_column("h_W_m2K", Quantity.HEAT_TRANSFER_COEFFICIENT, "htc", "heat transfer coefficient"),
    **_measured("excess_density_kg_m2", "excess_density_U_kg_m2", Quantity.SURFACE_DENSITY),
    **_column("sweep", Quantity.NUMBER),
    **_column("model", Quantity.TEXT),
    **_RECORDS,
}
_TUBE = {
    **_measured("mass_flux_kg_m2s", "mass_flux_U", Quantity.MASS_FLUX, "G", "mass velocity", required=True),
    **_measured(
        "h_W_m2K",
        "h_U",
        Quantity.HEAT_TRANSFER_COEFFICIENT,
        "htc",
        "heat transfer coefficient",
        required=True,
    ),
    **_measured("quality_in", "quality_in_U", Quantity.FRACTION, "x in", "inlet quality"),
    **_measured("quality_out", "quality_out_U", Quantity.FRACTION, "x out", "outlet quality"),
    **_measured("pressure_drop_kPa", "pressure_drop_U", Quantity.PRESSURE, "dP"),
    **_column("oil_mass_fraction", Quantity.FRACTION, "oil fraction"),
    **_column("tube", Quantity.TEXT),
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
        text: `model`, `flags`, `tube`, `source`, `date`, `scan` and `simulated`, where the file has them.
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


def _superheat(table: Table, values: dict[str, np.ndarray]) -> np.ndarray:
    if "superheat_K" in values:
        return values["superheat_K"]
    if "wall_temperature_K" in values and "saturation_temperature_K" in values:
        return values["wall_temperature_K"] - values["saturation_temperature_K"]
    raise InputError(
        f'{table.path}: there is no column for the superheat. Head one "superheat (K)", '
        'or give both "wall temperature" and "saturation temperature".'
    )
