"""Appends to a run so that nothing acknowledged is lost to a kill, a refused write or another program."""

import contextlib
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from daq.files.durable import flush_to_disk, swap_in
from daq.files.new import check_new_path
from daq.runfile.building import (
    StorageError,
    built,
    cause_of,
    copy_the_rest,
    free_name,
    in_blocks,
    partial_of,
    replacing,
    require_room,
    rewrite,
)
from daq.runfile.header import Header
from daq.runfile.layout import Event, event_rows, sealed, without_checksums
from daq.runfile.live import LiveFile, SpoiltFile
from daq.runfile.lock import WriterLock
from daq.runfile.view import DAMAGE, open_hdf5

SYNC_INTERVAL_S = 0.5
#: How long rows are held in memory while the file refuses them.
PATIENCE_S = 30.0
_MOST_ROWS_HELD = 50_000
#: A program that keeps swapping its copy in gets the name in the end.
_MOST_RESTORATIONS = 3


class RunWriter:
    """Holds a run's lock and appends to it. Make one with `create` or `reopen`.

    A thread of its own syncs the file, retries refused rows and sees that the file is still the run's, so
    that a slow disk delays no scan and no interlock.
    """

    def __init__(self, path: Path, header: Header, lock: WriterLock) -> None:
        #: Where the run is, which changes if it is moved or has to go on under another name.
        self.path = path
        self._real_path, self._header, self._lock = path.resolve(), header, lock
        self._file = _opened_patiently(path)
        self._counts = {name: table.length for name, table in self._file.tables.items()}
        self._notices: queue.SimpleQueue[str] = queue.SimpleQueue()
        #: Guards the file and the rows held, except while `_spoilt`, when only the keeper touches the file.
        self._turn = threading.Lock()
        self._held: deque[tuple[str, bytes]] = deque()
        self._refused_since: float | None = None
        self._refusal = ""
        #: What has happened to the file, if the rows need a new one.
        self._spoilt = ""
        self._restorations, self._has_lock = 0, True
        self._synced: list[int] = []
        self._trouble: StorageError | None = None
        self._closing = threading.Event()
        self.tend()
        self._keeper = threading.Thread(target=self._keep, name="run file", daemon=True)
        self._keeper.start()

    @classmethod
    def create(cls, path: Path, header: Header) -> "RunWriter":
        def prepare() -> Header:
            check_new_path(path)
            require_room(path)
            with replacing(path) as partial, built(partial, header, live=True):
                return header

        check_new_path(path)
        return cls._locked(path, prepare)

    @classmethod
    def reopen(cls, path: Path) -> "RunWriter":
        return cls._locked(path, lambda: rewrite(path, live=True).header)

    @classmethod
    def _locked(cls, path: Path, prepare: Callable[[], Header]) -> "RunWriter":
        lock = WriterLock(path)
        try:
            return cls(path, prepare(), lock)
        except BaseException:
            lock.release()
            raise

    @property
    def scan_count(self) -> int:
        """Those held in memory included."""
        return self._counts["scans"]

    @property
    def stored_scans(self) -> int:
        """These survive a kill."""
        return self._file.tables["scans"].length

    def take_notices(self) -> list[str]:
        """What has befallen the file since the last call, for the operator and the log."""
        return [self._notices.get() for _ in range(self._notices.qsize())]

    def append_scan(self, time_s: float, values: Sequence[float], faults: Sequence[int]) -> np.ndarray:
        """Returns the row. Unless the file refuses it for now, `stored_scans` counts it."""
        if self._trouble:
            raise self._trouble
        row = np.array([(self.scan_count, time_s, *values, *faults, 0, 1)], self._file.tables["scans"].row)
        self._append("scans", sealed(row))
        return without_checksums(row)

    def append_event(self, event: Event) -> None:
        self._append("events", event_rows(event, self._counts["events"]))

    def _append(self, table: str, rows: np.ndarray) -> None:
        with self._turn:
            if len(self._held) >= _MOST_ROWS_HELD:
                self._give_up()
            self._held.extend((table, rows[index : index + 1].tobytes()) for index in range(len(rows)))
            self._counts[table] += len(rows)
            if self._refused_since is None:
                self._write_held()
            if self._trouble and self._held:
                raise self._trouble

    def _write_held(self) -> None:
        try:
            while self._held and not self._spoilt:
                table, row = self._held[0]
                self._file.tables[table].append(row)
                self._held.popleft()
        except OSError as error:
            self._refused(error)

    def _refused(self, error: Exception) -> None:
        self._refusal = cause_of(error)
        if isinstance(error, SpoiltFile):
            self._spoilt = f"A write to the run file failed ({self._refusal})."
        if self._refused_since is None:
            self._refused_since = time.monotonic()
            self._notices.put(
                f"{self.path} cannot be written ({self._refusal}). "
                f"Scans are held in memory and tried again for {PATIENCE_S:.0f} s."
            )

    def _give_up(self) -> None:
        self._trouble = self._trouble or StorageError(
            f"{self.path}: writing failed ({self._refusal}), and went on failing. Earlier scans are kept."
        )

    # The keeper's work.

    def _keep(self) -> None:
        while not (self._closing.wait(SYNC_INTERVAL_S) or self._trouble):
            self.tend()

    def tend(self) -> None:
        """One round of the keeper's. If all is well, every row so far is on the disk afterwards."""
        overdue = self._refused_since is not None and time.monotonic() - self._refused_since > PATIENCE_S
        try:
            if overdue and not self._spoilt:
                self._spoilt = f"The run file refused every write for {PATIENCE_S:.0f} s ({self._refusal})."
            if self._file.stream.closed:  # A new file could not be put in its place.
                return
            self._look_at_the_file()
            if self._spoilt:
                self._make_new_file()
            with self._turn:
                self._write_held()
            self._sync()
            require_room(self._real_path)
            with self._turn:
                self._write_held()
                if self._refused_since is not None and not (self._held or self._spoilt):
                    self._refused_since = None
                    self._notices.put(f"{self.path} is being written again. No scan was lost.")
        except StorageError as error:
            self._trouble = self._trouble or error
        except (OSError, RuntimeError) as error:
            with self._turn:
                self._refused(error)
        if overdue and self._refused_since is not None:
            self._give_up()

    def _look_at_the_file(self) -> None:
        spoilt = ""
        if not self._file.is_at(self._real_path):
            if self._real_path.exists():
                spoilt = "Another program replaced the run file."
            elif moved := self._file.whereabouts():
                self.path = self._real_path = moved
                self._notices.put(f"The run file was moved. Recording goes on in {moved}.")
            else:
                spoilt = "The run file was deleted or moved away."
        self._has_lock = self._lock.follow(self._real_path)
        with self._turn:
            if not (self._spoilt or spoilt or all(table.is_intact() for table in self._file.tables.values())):
                spoilt = "Another program overwrote the run file."
            self._spoilt = self._spoilt or spoilt

    def _sync(self) -> None:
        tables = self._file.tables.values()
        with self._turn:
            lengths = [table.length for table in tables]
            if lengths == self._synced or self._spoilt:
                return
            for table in tables:
                table.spare.sync_begins()
        try:
            flush_to_disk(self._file.stream.fileno())
        except OSError as error:  # The system may have dropped the pages, and would not say so twice.
            raise SpoiltFile(*error.args) from error
        with self._turn:
            self._synced = lengths
            for table in tables:
                table.spare.sync_ended()

    def _make_new_file(self) -> None:
        """With every row so far, read through the descriptor that is still open."""
        old, folder = self._file, next(folder for folder in self._real_path.parents if folder.is_dir())
        path = folder / self._real_path.name
        require_room(path, os.fstat(old.stream.fileno()).st_size)
        rows = {name: in_blocks(table.rows, table.length) for name, table in old.tables.items()}
        with partial_of(path, ".live.partial") as partial:
            with (
                built(partial, self._header, rows["scans"], rows["events"], live=True) as new,
                contextlib.suppress(*DAMAGE),
                open_hdf5(old.stream, any_length=True) as readable,
            ):
                copy_the_rest(readable, new)
            with partial.open("r+b") as stream:
                flush_to_disk(stream.fileno())
            is_anothers = path.exists() and not old.is_at(path)
            old.abandon()  # Windows replaces no open file.
            try:
                notice = self._put_in_place(partial, path, is_anothers)
            except OSError as error:
                raise StorageError(f"{path}: writing failed ({cause_of(error)}). {self._spoilt}") from None
        self._lock.follow(self._real_path)
        self._file, self._synced = _opened_patiently(self._real_path), []
        with self._turn:
            cause, self._spoilt = self._spoilt, ""
            self._write_held()
            if not self._held or self._real_path != path:
                self._notices.put(f"{cause} {notice}")

    def _put_in_place(self, partial: Path, path: Path, is_anothers: bool) -> str:
        """Under the run's own name if that can be had, and else beside it. No other file is overwritten."""
        aside = ""
        with contextlib.suppress(OSError):
            if is_anothers and self._has_lock and self._restorations < _MOST_RESTORATIONS:
                self._restorations += 1
                aside = f" What was put in its place is kept as {path.rename(free_name(path, 'replaced'))}."
            if aside or not is_anothers:
                swap_in(partial, path)
        if partial.exists():
            aside += f" {path} is not the whole run."
            swap_in(partial, path := free_name(path, "whole"))
        if path != self._real_path:
            self.path = self._real_path = path
        return f"Every scan has been written afresh to {self.path}, and recording goes on there.{aside}"

    def close(self) -> None:
        """Raises StorageError if rows are still held once its patience is spent."""
        self._closing.set()
        self._keeper.join()
        try:
            # Synced before HDF5 marks it as closed, since nothing is salvaged unasked from a closed file.
            self.tend()
            while self._refused_since is not None and not self._trouble:
                time.sleep(SYNC_INTERVAL_S)
                self.tend()
            if self._held or self._spoilt:
                self._give_up()
                assert self._trouble
                raise self._trouble
            with contextlib.suppress(
                OSError, RuntimeError
            ):  # Every row is stored, and boilbench reads it so.
                self._file.close()
        finally:
            self._file.abandon()
            self._lock.release()


def _opened_patiently(path: Path) -> LiveFile:
    """A virus scanner may have the new file locked for a while."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            return LiveFile(path)
        except OSError as error:
            if time.monotonic() > deadline:
                raise StorageError(f"{path}: cannot be opened for writing ({cause_of(error)}).") from None
            time.sleep(0.1)
