"""Where a Coriolis meter keeps its values, units and alarms: data that a lab can edit."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drivers.data_files import DataTable, load_data_file

_POUND_KG = 0.45359237

#: For each quantity and unit: SI value = scale * (value + offset).
UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "mass_flow": {
        f"{mass}/{time}": (kilograms / seconds, 0.0)
        for mass, kilograms in {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": _POUND_KG}.items()
        for time, seconds in {"s": 1, "min": 60, "h": 3600}.items()
    },
    "density": {
        **dict.fromkeys(("g/cm3", "kg/L", "kg/dm3"), (1e3, 0.0)),
        **dict.fromkeys(("kg/m3", "g/L"), (1.0, 0.0)),
        "lb/ft3": (_POUND_KG / 0.3048**3, 0.0),
    },
    "temperature": {"K": (1.0, 0.0), "degC": (1.0, 273.15), "degF": (5 / 9, 459.67), "degR": (5 / 9, 0.0)},
}

Register = Annotated[int, Field(ge=1, le=65535, strict=True)]
Bit = Annotated[int, Field(ge=0, le=15)]
ByteOrderName = Literal["ABCD", "CDAB", "BADC", "DCBA"]


class AtRegister(DataTable):
    number: Register = Field(alias="register")  # Every pydantic model has a method called `register`.

    def span(self, width: int = 1) -> range:
        return range(self.number, self.number + width)


class ByteOrder(AtRegister):
    codes: dict[int, ByteOrderName]
    swaps_integers: bool = False


class MappedValue(AtRegister):
    unit_register: Register
    units: dict[int, str]


class AlarmRegister(AtRegister):
    bits: dict[Bit, str] = Field(default_factory=dict)
    harmless: tuple[Bit, ...] = ()
    healthy: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if (self.bits and self.healthy) or not (self.healthy or "bits" in self.model_fields_set):
            raise ValueError("give either bits or healthy")
        return self

    def causes(self, word: int) -> list[str]:
        if self.healthy:
            return [] if word in self.healthy else [f"diagnostic {word}"]
        names = [name for bit, name in self.bits.items() if word >> bit & 1]
        return [f"{', '.join(names)} (register {self.number} is {word:#06x})"] if names else []

    def doubts(self, word: int) -> list[str]:
        """The bits that are set, but neither named nor known to be harmless."""
        known = (*self.bits, *self.harmless)
        unknown = [str(bit) for bit in range(16) if word >> bit & 1 and bit not in known]
        if self.healthy or not unknown:
            return []
        return [
            f"register {self.number} has bit {', '.join(unknown)} set, which the register map does not know"
        ]


class RegisterMap(DataTable):
    format_version: Literal[1]
    name: str
    max_registers: int = Field(default=2, ge=2, le=125)
    byte_order: ByteOrder
    mass_flow: MappedValue
    density: MappedValue
    temperature: MappedValue
    alarms: tuple[AlarmRegister, ...] = ()

    @property
    def quantities(self) -> dict[str, MappedValue]:
        return {"mass_flow": self.mass_flow, "density": self.density, "temperature": self.temperature}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for name, quantity in self.quantities.items():
            for unit in quantity.units.values():
                if unit not in UNITS[name]:
                    raise ValueError(f"{name}.units: {unit!r} is not one of {', '.join(UNITS[name])}")
        if len({quantity.number + i for quantity in self.quantities.values() for i in (0, 1)}) < 6:
            raise ValueError("mass_flow, density and temperature overlap; each takes two registers")
        return self


def load_register_map(path: Path) -> RegisterMap:
    """Raises ValueError, naming the file, the key and the cause."""
    return load_data_file(RegisterMap, path, "register map")
