"""The one table of results: how each is named, stored, scaled and rounded, and where it appears.

A new result is a `Quantity` in its bench's row of `QUANTITIES`, and a column that its reducer returns.
"""

from dataclasses import replace

from reduction.flags import INDICATIVE
from reduction.quantity_type import NO_VALUE as NO_VALUE
from reduction.quantity_type import AxisLabel as AxisLabel
from reduction.quantity_type import Quantity as Quantity
from reduction.quantity_type import Use as Use
from reduction.table import Table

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


HEAT_FLUX = Quantity(
    "heat_flux_W_m2",
    "Heat flux",
    "kW/m²",
    1,
    "heat_flux_U_W_m2",
    1e3,
    "q″",
    uses=Use.KEY_RESULT | Use.NEEDED,
    dimension="heat flux",
    aliases=("q", "flux", "wall heat flux", "surface heat flux", "heat flux q", "qw", "qs"),
    html_symbol="<i>q</i>″",
    report_decimals=2,
)
WALL = Quantity(
    "wall_temperature_K",
    "Wall",
    "K",
    3,
    "wall_temperature_U_K",
    symbol="Tw",
    uses=Use.SHOWN | Use.HEADLINE,
    dimension="temperature",
    aliases=("Tw", "Twall", "surface temperature"),
    html_symbol="<i>T</i><sub>w</sub>",
)
LIQUID = Quantity(
    "saturation_temperature_K",
    "Saturation",
    "K",
    3,
    "superheat_U_saturation_K",
    symbol="Ts",
    uses=Use.SHOWN | Use.HEADLINE,
    dimension="temperature",
    aliases=("Tsat",),
    lists_U=False,
    html_symbol="<i>T</i><sub>s</sub>",
)
#: A table's own. It is the saturation temperature only if the pool was not subcooled.
BULK = Quantity(
    "liquid_temperature_K",
    "Liquid",
    "K",
    3,
    uses=Use.NONE,
    dimension="temperature",
    aliases=("Tliquid", "Tliq", "Tbulk", "Tpool", "bulk temperature", "pool temperature"),
)
SUPERHEAT = Quantity(
    "superheat_K",
    "Superheat",
    "K",
    3,
    "superheat_U_K",
    symbol="ΔT",
    uses=Use.KEY_RESULT | Use.NEEDED,
    dimension="temperature difference",
    aliases=("wall superheat", "dT", "dTs", "dTw", "dTsat", "dTe", "Tw-Ts", "Tw-Tsat", "excess temperature"),
    difference_of=(WALL, LIQUID),
    axis_name="Wall superheat",
    html_symbol="Δ<i>T</i>",
)
#: It has no U: the errors of heat flux and superheat are correlated.
BOILING_COEFFICIENT = Quantity(
    "h_W_m2K",
    "Coefficient",
    "kW/(m² K)",
    2,
    scale=1e3,
    symbol="h",
    uses=Use.MAIN | Use.REPORT,
    dimension="heat-transfer coefficient",
    aliases=("htc", "heat transfer coefficient"),
    axis_name="h",
    html_symbol="<i>h</i>",
)
SUBCOOLING = Quantity(
    "subcooling_K",
    "Subcooling",
    "K",
    2,
    "subcooling_U_K",
    symbol="ΔTsub",
    uses=Use.SHOWN | Use.OPTIONAL,
    dimension="temperature difference",
    aliases=("dTsub",),
    html_symbol="Δ<i>T</i><sub>sub</sub>",
)
ELECTRICAL = Quantity(
    "electrical_heat_flux_W_m2",
    "Electrical heat flux",
    "kW/m²",
    1,
    "electrical_heat_flux_U_W_m2",
    1e3,
    "q″el",
    uses=Use.SHOWN | Use.OPTIONAL,
    dimension="heat flux",
    html_symbol="<i>q</i>″<sub>el</sub>",
)
#: The gradient's heat flux over the electrical one.
HEAT_BALANCE = Quantity(
    "heat_balance",
    "Heat balance",
    "%",
    1,
    "heat_balance_U",
    0.01,
    uses=Use.SHOWN | Use.OPTIONAL,
    dimension="fraction",
    html_symbol="Balance",
)
CONDUCTION_MODEL = Quantity("model", "Terms", "", 0, uses=Use.MAIN, dimension="text")
EXCESS = Quantity(
    "excess_density_kg_m2",
    "Excess density",
    "kg/m²",
    3,
    "excess_density_U_kg_m2",
    symbol="Γ",
    doubt=INDICATIVE,
    uses=Use.KEY_RESULT,
    dimension="mass per area",
    aliases=("excess density",),
    axis_name="Excess surface density",
)
#: These two stand in the row of the last point before a boiling crisis.
CRITICAL_HEAT_FLUX = Quantity(
    "critical_heat_flux_W_m2",
    "Critical heat flux",
    "kW/m²",
    1,
    "critical_heat_flux_U_W_m2",
    1e3,
    uses=Use.NONE,
    dimension="heat flux",
)
CRITICAL_SUPERHEAT = Quantity(
    "critical_superheat_K",
    "Critical superheat",
    "K",
    2,
    "critical_superheat_U_K",
    uses=Use.NONE,
    dimension="temperature difference",
)
#: "ascending" or "descending", in a test that has both.
BRANCH = Quantity("branch", "Branch", "", 0, uses=Use.NONE, dimension="text")
SWEEP = Quantity("sweep", "Sweep", "", 0, uses=Use.NONE)

