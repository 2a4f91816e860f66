"""Any table as a person reads it: each result in its usual unit beside its U, and no empty column.

The terminal and a notebook both show this. Files and pipes get the stored columns.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reduction.quantities import NO_VALUE, QUANTITIES, Quantity

#: A U or a value that is small for its unit gets up to this many more decimals than is usual.
_MOST_EXTRA_DECIMALS = 4
_UNIT_ENDINGS = {
    "W_m2K": "W/(m² K)",
    "W_m2": "W/m²",
    "W_mK": "W/(m K)",
    "J_kgK": "J/(kg K)",
    "J_kg": "J/kg",
    "kg_m2s": "kg/(m² s)",
    "kg_m2": "kg/m²",
    "kg_m3": "kg/m³",
    "kg_s": "kg/s",
    "m2_s": "m²/s",
    "mm2_s": "mm²/s",
    "m3_s": "m³/s",
    "N_m": "N/m",
    "Pa_s": "Pa s",
    "K_per_day": "K/day",
    "percent": "%",
    **{unit: unit for unit in ("K", "kPa", "Pa", "W", "V", "A", "s", "m", "mm", "nm", "kg", "ohm")},
}
_NAME_AND_UNIT = re.compile(rf"(.+?)_({'|'.join(_UNIT_ENDINGS)})")
_SPELT_OUT = {"sd": "standard deviation", "min": "least", "max": "greatest"}
#: Other headings, such as a channel's name, are the user's and stay as they are.
_OUR_WORDS = re.compile(r"[a-z0-9]+(_([a-z0-9]+|U))*")


class ReadableColumn(NamedTuple):
    #: Its name in the table.
    key: str
    name: str
    unit: str
    cells: list[str]
    is_text: bool


def name_and_unit(column: str) -> tuple[str, str]:
    """Such as Residual standard deviation and K, for residual_sd_K."""
    match = _NAME_AND_UNIT.fullmatch(column)
    words = [_SPELT_OUT.get(word, word) for word in (match[1] if match else column).split("_")]
    if words[-1] in ("least", "greatest"):
        words.insert(0, words.pop())
    name = " ".join(words)
    return name if len(words[0]) == 1 else name[:1].upper() + name[1:], _UNIT_ENDINGS[
        match[2]
    ] if match else ""


def _heading(column: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(column)
    is_ours = "_" in column and _OUR_WORDS.fullmatch(match[1] if match else column)
    return name_and_unit(column) if is_ours else (column, "")


def quantities_in(names: Sequence[str]) -> dict[str, Quantity]:
    """By column. Benches share some names, so the one that knows most of these is taken."""
    rows = ({each.column: each for each in row if each.column in names} for row in QUANTITIES.values())
    return max(
        rows, key=lambda row: len(row) + sum(each.U_column in names for each in row.values() if each.U_column)
    )


def readable_columns(table: Mapping[str, Any]) -> list[ReadableColumn]:
    """A table without rows keeps all its headings."""
    table = {name: list(c.tolist() if hasattr(c, "tolist") else c) for name, c in table.items()}
    known = {name: each for name, each in quantities_in(list(table)).items() if _are_numbers(table[name])}
    beside = {name for each in known.values() for name in _U_names(each) if name in table}
    columns = []
    for name, cells in table.items():
        if name in beside or (cells and all(map(_is_empty, cells))):
            continue
        if name in known and not known[name].is_text:
            columns.append(_with_U(known[name], table))
        else:
            shown = list(map(_cell, cells))
            columns.append(ReadableColumn(name, *_heading(name), shown, not _are_numbers(cells)))
    return columns


def _U_names(quantity: Quantity) -> list[str]:
    return list(filter(None, (quantity.U_column, quantity.U_column_with_unit))) if quantity.lists_U else []


def _with_U(quantity: Quantity, table: Mapping[str, list[Any]]) -> ReadableColumn:
    values = _floats(table[quantity.column])
    nothing = [math.nan] * len(values)
    U = next((_floats(table[name]) for name in _U_names(quantity) if name in table), nothing)
    rounded = replace(quantity, decimals=_decimals(quantity, values, U))
    cells = [
        rounded.with_U({quantity.column: value, quantity.U_column: its_U, "flags": flags})
        for value, its_U, flags in zip(values, U, table.get("flags", nothing), strict=True)
    ]
    # Every sign stands under the last, and a number that is copied out keeps a minus that programs read.
    parts = [cell.replace("−", "-").partition(" ± ") for cell in cells]
    room = max((len(sign + its_U) for _, sign, its_U in parts), default=0)
    cells = [value + (sign + its_U.rjust(room - len(sign))).ljust(room) for value, sign, its_U in parts]
    return ReadableColumn(quantity.column, quantity.name, quantity.unit, cells, False)


def _decimals(quantity: Quantity, values: list[float], U: list[float]) -> int:
    """The least U shows one digit or two, so that none reads as zero. Without U, a value shows two."""
    usual = quantity.decimals
    if (first := _first_decimal(U, quantity.scale)) is not None:
        needed = max(first, min(usual, first + 1), 0)
    elif (first := _first_decimal(values, quantity.scale)) is not None and usual:
        needed = max(usual, first + 1)
    else:
        needed = usual
    return min(needed, usual + _MOST_EXTRA_DECIMALS)


def _first_decimal(numbers: list[float], scale: float) -> int | None:
    """The place of the first digit of the least that is not zero: 2 for 0.05, and -1 for 50."""
    least = min((abs(each) for each in numbers if math.isfinite(each) and each), default=None)
    return None if least is None else -math.floor(math.log10(least) - math.log10(scale))


def _floats(cells: list[Any]) -> list[float]:
    return [float(cell) if isinstance(cell, int | float) else math.nan for cell in cells]


def _are_numbers(cells: list[Any]) -> bool:
    return all(cell is None or isinstance(cell, int | float) for cell in cells)


def _is_empty(cell: Any) -> bool:
    return cell is None or cell == "" or (isinstance(cell, float) and not math.isfinite(cell))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return "".join(character if character.isprintable() else " " for character in value)
    if _is_empty(value):
        return NO_VALUE
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e10 else f"{value:.6g}"
    return _cell(str(value))
