"""Points from wherever the user has them: a run, a saved analysis, a log, a point table or a dataset."""

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from boilbench.analysis.batch import each_once, is_run, open_source
from daq.config.calibrations import Calibrations
from daq.config.fluid import Fluid
from daq.config.rig import Rig
from daq.errors import InputError
from daq.files.sections import suggestion
from daq.logs.points import read_point_table
from daq.processing.logs import LogReduction
from daq.processing.runs import REJECTED
from daq.recipe import Recipe
from daq.run import PathLike, Run
from reduction.table import FLAG_SEPARATOR, SIMULATED, Table, length_of
from sim.published.catalog import DATASETS, Dataset, dataset, tube_rows

#: The published in-tube rows, by the name that commands take.
TUBE_DATASETS = {"tube-smooth": "smooth", "tube-micro-fin": "micro-fin"}
_SIMULATED = " (simulated)"


@dataclass(frozen=True)
class Points:
    label: str
    bench: str
    #: Under the column names of `reduce`. Rejected points are left out.
    columns: Table
    origin: Run | LogReduction | Dataset | None = None
    #: What anyone who uses these numbers should be told.
    caveats: list[str] = field(default_factory=list)
    #: The rejected points too, if there are any.
    with_rejected: Table | None = None
    #: None for published data.
    path: Path | None = None
    analysis: str = ""
    fluid: Fluid | None = None

    @property
    def table(self) -> Table:
        """Every point, rejected or not."""
        return self.with_rejected or self.columns

    @property
    def simulated(self) -> bool:
        return self.label.endswith(_SIMULATED)

    @property
    def usual_split(self) -> float | str:
        """Where none is chosen, a published dataset is split as it was published."""
        return (self.origin.split or "none") if isinstance(self.origin, Dataset) else "auto"

    @property
    def rig(self) -> Rig | None:
        if isinstance(self.origin, Run):
            return self.origin.processing.rig
        return self.origin.rig if isinstance(self.origin, LogReduction) else None

    @property
    def calibrations(self) -> Calibrations | None:
        if isinstance(self.origin, Run):
            return self.origin.processing.calibrations
        return self.origin.calibrations if isinstance(self.origin, LogReduction) else None

    @property
    def date(self) -> str:
        """The day on which the test began, if it is known."""
        if isinstance(self.origin, Run):
            return self.origin.header.started.date().isoformat()
        start = self.origin.log.start if isinstance(self.origin, LogReduction) else None
        return start.date().isoformat() if start else ""


def flags_of(table: Table) -> list[list[str]]:
    texts = table.get("flags", [""] * length_of(table))
    return [text.split(FLAG_SEPARATOR) if text else [] for text in texts]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def load_points(source: PathLike, recipe: Recipe | None = None, last: int | None = None) -> Points:
    """`source` is a file, `RUN.h5#NAME` for a saved analysis, or a dataset's name.

    A log needs the recipe's rig. With `last`, a run or a log gives one point, of that many rows.
    """
    recipe = recipe or Recipe()
    opened = _open(source, recipe)
    if not isinstance(opened, Points):
        return points_of(opened, last=last)
    if recipe.rejected:
        raise InputError(f"{source}: --reject works on runs and logs, and these points are already made.")
    if recipe.calibrations or recipe.exclude or last or (recipe.rig and opened.analysis):
        unchanged = "its points are already made, so the reprocessing options did not change them"
        return replace(opened, caveats=[*opened.caveats, unchanged])
    return opened


def load_sources(
    sources: Iterable[PathLike], recipe: Recipe | None = None, last: int | None = None
) -> list[Points]:
    """Each source once, all of one bench, and with labels that tell them apart."""
    distinct = each_once(sources)
    if recipe and recipe.rejected and len(distinct) > 1:
        raise InputError(
            "--reject numbers the points of one file. Save each run's rejections with "
            "boilbench reduce RUN.h5 --reject N:REASON --save NAME, then give RUN.h5#NAME."
        )
    loaded = [load_points(source, recipe, last) for source in distinct]
    bench_of(loaded)
    return told_apart(loaded)


def load_baseline(source: PathLike, recipe: Recipe) -> Points:
    """The recipe corrects what is compared with the baseline; only a log must share its rig."""
    path = Path(source)
    is_log_or_table = path.is_file() and not is_run(path)
    points = load_points(source, Recipe(recipe.rig) if is_log_or_table else None)
    if recipe.changes_values and isinstance(points.origin, Run):
        return replace(
            points, caveats=[*points.caveats, "the reprocessing options do not apply to a baseline"]
        )
    return points


def told_apart(sources: Sequence[Points]) -> list[Points]:
    """Labels that repeat get their folder's name, and failing that a number."""
    for use_folder in (True, False):
        uses, renamed = Counter(points.label for points in sources), []
        for number, points in enumerate(sources, 1):
            folders = {
                each.path.resolve().parent for each in sources if each.path and each.label == points.label
            }
            if use_folder and points.path and len(folders) > 1:
                points = replace(points, label=f"{points.path.resolve().parent.name}/{points.label}")
            elif not use_folder and uses[points.label] > 1:
                points = replace(points, label=f"[{number}] {points.label}")
            renamed.append(points)
        sources = renamed
    return list(sources)


