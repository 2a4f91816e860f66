"""The plate's two estimators, side by side."""

from typing import TYPE_CHECKING

from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures.style import Entries, Size, draw_legend, draw_points, start_at_zero
from boilbench.output.plotting import label_axes, new_panels
from daq.errors import InputError
from reduction.quantities import HEAT_FLUX

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def methods(study: PoolStudy, size: Size = (6.8, 3.2)) -> "Figure":
    if not (both := study.both_methods):
        raise InputError(
            f"{study.points.label} has no points from a run or a log of a plate, to fit both ways."
        )
    figure, (left, right) = new_panels(1, 2, size=size)
    rows, half = both.compared, (size[0] / 2, size[1])
    flux = HEAT_FLUX.of(study.points.table)
    label_axes(left, HEAT_FLUX.axis_label, "U of heat flux (%)")
    entries: Entries = [
        (draw_points(left, flux[rows], HEAT_FLUX.relative_U_of(table)[rows], index), name)
        for index, (name, table) in enumerate((("Stepwise", both.stepwise), ("Bayesian", both.bayesian)))
    ]
    start_at_zero(left)
    draw_legend(left, entries, half)

    label_axes(right, HEAT_FLUX.axis_label, "Bayesian less stepwise heat flux (%)")
    right.axhline(0, color="black", linewidth=0.8)
    gap = 100 * (HEAT_FLUX.of(both.bayesian)[rows] - HEAT_FLUX.of(both.stepwise)[rows]) / flux[rows]
    draw_points(right, flux[rows], gap, 2)
    if (beyond := both.disagree[rows]).any():
        (crosses,) = right.plot(flux[rows][beyond], gap[beyond], "x", color="black", zorder=4)
        draw_legend(right, [(crosses, "They disagree beyond U")], half)
    return figure
