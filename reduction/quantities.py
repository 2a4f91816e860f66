"""How each result is named, scaled and rounded on screen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reduction.flags import INDICATIVE
from reduction.table import Table, length_of

NO_VALUE = "–"


@dataclass(frozen=True)
class Quantity:
    column: str
    name: str
    unit: str
    decimals: int
    U_column: str = ""
    #: The size of `unit` in the column's own.
    scale: float = 1.0
    symbol: str = ""
    #: The kind of flag that makes a value only indicative.
    doubt: str = ""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def of(self, table: Table) -> np.ndarray:
        return self._scaled(table, self.column)

    def U_of(self, table: Table) -> np.ndarray:
        return self._scaled(table, self.U_column)

    def _scaled(self, table: Table, name: str) -> np.ndarray:
        return np.asarray(table.get(name, np.full(length_of(table), np.nan)), float) / self.scale

    def number(self, value: float | str) -> str:
        shown = float(value) / self.scale
        if not math.isfinite(shown):
            return NO_VALUE
        return (f"{shown:z.{self.decimals}f}" if abs(shown) < 1e7 else f"{shown:.2e}").replace("-", "−")

    def with_U(self, row: Mapping[str, float | str]) -> str:
        value, U = (self.number(row.get(name, math.nan)) for name in (self.column, self.U_column))
        return value if NO_VALUE in (value, U) else f"{value} ± {U}"

    def in_words(self, row: Mapping[str, float | str]) -> str:
        number = self.with_U(row)
        return number if number == NO_VALUE else f"{number} {self.unit}".rstrip()


#: A channel's SI unit: its symbol, the unit shown, its size, and the decimals.
_CHANNEL_UNITS = {
    "K": ("T", "K", 1.0, 3),
    "Pa": ("p", "kPa", 1e3, 2),
    "kg_s": ("Flow", "g/s", 1e-3, 2),
    "m3_s": ("Flow", "L/min", 1e-3 / 60, 3),
    "kg_m3": ("ρ", "kg/m³", 1.0, 1),
    "V": ("V", "V", 1.0, 2),
    "A": ("I", "A", 1.0, 2),
    "ohm": ("R", "Ω", 1.0, 4),
}
UNIT_SYMBOLS = {unit: symbol for symbol, unit, _, _ in _CHANNEL_UNITS.values()} | {
    "W": "Power",
    "": "Quality",
}


def channel(name: str, si_unit: str) -> Quantity:
    _, unit, scale, decimals = _CHANNEL_UNITS.get(si_unit, ("", si_unit, 1.0, 3))
    return Quantity(name, name, unit, decimals, scale=scale)


def typeset(text: str) -> str:
    """The engine words its units for any terminal."""
    return text.replace("/m2", "/m²").replace("(m2 s)", "(m² s)")


HEAT_FLUX = Quantity("heat_flux_W_m2", "Heat flux", "kW/m²", 1, "heat_flux_U_W_m2", 1e3, "q″")
WALL = Quantity("wall_temperature_K", "Wall", "K", 3, "wall_temperature_U_K", symbol="Tw")
LIQUID = Quantity("saturation_temperature_K", "Saturation", "K", 3, "superheat_U_saturation_K", symbol="Ts")
SUPERHEAT = Quantity("superheat_K", "Superheat", "K", 3, "superheat_U_K", symbol="ΔT")
EXCESS = Quantity(
    "excess_density_kg_m2",
    "Excess density",
    "kg/m²",
    3,
    "excess_density_U_kg_m2",
    symbol="Γ",
    doubt=INDICATIVE,
)

MASS_FLUX = Quantity("mass_flux_kg_m2s", "Mass flux", "kg/(m² s)", 1, "mass_flux_U", symbol="G")
COEFFICIENT = Quantity("h_W_m2K", "Coefficient", "W/(m² K)", 0, "h_U", symbol="h")
QUALITY_IN = Quantity("quality_in", "Inlet quality", "", 3, "quality_in_U")
QUALITY_OUT = Quantity("quality_out", "Outlet quality", "", 3, "quality_out_U")
PRESSURE_DROP = Quantity("pressure_drop_kPa", "Pressure drop", "kPa", 2, "pressure_drop_U", symbol="Δp")
TUBE_SATURATION = Quantity("saturation_temperature_K", "Saturation", "K", 2, "saturation_temperature_U_K")
PREHEATER = Quantity("preheater_power_W", "Preheater power", "W", 0)
WATER_HEAT = Quantity("heat_rate_W", "Heat from the water", "W", 0, "heat_rate_U_W")
BALANCE = Quantity("energy_balance", "Energy balance", "%", 1, "energy_balance_U", 0.01)
FLOW_CHECK = Quantity("flow_check", "Backup meter's difference", "%", 1, "flow_check_U", 0.01)

#: By bench: what is shown in large figures, and what else is tabled and can be charted.
HEADLINES = {
    "pool": (HEAT_FLUX, WALL, LIQUID, SUPERHEAT, EXCESS),
    "tube": (MASS_FLUX, COEFFICIENT, QUALITY_IN, QUALITY_OUT, PRESSURE_DROP),
}
RESULTS = {
    "pool": (HEAT_FLUX, SUPERHEAT, EXCESS, WALL, LIQUID),
    "tube": (*HEADLINES["tube"], TUBE_SATURATION, PREHEATER, WATER_HEAT, BALANCE),
}
