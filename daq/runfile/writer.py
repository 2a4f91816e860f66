"""Appends to a run so that a kill at any moment loses nothing that was acknowledged."""

import contextlib
import os
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import h5py
import numpy as np

from daq.errors import InputError
from daq.files.new import check_new_path
from daq.runfile.header import Header, write_header
from daq.runfile.layout import EVENT_ROW, Event, event_rows, sealed, stored_scan_row, without_checksums
from daq.runfile.lock import WriterLock
from daq.runfile.reader import BLOCK_SCANS, RunFile
from drivers.base import Fault

SYNC_INTERVAL_S = 0.5
#: HDF5 can crash on a full disk, so stop while there is still room to close the file.
RESERVE_BYTES = 2_000_000
# The oldest layout with SWMR: the one that the most MATLAB and HDFView releases can read.
_HDF5_VERSION = ("v110", "v110")


class StorageError(InputError):
    """The run cannot take more data. What was stored stays."""


def _require_room(path: Path, extra_bytes: int = 0) -> None:
    free = shutil.disk_usage(path.parent).free
    if free < RESERVE_BYTES + extra_bytes:
        raise StorageError(f"{path}: the disk is full ({free / 1e6:.1f} MB free). Make room on it.")


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[h5py.File]:
    """Build a file beside `path` and swap it in whole, so that a kill leaves the old one or the new one."""
    path = path.resolve()
    partial = path.with_name(path.name + ".partial")
    try:
        with h5py.File(partial, "w", libver=_HDF5_VERSION) as file:
            yield file
        with partial.open("r+b") as stream:
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, partial)
        _swap(partial, path)
    except (OSError, RuntimeError) as error:
        raise StorageError(f"{path}: could not be written ({_cause(error)}). Nothing was changed.") from None
    finally:
        partial.unlink(missing_ok=True)


def _swap(partial: Path, path: Path) -> None:
    """Windows refuses while a follower or a virus scanner has either file open, which soon passes."""
    for _ in range(40):
        with contextlib.suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(0.05)
    partial.replace(path)


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else str(error).splitlines()[0][:200]


def _lay_out(file: h5py.File, header: Header) -> None:
    write_header(file, header)
    scans = file.create_dataset(
        "scans", (0,), stored_scan_row(header.channels), maxshape=(None,), chunks=(64,)
    )
    units = [channel.unit for channel in header.channels]
    scans.attrs["units"] = ["1", "s", *units, *["1"] * len(units), "1", "1"]
    scans.attrs["fault_codes"] = ", ".join(f"{fault.value} = {fault.reason}" for fault in Fault)
    events = file.create_dataset("events", (0,), EVENT_ROW, maxshape=(None,), chunks=(32,))
    events.attrs["units"] = ["1", "s", "1", "text", "text", "JSON", "1", "1", "1"]
    file.create_group("analyses", track_order=True)


def rewrite(path: Path, amend: Callable[[h5py.File], None] | None = None) -> None:
    """Replace the run by a cleanly closed copy with the same readings. The caller holds its lock."""
    # Swapping a copy in would get round the protection.
    if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(f"{path}: it is read-only, so it is left as it is. Use a writable copy.")
    _require_room(path, path.stat().st_size)
    with _replacing(path) as new, RunFile(path) as old:
        _lay_out(new, old.header)
        scans, events = new["scans"], new["events"]
        # Row for row, so that damage stays as evident as it was, and no worse.
        scans.resize((old.scan_count,))
        for start in range(0, old.scan_count, BLOCK_SCANS):
            block = slice(start, min(start + BLOCK_SCANS, old.scan_count))
            scans[block] = old.file["scans"][block]
        rows = old.event_rows()
        events.resize(rows.shape)
        events[:] = rows
        _copy_the_rest(old.file, new)
        if amend:
            amend(new)


def _copy_the_rest(old: h5py.Group | h5py.Dataset, new: h5py.Group | h5py.Dataset) -> None:
    """Saved analyses, and whatever a user added with other tools."""
    for name in set(old.attrs) - set(new.attrs):
        new.attrs[name] = old.attrs[name]
    if isinstance(old, h5py.Group):
        for name in old:
            if name in new:
                _copy_the_rest(old[name], new[name])
            else:
                old.copy(name, new)


def recover(path: Path) -> bool:
    """Make a killed run readable by any HDF5 program. Returns whether it needed that."""
    with RunFile(path) as run:
        needed = not run.closed_cleanly or run.scan_count != len(run.file["scans"])
    if needed:
        lock = WriterLock(path)
        try:
            rewrite(path)
        finally:
            lock.release()
    return needed


