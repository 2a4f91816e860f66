"""Text files and workbooks as streams of rows, so that a long log is never in memory as text."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, compress, count, islice, repeat
from pathlib import Path
from statistics import mode
from typing import BinaryIO, Self

import numpy as np

from daq.errors import InputError
from daq.files.text import text_blocks
from daq.logs.cells import is_value
from daq.logs.workbooks import MAX_COLUMNS, MAX_LINES, Row, is_workbook, workbook_pages

_MAX_LINE_CHARACTERS = 100_000
_MAX_PREAMBLE_LINES = 50_000
_MAX_HEAD_CHARACTERS = 20_000_000
_HEAD_LINES = 500
_LAST_LINES = 202
_BLANK = " \t,;"
_LINES_IN_A_CELL = 20

_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d+[-/.]\w+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+(?: [(\[<][^)\]>]*[)\]>])*)', re.IGNORECASE
)
# A tab or several spaces; a space after a unit's bracket; that, or a space before a capital.
_BETWEEN_HEADINGS = (r"\s*\t\s*|\s{2,}", r"(?<=[)\]])\s+(?![(\[])", r"(?<=[)\]])\s+(?![(\[])|\s+(?=[A-ZΔ])")
# More likely two columns, of which the rows lack the last, than one.
_TWO_HEADINGS = re.compile(
    r"^(time|date|scan|point|index|no|n)\s+[^\s(\[]|\d\s+[^\s(\[]|^(comment|note|remark)s?$", re.IGNORECASE
)
SPACES = " "
_ALIGNED = "  "


@dataclass(frozen=True)
class LineBlock:
    """Many lines of a text, not yet split, for a reader that can take them all at once."""

    numbers: list[int]
    texts: list[str]
    split: Callable[[str], list[str]]

    def rows(self) -> Iterator[Row]:
        return zip(self.numbers, map(self.split, self.texts), strict=True)


@dataclass
class Sheet:
    """One sheet of a workbook, or a whole text file.

    Args:
        place: The file and sheet, for messages.
        head: Its first rows, enough to hold the headings and some data.
        rest: The rows after those.
        separator: Between the cells of a text file; None in a workbook.
        unfinished_line: Once all is read, the last line's number if no line end follows it.
        shows_per_cent: False if a cell that is shown as 2 % comes as 0.02.
    """

    place: str
    name: str = ""
    head: list[Row] = field(default_factory=list)
    rest: Iterator[Row | LineBlock] = field(default_factory=lambda: iter(()))
    separator: str | None = None
    unfinished_line: int | None = None
    shows_per_cent: bool = True


def open_sheets(
    file: BinaryIO, path: Path, *, max_bytes: int, encoding: str | None, is_log: bool = False
) -> list[Sheet]:
    """Recognise a file by its content. Empty rows are left out."""
    if is_workbook(file):
        return [
            Sheet(
                page.place,
                page.title,
                list(islice(page.rows, 2 * _HEAD_LINES)),
                page.rows,
                shows_per_cent=page.shows_per_cent,
            )
            for page in workbook_pages(file, path, max_bytes=max_bytes, is_log=is_log)
        ]
    start = file.read(8)
    for signature, cause in (
        (b"\x89HDF", "an HDF5 file, not a log or a table"),
        (b"\x1f\x8b", "compressed. Unpack it first"),
        (b"%PDF", "a PDF document, not a log or a table"),
    ):
        if start.startswith(signature):
            raise InputError(f"{path}: this file is {cause}.")
    _check_line_count(file, path)
    sheet = Sheet(str(path))
    source = _Lines(text_blocks(file, path, encoding), sheet)
    lines = _join_quoted(source)
    head = _head_lines(lines)
    sheet.separator = _find_separator([text for _, text in head])
    split = _splitter(sheet.separator)
    if sheet.separator in (SPACES, _ALIGNED) and head:
        width = mode(len(split(text)) for _, text in head[-20:][::-1])
        split = _with_spaced_headings(_past_comment_marks(split, width), width)
    sheet.head = [(number, split(text)[:MAX_COLUMNS]) for number, text in head]
    sheet.rest = _rows_and_blocks(source, lines, split)
    sheet.separator = sheet.separator.replace(_ALIGNED, SPACES)
    return [sheet]


def _check_line_count(file: BinaryIO, path: Path) -> None:
    if file.seek(0, 2) <= MAX_LINES:
        return
    file.seek(0)
    lines = 0
    for block in iter(lambda: file.read(1 << 18), b""):
        lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))) or block.count(b"\r")
        if lines > MAX_LINES:
            raise InputError(f"{path}: the file has over {MAX_LINES:,} lines, which is the limit. Split it.")


class _Lines:
    """A text's lines that are not empty, with their numbers: one by one, or many at once."""

    def __init__(self, blocks: Iterator[str], sheet: Sheet) -> None:
        self._blocks, self._sheet = blocks, sheet
        self._numbers: list[int] = []
        self._texts: list[str] = []
        self._next, self._count, self._tail = 0, 0, ""
        self._has_open_quote = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[int, str]:
        while self._next == len(self._texts):
            if not self._read_on():
                raise StopIteration
        self._next += 1
        return self._numbers[self._next - 1], self._texts[self._next - 1]

    def many(self) -> tuple[list[int], list[str]] | None:
        """Never the file's last lines, which may be cut, nor any that a quoted cell may run on into."""
        while not self._has_open_quote and len(self._texts) - self._next < 2 * _LAST_LINES:
            if not self._read_on():
                return None
        if self._has_open_quote:
            return None
        taken = slice(self._next, len(self._texts) - _LAST_LINES)
        self._next = taken.stop
        return self._numbers[taken], self._texts[taken]

    def _read_on(self) -> bool:
        if (block := next(self._blocks, None)) is None:
            if not self._tail.strip(_BLANK):
                return False
            self._sheet.unfinished_line, block = self._count + 1, "\n"
        text = self._tail + block
        lines = text.split("\n")
        if len(longest := max(lines, key=len)) > _MAX_LINE_CHARACTERS:
            raise InputError(
                f"{self._sheet.place}, line {self._count + lines.index(longest) + 1}: "
                f"the line has over {_MAX_LINE_CHARACTERS:,} characters, so this is not a table."
            )
        self._tail = lines.pop()
        self._has_open_quote |= '"' in text and any(line.count('"') % 2 for line in lines)
        filled = list(map(str.lstrip, lines, repeat(_BLANK)))
        self._numbers = [*self._numbers[self._next :], *compress(count(self._count + 1), filled)]
        self._texts = [*self._texts[self._next :], *compress(lines, filled)]
        self._next, self._count = 0, self._count + len(lines)
        return True


