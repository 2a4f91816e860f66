"""One of the report's figures as a PNG, SVG or PDF file."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from boilbench.analysis.study import Study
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
#: What journals ask of line art.
_DOTS_PER_INCH = 600


def write_figure(study: Study, path: PathLike, name: str | None = None) -> None:
    path, known = check_figure_path(Path(path)), FIGURES[study.bench]
    key = (name or next(iter(known))).strip().lower().replace("_", "-")
    if key not in known:
        raise InputError(f"The {study.bench} bench has no figure {name!r}. Choose from: {', '.join(known)}.")
    contents = figure_bytes(known[key](study), path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    with new_file(path) as file:
        file.write(contents)
