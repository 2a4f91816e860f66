"""Writes a whole run file beside its place, to be swapped in: a new, recovered or amended one."""

from __future__ import annotations

import contextlib
import itertools
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from daq.errors import InputError
from daq.files.durable import swap_in
from daq.runfile import spare
from daq.runfile.header import Header, write_header
from daq.runfile.layout import EVENT_ROW, Event, event_rows, stored_scan_row
from daq.runfile.lock import WriterLock
from daq.runfile.reader import BLOCK_SCANS, RunFile, is_hdf5
from daq.runfile.view import was_closed
from drivers.base import Fault

if TYPE_CHECKING:
    import h5py

#: HDF5 can crash on a full disk, so stop while there is still room to close the file.
RESERVE_BYTES = 2_000_000
# The oldest layout with SWMR: the one that the most MATLAB and HDFView releases can read.
_HDF5_VERSION = ("v110", "v110")


class StorageError(InputError):
    """The run cannot take more data. What was stored stays."""


def require_room(path: Path, extra_bytes: int = 0) -> None:
    free = shutil.disk_usage(path.parent).free
    if free < RESERVE_BYTES + extra_bytes:
        raise StorageError(f"{path}: the disk is full ({free / 1e6:.1f} MB free). Make room on it.")


def cause_of(error: Exception) -> str:
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else str(error).partition("\n")[0][:200]


def free_name(path: Path, word: str) -> Path:
    """Such as run-damaged.h5, or run-damaged-2.h5 if that is taken."""
    words = itertools.chain([word], (f"{word}-{number}" for number in itertools.count(2)))
    return next(name for w in words if not os.path.lexists(name := path.with_stem(f"{path.stem}-{w}")))


