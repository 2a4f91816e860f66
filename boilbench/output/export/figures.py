"""One of the report's figures as a PNG, SVG or PDF file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from boilbench.analysis.figure_options import FigureOptions
from boilbench.analysis.study import Study
from boilbench.analysis.study_set import StudySet
from boilbench.output.looks import restyle, size_asked
from boilbench.output.plotting import check_figure_path, figure_bytes
from daq.benches import BENCHES, bench_part
from daq.errors import InputError
from daq.files.new import new_file
from daq.recipe import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: By bench, then by name, the default first.
FIGURES: dict[str, Mapping[str, Callable[..., "Figure"]]] = {
    bench: bench_part("boilbench.output.figures", bench).FIGURES for bench in BENCHES
}
#: By bench: the module that has its figures of several groups.
GROUP_FIGURES = {bench: bench_part("boilbench.output.figures", f"{bench}_groups") for bench in BENCHES}
#: What journals ask of line art.
_DOTS_PER_INCH = 600


def write_figure(
    study: Study | StudySet, path: PathLike, name: str | None = None, options: FigureOptions | None = None
) -> None:
    path = check_figure_path(Path(path))
    contents = figure_bytes(draw_figure(study, name, options), path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    with new_file(path) as file:
        file.write(contents)


def draw_figure(
    study: Study | StudySet, name: str | None = None, options: FigureOptions | None = None
) -> "Figure":
    """A set of one group has all the figures that a study has."""
    known, options = FIGURES[study.bench], options or FigureOptions()
    key = (name or next(iter(known))).strip().lower().replace("_", "-")
    if key not in known:
        raise InputError(f"The {study.bench} bench has no figure {name!r}. Choose from: {', '.join(known)}.")
    if isinstance(study, StudySet) and len(study.studies) == 1:
        (study,) = study.studies.values()
    elif isinstance(study, StudySet):
        known, key = GROUP_FIGURES[study.bench].FIGURES, GROUP_FIGURES[study.bench].SUBSTITUTES.get(key, key)
        if key not in known:
            raise InputError(
                f"The figure {key!r} shows one group. Name one, or choose from: {', '.join(known)}."
            )
    figure = known[key](study, **size_asked(options))
    restyle(figure, options)
    return figure
