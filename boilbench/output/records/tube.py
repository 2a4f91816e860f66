"""The tube bench's part of a source's records."""

from typing import Any

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from boilbench.analysis.tube.study import TubeStudy, tube_in_words
from boilbench.output.cells import rows_of
from daq.config.rig import Rig
from reduction.quantities import TUBE_NAME
from reduction.table import Table
from reduction.tube.design import REFERENCE_MASS_FLUX
from sim.published.catalog import TUBE_PAPER


def rig_facts(rig: Rig) -> dict[str, str]:
    facts = {}
    if tube := rig.tube:
        facts["Tube"] = (
            f"{tube.name + ': ' if tube.name else ''}{tube.outer_diameter_mm:g} mm outside, "
            f"{tube.inner_diameter_mm:g} mm bore, {1e6 * tube.geometry.flow_area:.4g} mm² open, "
            f"{tube.length_mm:g} mm long, in a {tube.shell_diameter_mm:g} mm shell"
        )
    return facts


def citation(points: Points) -> str:
    return TUBE_PAPER if TUBE_NAME.column in points.table else ""


def identifying_columns(pooled: Group) -> Table:
    """Factors and design equations must know which points are of one tube."""
    tubes = [tube_in_words(p.rig.tube.geometry) if p.rig and p.rig.tube else "" for p in pooled.sources]
    names = pooled.table.get(TUBE_NAME.column, [""] * len(pooled.owner))
    named = zip(names, pooled.owner.tolist(), strict=True)
    return {TUBE_NAME.column: np.array([name or tubes[owner] for name, owner in named], dtype=object)}


def fit_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"factor": fit["factor"], "form": fit["form"], "term": term, "coefficient": value}
        | {"standard_error": fit["standard_errors"].get(term)}
        | {name: fit[name] for name in ("adjusted_r_squared", "residual_sd", "points")}
        for fit in summary["equations"]
        for term, value in fit["coefficients"].items()
    ]


def comparison_rows(study: TubeStudy) -> list[dict[str, Any]]:
    return rows_of(study.factor_table)


#: What a reader of the fit's constants must know.
FIT_NOTES = (f"w is the oil mass fraction, and G' the mass flux over {REFERENCE_MASS_FLUX:g} kg/(m² s).",)
