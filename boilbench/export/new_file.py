"""A file that appears whole or not at all, and never in another's place."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from daq.errors import InputError
from daq.runfile.writer import check_new_path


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