class _Appender:
    """Appends by writing the last chunk whole. Its earlier rows get the very bytes that they already hold.

    An ordinary write would spend ten times as long matching the row's many fields against the file's.
    """

    def __init__(self, dataset: h5py.Dataset) -> None:
        self._id = dataset.id
        self.length = len(dataset)
        self._chunk = np.zeros(dataset.chunks, dataset.dtype)
        filled = self.length % len(self._chunk)
        self._chunk[:filled] = dataset[self.length - filled :]
        self._bytes = self._chunk.view(np.uint8).reshape(len(self._chunk), -1)

    def append(self, rows: np.ndarray) -> None:
        for row in rows.view(np.uint8).reshape(len(rows), -1):
            place = self.length % len(self._chunk)
            if place == 0:
                self._bytes[:] = 0
            self._bytes[place] = row
            self._id.set_extent((self.length + 1,))
            self._id.write_direct_chunk((self.length - place,), self._bytes)
            self._id.flush()
            self.length += 1


class RunWriter:
    """Holds a run's lock and appends to it. Make one with `create` or `reopen`."""

    def __init__(self, path: Path, lock: WriterLock) -> None:
        self.path = path
        self._lock = lock
        self._file = self._open_for_appending(path)
        self._scans, self._events = _Appender(self._file["scans"]), _Appender(self._file["events"])
        self._row = self._file["scans"].dtype
        self._trouble: StorageError | None = None
        self._broken = False
        self._stream = path.open("r+b", buffering=0)
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._keep_synced, name="run file sync", daemon=True)
        self._syncer.start()

    @classmethod
    def create(cls, path: Path, header: Header) -> "RunWriter":
        def prepare() -> None:
            check_new_path(path)
            _require_room(path)
            with _replacing(path) as file:
                _lay_out(file, header)

        check_new_path(path)
        return cls._locked(path, prepare)

    @classmethod
    def reopen(cls, path: Path) -> "RunWriter":
        return cls._locked(path, lambda: rewrite(path))

    @classmethod
    def _locked(cls, path: Path, prepare: Callable[[], None]) -> "RunWriter":
        lock = WriterLock(path)
        try:
            prepare()
            return cls(path, lock)
        except BaseException:
            lock.release()
            raise

    @staticmethod
    def _open_for_appending(path: Path) -> h5py.File:
        """In SWMR mode from the first byte: a kill before h5py's later switch would leave it unopenable."""
        access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
        access.set_libver_bounds(h5py.h5f.LIBVER_V110, h5py.h5f.LIBVER_V110)
        flags = h5py.h5f.ACC_RDWR | h5py.h5f.ACC_SWMR_WRITE
        deadline = time.monotonic() + 5
        while True:
            try:
                return h5py.File(h5py.h5f.open(os.fsencode(path), flags, fapl=access))
            except OSError as error:
                # A follower may have the new file open for a moment.
                if time.monotonic() > deadline:
                    raise StorageError(f"{path}: cannot be opened for writing ({_cause(error)}).") from None
                time.sleep(0.02)

    @property
    def scan_count(self) -> int:
        return self._scans.length

    def append_scan(self, time_s: float, values: Sequence[float], faults: Sequence[int]) -> np.ndarray:
        """Returns the stored row, which from then on survives a kill."""
        if self._trouble:
            raise self._trouble
        row = np.array([(self.scan_count, time_s, *values, *faults, 0, 1)], dtype=self._row)
        self._append(self._scans, sealed(row))
        return without_checksums(row)

    def append_event(self, event: Event) -> None:
        self._append(self._events, event_rows(event, self._events.length))

    def _append(self, table: _Appender, rows: np.ndarray) -> None:
        if not self._broken:
            try:
                table.append(rows)
                return
            except (OSError, RuntimeError) as error:
                self._broken = True
                self._trouble = self._write_failed(error)
        assert self._trouble
        raise self._trouble

    def _write_failed(self, error: Exception) -> StorageError:
        return StorageError(f"{self.path}: writing failed ({_cause(error)}). The scans before it are kept.")

    def _keep_synced(self) -> None:
        """Its own thread, so that a slow disk delays no scan and no interlock."""
        try:
            with self._stream as stream:
                synced = None
                while True:
                    closing = self._closing.wait(SYNC_INTERVAL_S)
                    lengths = (self._scans.length, self._events.length)
                    if lengths != synced or closing:
                        os.fsync(stream.fileno())
                        synced = lengths
                    if closing:
                        return
                    if not (os.fstat(stream.fileno()).st_nlink or self.path.exists()):
                        raise StorageError(f"{self.path}: it was deleted or moved away during the test.")
                    _require_room(self.path)
        except StorageError as error:
            self._trouble = error
        except OSError as error:
            self._trouble = self._write_failed(error)

    def close(self) -> None:
        try:
            if self._broken:
                # Closing would write more, and mark the file as whole. Left as if killed, it stays readable.
                with open(os.devnull, "r+b") as nowhere:  # noqa: PTH123
                    os.dup2(nowhere.fileno(), self._file.id.get_vfd_handle())
            self._file.close()
        except (OSError, RuntimeError) as error:
            if not self._broken:
                raise self._write_failed(error) from None
        finally:
            self._closing.set()
            self._syncer.join()
            self._lock.release()
