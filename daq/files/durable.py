"""Puts a finished file in another's place, so that a kill or a power cut leaves one or the other."""

import contextlib
import os
import sys
import time
from pathlib import Path


def flush_to_disk(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # There fsync stops at the drive's own cache.
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def swap_in(partial: Path, path: Path, *, durable: bool = True) -> None:
    if durable:
        with partial.open("r+b") as stream:
            flush_to_disk(stream.fileno())
    _replace_patiently(partial, path)
    if durable:
        _sync_names(path.parent)


def _replace_patiently(partial: Path, path: Path) -> None:
    """Windows refuses while a follower or a virus scanner has either file open, which soon passes."""
    for _ in range(40):
        with contextlib.suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(0.05)
    partial.replace(path)


def _sync_names(folder: Path) -> None:
    # Windows cannot open a folder, and NTFS journals its names; some network file systems refuse too.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
