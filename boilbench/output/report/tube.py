"""The tube bench's part of a report."""

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import counted
from boilbench.analysis.tube.study import TubeStudy
from boilbench.output.figures import tube as draw
from boilbench.output.report.blocks import (
    LOW,
    WIDE,
    Block,
    Contents,
    FactList,
    Grid,
    GridColumn,
    Picture,
    ReportSection,
    figures,
    span,
    span_of,
    symbol_of,
)
from boilbench.output.report.common import point_names, quantity_columns, representative_rows
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.quantities import BALANCE, COEFFICIENT, FLOW_CHECK, MASS_FLUX, OIL, TUBE_NAME
from reduction.table import median
from reduction.tube.design import REFERENCE_MASS_FLUX
from reduction.tube.reduce import ENERGY_BALANCE_LIMIT

_METHOD = (
    "Each point is the mean of its scans. The heat comes from the water side, the qualities from the energy "
    "balances of the preheater and the tube, and h from the overall coefficient less the resistances of the "
    "annulus and the wall, on the area at the root of any fins. Each U is a 95 % expanded uncertainty, "
    "propagated to first order from the instruments' accuracies, the calibrations and the scans' scatter."
)
_SOURCE = (
    "The method and the published points, of pure R134a at about 1 °C, are from S. J. Eckels, T. M. Doerr "
    "and M. B. Pate, ASHRAE Transactions 100(2), 265–282 (1994)."
)


def contents(study: TubeStudy) -> Contents:
    points = study.points
    rows = points.typical
    relative_U = COEFFICIENT.relative_U_of(points.used)
    return Contents(
        {
            "Evaporation points": f"{points.usable.sum():,} of {len(rows):,}",
            MASS_FLUX.name: span_of(MASS_FLUX, points[MASS_FLUX.column][rows], 0),
            "Coefficient h": span_of(draw.BRIEF_COEFFICIENT, points[COEFFICIENT.column][rows]),
            "Median U of h": span([median(relative_U)], ".1f", "%"),
        },
        _lead(study),
        [
            ReportSection("Correlations", _correlations(study)),
            ReportSection("Pressure drop", _pressure_drop(study)),
            ReportSection("Enhancement and penalty factors", _factors(study)),
            ReportSection("Uncertainty budget", _budget(points)),
            ReportSection("Energy balance", _balance(study)),
        ],
        _point_columns(points),
        [_METHOD, _SOURCE] if any(each.rig for each in points.sources) else [_SOURCE],
    )


def _lead(study: TubeStudy) -> list[Block]:
    caption = "The mean heat-transfer coefficient against mass flux. Bars are each point's U."
    try:
        return [Picture(caption, draw.coefficient(study, WIDE))]
    except InputError as error:
        return [str(error)]


def _correlations(study: TubeStudy) -> list[Block]:
    try:
        found = study.correlations
    except (InputError, ReductionError) as error:
        return [f"None is drawn: {error}"] if study.series else []
    columns = [
        GridColumn("Correlation", "", list(found.lines), "label"),
        figures(
            "Mean deviation from the points", "%", [100 * miss for _, miss in found.lines.values()], "+.0f"
        ),
    ]
    remarks = " ".join(dict.fromkeys(study.remarks))
    return [Grid(f"Correlations for {found.conditions}.", columns), *filter(None, [remarks])]


def _pressure_drop(study: TubeStudy) -> list[Block]:
    try:
        return [Picture("Pressure drop over the tube against mass flux.", draw.pressure_drop(study, LOW))]
    except InputError:
        return []


