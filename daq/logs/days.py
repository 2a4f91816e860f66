"""The test day of each row of a table, from a column of dates in any spelling."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from daq.logs.times import DAY_S, ORDERS, SHEET_EPOCH, date_readings, split_stamp

#: A row that follows another sooner than this is of the same test, though midnight has come between.
_SAME_TEST_S = 3 * 3600.0
_UNIX_EPOCH = date(1970, 1, 1)


class _Stamp(NamedTuple):
    text: str
    #: The day's number under each order in which the text is a date.
    readings: dict[str, int]
    #: Since midnight; NaN if the cell has no time.
    seconds: float


def days_in(cells: Sequence[str]) -> list[str]:
    """Year-month-day where that is certain, and else the cell without its time. Empty where there is none."""
    stamps = {cell: _stamp(cell.strip()) for cell in cells}
    dated = {cell: stamp for cell, stamp in stamps.items() if stamp.readings}
    days = {cell: stamp.text for cell, stamp in stamps.items()}
    orders = [order for order in ORDERS if all(order in stamp.readings for stamp in dated.values())]
    if dated and orders:
        numbers = [{cell: stamp.readings[order] for cell, stamp in dated.items()} for order in orders]
        if all(each == numbers[0] for each in numbers):
            days |= {cell: date.fromordinal(number).isoformat() for cell, number in numbers[0].items()}
        # Under a wrong order midnight is a leap of a month, so the closest dates are the likeliest.
        closest = min(numbers, key=lambda each: max(each.values()) - min(each.values()))
        times = {cell: DAY_S * closest[cell] + stamp.seconds for cell, stamp in dated.items()}
        timed = sorted((time, cell) for cell, time in times.items() if math.isfinite(time))
        for (before, earlier), (time, cell) in pairwise(timed):
            if time - before < _SAME_TEST_S:
                days[cell] = days[earlier]
    return [days[cell] for cell in cells]


def is_iso_date(day: object) -> bool:
    try:
        date.fromisoformat(str(day))
    except ValueError:
        return False
    return True


def _stamp(cell: str) -> _Stamp:
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        number = math.nan
    # A spreadsheet's days, or seconds or milliseconds since 1970.
    counts = (
        (SHEET_EPOCH, 1.0, 3e4, 7e4),
        (_UNIX_EPOCH, DAY_S, 1e9, 3e9),
        (_UNIX_EPOCH, 1e3 * DAY_S, 1e12, 3e12),
    )
    for epoch, per_day, least, most in counts:
        if least < number < most:
            day, part = divmod(number / per_day, 1)
            return _Stamp(cell, dict.fromkeys(ORDERS, epoch.toordinal() + int(day)), DAY_S * part)
    text, seconds, _ = split_stamp(cell[:80]) or (cell, math.nan, DAY_S)
    text = text.strip(" T,_-")
    return _Stamp(text, date_readings(text), seconds)
