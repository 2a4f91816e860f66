"""Reads a run, whether it is finished, was killed, lost power, or is still being written."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from daq.errors import InputError
from daq.runfile.header import Header, read_header
from daq.runfile.layout import (
    EVENT_ROW,
    FORMAT,
    FORMAT_VERSION,
    Event,
    Status,
    analysis_checksum,
    checksums,
    events_from,
    sound,
    stored_scan_row,
    whole,
    without_checksums,
)
from daq.runfile.lock import is_being_written
from daq.runfile.spare import find_spare_setup
from daq.runfile.stored import StoredTable
from daq.runfile.view import DAMAGE, SIGNATURE, open_hdf5, read_dataset, was_closed

if TYPE_CHECKING:
    import h5py

BLOCK_SCANS = 16_384
SUFFIXES = (".h5", ".hdf5")
_BROKEN = "its HDF5 structures are broken, so its rows were found by their checksums (see boilbench recover)"


def is_hdf5(path: Path) -> bool:
    """True also of a run whose first sector a power cut has blanked or garbled."""
    try:
        # Opening a pipe or a device could wait for ever.
        if path.exists() and not (path.is_file() or path.is_dir()):
            return False
        with path.open("rb") as stream:
            start = stream.read(len(SIGNATURE))
            may_be_one = start == bytes(len(SIGNATURE)) or path.suffix.lower() in SUFFIXES
            return start == SIGNATURE or (may_be_one and bool(find_spare_setup(stream)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def _and_more(scans: np.ndarray) -> str:
    return f" (like {len(scans) - 1} more)" if len(scans) > 1 else ""


class RunFile:
    """The run as it stood when opened. Keep it open briefly: Windows cannot replace an open file.

    An unclosed run is salvaged wherever it proves damaged. `salvage` does so for a closed one too, and
    searches the whole file for rows that HDF5 has no record of; it is for whoever holds the run's lock.
    Damage warns, unless `quiet`.
    """

    def __init__(self, path: Path, *, salvage: bool = False, quiet: bool = False) -> None:
        self.path, self._quiet, self._is_salvage = path, quiet, salvage
        #: What has been found wrong in the parts read so far.
        self.damage: set[str] = set()
        #: Those of the losses that a copy of the rows alone would no longer show.
        self.losses: list[str] = []
        #: None if HDF5 cannot open it.
        self.file: h5py.File | None = None
        if not is_hdf5(path):
            raise InputError(f"{path}: not a boilbench run (it is not an HDF5 file).")
        # Asked first: a writer that ends in between has by then logged its ending.
        self._being_written = not salvage and is_being_written(path)
        with contextlib.ExitStack() as opened, self.damage_reported():
            self._stream = opened.enter_context(path.open("rb", buffering=0))
            self.closed_cleanly = was_closed(self._stream)
            self._may_salvage = salvage or not self.closed_cleanly
            self.header = self._read_header(opened)
            self._measure_tables(search=salvage)
            self._opened = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    @contextlib.contextmanager
    def damage_reported(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except PermissionError as error:
            raise InputError(f"{self.path}: {error.strerror}. Another program may have locked it.") from None
        except DAMAGE as error:
            remedy = "look for a backup" if self._is_salvage else "boilbench recover saves what it can"
            raise InputError(
                f"{self.path}: the file is damaged or incomplete ({error}). If it is a copy, copy it again; "
                f"otherwise {remedy}."
            ) from None

    def _warn(self, damage: str) -> None:
        self.damage.add(damage)
        if not self._quiet:
            warnings.warn(f"{self.path} is damaged: {damage}.", stacklevel=1)

    def _read_header(self, opened: contextlib.ExitStack) -> Header:
        self._header_is_spare = False
        try:
            self.file = opened.enter_context(open_hdf5(self._stream, any_length=self._may_salvage))
            self._check_format(self.file)
            return read_header(self.file, self._stream)
        except InputError:
            raise
        except DAMAGE:
            if not (self._may_salvage and (header := find_spare_setup(self._stream))):
                raise
            self._header_is_spare = True
            return header

    def _check_format(self, file: h5py.File) -> None:
        if "format" not in file.attrs or str(file.attrs["format"]) != FORMAT:
            # Damage to the attributes can look like their absence.
            if find_spare_setup(self._stream):
                raise ValueError("its attributes cannot be read")
            raise InputError(f"{self.path}: an HDF5 file, but not a boilbench run.")
        if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: run format {version} is newer than this boilbench reads ({FORMAT_VERSION}). "
                "Upgrade boilbench."
            )

    def _measure_tables(self, *, search: bool) -> None:
        def table(name: str, row: np.dtype) -> StoredTable:
            rules = {"may_salvage": self._may_salvage, "may_be_torn": not self.closed_cleanly}
            stored = StoredTable(self.file, name, row, self._stream, **rules)
            if search or stored.broken:
                stored.search()
            return stored

        # Events first: whatever scans they name were stored before them.
        self._events = table("events", EVENT_ROW)
        first = max(0, self._events.length - 64)
        latest = self._events.read(first, self._events.length)
        named = int(latest["scan"][sound(latest, first)].max(initial=0))
        self._scans = table("scans", stored_scan_row(self.header.channels))
        if self._may_salvage and named > self._scans.length:
            self._scans.search()
        self.scan_count = self._scans.whole_length()
        #: How many scans are known to have been made. Their numbers are never used again.
        self.scans_made = max(named, self._scans.length)
        if (lost := self.scans_made - self.scan_count) and not self._is_live:
            self.losses.append(f"{lost} of its scans, from scan {self.scan_count} on, are lost and left out")
        if self.closed_cleanly and None in (self._scans.declared, self._events.declared):
            self.losses.append("it was salvaged, and may have had more scans or log entries")
        for loss in self.losses:
            self._warn(loss)
        self._tell_if_broken()

    @property
    def _is_live(self) -> bool:
        return self._being_written and not self.closed_cleanly

    @property
    def broken(self) -> bool:
        """Whether HDF5's own structures have been found broken in the parts read so far."""
        return self._header_is_spare or self._scans.broken or self._events.broken

    @property
    def has_unwritten_rows(self) -> bool:
        return self.scan_count < self._scans.length

    def _tell_if_broken(self) -> None:
        # A structure that is read just as it is being written looks broken too.
        if self.broken and not self._is_live and _BROKEN not in self.damage:
            self._warn(_BROKEN)

    def stored_scans(self, start: int, stop: int) -> np.ndarray:
        """A row for each number, with its checksum, sound or not."""
        with self.damage_reported():
            rows = self._scans.read(start, stop)
        self._tell_if_broken()
        return rows

    def scans(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Raw rows. One that a power cut left unwritten in mid-file is left out; `scan` numbers the rest."""
        stop = self.scan_count if stop is None else min(stop, self.scan_count)
        rows = self.stored_scans(min(start, stop), stop)
        good = whole(rows, start)
        if (lost := np.flatnonzero(~good)).size:
            self._warn(f"scan {start + lost[0]}{_and_more(lost)} cannot be read, and is left out")
            rows = rows[good]
        # In an unclosed run, those that have changed are left out already.
        if self.closed_cleanly and (changed := rows["scan"][rows["crc32"] != checksums(rows)]).size:
            self._warn(
                f"scan {changed[0]}{_and_more(changed)} has changed since it was recorded. "
                "Do not trust a result that uses it"
            )
        return without_checksums(rows)

    def blocks(self, start: int = 0) -> Iterator[np.ndarray]:
        for first in range(start, self.scan_count, BLOCK_SCANS):
            yield self.scans(first, first + BLOCK_SCANS)

    def analysis(self, name: str) -> dict[str, Any]:
        """The attributes and datasets of a saved analysis, as stored."""
        assert self.file is not None
        with self.damage_reported():
            group = self.file["analyses"][name]
            stored = {**group.attrs, **{key: read_dataset(group[key], self._stream) for key in group}}
            if "crc32" in stored and stored["crc32"] != analysis_checksum(stored["recipe"], stored["points"]):
                raise ValueError(f"{group.name} has changed since it was saved")
            return stored

    def analysis_names(self) -> list[str]:
        """Oldest first."""
        with self.damage_reported():
            return [] if self.file is None else list(self.file["analyses"])

    def check_scans(self) -> None:
        """Reads them all, so that `damage` is complete."""
        for _ in self.blocks():
            pass

    def event_rows(self) -> np.ndarray:
        """As stored, without the unfinished event that a kill can leave at the end."""
        with self.damage_reported():
            rows = self._events.read(0, self._events.length)
        self._tell_if_broken()
        if self.closed_cleanly:
            return rows
        endings = np.flatnonzero(whole(rows, 0) & (rows["more"] == 0))
        return rows[: endings[-1] + 1 if endings.size else 0]

    @cached_property
    def events(self) -> list[Event]:
        read = list(events_from(self.event_rows()))
        if lost := sum(event is None for event in read):
            self._warn(f"{lost} of its log's entries cannot be read, so a point may be missing")
        events = [event for event in read if event]
        for event in events:
            if event.kind == "lost":
                self._warn(event.text)
        return self._kept_from_later_scans(events)

    def _kept_from_later_scans(self, events: list[Event]) -> list[Event]:
        """Release 0.1 gave a lost scan's number to the first scan of the resumed test."""
        kept, resumed_at = [], np.inf
        for event in reversed(events):
            if event.scan > resumed_at:
                self._warn(f"scans were lost before it was resumed at scan {resumed_at}")
                event = replace(event, scan=int(resumed_at), data=event.data | {"scans_made": event.scan})
            if event.kind == "restart":
                resumed_at = event.scan
            kept.append(event)
        return kept[::-1]

    @property
    def status(self) -> Status:
        for event in reversed(self.events):
            if event.kind == "end":
                return event.data["status"]
            if event.kind in ("start", "restart"):
                break
        return "recording" if self._being_written else "interrupted"
