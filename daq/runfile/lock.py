"""One writer a run. The operating system drops the lock when its process dies, however it dies."""

import contextlib
from pathlib import Path

from filelock import FileLock, Timeout

from daq.errors import InputError


def _lock_path(path: Path) -> Path:
    real = path.resolve()
    return real.with_name(real.name + ".lock")


class WriterLock:
    def __init__(self, path: Path) -> None:
        self._path = _lock_path(path)
        self._lock = FileLock(self._path, thread_local=False)
        try:
            # Readers hold the lock for an instant to see whether anyone writes; outwait them.
            self._lock.acquire(timeout=0.5)
        except Timeout:
            raise InputError(f"{path}: another program is writing this run. Let it finish first.") from None
        except OSError as error:
            raise InputError(f"{path}: cannot write in its folder: {error.strerror}.") from None

    def release(self) -> None:
        if not self._lock.is_locked:
            return
        # POSIX must unlink while it holds the lock. Windows refuses that, and filelock unlinks it there.
        with contextlib.suppress(OSError):
            self._path.unlink()
        self._lock.release()


def is_being_written(path: Path) -> bool:
    if not _lock_path(path).exists():
        return False
    try:
        with FileLock(_lock_path(path), timeout=0.05, poll_interval=0.01):
            return False
    except Timeout:
        return True
    except OSError:
        # Another user's lock, or a read-only folder: no way to tell, so claim no more than the file shows.
        return False
