"""Results in a notebook: a short repr, a table in Jupyter, and a pandas DataFrame."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from reduction.readable import ReadableColumn, quantities_in, readable_columns
from reduction.table import Table, length_of, rows_where

if TYPE_CHECKING:
    from pandas import DataFrame

#: Why a point is not used in fits. It is empty for one that is.
LEFT_OUT = "left_out"
_ROWS_AT_EACH_END, _MOST_COLUMNS, _NAMES_IN_A_REPR = 10, 14, 6


class Tabular(ABC):
    """A result that is a table at heart. Its repr is the table's caption."""

    @abstractmethod
    def _as_table(self) -> Table: ...

    def _footnotes(self) -> Sequence[str]:
        return ()

    def to_pandas(self) -> "DataFrame":
        """A copy with every column, in the units that the names state. It needs pandas."""
        try:
            from pandas import DataFrame
        except ImportError:
            raise ImportError(
                "to_pandas needs pandas, which is not installed. To get it: python -m pip install pandas"
            ) from None
        return DataFrame({name: _with_plain_text(column) for name, column in self._as_table().items()})

    def _repr_html_(self) -> str:
        return html_table(self._as_table(), repr(self), self._footnotes())


class ResultTable(Tabular, dict[str, np.ndarray]):
    """A dict of NumPy arrays of one length. Each name ends in its unit, and a failed value is NaN.

    A column whose name holds `_U` is a 95 % expanded uncertainty. Jupyter shows the main columns as value ± U
    in their usual units. `to_pandas()` gives every column as it is stored.

    Example:
        >>> ResultTable({"superheat_K": np.array([7.1, 8.4]), "superheat_U_K": np.array([0.05, 0.06])})
        <Table of 2 rows: superheat_K, superheat_U_K>
    """

    def __repr__(self) -> str:
        names, rows = list(self), length_of(self)
        more = f" and {len(names) - _NAMES_IN_A_REPR} more columns" if names[_NAMES_IN_A_REPR:] else ""
        return (
            f"<Table of {rows:,} row{'' if rows == 1 else 's'}: {', '.join(names[:_NAMES_IN_A_REPR])}{more}>"
        )

    def _as_table(self) -> Table:
        return self


def _with_plain_text(column: np.ndarray) -> np.ndarray | list[object]:
    if column.dtype != object:
        return column
    return [str(cell) if isinstance(cell, str) else cell for cell in column.tolist()]


def html_table(table: Table, caption: str, footnotes: Sequence[str] = ()) -> str:
    """The first and last rows of the main columns. All text is escaped, and is not read as a formula."""
    count, end = length_of(table), _ROWS_AT_EACH_END
    is_cut = count > 2 * end
    everything = readable_columns(rows_where(table, np.r_[:end, -end:0]) if is_cut else table)
    columns = _main_columns(everything)
    rows = [_html_row("td", cells) for cells in zip(*(each.cells for each in columns), strict=True)]
    if is_cut:
        rows.insert(end, _html_row("td", ["…"] * len(columns)))
    if is_cut or len(columns) < len(everything):
        footnotes = [*footnotes, f"Only a part is shown. Rows in all: {count:,}. Columns: {len(table)}."]
    heading = _html_row("th", (f"{each.name} ({each.unit})" if each.unit else each.name for each in columns))
    caption = html.escape(caption.removeprefix("<").removesuffix(">"))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{caption}</p>'
        f"<table><thead>{heading}</thead><tbody>{''.join(rows)}</tbody></table>"
        f"{''.join(f'<p>{html.escape(note)}</p>' for note in footnotes)}</div>"
    )


def _html_row(tag: str, cells: Iterable[str]) -> str:
    unbroken = (cell.strip().replace(" ± ", "\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}") for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in unbroken)}</tr>"


def _main_columns(columns: list[ReadableColumn]) -> list[ReadableColumn]:
    """Results and what is said against them always stay. The first of the others fill the room."""
    keys = [each.key for each in columns]
    kept = {*keys[:1], *quantities_in(keys), "flags", LEFT_OUT}.intersection(keys)
    kept.update([key for key in keys if key not in kept][: max(_MOST_COLUMNS - len(kept), 0)])
    return [each for each in columns if each.key in kept]
