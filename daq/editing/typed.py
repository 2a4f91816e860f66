"""Numbers as people type them: with a decimal point or comma, and perhaps a unit. The rest is refused."""

import math
import re
from dataclasses import dataclass

from daq.errors import InputError
from daq.logs.units import Dimension, Unit, find_unit, unit_names

_NUMBER = re.compile(r"([-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)\s*([^\d.,\s+-].*)?")
#: A thousand and a half to some, and one and a half to others.
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_BETWEEN_ITEMS = re.compile(r";|,\s")


@dataclass(frozen=True)
class Measure:
    """The unit that a field holds its value in, and takes where none is typed."""

    symbol: str = ""
    #: None where no other unit can be converted to it.
    dimension: Dimension | None = None

    def read(self, text: str) -> float:
        """Raises InputError, which says what to type."""
        found = _NUMBER.fullmatch(text.strip().replace("−", "-"))
        if not found:
            raise InputError(f"“{text.strip()}” is not a number." if text.strip() else "Type a number.")
        digits, spelling = found[1], found[2] or ""
        if _AMBIGUOUS.fullmatch(digits):
            whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
            raise InputError(f"{digits} can be read in two ways. Type {decimal} or {whole}.")
        if not math.isfinite(value := float(digits.replace(",", "."))):
            raise InputError(f"{digits} is too large.")
        if spelling in ("", self.symbol):
            return value
        own, typed = self._unit(self.symbol), self._unit(spelling)
        if not (own and typed and self.dimension):
            known = ", ".join(unit_names([self.dimension])) if self.dimension else self.symbol
            advice = f"Use {known}." if known else "Type the number alone."
            raise InputError(f"“{spelling}” is not a unit for this. {advice}")
        # Twelve figures drop the conversion's own rounding, which would otherwise reach files.
        return float(f"{(value * typed.scale + typed.offset - own.offset) / own.scale:.12g}")

    def read_list(self, text: str) -> list[float]:
        """A unit after the last number holds for all that have none."""
        if ";" not in text and re.search(r"\d,\d", text):
            raise InputError("Put semicolons between the numbers of a list, or write decimals with a point.")
        items = split_list(text)
        last = _NUMBER.fullmatch(items[-1]) if items else None
        unit = last[2] if last and last[2] else ""
        found = [_NUMBER.fullmatch(item) for item in items]
        return [
            self.read(f"{item} {unit}" if match and not match[2] else item)
            for item, match in zip(items, found, strict=True)
        ]

    def in_words(self, value: float) -> str:
        """What a value means. A temperature is given in both usual units, so that a mix-up shows."""
        words = f"{value:.10g} {self.symbol}".rstrip()
        own, celsius = self._unit(self.symbol), self._unit("degC")
        if self.dimension is not Dimension.TEMPERATURE or not (own and celsius):
            return words
        kelvin = value * own.scale + own.offset
        return f"{kelvin:.2f} K = {kelvin - celsius.offset:z.2f} °C"

    def _unit(self, spelling: str) -> Unit | None:
        # The readers of logs pass over punctuation and letter case, which here would let "V 2" or "MV" by.
        if not self.dimension or re.search(r"\s[-+]?\d|^M[VA]", spelling):
            return None
        return find_unit(spelling, (self.dimension,))


def split_list(text: str) -> list[str]:
    """At semicolons, and at commas that a space follows: any other comma is a decimal one."""
    return [item.strip() for item in _BETWEEN_ITEMS.split(text) if item.strip()]
