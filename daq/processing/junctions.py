"""Where each thermocouple's cold junction is, and what that adds to its U and its flags.

An error in a junction's temperature is shared by all the couples on it, so it cancels in their differences.
It is taken to pass into them one for one, which holds within 10 % down to about 255 K and overstates it above
room temperature.
"""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.rig import INTERNAL_JUNCTION, Channel, Rig
from daq.errors import InputError
from daq.processing.measured import Measured
from reduction.table import Table

#: Of a scanner's own junction. Makers state 0.8 to 1 K for their general-purpose cards.
INTERNAL_U_K = 1.0
#: Assumed: how far one terminal of such a card may be from the others.
TERMINAL_U_K = 0.2


def is_internal(channel: Channel, rig: Rig) -> bool:
    """A rig that has a channel called "internal" means that channel."""
    return channel.junction == INTERNAL_JUNCTION and INTERNAL_JUNCTION not in rig.channels


def unstated_junctions(rig: Rig) -> list[str]:
    """A doubt, if any thermocouple is against ice only because the rig does not say."""
    couples = [name for name, c in rig.channels.items() if c.sensor == "thermocouple"]
    names = [name for name in couples if "junction" not in rig.channels[name].model_fields_set]
    if not names:
        return []
    which = ", ".join(names) if len(names) <= 3 else f"{len(names)} thermocouples"
    return [
        f"The rig does not say where the cold junction is for {which}, so an ice point is assumed. Wired "
        'straight to the scanner, they would read about 20 K low. Give each junction = "ice", '
        f'junction = "{INTERNAL_JUNCTION}" for the scanner\'s own, or the channel on its junction block.'
    ]


def check_correction(before: Rig, after: Rig, source: str) -> None:
    """The scanner made these readings into temperatures, so another type cannot be applied to them."""
    for name, channel in before.channels.items():
        if is_internal(channel, before) and after.channels[name].type != channel.type:
            raise InputError(
                f"{source}: the scanner itself converted {name} as type {channel.type}, and its voltage was "
                "not recorded, so its type cannot be corrected."
            )


class Junctions:
    """The thermocouples among `channels` that are not against ice, or whose ice point has a stated U."""

    def __init__(self, channels: Mapping[str, Channel], rig: Rig, calibrations: Calibrations) -> None:
        couples = {name: c for name, c in channels.items() if c.sensor == "thermocouple"}
        self._internal = [name for name, channel in couples.items() if is_internal(channel, rig)]
        self._blocks = {
            n: c.junction for n, c in couples.items() if c.junction != "ice" and n not in self._internal
        }
        stated = {name: _junction_U(channel, rig, calibrations) for name, channel in couples.items()}
        self._U = {name: U for name, U in stated.items() if U}
        self._places = {name: _place(couples[name], rig) for name in self._U}
        in_plate = Counter(self._places[n] for n in (rig.plate.channels if rig.plate else []) if n in self._U)
        # The reduction knows one shared error. Where a plate's sensors have several, each sensor's counts
        # as its own, times the root of the number that share it. By Cauchy and Schwarz, that is enough.
        self._unshared = {
            name: U * math.sqrt(in_plate[self._places[name]])
            for name, U in self._U.items()
            if len(in_plate) > 1 and rig.plate and name in rig.plate.channels
        }
        self._shared_by_plate_and_liquid = 0.0
        if rig.plate and rig.liquid and not (rig.liquid.knows_saturation or self._unshared):
            names = [*rig.plate.channels, *rig.liquid.channels]
            if all(name in self._U for name in names) and len({self._places[name] for name in names}) == 1:
                self._shared_by_plate_and_liquid = min(self._U[name] for name in names)

    def apply(self, measured: Measured) -> None:
        """Call last, once the channels' own calibrations are in."""
        for name, U in self._U.items():
            own = math.hypot(self._unshared.get(name, 0.0), TERMINAL_U_K if name in self._internal else 0.0)
            if own:
                measured.U[name] = np.hypot(measured.U.get(name, np.zeros(measured.rows)), own)
            if name not in self._unshared:
                measured.common_U[name] = math.hypot(measured.common_U.get(name, 0.0), U)
        for index, remark in enumerate(measured.remarks):
            if couples := [name for name, block in self._blocks.items() if block in remark.channels]:
                measured.remarks[index] = remark._replace(channels=[*remark.channels, *couples])

    def cancelled_in_superheat(self, columns: Table) -> Table:
        """The superheat's U and budget, less a junction that the plate and the liquid share. Else empty."""
        shared = self._shared_by_plate_and_liquid
        times = {"superheat_U_K": 2, "superheat_U_calibration_K": 1, "superheat_U_saturation_K": 1}
        return {
            name: np.sqrt(np.maximum(columns[name] ** 2 - count * shared**2, 0))
            for name, count in times.items()
            if shared
        }


def _place(channel: Channel, rig: Rig) -> tuple[str, str]:
    if not is_internal(channel, rig):
        return "", channel.junction
    # Each card or module has a junction sensor of its own: 1 for input 105, and Mod1 for Mod1/ai4.
    return channel.instrument, channel.input[:1] if channel.input.isdecimal() else channel.input.rpartition(
        "/"
    )[0]


def _junction_U(channel: Channel, rig: Rig, calibrations: Calibrations) -> float:
    stated = channel.junction_U_K
    if is_internal(channel, rig):
        return INTERNAL_U_K if stated is None else stated
    return math.hypot(stated or 0.0, _block_U(channel.junction, rig, calibrations))


def _block_U(name: str, rig: Rig, calibrations: Calibrations) -> float:
    """The largest over its calibration's range, so that it is the same in every scan."""
    if name not in rig.channels:
        return 0.0
    if rig.channels[name].sensor == "sprt":
        certificate = calibrations.certificate(name)
        return certificate.U_K if certificate else 0.0
    calibration = calibrations.deviations(name)
    if calibration is None:
        return 0.0
    span = next(
        fit.range_K for known, fit in calibration.channels.items() if known.casefold() == name.casefold()
    )
    corrected = calibration.correct([name], np.linspace(span[0], span[1], 9)[:, None])
    return math.hypot(float(corrected.U.max()), corrected.common_U)
