"""Users' lubricants, capillary readings and fluid tables."""

from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict

from daq.config.fluid import OwnLubricant, OwnRefrigerant
from daq.errors import InputError
from daq.files.sections import MAX_FILE_BYTES, Section, parse
from daq.files.text import read_text
from daq.logs.tables import Column, UserTable, read_table
from daq.logs.units import Dimension
from reduction.errors import ReductionError
from reduction.fluids.candidates import Candidate, Conditions
from reduction.fluids.lubricants import Lubricant, lubricant
from reduction.fluids.refrigerants import Refrigerant, Saturation, as_refrigerant

MOST_FLUIDS = 1000


class _Fluid(Section):
    model_config = ConfigDict(extra="ignore")

    refrigerant: str | None = None
    own_refrigerant: OwnRefrigerant | None = None
    lubricant: str | None = None
    own_lubricant: OwnLubricant | None = None


class _Rig(BaseModel):
    """The rest of a rig file is not needed here, so it may be absent or unfinished."""

    format_version: int = 1
    fluid: _Fluid = _Fluid()


def find_refrigerant(name_or_path: str) -> Refrigerant:
    """A built-in fluid, or the one in a rig file's [fluid] table."""
    if not name_or_path.lower().endswith(".toml"):
        return as_refrigerant(name_or_path)
    fluid = parse(_Rig, read_text(name_or_path, max_bytes=MAX_FILE_BYTES), name_or_path).fluid
    if not fluid.refrigerant:
        raise InputError(f"{name_or_path}: needs a [fluid] table that names its refrigerant.")
    try:
        return as_refrigerant(fluid.refrigerant, fluid.own_refrigerant)
    except ReductionError as error:
        raise InputError(f"{name_or_path}: {error}") from None


def find_lubricant(name_or_path: str) -> Lubricant:
    """A built-in lubricant, or the one in a rig file's [fluid] table."""
    if not name_or_path.lower().endswith(".toml"):
        try:
            return lubricant(name_or_path)
        except ReductionError as error:
            raise InputError(
                f"{error} Put them in [fluid.own_lubricant] of a .toml file, and name that."
            ) from None
    fluid = parse(_Rig, read_text(name_or_path, max_bytes=MAX_FILE_BYTES), name_or_path).fluid
    if fluid.own_lubricant and not fluid.lubricant:
        return fluid.own_lubricant.build()
    if fluid.own_lubricant or not fluid.lubricant:
        raise InputError(
            f"{name_or_path}: needs either lubricant in [fluid] or a [fluid.own_lubricant] table."
        )
    try:
        return lubricant(fluid.lubricant)
    except ReductionError as error:
        raise InputError(f"{name_or_path}: {error}") from None


