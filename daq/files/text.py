"""Users' text files, in whatever encoding Notepad, Excel or a logger saved them."""

import codecs
import io
import locale
import re
import stat
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from daq.errors import InputError

_SAMPLE_BYTES = 1 << 20
#: Small enough that what is made of a block stays in the processor's cache.
_BLOCK_BYTES = 1 << 18
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CODE_PAGE = locale.getencoding() if sys.platform == "win32" else _WESTERN
#: Western words never hold three accented letters in a row, nor the bytes that start Japanese kana and signs,
#: nor those that 1252 leaves unused. Other scripts hardly manage a word without.
_NOT_WESTERN = re.compile(rb"[\x81\x83\x8d\x8f\x90\x9d]|([\xa1-\xfe])(?!\1)[\xa1-\xfe]{2}")


def read_text(path: str | Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """The text of a file, with "\\n" line ends and no byte-order mark.

    A byte-order mark decides the encoding. Without one it is `encoding` if given, else UTF-16 or UTF-8
    where the bytes say so, else the Windows code page (this computer's on Windows, 1252 elsewhere).
    """
    with open_input(path, max_bytes=max_bytes) as file:
        data = file.read()
    return "".join(_decode(iter([data]), detect_encoding(data, path, encoding)))


def text_blocks(file: BinaryIO, path: str | Path, encoding: str | None = None) -> Iterator[str]:
    """Like `read_text`, a block at a time. The first megabyte decides the encoding."""
    file.seek(0)
    encoding = detect_encoding(file.read(_SAMPLE_BYTES), path, encoding)
    file.seek(0)
    return _decode(iter(lambda: file.read(_BLOCK_BYTES), b""), encoding)


@contextmanager
def open_input(path: str | Path, *, max_bytes: int) -> Iterator[BinaryIO]:
    """Open a user's file for reading bytes, or say why it cannot be read."""
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: this is {kind}, not a file.")
        if status.st_size > max_bytes:
            raise InputError(
                f"{path}: the file has {size_text(status.st_size)}; the limit is {size_text(max_bytes)}."
            )
        with Path(path).open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None


def size_text(size: int) -> str:
    for name, unit in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= unit:
            return f"{size / unit:.4g} {name}"
    return f"{size} bytes"


def check_encoding(encoding: str) -> str:
    """The name unchanged; ValueError unless it is a text encoding."""
    try:
        b"text".decode(encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise ValueError(f'"{encoding}" is not an encoding; examples are "utf-8" and "cp1251"') from None
    return encoding


def detect_encoding(start: bytes, path: str | Path, encoding: str | None = None) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if encoding is not None:
        try:
            return check_encoding(encoding)
        except ValueError as error:
            raise InputError(f"{path}: {error}.") from None
    # A power cut can leave zeros after the last line, which say nothing about the encoding.
    sample = start[:4096].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) <= len(sample) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    if sum(byte < 9 for byte in sample) > len(sample) / 200:
        raise InputError(f"{path}: this is not a text file.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError as error:
        text = start.decode("utf-8", "replace")
        if len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\ufffd"):
            line = start.count(b"\n", 0, error.start) + 1
            warnings.warn(
                f"{path}, line {line}: a character is not UTF-8, as the rest is, and is lost.", stacklevel=1
            )
            return "utf-8"
        if _CODE_PAGE == _WESTERN and (foreign := _NOT_WESTERN.search(start)):
            line = start.count(b"\n", 0, foreign.start()) + 1
            warnings.warn(
                f"{path}, line {line}: the text is neither UTF-8 nor, it seems, Western European, and may be "
                "garbled. Save the file as UTF-8; for a log, you can set encoding under [log] instead.",
                stacklevel=1,
            )
        return _CODE_PAGE
    return "utf-8"


def _decode(blocks: Iterator[bytes], encoding: str) -> Iterator[str]:
    characters = codecs.getincrementaldecoder(encoding)(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for block in blocks:
        text = decoder.decode(block)
        # Joined files carry byte-order marks in the middle, and "copy /a" ends a file with Ctrl-Z.
        for stray in "\ufeff\0\x1a":
            text = text.replace(stray, "") if stray in text else text
        yield text
    yield decoder.decode(b"", final=True)