def _factors(study: TubeStudy) -> list[Block]:
    try:
        table = study.factor_table
    except InputError as error:
        return [f"No factors can be given. {error}"] if study.baseline else []
    columns = [
        GridColumn("Source", "", table["source"].tolist(), "text"),
        figures(symbol_of(MASS_FLUX), MASS_FLUX.unit, MASS_FLUX.of(table), ".0f"),
        figures("Enhancement", "", table["enhancement_factor"], ".3f"),
        figures("U", "", table["enhancement_factor_U"], ".3f"),
        figures("Penalty", "", table["penalty_factor"], ".3f"),
        figures("U", "", table["penalty_factor_U"], ".3f"),
    ]
    caption = f"h and pressure drop over those of {study.reference.label}, at equal mass flux."
    grid = Grid("The factors. U takes the two sets' errors as independent, which is cautious.", columns)
    said = len(study.remarks)
    try:
        design = study.design
    except InputError as error:
        return [Picture(caption, draw.factors(study, WIDE)), grid, f"No design equation is fitted. {error}"]
    equations = {
        name.replace("_", " ").capitalize(): [
            str(fit.equation).replace("^2", "²").replace(" - ", " − "),
            f"adjusted R² {fit.adjusted_r_squared:.3f}, residual deviation {fit.residual_sd:.2g}",
        ]
        for name, fit in design.items()
    }
    equation = design["enhancement_factor"].equation
    return [
        Picture(f"{caption} Lines are the design equations.", draw.design(study, WIDE)),
        grid,
        f"The design equations with the largest adjusted R² are in the oil mass fraction w and "
        f"G' = G / {REFERENCE_MASS_FLUX:g} kg/(m² s). They hold for w of {span(equation.oil_range, '.3g')} "
        f"and G of {span_of(MASS_FLUX, equation.mass_flux_range, 0)}. "
        + " ".join(dict.fromkeys(study.remarks[said:])),
        FactList(equations),
    ]


def _budget(points: Group) -> list[Block]:
    shares, flux = COEFFICIENT.shares_of(points.table), points[MASS_FLUX.column]
    rows = representative_rows(flux, points.usable & np.isfinite(sum(shares.values())))
    if not (shares and rows):
        return []
    h, names = COEFFICIENT.of(points.table), point_names(points)
    largest_first = sorted(shares, key=lambda source: -(shares[source][rows] / h[rows]).max())
    lines = {f"From the {source}": shares[source] for source in largest_first if shares[source][rows].any()}
    lines["U of h"] = COEFFICIENT.U_of(points.table)
    columns = [
        figures(
            f"Point {names[row]}",
            span_of(MASS_FLUX, flux[row], 0),
            [100 * share[row] / h[row] for share in lines.values()],
            ".2f",
        )
        for row in rows
    ]
    caption = (
        "The budget in per cent of h, at the least, median and greatest mass flux. Shares add in squares."
    )
    return [Grid(caption, [GridColumn("", "", list(lines), "label"), *columns])]


def _balance(study: TubeStudy) -> list[Block]:
    points = study.points
    if BALANCE.column not in points.table:
        return []
    balance, check = (points[each.column][~points.rejected] for each in (BALANCE, FLOW_CHECK))
    blocks: list[Block] = []
    if count := int(np.isfinite(balance).sum()):
        beyond = int((np.abs(balance) > ENERGY_BALANCE_LIMIT).sum())
        blocks += [
            Picture("The refrigerant's heat over the water's, less 1.", draw.balance(study, LOW)),
            f"At {counted(count, 'single-phase point')} the refrigerant's heat differs from the water's by "
            f"{span(BALANCE.shown(balance), '+.1f', BALANCE.unit)}; {beyond or 'none'} beyond the limit of "
            f"{BALANCE.shown(ENERGY_BALANCE_LIMIT):g} {BALANCE.unit}.",
        ]
    else:
        blocks.append("Only single-phase points test the energy balance, and there are none here.")
    if meters := span(FLOW_CHECK.shown(check), "+.2f", FLOW_CHECK.unit):
        blocks.append(f"The backup flow meter differs from the Coriolis meter by {meters}.")
    return blocks


def _point_columns(points: Group) -> list[GridColumn]:
    table = dict(points.table)
    if not (points[OIL.column] > 0).any():
        table.pop(OIL.column, None)
    tubes = GridColumn(TUBE_NAME.name, "", list(table.get(TUBE_NAME.column, [])), "text")
    return [tubes, *quantity_columns("tube", table)]
