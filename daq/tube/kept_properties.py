"""Saturation tables kept on disk, since loading CoolProp takes seconds and a tube's reduction needs no more.

A kept table has the very numbers that CoolProp gave. It is made again if it is damaged, or if CoolProp or our
own code for fluids has changed, so the folder can be deleted at any time.
"""

import contextlib
import hashlib
import os
import zipfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from daq.files.home import user_folder
from reduction import fluids
from reduction.tube import properties
from reduction.tube.properties import SaturationTable, saturation_table


@cache
def _maker() -> str:
    sources = [*sorted(Path(fluids.__file__).parent.glob("*.py")), Path(properties.__file__)]
    code = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return f"CoolProp {version('CoolProp')}, {code}"


@cache
def kept_table(fluid: str) -> SaturationTable:
    """The table of a built-in fluid. From now on `saturation_table` gives it too, by the table's name."""
    path = user_folder() / "fluid-tables" / f"{hashlib.sha256(ascii(fluid).encode()).hexdigest()[:16]}.npz"
    # The archive's own checksums tell of damage.
    with (
        contextlib.suppress(OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile),
        path.open("rb") as file,
        np.load(file) as kept,
    ):
        if kept["maker"] == _maker():
            return SaturationTable.from_arrays(kept).shared()
    table = saturation_table(fluid)
    partial = path.with_suffix(f".{os.getpid()}.npz")
    with contextlib.suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(partial, maker=_maker(), **table.arrays())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    return table.shared()
