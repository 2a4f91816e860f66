"""The pool bench's part of a report."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from boilbench.analysis.group import Group
from boilbench.analysis.points import counted
from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures import pool as draw
from boilbench.output.report import pool_course, pool_evidence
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
    span_of,
    symbol_of,
)
from boilbench.output.report.common import point_names, quantity_columns, representative_rows
from daq.errors import InputError
from daq.pool.reducer import ELECTRICAL_MODEL
from reduction.pool.methods import BAYESIAN, STEPWISE
from reduction.quantities import (
    BOILING_COEFFICIENT,
    BRANCH,
    CONDUCTION_MODEL,
    EXCESS,
    HEAT_FLUX,
    LIQUID,
    SUPERHEAT,
)
from reduction.table import median

_CUBIC = Markup(
    "Δ<i>T</i> = <i>A</i><sub>0</sub> + <i>A</i><sub>1</sub> {q} + <i>A</i><sub>2</sub> {q}<sup>2</sup> + "
    "<i>A</i><sub>3</sub> {q}<sup>3</sup>, with Δ<i>T</i> in K and {q} in W/m²"
).format(q=symbol_of(HEAT_FLUX))
_GROUP = Markup(
    "(ρ<sub>L</sub> − ρ<sub>b</sub> <i>x</i><sub>b</sub>) <i>x</i><sub>b</sub><sup>1.8</sup> {Ts} σ "
    "<i>P</i><sub>r</sub> / [(1 − <i>x</i><sub>b</sub>) ρ<sub>L</sub> <i>h</i><sub>fg</sub> Δ<i>T</i>]"
).format(Ts=symbol_of(LIQUID))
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
_MOST_MODELS = 8
_STRAIGHT_LINE = "X1"


def contents(study: PoolStudy) -> Contents:
    points = study.points
    method: list[str] = []
    of_plate = {STEPWISE: _PLATE_METHOD, BAYESIAN: pool_evidence.BAYESIAN_METHOD}
    plates = [each.rig.plate for each in points.sources if each.rig and each.rig.plate]
    method += dict.fromkeys(of_plate[plate.method] for plate in plates if plate.has_gradient)
    method += pool_course.method(study)
    if study.has("curve"):
        method.append(_CURVE_METHOD)
    if study.has("ratio"):
        method.append(pool_evidence.DAYS_METHOD)
    return Contents(
        _headlines(study),
        _lead(study),
        [
            ReportSection("Boiling-curve fit", _fit(study)),
            *pool_course.sections(study),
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
        _point_columns(points) + pool_evidence.disagreement_column(study),
        method,
    )


def _headlines(study: PoolStudy) -> dict[str, str]:
    points = study.points
    rows = points.typical
    relative_U = median(HEAT_FLUX.relative_U_of(points.used))
    headlines = {
        "Points used": f"{points.usable.sum() - study.outliers().sum():,} of {len(rows):,}",
        HEAT_FLUX.name: span_of(HEAT_FLUX, points[HEAT_FLUX.column][rows]),
        SUPERHEAT.name: span_of(SUPERHEAT, points[SUPERHEAT.column][rows], 2),
        "Median U of heat flux": span([relative_U], ".1f", "%"),
    }
    if study.has("ratio"):
        headlines["Mean ratio to baseline"] = f"{study.ratio.mean:.2f}"
    return headlines | pool_course.headlines(study)


def _lead(study: PoolStudy) -> list[Block]:
    caption = "The boiling curve."
    if np.isfinite(study.points[HEAT_FLUX.U_column]).any():
        caption += " Bars are each point's U."
    if study.after_crisis.any():
        caption += " The points after the crisis are drawn further on."
    try:
        return [Picture(caption, draw.curve(study, WIDE))]
    except InputError as error:
        return [str(error)]


def _fit(study: PoolStudy) -> list[Block]:
    points = study.points
    try:
        fit = study.curve
    except InputError as error:
        return [f"No curve is fitted. {error}"]
    days, undated = study.days[0].total, study.days[0].estimated
    account = f"The fit is to {counted(int(points.usable.sum()), 'point')} from {counted(days, 'test day')}"
    if undated:
        account += " (an undated sweep counts as a day)"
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
        f"Valid for heat flux ({HEAT_FLUX.unit})": [
            span(HEAT_FLUX.shown(s.heat_flux_range), f".{HEAT_FLUX.decimals}f") for s in segments
        ],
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
        pool_evidence.scatter(study),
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
        ratio, testable = study.ratio, study.day_comparison.testable
    except InputError as error:
        return [f"No ratio can be given. {error}"]

    def ranges(found: Sequence[tuple[float, float]]) -> list[str]:
        return ["; ".join(span_of(HEAT_FLUX, ends) for ends in found) or "nowhere"]

    def extreme(index: int) -> list[str]:
        return [f"{ratio.ratio[index]:.2f} at {span_of(HEAT_FLUX, ratio.heat_flux[index])}"]

    facts = {
        "Mean ratio": [f"{ratio.mean:.2f}, from {span_of(HEAT_FLUX, ratio.heat_flux)}"],
        "Greatest": extreme(ratio.extremes[0]),
        "Least": extreme(ratio.extremes[1]),
        "Significant enhancement": ranges(ratio.enhancement) if testable else ["cannot be told"],
        "Significant degradation": ranges(ratio.degradation) if testable else ["cannot be told"],
        "Classical enhancement": ranges(study.classical_ratio.enhancement),
        "Classical degradation": ranges(study.classical_ratio.degradation),
    }
    caption = (
        "Heat flux over the baseline's at equal superheat, against the baseline's heat flux. A difference is "
        "significant where the band over days excludes 1. It is left open where an edge is beyond the data, "
        "or where fewer than two days reached. Its width steps between the six ranges of the test, and is "
        "great in a range that few days reached."
    )
    return [Picture(caption, draw.ratio(study, LOW)), FactList(facts), study.evidence_in_words()]


def _uncertainty(study: PoolStudy) -> list[Block]:
    points = study.points
    blocks: list[Block] = []
    try:
        caption = "The 95 % expanded uncertainties of heat flux and wall temperature."
        blocks.append(Picture(caption, draw.uncertainty(study, LOW)))
    except InputError as error:
        blocks.append(str(error))
    return [*blocks, *_budget(points), *pool_evidence.both_methods(study)]


def _budget(points: Group) -> list[Block]:
    table = points.table
    budgeted = points.typical & np.isfinite(points[HEAT_FLUX.share_column("fit")])
    if not (rows := representative_rows(points[HEAT_FLUX.column], budgeted)):
        return []
    lines: list[tuple[str, np.ndarray]] = []
    for quantity in (HEAT_FLUX, SUPERHEAT):
        lines.append((Markup("<b>{}</b> ({})").format(quantity.name, quantity.unit), quantity.of(table)))
        lines.append(("U", quantity.U_of(table)))
        # That no calibration was applied is worth a line of zeros.
        shares = {n: U for n, U in quantity.shares_of(table).items() if U[rows].any() or n == "calibration"}
        lines += [(f"\N{EM SPACE}from the {name}", U) for name, U in shares.items()]
    names = point_names(points)
    columns = [figures(f"Point {names[row]}", "", [each[row] for _, each in lines], ".3f") for row in rows]
    caption = "The budget at the least, the median and the greatest heat flux. Shares add in squares."
    return [Grid(caption, [GridColumn("", "", [label for label, _ in lines], "label"), *columns])]


def _conduction_models(points: Group) -> list[Block]:
    counts = [
        each for each in points.conduction_models().items() if each[0] not in (BAYESIAN, ELECTRICAL_MODEL)
    ]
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
    if any(each.rig and each.rig.plate and each.rig.plate.side_loss for each in points.sources):
        return []
    if [terms for terms, _ in counts] == [_STRAIGHT_LINE]:
        return ["Every point's temperatures are fitted by a straight line in depth (X1)."]
    return [Grid("How often each set of terms described the plate's temperatures.", columns), _TERMS]


def _excess(study: PoolStudy) -> list[Block]:
    points = study.points
    known = points.usable & np.isfinite(EXCESS.of(points.table))
    if not known.any():
        has_probe = any(each.rig and each.rig.fluorescence for each in points.sources)
        return ["No point has an excess density."] if has_probe else pool_evidence.mean_excess(study)
    if (points[draw.PROPERTY_GROUP][known] > 0).any():
        caption = Markup("Excess surface density Γ against the property group {}.").format(_GROUP)
    else:
        caption = Markup("Excess surface density Γ against heat flux.")
    return [Picture(caption, draw.excess(study, LOW)), *pool_evidence.mean_excess(study)]


def _point_columns(points: Group) -> list[GridColumn]:
    columns = quantity_columns("pool", points.table | {BOILING_COEFFICIENT.column: draw.coefficients(points)})
    models = list(points.table.get(CONDUCTION_MODEL.column, []))
    if set(models) not in ({_STRAIGHT_LINE}, {BAYESIAN}, {ELECTRICAL_MODEL}):
        numbers = [terms.replace("X", "") for terms in models]
        columns.append(GridColumn(CONDUCTION_MODEL.name, "X", numbers, "label"))
    if BRANCH.column in points.table:
        columns.append(GridColumn(BRANCH.name, "", list(points.table[BRANCH.column]), "label"))
    return columns
