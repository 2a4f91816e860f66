"""The rig file's interlocks, judged after every scan and latched until the operator resets them."""

import math
from collections.abc import Mapping

from daq.config.rig import Interlock
from daq.engine.wiring import Wiring


class Interlocks:
    def __init__(self, wiring: Wiring) -> None:
        # A heater that cannot be seen is a heater that may be on.
        watch_supplies = [
            Interlock(
                name=f"{name} out of sight", channels=[wiring.channel_of(name, "voltage")], stale_s=30.0
            )
            for name in wiring.names("supply")
        ]
        self._interlocks = [*wiring.interlocks, *watch_supplies]
        self._last_good: dict[str, tuple[float, float]] = {}
        self._missing_since: dict[str, float] = {}
        self._present: list[str] = []
        #: By interlock name.
        self.latched: dict[str, str] = {}
        #: Heat may be raised only while every guard has a reading.
        self.all_guards_read = False
        self.flowing = False

    def check(
        self, time_s: float, values: Mapping[str, float], faults: Mapping[str, str], *, heating: bool
    ) -> list[str]:
        """Returns the trips that are new. `faults` says why a channel has no raw reading."""
        guards = {name for interlock in self._interlocks for name in interlock.channels}
        for name in guards:
            if not math.isfinite(value := values[name]):
                self._missing_since.setdefault(name, time_s)
                continue
            self._missing_since.pop(name, None)
            if name not in self._last_good or self._last_good[name][1] != value:
                self._last_good[name] = (time_s, value)
        self.all_guards_read = not self._missing_since
        self.flowing = not any(
            _starved(lock, values[name]) for lock in self._interlocks for name in lock.channels
        )

        self._present, new = [], []
        for interlock in self._interlocks:
            causes = (
                self._cause(interlock, name, values[name], faults.get(name), time_s, heating)
                for name in interlock.channels
            )
            if cause := next(filter(None, causes), None):
                self._present.append(message := f"{interlock.name}: {cause}")
                if self.latch(interlock.name, message):
                    new.append(message)
        return new

    def latch(self, name: str, message: str) -> bool:
        is_new = name not in self.latched
        self.latched.setdefault(name, message)
        return is_new

    def reset(self) -> list[str]:
        """Clears the latches, unless some cause is still there; returns those causes."""
        if not self._present:
            self.latched.clear()
        return self._present

    def _cause(
        self, interlock: Interlock, name: str, value: float, fault: str | None, time_s: float, heating: bool
    ) -> str | None:
        if name in self._missing_since:
            missing_s = time_s - self._missing_since[name]
            if missing_s < interlock.stale_s:
                return None
            return f"{name} has had no reading for {missing_s:.0f} s ({fault or 'out of range'})"
        if interlock.frozen_s and time_s - self._last_good[name][0] >= interlock.frozen_s:
            return f"{name} has been stuck at one value for {interlock.frozen_s:g} s"
        if interlock.max_K is not None and value > interlock.max_K:
            return f"{name} is {value:.2f} K, above {interlock.max_K:.2f} K"
        if interlock.max_kPa is not None and value > 1000 * interlock.max_kPa:
            return f"{name} is {value / 1000:.1f} kPa, above {interlock.max_kPa:g} kPa"
        if heating and _starved(interlock, value):
            return f"{name} is {value:.4g} kg/s, below {interlock.min_flow_kg_s:g} kg/s, with the heater on"
        return None


def _starved(interlock: Interlock, flow: float) -> bool:
    return interlock.min_flow_kg_s is not None and flow < interlock.min_flow_kg_s
