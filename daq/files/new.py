"""New files, which appear whole or not at all, and never in another's place."""

import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import BinaryIO

from daq.errors import InputError


def check_new_path(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path}: already exists, and is never overwritten. Choose another name.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist.")


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    check_new_path(path)
    partial = path.with_name(f"{path.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
        # Claiming the name fails if another program took it meanwhile; a rename alone would not.
        path.touch(exist_ok=False)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def keep_a_copy(path: Path) -> Path:
    """Of a file that is about to be replaced, beside it under a dated name that ends in .bak."""
    stem = f"{path.name}.{datetime.now():%Y%m%d-%H%M%S}"
    names = (path.with_name(f"{stem}-{n}.bak" if n else f"{stem}.bak") for n in count())
    with new_file(kept := next(name for name in names if not name.exists())) as file:
        file.write(path.read_bytes())
    return kept


def check_new_files(folder: Path, names: Iterable[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, not a folder.")
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name}: already exists, and is never overwritten. Choose another folder."
            )


def write_new_files(folder: Path, files: Mapping[str, str]) -> None:
    """Each appears whole and in the order given, for any program that waits for the last."""
    check_new_files(folder, files)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        partial = folder / f"{name}.partial"
        partial.write_text(text, encoding="utf-8")
        partial.replace(folder / name)
