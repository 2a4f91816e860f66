"""The data rows under a sheet's headings, without notes, footers, repeated preambles and a cut last line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from operator import itemgetter
from statistics import mode

import numpy as np

from daq.errors import InputError
from daq.logs.cells import (
    AmbiguousNumber,
    NumberReader,
    decimal_marks,
    is_number,
    is_value,
    is_word,
    looks_cut,
)
from daq.logs.headings import Heading, parse_headings
from daq.logs.layout import SheetLayout, Wanted, is_units_row, names_all
from daq.logs.sheets import SPACES, LineBlock, Sheet
from daq.logs.units import Dimension, Unit
from daq.logs.workbooks import Row

_CHUNK_ROWS = 2048
_ROWS_COMPARED = 200
_SUMMARY = re.compile(r" *(totals?|sum|mean|average|avg|median|min|max|st\.? ?dev|std)[.: ]*", re.IGNORECASE)
#: Headings of a last column that loggers leave out of the rows in which it is empty.
_REMARKS = re.compile(r"comment|note|remark|event|flag|alarm|status", re.IGNORECASE)
_NUMBER_STARTS = frozenset("0123456789+-.")


@dataclass
class Chunk:
    """Consecutive data rows, each at least as wide as the headings above them."""

    headings: tuple[Heading, ...]
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    #: Counts the rows of headings above it, where logs or tables were put one below another.
    block: int = 1

    def cells(self, heading: Heading) -> list[str]:
        index = heading.index
        return [row[index] for row in self.rows]


@dataclass
class Tally:
    """How often something happened, and where first."""

    count: int = 0
    line: int = 0
    text: str = ""

    def add(self, line: int, text: str, count: int = 1) -> None:
        if count and not self.count:
            self.line, self.text = line, text.strip()[:50]
        self.count += count

    def describe(self, what: str) -> str:
        if self.count == 1:
            return f'1 {what} (line {self.line}: "{self.text}")'
        return f'{self.count} {what}s (the first on line {self.line}: "{self.text}")'


class _Items:
    """A sheet's rows and blocks of lines. It reads one ahead, so that the last row is known as the last."""

    def __init__(self, items: Iterator[Row | LineBlock]) -> None:
        self._items, self._following = items, next(items, None)
        self._unpacked: Iterator[Row] = iter(())
        self.at_end = False

    def __iter__(self) -> Iterator[Row | LineBlock]:
        while (item := self._following) is not None:
            self._following = next(self._items, None)
            self.at_end = self._following is None
            yield item
            yield from self._unpacked

    def unpack(self, block: LineBlock) -> None:
        """Its lines come next, as rows."""
        self._unpacked = block.rows()


