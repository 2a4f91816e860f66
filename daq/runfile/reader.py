"""Reads a run, whether it is finished, was killed, or is still being written."""

import contextlib
import warnings
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Self

import h5py
import numpy as np

from daq.errors import InputError
from daq.runfile.header import read_header
from daq.runfile.layout import (
    EVENT_ROW,
    FORMAT,
    FORMAT_VERSION,
    Event,
    Status,
    checksums,
    events_from,
    stored_scan_row,
    whole,
    without_checksums,
)
from daq.runfile.lock import is_being_written

BLOCK_SCANS = 16_384
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def _and_more(scans: np.ndarray) -> str:
    return f" (like {len(scans) - 1} more)" if len(scans) > 1 else ""


class RunFile:
    """The run as it stood when opened. Keep it open briefly: Windows cannot replace an open file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        #: What has been found wrong in the parts read so far.
        self.damage: set[str] = set()
        if not is_hdf5(path):
            raise InputError(f"{path}: not a boilbench run (it is not an HDF5 file).")
        # Asked first: a writer that ends in between has by then logged its ending.
        self._being_written = is_being_written(path)
        with self.damage_reported():
            try:
                self.file, self.closed_cleanly = h5py.File(path, "r"), True
            except OSError as refusal:
                if "truncated file" in str(refusal) and not self._has_writer_mark():
                    raise
                self.file, self.closed_cleanly = h5py.File(path, "r", swmr=True), False
        try:
            with self.damage_reported():
                self._check_format()
                self.header = read_header(self.file)
                # Events first: whatever scans they name were stored before them.
                self._event_rows = self.file["events"].shape[0]
                self._scans = self.file["scans"]
                if self._scans.dtype != stored_scan_row(self.header.channels):
                    raise ValueError("the columns of /scans do not match /setup/channels")
                self.scan_count = self._count_whole_scans()
                if self.closed_cleanly and (lost := len(self._scans) - self.scan_count):
                    self._warn(f"the last {lost} of its scans are left out")
        except InputError:
            self.file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()

    @contextlib.contextmanager
    def damage_reported(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise InputError(
                f"{self.path}: the file is damaged or incomplete ({error}). If it is a copy, copy it again."
            ) from None

    def _warn(self, damage: str) -> None:
        self.damage.add(damage)
        warnings.warn(f"{self.path} is damaged: {damage}.", stacklevel=1)

    def _has_writer_mark(self) -> bool:
        """HDF5's superblock flags a file that its writer never closed."""
        with self.path.open("rb") as stream:
            return stream.read(12)[11:] not in (b"", b"\0")

    def _check_format(self) -> None:
        if str(self.file.attrs.get("format")) != FORMAT:
            raise InputError(f"{self.path}: an HDF5 file, but not a boilbench run.")
        if (version := int(self.file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: run format {version} is newer than this boilbench reads ({FORMAT_VERSION}). "
                "Upgrade boilbench."
            )

    def _count_whole_scans(self) -> int:
        """A full disk or a power cut can leave unwritten rows at the end."""
        stop = self._scans.shape[0]
        while stop:
            start = max(0, stop - 64)
            good = np.flatnonzero(whole(self._scans[start:stop], start))
            if good.size:
                return start + int(good[-1]) + 1
            stop = start
        return 0

    def scans(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Raw rows. One that a power cut left unwritten in mid-file is left out; `scan` numbers the rest."""
        stop = self.scan_count if stop is None else min(stop, self.scan_count)
        with self.damage_reported():
            rows = self._scans[min(start, stop) : stop]
        good = whole(rows, start)
        if (lost := np.flatnonzero(~good)).size:
            self._warn(f"scan {start + lost[0]}{_and_more(lost)} cannot be read, and is left out")
            rows = rows[good]
        if (changed := rows["scan"][rows["crc32"] != checksums(rows)]).size:
            self._warn(
                f"scan {changed[0]}{_and_more(changed)} has changed since it was recorded. "
                "Do not trust a result that uses it"
            )
        return without_checksums(rows)

    def blocks(self, start: int = 0) -> Iterator[np.ndarray]:
        for first in range(start, self.scan_count, BLOCK_SCANS):
            yield self.scans(first, first + BLOCK_SCANS)

    def event_rows(self) -> np.ndarray:
        """As stored, without the unfinished event that a kill can leave at the end."""
        with self.damage_reported():
            rows = self.file["events"][: self._event_rows].astype(EVENT_ROW)
        if self.closed_cleanly:
            return rows
        endings = np.flatnonzero(whole(rows, 0) & (rows["more"] == 0))
        return rows[: endings[-1] + 1 if endings.size else 0]

    @cached_property
    def events(self) -> list[Event]:
        events = list(events_from(self.event_rows()))
        if lost := sum(event is None for event in events):
            self._warn(f"{lost} of its log's entries cannot be read, so a point may be missing")
        return [event for event in events if event]

    @property
    def status(self) -> Status:
        for event in reversed(self.events):
            if event.kind == "end":
                return event.data["status"]
            if event.kind in ("start", "restart"):
                break
        return "recording" if self._being_written else "interrupted"
