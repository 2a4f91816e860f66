"""Where any Modbus instrument keeps its values: a register map that a lab writes from the manual."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.data_files import DataTable, load_data_file
from drivers.flowmeters.register_map import UNITS, AlarmRegister, AtRegister, ByteOrderName, Register
from drivers.links.modbus import RegisterTable

_PASCALS = {"Pa": 1.0, "hPa": 1e2, "mbar": 1e2, "kPa": 1e3, "bar": 1e5, "MPa": 1e6, "psi": 6894.757293168}
#: For each unit: the SI unit as column names spell it, a scale and an offset. SI = scale * (value + offset).
CONVERSIONS: dict[str, tuple[str, float, float]] = {
    **{unit: ("Pa", scale, 0.0) for unit, scale in _PASCALS.items()},
    **{
        unit: (si, *conversion)
        for quantity, si in {"temperature": "K", "mass_flow": "kg_s", "density": "kg_m3"}.items()
        for unit, conversion in UNITS[quantity].items()
    },
    "L/min": ("m3_s", 1e-3 / 60, 0.0),
    "m3/h": ("m3_s", 1 / 3600, 0.0),
    **{unit: (unit, 1.0, 0.0) for unit in ("V", "A", "W")},
}
#: Each type's letter for `struct`, and how many registers it takes.
NUMBER_TYPES = {
    "int16": ("h", 1),
    "uint16": ("H", 1),
    "int32": ("i", 2),
    "uint32": ("I", 2),
    "float32": ("f", 2),
}


class TransmittedValue(AtRegister):
    """In its unit, the value is number * scale / 10 ** decimals + offset."""

    type: Literal["int16", "uint16", "int32", "uint32", "float32"]
    unit: str | None = None
    unit_register: Register | None = None
    units: dict[int, str] = Field(default_factory=dict)
    scale: float = 1.0
    offset: float = 0.0
    decimals_register: Register | None = None
    #: What the instrument can truly give. A wrong register or byte order seldom gives something inside it.
    limits: Annotated[list[float], Field(min_length=2, max_length=2)] = Field(alias="range")
    #: The numbers that stand for a broken sensor.
    no_value: tuple[float, ...] = ()

    @property
    def all_units(self) -> list[str]:
        """The first is the one that `range` is in."""
        return [self.unit] if self.unit else list(self.units.values())

    @property
    def si_unit(self) -> str:
        return CONVERSIONS[self.all_units[0]][0]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if bool(self.unit_register) != bool(self.units) or bool(self.unit) == bool(self.units):
            raise ValueError("give either unit, or unit_register with units")
        for unit in self.all_units:
            if unit not in CONVERSIONS:
                raise ValueError(f"{unit!r} is not one of {', '.join(CONVERSIONS)}")
            if CONVERSIONS[unit][0] != self.si_unit:
                raise ValueError(f"{unit} and {self.all_units[0]} are not units of one quantity")
        if self.offset and len(set(self.all_units)) > 1:
            raise ValueError("an offset cannot hold for several units")
        if self.scale == 0 or self.limits[0] >= self.limits[1]:
            raise ValueError("scale must not be 0, and range must go from low to high")
        return self


class ValueMap(DataTable):
    format_version: Literal[1]
    name: str
    table: RegisterTable = "holding"
    byte_order: ByteOrderName = "ABCD"
    max_registers: int = Field(default=2, ge=2, le=125)
    values: Annotated[dict[str, TransmittedValue], Field(min_length=1, max_length=64)]
    alarms: Annotated[tuple[AlarmRegister, ...], Field(max_length=16)] = ()

    @model_validator(mode="after")
    def _names_can_be_columns(self) -> Self:
        for name in self.values:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,23}", name):
                raise ValueError(f"values.{name}: a name has up to 24 letters, digits and underscores")
        return self


def load_value_map(path: Path) -> ValueMap:
    """Raises ValueError, naming the file, the key and the cause."""
    return load_data_file(ValueMap, path, "register map")
