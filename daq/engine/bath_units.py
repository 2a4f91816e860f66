"""Checks a bath that cannot be asked for its unit against the bench's other thermometers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.setup import RigFile
from daq.processing.conversion import Converter
from daq.runfile.layout import RawChannel, scan_row
from drivers.base import Reading, UnitUnknown

#: A bath is about as warm as some part of its bench: through the water if it runs, and the room if not.
_NEAR_K = 5.0


@dataclass(frozen=True)
class Thermometers:
    file: RigFile
    channels: Sequence[RawChannel]
    #: The SI unit of each channel once converted.
    units: Mapping[str, str]

    def kelvins(self, readings: Sequence[Reading]) -> list[float]:
        """The temperatures in one scan. A set point is none."""
        values, faults = (r.value for r in readings), (r.fault for r in readings)
        row = np.array([(0, 0, *values, *faults, 1)], scan_row(self.channels))
        calibrations = Calibrations(self.file.calibrations, None, simulated=True)
        measured = Converter(self.channels, self.file.rig, calibrations).convert(row)
        names = [c.name for c in self.channels if self.units[c.name] == "K" and c.input != "setpoint"]
        return [kelvin for name in names if math.isfinite(kelvin := float(measured.values[name][0]))]


def shows_celsius(shown: UnitUnknown, others_K: Sequence[float]) -> bool:
    """Whether the bath agrees with the bench if its number is degC, and clearly would not if it were degF.

    A bath is never taken to be in degF this way: were that wrong, every set point would be far too hot.
    """
    if not others_K:
        return False
    low, high = min(others_K) - _NEAR_K, max(others_K) + _NEAR_K
    return low <= shown.if_celsius_K <= high and not low - _NEAR_K <= shown.if_fahrenheit_K <= high + _NEAR_K
