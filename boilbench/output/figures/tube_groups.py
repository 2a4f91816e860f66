"""The tube bench's figures of several groups. Its own figures keep series apart already."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from boilbench.analysis.study import Choices
from boilbench.analysis.study_set import StudySet
from boilbench.analysis.tube.study import TubeStudy
from boilbench.output.figures import tube
from boilbench.output.figures.style import SIZE, Size
from daq.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _together(groups: StudySet, *, compared: bool) -> TubeStudy:
    studies = list((groups.compared() if compared else groups).studies.values())
    sources = [replace(points, label=each.points.label) for each in studies for points in each.points.sources]
    if not compared:
        return TubeStudy(sources, [], Choices())
    if len({study.sets[1].label for study in studies}) > 1:
        raise InputError(f"{groups.title}: one figure of factors needs groups that share their baseline.")
    baselines = [replace(points, label=studies[0].sets[1].label) for points in studies[0].sets[1].sources]
    return TubeStudy(sources, baselines, Choices(form=studies[0].choices.form))


def _of_groups(
    draw: Callable[[TubeStudy, Size], "Figure"], usual: Size, *, compared: bool
) -> Callable[..., "Figure"]:
    return lambda groups, size=usual: draw(_together(groups, compared=compared), size)


#: By the name that `export --figure` takes, the default first.
FIGURES = {
    "coefficient": _of_groups(tube.coefficient, (5.5, 4.8), compared=False),
    "pressure-drop": _of_groups(tube.pressure_drop, SIZE, compared=False),
    "factors": _of_groups(tube.factors, (5.5, 6.0), compared=True),
}
#: A figure of one group that several cannot have, and what they get in its place.
SUBSTITUTES = {"design": "factors"}
CAPTIONS = {
    "coefficient": "Each group's mean heat-transfer coefficient.",
    "pressure-drop": "Each group's pressure drop.",
    "factors": "Each group's h and pressure drop over the baseline's, at equal mass flux.",
}
