"""The pool bench's figures. One that would be empty raises InputError, which says why."""

from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.pool.study import PoolStudy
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
from reduction.flags import INDICATIVE
from reduction.pool.curves import BoilingCurve
from reduction.table import flagged

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEAT_FLUX, _SUPERHEAT = "Heat flux (kW/m²)", "Wall superheat (K)"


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
    known = np.isfinite(points["heat_flux_W_m2"] + points["superheat_K"]) & ~points.rejected
    require(known, points, "points with both a heat flux and a superheat")
    label_axes(axes, _SUPERHEAT, _HEAT_FLUX)
    entries = [
        (_draw_measured(axes, points, rows, index), label)
        for index, label, rows in by_source(points, points.usable)
    ]
    fits = []
    if study.has("curve"):
        entries.append((_draw_fit(axes, study.curve, "black", "-"), "Fit and 95 % band"))
        fits.append((points, study.curve))
    if baseline := study.baseline:
        markers = _draw_measured(axes, baseline, baseline.usable, free, markersize=3, alpha=0.6, zorder=1.5)
        entries.append((markers, baseline.label))
        if study.has("baseline_curve"):
            entries.append((_draw_fit(axes, study.baseline_curve, "0.25", "--"), "Baseline's fit"))
            fits.append((baseline, study.baseline_curve))
    crosses = [
        _cross(axes, pooled.used["superheat_K"][rows], pooled.used["heat_flux_W_m2"][rows] / 1e3)
        for pooled, fit in fits
        if len(rows := fit.outlier_rows)
    ]
    entries += [(cross, "Outlier, not fitted") for cross in crosses[:1]]
    if (unused := known & ~points.usable).any():
        markers = _draw_measured(axes, points, unused, 0, color=GREY, marker="v")
        entries.append((markers, "Left out" if points.usable.any() else f"{points.label}, left out"))
    for index, overlay in enumerate(study.overlays, free + 1):
        (line,) = axes.plot(overlay.curve.superheat, overlay.curve.heat_flux / 1e3, **line_style(index))
        entries.append((line, overlay.label))
    start_at_zero(axes)
    return entries


def _draw_measured(axes: "Axes", pooled: Group, rows: np.ndarray, index: int, **style: Any) -> Any:
    superheat, superheat_U = pooled["superheat_K"][rows], pooled["superheat_U_K"][rows]
    flux, flux_U = pooled["heat_flux_W_m2"][rows] / 1e3, pooled["heat_flux_U_W_m2"][rows] / 1e3
    return draw_points(axes, superheat, flux, index, superheat_U, flux_U, **style)


def _draw_fit(axes: "Axes", fit: BoilingCurve, shade: str, dashes: str) -> tuple[Any, Any]:
    flux, superheat, band = fit.trace()
    area = axes.fill_betweenx(flux / 1e3, superheat - band, superheat + band, color=shade, alpha=0.18, lw=0)
    (line,) = axes.plot(superheat, flux / 1e3, color=shade, linestyle=dashes, linewidth=1.1, zorder=3)
    return area, line


def _cross(axes: "Axes", x: np.ndarray, y: np.ndarray) -> Any:
    return axes.plot(x, y, "x", color="black", markersize=5, markeredgewidth=0.8, zorder=4)[0]


def _draw_ratio(axes: "Axes", study: PoolStudy) -> Entries:
    found = study.ratio
    flux = found.heat_flux / 1e3
    label_axes(axes, "Baseline's heat flux (kW/m²)", "Heat-flux ratio at equal superheat")
    axes.axhline(1, color="black", linewidth=0.8)
    (line,) = axes.plot(flux, found.ratio, **line_style(0))
    area = axes.fill_between(flux, found.lower, found.upper, color=colour(0), alpha=0.2, lw=0)
    entries: Entries = [(line, f"{study.points.label} over {study.sets[1].label}"), (area, "95 % band")]
    for index, overlay in enumerate(study.overlays, next_style(study.points) + 1):
        if overlay.ratio is not None:
            entries.append((axes.plot(flux, overlay.ratio, **line_style(index))[0], overlay.label))
    # Where one edge of the band lies beyond the data, the other still tells.
    for edge in (found.lower, found.upper):
        axes.plot(flux, edge, color=colour(0), linewidth=0.4, alpha=0.6)
    return entries


