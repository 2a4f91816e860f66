"""Output during a test. A closed or unread pipe is no reason to give up eight hours, nor to outstay them."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO, cast


def abandon(stream: TextIO) -> None:
    """What is written from now on goes nowhere, Python's last flush included."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


class _Forgiving:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            abandon(self._stream)
        return len(text)


@contextlib.contextmanager
def forgiving_messages() -> Iterator[None]:
    """Within it, writing to standard error never fails."""
    with contextlib.redirect_stderr(cast(TextIO, _Forgiving(sys.stderr or io.StringIO()))):
        yield


def print_unbuffered(line: str) -> None:
    """For a thread that may be left waiting at exit, when it must not hold the lock of Python's buffer."""
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if raw is None:
        print(line, flush=True)
        return
    rest = (line + "\n").encode("utf-8")
    while rest:
        rest = rest[raw.write(rest) or 0 :]
