"""An error that nobody foresaw gets one line, and its traceback goes to a file."""

import contextlib
import errno
import os
import platform
import sys
import tempfile
import threading
import traceback
from datetime import datetime
from pathlib import Path
from types import TracebackType

import boilbench
from boilbench.cli.printing import printable, say
from daq.files.home import user_folder

_LONGEST_CAUSE = 160
_DISK_IS_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
#: A fault in the window may recur at every redraw, and must not fill the disk.
_told: set[str] = set()


def install_last_resort() -> None:
    """For every thread. A program that calls `main`, and has handlers of its own, keeps them."""
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = _tell_of_fault
    if threading.excepthook is threading.__excepthook__:
        threading.excepthook = lambda it: _tell_of_fault(it.exc_type, it.exc_value, it.exc_traceback)
    if sys.unraisablehook is sys.__unraisablehook__:
        sys.unraisablehook = _tell_of_failed_tidying


def _tell_of_failed_tidying(it: "sys.UnraisableHookArgs") -> None:
    # A writer that a full disk stopped (openpyxl's, say) fails again as it is discarded. The user knows.
    if getattr(it.exc_value, "errno", None) not in _DISK_IS_FULL:
        _tell_of_fault(it.exc_type, it.exc_value, it.exc_traceback)


def _tell_of_fault(
    kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
) -> None:
    place = "".join(traceback.format_tb(trace)) + kind.__name__
    if issubclass(kind, KeyboardInterrupt | SystemExit) or place in _told:
        return
    _told.add(place)
    cause = printable(f"{kind.__name__}: {error}".removesuffix(": "))[:_LONGEST_CAUSE]
    path = _saved("".join(traceback.format_exception(kind, error, trace)))
    where = f"The details are in {path}" if path else "The details could not be written to any file."
    with contextlib.suppress(OSError):
        say(f"Error: boilbench met a fault that it did not expect ({cause}). {where}")


def _saved(details: str) -> Path | None:
    """It holds the command's name but not its arguments, since those of `notify` are secrets."""
    system = f"boilbench {boilbench.__version__}, Python {platform.python_version()}, {platform.platform()}"
    name = f"boilbench-fault-{datetime.now():%Y%m%d-%H%M%S}-"
    # None stands for the folder of temporary files.
    for folder in (user_folder() / "faults", None):
        with contextlib.suppress(OSError):
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
            descriptor, path = tempfile.mkstemp(".txt", name, folder)
            with os.fdopen(descriptor, "w", encoding="utf-8", errors="backslashreplace") as file:
                file.write(f"{system}\nCommand: {' '.join(sys.argv[1:2])}\n\n{details}")
            return Path(path)
    return None
