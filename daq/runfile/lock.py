"""One writer a run. The lock is a file beside the run, so that the run itself is never locked."""

import contextlib
from pathlib import Path

from daq.errors import InputError
from daq.files.locks import HeldLock, LockHeld, is_held


def _lock_path(path: Path) -> Path:
    real = path.resolve()
    return real.with_name(real.name + ".lock")


class WriterLock:
    def __init__(self, path: Path) -> None:
        try:
            self._lock: HeldLock | None = HeldLock(_lock_path(path))
        except LockHeld:
            raise InputError(f"{path}: another program is writing this run. Let it finish first.") from None
        except OSError as error:
            raise InputError(f"{path}: cannot write in its folder: {error.strerror}.") from None

    def follow(self, path: Path) -> bool:
        """Takes the lock afresh if it was deleted or the run has moved. Returns whether it is held."""
        wanted = _lock_path(path)
        if not (self._lock and self._lock.path == wanted and wanted.exists()):
            self.release()
            with contextlib.suppress(LockHeld, OSError):
                if wanted.parent.is_dir():
                    self._lock = HeldLock(wanted, 0.1)
        return self._lock is not None

    def release(self) -> None:
        if self._lock:
            self._lock.release()
        self._lock = None


def is_being_written(path: Path) -> bool:
    return is_held(_lock_path(path))