def _rows_and_blocks(
    source: _Lines, lines: Iterator[tuple[int, str]], split: Callable[[str], list[str]]
) -> Iterator[Row | LineBlock]:
    for number, text in lines:
        yield number, split(text)
        while many := source.many():
            yield LineBlock(*many, split)


def _join_quoted(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted cell that holds line breaks. A stray quote swallows nothing."""
    ahead: deque[tuple[int, str]] = deque()
    while line := (ahead.popleft() if ahead else next(lines, None)):
        number, text = line
        while '"' in text and text.count('"') % 2 and _OPEN_QUOTE.search(text[-2000:]):
            ahead.extend(islice(lines, _LINES_IN_A_CELL - len(ahead)))
            closing = next((i for i, (_, later) in enumerate(ahead) if '"' in later.replace('""', "")), None)
            if closing is None or not re.match(r'(?:[^"]|"")*" *([,;\t|]|$)', ahead[closing][1]):
                break
            text = " ".join([text, *(ahead.popleft()[1] for _ in range(closing + 1))])
        yield number, text


def _head_lines(lines: Iterator[tuple[int, str]]) -> list[tuple[int, str]]:
    """Lines up to well into the data, however long the preamble."""
    head: list[tuple[int, str]] = []
    characters = numeric = 0
    for number, text in lines:
        head.append((number, text))
        characters += len(text)
        numeric += sum(map(str.isdigit, text[:200])) > sum(map(str.isalpha, text[:200]))
        if numeric >= _HEAD_LINES or len(head) >= _MAX_PREAMBLE_LINES or characters > _MAX_HEAD_CHARACTERS:
            break
    return head


def _splitter(separator: str) -> Callable[[str], list[str]]:
    if separator == SPACES:
        return lambda text: [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]
    if separator == _ALIGNED:
        return lambda text: re.split(r"\s{2,}", text.strip())

    def split(text: str) -> list[str]:
        if '"' not in text:
            return text.split(separator)
        return next(csv.reader([text[:_MAX_LINE_CHARACTERS]], delimiter=separator, skipinitialspace=True))

    return split


def _past_comment_marks(split: Callable[[str], list[str]], width: int) -> Callable[[str], list[str]]:
    """The "#" before numpy's or gnuplot's headings is no column, unless the rows have a cell for it."""

    def cells_of(text: str) -> list[str]:
        cells = split(text)
        marked = len(cells) == width + 1 > 1 and cells[0] in ("#", "%")
        return [f"# {cells[1]}", *cells[2:]] if marked else cells

    return cells_of


def _with_spaced_headings(split: Callable[[str], list[str]], width: int) -> Callable[[str], list[str]]:
    """Joins the words of "Heat flux(W/cm2)" again, where the likely ways that give each column one agree."""

    def cells_of(text: str) -> list[str]:
        cells = split(text)
        if len(cells) <= width or any(map(is_value, cells)):
            return cells
        ways = {tuple(re.split(gap, text.strip().lstrip("#% "))) for gap in _BETWEEN_HEADINGS}
        fitting = [list(way) for way in ways if len(way) == width and not any(map(_TWO_HEADINGS.search, way))]
        return fitting[0] if len(fitting) == 1 else cells

    return cells_of


def _find_separator(lines: list[str]) -> str:
    """The separator that leaves most of the text in cells that are numbers or times."""
    sample = [line[:1000] for line in (*lines[:: len(lines) // 30 + 1], *lines[-30:])]
    worded = [*lines[:1], *(line for line in lines if re.search(r"[^\W\d_eE]", line))]

    def score(separator: str) -> float:
        if not any(separator in line for line in worded):
            return -1
        rows = [cells for cells in map(_splitter(separator), sample) if len(cells) > 1]
        digits = sum(sum(map(str.isdigit, cell)) for cells in rows for cell in cells if is_value(cell))
        # Spaces also stand inside dates and names, so they have to win clearly.
        return digits * (0.6 if separator.isspace() and separator != "\t" else 1) + len(rows) / 1000

    return max(("\t", ";", ",", "|", _ALIGNED, SPACES), key=score)


def all_rows(sheet: Sheet, start: int = 0) -> Iterator[Row]:
    for item in chain(sheet.head[start:], sheet.rest):
        if isinstance(item, LineBlock):
            yield from item.rows()
        else:
            yield item
