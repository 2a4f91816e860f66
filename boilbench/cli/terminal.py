"""What differs when the output goes to a person's terminal: its width, and the characters that it takes."""

import codecs
import contextlib
import io
import shutil
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO, cast

from daq.engine.pipes import is_terminal, without_controls

_RESPELLING = "boilbench-respelling"
_SPELLINGS = {"±": "+/-", "−": "-", "–": "-", "—": "-", "″": '"', "°": "deg ", "µ": "u", "Δ": "d", "Ω": "ohm"}
_NARROWEST = 40


def _respell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode("ascii")
    return _SPELLINGS.get(character, plain or "?"), error.start + 1


codecs.register_error(_RESPELLING, _respell)


def spelt_for_terminal(text: str) -> str:
    """As it will appear, which on an old code page may be longer."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, _RESPELLING).decode(encoding)


def terminal_width() -> int | None:
    """None when the results go to a pipe or a file."""
    if sys.stdout is None or not is_terminal(sys.stdout):
        return None
    # Some consoles start a new line on their own once the last column is filled.
    return max(shutil.get_terminal_size().columns - 1, _NARROWEST)


class _TextOnly:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        # Click tells text streams from binary ones by writing bytes, and expects to be refused.
        return self._stream.write(without_controls(text) if isinstance(text, str) else text)


@contextlib.contextmanager
def prepared_streams() -> Iterator[None]:
    """Pipes and files get UTF-8, exactly as written. A terminal keeps its encoding, and gets only text."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and is_terminal(stream):
            stream.reconfigure(errors=_RESPELLING)
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with contextlib.redirect_stdout(cast(TextIO, _TextOnly(sys.stdout)) if terminal_width() else sys.stdout):
        yield
