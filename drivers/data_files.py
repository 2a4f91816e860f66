"""Reads the small TOML files that describe an instrument, which a lab may write for itself."""

import codecs
import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

_MAX_BYTES = 100_000


class DataTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


_File = TypeVar("_File", bound=DataTable)


def load_data_file(kind: type[_File], path: Path, called: str) -> _File:
    """Raises ValueError, naming the file, the key and the cause. `called` is what users call such a file."""
    try:
        return kind.model_validate(tomllib.loads(_read_text(path, called)))
    except ValidationError as error:
        causes = (
            ": ".join(filter(None, (".".join(map(str, e["loc"])), e["msg"].removeprefix("Value error, "))))
            for e in error.errors()[:5]
        )
        raise ValueError(f"{called} {path}: {'; '.join(causes)}") from error
    except OSError as error:
        raise ValueError(f"{called} {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{called} {path}: {error}") from error


def _read_text(path: Path, called: str) -> str:
    with path.open("rb") as file:
        raw = file.read(_MAX_BYTES + 1)
    if len(raw) > _MAX_BYTES:
        raise ValueError(f"larger than {_MAX_BYTES // 1000} kB, so not a {called}")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
