"""The tube bench's figures. One that would be empty raises InputError, which says why."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.published import TUBE_DATASETS
from boilbench.analysis.tube.study import TubeStudy, series_of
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
from boilbench.output.plotting import DASHES, colour, label_axes, new_figure, new_panels
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.quantities import BALANCE, COEFFICIENT, MASS_FLUX, PRESSURE_DROP, TUBE_NAME, Quantity
from reduction.table import Table
from reduction.tube.reduce import ENERGY_BALANCE_LIMIT
from sim.published.catalog import tube_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Axes and headlines have no room for four digits.
BRIEF_COEFFICIENT = COEFFICIENT.in_unit("kW/(m² K)", 1e3, 2)


def _draw_quantity(axes: "Axes", study: TubeStudy, quantity: Quantity) -> Entries:
    """The points, over the published ones unless they are of another refrigerant."""

    def draw(table: Table, index: int, **style: object) -> object:
        x, x_U = MASS_FLUX.of(table), MASS_FLUX.U_of(table)
        return draw_points(axes, x, quantity.of(table), index, x_U, quantity.U_of(table), **style)

    series = [*study.series, *(series_of(study.baseline) if study.baseline else [])]
    entries = [(draw(each.columns, i, markersize=5, zorder=3), each.label) for i, each in enumerate(series)]
    if all(each.refrigerant in (None, "R134a") for each in series):
        published = [points for group in study.sets for points in group.sources if points.path is None]
        drawn = {tube for points in published for tube in points.table.get(TUBE_NAME.column, ())}
        for tube, marker in zip(TUBE_DATASETS.values(), "+x", strict=True):
            if tube not in drawn:
                markers = draw(tube_rows(tube), 0, color=GREY, marker=marker, markersize=6)
                entries.append((markers, f"Eckels et al. (1994), {tube}"))
    return entries


def coefficient(study: TubeStudy, size: Size = (5.5, 4.8)) -> "Figure":
    require(study.points.usable, study.points, "evaporation points")
    figure, axes = new_figure(MASS_FLUX.axis_label, BRIEF_COEFFICIENT.axis_label, size=size)
    entries = _draw_quantity(axes, study, BRIEF_COEFFICIENT)
    # Those asked for by name have been checked; the others are drawn where they can be.
    with suppress(InputError, ReductionError):
        found = study.correlations
        for index, (title, (h, _)) in enumerate(found.lines.items()):
            style: dict[str, Any] = {
                "color": colour(index + 2),
                "linestyle": DASHES[index % len(DASHES)],
                "linewidth": 1,
            }
            (line,) = axes.plot(MASS_FLUX.shown(found.mass_flux), BRIEF_COEFFICIENT.shown(h), **style)
            entries.append((line, title))
    start_at_zero(axes)
    draw_legend(axes, entries, size)
    return figure


def pressure_drop(study: TubeStudy, size: Size = SIZE) -> "Figure":
    points = study.points
    require(
        points.usable & np.isfinite(points[PRESSURE_DROP.column]), points, "pressure drops in evaporation"
    )
    figure, axes = new_figure(MASS_FLUX.axis_label, PRESSURE_DROP.axis_label, size=size)
    draw_legend(axes, _draw_quantity(axes, study, PRESSURE_DROP), size)
    start_at_zero(axes)
    return figure


def factors(study: TubeStudy, size: Size = (5.5, 6.0), *, equations: bool = False) -> "Figure":
    names = study.factor_names
    figure, panels = new_panels(len(names), size=size if len(names) > 1 else (size[0], SIZE[1]), share_x=True)
    entries: Entries = []
    for axes, name in zip(panels, names, strict=True):
        label_axes(
            axes, MASS_FLUX.axis_label if axes is panels[-1] else "", name.replace("_", " ").capitalize()
        )
        unity = axes.axhline(1, color="black", linewidth=0.8)
        entries = []
        for each in study.factors:
            index = [series.label for series in study.series].index(each.label)
            flux = each.columns[MASS_FLUX.column]
            factor, U = each.columns[name], each.columns[f"{name}_U"]
            markers = draw_points(axes, MASS_FLUX.shown(flux), factor, index, None, U)
            entries.append((markers, each.label))
            if equations:
                grid = np.linspace(flux.min(), flux.max())
                fitted = study.design[name].equation(each.oil_mass_fraction, grid)
                (line,) = axes.plot(MASS_FLUX.shown(grid), fitted, color=colour(index), lw=1.1)
                entries[-1] = ((markers, line), each.label)
        entries.append((unity, f"Baseline: {study.reference.label}"))
    draw_legend(panels[0], entries, size)
    return figure


def design(study: TubeStudy, size: Size = (5.5, 6.0)) -> "Figure":
    return factors(study, size, equations=True)


def balance(study: TubeStudy, size: Size = SIZE) -> "Figure":
    points = study.points
    rows = require(~points.rejected & np.isfinite(points[BALANCE.column]), points, "single-phase points")
    figure, axes = new_figure(MASS_FLUX.axis_label, BALANCE.axis_label, size=size)
    limit = float(BALANCE.shown(ENERGY_BALANCE_LIMIT))
    area = axes.axhspan(-limit, limit, color="black", alpha=0.08, lw=0)
    axes.axhline(0, color="black", linewidth=0.8)
    flux, value, U = MASS_FLUX.of(points.table), BALANCE.of(points.table), BALANCE.U_of(points.table)
    entries = [
        (draw_points(axes, flux[mask], value[mask], index, None, U[mask]), label)
        for index, label, mask in by_source(points, rows)
    ]
    draw_legend(axes, [*entries, (area, f"Within {limit:g} {BALANCE.unit}")], size)
    return figure


#: By the name that `export --figure` takes, the default first.
FIGURES = {
    "coefficient": coefficient,
    "pressure-drop": pressure_drop,
    "factors": factors,
    "design": design,
    "balance": balance,
}
