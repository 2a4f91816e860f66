"""An .xlsx file: one long sheet of data, and small sheets that explain it.

openpyxl makes the workbook, but takes a minute over a day's scans. So the long sheet's rows are written here,
straight into the archive.
"""

import io
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Any, BinaryIO
from xml.sax.saxutils import escape

import numpy as np

from boilbench.output.cells import as_text_cell
from reduction.table import Table

#: Under the headings of one worksheet.
MOST_EXCEL_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_DATA_SHEET = "xl/worksheets/sheet1.xml"
_END_OF_ROWS = b"</sheetData>"
# Some spreadsheets refuse the larger kind of archive, so it is used only where it may be needed.
_PLAIN_ZIP_BYTES, _BYTES_PER_CELL = 2_000_000_000, 50
_EXCEL_ZERO = np.datetime64("1899-12-30")
_DAY_FORMAT, _MOMENT_FORMAT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"


@dataclass(frozen=True)
class SmallSheet:
    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]
    widths: Sequence[float] = ()
    #: Each column's number format; empty for the usual one.
    formats: Sequence[str] = ()
    #: Whether the workbook opens at it.
    is_shown: bool = False


def as_days(cells: Sequence[str]) -> np.ndarray:
    """A column of text as dates, if all of it that is filled is year-month-day. Else it is left as it is."""
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d|", cell) for cell in cells):
        try:
            return np.array(cells, dtype="datetime64[D]")
        except ValueError:
            pass
    return np.array(cells, dtype=object)


def write_workbook(
    file: BinaryIO,
    title: str,
    blocks: Iterator[Table],
    rows: int,
    others: Sequence[SmallSheet],
    wide: Sequence[str],
) -> None:
    """`blocks` are the first sheet's `rows`. Its columns named in `wide` hold text."""
    first = next(blocks)
    widths = [
        28 if name in wide else max(12, len(name) + 3, 20 * (first[name].dtype.kind == "M")) for name in first
    ]
    outline, styles = _outline([SmallSheet(title, list(first), (), widths), *others])
    with (
        zipfile.ZipFile(outline) as parts,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in parts.namelist():
            if name != _DATA_SHEET:
                archive.writestr(name, parts.read(name))
        start, _, end = parts.read(_DATA_SHEET).partition(_END_OF_ROWS)
        text_cell, count = lru_cache(maxsize=1024)(lambda text: _text_cell(text, styles["text"])), 1
        with archive.open(
            _DATA_SHEET, "w", force_zip64=rows * len(first) * _BYTES_PER_CELL > _PLAIN_ZIP_BYTES
        ) as sheet:
            sheet.write(re.sub(rb"<dimension [^>]*>", b"", start))
            for block in chain([first], blocks):
                cells = zip(*(_cells(column, text_cell, styles) for column in block.values()), strict=True)
                lines = [
                    f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(cells, count + 1)
                ]
                sheet.write("".join(lines).encode("utf-8", "replace"))
                count += len(lines)
            sheet.write(_END_OF_ROWS + end)


def _outline(sheets: Sequence[SmallSheet]) -> tuple[BinaryIO, dict[str, int]]:
    """The workbook without the long sheet's rows, and the numbers of the styles that those need."""
    from openpyxl import Workbook
    from openpyxl.cell import Cell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    wrapped, bold = Alignment(wrap_text=True, vertical="top"), Font(bold=True)

    def cell_of(page: Any, value: Any, form: str = "") -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            value = None
        cell = Cell(page, value=_storable(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            cell.alignment = wrapped
            if cell.data_type != "s" or as_text_cell(value) != value:
                # Never a formula or an error code, not even after the user has edited the cell.
                cell.data_type, cell.quotePrefix = "s", True
        elif form or isinstance(value, date):
            cell.number_format = form or _DAY_FORMAT
        return cell

    for sheet in sheets:
        page = book.create_sheet(sheet.title)
        page.freeze_panes = "A2"
        page.append(headings := [cell_of(page, heading) for heading in sheet.headings])
        for number, (cell, width) in enumerate(
            zip(headings, chain(sheet.widths, [16] * len(headings)), strict=False), 1
        ):
            cell.font = bold
            page.column_dimensions[get_column_letter(number)].width = width
        for row in sheet.rows:
            formats = chain(sheet.formats, [""] * len(row))
            page.append([cell_of(page, value, form) for value, form in zip(row, formats, strict=False)])
        page.sheet_view.tabSelected = sheet.is_shown
        if sheet.is_shown:
            book.active = page
    styles = {"text": cell_of(page, "=").style_id}
    styles |= {form: cell_of(page, 0, form).style_id for form in (_DAY_FORMAT, _MOMENT_FORMAT)}
    book.save(outline := io.BytesIO())
    return outline, styles


def _storable(text: str) -> str:
    return "".join(c if c.isprintable() or c in "\n\t" else " " for c in text[:_LONGEST_TEXT])


def _text_cell(text: str, quoted: int) -> str:
    if not text:
        return "<c/>"
    style = f' s="{quoted}"' if as_text_cell(text) != text or text.startswith("#") else ""
    return f'<c{style} t="inlineStr"><is><t xml:space="preserve">{escape(_storable(text))}</t></is></c>'


def _cells(column: np.ndarray, text_cell: Callable[[str], str], styles: dict[str, int]) -> list[str]:
    """A failed value is an empty cell, which a spreadsheet's sums and charts pass over."""
    from pydantic_core import to_json

    opening = "<c><v>"
    if column.dtype.kind == "M":
        opening = f'<c s="{styles[_DAY_FORMAT if column.dtype == "datetime64[D]" else _MOMENT_FORMAT]}"><v>'
        column = (column - _EXCEL_ZERO) / np.timedelta64(1, "D")
    elif column.dtype.kind not in "fiu":
        return [text_cell(str(text or "")) for text in column.tolist()]
    if column.dtype.kind == "f":
        column = np.where(np.isfinite(column), column, np.nan)
    numbers = to_json(column.tolist()).decode("ascii")[1:-1].replace(",", f"</v></c>,{opening}")
    return f"{opening}{numbers}</v></c>".replace("<v>NaN</v>", "").split(",")
