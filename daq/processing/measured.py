"""Physical values by channel, with what is known of their quality."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

import numpy as np

from reduction.critical_values import critical_t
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

    def part(self, rows: slice) -> "Measured":
        """These rows of what a conversion gave."""
        part = Measured(len(range(self.rows)[rows]), common_U=self.common_U)
        part.values = {name: column[rows] for name, column in self.values.items()}
        part.U = {name: column[rows] for name, column in self.U.items()}
        part.time_s = None if self.time_s is None else self.time_s[rows]
        for channels, mask, flag in self.remarks:
            part.remark(channels, flag, mask[rows])
        return part

    def mean(self) -> "Measured":
        """One row. A channel that was missing from more than half of the scans counts as missing."""
        point = Measured(1, common_U=self.common_U)
        names = list(self.values)
        columns = np.array([self.values[name] for name in names]).reshape(len(names), self.rows)
        U = np.array([self.U.get(name, np.zeros(self.rows)) for name in names]).reshape(columns.shape)
        means, mean_U, scatter_U = np.full((3, len(names), 1), np.nan)
        # Channels that read in the same scans, as a rule all of them, are averaged together.
        alike: dict[bytes, list[int]] = {}
        for index, good in enumerate(known := np.isfinite(columns)):
            alike.setdefault(good.tobytes(), []).append(index)
        has_scatter = np.zeros(len(names), bool)
        for rows in alike.values():
            read = np.s_[:] if known.all() else np.ix_(rows, known[rows[0]])
            if (count := int(known[rows[0]].sum())) > 0 and 2 * count >= self.rows:
                means[rows, 0], mean_U[rows, 0] = columns[read].mean(axis=1), U[read].mean(axis=1)
                if count > 1:
                    scatter_U[rows, 0] = (
                        critical_t(count - 1) * columns[read].std(axis=1, ddof=1) / count**0.5
                    )
                    has_scatter[rows] = True
        point.values = dict(zip(names, means, strict=True))
        point.U = {name: each for name, each in zip(names, mean_U, strict=True) if name in self.U}
        point.scatter_U = dict(compress(zip(names, scatter_U, strict=True), has_scatter))
        if self.time_s is not None and self.rows > 2:
            rates = slopes(self.time_s, columns)
            point.rates = dict(zip(names, rates[:, None], strict=True))
            point.earlier = dict(zip(names, means - rates[:, None] * np.ptp(self.time_s) / 2, strict=True))
        for channels, mask, flag in self.remarks:
            partly = "" if mask.all() else f" in {mask.sum()} of {self.rows} scans"
            point.remark(channels, flag._replace(detail=partly))
        return point


def slopes(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By least squares along the last axis; NaN where fewer than three values are known."""
    known = np.isfinite(values) & np.isfinite(time)
    if known.all() and time.ndim == 1 and len(time) > 2 and np.ptp(time) > 0:
        centred = time - time.mean()
        return (values - values[..., :1]) @ centred / (centred @ centred)
    count = known.sum(axis=-1, keepdims=True)
    offsets = np.where(
        known, time - np.where(known, time, 0).sum(axis=-1, keepdims=True) / np.maximum(count, 1), 0
    )
    spread = (offsets**2).sum(axis=-1)
    enough = (count[..., 0] > 2) & (spread > 0)
    return (offsets * np.where(known, values, 0)).sum(axis=-1) / np.where(enough, spread, np.nan)
