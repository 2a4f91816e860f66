"""Physical values by channel, with what is known of their quality."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reduction.flags import Flag, Raised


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
        for channels, mask, flag in self.remarks:
            partly = "" if mask.all() else f" in {mask.sum()} of {self.rows} scans"
            point.remark(channels, flag._replace(detail=partly))
        return point


def _student_t(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
