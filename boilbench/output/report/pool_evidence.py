"""The parts of a pool report on how far its numbers can be trusted: test days, and the two estimators."""

import numpy as np

from boilbench.analysis.points import counted
from boilbench.analysis.pool import evidence
from boilbench.analysis.pool.study import PoolStudy
from boilbench.output.figures.pool_methods import methods
from boilbench.output.report.blocks import LOW, Block, FactList, Grid, GridColumn, Picture, figures, span
from boilbench.output.report.common import point_names, representative_rows
from reduction.pool.agreement import DISAGREEMENT_IN_WORDS
from reduction.pool.day_ratio import RANGES
from reduction.quantities import EXCESS, HEAT_FLUX, WALL
from reduction.table import median

BAYESIAN_METHOD = (
    "Each point is the mean of its scans. The plate's temperatures are taken as a straight line in depth, a "
    "Gaussian random field that solves Laplace's equation, and noise. Heat flux and wall temperature are the "
    "posterior means over the boiling surface, averaged over the field's kind and strength; sensors in one "
    "line get a straight line. Each U is a 95 % expanded uncertainty, whose coverage was checked on "
    "simulated fields only."
)
DAYS_METHOD = (
    f"The comparison counts test days, not points. The heat flux is cut into {RANGES} ranges, and each day "
    "gives one mean superheat in each. The sides are compared by the wider of Student's and Welch's t "
    "intervals, with a risk of 5 % shared among the ranges (Bonferroni). The classical band, that of "
    "NISTIR 7132, takes points as independent, and often finds one fluid to differ from itself."
)


def _fact_list(facts: dict[str, str]) -> FactList:
    return FactList({name: [text] for name, text in facts.items()})


def scatter(study: PoolStudy) -> Block:
    return _fact_list(evidence.scatter_facts(study.day_scatter))


def mean_excess(study: PoolStudy) -> list[Block]:
    if study.excess_difference:
        return [_fact_list(evidence.excess_facts(study.excess_difference, EXCESS.unit))]
    return [_fact_list(evidence.mean_excess_fact(study.excess, EXCESS.unit))] if study.excess else []


def disagreement_column(study: PoolStudy) -> list[GridColumn]:
    """For the table of points."""
    if not ((both := study.both_methods) and both.disagree.any()):
        return []
    return [GridColumn("Methods", "", ["disagree" if each else "" for each in both.disagree], "label")]


def both_methods(study: PoolStudy) -> list[Block]:
    if not (both := study.both_methods):
        return []
    names, tables = point_names(study.points), {"Stepwise": both.stepwise, "Bayesian": both.bayesian}
    used = sorted({each.rig.plate.method for each in study.points.sources if each.rig and each.rig.plate})
    facts = {"Method used": " and ".join(method.capitalize() for method in used)}
    for name, table in tables.items():
        U = median(HEAT_FLUX.relative_U_of(table)[both.compared])
        facts[f"{name} median U"] = span([U], ".1f", "% of the heat flux")
    rows, total = np.flatnonzero(both.disagree).tolist(), counted(both.compared.sum(), "point")
    verdict = f"The stepwise and the Bayesian method agree within their fits' larger U at all {total}."
    caption = "Both methods at the least, the median and the greatest heat flux."
    if rows:
        verdict = (
            f"At {len(rows)} of {total} {DISAGREEMENT_IN_WORDS}: the field "
            "may have more structure than the sensors can follow, or a sensor may be wrong."
        )
        caption = "The points at which they disagree."
    rows = rows or representative_rows(study.points[HEAT_FLUX.column], both.compared)
    columns = [GridColumn("Point", "", [names[row] for row in rows], "label")]
    for quantity in (HEAT_FLUX, WALL):
        form = f".{quantity.decimals}f"
        for name, table in tables.items():
            columns.append(
                figures(f"{name} {quantity.name.lower()}", quantity.unit, quantity.of(table)[rows], form)
            )
            columns.append(figures("U", "", quantity.U_of(table)[rows], form)._replace(is_U=True))
    picture = Picture(
        "The U of each method, and the difference between their heat fluxes.", methods(study, LOW)
    )
    return [verdict, _fact_list(facts), picture, Grid(caption, columns)]