@contextlib.contextmanager
def partial_of(path: Path, suffix: str = ".partial") -> Iterator[Path]:
    """A name to build under. Whatever is left there goes."""
    partial = path.with_name(path.name + suffix)
    try:
        yield partial
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Swaps in what is built under the name given, so that a kill leaves the old file or the new one."""
    path = path.resolve()
    try:
        with partial_of(path) as partial:
            yield partial
            if path.exists():
                shutil.copymode(path, partial)
            swap_in(partial, path)
    except (OSError, RuntimeError) as error:
        raise StorageError(
            f"{path}: could not be written ({cause_of(error)}). Nothing was changed."
        ) from None


@contextlib.contextmanager
def built(
    partial: Path,
    header: Header,
    scans: Iterable[np.ndarray] = (),
    events: Iterable[np.ndarray] = (),
    *,
    live: bool,
) -> Iterator[h5py.File]:
    """Yields the file with these blocks of rows in it, to be added to.

    In a `live` file, all that will be written to or must outlast a power cut has pages of its own.
    """
    import h5py

    with h5py.File(partial, "w", libver=_HDF5_VERSION, locking=False) as file:
        write_header(file, header)
        file.create_group("analyses", track_order=True)
    alignment = spare.PAGE_BYTES if live else 1
    with h5py.File(partial, "r+", libver=_HDF5_VERSION, locking=False, alignment_interval=alignment) as file:
        spare.write_spare_setup(file, header)
        _lay_out_tables(file, header)
        for name, blocks in (("events", events), ("scans", scans)):
            if live:
                spare.lay_out_spare_rows(file, name)
            table = file[name]
            for rows in blocks:
                table.resize((len(table) + len(rows),))
                table[len(table) - len(rows) :] = rows
        yield file


def _lay_out_tables(file: h5py.File, header: Header) -> None:
    row = stored_scan_row(header.channels)
    scans = file.create_dataset("scans", (0,), row, maxshape=(None,), chunks=(128,))
    units = [channel.unit for channel in header.channels]
    scans.attrs["units"] = ["1", "s", *units, *["1"] * len(units), "1", "1"]
    scans.attrs["fault_codes"] = ", ".join(f"{fault.value} = {fault.reason}" for fault in Fault)
    events = file.create_dataset("events", (0,), EVENT_ROW, maxshape=(None,), chunks=(32,))
    events.attrs["units"] = ["1", "s", "1", "text", "text", "JSON", "1", "1", "1"]


def in_blocks(read: Callable[[int, int], np.ndarray], length: int) -> Iterator[np.ndarray]:
    return (read(start, min(start + BLOCK_SCANS, length)) for start in range(0, length, BLOCK_SCANS))


def copy_the_rest(
    old: h5py.Group | h5py.Dataset, new: h5py.Group | h5py.Dataset, but: tuple[str, ...] = ()
) -> None:
    """Saved analyses, and whatever a user added with other tools. `but` names groups to leave out."""
    import h5py

    for name in set(old.attrs) - set(new.attrs):
        new.attrs[name] = old.attrs[name]
    if isinstance(old, h5py.Group) and old.name not in (f"/{spare.GROUP}", *but):
        for name in old:
            if name in new:
                copy_the_rest(old[name], new[name], but)
            elif isinstance(link := old.get(name, getlink=True), h5py.HardLink):
                old.copy(name, new)
            else:
                new[name] = link


class Rewritten(NamedTuple):
    header: Header
    #: Where the old file is kept, if HDF5 could not read all of it.
    original: Path | None


def rewrite(
    path: Path, amend: Callable[[h5py.File], None] | None = None, *, live: bool = False, salvage: bool = False
) -> Rewritten:
    """Replace the run by a cleanly closed copy with the same readings. The caller holds its lock."""
    # Swapping a copy in would get round the protection.
    if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(f"{path}: it is read-only, so it is left as it is. Use a writable copy.")
    salvage, original = salvage or not _was_closed(path), None
    with replacing(path) as partial, RunFile(path, salvage=salvage, quiet=True) as old:
        # A point may name scans that were lost, so later scans must not be given their numbers.
        length = old.scans_made if live else old.scan_count
        require_room(
            path, 2 * path.stat().st_size + (length - old.scan_count) * old.stored_scans(0, 0).itemsize
        )
        # Row for row, so that damage stays as evident as it was, and no worse.
        with built(partial, old.header, in_blocks(old.stored_scans, length), _log_of(old), live=live) as new:
            if not _copied_the_rest(old, new, salvage) or old.broken:
                original = Path(shutil.copy2(path, free_name(path, "damaged")))
            if amend:
                amend(new)
    return Rewritten(old.header, original)


def _was_closed(path: Path) -> bool:
    with path.open("rb") as stream:
        return was_closed(stream)


def _log_of(old: RunFile) -> Iterator[np.ndarray]:
    rows = old.event_rows()
    yield rows
    first, time_s = len(rows), max((event.time_s for event in old.events), default=0.0)
    for loss in old.losses:
        if not any(event.kind == "lost" and event.text == loss for event in old.events):
            yield (rows := event_rows(Event(time_s, old.scans_made, "lost", loss), first))
            first += len(rows)


def _copied_the_rest(old: RunFile, new: h5py.File, salvage: bool) -> bool:
    """Whether all of it could be. In a salvage, what is damaged costs nothing else."""
    copied = old.file is not None

    @contextlib.contextmanager
    def attempt() -> Iterator[None]:
        nonlocal copied
        try:
            with old.damage_reported():
                yield
        except InputError:
            if not salvage:
                raise
            copied = False

    if old.file is not None:
        with attempt():
            for name in old.analysis_names():
                with attempt():
                    old.analysis(name)
                    old.file["analyses"].copy(name, new["analyses"])
        with attempt():
            copy_the_rest(old.file, new, but=("/analyses",))
    return copied


def _needs_recovery(path: Path) -> bool:
    if is_hdf5(path) and not _was_closed(path):
        return True
    try:
        with RunFile(path, quiet=True) as run:
            if run.has_unwritten_rows:
                return True
            run.check_scans()
            run.event_rows()
            for name in run.analysis_names():
                run.analysis(name)
            return False
    except InputError:
        with RunFile(path, salvage=True, quiet=True):  # Raises in turn if there is nothing to be saved.
            return True


def recover(path: Path) -> tuple[bool, Path | None]:
    """Make a run readable by any HDF5 program. Returns whether it needed that, and any damaged original."""
    if not _needs_recovery(path):
        return False, None
    lock = WriterLock(path)
    try:
        return True, rewrite(path, salvage=True).original
    finally:
        lock.release()
