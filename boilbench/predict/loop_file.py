"""The loop file: every parameter of the fluid selection, each optional."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, create_model

from daq.errors import InputError
from daq.files.sections import MAX_FILE_BYTES, Section, mistake, parse
from daq.files.text import read_text
from reduction.fluids.candidates import PAPER_CONDITIONS, Conditions
from reduction.fluids.loop import ALUMINIUM, CAPILLARY_LOOP, PUMPED_LOOP, STAINLESS_STEEL, Loop

_REFERENCES = {"pumped": PUMPED_LOOP, "capillary": CAPILLARY_LOOP}


class _Key(NamedTuple):
    attribute: str
    #: What follows the attribute in the key, and its size in SI.
    unit: str
    scale: float
    kind: Any
    remark: str = ""

    @property
    def name(self) -> str:
        return f"{self.attribute}_{self.unit}" if self.unit else self.attribute


def _between(low: float, high: float, kind: type = float) -> Any:
    return Annotated[kind, Field(ge=low, le=high)]


_KELVIN, _SIZE, _COUNT = _between(2, 2000), _between(1e-3, 1e6), _between(1, 10_000, int)
_MILLIMETRES, _FACTOR = _between(0.1, 2000), _between(1e-3, 100)
_MATERIALS = "; ".join(
    f"{name} {material.density:g} and {material.allowable_stress / 1e6:g}"
    for name, material in (("aluminium", ALUMINIUM), ("stainless steel", STAINLESS_STEEL))
)
_TABLES = {
    "loop": (
        _Key("heat_load", "W", 1, _between(1e-3, 1e8)),
        _Key("line_length", "m", 1, _SIZE, "of the liquid line, and of the vapour line"),
        _Key("largest_bore", "mm", 1e-3, _MILLIMETRES),
        _Key("thinnest_wall", "mm", 1e-3, _between(0.01, 100)),
        _Key("material_density", "kg_m3", 1, _between(100, 3e4)),
        _Key("allowable_stress", "MPa", 1e6, _between(1, 1e4), _MATERIALS),
        _Key("safety_factor", "", 1, _FACTOR, "on the design pressure"),
        _Key("accumulator_ratio", "", 1, _FACTOR, "its volume over that of all the rest"),
        _Key("accumulator_end_factor", "", 1, _FACTOR, "on its weight, for the end fittings"),
        _Key("pump_weight", "kg_W", 1, _FACTOR, "per watt of theoretical work; pumped loop only"),
        _Key("evaporator_channels", "", 1, _COUNT),
        _Key("evaporator_length", "m", 1, _SIZE),
        _Key("evaporator_liquid_bore", "mm", 1e-3, _MILLIMETRES),
        _Key("evaporator_vapour_bore", "mm", 1e-3, _MILLIMETRES),
        _Key("condenser_channels", "", 1, _COUNT),
        _Key("condenser_length", "m", 1, _SIZE),
        _Key("condenser_inner_diameter", "mm", 1e-3, _between(0, 2000), "of each annulus"),
        _Key("condenser_outer_diameter", "mm", 1e-3, _MILLIMETRES),
        _Key("condenser_density", "", 1, Literal["linear", "homogeneous"], 'or "homogeneous"'),
        _Key("exchanger_volume_factor", "", 1, _FACTOR, "on the evaporator's and condenser's volume"),
        _Key("wick_pore_radius", "um", 1e-6, _between(1e-2, 1e4), "capillary loop only"),
        _Key("wick_efficiency", "", 1, _between(1e-3, 1), "capillary loop only"),
        _Key("reading", "", 1, Literal["text", "tables"], 'or "tables", our reading of the paper\'s program'),
    ),
    "conditions": (
        _Key("operating_temperature", "K", 1, _KELVIN),
        _Key("coldest_temperature", "K", 1, _KELVIN, "the fluid must not freeze here"),
        _Key("hottest_temperature", "K", 1, _KELVIN, "sets the design pressure"),
        _Key("least_critical_temperature", "K", 1, _KELVIN),
        _Key("highest_pressure", "kPa", 1e3, _SIZE),
        _Key("least_vapour_heat", "kJ_L", 1e6, _between(0, 1000), "latent heat times vapour density"),
        _Key("screening_temperature", "K", 1, _KELVIN, "where that product is taken"),
    ),
}


def _model(table: str) -> type[Section]:
    fields: dict[str, Any] = {key.name: (key.kind | None, None) for key in _TABLES[table]}
    return create_model(table, __base__=Section, **fields)


_SECTIONS: dict[str, Any] = {table: (model, model()) for table in _TABLES for model in [_model(table)]}
_LoopFile = create_model("LoopFile", __base__=Section, format_version=(int, 1), **_SECTIONS)


def read_loop(path: Path | None, system: str = "pumped") -> tuple[Loop, Conditions]:
    """The paper's reference loop and conditions, with whatever the file changes."""
    if path is None:
        return _REFERENCES[system], PAPER_CONDITIONS
    text = read_text(path, max_bytes=MAX_FILE_BYTES)
    file = parse(_LoopFile, text, str(path))
    changes: dict[str, dict[str, Any]] = {table: {} for table in _TABLES}
    for table, keys in _TABLES.items():
        for key in keys:
            if (value := getattr(getattr(file, table), key.name)) is not None:
                changes[table][key.attribute] = value if key.scale == 1 else value * key.scale
    if not any(changes.values()):
        raise InputError(f"{path}: this sets no parameter. `boilbench fluids template` prints them all.")
    loop = replace(_REFERENCES[system], **changes["loop"])
    conditions = replace(PAPER_CONDITIONS, **changes["conditions"])
    if loop.condenser_inner_diameter >= loop.condenser_outer_diameter:
        cause = "the condenser's inner diameter must be less than its outer one."
        raise mistake(text, str(path), ["loop"], cause)
    if (
        not conditions.coldest_temperature
        <= conditions.operating_temperature
        <= conditions.hottest_temperature
    ):
        cause = (
            f"the operating temperature, {conditions.operating_temperature:g} K, must lie between "
            f"the coldest, {conditions.coldest_temperature:g} K, "
            f"and the hottest, {conditions.hottest_temperature:g} K."
        )
        raise mistake(text, str(path), ["conditions"], cause)
    return loop, conditions


def loop_template(system: str) -> str:
    lines = [
        f"# The {system} reference loop of McLinden, NBSIR 88-3812. Use it with --system {system}.",
        "# A key that is left out keeps the reference loop's value.",
        "format_version = 1",
    ]
    for table, reference in (("loop", _REFERENCES[system]), ("conditions", PAPER_CONDITIONS)):
        lines += ["", f"[{table}]"]
        for key in _TABLES[table]:
            value = getattr(reference, key.attribute)
            line = (
                f'{key.name} = "{value}"' if isinstance(value, str) else f"{key.name} = {value / key.scale:g}"
            )
            lines.append(f"{line:<36}# {key.remark}" if key.remark else line)
    return "\n".join(lines)
