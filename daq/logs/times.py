"""A log's time: dates in any spelling, times of day and elapsed times, as seconds from its first row."""

import math
import re
import unicodedata
from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np

DAY_S = 86400.0
SHEET_EPOCH = datetime(1899, 12, 30)
# BenchLink writes milliseconds after a colon, and elapsed time as days:hours:minutes:seconds.
_CLOCK = re.compile(
    r"(?<![\d:])(?:(\d+):(?=\d\d:\d\d:\d\d[.,]))?(\d{1,4}):(\d\d)(?::(\d\d?))?(?:[.,:](\d+))?"
    r"\s*(?:([ap])\.? ?m\b\.?)?\s*(?:Z\b|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?(?![-/.\d]))?",
    re.IGNORECASE,
)
_SECONDS = re.compile(r"\d\d(?:\.\d{1,9})?")
_WITH_SECONDS = re.compile(rf"([^:]{{1,40}}:\d\d:)({_SECONDS.pattern})( [AP]M|Z|[-+]\d\d:\d\d|)")
_COMPACT = re.compile(r"(?<![\d.,])(\d{8})[T_ -]?(\d\d)(\d\d)(\d\d)(?!\d)")
_DOTTED = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)\.(\d\d)(?=([.,]\d+)?$)")
# English, German, French, Spanish, Italian, Portuguese and Dutch, by their first letters.
_MONTHS = [
    re.compile(starts)
    for starts in (
        *("jan|ene|gen", "fe[bv]", "ma[ae]?r|mrz|mrt", "a[pvb]r", "ma[yig]|mei", "jun|juin|giu"),
        *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[cktu]t", "nov", "de[cz]|dic"),
    )
]
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}


@dataclass(frozen=True)
class Timeline:
    """When each row was logged.

    Args:
        seconds: From the first row, never falling; None if the log does not say.
        start: The first row's date and time, if certain.
        joins: Rows at which the logged time started again.
        newest_first: The rows were in reverse order; `seconds` and `joins` are for the forward one.
        doubt: Why `seconds` is None, or what was assumed to get it.
        origin: The first row's time in seconds on the log's own clock, which the next file may carry on.
    """

    seconds: np.ndarray | None = None
    start: datetime | None = None
    joins: tuple[int, ...] = ()
    newest_first: bool = False
    doubt: str | None = None
    origin: float | None = None


def timeline_from(times: np.ndarray, *, epoch: datetime | None = None, doubt: str | None = None) -> Timeline:
    """From logged seconds after `epoch`, which may have holes, run backwards or start again."""
    known = np.isfinite(times)
    if known.sum() < max(len(times) / 2, 1):
        return Timeline(
            doubt="most of its times cannot be read. Set time_column or scan_interval_s under [log]"
        )
    rows = np.arange(len(times))
    times = np.interp(rows, rows[known], times[known])
    steps = np.diff(times)
    newest_first = bool((steps < 0).sum() > 10 * (steps > 0).sum() and (steps < 0).sum() > 1)
    if newest_first:
        times, steps = times[::-1], -steps[::-1]
    if len(steps) and ((steps < 0).sum() > len(steps) / 4 + 1 or not (steps > 0).any()):
        return Timeline(doubt="its times do not rise. Set time_column or scan_interval_s under [log]")
    joins = np.flatnonzero(steps < 0)
    if len(joins):
        steps[joins] = np.median(steps[steps > 0])
    start = None
    with suppress(OverflowError):
        start = epoch + timedelta(seconds=round(float(times[0]), 6)) if epoch else None
    seconds = np.concatenate([[0.0], np.cumsum(steps)]) if len(joins) else times - times[0]
    origin = float(times[0]) + (epoch.toordinal() * DAY_S if epoch else 0.0)
    return Timeline(seconds, start, tuple((joins + 1).tolist()), newest_first, doubt, origin)


def timeline_from_plain_numbers(times: np.ndarray, heading: str) -> Timeline:
    """From a time column that has no unit."""
    line = timeline_from(times)
    if line.seconds is None or len(times) < 2:
        return line
    step, size = np.median(np.diff(line.seconds)), np.nanmin(times)
    if 30_000 < size < 70_000 and step < 0.01:  # A spreadsheet's days since 1900.
        return timeline_from(times * DAY_S, epoch=SHEET_EPOCH)
    if 1e9 < size < 5e9:  # Seconds since 1970, or LabVIEW's since 1904.
        return line
    if 1e12 < size < 5e12:
        return timeline_from(times / 1e3)
    if 0.1 <= step <= 60:
        return timeline_from(
            times,
            doubt=f'"{heading}" has no unit and was taken as seconds. Set time_unit under [log] to be sure',
        )
    return Timeline(doubt=f'"{heading}" has no unit. Set time_unit = "s" (or "ms", "min", "h") under [log]')


