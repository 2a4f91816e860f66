"""Which of the tube bench's points say nothing of evaporation."""

import numpy as np

from boilbench.analysis.points import Points
from reduction.flags import SINGLE_PHASE
from reduction.table import Table, flagged, numbers


def unusable(table: Table) -> dict[str, np.ndarray]:
    """Each reason, as it follows a count of points, and the rows that it holds for."""
    return {
        "single-phase": flagged(table, SINGLE_PHASE),
        "with no result": ~((numbers(table, "mass_flux_kg_m2s") > 0) & (numbers(table, "h_W_m2K") > 0)),
    }


def marked(table: Table) -> Table:
    """The order of a tube's points says nothing of them."""
    return table


def findings(points: Points) -> dict[str, str]:
    return {}
