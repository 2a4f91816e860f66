"""Which of the pool bench's points are no part of a boiling curve."""

import numpy as np

from reduction.table import Table, numbers


def unusable(table: Table) -> dict[str, np.ndarray]:
    """Each reason, as it follows a count of points, and the rows that it holds for."""
    heat_flux, superheat = numbers(table, "heat_flux_W_m2"), numbers(table, "superheat_K")
    heat_flux_U = np.nan_to_num(numbers(table, "heat_flux_U_W_m2"))
    return {
        "with no result": ~(np.isfinite(heat_flux) & np.isfinite(superheat)),
        "with insignificant heat flux": np.abs(heat_flux) <= heat_flux_U,
        "with negative heat flux": heat_flux < 0,
        "with negative superheat": superheat <= 0,
    }