def has_clock(cell: str) -> bool:
    return len(cell) < 80 and split_stamp(cell) is not None


def has_date(cell: str) -> bool:
    text = stamp[0] if (stamp := split_stamp(cell)) else cell
    return not re.fullmatch(r"[-+]?\d*[.,]?\d*e[-+]?\d+", text, re.IGNORECASE) and bool(date_readings(text))


def split_stamp(cell: str) -> tuple[str, float, float] | None:
    """The date as text, the time of day in seconds, and the period after which such a clock wraps."""
    match = _CLOCK.search(cell)
    if match is None:
        cell = _DOTTED.sub(r"\1:\2:\3", _COMPACT.sub(r"\1 \2:\3:\4", cell.strip(), count=1))
        if (match := _CLOCK.search(cell)) is None:
            return None
    days, hours, minutes, seconds, fraction, half, sign, zone_hours, zone_minutes = match.groups()
    rest = cell[: match.start()] + cell[match.end() :]
    part = float("." + fraction) if fraction else 0.0
    if seconds is None and fraction:  # Excel shows a time with fractions as minutes:seconds.
        return rest, int(hours) * 60 + int(minutes) + part, 3600.0
    hour = int(hours) % 12 + (12 if half in "pP" else 0) if half else int(hours)
    time = int(days or 0) * DAY_S + hour * 3600 + int(minutes) * 60 + int(seconds or 0) + part
    if sign:
        time -= int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return rest, time, DAY_S


def date_readings(text: str) -> dict[str, int]:
    """The day number under each order in which the text is a date."""
    plain = unicodedata.normalize("NFKD", text[:80]).encode("ascii", "ignore").decode().lower()
    numbers = re.findall(r"\d+", unicodedata.normalize("NFKC", text[:80]))
    # The last such word, as a weekday comes first and Spanish Tuesday is "mar".
    named = [n for word in re.findall("[a-z]{3,}", plain) for n, m in enumerate(_MONTHS, 1) if m.match(word)]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    candidates: dict[str, Sequence[str]] = {}
    if named and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        candidates = dict.fromkeys(ORDERS, (year, str(named[-1]), day))
    elif len(numbers) == 3 and len(numbers[0]) == 4:
        candidates = dict.fromkeys(ORDERS, numbers)
    elif len(numbers) == 3:
        candidates = {order: [numbers[place] for place in places] for order, places in ORDERS.items()}
    readings = {}
    for order, (year, month, day) in candidates.items():
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
            with suppress(ValueError):
                century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
                readings[order] = date(century + int(year), int(month), int(day)).toordinal()
    return readings


