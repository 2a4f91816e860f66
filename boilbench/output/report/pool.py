"""The pool bench's part of a report."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from boilbench.analysis.group import Group
from boilbench.analysis.points import counted
from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures import pool as draw
from boilbench.output.report.blocks import (
    LOW,
    WIDE,
    Block,
    Contents,
    FactList,
    Formula,
    Grid,
    GridColumn,
    Picture,
    ReportSection,
    figures,
    number,
    span,
)
from boilbench.output.report.common import point_names, representative_rows
from daq.errors import InputError
from reduction.flags import INDICATIVE
from reduction.table import flagged, median

_Q, _WALL, _LIQUID = Markup("<i>q</i>″"), Markup("<i>T</i><sub>w</sub>"), Markup("<i>T</i><sub>s</sub>")
_CUBIC = Markup(
    "Δ<i>T</i> = <i>A</i><sub>0</sub> + <i>A</i><sub>1</sub> {q} + <i>A</i><sub>2</sub> {q}<sup>2</sup> + "
    "<i>A</i><sub>3</sub> {q}<sup>3</sup>, with Δ<i>T</i> in K and {q} in W/m²"
).format(q=_Q)
_GROUP = Markup(
    "(ρ<sub>L</sub> − ρ<sub>b</sub> <i>x</i><sub>b</sub>) <i>x</i><sub>b</sub><sup>1.8</sup> {Ts} σ "
    "<i>P</i><sub>r</sub> / [(1 − <i>x</i><sub>b</sub>) ρ<sub>L</sub> <i>h</i><sub>fg</sub> Δ<i>T</i>]"
).format(Ts=_LIQUID)
_TERMS = Markup(
    "With x the depth and y the distance along the surface, the terms beside the constant are {}."
).format(
    Markup(", ").join(
        Markup("<span>X{} = {}</span>").format(index, term)
        for index, term in enumerate(
            ("x", "y", "xy", "x² − y²", "y(3x² − y²)", "x(3y² − x²)", "x⁴ + y⁴ − 6x²y²", "yx³ − xy³"), 1
        )
    )
)
_PLATE_METHOD = (
    "Each point is the mean of its scans. Solutions of Laplace's equation are fitted to the sensors' "
    "temperatures, and insignificant terms are dropped one by one; sensors in one line get a straight line. "
    "Heat flux and wall temperature are that field's means over the boiling surface. The method follows "
    "M. A. Kedzierski, NISTIR 7132 (2004). Each U is a 95 % expanded uncertainty. It allows for the choice "
    "of terms, which the classical interval of the chosen model does not."
)
_CURVE_METHOD = (
    "Superheat is fitted as one or two cubics in heat flux by unweighted least squares. Points with both "
    "high leverage and high influence are removed once. The band is the 95 % simultaneous "
    "(Working–Hotelling) band of the mean curve. It shows the points' scatter, not the errors that they "
    "share. No curve is extrapolated."
)
_BUDGET = (
    (Markup("<b>Heat flux</b> (kW/m²)"), "heat_flux_W_m2"),
    ("U", "heat_flux_U_W_m2"),
    ("\N{EM SPACE}from the fit", "heat_flux_U_fit_W_m2"),
    ("\N{EM SPACE}from the calibration", "heat_flux_U_calibration_W_m2"),
    ("\N{EM SPACE}from the conductivity", "heat_flux_U_conductivity_W_m2"),
    (Markup("<b>Superheat</b> (K)"), "superheat_K"),
    ("U", "superheat_U_K"),
    ("\N{EM SPACE}from the fit", "superheat_U_fit_K"),
    ("\N{EM SPACE}from the calibration", "superheat_U_calibration_K"),
    ("\N{EM SPACE}from the saturation temperature", "superheat_U_saturation_K"),
)
_MOST_MODELS = 8


def contents(study: PoolStudy) -> Contents:
    points = study.points
    reduced_here = any(each.rig for each in points.sources)
    return Contents(
        "Pool boiling",
        _headlines(study),
        _lead(study),
        [
            ReportSection("Boiling-curve fit", _fit(study)),
            ReportSection("Comparison with the baseline", _comparison(study) if study.baseline else []),
            ReportSection(
                "Models",
                [*(each.in_words() for each in study.overlays), *dict.fromkeys(study.remarks)]
                if study.overlays
                else [],
            ),
            ReportSection("Uncertainty", _uncertainty(study)),
            ReportSection("Conduction models", _conduction_models(points)),
            ReportSection("Lubricant excess surface density", _excess(study)),
        ],
        _point_columns(points),
        [_PLATE_METHOD] * reduced_here + [_CURVE_METHOD] * study.has("curve"),
    )


def _headlines(study: PoolStudy) -> dict[str, str]:
    points = study.points
    rows = points.typical
    flux = points["heat_flux_W_m2"]
    relative_U = median(100 * points["heat_flux_U_W_m2"][points.usable] / flux[points.usable])
    headlines = {
        "Points used": f"{points.usable.sum():,} of {len(flux):,}",
        "Heat flux": span(flux[rows] / 1e3, ".1f", "kW/m²"),
        "Superheat": span(points["superheat_K"][rows], ".2f", "K"),
        "Median U of heat flux": span([relative_U], ".1f", "%"),
    }
    if study.has("ratio"):
        headlines["Mean ratio to baseline"] = f"{study.ratio.mean:.2f}"
    return headlines


def _lead(study: PoolStudy) -> list[Block]:
    bars = " Bars are each point's U." * bool(np.isfinite(study.points["heat_flux_U_W_m2"]).any())
    try:
        return [Picture(f"The boiling curve.{bars}", draw.curve(study, WIDE))]
    except InputError as error:
        return [str(error)]


def _fit(study: PoolStudy) -> list[Block]:
    points = study.points
    try:
        fit = study.curve
    except InputError as error:
        return [f"No curve is fitted. {error}"]
    days, undated = points.days()
    account = f"The fit is to {counted(int(points.usable.sum()), 'point')} from {counted(days, 'test day')}"
    account += " (an undated sweep counts as a day)" * undated
    account += f". {points.left_out_in_words}." if points.left_out else "."
    if len(outliers := np.flatnonzero(points.usable)[fit.outlier_rows]):
        names = point_names(points)
        account += f" Removed as outliers: {'point' if len(outliers) == 1 else 'points'} "
        account += f"{', '.join(names[row] for row in outliers)}."
    segments, caption = fit.segments, "Fit constants."
    if fit.split is not None:
        caption += " Where their ranges overlap or leave a gap, the two cubics are joined linearly."
    titles = (
        ["All points"] if fit.split is None else [f"Below {fit.split:.4g} K", f"From {fit.split:.4g} K up"]
    )
    names_and_cells: dict[str, list[str]] = {
        Markup("<i>A</i><sub>{}</sub>").format(power): [_scientific(s.coefficients[power]) for s in segments]
        for power in range(4)
    }
    names_and_cells |= {
        "Valid for heat flux (kW/m²)": [span(np.divide(s.heat_flux_range, 1e3), ".1f") for s in segments],
        "Residual deviation (K)": [number(s.residual_sd, ".3f") for s in segments],
        "Mean half-width of the band (K)": [number(s.mean_band, ".3f") for s in segments],
        "Points fitted": [str(s.points) for s in segments],
        "Outliers removed": [str(s.outliers) for s in segments],
    }
    columns = [
        GridColumn(title, "", [cells[i] for cells in names_and_cells.values()])
        for i, title in enumerate(titles)
    ]
    return [
        account,
        Formula(_CUBIC),
        Grid(caption, [GridColumn("", "", list(names_and_cells), "label"), *columns]),
        Picture(
            "The heat-transfer coefficient, and the residuals of the fit.",
            draw.coefficient_and_residuals(study, LOW),
        ),
    ]


def _scientific(value: float) -> Markup:
    mantissa, exponent = f"{value:.6e}".replace("-", "−").replace("+", "").split("e")
    power = int(exponent.replace("−", "-"))
    return Markup("{} × 10<sup>{}</sup>").format(mantissa, str(power).replace("-", "−"))


def _comparison(study: PoolStudy) -> list[Block]:
    try:
        ratio = study.ratio
    except InputError as error:
        return [f"No ratio can be given. {error}"]

    def ranges(found: Sequence[tuple[float, float]]) -> list[str]:
        return ["; ".join(span(np.divide(ends, 1e3), ".1f", "kW/m²") for ends in found) or "nowhere"]

    def extreme(index: np.intp) -> list[str]:
        return [f"{ratio.ratio[index]:.2f} at {ratio.heat_flux[index] / 1e3:.1f} kW/m²"]

    facts = {
        "Mean ratio": [f"{ratio.mean:.2f}, from {span(ratio.heat_flux / 1e3, '.1f', 'kW/m²')}"],
        "Greatest": extreme(ratio.ratio.argmax()),
        "Least": extreme(ratio.ratio.argmin()),
        "Significant enhancement": ranges(ratio.enhancement),
        "Significant degradation": ranges(ratio.degradation),
    }
    caption = (
        "Heat flux over the baseline's at equal superheat, against the baseline's heat flux. A difference is "
        "significant where the band excludes 1. The band is left open where an edge lies beyond the data."
    )
    return [Picture(caption, draw.ratio(study, LOW)), FactList(facts)]


def _uncertainty(study: PoolStudy) -> list[Block]:
    points = study.points
    blocks: list[Block] = []
    try:
        caption = "The 95 % expanded uncertainties of heat flux and wall temperature."
        blocks.append(Picture(caption, draw.uncertainty(study, LOW)))
    except InputError as error:
        blocks.append(str(error))
    budgeted = points.typical & np.isfinite(points["heat_flux_U_fit_W_m2"])
    if rows := representative_rows(points["heat_flux_W_m2"], budgeted):
        names = point_names(points)
        labels = [label for label, _ in _BUDGET]
        values = [points[name] / (1e3 if name.endswith("W_m2") else 1) for _, name in _BUDGET]
        columns = [figures(f"Point {names[row]}", "", [each[row] for each in values], ".3f") for row in rows]
        caption = "The budget at the least, the median and the greatest heat flux. Shares add in squares."
        blocks.append(Grid(caption, [GridColumn("", "", labels, "label"), *columns]))
    return blocks


def _conduction_models(points: Group) -> list[Block]:
    counts = list(points.conduction_models().items())
    if not counts:
        return []
    total = sum(count for _, count in counts)
    if len(rest := counts[_MOST_MODELS:]) > 1:
        counts[_MOST_MODELS:] = [(f"{len(rest)} others", sum(count for _, count in rest))]
    columns = [
        GridColumn("Terms", "", [terms for terms, _ in counts], "label"),
        GridColumn("Points", "", [str(count) for _, count in counts]),
        figures("Share", "%", [100 * count / total for _, count in counts], ".0f"),
    ]
    if [terms for terms, _ in counts] == ["X1"]:
        return ["Every point's temperatures are fitted by a straight line in depth (X1)."]
    return [Grid("How often each set of terms described the plate's temperatures.", columns), _TERMS]


def _excess(study: PoolStudy) -> list[Block]:
    from scipy.special import stdtrit

    points = study.points
    density, U = points["excess_density_kg_m2"], points["excess_density_U_kg_m2"]
    known = points.usable & np.isfinite(density)
    if not known.any():
        has_probe = any(each.rig and each.rig.fluorescence for each in points.sources)
        return ["No point has an excess density."] if has_probe else []
    boiling = flagged(points.table, INDICATIVE)
    facts = {}
    for name, rows in (
        ("After a quench", known & ~boiling),
        ("While boiling (indicative only)", known & boiling),
    ):
        if count := int(rows.sum()):
            where = span(points["heat_flux_W_m2"][rows] / 1e3, ".0f", "kW/m²")
            facts[name] = [
                f"Mean {density[rows].mean():.3f} kg/m² over {counted(count, 'point')}, at {where}"
            ]
            # The points of one step share their quench, and so count once.
            if len(values := np.unique(density[rows])) > 1:
                scatter = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / len(values) ** 0.5
                facts[name].append(f"U of the mean, from the scatter of {len(values)} values: {scatter:.3f}")
            facts[name].append(f"Median U of one value: {number(median(U[rows]), '.3f')}")
    if (points["property_group_kg_m2"][known] > 0).any():
        caption = Markup("Excess surface density Γ against the property group {}.").format(_GROUP)
    else:
        caption = Markup("Excess surface density Γ against heat flux.")
    return [Picture(caption, draw.excess(study, LOW)), FactList(facts)]


def _point_columns(points: Group) -> list[GridColumn]:
    flux, superheat = points["heat_flux_W_m2"] / 1e3, points["superheat_K"]
    models = [terms.replace("X", "") for terms in points.table.get("model", [])]
    return [
        figures(_Q, "kW/m²", flux, ".2f"),
        figures("U", "", points["heat_flux_U_W_m2"] / 1e3, ".2f"),
        figures(_WALL, "K", points["wall_temperature_K"], ".3f"),
        figures("U", "", points["wall_temperature_U_K"], ".3f"),
        figures(_LIQUID, "K", points["saturation_temperature_K"], ".3f"),
        figures(Markup("Δ<i>T</i>"), "K", superheat, ".3f"),
        figures("U", "", points["superheat_U_K"], ".3f"),
        figures(Markup("<i>h</i>"), "kW/(m² K)", flux / np.where(superheat > 0, superheat, np.nan), ".2f"),
        figures("Γ", "kg/m²", points["excess_density_kg_m2"], ".3f"),
        figures("U", "", points["excess_density_U_kg_m2"], ".3f"),
        GridColumn("Terms", "X", models if set(models) != {"1"} else [], "label"),
    ]
