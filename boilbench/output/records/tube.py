"""The tube bench's part of a source's records."""

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from boilbench.analysis.tube.study import tube_in_words
from daq.config.rig import Rig
from reduction.quantities import TUBE_NAME
from reduction.table import Table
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
