"""Lays a table out within a terminal's width. Text wraps; a number is never broken or left out.

A table that is still too wide comes in parts, one under another. Each repeats the columns that name the rows,
and marks the rows that are flagged.
"""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

from boilbench.output.cells import Columns
from reduction.readable import ReadableColumn, readable_columns

_GAP = "  "
#: Text is not wrapped narrower than this, and a word is not broken unless it is longer than the second.
_NARROWEST_TEXT, _LONGEST_WORD = 16, 30
_ROW_NUMBERS = ("point", "scan")


def fitted_lines(table: Columns, width: int, spelt: Callable[[str], str]) -> Iterator[str]:
    """`spelt` gives text in the characters that the terminal has."""
    columns = [
        each._replace(name=spelt(each.name), unit=spelt(each.unit), cells=list(map(spelt, each.cells)))
        for each in readable_columns(table)
    ]
    if _fits(columns, width):
        yield from _lines(columns, width)
        return
    marks, notes = _flags_as_notes([each for each in columns if each.key == "flags"])
    columns = [each for each in columns if each.key != "flags"]
    for index, part in enumerate(_parts(columns, marks, width)):
        if index:
            yield ""
        yield from _lines(part, width)
    if notes:
        yield ""
    for note in notes:
        yield from _wrapped(note, width, indent="    ")


def _flags_as_notes(flags: Sequence[ReadableColumn]) -> tuple[list[ReadableColumn], list[str]]:
    texts = dict.fromkeys(cell for column in flags for cell in column.cells if cell)
    marks = {text: f"[{number}]" for number, text in enumerate(texts, start=1)}
    columns = [column._replace(cells=[marks.get(cell, "") for cell in column.cells]) for column in flags]
    return columns, [f"{mark} {text}" for text, mark in marks.items()]


def _parts(
    columns: list[ReadableColumn], marks: list[ReadableColumn], width: int
) -> Iterator[list[ReadableColumn]]:
    count = 2 if [each for each in columns[1:2] if each.key in _ROW_NUMBERS] else 1
    names = columns[:count]
    part: list[ReadableColumn] = []
    for column in columns[count:]:
        if part and not _fits([*names, *part, column, *marks], width):
            yield [*names, *part, *marks]
            part = []
        part.append(column)
    yield [*names, *part, *marks]


def _heading(column: ReadableColumn) -> list[str]:
    """The pieces between which it may break."""
    return column.name.replace("_", "_ ").split()


def _widest(column: ReadableColumn) -> int:
    return max(map(cell_len, [column.name, column.unit, *column.cells]))


def _narrowest(column: ReadableColumn) -> int:
    heading = max(map(cell_len, [*_heading(column), column.unit]))
    cells = max(map(cell_len, column.cells), default=0)
    if column.is_text:
        word = max((cell_len(word) for cell in column.cells for word in cell.split()), default=0)
        cells = min(cells, max(_NARROWEST_TEXT, min(word, _LONGEST_WORD)))
    # A heading that is broken into more than about three lines is hard to read.
    return max(cells, min(heading, _LONGEST_WORD), min(cell_len(column.name) // 3 + 1, _NARROWEST_TEXT))


def _fits(columns: Sequence[ReadableColumn], width: int) -> bool:
    return sum(map(_narrowest, columns)) + len(_GAP) * (len(columns) - 1) <= width


def _widths(columns: Sequence[ReadableColumn], width: int) -> list[int]:
    """Spare room goes evenly to the columns that want it. Where room is short, text gives way."""
    widths, wanted = list(map(_narrowest, columns)), list(map(_widest, columns))
    spare = width - sum(widths) - len(_GAP) * (len(columns) - 1)
    while spare > 0 and (growing := [i for i, most in enumerate(wanted) if widths[i] < most][:spare]):
        for index in growing:
            widths[index] += 1
        spare -= len(growing)
    while spare < 0 and (texts := [i for i, each in enumerate(columns) if each.is_text and widths[i] > 5]):
        widths[max(texts, key=widths.__getitem__)] -= 1
        spare += 1
    return widths


def _lines(columns: Sequence[ReadableColumn], width: int) -> Iterator[str]:
    widths = _widths(columns, width)

    def row(cells: Sequence[Sequence[str]]) -> Iterator[str]:
        for line in zip_longest(*cells, fillvalue=""):
            yield _GAP.join(map(_padded, line, columns, widths)).rstrip()

    yield from row(list(map(_wrapped_heading, columns, widths)))
    yield from row([["-" * room] for room in widths])
    for cells in zip(*(column.cells for column in columns), strict=True):
        yield from row(list(map(_wrapped, cells, widths)))


def _padded(text: str, column: ReadableColumn, width: int) -> str:
    padding = " " * (width - cell_len(text))
    return text + padding if column.is_text else padding + text


def _wrapped_heading(column: ReadableColumn, width: int) -> list[str]:
    lines = [""]
    for piece in _heading(column):
        joined = lines[-1] + piece if lines[-1][-1:] in ("", "_") else f"{lines[-1]} {piece}"
        if cell_len(joined) <= width:
            lines[-1] = joined
        else:
            lines += chop_cells(piece, width)
    return list(filter(None, [*lines, column.unit]))


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    if cell_len(text) <= width:
        return [text]
    lines = textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)
    # Some characters are two cells wide, which textwrap does not know.
    return [piece for line in lines for piece in chop_cells(line, width)]
