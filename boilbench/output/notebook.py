"""The commands of a researcher's day, as functions. Each takes a `Study`, or anything that makes one."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from boilbench.analysis.published import dataset_descriptions, published_points
from boilbench.analysis.studies import Source, load_study
from boilbench.analysis.study import Study
from boilbench.analysis.study_set import StudySet
from boilbench.output.cells import plain
from boilbench.output.export.figures import draw_figure, write_figure
from boilbench.output.export.tables import TABLE_FORMATS, export_groups, export_study
from boilbench.output.plotting import FORMATS, drawing_on, figure_bytes
from boilbench.output.records import records_of
from boilbench.output.summaries import Rows, comparison_rows, fit_rows, of_each_group
from daq.benches import BENCHES
from daq.errors import InputError
from daq.recipe import PathLike
from reduction.shown import ResultTable
from reduction.table import length_of, table_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Subject = Study | StudySet | Source | Iterable[Source]
_SCREEN_DOTS_PER_INCH = 110


def list_datasets() -> ResultTable:
    """The published datasets, a row each. Any `name` can stand wherever a file can.

    The columns are `name`, `bench`, `rows`, `description`, `source` (the paper to cite) and `limits` (what
    a user of its numbers should know).

    Example:
        >>> datasets = list_datasets()
        >>> datasets["name"][0], datasets["description"][0], int(datasets["rows"][0])
        ('r134a', 'Pure R134a', 213)
    """
    rows = []
    for bench in BENCHES:
        for name, description in dataset_descriptions(bench).items():
            points = published_points(name)
            row = {"name": name, "bench": bench, "rows": length_of(points.table), "description": description}
            rows.append(
                row | {"source": records_of(bench).citation(points), "limits": " ".join(points.caveats)}
            )
    return _table(rows)


def fit(subject: Subject, **options: Any) -> ResultTable:
    """The table of `boilbench fit --format csv`. Its notes are given as warnings.

    A boiling curve has a row for each cubic, superheat in K = A0 + A1 q + A2 q^2 + A3 q^3, with the heat flux
    q in W/m2. It holds from `heat_flux_min_W_m2` to `heat_flux_max_W_m2`, and the method is that of
    `fit_curve` (Kedzierski, NISTIR 7132). A tube has a row for each design equation.

    Args:
        subject: A `Study` or a `StudySet`, or else the sources of `load_study`.
        options: The keywords of `load_study`, where sources are given.

    Example:
        >>> fit("r134a", split="none")["residual_sd_K"].round(1)
        array([0.2])
    """
    return _summary(_study(subject, (), options), fit_rows)


def compare(subject: Subject, baseline: Source | Iterable[Source] = (), **options: Any) -> ResultTable:
    """The table of `boilbench compare --format csv`. Its notes are given as warnings.

    For boiling curves it sums up the ratio q_A / q_B at equal superheat, where both have data, and gives the
    ranges of B's heat flux in W/m2 in which the 95 % band excludes 1 (Kedzierski, NISTIR 7132; our band
    counts test days). `Study.ratio` has the whole curve. For a tube it gives the enhancement and penalty
    factors at equal mass flux (Eckels, Doerr and Pate, 1994).

    Args:
        subject: A `Study` or a `StudySet` with its baselines, or else A's sources.
        baseline: B's sources.
        options: The keywords of `load_study`, where sources are given.

    Example:
        >>> compare("r134a-de589-additive", "r134a-de589-2")["max_ratio"].round(2)
        array([2.01])
    """
    study = _study(subject, baseline, options)
    return _summary(study.compared() if isinstance(study, StudySet) else study, comparison_rows)


def plot(
    subject: Subject, figure: str | None = None, *, ax: "Axes | Iterable[Axes] | None" = None, **options: Any
) -> "Figure":
    """Draw one of the report's figures, and return the matplotlib figure that holds it.

    The data are in the units that the axes name, such as kW/m². A second call on the same axes adds its
    series in other colours, and extends the legend. The notes of the commands are given as warnings.

    Args:
        subject: A `Study` or a `StudySet`, or else the sources of `load_study`.
        figure: A name that `boilbench export --figure` takes, such as "curve", "ratio" or "factors".
            By default the bench's first.
        ax: Your own axes, one for each panel of the figure. By default a new figure is made.
        options: The keywords of `load_study`, where sources are given.

    Example:
        >>> from matplotlib.figure import Figure
        >>> axes = Figure().subplots()
        >>> _ = plot("r134a", ax=axes)
        >>> axes.get_ylabel()
        'Heat flux (kW/m²)'
    """
    study = _study(subject, (), options)
    if ax is None:
        drawn = draw_figure(study, figure)
        # Jupyter shows a figure by itself only once pyplot has been used.
        vars(drawn)["_repr_png_"] = partial(figure_bytes, drawn, "png", dpi=_SCREEN_DOTS_PER_INCH)
    else:
        with drawing_on(ax):
            drawn = draw_figure(study, figure)
    _warn_of(study.notes(), 3)
    return drawn


def export(subject: Subject, path: PathLike, *, figure: str | None = None, **options: Any) -> Path:
    """Write what `boilbench export` writes, and return its path. A file is never overwritten.

    Args:
        subject: A `Study` or a `StudySet`, or else the sources of `load_study`.
        path: For the points a .csv file, or an .xlsx workbook that also has the fit and any comparison.
            For a figure a .png, .svg or .pdf file.
        figure: As for `plot`.
        options: The keywords of `load_study`, where sources are given.

    Example:
        >>> export("r134a", "points.csv").name
        'points.csv'
    """
    path = Path(path)
    kind = path.suffix[1:].lower()
    if kind not in (*TABLE_FORMATS, *FORMATS):
        raise InputError(f"{path}: the name must end in .csv or .xlsx for a table, or .png, .svg or .pdf.")
    if figure and kind in TABLE_FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    study = _study(subject, (), options)
    if kind in FORMATS:
        write_figure(study, path, figure)
    elif isinstance(study, Study):
        export_study(study, path)
    else:
        export_groups(study, path)
    _warn_of(study.notes() if kind in FORMATS else study.cautions(), 3)
    return path


def _study(subject: Subject, baseline: Any, options: dict[str, Any]) -> Study | StudySet:
    if not isinstance(subject, Study | StudySet):
        return load_study(subject, options.pop("baseline", baseline), **options)
    if options or baseline:
        raise InputError(
            f"A study has made its choices already. Give {min(options, default='baseline')} to load_study."
        )
    return subject


def _summary(study: Study | StudySet, rows_of: Callable[[Study], Rows]) -> ResultTable:
    table = _table(rows_of(study) if isinstance(study, Study) else of_each_group(study, rows_of))
    _warn_of(study.notes(), 4)
    return table


def _table(rows: Rows) -> ResultTable:
    """A cell that holds several values becomes text, as it does in a CSV file."""

    def cell(value: Any) -> float | str:
        return str(value) if isinstance(value, list | dict) else value

    known = [{name: cell(value) for name, value in plain(row).items() if value is not None} for row in rows]
    return ResultTable(table_of(known, (name for row in rows for name in row)))


def _warn_of(notes: Iterable[str], level: int) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=level)
