"""Sources that are named by a pattern, such as day*.csv."""

import re
from collections.abc import Sequence
from pathlib import Path

from daq.errors import InputError
from daq.logs.edits import EDITS_SUFFIX

#: What macOS and an open workbook leave beside a file.
_COMPANIONS = (".", "~$")
_HERE = Path()


def is_pattern(name: str, folder: Path = _HERE) -> bool:
    return bool(re.search(r"[*?]", name)) and not Path(folder / name).exists()


def matching(name: str, folder: Path = _HERE) -> list[str]:
    """In the order in which people count: part2 comes before part10."""
    pattern = Path(name)
    matches = (folder / pattern.anchor).glob(pattern.relative_to(pattern.anchor).as_posix())
    found = [each for each in matches if not each.name.startswith(_COMPANIONS)]
    if not (names := [str(each) for each in found if not each.name.endswith(EDITS_SUFFIX)]):
        raise InputError(f"no file matches {name}.")
    return sorted(names, key=lambda path: re.sub(r"\d+", lambda number: number[0].zfill(20), path))


def expanded(names: Sequence[str]) -> list[str]:
    return [each for name in names for each in (matching(name) if is_pattern(name) else [name])]
