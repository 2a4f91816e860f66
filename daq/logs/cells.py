"""What one cell holds: a number in any spelling, a time, a mark for a missing value, or words."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from daq.logs.units import Dimension, Unit, find_unit

# SCPI instruments answer 9.9E+37 for an overload and 9.91E+37 for "not a number".
OVERLOAD = 9e36

_MISSING = re.compile(
    r"[-+–—*#?._ ]*|[-+ ]*(nan|n/?a|n\.a\.|null|none|inf(inity)?|∞|o\.?l\.?|ovl?d|ovr|ovflw|"
    r"(over|under) ?(load|flow|range)?|open( ?t/?c)?|burn ?out|err(or)?|invalid|missing|1\.#\w+)"
    r"[-+ ]*|#[\w/]+[!?]?",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"([-+]?) ?(\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,]*)([eEdD][-+]?\d+)? ?(\D{0,12}?)"
)
_SIMPLE_NUMBER = re.compile(r" *[-+]?\d+([.,]\d+)?([eE][-+]?\d+)? *")
_SPREADSHEET_NEGATIVE = re.compile(r"^(?:\((\d+[.,]\d+)\)|(\d[\d.,]*)-)$")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_TIME = re.compile(
    r"[\w ,./+-]{0,40}?\d\d?:\d\d[\w :.,/+-]{0,50}"
    r"|\d{1,4}([-/.]) ?(\d\d?|[^\W\d]{3,9})\1 ?\d{1,4}(?: [\d.]{7,15})?|\d{8}[T_]\d{6}\S*"
    r"|(?:[^\W\d]+,? )?(?:\d\d?\w{0,2}\.? [^\W\d]{3,9}\.?|[^\W\d]{3,9}\.? \d\d?\w{0,2}),? \d{4}"
)
_PLAIN = str.maketrans("−–\xa0\u202f\u2009’", "--   '", '"=')
_PLAIN |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width forms.
# No bench has thousands of these, so 12,378 can only be a decimal.
_NEVER_THOUSANDS = (Dimension.TEMPERATURE, Dimension.TEMPERATURE_DIFFERENCE, Dimension.FRACTION)


def _number_parts(cell: str) -> re.Match[str] | None:
    text = cell.translate(_PLAIN).strip().lstrip("'")
    if text[-1:] in (")", "-"):
        text = _SPREADSHEET_NEGATIVE.sub(r"-\1\2", text)
    match = _NUMBER.fullmatch(text) if len(text) < 200 else None
    return match if match and (not match[4] or find_unit(match[4])) else None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell.strip()) is not None


def is_number(cell: str) -> bool:
    parts = _number_parts(cell)
    return parts is not None and any(_plain_digits(parts[2], mark) for mark in ".,")


def is_value(cell: str) -> bool:
    """Whether it is a number, a date or a time."""
    return is_number(cell) or _TIME.fullmatch(cell.strip().replace("\u202f", " ")) is not None


def is_word(cell: str) -> bool:
    return not _SIMPLE_NUMBER.fullmatch(cell) and not is_missing(cell) and not is_value(cell)


def _plain_digits(digits: str, mark: str) -> str | None:
    """The digits as `float` wants them; None if they make no sense with this decimal mark."""
    other = "," if mark == "." else "."
    if digits.count(mark) > 1 or (other in digits and not _GROUPED[mark].fullmatch(digits)):
        return None
    return re.sub(f"[{other} ']", "", digits).replace(mark, ".")


def _marks_shown(digits: str, exponent: str | None, small: bool) -> set[str]:
    """The decimal mark that a number proves, if any."""
    if (small or exponent) and _EITHER_MARK.fullmatch(digits):
        return {digits[-4]}
    possible = {mark for mark in ".," if _plain_digits(digits, mark)}
    return possible if len(possible) == 1 else set()


def decimal_marks(cells: Iterable[str], quantity: Dimension | None = None) -> set[str]:
    """The decimal marks that the cells prove: 1,25 proves the comma, 1,250 nothing."""
    marks: set[str] = set()
    for parts in map(_number_parts, cells):
        if parts:
            marks |= _marks_shown(parts[2], parts[3], quantity in _NEVER_THOUSANDS)
    return marks


def unit_in_cells(cells: Iterable[str]) -> str:
    """The unit typed after the first number, as in "12.5 °C"; empty if there is none."""
    return next((parts[4] for parts in map(_number_parts, cells) if parts), "")


class AmbiguousNumber(ValueError):
    """A number such as 1,234 in a file that shows no decimal mark elsewhere."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


@dataclass(frozen=True)
class NumberReader:
    """Reads one column. `mark` is its decimal mark, where known."""

    mark: str | None
    unit: Unit

    def read(self, cells: Sequence[str]) -> tuple[np.ndarray, list[int]]:
        """The numbers as written, NaN where missing, and the rows that hold something else."""
        unreadable: list[int] = []
        values = self._read_plain(cells)
        if values is None:
            values = np.empty(len(cells))
            for row, cell in enumerate(cells):
                value = self._read_one(cell, row)
                if value is None:
                    unreadable.append(row)
                values[row] = math.nan if value is None else value
        values[~(np.abs(values) < OVERLOAD)] = np.nan
        return values, unreadable

    def _read_plain(self, cells: Sequence[str]) -> np.ndarray | None:
        """The quick way, for a column with nothing unusual in it."""
        text = "\n".join(cells)
        if "_" in text or ("." in text and self.mark != "."):
            return None
        if self.mark == ",":
            cells = text.replace(",", ".").split("\n")
        try:
            return np.array(list(map(float, cells)))
        except ValueError:
            pass
        try:
            return np.array(
                [float(cell) if cell[-1:].isdigit() or not is_missing(cell) else math.nan for cell in cells]
            )
        except ValueError:
            return None

    def _read_one(self, cell: str, row: int) -> float | None:
        parts = _number_parts(cell)
        if parts is None:
            return math.nan if is_missing(cell) else None
        sign, digits, exponent, suffix = parts.groups()
        if suffix and find_unit(suffix, (self.unit.quantity,)) != self.unit:
            return None
        shown = _marks_shown(digits, exponent, self.unit.quantity in _NEVER_THOUSANDS)
        mark = shown.pop() if shown else self.mark
        if mark is None and _EITHER_MARK.fullmatch(digits):
            raise AmbiguousNumber(row)
        plain = _plain_digits(digits, mark or ".")
        return None if plain is None else float(f"{sign}{plain}e{exponent[1:] if exponent else 0}")


def looks_cut(cell: str, above: Sequence[str]) -> bool:
    """Whether a file's last cell is written shorter than every number above it, as if cut off."""

    def shape(text: str) -> tuple[int, ...]:
        mantissa, _, exponent = text.strip().lower().partition("e")
        whole, _, decimals = mantissa.replace(",", ".").partition(".")
        # A short whole part counts only where nothing follows it.
        return len(exponent), len(decimals), 99 if decimals else len(whole.lstrip("+-"))

    shapes = [shape(text) for text in above if is_number(text)]
    if not shapes or (cell.strip(" +-.,") and not any(map(str.isdigit, cell))):
        return False
    if not cell.strip():
        return all(text.strip() for text in above)
    if not is_number(cell) or cell.rstrip()[-1] in ".,eE":
        return True
    return shape(cell) < min(shapes)
