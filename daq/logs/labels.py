"""The columns of a table that tell its curves apart, such as the surface, the fluid or the pressure."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from daq.errors import InputError, NoSuchLabel
from daq.logs.headings import find_headings, list_headings, parse_headings
from daq.logs.units import Dimension

Cells = Mapping[str, Sequence[str]]
"""A table's columns as written, by heading."""
Where = Sequence[tuple[str, str]]
"""Each a column's name and a value. A row must have one of the values given for each of these columns."""

# What differs within one curve: its repeats, its records, and uncertainties.
_NO_CONDITION = re.compile(
    r"^(sweep|date|(test.)?day|time|point|scans?|first_scan|steady|rejected|simulated|model|direction|repeat)\b"
    r"|flag|comment|note|remark|uncertain|error|(^|[_ (])u($|[_ (])",
    re.IGNORECASE,
)
_FEWEST_POINTS = 3
_MOST_LISTED = 8


def find_column(cells: Cells, name: str) -> str | None:
    """The heading that answers to a name, with or without its unit."""
    if name in cells:
        return name
    found = find_headings(parse_headings(list(cells)), name, tuple(Dimension))
    return list(cells)[found[0].index] if found else None


def labels_in(cells: Cells, name: str, place: str) -> list[str]:
    """Each row's value in that column. Spellings of one value, such as 1 and 1.0, all become the first."""
    if (heading := find_column(cells, name)) is None:
        columns = list_headings(parse_headings(list(cells)))
        raise NoSuchLabel(f'{place}: there is no column "{name}". The columns are {columns}.')
    spellings: dict[str | float, str] = {}
    return [spellings.setdefault(_meaning(cell), cell) for cell in filled_down(cells[heading])]


def rows_matching(cells: Cells, where: Where, place: str) -> np.ndarray:
    wanted: dict[str, set[str | float]] = {}
    for name, value in where:
        labels = labels_in(cells, name, place)
        if _meaning(value) not in map(_meaning, labels):
            raise InputError(f'{place}: no row has "{value}" under "{name}". It has {listed(labels)}.')
        wanted.setdefault(find_column(cells, name) or name, set()).add(_meaning(value))
    matches = [
        [_meaning(label) in values for label in labels_in(cells, name, place)]
        for name, values in wanted.items()
    ]
    if not (rows := np.all(matches, axis=0)).any():
        raise InputError(f"{place}: no row has {' and '.join(f'{name}={value}' for name, value in where)}.")
    return rows


def listed(labels: Sequence[str]) -> str:
    values = [f'"{label[:40]}"' for label in dict.fromkeys(labels)]
    more = f" and {len(values) - _MOST_LISTED} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(values[:_MOST_LISTED]) + more


def curve_columns(cells: Cells, settings: np.ndarray) -> list[str]:
    """The headings under which two values or more each have a curve of their own.

    Args:
        cells: The columns to consider.
        settings: What is stepped along a curve, such as each row's heat flux.
    """
    found = []
    for heading in (heading for heading in cells if not _NO_CONDITION.search(heading)):
        labels = labels_in(cells, heading, "")
        values, which, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        curves = [settings[which == index] for index in np.flatnonzero(sizes >= _FEWEST_POINTS)]
        if len(curves) < 2 or 2 * sum(map(len, curves)) < len(labels):
            continue
        if all(isinstance(_meaning(value), float) for value in values if value):
            # A reading takes many values. A set point, or the power, goes with the setting and has no curve.
            spans = sorted((each.min(), each.max()) for each in curves if each.max() > 1.2 * each.min())
            is_reading = (
                sum(one != other for one, other in pairwise(labels)) > 3 * len(values)
                and sizes.min() < _FEWEST_POINTS
            )
            if is_reading or not any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
                continue
        found.append(heading)
    return found


def _meaning(cell: str) -> str | float:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return " ".join(cell.split()).casefold()
    return number if np.isfinite(number) else cell


def filled_down(cells: Sequence[str]) -> Sequence[str]:
    """A label that stands only in the first row of its curve, as in merged cells, holds for the rest."""
    filled = [cell for cell in cells if cell]
    if cells[0] and len(set(filled)) == len(filled) and not any(map(all, pairwise(cells))):
        return [filled[count - 1] for count in accumulate(int(bool(cell)) for cell in cells)]
    return cells