MASS_FLUX = Quantity(
    "mass_flux_kg_m2s",
    "Mass flux",
    "kg/(m² s)",
    1,
    "mass_flux_U",
    symbol="G",
    uses=Use.SHOWN | Use.HEADLINE | Use.NEEDED,
    dimension="mass flux",
    aliases=("G", "mass velocity"),
    U_column_with_unit="mass_flux_U_kg_m2s",
    html_symbol="<i>G</i>",
)
COEFFICIENT = replace(
    BOILING_COEFFICIENT.in_unit("W/(m² K)", 1.0, 0),
    U_column="h_U",
    U_column_with_unit="h_U_W_m2K",
    uses=Use.KEY_RESULT | Use.NEEDED,
)
QUALITY_IN = Quantity(
    "quality_in",
    "Inlet quality",
    "",
    3,
    "quality_in_U",
    uses=Use.KEY_RESULT,
    dimension="fraction",
    aliases=("x in", "inlet quality"),
    html_symbol="<i>x</i><sub>in</sub>",
)
QUALITY_OUT = Quantity(
    "quality_out",
    "Outlet quality",
    "",
    3,
    "quality_out_U",
    uses=Use.KEY_RESULT,
    dimension="fraction",
    aliases=("x out", "outlet quality"),
    html_symbol="<i>x</i><sub>out</sub>",
)
PRESSURE_DROP = Quantity(
    "pressure_drop_kPa",
    "Pressure drop",
    "kPa",
    2,
    "pressure_drop_U",
    symbol="Δp",
    uses=Use.KEY_RESULT,
    dimension="pressure",
    aliases=("dP",),
    U_column_with_unit="pressure_drop_U_kPa",
    html_symbol="Δ<i>p</i>",
)
TUBE_SATURATION = Quantity(
    "saturation_temperature_K",
    "Saturation",
    "K",
    2,
    "saturation_temperature_U_K",
    dimension="temperature",
    lists_U=False,
    html_symbol=LIQUID.html_symbol,
)
PREHEATER = Quantity("preheater_power_W", "Preheater power", "W", 0, uses=Use.WINDOW, dimension="power")
WATER_HEAT = Quantity(
    "heat_rate_W", "Heat from the water", "W", 0, "heat_rate_U_W", uses=Use.WINDOW, dimension="power"
)
OIL = Quantity(
    "oil_mass_fraction",
    "Oil",
    "%",
    2,
    scale=0.01,
    uses=Use.REPORT,
    dimension="fraction",
    aliases=("oil fraction",),
)
BALANCE = Quantity(
    "energy_balance",
    "Energy balance",
    "%",
    1,
    "energy_balance_U",
    0.01,
    uses=Use.REPORT | Use.WINDOW,
    dimension="fraction",
    html_symbol="Balance",
)
FLOW_CHECK = Quantity(
    "flow_check",
    "Backup meter's difference",
    "%",
    1,
    "flow_check_U",
    0.01,
    uses=Use.NONE,
    dimension="fraction",
)
TUBE_NAME = Quantity("tube", "Tube", "", 0, uses=Use.NONE, dimension="text")

#: By bench, in the order of `reduce` and of the report.
QUANTITIES = {
    "pool": (
        HEAT_FLUX,
        WALL,
        LIQUID,
        BULK,
        SUPERHEAT,
        BOILING_COEFFICIENT,
        SUBCOOLING,
        ELECTRICAL,
        HEAT_BALANCE,
        CONDUCTION_MODEL,
        EXCESS,
        CRITICAL_HEAT_FLUX,
        CRITICAL_SUPERHEAT,
        BRANCH,
        SWEEP,
    ),
    "tube": (
        MASS_FLUX,
        COEFFICIENT,
        QUALITY_IN,
        QUALITY_OUT,
        PRESSURE_DROP,
        TUBE_SATURATION,
        PREHEATER,
        WATER_HEAT,
        OIL,
        BALANCE,
        FLOW_CHECK,
        TUBE_NAME,
    ),
}


def quantities_for(bench: str, use: Use) -> tuple[Quantity, ...]:
    return tuple(quantity for quantity in QUANTITIES[bench] if use in quantity.uses)


#: Each column of U that is named without its unit, as in its paper, and its name with the unit.
UNIT_NAMES = {
    each.U_column: each.U_column_with_unit
    for row in QUANTITIES.values()
    for each in row
    if each.U_column_with_unit
}


def with_unit_names(table: Table) -> Table:
    """The columns of `UNIT_NAMES` under both their names."""
    return table | {new: table[old] for old, new in UNIT_NAMES.items() if old in table}


def _is_secondary(quantity: Quantity) -> bool:
    return not quantity.uses & (Use.NEEDED | Use.COMPARED)


#: By bench: what the window shows in large figures, and all that it tables and can chart for every rig.
HEADLINES = {bench: quantities_for(bench, Use.HEADLINE) for bench in QUANTITIES}
RESULTS = {
    bench: tuple(
        each
        for each in sorted(quantities_for(bench, Use.WINDOW), key=_is_secondary)
        if Use.OPTIONAL not in each.uses
    )
    for bench in QUANTITIES
}
