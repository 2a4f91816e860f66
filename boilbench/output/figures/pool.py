"""The pool bench's figures. One that would be empty raises InputError, which says why."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.pool.selection import off_branch
from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures.pool_course import conditions, course, draw_landmarks
from boilbench.output.figures.pool_methods import methods
from boilbench.output.figures.style import (
    GREY,
    SIZE,
    Entries,
    Size,
    by_source,
    draw_legend,
    draw_points,
    next_style,
    require,
    start_at_zero,
)
from boilbench.output.plotting import colour, label_axes, line_style, new_figure, new_panels
from daq.pool.course import ASCENDING, DESCENDING
from reduction.flags import INDICATIVE
from reduction.pool.curves import BoilingCurve
from reduction.pool.ratio import HeatFluxRatio
from reduction.pool.results import coefficient_of
from reduction.quantities import BOILING_COEFFICIENT, EXCESS, HEAT_FLUX, SUPERHEAT, WALL
from reduction.table import flagged

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The chosen model's textbook intervals, from the fit alone.
_CLASSICAL_HEAT_FLUX = replace(HEAT_FLUX, U_column="heat_flux_classical_U_W_m2")
_CLASSICAL_WALL = replace(WALL, U_column="wall_temperature_classical_U_K")
BASELINE_HEAT_FLUX = replace(HEAT_FLUX, axis_name="Baseline's heat flux")
RATIO_LABEL = "Heat-flux ratio at equal superheat"
PROPERTY_GROUP = "property_group_kg_m2"


def curve(study: PoolStudy, size: Size = SIZE) -> "Figure":
    figure, axes = new_figure(size=size)
    draw_legend(axes, _draw_curves(axes, study), size)
    return figure


def ratio(study: PoolStudy, size: Size = SIZE) -> "Figure":
    figure, axes = new_figure(size=size)
    draw_legend(axes, _draw_ratio(axes, study), size)
    return figure


def comparison(study: PoolStudy, size: Size = (5.5, 7.4)) -> "Figure":
    figure, (top, bottom) = new_panels(2, size=size)
    draw_legend(bottom, _draw_ratio(bottom, study), size)
    draw_legend(top, _draw_curves(top, study), size)
    return figure


def _draw_curves(axes: "Axes", study: PoolStudy) -> Entries:
    points, free = study.points, next_style(study.points)
    known = np.isfinite(HEAT_FLUX.of(points.table) + SUPERHEAT.of(points.table)) & ~points.rejected
    require(known, points, "points with both a heat flux and a superheat")
    label_axes(axes, SUPERHEAT.axis_label, HEAT_FLUX.axis_label)
    entries = [
        (draw_measured(axes, points, rows, index), label)
        for index, label, rows in by_source(points, points.usable)
    ]
    fits = []
    if study.has("curve"):
        entries.append((draw_fit(axes, study.curve, "black", "-"), "Fit and classical 95 % band"))
        fits.append((points, study.curve))
    if baseline := study.baseline:
        markers = draw_measured(axes, baseline, baseline.usable, free, markersize=3, alpha=0.6, zorder=1.5)
        entries.append((markers, baseline.label))
        if study.has("baseline_curve"):
            entries.append((draw_fit(axes, study.baseline_curve, "0.25", "--"), "Baseline's fit"))
            fits.append((baseline, study.baseline_curve))
    crosses = [
        _cross(axes, SUPERHEAT.of(pooled.used)[rows], HEAT_FLUX.of(pooled.used)[rows])
        for pooled, fit in fits
        if len(rows := fit.outlier_rows)
    ]
    entries += [(cross, "Outlier, not fitted") for cross in crosses[:1]]
    # Film boiling would squeeze the curve into a corner, and has the course's figure.
    if points.usable.any():
        known &= ~study.after_crisis
    for branch, marker in ((ASCENDING, "^"), (DESCENDING, "v")):
        if (other := known & (points.reasons == off_branch(branch))).any():
            markers = draw_measured(axes, points, other, 0, color=GREY, marker=marker, markerfacecolor=GREY)
            entries.append((markers, f"{branch.capitalize()}, not fitted"))
            known &= ~other
    entries += draw_landmarks(axes, study)
    if (unused := known & ~points.usable).any():
        markers = draw_measured(axes, points, unused, 0, color=GREY, marker="v")
        entries.append((markers, "Left out" if points.usable.any() else f"{points.label}, left out"))
    for index, overlay in enumerate(study.overlays, free + 1):
        superheat, flux = SUPERHEAT.shown(overlay.curve.superheat), HEAT_FLUX.shown(overlay.curve.heat_flux)
        (line,) = axes.plot(superheat, flux, **line_style(index))
        entries.append((line, overlay.label))
    start_at_zero(axes)
    return entries


def draw_measured(axes: "Axes", pooled: Group, rows: np.ndarray, index: int, **style: Any) -> Any:
    superheat, superheat_U = SUPERHEAT.of(pooled.table)[rows], SUPERHEAT.U_of(pooled.table)[rows]
    flux, flux_U = HEAT_FLUX.of(pooled.table)[rows], HEAT_FLUX.U_of(pooled.table)[rows]
    return draw_points(axes, superheat, flux, index, superheat_U, flux_U, **style)


def _trace(fit: BoilingCurve) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Heat flux, superheat and the band's half-width, in the units shown."""
    flux, superheat, band = fit.trace()
    return HEAT_FLUX.shown(flux), SUPERHEAT.shown(superheat), SUPERHEAT.shown(band)


