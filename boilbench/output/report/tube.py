"""The tube bench's part of a report."""

import re

import numpy as np
from markupsafe import Markup

from boilbench.analysis.group import Group
from boilbench.analysis.points import counted
from boilbench.analysis.tube.study import MASS_FLUX, TubeStudy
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
)
from boilbench.output.report.common import point_names, representative_rows
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.table import median
from reduction.tube.design import REFERENCE_MASS_FLUX
from reduction.tube.reduce import ENERGY_BALANCE_LIMIT

_G, _H, _DROP = Markup("<i>G</i>"), Markup("<i>h</i>"), Markup("Δ<i>p</i>")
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
    relative_U = 100 * points["h_U"][points.usable] / points["h_W_m2K"][points.usable]
    return Contents(
        "In-tube evaporation",
        {
            "Evaporation points": f"{points.usable.sum():,} of {len(rows):,}",
            "Mass flux": span(points[MASS_FLUX][rows], ".0f", "kg/(m² s)"),
            "Coefficient h": span(points["h_W_m2K"][rows] / 1e3, ".2f", "kW/(m² K)"),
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
        [_METHOD] * any(each.rig for each in points.sources) + [_SOURCE],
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
        figures(_G, "kg/(m² s)", table[MASS_FLUX], ".0f"),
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
        f"and G of {span(equation.mass_flux_range, '.0f', 'kg/(m² s)')}. "
        + " ".join(dict.fromkeys(study.remarks[said:])),
        FactList(equations),
    ]


def _budget(points: Group) -> list[Block]:
    shares = {
        found[1].replace("_", " "): points[name]
        for name in points.table
        if (found := re.fullmatch(r"h_U_(.+)_W_m2K", name))
    }
    rows = representative_rows(points[MASS_FLUX], points.usable & np.isfinite(sum(shares.values())))
    if not (shares and rows):
        return []
    h, names = points["h_W_m2K"], point_names(points)
    largest_first = sorted(shares, key=lambda source: -(shares[source][rows] / h[rows]).max())
    lines = {f"From the {source}": shares[source] for source in largest_first if shares[source][rows].any()}
    lines["U of h"] = points["h_U"]
    columns = [
        figures(
            f"Point {names[row]}",
            f"{points[MASS_FLUX][row]:.0f} kg/(m² s)",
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
    if "energy_balance" not in points.table:
        return []
    balance, check = (points[name][~points.rejected] for name in ("energy_balance", "flow_check"))
    blocks: list[Block] = []
    if count := int(np.isfinite(balance).sum()):
        beyond = int((np.abs(balance) > ENERGY_BALANCE_LIMIT).sum())
        blocks += [
            Picture("The refrigerant's heat over the water's, less 1.", draw.balance(study, LOW)),
            f"At {counted(count, 'single-phase point')} the refrigerant's heat differs from the water's by "
            f"{span(100 * balance, '+.1f', '%')}; {beyond or 'none'} beyond the limit of "
            f"{100 * ENERGY_BALANCE_LIMIT:g} %.",
        ]
    else:
        blocks.append("Only single-phase points test the energy balance, and there are none here.")
    if meters := span(100 * check, "+.2f", "%"):
        blocks.append(f"The backup flow meter differs from the Coriolis meter by {meters}.")
    return blocks


def _point_columns(points: Group) -> list[GridColumn]:
    oil = points["oil_mass_fraction"]
    return [
        GridColumn("Tube", "", list(points.table.get("tube", [])), "text"),
        figures(_G, "kg/(m² s)", points[MASS_FLUX], ".1f"),
        figures("U", "", points["mass_flux_U"], ".1f"),
        figures(_H, "W/(m² K)", points["h_W_m2K"], ".0f"),
        figures("U", "", points["h_U"], ".0f"),
        figures(Markup("<i>x</i><sub>in</sub>"), "", points["quality_in"], ".3f"),
        figures("U", "", points["quality_in_U"], ".3f"),
        figures(Markup("<i>x</i><sub>out</sub>"), "", points["quality_out"], ".3f"),
        figures("U", "", points["quality_out_U"], ".3f"),
        figures(_DROP, "kPa", points["pressure_drop_kPa"], ".2f"),
        figures("U", "", points["pressure_drop_U"], ".2f"),
        figures(Markup("<i>T</i><sub>s</sub>"), "K", points["saturation_temperature_K"], ".2f"),
        figures("Oil", "%", 100 * oil if (oil > 0).any() else [], ".2f"),
        figures("Balance", "%", 100 * points["energy_balance"], "+.1f"),
    ]
