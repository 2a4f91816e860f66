"""What describes one result. `reduction.quantities` holds the table of them."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from reduction.flags import Flags
from reduction.table import Table, numbers

NO_VALUE = "–"
#: Where a source of uncertainty has a longer name in a budget than in its column.
_SOURCE_NAMES = {"saturation": "saturation temperature"}


class Use(enum.Flag):
    """Every quantity is exported and read back. These are its other uses."""

    NONE = 0
    #: One of the columns that `reduce` prints without being asked for all.
    MAIN = enum.auto()
    #: In the report's table of points.
    REPORT = enum.auto()
    #: Tabled in the window, where it can be charted too.
    WINDOW = enum.auto()
    #: Shown in large figures in the window.
    HEADLINE = enum.auto()
    #: A reprocessing reports its change.
    COMPARED = enum.auto()
    #: A table's row is no point without it.
    NEEDED = enum.auto()
    #: Only some rigs give it: `Reducer.optional_quantities` says which.
    OPTIONAL = enum.auto()
    SHOWN = MAIN | REPORT | WINDOW
    KEY_RESULT = SHOWN | HEADLINE | COMPARED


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
    uses: Use = Use.SHOWN
    #: The value of a `daq.logs.units.Dimension`.
    dimension: str = "number"
    #: Users' headings for it, which may be in any unit. With none, only `column` itself is read back.
    aliases: tuple[str, ...] = ()
    #: Two quantities whose difference stands for it in a table that lacks it.
    difference_of: tuple["Quantity", ...] = ()
    #: A second name for a `U_column` that does not end in its unit.
    U_column_with_unit: str = ""
    #: Whether its U stands beside it among the main columns and in the report.
    lists_U: bool = True
    #: Where they differ from the window's: its name on an axis, and its symbol and decimals in a report.
    axis_name: str = ""
    html_symbol: str = ""
    report_decimals: int | None = None
    #: The column's value at the zero of `unit`, as for degrees Celsius. It does not apply to a U.
    zero: float = 0.0

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def axis_label(self) -> "AxisLabel":
        label = AxisLabel(replace(self, name=self.axis_name or self.name).heading)
        label.quantity = self
        return label

    @property
    def is_text(self) -> bool:
        return self.dimension == "text"

    @property
    def listed_columns(self) -> tuple[str, ...]:
        return (self.column, self.U_column) if self.U_column and self.lists_U else (self.column,)

    def in_unit(self, unit: str, scale: float, decimals: int) -> "Quantity":
        """The same columns, shown in another unit."""
        return replace(self, unit=unit, scale=scale, decimals=decimals, report_decimals=None)

    def shown(self, stored: ArrayLike) -> np.ndarray:
        """From the column's unit to `unit`."""
        return (np.asarray(stored, float) - self.zero) / self.scale

    def of(self, table: Table) -> np.ndarray:
        return self.shown(numbers(table, self.column))

    def U_of(self, table: Table) -> np.ndarray:
        return numbers(table, self.U_column) / self.scale

    def relative_U_of(self, table: Table) -> np.ndarray:
        """In per cent, and NaN unless the value is positive."""
        value = numbers(table, self.column)
        return 100 * numbers(table, self.U_column) / np.where(value > 0, value, np.nan)

    def share_column(self, source: str) -> str:
        """The column of one source's share of U, such as heat_flux_U_fit_W_m2."""
        stem, mark, unit = (self.U_column_with_unit or self.U_column).rpartition("_U")
        return f"{stem}{mark}_{source}{unit}"

    def shares_of(self, table: Table) -> dict[str, np.ndarray]:
        """The budget that the table has, by source in words, in `unit`. Shares add in squares to U."""
        start, _, end = self.share_column("*").partition("*")
        shares = {}
        for name in table:
            if name.startswith(start) and name.removeprefix(start).endswith(end):
                source = name.removeprefix(start).removesuffix(end)
                shares[_SOURCE_NAMES.get(source, source.replace("_", " "))] = (
                    numbers(table, name) / self.scale
                )
        return shares

    def number(self, value: float | str) -> str:
        return self.difference(float(value) - self.zero)

    def difference(self, value: float | str) -> str:
        """Like `number`, for a U, a margin or a change."""
        shown = float(value) / self.scale
        if not math.isfinite(shown):
            return NO_VALUE
        return (f"{shown:z.{self.decimals}f}" if abs(shown) < 1e7 else f"{shown:.2e}").replace("-", "−")

    def with_U(self, row: Mapping[str, float | str]) -> str:
        value = self.number(row.get(self.column, math.nan))
        U = self.difference(row.get(self.U_column, math.nan))
        # An indicative value's U leaves out its greatest error, so it is not shown.
        doubtful = isinstance(flags := row.get("flags"), Flags) and flags.has(self.doubt)
        return value if doubtful or NO_VALUE in (value, U) else f"{value} ± {U}"

    def in_words(self, row: Mapping[str, float | str]) -> str:
        number = self.with_U(row)
        return number if number == NO_VALUE else f"{number} {self.unit}".rstrip()


class AxisLabel(str):
    """It keeps its quantity, so that a figure can be shown in another unit."""

    quantity: Quantity
