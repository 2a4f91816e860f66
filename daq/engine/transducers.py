"""Notices a linear transducer whose signal no working one would give."""

import math
from collections.abc import Mapping

from daq.config.rig import Rig

#: Shares of the signal's span: how far past its ends a signal may lie, and what counts as none and as some.
_PAST_THE_END, _NONE, _SOME = 0.05, 0.002, 0.03


class Transducers:
    """Only those that guard a highest pressure or temperature, to which a dead signal looks safe."""

    def __init__(self, rig: Rig) -> None:
        guards = {name for lock in rig.interlocks if lock.max_kPa or lock.max_K for name in lock.channels}
        # A pressure drop does vanish at once when the pump stops.
        guards -= {rig.tube.channels.pressure_drop} if rig.tube else set()
        self._volts = {
            name: sorted(c.volts) for name, c in rig.channels.items() if name in guards and c.volts
        }
        self._before: dict[str, float] = {}
        self._dead: set[str] = set()

    def implausible(self, raw: Mapping[str, float]) -> dict[str, str]:
        """Call once for each scan. Gives each such channel, with the reason."""
        found = {}
        for name, (low, high) in self._volts.items():
            volts, span = raw[name], high - low
            if math.isnan(volts):
                continue
            if abs(volts) > _NONE * span:
                self._dead.discard(name)
            elif abs(self._before.get(name, 0.0)) > _SOME * span:
                self._dead.add(name)
            self._before[name] = volts
            if name in self._dead:
                found[name] = "has dropped to no signal, as without power"
            elif not low - _PAST_THE_END * span <= volts <= high + _PAST_THE_END * span:
                found[name] = "gives a signal outside its span"
        return found
