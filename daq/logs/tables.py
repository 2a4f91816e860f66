"""Users' tables, as text or a workbook: columns found by name and converted to SI."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from daq.errors import InputError, MissingColumns
from daq.files.text import open_input
from daq.logs.body import Body, Chunk, decimal_mark_of, read_numbers
from daq.logs.cells import is_number, unit_in_cells
from daq.logs.headings import Heading, loose
from daq.logs.layout import SheetLayout, Wanted, choose_layout, missing_columns_text
from daq.logs.lvm import LvmRows, is_lvm
from daq.logs.settings import LogSettings
from daq.logs.sheets import Sheet, open_sheets
from daq.logs.times import Timeline
from daq.logs.timing import NO_TIME, TimeColumns
from daq.logs.units import Dimension, Unit, find_unit, unit_names

MAX_TABLE_BYTES = 50_000_000
_MAX_UNPACKED_BYTES = 200_000_000
BLOCK = "block"

_NOT_DATA = re.compile(
    r"#|(no|nr|n|index|row|point|step|run|sweep|scan|sample|date|time|elapsed)(no|number|stamp|time)?|alarm.*"
)


@dataclass(frozen=True)
class Column:
    """A column that the caller wants.

    Args:
        name: Its key in the result, and a heading that it answers to, in any case and spacing.
        quantity: What it holds; give several where the file's unit decides (a temperature or a voltage).
        aliases: Other headings, without units. The name wins over them.
        required: Whether a table without it is refused.
        unit: The unit to take where the file gives none.
        unit_option: The option by which the user gives `unit`, for the message about a missing one.
        unit_like: The name of an earlier column whose unit it shares where the file gives it none.
    """

    name: str
    quantity: Dimension | tuple[Dimension, ...]
    aliases: tuple[str, ...] = ()
    required: bool = True
    unit: str | None = None
    unit_option: str | None = None
    unit_like: str | None = None

    @property
    def quantities(self) -> tuple[Dimension, ...]:
        return self.quantity if isinstance(self.quantity, tuple) else (self.quantity,)


@dataclass(frozen=True)
class UserTable:
    """The columns found. An optional column that the file lacks is absent.

    Args:
        path: The file.
        lines: Each row's line in the file, for messages.
        values: Numeric columns in SI by `Column.name`; NaN for empty cells and overload marks.
        text: The `Quantity.TEXT` columns.
        others: The remaining numeric columns in SI, by heading without its unit.
        quantities: What each column of `values` and `others` turned out to hold.
        cells: Every column as written, by its heading. `BLOCK` numbers tables that stand below one another.
        timeline: The rows' times, if the table was read as a log.
    """

    path: Path
    lines: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    text: dict[str, list[str]] = field(default_factory=dict)
    others: dict[str, np.ndarray] = field(default_factory=dict)
    quantities: dict[str, Dimension] = field(default_factory=dict)
    cells: dict[str, list[str]] = field(default_factory=dict)
    timeline: Timeline = NO_TIME


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    others: Column | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    log: LogSettings | None = None,
) -> UserTable:
    """Read the named columns of a table. Skipped lines are reported through `warnings.warn`.

    `others` takes all the remaining numeric columns as its quantity (its name is not used), except times,
    row counters and columns with a unit of another kind. With `log`, a logger may have written the file: its
    times are read too, and a half-written last line is skipped.
    """
    path = Path(path)
    if log:
        sheet, encoding, decimal_mark = log.sheet, log.encoding, log.decimal_mark
    required = [_wanted(column) for column in columns if column.required]
    with open_input(path, max_bytes=MAX_TABLE_BYTES) as file:
        layout = _find_table(file, path, required, sheet, encoding)
        if lacking := layout.lacks(required):
            names = [" or ".join(f'"{name}"' for name in column.names[:3]) for column in lacking]
            raise MissingColumns(missing_columns_text(layout.sheet.place, names, layout.headings))
        body = Body(layout, required, is_log=log is not None)
        parts: list[Chunk] = []
        for chunk in body.chunks():
            if parts and (parts[-1].headings, parts[-1].block) == (chunk.headings, chunk.block):
                parts[-1].lines += chunk.lines
                parts[-1].rows += chunk.rows
            else:
                parts.append(chunk)
    if not parts:
        raise InputError(f"{layout.sheet.place}: there are no rows under the headings.")
    table = _joined([_read_part(path, layout.sheet, part, columns, others, decimal_mark) for part in parts])
    for message in body.warnings:
        warnings.warn(message, stacklevel=2)
    if len(parts) > 1:
        table.cells.setdefault(BLOCK, [str(n) for n, part in enumerate(parts, 1) for _ in part.lines])
    if log:
        times = TimeColumns(layout.sheet, log)
        for part in parts:
            times.find(part, ())
            times.add(part)
        table = replace(table, timeline=times.timeline())
    return table


def has_columns(path: Path, columns: Sequence[Column], *, sheet: str | None = None) -> bool:
    """Whether a table has headings for all the required columns."""
    required = [_wanted(column) for column in columns if column.required]
    with open_input(path, max_bytes=MAX_TABLE_BYTES) as file:
        return not _find_table(file, path, required, sheet, None).lacks(required)


def _find_table(
    file: BinaryIO, path: Path, required: list[Wanted], sheet: str | None, encoding: str | None
) -> SheetLayout:
    sheets = open_sheets(file, path, max_bytes=_MAX_UNPACKED_BYTES, encoding=encoding)
    for each in filter(is_lvm, sheets):
        LvmRows(each)
    return choose_layout(
        sheets,
        required,
        path=str(path),
        name=sheet,
        sheet_advice="Save the one you mean as a file of its own.",
    )


def _wanted(column: Column) -> Wanted:
    return Wanted((column.name, *column.aliases), column.quantities)


def _read_part(
    path: Path, sheet: Sheet, part: Chunk, columns: Sequence[Column], others: Column | None, mark: str | None
) -> UserTable:
    """The rows under one row of headings."""
    table = UserTable(path, np.array(part.lines))
    for heading in filter(lambda heading: heading.text, part.headings):
        table.cells.setdefault(heading.text, [cell.strip() for cell in part.cells(heading)])
    free = list(part.headings)
    units: dict[str, Unit] = {}
    numeric: list[tuple[dict[str, np.ndarray], str, Heading, Unit]] = []
    for column in columns:
        found = _wanted(column).find(free)
        if not found and column.required:
            raise MissingColumns(missing_columns_text(sheet.place, [f'"{column.name}"'], part.headings))
        if not found:
            continue
        if not column.required and found[0].holds_other_than(column.quantities):
            if column.unit_like:
                warnings.warn(
                    f'{sheet.place}: {found[0]} is in "{found[0].unit}", and is not used. '
                    f'Give it in the unit of "{column.unit_like}".',
                    stacklevel=2,
                )
            continue
        # Beside "q (W/cm2)", a bare "Q" is something else.
        with_unit = [
            each for each in found if each.unit_for(column.quantities) or column.unit or column.unit_like
        ]
        heading = _only(sheet, part, column.name, with_unit or found)
        free = [other for other in free if other not in found]
        if column.quantity is Dimension.TEXT:
            table.text[column.name] = [cell.strip() for cell in part.cells(heading)]
        else:
            units[column.name] = _unit(sheet, part, heading, column, units.get(column.unit_like or ""))
            numeric.append((table.values, column.name, heading, units[column.name]))
    if others is not None:
        for name, found in _other_columns(sheet, part, free, others).items():
            heading = _only(sheet, part, name, found)
            numeric.append((table.others, name, heading, _unit(sheet, part, heading, others, None)))
    quantities = {heading.index: unit.quantity for _, _, heading, unit in numeric}
    for target, name, heading, unit in numeric:
        target[name], unreadable = read_numbers(
            sheet,
            part,
            heading,
            decimal_mark_of(sheet, part, heading, quantities, mark),
            unit,
            "Save the table without thousands marks, or with more or fewer than three decimals.",
        )
        if unreadable:
            cell = part.rows[unreadable[0]][heading.index].strip()[:50]
            raise InputError(
                f'{sheet.place}, line {part.lines[unreadable[0]]}: "{cell}" under "{heading.text}" '
                f"is not a number{f' in {unit.name}' if unit.name else ''}."
            )
        if unit.name == "%" and not sheet.shows_per_cent and 0 < np.nanmax(target[name], initial=0) <= 0.01:
            warnings.warn(
                f"{sheet.place}: {heading} is taken to hold per cent, and none is above 1. If its cells are "
                "fractions shown as per cent, save the file as an ordinary .xlsx or as CSV.",
                stacklevel=2,
            )
        table.quantities[name] = unit.quantity
    return table


def _only(sheet: Sheet, part: Chunk, name: str, found: list[Heading]) -> Heading:
    first = found[0]
    for other in found[1:]:
        if (other.unit, part.cells(other)) != (first.unit, part.cells(first)):
            raise InputError(
                f'{sheet.place}: both {first} and {other} could be "{name}". Rename one of them.'
            )
    return first


def _other_columns(
    sheet: Sheet, part: Chunk, free: list[Heading], others: Column
) -> dict[str, list[Heading]]:
    found: dict[str, list[Heading]] = {}
    for heading in free:
        name = heading.name_for(others.quantities)
        # A lone letter, as in T_A, is more likely part of a name than a unit of another kind.
        other_ending = not heading.ending(others.quantities) and any(
            len(end[1]) > 1 for end in heading.endings
        )
        has_unit = find_unit(heading.unit_for(others.quantities), others.quantities)
        if (
            heading.holds_other_than(others.quantities)
            or (other_ending and not heading.unit)
            or _NOT_DATA.fullmatch(loose(heading.name_for((Dimension.TIME,))))
            # A named column with a unit and no numbers is a dead sensor, which the caller must hear of.
            or not (any(map(is_number, part.cells(heading))) or (name and has_unit))
        ):
            continue
        if name:
            found.setdefault(name, []).append(heading)
        elif heading.index:  # A first column without a heading numbers the rows.
            raise InputError(f"{sheet.place}: column {heading.index + 1} holds numbers but has no heading.")
    return found


def _unit(sheet: Sheet, part: Chunk, heading: Heading, column: Column, shared: Unit | None) -> Unit:
    quantities = column.quantities
    if column.quantity is Dimension.NUMBER:
        return Unit(Dimension.NUMBER, "")
    spelling = heading.unit_for(quantities) or unit_in_cells(part.cells(heading))
    if not spelling and shared:
        return shared
    spelling = spelling or column.unit or ("-" if "fraction" in heading.text.lower() else "")
    if unit := find_unit(spelling, quantities):
        return unit
    known = unit_names(quantities)
    cause = f'has the unit "{spelling}", which is not' if spelling else "has no unit, which must be"
    option = f", or give {column.unit_option}" if column.unit_option and not heading.unit else ""
    raise InputError(
        f"{sheet.place}: {heading} {cause} one of {', '.join(known)}. "
        f'Write it in the heading, as in "{heading.names[0]} ({known[0]})"{option}.'
    )


def _joined(parts: list[UserTable]) -> UserTable:
    """Tables that were pasted below each other, each with its headings."""
    table = UserTable(parts[0].path, np.concatenate([part.lines for part in parts]))
    for part in parts:
        for name, quantity in part.quantities.items():
            if table.quantities.setdefault(name, quantity) is not quantity:
                raise InputError(
                    f'{part.path}, line {part.lines[0]}: "{name}" changes from '
                    f"{table.quantities[name].value} to {quantity.value}."
                )
    for joined, texts in ((table.text, [p.text for p in parts]), (table.cells, [p.cells for p in parts])):
        for name in dict.fromkeys(name for text in texts for name in text):
            columns = (text.get(name, [""] * len(p.lines)) for text, p in zip(texts, parts, strict=True))
            joined[name] = [cell for column in columns for cell in column]
    for target, sources in (
        (table.values, [p.values for p in parts]),
        (table.others, [p.others for p in parts]),
    ):
        for name in dict.fromkeys(name for source in sources for name in source):
            blanks = (np.full(len(part.lines), np.nan) for part in parts)
            target[name] = np.concatenate(
                [s.get(name, blank) for s, blank in zip(sources, blanks, strict=True)]
            )
    return table