def bench_of(sources: Sequence[Points]) -> str:
    if not sources:
        raise InputError("Give at least one run, log, point table or dataset.")
    first = sources[0]
    for other in sources:
        if other.bench != first.bench:
            raise InputError(
                f"{first.label} is from the {first.bench} bench and {other.label} from the {other.bench} "
                "bench. Their points cannot be put together or compared."
            )
    return first.bench


def points_of(origin: Run | LogReduction, *, analysis: str = "", last: int | None = None) -> Points:
    """The points of an open run or log. `analysis` names the saved one that the run is a view of."""
    if isinstance(origin, LogReduction):
        table = origin.points(last)
    else:
        table = origin.last_point(last) if last else origin.points
    return _kept(replace(described(origin, analysis), columns=table))


def described(origin: Run | LogReduction, analysis: str = "") -> Points:
    """Its records alone, with no points."""
    if isinstance(origin, LogReduction):
        path = origin.log.path
        return Points(path.stem, "pool", {}, origin, path=path, fluid=origin.rig.charged_fluid)
    view = analysis or "reprocessed" * origin.recipe.changes_values
    label = ", ".join(filter(None, (origin.path.stem, view))) + _SIMULATED * origin.simulated
    bench, fluid = origin.header.bench, origin.processing.fluid
    return Points(label, bench, {}, origin, origin.caveats(), None, origin.path, analysis, fluid)


def open_recording(source: PathLike, recipe: Recipe) -> Run | LogReduction:
    """A source that has scans, without making its points, which a log may lack."""
    opened = _open(source, recipe)
    origin = opened.origin if isinstance(opened, Points) else opened
    if not isinstance(origin, Run | LogReduction):
        raise InputError(f"{source}: it holds points only. Runs and logs have scans.")
    if isinstance(opened, Points) and recipe.changes_values:
        raise InputError(f"{source}: a saved analysis stays as it was; it takes no corrections.")
    return origin


def _open(source: PathLike, recipe: Recipe) -> Run | LogReduction | Points:
    name, path = os.fspath(source), Path(source)
    if not path.exists() or (path.is_dir() and name.lower() in (*DATASETS, *TUBE_DATASETS)):
        file, _, analysis = name.rpartition("#")
        if file and Path(file).is_file():
            return points_of(Run(file).analysis(analysis), analysis=analysis)
        return _published(name)
    if is_run(path):
        return Run(path, recipe)
    if recipe.rig is None:
        try:
            return _from_table(path, recipe)
        except InputError as error:
            if "no column" not in str(error):
                raise
            raise InputError(f"{error} If it is a logger's file, give its rig file with --rig.") from None
    try:
        return open_source(path, recipe)
    except InputError as as_log:
        # A rig given for the logs among several files does not make a point table one of them.
        try:
            return _from_table(path, recipe)
        except InputError as as_table:
            raise (as_log if "no column" in str(as_table) else as_table) from None


def _from_table(path: Path, recipe: Recipe) -> Points:
    table = read_point_table(path)
    columns = table.values | {name: np.array(cells, dtype=object) for name, cells in table.text.items()}
    # An exported table says where each point came from.
    simulated = any(cell.endswith(_SIMULATED) for cell in table.text.get("source", []))
    simulated |= "1" in list(columns.pop(SIMULATED, []))
    caveats = ["it holds points from the simulated bench"] * simulated
    if columns.pop("scan", None) is not None:
        caveats.append("it has a scan column; single scans are not steady points, and make bands too narrow")
    fluid = recipe.rig.rig.charged_fluid if recipe.rig else None
    label = path.stem + _SIMULATED * simulated
    return _kept(Points(label, table.bench, columns, None, caveats, path=path, fluid=fluid))


def _kept(points: Points) -> Points:
    keep = np.array(
        [not (flags and flags[0].startswith(REJECTED)) for flags in flags_of(points.columns)], bool
    )
    if keep.all():
        return points
    return replace(points, columns=rows_where(points.columns, keep), with_rejected=points.columns)


def _published(name: str) -> Points:
    key = name.lower()
    if key in TUBE_DATASETS:
        rows = dict(tube_rows(TUBE_DATASETS[key]))
        rows["tube"] = np.full(length_of(rows), TUBE_DATASETS[key], dtype=object)
        return Points(key, "tube", rows, fluid=Fluid(refrigerant="R134a"))
    if key not in DATASETS:
        looks_like_a_file = Path(name).suffix[1:2].isalpha() or len(Path(name).parts) > 1
        hint = "" if looks_like_a_file else f" or dataset. {suggestion(name, [*DATASETS, *TUBE_DATASETS])}"
        raise InputError(f"{name}: no such file{hint or '.'}")
    found = dataset(key)
    columns = {"heat_flux_W_m2": found.heat_flux, "superheat_K": found.superheat, "sweep": found.sweep}
    fluid = Fluid(
        refrigerant=found.refrigerant,
        lubricant=found.lubricant,
        lubricant_mass_fraction=found.lubricant_mass_fraction,
        name=found.description,
    )
    return Points(key, "pool", columns, found, [found.limits] if found.limits else [], fluid=fluid)
