"""Where a sheet's headings are, among title rows, preambles and units rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.errors import InputError, NoReadings
from daq.logs.cells import is_missing, is_number, is_value, is_word
from daq.logs.headings import Heading, find_headings, list_headings, loose, parse_heading, parse_headings
from daq.logs.sheets import Sheet
from daq.logs.units import Dimension, find_unit

_ROWS_THAT_MAKE_DATA = 3


@dataclass(frozen=True)
class Wanted:
    """A column to look for. An earlier name wins over a later one."""

    names: tuple[str, ...]
    quantities: tuple[Dimension, ...]

    def find(self, headings: Sequence[Heading]) -> list[Heading]:
        """The columns that the first name finds, or else all that the others do."""
        found = [find_headings(headings, name, self.quantities) for name in self.names]
        everything = list(dict.fromkeys(heading for group in found for heading in group))
        fitting = [heading for heading in everything if not heading.holds_other_than(self.quantities)]
        return [heading for heading in found[0] if heading in fitting] or fitting or everything


@dataclass(frozen=True)
class SheetLayout:
    """A sheet's headings, and where in `Sheet.head` its data starts."""

    sheet: Sheet
    headings: tuple[Heading, ...]
    start: int

    def lacks(self, wanted: Sequence[Wanted]) -> list[Wanted]:
        return [column for column in wanted if not column.find(self.headings)]

    def sample(self) -> list[list[str]]:
        return [cells for _, cells in self.sheet.head[self.start :][:500]]


def names_all(cells: list[str], wanted: Sequence[Wanted]) -> bool:
    """Whether a row holds a heading for every wanted column."""
    text = loose.__wrapped__("|".join(cells))
    for column in wanted:  # The cheap test first: most rows are data.
        if not any(loose(parse_heading(1, name).names[0]) in text for name in column.names):
            return False
    headings = parse_headings(cells)
    return bool(wanted) and all(column.find(headings) for column in wanted)


def is_units_row(cells: list[str]) -> bool:
    if {cell.strip() for cell in cells} - {""} == {"-"}:
        return True
    filled = [cell.strip() for cell in cells if not is_missing(cell) and cell.strip() != "1"]
    units = sum(find_unit(cell) is not None or cell[0] + cell[-1] in ("[]", "()") for cell in filled)
    return units > 0 and 2 * units >= len(filled) - 1 and not any(map(is_number, filled))


def _is_data(cells: list[str]) -> bool:
    cells = cells[:60]
    return sum(map(is_value, cells)) > sum(map(is_word, cells))


def _has_numbers(cells: list[str]) -> bool:
    return sum(map(is_number, cells[:60])) >= 2


def _headings_by_shape(rows: list[list[str]]) -> int | None:
    """The row of words above the first run of numbers; -1 if the numbers have none, None without numbers."""
    # Preambles hold runs such as "Gain,1,1,1", so a run whose rows begin with words is the second choice.
    # The last is a table with as many columns of text as of numbers, or more.
    for needed, labelled, is_data in (
        (_ROWS_THAT_MAKE_DATA, False, _is_data),
        (1, False, _is_data),
        (1, True, _is_data),
        (1, True, _has_numbers),
    ):
        run = 0
        for index, cells in enumerate(rows):
            run = run + 1 if (labelled or not is_word(cells[0])) and is_data(cells) else 0
            if run == needed:
                first = index - run + 1
                above = [i for i in range(max(first - 3, 0), first) if 2 * len(rows[i]) > len(cells)]
                units = next((i for i in above if i and is_units_row(rows[i])), None)
                if units is not None:
                    return units - 1
                return next((i for i in reversed(above) if any(map(is_word, rows[i]))), -1)
    return None


def find_layout(sheet: Sheet, wanted: Sequence[Wanted]) -> SheetLayout | None:
    """The row that names the wanted columns, or failing that the row that looks like headings."""
    rows = [cells for _, cells in sheet.head]
    shaped = _headings_by_shape(rows)
    named = next((index for index, cells in enumerate(rows) if names_all(cells, wanted)), None)
    row = shaped if named is None else named
    # A preamble may list the channels too. The same headings twice are joined logs, though.
    if (
        named is not None
        and shaped is not None
        and shaped > named
        and names_all(rows[shaped], wanted)
        and sorted(map(loose, rows[named])) != sorted(map(loose, rows[shaped]))
        and not (_is_data(rows[named + 1]) and is_value(rows[named + 1][0]) and len(wanted) > 1)
    ):
        row = shaped
    if row is None:
        return None
    if row < 0:
        width = max(len(cells) for cells in rows)
        return SheetLayout(sheet, parse_headings([f"column {n}" for n in range(1, width + 1)]), 0)
    if row + 1 < len(rows) and is_units_row(rows[row + 1]):
        return SheetLayout(sheet, parse_headings(rows[row], rows[row + 1]), row + 2)
    return SheetLayout(sheet, parse_headings(rows[row]), row + 1)


def choose_layout(
    sheets: list[Sheet], wanted: Sequence[Wanted], *, path: str, name: str | None, sheet_advice: str
) -> SheetLayout:
    """The layout of the one sheet with the wanted columns, or else of the one that lacks fewest."""
    if name is not None and sheets and sheets[0].separator is None:
        titles = ", ".join(f'"{sheet.name}"' for sheet in sheets)
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]
        if not sheets:
            raise InputError(f'{path}: there is no sheet "{name}". The sheets are {titles}.')
    layouts = [layout for sheet in sheets if (layout := find_layout(sheet, wanted))]
    if not layouts:
        empty = not any(sheet.head for sheet in sheets)
        raise NoReadings(f"{path}: {'the file is empty' if empty else 'found no rows of numbers'}.")
    complete = [layout for layout in layouts if not layout.lacks(wanted) and layout.sample()]
    # A workbook that boilbench exported has its points twice: for programs, and for reading.
    if [sheet.name for sheet in sheets[:1]] == ["Points"] and "Records" in (sheet.name for sheet in sheets):
        complete = complete[:1]
    if len(complete) > 1 and wanted:
        titles = " and ".join(f'"{layout.sheet.name}"' for layout in complete)
        raise InputError(f"{path}: sheets {titles} all have the columns. {sheet_advice}")
    return min(complete or layouts, key=lambda layout: (len(layout.lacks(wanted)), -len(layout.sample())))


def missing_columns_text(place: str, names: Sequence[str], headings: Sequence[Heading]) -> str:
    return f"{place}: there is no column for {', '.join(names)}. The columns are {list_headings(headings)}."