class Body:
    """Streams a sheet's data rows. `warnings` is complete once `chunks` is exhausted.

    Args:
        layout: The sheet and its first headings.
        wanted: The columns by which later headings are known.
        is_log: A program wrote it, so a last number shorter than the rest was cut off. In a table,
            which may have been typed, that line is kept with a warning, and words among the data are errors.
    """

    def __init__(self, layout: SheetLayout, wanted: Sequence[Wanted], *, is_log: bool) -> None:
        self.warnings: list[str] = []
        self._layout = layout
        self._sheet = layout.sheet
        self._wanted = wanted
        self._is_log = is_log
        self._skipped = Tally()
        self._broken_off = Tally()
        # Lines that were skipped, unless headings follow and show them to be a joined log's preamble.
        self._doubtful = Tally()
        self._broken_line: tuple[int, str] | None = None

    def chunks(self, take: Callable[[LineBlock], bool] | None = None) -> Iterator[Chunk]:
        """`take` is offered blocks of lines that look like the row before them, and may read them itself."""
        self._check_headings_line_up()
        chunk = Chunk(self._layout.headings)
        above: list[list[str]] = []
        numeric = self._numeric_columns(chunk.headings)
        usual_width = None
        heading_cells: list[str] | None = None
        items = _Items(chain(self._sheet.head[self._layout.start :], self._sheet.rest))
        for item in items:
            if isinstance(item, LineBlock):
                if take and usual_width and self._is_regular(item, usual_width, len(chunk.headings)):
                    if chunk.rows:
                        yield chunk
                        chunk = Chunk(chunk.headings, block=chunk.block)
                    if take(item):
                        above = list(map(item.split, item.texts[-20:]))
                        continue
                items.unpack(item)
                continue
            line, cells = item
            if items.at_end and self._is_cut((line, cells), above, len(chunk.headings)):
                break
            if _SUMMARY.fullmatch(cells[0]):
                self._skipped.add(line, " ".join(filter(None, cells)))
                continue
            # Most rows are like the one before, and are passed on a glance at three cells.
            if (
                len(cells) != usual_width
                or not numeric
                or not _NUMBER_STARTS.issuperset([cells[index].lstrip()[:1] for index in numeric[:3]])
            ):
                if self._is_headings(cells, chunk.headings):
                    if chunk.rows:
                        yield chunk
                    chunk, heading_cells = (
                        Chunk(self._headings_from(cells, chunk.headings), block=chunk.block + 1),
                        cells,
                    )
                    numeric = self._numeric_columns(chunk.headings)
                    self._doubtful, self._broken_line, usual_width = Tally(), None, None
                    continue
                if heading_cells is not None and is_units_row(cells):
                    chunk.headings = parse_headings(heading_cells, cells)
                    continue
                if not self._is_data(line, cells, numeric, chunk.headings):
                    usual_width = None
                    continue
                if self._is_log and self._broke_off(cells, above[-20:]):
                    self._broken_off.add(line, " ".join(cells))
                    continue
                heading_cells = None
                self._settle_doubtful()
                fits = max(numeric, default=0) < len(cells) <= len(chunk.headings) + 1
                usual_width = len(cells) if fits else None
            if len(cells) > len(chunk.headings) and any(cells[len(chunk.headings) :]):
                self._check_width(line, cells, chunk.headings)
            above.append(cells)
            if short := max(len(chunk.headings) - len(cells), 0):
                cells = cells + [""] * short
            chunk.lines.append(line)
            chunk.rows.append(cells)
            if len(chunk.rows) == _CHUNK_ROWS:
                yield chunk
                chunk, above = Chunk(chunk.headings, block=chunk.block), above[-_ROWS_COMPARED:]
        if chunk.rows:
            yield chunk
        self._skipped.add(self._doubtful.line, self._doubtful.text, self._doubtful.count)
        for tally, what in ((self._skipped, "text line"), (self._broken_off, "half-written line")):
            if tally.count:
                self.warnings.append(f"{self._sheet.place}: skipped {tally.describe(what)}.")

    def _is_regular(self, block: LineBlock, width: int, headings: int) -> bool:
        """Whether each line starts with a figure and has this many cells, and none beyond the headings."""
        separator, texts = self._sheet.separator, block.texts
        if separator is None or separator == SPACES:
            return False
        starts = set(map(itemgetter(0), texts))
        if not starts.isdisjoint(' "'):
            starts = {text[:9].lstrip(' "')[:1] for text in texts}
        return (
            set(map(str.count, texts, repeat(separator))) == {width - 1}
            and starts <= {separator, *_NUMBER_STARTS}
            and (width <= headings or {text[-1] for text in texts} == {separator})
        )

    def _check_headings_line_up(self) -> None:
        """A heading that holds the separator pushes every later one over the wrong column."""
        headings, rows = self._layout.headings, self._layout.sample()
        widths = [len(cells) for cells in rows if any(map(is_number, cells))]
        if self._sheet.separator is None or not widths:
            return
        width = max(mode(widths), *(len(cells) for cells in rows if cells and is_value(cells[0])), 0)
        if any(heading.text and not _REMARKS.search(heading.text) for heading in headings[width:]):
            doubt = f"{self._sheet.place}: there are {len(headings)} headings over rows of {width} values"
            if self._sheet.separator == SPACES:
                raise InputError(
                    f"{doubt}, so it is not clear which is whose. Put quotes around a heading that holds "
                    "a space, or save it with tabs or commas."
                )
            self.warnings.append(f"{doubt}. The last are taken as empty; check that no heading is split.")

    def _numeric_columns(self, headings: tuple[Heading, ...]) -> list[int]:
        """The columns in which a word is out of place."""
        sample = self._layout.sample()[:30]
        first = {heading.text: heading.index for heading in reversed(self._layout.headings)}
        numeric = []
        for heading in headings:
            index = first.get(heading.text, heading.index)
            cells = [row[index] for row in sample if index < len(row)]
            if 2 * sum(map(is_value, cells)) > sum(map(is_word, cells)):
                numeric.append(heading.index)
        return numeric

    def _is_headings(self, cells: list[str], headings: tuple[Heading, ...]) -> bool:
        if [cell.strip() for cell in cells] == [heading.text for heading in headings]:
            return True
        return any(map(is_word, cells[:3])) and names_all(cells, self._wanted)

    @staticmethod
    def _headings_from(cells: list[str], before: tuple[Heading, ...]) -> tuple[Heading, ...]:
        headings = parse_headings(cells)
        # Headings repeated without their units row keep their units.
        return before if [h.text for h in headings] == [h.text for h in before] else headings

    def _is_data(
        self, line: int, cells: list[str], numeric: list[int], headings: tuple[Heading, ...]
    ) -> bool:
        filled = [cells[index] for index in numeric if index < len(cells) and cells[index].strip()]
        if cells[0].lstrip().startswith(("# ", "//")) or not any(map(str.strip, cells)):
            return False
        words = sum(map(is_word, filled))
        labelled = numeric[:1] == [0] and is_word(cells[0])
        if labelled or (words > 1 and 4 * words >= len(filled)) or words == len(filled) > 0:
            self._doubtful.add(line, " ".join(filter(None, cells)))
            if not self._is_log and any(map(is_number, filled)):
                self._broken_line = self._broken_line or (line, next(filter(is_word, filled)))
            return False
        if (
            self._sheet.separator == SPACES
            and len(cells) < len(headings)
            and len(cells) <= max(numeric, default=0)
        ):
            raise InputError(
                f"{self._sheet.place}, line {line}: {len(cells)} values stand under {len(headings)} "
                "headings, and with spaces between cells it is not clear which is missing. "
                "Save it with tabs or commas."
            )
        # A table's row of text alone is a point that failed, and its caller says so.
        return bool(filled) or not numeric or (not self._is_log and len(cells) >= len(headings))

    def _settle_doubtful(self) -> None:
        if self._broken_line and self._doubtful.count:
            line, word = self._broken_line
            raise InputError(f'{self._sheet.place}, line {line}: "{word.strip()[:50]}" is not a number.')
        self._skipped.add(self._doubtful.line, self._doubtful.text, self._doubtful.count)
        self._doubtful, self._broken_line = Tally(), None

    def _check_width(self, line: int, cells: list[str], headings: tuple[Heading, ...]) -> None:
        # In a workbook, cells cannot have slipped sideways.
        if self._sheet.separator is not None and any(map(is_number, cells[len(headings) :])):
            advice = "Give every column a heading"
            if self._sheet.separator == ",":
                advice += "; if numbers hold commas, save it with semicolons or tabs between cells"
            raise InputError(
                f"{self._sheet.place}, line {line}: {len(cells)} cells stand under {len(headings)} "
                f"headings. {advice}."
            )

    def _broke_off(self, cells: list[str], above: list[list[str]]) -> bool:
        """Whether a line inside the log stops in mid-number, as where a logger died and was started again."""
        if self._sheet.separator is None or not above or len(cells) >= min(map(len, above)):
            return False
        return bool(cells[-1].strip()) and looks_cut(cells[-1], [other[len(cells) - 1] for other in above])

    def _is_cut(self, row: Row, above: list[list[str]], width: int) -> bool:
        line, cells = row
        if (
            self._sheet.separator is None
            or not above
            or (is_word(cells[0]) and cells[0].strip()[:1].isalpha())
        ):
            return False
        above = above[-_ROWS_COMPARED:]
        unfinished = self._sheet.unfinished_line == line
        last = len(cells) - 1
        if len(cells) < min(width, *map(len, above)) and (unfinished or self._is_log):
            if self._is_log or any(other[last + 1].strip() for other in above):
                self.warnings.append(f"{self._sheet.place}, line {line}: skipped the half-written last line.")
                return True
        elif unfinished and looks_cut(cells[last], [other[last] for other in above if last < len(other)]):
            place = f"{self._sheet.place}, line {line}"
            if self._is_log or (cells[last].strip() and not is_number(cells[last])):
                self.warnings.append(f"{place}: skipped the half-written last line.")
                return True
            if cells[last].strip() and len(above) >= 3:
                self.warnings.append(
                    f'{place}: the file ends in "{cells[last].strip()}", which is shorter than the numbers '
                    "above it. Check that it is complete."
                )
        return False


