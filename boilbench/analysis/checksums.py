"""The files from which a study's results are made, each with its checksum."""

import hashlib
from collections.abc import Iterator
from importlib.resources import as_file, files
from pathlib import Path
from typing import NamedTuple

from boilbench.analysis.points import Points
from boilbench.analysis.study_file import relative_name
from boilbench.analysis.study_set import StudySet
from daq.logs.edits import edits_path
from daq.processing.logs import LogReduction


class Checksum(NamedTuple):
    #: Relative to the study file, where there is one. A published dataset has its name.
    file: str
    kind: str
    bytes: int
    sha256: str


def checksum_of(path: Path, name: str, kind: str) -> Checksum:
    with path.open("rb") as file:
        return Checksum(name, kind, path.stat().st_size, hashlib.file_digest(file, "sha256").hexdigest())


def checksums_of(groups: StudySet) -> list[Checksum]:
    """Of the study file, the sources, their rigs and calibrations, and the edits saved beside logs."""
    folder = groups.path.parent if groups.path else Path()
    sources = [points for study in groups.studies.values() for each in study.sets for points in each.sources]
    paths = {groups.path: "study file"} if groups.path else {}
    paths |= {path: kind for points in sources for path, kind in _files_of(points)}
    if file := groups.file:
        tables = [file, *file.groups, *(source for group in file.groups for source in group.sources)]
        named = (folder / name for table in tables for name in table.calibrations)
        paths |= {path: "calibration" for path in named if path.is_file()}
    found = [checksum_of(path, relative_name(path, folder), kind) for path, kind in paths.items()]
    for points in {points.dataset_name: points for points in sources if points.dataset_name}.values():
        data = files("sim.published") / "data"
        own = data / points.bench / f"{points.dataset_name}.csv"
        with as_file(own if own.is_file() else data / f"{points.bench}.csv") as path:
            found.append(checksum_of(path, points.dataset_name, "published dataset"))
    return list(dict.fromkeys(found))


def _files_of(points: Points) -> Iterator[tuple[Path, str]]:
    if isinstance(points.origin, LogReduction):
        for path in points.origin.paths:
            yield path, "log"
            if edits_path(path).is_file():
                yield edits_path(path), "edits to plateaus"
    elif points.path:
        yield points.path, "run" if points.origin else "table"
    # A saved analysis holds its rig's text, and names no file.
    for rig in (
        rig for rig in points.recipe.rigs if Path(rig.source).is_file() and Path(rig.source) != points.path
    ):
        yield Path(rig.source), "rig"
        yield from ((rig.folder / name.replace("\\", "/"), "calibration") for name in rig.rig.calibrations)
