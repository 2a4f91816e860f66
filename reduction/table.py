"""Results as plain columns: `pandas.DataFrame(table)` takes them as they are."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

Table = dict[str, np.ndarray]
"""Column name, with its unit, to values. Text columns hold Python strings."""
Row = dict[str, float | str]
Raised = list[tuple[np.ndarray, str]]
"""Each a mask over the rows, and what to say of those rows."""

FLAG_SEPARATOR = "; "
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
        is_text = samples[name].dtype == object
        return np.full(length_of(table), "" if is_text else np.nan, dtype=object if is_text else float)

    filled = [table for table in tables if length_of(table)] or tables
    return {name: np.concatenate([cells(table, name) for table in filled]) for name in samples}


def with_file(table: Table, path: Path) -> Table:
    return {"file": np.full(length_of(table), str(path), dtype=object), **table}


def with_simulated(table: Table, simulated: bool) -> Table:
    """A last column of 1 or 0, since a saved table outlives the note that was printed beside it."""
    return table | {SIMULATED: np.full(length_of(table), int(simulated))}


def joined(*texts: str) -> str:
    return FLAG_SEPARATOR.join(filter(None, texts))


def with_flags(texts: np.ndarray, flags: Raised) -> np.ndarray:
    """Adds to each row's flags. Only distinct combinations are worded, so a day of scans is quick."""
    flags = [(mask, text) for mask, text in flags if mask.any()]
    if not flags:
        return texts.astype(object)
    patterns = np.packbits(np.stack([mask for mask, _ in flags], axis=1), axis=1)
    keys = list(zip(texts.tolist(), patterns.view(f"V{patterns.shape[1]}").ravel().tolist(), strict=True))
    worded = {}
    for before, pattern in set(keys):
        raised = np.unpackbits(np.frombuffer(pattern, np.uint8))
        added = dict.fromkeys(text for (_, text), on in zip(flags, raised, strict=False) if on)
        worded[before, pattern] = joined(before, *added)
    return np.array([worded[key] for key in keys], dtype=object)
