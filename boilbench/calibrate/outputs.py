"""The files that a calibration leaves. They are checked before any slow work, and never overwritten."""

import os
import tempfile
from datetime import datetime
from pathlib import Path

from calibration.record import Calibration
from daq.errors import InputError
from daq.files.new import check_new_path, new_file


def dated_name(kind: str, suffix: str, folder: Path = Path()) -> Path:
    """It is free for a run of the same stem too."""
    stem = str(folder / f"{kind}-{datetime.now():%Y%m%d-%H%M%S}")
    stems = (f"{stem}-{n}" if n else stem for n in range(1000))
    return Path(
        next(s for s in stems if not any(os.path.lexists(s + end) for end in (suffix, ".h5"))) + suffix
    )


def check_outputs(*paths: Path | None) -> None:
    seen: set[Path] = set()
    for path in filter(None, paths):
        check_new_path(path)
        if path.resolve() in seen:
            raise InputError(f"{path}: two outputs have this name. Give each its own.")
        seen.add(path.resolve())
        try:
            tempfile.TemporaryFile(dir=path.parent).close()
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def write_calibration(calibration: Calibration, path: Path) -> None:
    write_new(path, calibration.to_toml())


def write_new(path: Path, text: str) -> None:
    with new_file(path) as file:
        file.write(text.encode("utf-8", "replace"))
