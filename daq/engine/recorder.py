"""Stores scans and events, reduces them as reprocessing would, and tells the watchers."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from daq.config.plan import Plan
from daq.engine.messages import Message, Point, Scan
from daq.engine.procedure import Step
from daq.processing.runs import PointBook, Processing
from daq.runfile.layout import Event
from daq.runfile.reader import RunFile
from daq.runfile.writer import RunWriter
from drivers.base import Reading
from reduction.flags import Flag
from reduction.table import Row, numbers_of, row_of, table_of, with_state

_SPARE_SCANS = 2000


class Recorder:
    def __init__(
        self, writer: RunWriter, processing: Processing, plan: Plan, publish: Callable[[Message], None]
    ):
        self._writer, self._processing, self._publish = writer, processing, publish
        longest = max(plan.steps.scans_per_point, round(plan.fluorescence.follow_s / plan.scan_period_s))
        self._recent: deque[np.ndarray] = deque(maxlen=longest + _SPARE_SCANS)
        self._book = PointBook(processing)
        self._trends = processing.trends()

    def catch_up(self, run: RunFile) -> None:
        """Take over the points and exclusions of a run that is being resumed."""
        self._trends = self._processing.trends(run, run.scan_count)
        for event in run.events:
            self._book.take(event, run.scans)

    @property
    def excluded(self) -> frozenset[str]:
        return self._book.excluded

    @property
    def scan_count(self) -> int:
        return self._writer.scan_count

    @property
    def point_count(self) -> int:
        return len(self._book.rows)

    def scan(self, time_s: float, readings: Sequence[Reading], replied_at: float) -> Scan:
        raw = self._writer.append_scan(
            time_s, [r.value for r in readings], [r.stored_fault for r in readings]
        )
        self._recent.append(raw)
        measured = self._trends.follow(self._processing.measure(raw))
        results = row_of(self._processing.reduce_scans(measured, self.excluded), 0)
        values = {name: float(column[0]) for name, column in measured.values.items()} | numbers_of(results)
        stored = self._writer.stored_scans == self.scan_count
        scan = Scan(self.scan_count, time_s, raw, values, results, replied_at, stored)
        self._publish(scan)
        return scan

    def log(self, time_s: float, kind: str, text: str, **data: Any) -> None:
        event = Event(time_s, self.scan_count, kind, text, data)
        try:
            self._writer.append_event(event)
        finally:
            self._publish(event)
        for point in self._book.take(event, self._rows):
            self._publish(Point(row_of(with_state(table_of([point])), 0)))

    def preview(self, first: int) -> Row:
        """The point that the scans from `first` on would make."""
        return self._processing.reduce_point(self._rows(first, self.scan_count), self.excluded)

    def point(
        self, time_s: float, first: int, index: int, step: Step, flags: Sequence[Flag], planned: bool
    ) -> None:
        first = max(first, self.scan_count - len(self._recent))
        self.log(
            time_s,
            "point",
            f"Point {self.point_count + 1}: {step.label}",
            first=first,
            step=index + 1,
            targets=dict(step.targets),
            flags=[flag.text for flag in flags],
            flag_kinds=[flag.kind for flag in flags],
            planned=planned,
        )

    def _rows(self, start: int, stop: int) -> np.ndarray:
        oldest = self.scan_count - len(self._recent)
        rows = [self._recent[index - oldest] for index in range(max(start, oldest), stop)]
        return np.frombuffer(b"".join(row.tobytes() for row in rows), dtype=self._recent[-1].dtype)

    def close(self) -> None:
        self._writer.close()
