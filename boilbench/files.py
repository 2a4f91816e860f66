"""Writes sets of new text files, and never over a user's."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from daq.errors import InputError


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
