"""Users' tables, as text or xlsx: columns found by name and converted to SI."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from daq.logs.units import Quantity

MAX_TABLE_BYTES = 50_000_000


@dataclass(frozen=True)
class Column:
    """A column that the caller wants.

    Args:
        name: Its key in the result, and a heading that it answers to. Case, spaces and underscores are ignored.
        quantity: What it holds; give several where the file's unit decides (a temperature or a voltage).
        aliases: Other headings, without units. The name wins over them.
        required: Whether a table without it is refused.
        unit: The unit to take where the file gives none.
        unit_option: The option by which the user gives `unit`, for the message about a missing one.
    """

    name: str
    quantity: Quantity | tuple[Quantity, ...]
    aliases: tuple[str, ...] = ()
    required: bool = True
    unit: str | None = None
    unit_option: str | None = None


@dataclass(frozen=True)
class Table:
    """The columns found. An optional column that the file lacks is absent.

    Args:
        path: The file.
        lines: Each row's line in the file, for messages.
        values: Numeric columns in SI by `Column.name`; NaN for empty cells and overload marks.
        text: The `Quantity.TEXT` columns.
        others: The remaining numeric columns in SI, by heading without its unit.
        quantities: What each column of `values` and `others` turned out to hold.
    """

    path: Path
    lines: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    text: dict[str, list[str]] = field(default_factory=dict)
    others: dict[str, np.ndarray] = field(default_factory=dict)
    quantities: dict[str, Quantity] = field(default_factory=dict)


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    others: Column | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
) -> Table:
    """Read the named columns of a table. Skipped lines are reported through `warnings.warn`.

    `others` takes all the remaining numeric columns as its quantity (its name is not used), except times,
    row counters and columns with a unit of another kind.
    """
    raise NotImplementedError
