"""Physical values by channel, with what is known of their quality."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reduction.flags import Flag, Raised

#: How long a heater's change of power is remembered.
LOOK_BACK_S = 60.0


class Remark(NamedTuple):
    """Something to flag on the rows of `mask`, in any result that uses one of these channels."""

    channels: Collection[str]
    mask: np.ndarray
    flag: Flag


@dataclass
class Measured:
    """Every array has one entry per row, in SI units. NaN is a failed reading."""

    rows: int
    values: dict[str, np.ndarray] = field(default_factory=dict)
    #: From the calibration, independent between channels. Uncalibrated channels have no entry.
    U: dict[str, np.ndarray] = field(default_factory=dict)
    #: The calibration's reference's U, which its channels share.
    common_U: dict[str, float] = field(default_factory=dict)
    #: For a point: the U of each mean from the scatter of its scans.
    scatter_U: dict[str, np.ndarray] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    time_s: np.ndarray | None = None
    #: Per second. NaN where too few scans have come yet; a channel with no entry is taken to be at rest.
    rates: dict[str, np.ndarray] = field(default_factory=dict)
    #: Each value `LOOK_BACK_S` before, or for a point, at its start.
    earlier: dict[str, np.ndarray] = field(default_factory=dict)

    def remark(self, channels: Collection[str], flag: Flag, mask: np.ndarray | None = None) -> None:
        if mask is None or mask.any():
            self.remarks.append(Remark(channels, np.ones(self.rows, bool) if mask is None else mask, flag))

    def flags(self, channels: Collection[str]) -> Raised:
        return [(r.mask, r.flag) for r in self.remarks if not set(channels).isdisjoint(r.channels)]

    def stack(self, channels: Sequence[str]) -> np.ndarray:
        return np.column_stack([self.values[name] for name in channels])

    def stack_U(self, channels: Sequence[str]) -> np.ndarray:
        none = np.zeros(self.rows)
        return np.column_stack([self.U.get(name, none) for name in channels])

    def stack_rates(self, channels: Sequence[str]) -> np.ndarray:
        at_rest = np.zeros(self.rows)
        return np.column_stack([self.rates.get(name, at_rest) for name in channels])

    def mean(self) -> "Measured":
        """One row. A channel that was missing from more than half of the scans counts as missing."""
        point = Measured(1, common_U=self.common_U)
        for name, column in self.values.items():
            good = np.isfinite(column)
            count = int(good.sum())
            enough = count > 0 and 2 * count >= self.rows
            point.values[name] = np.array([column[good].mean() if enough else np.nan])
            if name in self.U:
                point.U[name] = np.array([self.U[name][good].mean() if enough else np.nan])
            if enough and count > 1:
                point.scatter_U[name] = np.array(
                    [_student_t(count - 1) * column[good].std(ddof=1) / count**0.5]
                )
        if self.time_s is not None and self.rows > 2:
            rates = slopes(self.time_s, np.array(list(self.values.values())))
            for name, rate in zip(self.values, rates, strict=True):
                point.rates[name] = np.array([rate])
                point.earlier[name] = point.values[name] - rate * np.ptp(self.time_s) / 2
        for channels, mask, flag in self.remarks:
            partly = "" if mask.all() else f" in {mask.sum()} of {self.rows} scans"
            point.remark(channels, flag._replace(detail=partly))
        return point


def slopes(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By least squares along the last axis; NaN where fewer than three values are known."""
    known = np.isfinite(values) & np.isfinite(time)
    count = known.sum(axis=-1, keepdims=True)
    offsets = np.where(
        known, time - np.where(known, time, 0).sum(axis=-1, keepdims=True) / np.maximum(count, 1), 0
    )
    spread = (offsets**2).sum(axis=-1)
    enough = (count[..., 0] > 2) & (spread > 0)
    return (offsets * np.where(known, values, 0)).sum(axis=-1) / np.where(enough, spread, np.nan)


def _student_t(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