def draw_fit(axes: "Axes", fit: BoilingCurve, shade: str, dashes: str) -> tuple[Any, Any]:
    flux, superheat, band = _trace(fit)
    area = axes.fill_betweenx(flux, superheat - band, superheat + band, color=shade, alpha=0.18, lw=0)
    (line,) = axes.plot(superheat, flux, color=shade, linestyle=dashes, linewidth=1.1, zorder=3)
    return area, line


def _cross(axes: "Axes", x: np.ndarray, y: np.ndarray) -> Any:
    return axes.plot(x, y, "x", color="black", markersize=5, markeredgewidth=0.8, zorder=4)[0]


def draw_edges(axes: "Axes", flux: np.ndarray, ratio: HeatFluxRatio, index: int) -> None:
    """Where one edge of the band lies beyond the data, the other still tells."""
    for edge in (ratio.lower, ratio.upper):
        axes.plot(flux, edge, color=colour(index), linewidth=0.4, alpha=0.6)


def _draw_ratio(axes: "Axes", study: PoolStudy) -> Entries:
    found = study.ratio
    flux = HEAT_FLUX.shown(found.heat_flux)
    label_axes(axes, BASELINE_HEAT_FLUX.axis_label, RATIO_LABEL)
    axes.axhline(1, color="black", linewidth=0.8)
    (line,) = axes.plot(flux, found.ratio, **line_style(0))
    entries: Entries = [(line, f"{study.points.label} over {study.sets[1].label}")]
    if study.day_comparison.testable:
        area = axes.fill_between(flux, found.lower, found.upper, color=colour(0), alpha=0.2, lw=0)
        entries.append((area, "95 % band over days"))
    for edge in (study.classical_ratio.lower, study.classical_ratio.upper):
        (dotted,) = axes.plot(flux, edge, color="black", linestyle=":", linewidth=0.8)
    too_few = "" if study.day_comparison.testable else "; too few days to judge"
    entries.append((dotted, f"Classical band{too_few}"))
    for index, overlay in enumerate(study.overlays, next_style(study.points) + 1):
        if overlay.ratio is not None:
            entries.append((axes.plot(flux, overlay.ratio, **line_style(index))[0], overlay.label))
    draw_edges(axes, flux, found, 0)
    return entries


def _against_heat_flux(axes: "Axes", pooled: Group, values: np.ndarray, rows: np.ndarray) -> Entries:
    flux = HEAT_FLUX.of(pooled.table)
    return [
        (draw_points(axes, flux[mask], values[mask], index), label)
        for index, label, mask in by_source(pooled, rows)
    ]


def coefficient(study: PoolStudy, size: Size = SIZE) -> "Figure":
    figure, axes = new_figure(size=size)
    draw_legend(axes, _draw_coefficient(axes, study.points), size)
    return figure


def residuals(study: PoolStudy, size: Size = SIZE) -> "Figure":
    figure, axes = new_figure(size=size)
    markers, others = _draw_residuals(axes, study)
    draw_legend(axes, markers + others, size)
    return figure


def coefficient_and_residuals(study: PoolStudy, size: Size) -> "Figure":
    figure, (left, right) = new_panels(1, 2, size=size)
    half = (size[0] / 2, size[1])
    draw_legend(left, _draw_coefficient(left, study.points), half)
    draw_legend(right, _draw_residuals(right, study)[1], half)
    return figure


def coefficients(points: Group) -> np.ndarray:
    """In W/(m2 K), also for a source that has no column of them."""
    return coefficient_of(points[HEAT_FLUX.column], points[SUPERHEAT.column])


