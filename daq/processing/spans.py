"""Which rows of a log make each of its points: the plateaus found, and what the user made of them."""

import warnings
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from daq.errors import NoPlateau
from daq.logs.edits import PlateauEdit
from daq.logs.plateaus import FEWEST_ROWS, Results, find_plateaus, is_brief_but_steady
from daq.logs.read import Log, LogPart
from daq.logs.settings import LogSettings


class Span(NamedTuple):
    first: int
    stop: int
    #: "brief" is a whole file that is steady but shorter than a plateau, and "last" is a file's last rows.
    kind: Literal["found", "brief", "added", "trimmed", "last", "ramp"] = "found"

    def shared_rows(self, first: int, stop: int) -> int:
        return max(min(self.stop, stop) - max(self.first, first), 0)


def found_spans(log: Log, settings: LogSettings, results: Results, left_out: Collection[str]) -> list[Span]:
    """Raises NoPlateau if there is none."""
    if not log.joined:
        if is_brief_but_steady(log, settings):
            return [Span(0, len(log), "brief")]
        return [Span(*rows) for rows in find_plateaus(log, settings, results, left_out)]
    failure, spans = None, []
    try:
        spans = [Span(*rows) for rows in find_plateaus(log, settings, results, left_out)]
    except NoPlateau as error:
        failure = error
    # A logger that starts a file for each heat flux may leave no gap between them.
    for part in unused_parts(log, spans):
        if not any(_runs_on(log, row, settings) for row in (part.first, part.stop)):
            try:
                own = found_spans(log.excerpt(part.first, part.stop), settings, results, left_out)
            except NoPlateau:
                continue
            spans += [Span(part.first + first, part.first + stop, kind) for first, stop, kind in own]
    if failure and not spans:
        raise failure
    return sorted(spans)


def unused_parts(log: Log, spans: Sequence[Span]) -> list[LogPart]:
    return [part for part in log.parts if not any(span.shared_rows(part.first, part.stop) for span in spans)]


def _runs_on(log: Log, row: int, settings: LogSettings) -> bool:
    """Whether the readings pass this row without a step."""
    if not 0 < row < len(log):
        return False
    around = log.excerpt(max(row - FEWEST_ROWS, 0), row + FEWEST_ROWS)
    return is_brief_but_steady(around, settings)


def edited_spans(spans: Sequence[Span], edits: Sequence[PlateauEdit], log: Log) -> list[Span]:
    """An added plateau takes the place of any that shares a row with it, so no row counts twice."""
    spans = list(spans)
    for edit in edits:
        first, stop = edit.rows(log)
        touched = [span for span in spans if span.shared_rows(first, stop)]
        if edit.action == "remove":
            touched = [
                span
                for span in touched
                if 2 * span.shared_rows(first, stop) > min(span.stop - span.first, stop - first)
            ]
        spans = [span for span in spans if span not in touched]
        if edit.action == "add" and stop > first:
            spans.append(Span(first, stop, "added"))
        elif edit.action == "trim" and touched:
            for span in touched:
                kind = span.kind if span.kind in ("added", "brief") else "trimmed"
                spans.append(Span(max(span.first, first), min(span.stop, stop), kind))
        elif not touched:
            missing = "row" if edit.action == "add" else "plateau"
            warnings.warn(
                f'{log.path}: the edit "{edit.action}" from {edit.from_s:g} to {edit.to_s:g} s finds no '
                f"{missing} there, and does nothing.",
                stacklevel=2,
            )
    return sorted(spans)
