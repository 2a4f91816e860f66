"""Workbooks as rows of text cells: .xlsx, strict .xlsx, .xls and .ods.

calamine reads them all and is quick, but it holds a whole sheet in memory and does not see that a cell is
shown in per cent. So openpyxl streams the .xlsx files that are tables, or very large.
"""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from daq.errors import InputError
from daq.files.text import size_text

MAX_LINES = 10_000_000
MAX_COLUMNS = 2000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Texts and styles are always held in memory, and so is a sheet that calamine reads.
_MOST_HELD_BYTES = 100_000_000
# calamine keeps every cell of the rectangle that a sheet's cells span, however empty it is.
_MOST_HELD_CELLS = 10_000_000
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
_FAR_COLUMN = re.compile(rb' r="([B-Z][A-Z]|[A-Z]{3})\d')
_ROW_NUMBER = re.compile(rb'row r="(\d+)"')
_NEAR_COLUMNS = 52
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

Row = tuple[int, list[str]]
"""A line number and its cells."""


class Page(NamedTuple):
    title: str
    #: The file and sheet, for messages.
    place: str
    rows: Iterator[Row]
    #: Whether a cell that is shown as 2 % comes as "2%", and not as the 0.02 that is stored.
    shows_per_cent: bool


def is_workbook(file: BinaryIO) -> bool:
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    return start in (_ZIP, _OLD_EXCEL)


def workbook_pages(file: BinaryIO, path: Path, *, max_bytes: int, is_log: bool) -> list[Page]:
    file.seek(0)
    if file.read(4) == _OLD_EXCEL:
        return _held_pages(file, path)
    try:
        archive = zipfile.ZipFile(file)
        parts = archive.infolist()
        main = next((p for p in parts if re.fullmatch(r"xl/workbook.*xml", p.filename)), None)
        if main is None and "content.xml" not in archive.namelist():
            raise InputError(f"{path}: this is a zip archive but no workbook. Save it as .xlsx or CSV.")
        sheets = [p for p in parts if p.filename.endswith("xml") and "/worksheets/" in p.filename]
        held = [p for p in parts if p.filename.endswith("xml") and p not in sheets]
        _check_size(path, "the workbook unpacks", parts, max_bytes)
        _check_size(
            path, f"the workbook's {'texts and styles' if main else 'sheets'} unpack", held, _MOST_HELD_BYTES
        )
        is_strict = main is not None and _STRICT in archive.read(main)
        is_streamed = main is not None and not ((is_log or is_strict) and _can_be_held(archive, sheets))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path}: the workbook is damaged or incomplete.") from None
    if is_streamed and is_strict:
        raise InputError(
            f"{path}: a Strict Open XML workbook may unpack to {size_text(_MOST_HELD_BYTES)} and span "
            f"{_MOST_HELD_CELLS:,} cells. Save this one as an ordinary .xlsx or as CSV."
        )
    return _streamed_pages(file, path) if is_streamed else _held_pages(file, path)


def _check_size(path: Path, what: str, parts: list[zipfile.ZipInfo], limit: int) -> None:
    if (size := sum(part.file_size for part in parts)) > limit:
        raise InputError(f"{path}: {what} to {size_text(size)}; the limit is {size_text(limit)}.")


def _can_be_held(archive: zipfile.ZipFile, sheets: list[zipfile.ZipInfo]) -> bool:
    if sum(sheet.file_size for sheet in sheets) > _MOST_HELD_BYTES:
        return False
    cells = 0
    for sheet in sheets:
        rows, columns = 1, _NEAR_COLUMNS
        with archive.open(sheet) as xml:
            # Rows stand in order, so only each block's last is looked at.
            while block := xml.read(1 << 22) + xml.readline(1 << 10):
                rows = max([rows, *map(int, _ROW_NUMBER.findall(block, block.rfind(b'row r="')))])
                columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(block)))])
        cells += rows * columns
    return cells <= _MOST_HELD_CELLS


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _place(path: Path, title: str, sheet_count: int) -> str:
    return f'{path}, sheet "{title}"' if sheet_count > 1 else str(path)


def _held_pages(file: BinaryIO, path: Path) -> list[Page]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    file.seek(0)
    with _calamine_errors(path):
        book = CalamineWorkbook.from_filelike(file)
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return [
            Page(
                title,
                _place(path, title, len(titles)),
                _held_rows(book.get_sheet_by_name(title), path),
                False,
            )
            for title in titles
        ]


@contextmanager
def _calamine_errors(path: Path) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError:
        raise InputError(f"{path}: the workbook has a password. Save a copy without it.") from None
    except BaseException as error:
        # A panic in the library's Rust comes as an exception whose class cannot be imported.
        if (
            isinstance(error, (CalamineError, OverflowError, *_DAMAGE))
            or type(error).__module__ == "pyo3_runtime"
        ):
            raise InputError(f"{path}: the workbook is damaged, or is no spreadsheet: {error}.") from None
        raise


def _held_rows(sheet: Any, path: Path) -> Iterator[Row]:
    if sheet.start is None:
        return
    # Its rows start at the sheet's first, and its cells at the first column that is used.
    unused = [""] * sheet.start[1]
    with _calamine_errors(path):
        for number, row in enumerate(sheet.iter_rows(), 1):
            if any(cells := [*unused, *map(_text_of, row)][:MAX_COLUMNS]):
                yield number, cells


def _streamed_pages(file: BinaryIO, path: Path) -> list[Page]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except _DAMAGE as error:
        raise InputError(f"{path}: the workbook is damaged: {error}.") from None
    places = [_place(path, sheet.title, len(book.worksheets)) for sheet in book.worksheets]
    return [
        Page(sheet.title, place, _streamed_rows(sheet, place), True)
        for sheet, place in zip(book.worksheets, places, strict=True)
    ]


def _streamed_rows(sheet: Any, place: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would hide rows.
    try:
        for number, row in enumerate(islice(sheet.iter_rows(), MAX_LINES), 1):
            if any(cells := [_formatted_text_of(cell) for cell in row[:MAX_COLUMNS]]):
                yield number, cells
    except _DAMAGE as error:
        raise InputError(f"{place}: the workbook is damaged: {error}.") from None


def _formatted_text_of(cell: Any) -> str:
    if isinstance(cell.value, int | float):
        form = cell.number_format
        if "%" in form and '"' not in form and "\\%" not in form:
            return f"{cell.value * 100:.15e}%"
    return _text_of(cell.value)


def _text_of(value: Any) -> str:
    if type(value) is float:
        text = repr(value).removesuffix(".0")
        # A stored number is never ambiguous, so it must not look like one with a thousands mark.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(value) is date:
        value = datetime.combine(value, time())
    return "" if value is None else str(value).replace("\n", " ")