def _by_the_minute(cells: Sequence[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """The rows that begin a minute, and each row's seconds. None unless all are spelt alike."""
    text, parts = "".join(cells), _WITH_SECONDS.fullmatch(cells[0]) if cells else None
    if not (parts and text.isascii() and len(set(map(len, cells))) == 1):
        return None
    characters = np.frombuffer(text.encode("ascii"), np.uint8).reshape(len(cells), -1)
    start, stop = parts.span(2)
    digits = characters[:, start:stop] - np.uint8(ord("0"))
    if stop - start > 2:
        if (characters[:, start + 2] != ord(".")).any():
            return None
        digits = np.delete(digits, 2, axis=1)
    rest = np.delete(characters, np.s_[start:stop], axis=1)
    firsts = np.flatnonzero(np.append(True, (rest[1:] != rest[:-1]).any(axis=1)))
    if (digits > 9).any() or not all(_WITH_SECONDS.fullmatch(cells[row]) for row in firsts.tolist()):
        return None
    places = digits.shape[1]
    return firsts, digits @ 10.0 ** np.arange(places - 1, -1, -1) / 10.0 ** (places - 2)


@dataclass
class Stamps:
    """Collects dates and times, and decides between day and month only when it has seen them all."""

    _dates: dict[str, int] = field(default_factory=dict)
    _date_of_row: array = field(default_factory=lambda: array("i"))
    _times: array = field(default_factory=lambda: array("d"))
    _period: float = DAY_S

    def add(self, cells: Sequence[str]) -> None:
        if (minutes := _by_the_minute(cells)) is None:
            self._add_each(cells)
            return
        firsts, seconds = minutes
        done = len(self._times)
        self._add_each([cells[row] for row in firsts.tolist()])
        counts = np.diff(firsts, append=len(cells))
        days, starts = np.array(self._date_of_row[done:], np.intc), np.array(self._times[done:])
        times = np.repeat(np.round(starts - seconds[firsts]), counts) + seconds
        times[firsts] = starts
        self._date_of_row[done:] = array("i", np.repeat(days, counts).tobytes())
        self._times[done:] = array("d", times.tobytes())

    def _add_each(self, cells: Sequence[str]) -> None:
        before, after, day, start = "?", "", 0, math.nan
        for cell in cells:
            # Most rows differ from the last only in their seconds, and then the rest need not be read again.
            seconds = cell[len(before) : len(cell) - len(after)]
            if cell.startswith(before) and cell.endswith(after) and _SECONDS.fullmatch(seconds):
                time = start + float(seconds)
            else:
                stamp = split_stamp(cell[:80])
                # Excel writes midnight as the date alone.
                text, time, self._period = stamp or (
                    cell[:80],
                    0.0 if has_date(cell) else math.nan,
                    self._period,
                )
                day = self._dates.setdefault("" if math.isnan(time) else text, len(self._dates))
                parts = _WITH_SECONDS.fullmatch(cell) if stamp else None
                before, after, start = (
                    (parts[1], parts[3], round(time - float(parts[2]))) if parts else ("?", "", math.nan)
                )
            self._date_of_row.append(day)
            self._times.append(time)

    def timeline(self, order: str | None) -> Timeline:
        times = np.frombuffer(self._times)
        readings = [date_readings(text) for text in self._dates]
        dated = [(text, found) for text, found in zip(self._dates, readings, strict=True) if found]
        if not dated:
            return timeline_from(self._unwrapped(times))
        orders = [name for name in ORDERS if all(name in found for _, found in dated)]
        if order is not None and order not in orders:
            text = next(text for text, found in dated if order not in found)
            return Timeline(doubt=f'"{text.strip()}" is no {order} date. Change date_order under [log]')
        if not orders:
            return Timeline(doubt="its dates mix day first and month first. Set scan_interval_s under [log]")
        lines = {}
        for name in [order] if order else orders:
            first = dated[0][1][name]
            days = np.array([found.get(name, math.nan) - first for found in readings])
            seconds = days[np.frombuffer(self._date_of_row, dtype=np.intc)] * DAY_S + times
            lines[name] = timeline_from(seconds, epoch=datetime.fromordinal(first))
        return _agreed(lines, dated[0][0].strip())

    def _unwrapped(self, times: np.ndarray) -> np.ndarray:
        """Times of day carried on through midnight."""
        known = np.isfinite(times)
        if not known.any() or times[known].max() > self._period:
            return times
        times = times.copy()
        times[known] = np.unwrap(times[known], period=self._period, discont=0.9 * self._period)
        return times


def _agreed(lines: dict[str, Timeline], example: str) -> Timeline:
    """What the possible readings of the dates have in common."""
    usable = {order: (line, line.seconds) for order, line in lines.items() if line.seconds is not None}
    if not usable:
        return next(iter(lines.values()))
    first, seconds = next(iter(usable.values()))
    if all(np.allclose(other, seconds, rtol=0, atol=1e-6) for _, other in usable.values()):
        same_start = all(line.start == first.start for line, _ in usable.values())
        return first if same_start else replace(first, start=None)
    advice = "Set date_order = " + " or ".join(f'"{order}"' for order in usable) + " under [log]"
    # A log that runs through midnight jumps by a month or a year in all readings but one.
    unbroken = [order for order, (line, t) in usable.items() if not line.joins and np.diff(t).max() < 3600]
    if len(unbroken) == 1:
        line = lines[unbroken[0]]
        doubt = (
            f'"{example}" was read {unbroken[0]}, since only then do the times run on. {advice} to be sure'
        )
        return replace(line, doubt=doubt)
    return Timeline(
        newest_first=all(line.newest_first for line, _ in usable.values()),
        doubt=f'in "{example}" the day and the month could be either way round. {advice}',
    )