def _draw_coefficient(axes: "Axes", points: Group) -> Entries:
    """Without error bars: the errors of heat flux and superheat are correlated, so h has no simple U."""
    rows = require(points.usable, points, "boiling points")
    label_axes(axes, HEAT_FLUX.axis_label, BOILING_COEFFICIENT.axis_label)
    h = BOILING_COEFFICIENT.shown(coefficients(points))
    entries = _against_heat_flux(axes, points, h, rows)
    start_at_zero(axes)
    return entries


def _draw_residuals(axes: "Axes", study: PoolStudy) -> tuple[Entries, Entries]:
    """The legend's entries for the sources, and the others."""
    points, fit = study.points, study.curve
    label_axes(axes, HEAT_FLUX.axis_label, replace(SUPERHEAT, axis_name="Superheat less the fit").axis_label)
    flux, _, band = _trace(fit)
    axes.axhline(0, color="black", linewidth=0.8)
    others: Entries = [(axes.fill_between(flux, -band, band, color="black", alpha=0.15, lw=0), "95 % band")]
    measured = points[HEAT_FLUX.column]
    misses = SUPERHEAT.shown(points[SUPERHEAT.column] - fit.superheat(measured))
    outliers = np.flatnonzero(points.usable)[fit.outlier_rows]
    if np.isfinite(misses[outliers]).any():
        others.append((_cross(axes, HEAT_FLUX.shown(measured[outliers]), misses[outliers]), "Outlier"))
    return _against_heat_flux(axes, points, misses, points.usable), others


def uncertainty(study: PoolStudy, size: Size = (6.8, 3.2)) -> "Figure":
    points = study.points
    table = points.table
    flux = HEAT_FLUX.of(table)
    rows = ~points.rejected & (flux > HEAT_FLUX.U_of(table))
    require(rows, points, "significant heat flux with an uncertainty")
    figure, panels = new_panels(1, 2, size=size)
    shown = {
        "U of heat flux (%)": (HEAT_FLUX.relative_U_of(table), _CLASSICAL_HEAT_FLUX.relative_U_of(table)),
        f"U of wall temperature ({WALL.unit})": (WALL.U_of(table), _CLASSICAL_WALL.U_of(table)),
    }
    for axes, (label, (U, classical)) in zip(panels, shown.items(), strict=True):
        label_axes(axes, HEAT_FLUX.axis_label, label)
        entries = _against_heat_flux(axes, points, U, rows)
        (dots,) = axes.plot(flux[rows], classical[rows], ".", color=GREY, markersize=3, zorder=1.5)
        start_at_zero(axes)
        if axes is panels[0]:
            draw_legend(axes, entries, (size[0] / 2, size[1]))
        elif np.isfinite(classical[rows]).any():
            draw_legend(axes, [(dots, "Classical interval, fit alone")], (size[0] / 2, size[1]))
    return figure


def excess(study: PoolStudy, size: Size = SIZE) -> "Figure":
    points = study.points
    density, U, group = EXCESS.of(points.table), EXCESS.U_of(points.table), points[PROPERTY_GROUP]
    rows = require(points.usable & np.isfinite(density), points, "excess densities")
    if (rows & (group > 0)).any():
        rows &= group > 0
        power = int(np.floor(np.log10(group[rows].max())))
        exponent = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        x, x_label = group / 10.0**power, f"Property group (10{exponent} kg/m²)"
    else:
        x, x_label = HEAT_FLUX.of(points.table), HEAT_FLUX.axis_label
    figure, axes = new_figure(x_label, EXCESS.axis_label, size=size)
    boiling = flagged(points.table, INDICATIVE)
    entries = []
    for index, label, mask in by_source(points, rows):
        for chosen, how, fill in (
            (mask & ~boiling, "", colour(index)),
            (mask & boiling, ", indicative", "none"),
        ):
            if chosen.any():
                markers = draw_points(
                    axes, x[chosen], density[chosen], index, None, U[chosen], markerfacecolor=fill
                )
                entries.append((markers, label + how))
    start_at_zero(axes)
    draw_legend(axes, entries, size)
    return figure


#: By the name that `export --figure` takes, the default first.
FIGURES = {
    "curve": curve,
    "ratio": ratio,
    "comparison": comparison,
    "coefficient": coefficient,
    "residuals": residuals,
    "uncertainty": uncertainty,
    "excess": excess,
    "methods": methods,
    "course": course,
    "conditions": conditions,
}
