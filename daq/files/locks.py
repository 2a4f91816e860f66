"""Locks on files, which the operating system drops when their process dies, however it dies."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from filelock import BaseFileLock

#: `is_held` takes a lock for an instant, so whoever wants it waits this long before giving up.
_OUTWAIT_S = 0.5


class LockHeld(Exception):
    """Another program, or another part of this one, holds the lock."""


def _lock_for_every_user(path: Path) -> "BaseFileLock":
    from filelock import FileLock  # Slow to load, and a finished run has no lock to look at.

    return FileLock(path, mode=0o666, thread_local=False)


class HeldLock:
    """Held from its making until `release`, by any thread. Raises LockHeld, or OSError."""

    def __init__(self, path: Path, patience_s: float = _OUTWAIT_S) -> None:
        from filelock import Timeout

        self.path = path
        self._lock = _lock_for_every_user(path)
        try:
            self._lock.acquire(timeout=patience_s, poll_interval=0.01)
        except Timeout:
            raise LockHeld from None

    def release(self) -> None:
        if not self._lock.is_locked:
            return
        # POSIX must unlink while it holds the lock. Windows refuses that, and filelock unlinks it there.
        with contextlib.suppress(OSError):
            self.path.unlink()
        self._lock.release()


def is_held(path: Path) -> bool:
    if not path.exists():
        return False
    from filelock import Timeout

    try:
        with _lock_for_every_user(path).acquire(timeout=0.05, poll_interval=0.01):
            return False
    except Timeout:
        return True
    except OSError:  # A read-only folder, say: there is no way to tell.
        return False
