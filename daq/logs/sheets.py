"""Text files and workbooks as streams of rows, so that a long log is never in memory as text."""

import csv
import re
import warnings
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import Any, BinaryIO

from daq.errors import InputError
from daq.files.text import size_text, text_blocks
from daq.logs.cells import is_value

MAX_LINES = 10_000_000
MAX_COLUMNS = 2000
_MAX_LINE_CHARACTERS = 100_000
_MAX_PREAMBLE_LINES = 50_000
_MAX_HEAD_CHARACTERS = 20_000_000
_HEAD_LINES = 500
# A workbook's strings and styles are held in memory whole; only its sheets are streamed.
_MAX_WORKBOOK_PART_BYTES = 100_000_000
_LINES_IN_A_CELL = 20

_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d+[-/.]\w+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+(?: [(\[<][^)\]>]*[)\]>])*)', re.IGNORECASE
)
SPACES = " "
_ALIGNED = "  "

Row = tuple[int, list[str]]
"""A line number and its cells."""


@dataclass
class Sheet:
    """One sheet of a workbook, or a whole text file.

    Args:
        place: The file and sheet, for messages.
        head: Its first rows, enough to hold the headings and some data.
        rest: The rows after those.
        separator: Between the cells of a text file; None in a workbook.
        unfinished_line: Once all is read, the last line's number if no line end follows it.
    """

    place: str
    name: str = ""
    head: list[Row] = field(default_factory=list)
    rest: Iterator[Row] = field(default_factory=lambda: iter(()))
    separator: str | None = None
    unfinished_line: int | None = None


def open_sheets(file: BinaryIO, path: Path, *, max_bytes: int, encoding: str | None) -> list[Sheet]:
    """Recognise a file by its content. Empty rows are left out."""
    start = file.read(8)
    if start.startswith(b"PK\x03\x04"):
        return _workbook_sheets(file, path, max_bytes)
    for signature, cause in (
        (b"\xd0\xcf\x11\xe0", "an old .xls workbook or one with a password. Save it as .xlsx or CSV"),
        (b"\x89HDF", "an HDF5 file, not a log or a table"),
        (b"\x1f\x8b", "compressed. Unpack it first"),
        (b"%PDF", "a PDF document, not a log or a table"),
    ):
        if start.startswith(signature):
            raise InputError(f"{path}: this file is {cause}.")
    _check_line_count(file, path)
    sheet = Sheet(str(path))
    lines = _join_quoted(_lines(text_blocks(file, path, encoding), sheet))
    head = _head_lines(lines)
    sheet.separator = _find_separator([text for _, text in head])
    split = _splitter(sheet.separator)
    if sheet.separator in (SPACES, _ALIGNED) and head:
        split = _past_comment_marks(split, mode(len(split(text)) for _, text in head[-20:][::-1]))
    sheet.head = [(number, split(text)[:MAX_COLUMNS]) for number, text in head]
    sheet.rest = ((number, split(text)) for number, text in lines)
    sheet.separator = sheet.separator.replace(_ALIGNED, SPACES)
    return [sheet]


def _check_line_count(file: BinaryIO, path: Path) -> None:
    file.seek(0)
    count = 0
    for block in iter(lambda: file.read(1 << 22), b""):
        count += block.count(b"\n") or block.count(b"\r")
        if count > MAX_LINES:
            raise InputError(f"{path}: the file has over {MAX_LINES:,} lines, which is the limit. Split it.")


def _lines(blocks: Iterator[str], sheet: Sheet) -> Iterator[tuple[int, str]]:
    number, tail = 0, ""
    for block in blocks:
        lines = (tail + block).split("\n")
        if len(longest := max(lines, key=len)) > _MAX_LINE_CHARACTERS:
            raise InputError(
                f"{sheet.place}, line {number + lines.index(longest) + 1}: "
                f"the line has over {_MAX_LINE_CHARACTERS:,} characters, so this is not a table."
            )
        tail = lines.pop()
        yield from ((n, line) for n, line in enumerate(lines, number + 1) if line.strip(" \t,;"))
        number += len(lines)
    if tail.strip(" \t,;"):
        sheet.unfinished_line = number + 1
        yield number + 1, tail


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


# What openpyxl and the zip and XML readers under it raise for a damaged file.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    SyntaxError,
    RuntimeError,
)


def _workbook_sheets(file: BinaryIO, path: Path, max_bytes: int) -> list[Sheet]:
    import openpyxl

    try:
        parts = zipfile.ZipFile(file).infolist()
    except _DAMAGE:
        raise InputError(f"{path}: the workbook is damaged or incomplete.") from None
    if not any(part.filename.startswith("xl/workbook") and part.filename.endswith("xml") for part in parts):
        raise InputError(f"{path}: this is a zip archive but no .xlsx workbook. Save it as .xlsx or CSV.")
    held = [part for part in parts if part.filename.endswith("xml") and "/worksheets/" not in part.filename]
    for group, limit in ((parts, max_bytes), (held, _MAX_WORKBOOK_PART_BYTES)):
        if (size := sum(part.file_size for part in group)) > limit:
            what = "the workbook unpacks" if group is parts else "the workbook's texts and styles unpack"
            raise InputError(f"{path}: {what} to {size_text(size)}; the limit is {size_text(limit)}.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except _DAMAGE as error:
        raise InputError(f"{path}: the workbook is damaged: {error}.") from None
    sheets = []
    for page in book.worksheets:
        place = f'{path}, sheet "{page.title}"' if len(book.worksheets) > 1 else str(path)
        rows = _workbook_rows(page, place)
        sheets.append(Sheet(place, page.title, list(islice(rows, 2 * _HEAD_LINES)), rows))
    return sheets


def _workbook_rows(page: Any, place: str) -> Iterator[Row]:
    page.reset_dimensions()  # Some programs state a wrong size, which would hide rows.
    try:
        for number, row in enumerate(islice(page.iter_rows(), MAX_LINES), 1):
            cells = [_cell_text(cell) for cell in row[:MAX_COLUMNS]]
            if any(cells):
                yield number, cells
    except _DAMAGE as error:
        raise InputError(f"{place}: the workbook is damaged: {error}.") from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float):
        if "%" in cell.number_format and '"' not in cell.number_format and "\\%" not in cell.number_format:
            return f"{value * 100:.15e}%"
        text = repr(value)
        # A stored number is never ambiguous, so it must not look like one with a thousands mark.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).replace("\n", " ")


def all_rows(sheet: Sheet, start: int = 0) -> Iterator[Row]:
    return chain(sheet.head[start:], sheet.rest)
