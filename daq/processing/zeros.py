"""Applies the in-place zero to calibrated temperatures."""

from collections.abc import Iterable

import numpy as np

from calibration.zero import ChannelZero, ZeroCalibration, fingerprint
from daq.config.calibrations import Calibrations
from daq.processing.measured import Measured
from reduction.flags import CALIBRATION, Flag

_OUTDATED = Flag(CALIBRATION, "the zero is not applied: it was taken under another thermocouple calibration")


def zeros_in_force(calibrations: Calibrations) -> dict[str, ChannelZero]:
    """By channel. Only the newest zero counts, and only whole, since its offsets are from one median."""
    zero = calibrations.of(ZeroCalibration)
    channels = zero.channels if zero else {}
    holds = all(each.on_top_of == fingerprint(calibrations.deviations(n), n) for n, each in channels.items())
    return channels if holds else {}


class Zeros:
    def __init__(self, channels: Iterable[str], calibrations: Calibrations) -> None:
        zero = calibrations.of(ZeroCalibration)
        self._offsets = {name: found for name in channels if zero and (found := zero.of_channel(name))}
        self._holds = bool(zeros_in_force(calibrations))
        self._doubts = calibrations.doubts(zero) if zero else []

    def apply(self, measured: Measured) -> None:
        if not self._offsets:
            return
        if not self._holds:
            measured.remark(self._offsets, _OUTDATED)
            return
        for name, zero in self._offsets.items():
            measured.values[name] = measured.values[name] - zero.offset_K
            measured.U[name] = np.hypot(measured.U.get(name, np.zeros(measured.rows)), zero.U_K)
            measured.common_U[name] = measured.common_U.get(name, 0.0) + zero.flow_U_K
        for doubt in self._doubts:
            measured.remark(self._offsets, Flag(CALIBRATION, doubt))
