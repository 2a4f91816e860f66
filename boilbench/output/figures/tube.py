"""The tube bench's figures. One that would be empty raises InputError, which says why."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.published import TUBE_DATASETS
from boilbench.analysis.tube.study import MASS_FLUX, TubeStudy, series_of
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
from reduction.table import Table, numbers
from reduction.tube.reduce import ENERGY_BALANCE_LIMIT
from sim.published.catalog import tube_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MASS_FLUX = "Mass flux (kg/(m² s))"


def _draw_quantity(axes: "Axes", study: TubeStudy, name: str, name_U: str, scale: float) -> Entries:
    """The points, over the published ones unless they are of another refrigerant."""

    def draw(table: Table, index: int, **style: object) -> object:
        y, y_U = numbers(table, name) * scale, numbers(table, name_U) * scale
        return draw_points(axes, table[MASS_FLUX], y, index, numbers(table, "mass_flux_U"), y_U, **style)

    series = [*study.series, *(series_of(study.baseline) if study.baseline else [])]
    entries = [(draw(each.columns, i, markersize=5, zorder=3), each.label) for i, each in enumerate(series)]
    if all(each.refrigerant in (None, "R134a") for each in series):
        for (dataset, tube), marker in zip(TUBE_DATASETS.items(), "+x", strict=True):
            if all(each.label != dataset for each in series):
                markers = draw(tube_rows(tube), 0, color=GREY, marker=marker, markersize=6)
                entries.append((markers, f"Eckels et al. (1994), {tube}"))
    return entries


def coefficient(study: TubeStudy, size: Size = (5.5, 4.8)) -> "Figure":
    require(study.points.usable, study.points, "evaporation points")
    figure, axes = new_figure(_MASS_FLUX, "h (kW/(m² K))", size=size)
    entries = _draw_quantity(axes, study, "h_W_m2K", "h_U", 1e-3)
    # Those asked for by name have been checked; the others are drawn where they can be.
    with suppress(InputError, ReductionError):
        found = study.correlations
        for index, (title, (h, _)) in enumerate(found.lines.items()):
            style: dict[str, Any] = {
                "color": colour(index + 2),
                "linestyle": DASHES[index % len(DASHES)],
                "linewidth": 1,
            }
            entries.append((axes.plot(found.mass_flux, h / 1e3, **style)[0], title))
    start_at_zero(axes)
    draw_legend(axes, entries, size)
    return figure


def pressure_drop(study: TubeStudy, size: Size = SIZE) -> "Figure":
    points = study.points
    require(points.usable & np.isfinite(points["pressure_drop_kPa"]), points, "pressure drops in evaporation")
    figure, axes = new_figure(_MASS_FLUX, "Pressure drop (kPa)", size=size)
    draw_legend(axes, _draw_quantity(axes, study, "pressure_drop_kPa", "pressure_drop_U", 1), size)
    start_at_zero(axes)
    return figure


def factors(study: TubeStudy, size: Size = (5.5, 6.0), *, equations: bool = False) -> "Figure":
    names = study.factor_names
    figure, panels = new_panels(len(names), size=size if len(names) > 1 else (size[0], SIZE[1]), share_x=True)
    entries: Entries = []
    for axes, name in zip(panels, names, strict=True):
        label_axes(axes, _MASS_FLUX if axes is panels[-1] else "", name.replace("_", " ").capitalize())
        unity = axes.axhline(1, color="black", linewidth=0.8)
        entries = []
        for each in study.factors:
            index = [series.label for series in study.series].index(each.label)
            flux = each.columns[MASS_FLUX]
            markers = draw_points(axes, flux, each.columns[name], index, None, each.columns[f"{name}_U"])
            entries.append((markers, each.label))
            if equations:
                grid = np.linspace(flux.min(), flux.max())
                fitted = study.design[name].equation(each.oil_mass_fraction, grid)
                entries[-1] = ((markers, *axes.plot(grid, fitted, color=colour(index), lw=1.1)), each.label)
        entries.append((unity, f"Baseline: {study.reference.label}"))
    draw_legend(panels[0], entries, size)
    return figure


def design(study: TubeStudy, size: Size = (5.5, 6.0)) -> "Figure":
    return factors(study, size, equations=True)


def balance(study: TubeStudy, size: Size = SIZE) -> "Figure":
    points = study.points
    rows = require(~points.rejected & np.isfinite(points["energy_balance"]), points, "single-phase points")
    figure, axes = new_figure(_MASS_FLUX, "Energy balance (%)", size=size)
    limit = 100 * ENERGY_BALANCE_LIMIT
    area = axes.axhspan(-limit, limit, color="black", alpha=0.08, lw=0)
    axes.axhline(0, color="black", linewidth=0.8)
    flux, value, U = points[MASS_FLUX], 100 * points["energy_balance"], 100 * points["energy_balance_U"]
    entries = [
        (draw_points(axes, flux[mask], value[mask], index, None, U[mask]), label)
        for index, label, mask in by_source(points, rows)
    ]
    draw_legend(axes, [*entries, (area, f"Within {limit:g} %")], size)
    return figure


#: By the name that `export --figure` takes, the default first.
FIGURES = {
    "coefficient": coefficient,
    "pressure-drop": pressure_drop,
    "factors": factors,
    "design": design,
    "balance": balance,
}
