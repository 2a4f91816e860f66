"""The course of a pool test: both branches, the crisis and what followed, the subcooling and the balance."""

from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.pool.course import CurvePoint
from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures.style import (
    GREY,
    SIZE,
    Entries,
    Size,
    by_source,
    draw_legend,
    draw_points,
    require,
    start_at_zero,
)
from boilbench.output.plotting import label_axes, new_figure, new_panels
from daq.pool.course import ASCENDING, DESCENDING
from reduction.quantities import HEAT_BALANCE, HEAT_FLUX, SUBCOOLING, SUPERHEAT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def course(study: PoolStudy, size: Size = SIZE) -> "Figure":
    """Every point, joined in the order of the test. Film boiling needs a logarithmic superheat."""
    points, found = study.points, study.course
    flux, superheat = HEAT_FLUX.of(points.table), SUPERHEAT.of(points.table)
    known = require((flux > 0) & (superheat > 0) & ~points.rejected, points, "boiling points")
    figure, axes = new_figure(SUPERHEAT.axis_label, HEAT_FLUX.axis_label, size=size)
    for source in np.unique(points.owner):
        rows = known & (points.owner == source)
        axes.plot(superheat[rows], flux[rows], color="0.8", linewidth=0.6, zorder=1)
    branches, after = study.branches, study.after_crisis
    kinds: dict[str, tuple[np.ndarray, int, dict[str, Any]]] = {
        "Ascending": (branches == ASCENDING, 0, {"marker": "^"}),
        "Descending": (branches == DESCENDING, 1, {"marker": "v"}),
        "Other points": (~np.isin(branches, (ASCENDING, DESCENDING)) & ~after, 2, {"marker": "o"}),
        "After the crisis": (after, 0, {"marker": "s", "color": GREY, "markerfacecolor": "none"}),
    }
    entries: Entries = [
        (draw_points(axes, superheat[rows & known], flux[rows & known], index, **style), label)
        for label, (rows, index, style) in kinds.items()
        if (rows & known).any()
    ]
    entries += draw_landmarks(axes, study)
    if found.crisis and found.zuber:
        line = axes.axhline(float(HEAT_FLUX.shown(found.zuber)), color="black", linestyle=":", linewidth=0.9)
        axes.update_datalim([(superheat[known].max(), float(HEAT_FLUX.shown(found.zuber)))])
        entries.append((line, "Zuber's prediction"))
    if found.crisis and superheat[known].max() > 3 * found.crisis.superheat:
        axes.set_xscale("log")
        axes.set_xlim(left=max(1.0, 0.8 * superheat[known].min()))
        axes.xaxis.set_major_formatter("{x:g}")
    start_at_zero(axes)
    draw_legend(axes, entries, size)
    return figure


def draw_landmarks(axes: "Axes", study: PoolStudy) -> Entries:
    landmarks = (
        ("Critical heat flux", study.course.crisis, "*", 11),
        ("Onset of boiling", study.course.onset, "D", 7),
    )
    return [
        (_landmark(axes, point, marker, size), label) for label, point, marker, size in landmarks if point
    ]


def _landmark(axes: "Axes", point: CurvePoint, marker: str, size: int) -> Any:
    flux, flux_U = HEAT_FLUX.shown([[point.heat_flux], [point.heat_flux_U]])
    superheat, superheat_U = SUPERHEAT.shown([[point.superheat], [point.superheat_U]])
    style = {"color": "black", "marker": marker, "markersize": size, "markerfacecolor": "none", "zorder": 5}
    return draw_points(axes, superheat, flux, 0, superheat_U, flux_U, **style)


def conditions(study: PoolStudy, size: Size = (6.8, 3.2)) -> "Figure":
    """The subcooling and the heat balance against the heat flux, for whichever the points have."""
    points = study.points
    flux, rows = HEAT_FLUX.of(points.table), points.typical
    shown = [each for each in (SUBCOOLING, HEAT_BALANCE) if np.isfinite(each.of(points.table)[rows]).any()]
    require(np.array(shown, bool), points, "subcooling and no heat balance")
    if len(shown) == 1:
        figure, only = new_figure(size=size)
        panels = [only]
    else:
        figure, panels = new_panels(1, 2, size=size)
    for axes, quantity in zip(panels, shown, strict=True):
        label_axes(axes, HEAT_FLUX.axis_label, quantity.axis_label)
        values, U = quantity.of(points.table), quantity.U_of(points.table)
        axes.axhline(100 if quantity is HEAT_BALANCE else 0, color="black", linewidth=0.8)
        entries = [
            (draw_points(axes, flux[mask], values[mask], index, None, U[mask]), label)
            for index, label, mask in by_source(points, rows)
        ]
        if axes is panels[0]:
            draw_legend(axes, entries, (size[0] / len(shown), size[1]))
    return figure
