"""The pool bench's figures of several groups, each with its own curve."""

from typing import TYPE_CHECKING, cast

from boilbench.analysis.pool.study import PoolStudy
from boilbench.analysis.study_set import StudySet
from boilbench.output.figures.pool import (
    BASELINE_HEAT_FLUX,
    RATIO_LABEL,
    coefficients,
    draw_edges,
    draw_fit,
    draw_measured,
)
from boilbench.output.figures.style import (
    SIZE,
    Entries,
    Size,
    draw_legend,
    draw_points,
    require,
    start_at_zero,
)
from boilbench.output.plotting import colour, line_style, new_figure
from reduction.quantities import BOILING_COEFFICIENT, HEAT_FLUX, SUPERHEAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _with_points(groups: StudySet) -> list[PoolStudy]:
    def checked(study: PoolStudy) -> PoolStudy:
        require(study.points.usable, study.points, "boiling points")
        return study

    return list(groups.each(lambda study: checked(cast(PoolStudy, study))).values())


def curve(groups: StudySet, size: Size = SIZE) -> "Figure":
    figure, axes = new_figure(SUPERHEAT.axis_label, HEAT_FLUX.axis_label, size=size)
    entries: Entries = []
    crosses: Entries = []
    for study in _with_points(groups):
        index = groups.place_of(study)
        marks = [draw_measured(axes, study.points, study.points.usable, index, markersize=3, alpha=0.7)]
        if study.has("curve"):
            marks.append(draw_fit(axes, study.curve, colour(index), line_style(index)["linestyle"])[1])
        entries.append((tuple(marks), study.points.label))
        if (removed := study.outliers()).any():
            x, y = (quantity.of(study.points.table)[removed] for quantity in (SUPERHEAT, HEAT_FLUX))
            crosses = [
                (
                    axes.plot(x, y, "x", color="black", markersize=4, markeredgewidth=0.7)[0],
                    "Outlier, not fitted",
                )
            ]
    start_at_zero(axes)
    draw_legend(axes, entries + crosses, size)
    return figure


def ratio(groups: StudySet, size: Size = SIZE) -> "Figure":
    """Each has its 95 % band over days, where there are days enough for one."""
    figure, axes = new_figure(BASELINE_HEAT_FLUX.axis_label, RATIO_LABEL, size=size)
    axes.axhline(1, color="black", linewidth=0.8)
    entries: Entries = []
    compared = groups.compared()
    for label, found in compared.each(lambda study: cast(PoolStudy, study).day_comparison).items():
        study = compared.studies[label]
        index, flux = groups.place_of(study), HEAT_FLUX.shown(found.ratio.heat_flux)
        marks: list[object] = [*axes.plot(flux, found.ratio.ratio, **line_style(index))]
        if found.testable:
            lower, upper = found.ratio.lower, found.ratio.upper
            marks.append(axes.fill_between(flux, lower, upper, color=colour(index), alpha=0.18, lw=0))
            draw_edges(axes, flux, found.ratio, index)
        too_few = "" if found.testable else " (too few days for a band)"
        entries.append((tuple(marks), f"{study.points.label} over {study.sets[1].label}{too_few}"))
    draw_legend(axes, entries, size)
    return figure


def coefficient(groups: StudySet, size: Size = SIZE) -> "Figure":
    figure, axes = new_figure(HEAT_FLUX.axis_label, BOILING_COEFFICIENT.axis_label, size=size)
    entries: Entries = []
    for study in _with_points(groups):
        points = study.points
        flux, h = HEAT_FLUX.of(points.used), BOILING_COEFFICIENT.shown(coefficients(points))[points.usable]
        entries.append((draw_points(axes, flux, h, groups.place_of(study), markersize=3), points.label))
    start_at_zero(axes)
    draw_legend(axes, entries, size)
    return figure


#: By the name that `export --figure` takes, the default first.
FIGURES = {"curve": curve, "ratio": ratio, "coefficient": coefficient}
#: A figure of one group that several cannot have, and what they get in its place.
SUBSTITUTES = {"comparison": "ratio"}
CAPTIONS = {
    "curve": "Each group's boiling curve, with its fit and that fit's classical 95 % band.",
    "ratio": "Heat flux over the baseline's at equal superheat. Each 95 % band counts test days.",
    "coefficient": "Each group's heat-transfer coefficient.",
}