def decimal_mark_of(
    sheet: Sheet, chunk: Chunk, heading: Heading, quantities: dict[int, Dimension], given: str | None
) -> str | None:
    """A column's decimal mark: as given, as its own numbers show, or as the rest of the file does."""
    if given:
        return given
    marks = decimal_marks(chunk.cells(heading)[:200], quantities[heading.index])
    for other in chunk.headings[:40] if not marks else ():
        marks |= decimal_marks(chunk.cells(other)[:50], quantities.get(other.index))
    if len(marks) == 1:
        return marks.pop()
    # Without a comma anywhere, only semicolons between cells hint at a country where 1.234 is a thousand.
    commas = "," in marks or any("," in cell for cell in chunk.cells(heading))
    return None if commas or sheet.separator == ";" else "."


def read_numbers(
    sheet: Sheet, chunk: Chunk, heading: Heading, mark: str | None, unit: Unit, advice: str
) -> tuple[np.ndarray, list[int]]:
    """A column in SI, and its unreadable rows. `advice` says how to settle an ambiguous decimal mark."""
    cells = chunk.cells(heading)
    try:
        values, unreadable = NumberReader(mark, unit).read(cells)
    except AmbiguousNumber as error:
        cell = cells[error.row].strip()
        raise InputError(
            f'{sheet.place}, line {chunk.lines[error.row]}: "{cell}" under "{heading.text}" could be '
            f"{cell.replace(',', '.')} or {cell.replace(',', '').replace('.', '')}. {advice}"
        ) from None
    return values * unit.scale + unit.offset, unreadable
