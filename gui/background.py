"""Runs slow work off the window's thread, and hands the result back to it."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from shiboken6 import isValid

Result = TypeVar("Result")
_this_thread = threading.local()


@dataclass(eq=False)
class _Job:
    key: tuple[int, str]
    owner: QObject
    work: Callable[[], Any]
    then: Callable[[Any], object]
    failed: Callable[[Exception], object] | None
    doing: str


class Background(QObject):
    """Of one owner's jobs under one name, one runs at a time and only the newest waits."""

    #: What the user is waiting for; empty when that is nothing.
    busy = Signal(str)
    #: An error that its job had no handler for.
    failed = Signal(object)
    #: The warnings that a job gave.
    warned = Signal(str)
    _finished = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(2, "dashboard")
        self._running: dict[tuple[int, str], _Job] = {}
        self._waiting: dict[tuple[int, str], _Job] = {}
        self._closed = False
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def idle(self) -> bool:
        return not self._running

    def run(
        self,
        owner: QObject,
        name: str,
        work: Callable[[], Result],
        then: Callable[[Result], object],
        *,
        failed: Callable[[Exception], object] | None = None,
        doing: str = "",
    ) -> None:
        """`work` must touch no widget. `then` is not called if the owner has been deleted meanwhile."""
        job = _Job((id(owner), name), owner, work, then, failed, doing)
        if job.key in self._running:
            self._waiting[job.key] = job
        elif not self._closed:
            self._start(job)

    def close(self) -> None:
        """Lets a file that is being written be finished."""
        self._closed = True
        self._pool.shutdown(cancel_futures=True)

    def _start(self, job: _Job) -> None:
        self._running[job.key] = job
        self._pool.submit(self._work, job)
        self._announce()

    def _announce(self) -> None:
        self.busy.emit(next((job.doing for job in self._running.values() if job.doing), ""))

    def _work(self, job: _Job) -> None:
        _this_thread.warnings = []
        try:
            self._finished.emit(job, [job.work()], None)
            if unclaimed := claim_warnings():
                self.warned.emit(" ".join(unclaimed))
        except Exception as error:  # The thread's top.
            self._finished.emit(job, None, error)

    def _deliver(self, job: _Job, boxed: list[Any], error: Exception | None) -> None:
        del self._running[job.key]
        if self._closed:
            return
        if waiting := self._waiting.pop(job.key, None):
            self._start(waiting)
        self._announce()
        if isValid(job.owner):
            if error is None:
                job.then(boxed[0])
            else:
                (job.failed or self.failed.emit)(error)


def hold_warning(text: str) -> bool:
    """Keeps a warning for the job that this thread is running. Returns whether there is one."""
    if (held := getattr(_this_thread, "warnings", None)) is not None:
        held.append(text)
    return held is not None


def claim_warnings() -> list[str]:
    """For a job that shows its warnings itself. Those that no job claims go to `Background.warned`."""
    held, _this_thread.warnings = _this_thread.warnings, []
    return [f"{text[:1].upper()}{text[1:].rstrip('.')}." for text in dict.fromkeys(held)]
