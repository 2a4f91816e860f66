"""Column headings: the names that each answers to, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from daq.logs.units import Dimension, find_unit

_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_BEFORE_UNIT = re.compile(r" in[ _]|[ _,/:]+|(?=[°º℃℉%])")
# T_water_in_K is more likely an inlet than T_water in kelvin, and "T water in K" the other way round.
_LESS_LIKELY_BEFORE_UNIT = re.compile(r"_in[ _]|(?<= in)[ _]")
# In voltage_U_V the U is a word of its own, not the prefix of a microvolt.
_LONE_PREFIX = re.compile(r"[umknpo][_ ][a-z]|[-1]$", re.IGNORECASE)
_NUMBERED = re.compile(r"(\d+) ?(?:<(.*)>|- ?(\D.*))")
_LONGEST_HEADING = 200
# As East Asian keyboards type brackets. Russian ones likewise give the C of degC in Cyrillic.
_LOOK_ALIKES = str.maketrans("（）［］", "()[]")


@dataclass(frozen=True)
class Heading:
    """One column's heading.

    Args:
        index: The column, counted from 0.
        text: As written.
        names: What it answers to, whatever its unit.
        unit: The unit in its brackets or in a units row; empty if there is none.
        endings: Each way to read it as a name and then a unit, as in heat_flux_W_m2.
    """

    index: int
    text: str
    names: tuple[str, ...]
    unit: str
    endings: tuple[tuple[str, str], ...]

    def ending(self, quantities: tuple[Dimension, ...]) -> tuple[str, str] | None:
        return next((ending for ending in self.endings if find_unit(ending[1], quantities)), None)

    def unit_for(self, quantities: tuple[Dimension, ...]) -> str:
        ending = self.ending(quantities)
        return self.unit or (ending[1] if ending else "")

    def name_for(self, quantities: tuple[Dimension, ...]) -> str:
        """Its shortest usual name, without the unit."""
        ending = self.ending(quantities)
        return ending[0] if ending else self.names[0]

    def holds_other_than(self, quantities: tuple[Dimension, ...]) -> bool:
        return find_unit(self.unit) is not None and find_unit(self.unit, quantities) is None

    def __str__(self) -> str:
        return f'"{self.text}" (column {self.index + 1})'


def pressures_among(headings: Sequence[Heading]) -> list[Heading]:
    """By their units."""
    pressure = (Dimension.PRESSURE,)
    return [heading for heading in headings if find_unit(heading.unit_for(pressure), pressure)]


def parse_heading(index: int, cell: str, unit: str = "") -> Heading:
    """`unit` is the cell below it in a units row."""
    text = " ".join(cell[:_LONGEST_HEADING].translate(_LOOK_ALIKES).replace("°С", "°C").split())
    if len(text) > 1 and text[0] == text[-1] == "'":
        text = text[1:-1]
    if index == 0:
        text = text.lstrip("#% ")
    unit = unit.strip()
    if bracketed := _BRACKETS.fullmatch(unit):
        unit = bracketed[1]
    groups = list(_BRACKETS.finditer(text))
    known = [group for group in groups if find_unit(group[1]) and group[1] != "1"]
    base = text
    if known or (groups and groups[-1].end() == len(text)):
        group = (known or groups)[-1]
        base = (text[: group.start()].rstrip(" _,") + text[group.end() :]).strip()
        if known and unit.strip("-1") and find_unit(unit) not in (None, find_unit(group[1])):
            unit = f"{group[1]} or {unit}"  # The heading and the units row disagree; neither is believed.
        elif known or not unit:
            unit = group[1]
    names = [base, text]
    if numbered := _NUMBERED.fullmatch(base):  # Keysight's "101 <top>" and "101- top"
        names = [numbered[1], numbered[2] or numbered[3], *names]
    endings = [
        (base[: gap.start()], base[gap.end() :])
        for gap in (*_BEFORE_UNIT.finditer(base), *_LESS_LIKELY_BEFORE_UNIT.finditer(base))
        if gap.start() and not _LONE_PREFIX.match(base, gap.end()) and find_unit(base[gap.end() :])
    ]
    if unit in ("-", "1") and endings:
        unit = ""  # The units row leaves it to the heading.
    if find_unit(unit):  # T1_C above a units row that says the same
        endings = [ending for ending in endings if find_unit(ending[1]) == find_unit(unit)]
    return Heading(index, text, tuple(name for name in names if name) or (text,), unit, tuple(endings))


def parse_headings(cells: Sequence[str], units: Sequence[str] = ()) -> tuple[Heading, ...]:
    return tuple(parse_heading(i, cell, units[i] if i < len(units) else "") for i, cell in enumerate(cells))


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=4096)
def loose(name: str) -> str:
    """A name without case, spaces and primes. T1_1 and T11 stay different."""
    text = re.sub(r"δ|∆|delta", "d", _fold(name))
    text = re.sub(r"(?<=\d)[ _.-]+(?=\d)", "~", text)
    return re.sub(r"[ _.,'\"′’”]|(?<=\w)-(?=\w)", "", text)


def find_headings(headings: Sequence[Heading], name: str, quantities: tuple[Dimension, ...]) -> list[Heading]:
    """The columns that answer to a name, given with or without a unit."""
    asked = parse_heading(1, name)
    asked_unit = find_unit(asked.unit, quantities)
    unfit: list[Heading] = []
    for key in (_fold, loose):
        found = []
        for heading in headings:
            names = [*heading.names, *(end[0] for end in heading.endings if find_unit(end[1], quantities))]
            keys = {key(known) for known in names}
            unit = heading.unit_for(quantities)
            same_unit = asked_unit is not None and (not unit or find_unit(unit, quantities) == asked_unit)
            if key(name) in keys or (same_unit and key(asked.names[0]) in keys):
                found.append(heading)
        if fitting := [heading for heading in found if not heading.holds_other_than(quantities)]:
            return fitting
        # "Q (W)" answers to q sooner than q" (W/cm2) does.
        unfit = unfit or found
    return unfit


def list_headings(headings: Sequence[Heading], most: int = 40) -> str:
    texts = [f'"{heading.text[:40]}"' for heading in headings if heading.text]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