def read_lubricant_table(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Temperature, density and kinematic viscosity in SI. The file's viscosity may be dynamic, or absent."""
    either = (Dimension.KINEMATIC_VISCOSITY, Dimension.DYNAMIC_VISCOSITY)
    table = read_table(
        path,
        [
            Column("temperature", Dimension.TEMPERATURE, ("T", "temp")),
            Column("density", Dimension.DENSITY, ("rho", "ρ")),
            Column("kinematic viscosity", either[0], ("nu", "ν"), required=False),
            Column("viscosity", either, ("dynamic viscosity", "visc", "mu", "μ", "eta", "η"), required=False),
        ],
    )
    _check_bounds(table, "temperature", 150, 600, "K")
    _check_bounds(table, "density", 500, 3000, "kg/m3")
    temperature, density = table.values["temperature"], table.values["density"]
    _check_filled(table, "temperature")
    name = next((name for name in ("kinematic viscosity", "viscosity") if name in table.values), None)
    if name is None:
        return temperature, density, np.full_like(density, np.nan)
    if table.quantities[name] is Dimension.KINEMATIC_VISCOSITY:
        _check_bounds(table, name, 1e-7, 1, "m2/s")
        return temperature, density, table.values[name]
    _check_bounds(table, name, 1e-4, 1000, "Pa s")
    _check_filled(table, "density", where=np.isfinite(table.values[name]))
    return temperature, density, table.values[name] / density


def read_heights(path: Path) -> np.ndarray:
    table = read_table(path, [Column("height", Dimension.LENGTH, ("h", "rise", "capillary rise"))])
    _check_bounds(table, "height", 1e-5, 1, "m")
    return table.values["height"]


#: Column, the bounds in SI that catch a wrong unit, and that unit.
_FLUID_COLUMNS = (
    (Column("freezing_temperature", Dimension.TEMPERATURE), 1, 2000, "K"),
    (Column("critical_temperature", Dimension.TEMPERATURE), 1, 5000, "K"),
    (Column("design_pressure", Dimension.PRESSURE), 1e-3, 1e9, "Pa"),
    (Column("liquid_density", Dimension.DENSITY), 30, 2e4, "kg/m3"),
    (Column("vapour_density", Dimension.DENSITY, ("vapor_density",)), 1e-9, 2000, "kg/m3"),
    (Column("latent_heat_J_kg", Dimension.NUMBER), 5e3, 3e7, "J/kg"),
    (Column("liquid_viscosity", Dimension.DYNAMIC_VISCOSITY), 1e-6, 1, "Pa s"),
    (Column("vapour_viscosity", Dimension.DYNAMIC_VISCOSITY, ("vapor_viscosity",)), 1e-7, 1e-3, "Pa s"),
    (Column("temperature", Dimension.TEMPERATURE, required=False), 1, 2000, "K"),
    (Column("pressure", Dimension.PRESSURE, required=False), 1e-3, 1e9, "Pa"),
    (Column("critical_pressure", Dimension.PRESSURE, required=False), 1e5, 1e9, "Pa"),
    (Column("surface_tension_N_m", Dimension.NUMBER, required=False), 1e-5, 0.6, "N/m"),
    (Column("liquid_heat_capacity_J_kgK", Dimension.NUMBER, required=False), 100, 5e4, "J/(kg K)"),
    (Column("liquid_conductivity_W_mK", Dimension.NUMBER, required=False), 0.005, 10, "W/(m K)"),
)
_TEXT_COLUMNS = (
    Column("fluid", Dimension.TEXT, ("name",)),
    Column("flammability", Dimension.TEXT, required=False),
    Column("toxicity", Dimension.TEXT, required=False),
)


def read_fluid_table(path: Path, conditions: Conditions) -> list[Candidate]:
    """One fluid a row, saturated at the operating temperature. Those values serve the screening too."""
    table = read_table(path, [*_TEXT_COLUMNS, *(column for column, *_ in _FLUID_COLUMNS)])
    if len(table.lines) > MOST_FLUIDS:
        raise InputError(f"{path}: there are {len(table.lines)} fluids; the limit is {MOST_FLUIDS}.")
    for column, low, high, unit in _FLUID_COLUMNS:
        table.values.setdefault(column.name, np.full(len(table.lines), np.nan))
        _check_bounds(table, column.name, low, high, unit)
        if column.required:
            _check_filled(table, column.name)
    fluids: dict[str, Candidate] = {}
    for row, name in enumerate(table.text["fluid"]):
        place = f"{path}, line {table.lines[row]}"
        value = {key: values[row] for key, values in table.values.items()}
        if not name or name.casefold() in fluids:
            raise InputError(f"{place}: each fluid needs a name of its own.")
        if value["vapour_density"] > 0.99 * value["liquid_density"]:
            raise InputError(f"{place}: the vapour must be less dense than the liquid.")
        if abs(value["temperature"] - conditions.operating_temperature) > 1:
            raise InputError(
                f"{place}: the properties are for {value['temperature']:g} K, "
                f"but the loop operates at {conditions.operating_temperature:g} K."
            )
        hazards = {key: cells[row] for key, cells in table.text.items() if key != "fluid"}
        fluids[name.casefold()] = _candidate(name, value, hazards)
    return list(fluids.values())


def _candidate(name: str, value: dict[str, np.ndarray], hazards: dict[str, str]) -> Candidate:
    state = Saturation(
        pressure=value["pressure"],
        liquid_density=value["liquid_density"],
        vapour_density=value["vapour_density"],
        latent_heat=value["latent_heat_J_kg"],
        liquid_heat_capacity=value["liquid_heat_capacity_J_kgK"],
        liquid_viscosity=value["liquid_viscosity"],
        vapour_viscosity=value["vapour_viscosity"],
        liquid_conductivity=value["liquid_conductivity_W_mK"],
        surface_tension=value["surface_tension_N_m"],
    )
    return Candidate(
        name,
        freezing_temperature=float(value["freezing_temperature"]),
        critical_temperature=float(value["critical_temperature"]),
        critical_pressure=float(value["critical_pressure"]),
        design_pressure=float(value["design_pressure"]),
        vapour_heat=float(state.latent_heat * state.vapour_density),
        state=state,
        flammability=hazards.get("flammability", ""),
        toxicity=hazards.get("toxicity", ""),
    )


def _check_bounds(table: UserTable, name: str, low: float, high: float, unit: str) -> None:
    values = table.values[name]
    if (wrong := (values < low) | (values > high)).any():
        raise InputError(
            f'{table.path}, line {table.lines[wrong][0]}: "{name}" comes to {values[wrong][0]:g} {unit}, '
            f"outside {low:g} to {high:g}. Check the value and its unit."
        )


def _check_filled(table: UserTable, name: str, where: np.ndarray | bool = True) -> None:
    if (empty := np.isnan(table.values[name]) & where).any():
        raise InputError(f'{table.path}, line {table.lines[empty][0]}: "{name}" has no number.')
