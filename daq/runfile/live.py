"""One open run file that is being appended to."""

import contextlib
import os
import sys
from pathlib import Path
from typing import BinaryIO

import h5py
import numpy as np

from daq.runfile.layout import whole
from daq.runfile.spare import PAGE_BYTES, SpareRows, rows_at_risk, write_at
from daq.runfile.view import read_at

#: The newest rows stay in memory too, in case the file is overwritten: hours of them at one scan a second.
_REMEMBERED_BYTES = 2_000_000
_MACOS_GET_PATH = 50


class SpoiltFile(OSError):
    """HDF5 failed to write. Its state is unknown from then on, so the rows need a new file."""


class Appender:
    """Writes each row straight into its chunk, so that no other page of the table is put at risk.

    HDF5 only makes room for rows and publishes their count. Its own write would also spend ten times as long
    matching the row's many fields against the file's.
    """

    def __init__(self, file: h5py.File, name: str, stream: BinaryIO) -> None:
        dataset = file[name]
        self._id, self._stream, self.row, (self._chunk_rows,) = (
            dataset.id,
            stream,
            dataset.dtype,
            dataset.chunks,
        )
        self.length = self._checked = len(dataset)
        self._offsets: list[int] = []
        self._id.chunk_iter(lambda chunk: self._offsets.append(chunk.byte_offset))
        self._at_risk_bytes = rows_at_risk(self.row.itemsize) * self.row.itemsize
        self._remembered_bytes = (_REMEMBERED_BYTES // self.row.itemsize) * self.row.itemsize
        self._newest = self._on_disk(
            max(0, self.length - _REMEMBERED_BYTES // self.row.itemsize), self.length
        )
        self.spare = SpareRows(file, name, stream)
        self.spare.keep(bytes(self._newest[-self._at_risk_bytes :]))

    def append(self, row: bytes) -> None:
        """After an OSError that is no SpoiltFile, it may be tried again."""
        self.spare.keep((bytes(self._newest[-self._at_risk_bytes :]) + row)[-self._at_risk_bytes :])
        if place := self.length % self._chunk_rows:
            write_at(self._stream, self._offsets[-1] + place * len(row), row)
        try:
            self._id.set_extent((self.length + 1,))
            if not place:
                self._id.write_direct_chunk((self.length,), row.ljust(self._chunk_rows * len(row), b"\0"))
                self._offsets.append(self._id.get_chunk_info_by_coord((self.length,)).byte_offset)
            self._id.flush()
        except (OSError, RuntimeError) as error:
            number = getattr(error, "errno", None)
            raise (SpoiltFile(number, "") if number else SpoiltFile(str(error))) from error
        self.length += 1
        self._newest += row
        del self._newest[: -self._remembered_bytes]

    def _on_disk(self, start: int, stop: int) -> bytearray:
        content, size = bytearray(), self.row.itemsize
        while start < stop:
            chunk, place = divmod(start, self._chunk_rows)
            count = min(stop - start, self._chunk_rows - place)
            content += read_at(self._stream, self._offsets[chunk] + place * size, count * size)
            start += count
        return content

    @property
    def _oldest_remembered(self) -> int:
        return self.length - len(self._newest) // self.row.itemsize

    def _remembered(self, start: int, stop: int) -> bytearray:
        low, high = (max(0, end - self._oldest_remembered) * self.row.itemsize for end in (start, stop))
        return self._newest[low:high]

    def is_intact(self) -> bool:
        """Whether the file still has the rows added since the last call, and the one before them."""
        start, self._checked = max(self._checked - 1, self._oldest_remembered), self.length
        return self._on_disk(start, self.length) == self._remembered(start, self.length)

    def rows(self, start: int, stop: int) -> np.ndarray:
        """For a new file. They come by way of neither HDF5 nor the file's name."""
        older = self._on_disk(start, min(stop, self._oldest_remembered))
        rows = np.frombuffer(older + self._remembered(start, stop), self.row)
        rows[~whole(rows, start)] = np.zeros((), self.row)
        return rows


class LiveFile:
    def __init__(self, path: Path) -> None:
        with contextlib.ExitStack() as opened:
            self.stream = opened.enter_context(path.open("r+b", buffering=0))
            self._file = opened.enter_context(_open_for_appending(path))
            self.tables = {name: Appender(self._file, name, self.stream) for name in ("scans", "events")}
            self._identity = os.fstat(self.stream.fileno())
            # Some network and FUSE file systems give one file several identities.
            self._has_identity = os.path.samestat(self._identity, path.stat())
            opened.pop_all()

    def is_at(self, path: Path) -> bool:
        try:
            return os.path.samestat(self._identity, path.stat()) or not self._has_identity
        except (FileNotFoundError, NotADirectoryError):
            return False

    def whereabouts(self) -> Path | None:
        """Its name after a move. Windows lets nobody move an open file, or its folder."""
        descriptor = self.stream.fileno()
        with contextlib.suppress(OSError):
            if sys.platform == "darwin":
                import fcntl

                name = fcntl.fcntl(descriptor, _MACOS_GET_PATH, bytes(1024)).partition(b"\0")[0]
                path = Path(os.fsdecode(name))
            else:
                path = Path(f"/proc/self/fd/{descriptor}").readlink()
            return path if self.is_at(path) else None
        return None

    def close(self) -> None:
        with contextlib.closing(self.stream):
            self._file.close()

    def abandon(self) -> None:
        """Closing would write more, and mark the file as whole. Left as if killed, it stays readable."""
        if self._file:
            with open(os.devnull, "r+b") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._file.id.get_vfd_handle())
        with contextlib.suppress(OSError, RuntimeError):
            self.close()


def _open_for_appending(path: Path) -> h5py.File:
    """In SWMR mode from the first byte: a kill before h5py's later switch would leave it unopenable."""
    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_libver_bounds(h5py.h5f.LIBVER_V110, h5py.h5f.LIBVER_V110)
    access.set_alignment(1, PAGE_BYTES)
    access.set_file_locking(False, True)
    flags = h5py.h5f.ACC_RDWR | h5py.h5f.ACC_SWMR_WRITE
    return h5py.File(h5py.h5f.open(os.fsencode(path), flags, fapl=access))
