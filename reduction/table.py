"""Results as plain columns: `pandas.DataFrame(table)` takes them as they are."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from reduction.flags import (
    NO_FLAGS,
    REJECTED,
    SEPARATOR,
    UNSTEADY,
    Flag,
    Flags,
    flag_column,
    rejection,
    stored_flags,
)

Table = dict[str, np.ndarray]
"""Column name, with its unit, to values. Text columns hold Python strings, and `flags` holds `Flags`."""
Row = dict[str, float | str]
SIMULATED = "simulated"


def row_of(table: Table, index: int) -> Row:
    return {name: column.item(index) for name, column in table.items()}


def numbers_of(row: Mapping[str, float | str]) -> dict[str, float]:
    return {name: value for name, value in row.items() if not isinstance(value, str)}


def table_of(rows: Sequence[Mapping[str, float | str]], names: Iterable[str] = ()) -> Table:
    """`names` come first, and are there even with no rows. Missing cells are NaN, or empty text."""
    table = {}
    for name in dict.fromkeys([*names, *(name for row in rows for name in row)]):
        is_text = any(isinstance(row.get(name), str) for row in rows)
        cells = [row.get(name, "" if is_text else math.nan) for row in rows]
        table[name] = np.array(cells, dtype=object if is_text else None)
    return table


def length_of(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def numbers(table: Table, name: str) -> np.ndarray:
    """A column, or NaN throughout if the table lacks it."""
    return np.asarray(table[name], float) if name in table else np.full(length_of(table), np.nan)


def median(values: np.ndarray) -> float:
    """Of those that are known; NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def rows_where(table: Table, wanted: np.ndarray) -> Table:
    return {name: column[wanted] for name, column in table.items()}


def concatenated(tables: Sequence[Table]) -> Table:
    """One after another. A column that some table lacks is NaN there, or empty text."""
    samples = {name: column for table in tables for name, column in table.items()}

    def cells(table: Table, name: str) -> np.ndarray:
        if name in table:
            return table[name]
        if name == "flags":
            return flag_column(flags_of(table))
        is_text = samples[name].dtype == object
        return np.full(length_of(table), "" if is_text else np.nan, dtype=object if is_text else float)

    filled = [table for table in tables if length_of(table)] or tables
    return {name: np.concatenate([cells(table, name) for table in filled]) for name in samples}


def with_file(table: Table, path: Path) -> Table:
    return {"file": np.full(length_of(table), str(path), dtype=object), **table}


def with_simulated(table: Table, simulated: bool) -> Table:
    """A last column of 1 or 0, since a saved table outlives the note that was printed beside it."""
    return table | {SIMULATED: np.full(length_of(table), int(simulated))}


def flags_of(table: Table) -> list[Flags]:
    return table["flags"].tolist() if "flags" in table else [NO_FLAGS] * length_of(table)


def flagged(table: Table, *kinds: str) -> np.ndarray:
    """Which rows have a flag of one of these kinds."""
    return np.array([flags.has(*kinds) for flags in flags_of(table)], bool)


def flags_in(row: Mapping[str, float | str]) -> Flags:
    flags = row.get("flags", NO_FLAGS)
    assert isinstance(flags, Flags)
    return flags


def with_state(points: Table) -> Table:
    """The flags as data too, for a spreadsheet's filters and for reading a saved table back."""
    return points | {
        "rejected": flagged(points, REJECTED).astype(int),
        "steady": (~flagged(points, UNSTEADY)).astype(int),
        "flag_kinds": np.array([" ".join(flags.kinds) for flags in flags_of(points)], dtype=object),
    }


def with_stored_flags(points: Table) -> Table:
    """The reverse of `with_state`, for points from a file. Any one mark of a rejection is enough."""
    if not {"flags", "rejected", "steady"} & set(points):
        return points
    blank = [""] * length_of(points)
    cells = []
    for text, kinds, rejected, steady in zip(
        points.get("flags", blank),
        points.get("flag_kinds", blank),
        numbers(points, "rejected"),
        numbers(points, "steady"),
        strict=True,
    ):
        flags = stored_flags(_texts_in(text, kinds.split()), kinds.split())
        if steady == 0 and not flags.has(UNSTEADY):
            flags = flags.plus(Flag(UNSTEADY, "not steady"))
        if rejected == 1 and not flags.has(REJECTED):
            flags = Flags([rejection("marked in the table"), *flags.each])
        cells.append(flags)
    return with_state(points | {"flags": flag_column(cells)})


def _texts_in(cell: str, kinds: Sequence[str]) -> list[str]:
    """A rejection comes first, and its reason is the user's own text, which may hold the separator."""
    if cell and REJECTED in kinds[:1]:
        return cell.rsplit(SEPARATOR, len(kinds) - 1)
    return cell.split(SEPARATOR) if cell else []
