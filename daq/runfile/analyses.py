"""Named results saved in a run, each with the recipe that made it. Nothing already there is changed."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from daq.errors import InputError
from daq.runfile.building import rewrite
from daq.runfile.layout import analysis_checksum
from daq.runfile.lock import WriterLock
from daq.runfile.reader import RunFile
from reduction.table import Table, length_of

if TYPE_CHECKING:
    import h5py

_NAME = re.compile(r"\w[\w .+-]{0,63}")


@dataclass(frozen=True)
class Analysis:
    name: str
    created: datetime
    software: str
    #: The corrected rig, calibrations, excluded sensors and rejected points; see `daq.recipe.Recipe`.
    recipe: dict[str, Any] = field(repr=False)
    points: Table = field(repr=False)


def check_analysis_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r}: an analysis name has up to 64 letters, digits, spaces, dots and dashes.")


def save_analysis(path: Path, analysis: Analysis) -> None:
    import h5py

    check_analysis_name(analysis.name)

    def add(file: h5py.File) -> None:
        if analysis.name in file["analyses"]:
            raise InputError(
                f"{path}: it already has an analysis called {analysis.name!r}. Choose another name."
            )
        group = file["analyses"].create_group(analysis.name)
        group.attrs.update(created=analysis.created.isoformat(), software=analysis.software)
        group["recipe"] = json.dumps(analysis.recipe, indent=1)
        text = h5py.string_dtype()
        row = [
            (name, text if cells.dtype == object else cells.dtype) for name, cells in analysis.points.items()
        ]
        points = np.empty(length_of(analysis.points), row)
        for name, cells in analysis.points.items():
            points[name] = [str(cell) for cell in cells] if cells.dtype == object else cells
        group["points"] = points
        group.attrs["crc32"] = np.uint32(analysis_checksum(group["recipe"][()], group["points"][()]))

    lock = WriterLock(path)
    try:
        rewrite(path, add)
    finally:
        lock.release()


def read_analyses(run: RunFile) -> dict[str, Analysis]:
    """Oldest first."""
    with run.damage_reported():
        return {name: _read(name, run.analysis(name)) for name in run.analysis_names()}


def _read(name: str, stored: dict[str, Any]) -> Analysis:
    rows = stored["points"]
    points = {column: rows[column] for column in rows.dtype.names}
    for column, cells in points.items():
        if cells.dtype == object:
            points[column] = np.array([cell.decode("utf-8") for cell in cells], dtype=object)
    created = datetime.fromisoformat(stored["created"])
    return Analysis(name, created, stored["software"], json.loads(stored["recipe"]), points)
