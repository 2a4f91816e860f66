"""Points from wherever the user has them: a run, a saved analysis, a log, a point table or a dataset."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from boilbench.reprocess import open_source
from daq.config import suggestion
from daq.errors import InputError
from daq.log_reduction import LogReduction
from daq.logs.points import read_point_table
from daq.processing import REJECTED
from daq.recipe import Recipe
from daq.run import Run
from daq.runfile.reader import is_hdf5
from daq.table import Table, length_of
from sim.published.catalog import DATASETS, Dataset, dataset, tube_rows

#: The published in-tube rows, by the name that commands take.
TUBE_DATASETS = {"tube-smooth": "smooth", "tube-micro-fin": "micro-fin"}


@dataclass(frozen=True)
class Points:
    label: str
    bench: str
    #: Under the column names of `reduce`. Rejected points are left out.
    columns: Table
    origin: Run | LogReduction | Dataset | None = None
    #: What anyone who uses these numbers should be told.
    caveats: list[str] = field(default_factory=list)


def load_points(source: str | os.PathLike[str], recipe: Recipe | None = None) -> Points:
    """`source` is a file, `RUN.h5#NAME` for a saved analysis, or a dataset's name. A log needs the recipe's rig."""
    name, path, recipe = os.fspath(source), Path(source), recipe or Recipe()
    if not path.exists():
        file, _, analysis = name.rpartition("#")
        if file and Path(file).is_file():
            return _from_run(Run(file).analysis(analysis), f"{Path(file).stem}, {analysis}")
        return _published(name)
    if is_hdf5(path) or recipe.rig or path.suffix.lower() == ".h5":
        try:
            opened = open_source(path, recipe)
        except InputError as as_log:
            # A rig given for the logs among several files does not make a point table one of them.
            try:
                return _from_table(path)
            except InputError:
                raise as_log from None
        if isinstance(opened, Run):
            return _from_run(opened, path.stem)
        return _kept(path.stem, "pool", opened.points(), opened, [])
    return _from_table(path)


def _from_run(run: Run, label: str) -> Points:
    return _kept(label + " (simulated)" * run.simulated, run.header.bench, run.points, run, run.caveats())


def _from_table(path: Path) -> Points:
    table = read_point_table(path)
    text = {name: np.array(cells, dtype=object) for name, cells in table.text.items()}
    return _kept(path.stem, table.bench, table.values | text, None, [])


def _kept(
    label: str, bench: str, columns: Table, origin: Run | LogReduction | None, caveats: list[str]
) -> Points:
    flags = columns.get("flags", [""] * length_of(columns))
    keep = np.array([not flag.startswith(REJECTED) for flag in flags], dtype=bool)
    if not keep.all():
        caveats = [*caveats, f"{(~keep).sum()} rejected points are left out"]
    return Points(label, bench, {name: column[keep] for name, column in columns.items()}, origin, caveats)


def _published(name: str) -> Points:
    key = name.lower()
    if key in TUBE_DATASETS:
        return Points(key, "tube", dict(tube_rows(TUBE_DATASETS[key])))
    if key not in DATASETS:
        looks_like_a_file = Path(name).suffix[1:2].isalpha() or len(Path(name).parts) > 1
        hint = "" if looks_like_a_file else f" or dataset. {suggestion(name, [*DATASETS, *TUBE_DATASETS])}"
        raise InputError(f"{name}: no such file{hint or '.'}")
    found = dataset(key)
    columns = {"heat_flux_W_m2": found.heat_flux, "superheat_K": found.superheat, "sweep": found.sweep}
    return Points(key, "pool", columns, found, [found.limits] if found.limits else [])
