"""The isothermal check: with no heat flowing, every sensor in the plate should read the same."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calibration.arrays import Array, as_floats, positive
from calibration.errors import CalibrationError
from calibration.record import coverage_factor_for

#: Ten times a good calibration's residual, and about 1 kW/m2 across 20 mm of copper.
DEFAULT_TOLERANCE_K = 0.05


class Offset(NamedTuple):
    channel: str
    #: K. NaN for a channel with fewer than two readings.
    offset: float
    #: From the scatter between scans.
    U: float
    #: The offset exceeds the tolerance by more than its U.
    drifted: bool


class IsothermalCheck(NamedTuple):
    #: The mean of what the channels were compared with, K.
    temperature: float
    offsets: list[Offset]

    @property
    def drifted(self) -> list[str]:
        return [entry.channel for entry in self.offsets if entry.drifted]

    @property
    def dead(self) -> list[str]:
        return [entry.channel for entry in self.offsets if math.isnan(entry.offset)]


def isothermal_check(
    readings: Mapping[str, ArrayLike],
    *,
    reference: ArrayLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE_K,
) -> IsothermalCheck:
    """Each channel's mean offset, taken scan by scan so that a slow change of the whole plate cancels.

    Args:
        readings: By channel, its calibrated temperature in each scan, K.
        reference: A reference thermometer in each scan, K. Without one the channels are compared with
            their median, which a few drifted ones do not move; a drift that all share is then not seen.
        tolerance: K.
    """
    positive("The tolerance", tolerance)
    columns = [as_floats(name, values) for name, values in readings.items()]
    standard = None if reference is None else as_floats("reference", reference)
    shapes = {column.shape for column in (columns if standard is None else [*columns, standard])}
    if not columns or len(shapes) > 1 or columns[0].ndim != 1:
        raise CalibrationError("An isothermal check needs the same scans from every channel.")
    table = np.column_stack(columns)
    table[~np.isfinite(table)] = np.nan
    if standard is None:
        enough = np.isfinite(table).sum(axis=1) >= 3
        table, standard = table[enough], np.nanmedian(table[enough], axis=1)
    if np.isfinite(standard).sum() < 2:
        raise CalibrationError(
            "An isothermal check needs two or more scans, with a reference or three working channels."
        )
    offsets = [
        _offset(name, column - standard, tolerance) for name, column in zip(readings, table.T, strict=True)
    ]
    return IsothermalCheck(float(standard[np.isfinite(standard)].mean()), offsets)


def _offset(channel: str, differences: Array, tolerance: float) -> Offset:
    good = differences[np.isfinite(differences)]
    if len(good) < 2:
        return Offset(channel, math.nan, math.nan, False)
    mean, U = (
        float(good.mean()),
        coverage_factor_for(len(good) - 1) * float(good.std(ddof=1)) / math.sqrt(len(good)),
    )
    return Offset(channel, mean, U, abs(mean) - U > tolerance)