def _against_heat_flux(axes: "Axes", pooled: Group, values: np.ndarray, rows: np.ndarray) -> Entries:
    flux = pooled["heat_flux_W_m2"] / 1e3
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


def _draw_coefficient(axes: "Axes", points: Group) -> Entries:
    """Without error bars: the errors of heat flux and superheat are correlated, so h has no simple U."""
    rows = require(points.usable, points, "boiling points")
    label_axes(axes, _HEAT_FLUX, "h (kW/(m² K))")
    h = points["heat_flux_W_m2"] / np.where(rows, points["superheat_K"], np.nan) / 1e3
    entries = _against_heat_flux(axes, points, h, rows)
    start_at_zero(axes)
    return entries


def _draw_residuals(axes: "Axes", study: PoolStudy) -> tuple[Entries, Entries]:
    """The legend's entries for the sources, and the others."""
    points, fit = study.points, study.curve
    label_axes(axes, _HEAT_FLUX, "Superheat less the fit (K)")
    flux, _, band = fit.trace()
    axes.axhline(0, color="black", linewidth=0.8)
    others: Entries = [
        (axes.fill_between(flux / 1e3, -band, band, color="black", alpha=0.15, lw=0), "95 % band")
    ]
    measured = points["heat_flux_W_m2"]
    misses = points["superheat_K"] - fit.superheat(measured)
    outliers = np.flatnonzero(points.usable)[fit.outlier_rows]
    if np.isfinite(misses[outliers]).any():
        others.append((_cross(axes, measured[outliers] / 1e3, misses[outliers]), "Outlier"))
    return _against_heat_flux(axes, points, misses, points.usable), others


def uncertainty(study: PoolStudy, size: Size = (6.8, 3.2)) -> "Figure":
    points = study.points
    flux = points["heat_flux_W_m2"]
    rows = ~points.rejected & (flux > points["heat_flux_U_W_m2"])
    require(rows, points, "significant heat flux with an uncertainty")
    figure, panels = new_panels(1, 2, size=size)
    shown = {
        "U of heat flux (%)": ("heat_flux_{}U_W_m2", 100 / np.where(rows, flux, np.nan)),
        "U of wall temperature (K)": ("wall_temperature_{}U_K", np.ones(len(flux))),
    }
    for axes, (label, (column, scale)) in zip(panels, shown.items(), strict=True):
        label_axes(axes, _HEAT_FLUX, label)
        entries = _against_heat_flux(axes, points, points[column.format("")] * scale, rows)
        classical = (points[column.format("classical_")] * scale)[rows]
        (dots,) = axes.plot(flux[rows] / 1e3, classical, ".", color=GREY, markersize=3, zorder=1.5)
        start_at_zero(axes)
        if axes is panels[0]:
            draw_legend(axes, entries, (size[0] / 2, size[1]))
        elif np.isfinite(classical).any():
            draw_legend(axes, [(dots, "Classical interval, fit alone")], (size[0] / 2, size[1]))
    return figure


def excess(study: PoolStudy, size: Size = SIZE) -> "Figure":
    points = study.points
    density, U, group = (
        points[name] for name in ("excess_density_kg_m2", "excess_density_U_kg_m2", "property_group_kg_m2")
    )
    rows = require(points.usable & np.isfinite(density), points, "excess densities")
    if (rows & (group > 0)).any():
        rows &= group > 0
        power = int(np.floor(np.log10(group[rows].max())))
        exponent = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        x, x_label = group / 10.0**power, f"Property group (10{exponent} kg/m²)"
    else:
        x, x_label = points["heat_flux_W_m2"] / 1e3, _HEAT_FLUX
    figure, axes = new_figure(x_label, "Excess surface density (kg/m²)", size=size)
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
}
