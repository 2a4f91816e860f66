"""The one folder in which every boilbench on this computer, whoever runs it, sees what the others do."""

import contextlib
import hashlib
import json
import os
import secrets
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.files.durable import swap_in

FOLDER_VARIABLE = "BOILBENCH_NOTICEBOARD"


def board() -> Path:
    """Every user may change it, and it outlasts a restart. Users' own folders would not be shared."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen).absolute()
    shared = Path(os.environ.get("PUBLIC", r"C:\Users\Public") if sys.platform == "win32" else "/var/tmp")
    return (shared if shared.is_dir() else Path(tempfile.gettempdir())) / "boilbench-benches"


def put_up_board() -> None:
    with contextlib.suppress(FileExistsError):
        board().mkdir(parents=True)
        board().chmod(0o777)


def unusable_board(error: OSError) -> InputError:
    return InputError(
        f"{board()}: {error.strerror or error}. boilbench notes there which instruments are in use. "
        f"Let every user write to it, or name another folder in the variable {FOLDER_VARIABLE}."
    )


def place(subject: str, suffix: str) -> Path:
    return board() / f"{hashlib.sha256(subject.encode('utf-8', 'replace')).hexdigest()[:24]}.{suffix}"


def pin(path: Path, note: Mapping[str, Any], *, durable: bool = False) -> None:
    """It appears whole. If `durable`, it is on the disk by the time that this returns."""
    put_up_board()
    partial = path.with_name(f"{secrets.token_hex(8)}.partial")
    try:
        with partial.open("x", encoding="ascii") as file:
            json.dump(note, file, indent=1)
        partial.chmod(0o666)
        swap_in(partial, path, durable=durable)
    finally:
        partial.unlink(missing_ok=True)


def read_note(path: Path) -> dict[str, Any]:
    """Empty if it is absent or cannot be read."""
    try:
        note = json.loads(path.read_text(encoding="ascii")) if path.is_file() else {}
    except (OSError, ValueError):
        return {}
    return note if isinstance(note, dict) else {}
