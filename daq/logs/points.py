"""Tables of reduced points: any bench's, by its row of `reduction.quantities.QUANTITIES`."""

import warnings
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from daq.benches import BENCHES
from daq.errors import InputError
from daq.logs.headings import parse_heading
from daq.logs.tables import Column, has_columns, read_table
from daq.logs.units import Dimension, find_unit
from reduction.quantities import QUANTITIES, Quantity, Use, quantities_for

_RECORDS = ("flags", "flag_kinds", "rejected", "steady", "source", "date", "scan", "simulated")


def _columns(bench: str) -> dict[str, Column]:
    """By their names in boilbench's own tables."""
    columns: dict[str, Column] = {}
    for quantity in QUANTITIES[bench]:
        columns |= _in_any_unit(quantity) if quantity.aliases else _as_written(quantity)
    return columns | {name: Column(name, Dimension.TEXT, required=False) for name in _RECORDS}


def _is_required(quantity: Quantity) -> bool:
    return Use.NEEDED in quantity.uses and not quantity.difference_of


def _as_written(quantity: Quantity) -> dict[str, Column]:
    """Under boilbench's own headings only, so that a user's column of a like name is not taken for it."""
    kind = Dimension.TEXT if quantity.is_text else Dimension.NUMBER
    columns = {name: Column(name, kind, required=False) for name in quantity.listed_columns}
    return columns | {quantity.column: Column(quantity.column, kind, required=_is_required(quantity))}


def _in_any_unit(quantity: Quantity) -> dict[str, Column]:
    """A column, and that of its expanded uncertainty."""
    dimension, name = Dimension(quantity.dimension), _without_unit(quantity)
    unit = "-" if dimension is Dimension.FRACTION else None
    columns = {quantity.column: Column(name, dimension, quantity.aliases, _is_required(quantity), unit)}
    if quantity.U_column in quantity.listed_columns:
        forms = ("{} U", "U {}", "U({})")
        spellings = tuple(form.format(each) for each in (name, *quantity.aliases) for form in forms)
        if dimension is Dimension.TEMPERATURE:
            U = Column(spellings[0], Dimension.TEMPERATURE_DIFFERENCE, spellings, False)
        else:
            U = Column(spellings[0], dimension, spellings, False, unit_like=name)
        columns[quantity.U_column] = U
    return columns


def _without_unit(quantity: Quantity) -> str:
    return parse_heading(0, quantity.column).name_for((Dimension(quantity.dimension),))


def _in_words(quantity: Quantity) -> str:
    return _without_unit(quantity).replace("_", " ")


def _stored_scale(quantity: Quantity) -> float:
    """The size in SI of the unit that ends the column's name, if the column is converted as it is read."""
    dimensions = (Dimension(quantity.dimension),)
    unit = find_unit(parse_heading(0, quantity.column).unit_for(dimensions), dimensions)
    return unit.scale if unit and quantity.aliases else 1.0


@dataclass(frozen=True)
class PointTable:
    """Points under the column names of `boilbench reduce`, in the units that those names state.

    Args:
        path: The file.
        bench: The bench whose needed quantities it has.
        lines: Each row's line in the file.
        values: The numeric columns that the file has.
        text: The other columns of boilbench's own tables, such as `flags` and `date`, that the file has.
        cells: Every column as written, by its heading.
    """

    path: Path
    bench: str
    lines: np.ndarray
    values: dict[str, np.ndarray]
    text: dict[str, list[str]]
    cells: dict[str, list[str]]

    def rows(self, wanted: np.ndarray) -> "PointTable":
        def picked(columns: dict[str, list[str]]) -> dict[str, list[str]]:
            return {name: list(compress(column, wanted)) for name, column in columns.items()}

        values = {name: column[wanted] for name, column in self.values.items()}
        return PointTable(
            self.path, self.bench, self.lines[wanted], values, picked(self.text), picked(self.cells)
        )

    def complete(self) -> "PointTable":
        """The rows that have every needed quantity. The others are left out with a warning."""
        needed = quantities_for(self.bench, Use.NEEDED)
        complete = np.all([np.isfinite(self.values[quantity.column]) for quantity in needed], axis=0)
        both = " and ".join(map(_in_words, needed))
        if not complete.any():
            raise InputError(f"{self.path}: no row has both {both}.")
        if not complete.all():
            lines = self.lines[~complete]
            warnings.warn(
                f"{self.path}: left out {len(lines)} of {len(complete)} rows for want of both {both} "
                f"(the first on line {lines[0]}).",
                stacklevel=2,
            )
        return self.rows(complete)


def read_point_table(path: str | Path, *, sheet: str | None = None) -> PointTable:
    """Read a table of whichever bench it is from. Its bench may have to complete it."""
    path = Path(path)
    first, *others = BENCHES
    bench = next((b for b in others if has_columns(path, list(_columns(b).values()), sheet=sheet)), first)
    columns = _columns(bench)
    table = read_table(path, list(columns.values()), sheet=sheet)
    values = {name: table.values[c.name] for name, c in columns.items() if c.name in table.values}
    text = {name: table.text[c.name] for name, c in columns.items() if c.name in table.text}
    for quantity in QUANTITIES[bench]:
        for name in values.keys() & quantity.listed_columns:
            values[name] = values[name] / _stored_scale(quantity)
    for quantity in QUANTITIES[bench]:
        terms = [values.get(term.column) for term in quantity.difference_of]
        if quantity.column not in values and terms and terms[0] is not None and terms[1] is not None:
            values[quantity.column] = terms[0] - terms[1]
    return PointTable(path, bench, table.lines, values, text, table.cells)
