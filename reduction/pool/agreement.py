"""Whether the plate's two estimators agree."""

import numpy as np
from numpy.typing import NDArray

from reduction.pool.plate_result import PlateResult
from reduction.quantities import HEAT_FLUX, SUPERHEAT, WALL
from reduction.table import Table, numbers

#: Each mean, and the column of its U from the fit. The other shares of U move both estimates alike.
FIT_U = {HEAT_FLUX: HEAT_FLUX.share_column("fit"), WALL: SUPERHEAT.share_column("fit")}
DISAGREEMENT_IN_WORDS = "the stepwise and Bayesian methods disagree beyond U"


def means_of(fit: PlateResult) -> Table:
    """A fit of several scans as a table, in which each U is the fit's alone."""
    return {
        HEAT_FLUX.column: fit.heat_flux,
        WALL.column: fit.wall_temperature,
        **dict.fromkeys((HEAT_FLUX.U_column, FIT_U[HEAT_FLUX]), fit.heat_flux_U),
        **dict.fromkeys((WALL.U_column, FIT_U[WALL]), fit.wall_temperature_U),
    }


def disagree(one: Table, other: Table) -> NDArray[np.bool_]:
    """Where either mean differs by more than the larger of the two fits' U."""
    beyond = [
        np.abs(numbers(one, quantity.column) - numbers(other, quantity.column))
        > np.maximum(numbers(one, U), numbers(other, U))
        for quantity, U in FIT_U.items()
    ]
    return np.logical_or(*beyond)
