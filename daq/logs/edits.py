"""What a user has done to a log's plateaus, kept in a file beside the log, which is itself never changed."""

import hashlib
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.files.durable import swap_in
from daq.files.sections import MAX_FILE_BYTES, Mistake, Section, parse
from daq.files.text import read_text
from daq.logs.read import Log, LogPart

EDITS_SUFFIX = ".plateaus.toml"
Action = Literal["add", "trim", "remove", "reject"]
_FINGERPRINT_BYTES = 4096
_HEADER = """\
# Edits to the plateaus of the log beside this file. They apply in order, whenever boilbench opens that log.
# Times are seconds from its first row. Delete this file to undo them all.
"""


class PlateauEdit(Section):
    #: "add" makes a point of these times, "trim" cuts a plateau down to them, "remove" takes away the
    #: plateau that lies there, and "reject" keeps its point in the tables but out of the fits.
    action: Action
    #: The time of the first row that is meant, in seconds from the log's first row.
    from_s: Annotated[float, Field(ge=0)]
    #: The time of the last row that is meant.
    to_s: float
    #: Why a point is rejected.
    reason: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.to_s < self.from_s:
            raise Mistake(["to_s"], "must not be before from_s.")
        if self.action == "reject" and not self.reason.strip():
            raise Mistake(["action"], "a rejection needs a reason.")
        return self

    def rows(self, log: Log) -> tuple[int, int]:
        """The first row, and the one after the last."""
        # Times are saved to the microsecond.
        time = log.seconds
        return int(time.searchsorted(self.from_s - 1e-5)), int(time.searchsorted(self.to_s + 1e-5, "right"))

    def later_by(self, seconds: float) -> "PlateauEdit":
        times = {"from_s": max(round(self.from_s + seconds, 6), 0.0), "to_s": round(self.to_s + seconds, 6)}
        return self.model_copy(update=times)


class _EditsFile(Section):
    format_version: Literal[1] = 1
    #: The checksum of the log's first bytes, without carriage returns, and how many they are.
    log_begins_sha256: str = ""
    log_begins_bytes: Annotated[int, Field(ge=0, le=_FINGERPRINT_BYTES)] = 0
    edits: list[PlateauEdit] = Field(default_factory=list)


def edits_path(log: Path) -> Path:
    return log.with_name(log.name + EDITS_SUFFIX)


def read_edits(log: Log) -> tuple[PlateauEdit, ...]:
    """Those beside each of its files, with times from the first row of them all."""
    edits = []
    for part in log.parts:
        if not (path := edits_path(part.path)).exists():
            continue
        saved = parse(_EditsFile, read_text(path, max_bytes=MAX_FILE_BYTES), str(path))
        beginning = hashlib.sha256(_beginning(part.path)[: saved.log_begins_bytes]).hexdigest()
        if saved.log_begins_sha256 not in ("", beginning):
            warnings.warn(
                f"{path}: {part.path.name} has changed since these edits were saved. They still apply, by "
                "their times; check them, or delete this file.",
                stacklevel=2,
            )
        edits += [edit.later_by(float(log.seconds[part.first])) for edit in saved.edits]
    return tuple(edits)


def write_edits(log: Log, edits: Sequence[PlateauEdit]) -> list[Path]:
    """Each edit goes beside the file in which it starts, so it holds with or without the other files.

    Returns the files that hold edits. One that is left with none is removed.
    """
    written = []
    for part in log.parts:
        start = float(log.seconds[part.first])
        own = [edit.later_by(-start) for edit in edits if part == part_at(log, edit.rows(log)[0])]
        path = edits_path(part.path)
        try:
            if own:
                _replace(path, _text_of(part.path, own))
                written.append(path)
            else:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    return written


def part_at(log: Log, row: int) -> LogPart:
    return next((part for part in log.parts if row < part.stop), log.parts[-1])


def _text_of(log: Path, edits: Sequence[PlateauEdit]) -> str:
    import tomli_w

    beginning = _beginning(log)
    contents = _EditsFile(
        log_begins_sha256=hashlib.sha256(beginning).hexdigest(), log_begins_bytes=len(beginning)
    ).model_dump(exclude={"edits"})
    tables = (f"\n[[edits]]\n{tomli_w.dumps(edit.model_dump(exclude_defaults=True))}" for edit in edits)
    return _HEADER + tomli_w.dumps(contents) + "".join(tables)


def _beginning(log: Path) -> bytes:
    with log.open("rb") as file:
        return file.read(2 * _FINGERPRINT_BYTES).replace(b"\r", b"")[:_FINGERPRINT_BYTES]


def _replace(path: Path, text: str) -> None:
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        partial.write_text(text, encoding="utf-8", errors="replace")
        swap_in(partial, path)
    finally:
        partial.unlink(missing_ok=True)
