"""The rig file's interlocks, judged after every scan. One whose sensor cannot be believed is blind."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from daq.config.rig import Interlock
from daq.engine.alarms import Trouble
from daq.engine.messages import Guard
from daq.engine.wiring import Wiring
from drivers.base import Fault, Reading

_SUPPLY_UNSEEN_S = 30.0
#: Longer, since a bath starts again by itself after a dip in the mains.
_BATH_UNSEEN_S = 90.0
_LINK_FAULTS = (Fault.NO_REPLY, Fault.BAD_REPLY, Fault.DISCONNECTED)
_THEN_RESET = "then reset and resume."


@dataclass(frozen=True)
class Evidence:
    """What one scan tells the interlocks."""

    time_s: float
    values: Mapping[str, float]
    #: The raw readings that failed.
    faults: Mapping[str, Reading] = field(default_factory=dict)
    #: Channels that read but cannot be believed, each with the reason, such as "has frozen".
    distrusted: Mapping[str, str] = field(default_factory=dict)
    #: The outputs that are heating, or have been told to.
    heating: Collection[str] = ()
    #: The sensors that the operator has left out.
    excluded: Collection[str] = ()


class Interlocks:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._instruments = {channel.name: channel.instrument for channel in wiring.channels}
        self._last_change: dict[str, tuple[float, float]] = {}
        self._blind_since: dict[str, float] = {}
        #: Heat may be raised only while every guard can see.
        self.all_guards_read = False
        self.flowing = False
        self.guards: tuple[Guard, ...] = ()

    def check(self, scan: Evidence) -> list[Trouble]:
        """Every cause for a trip that this scan shows."""
        locks = self._wiring.interlocks
        watched = [(lock, _needed(lock, scan)) for lock in [*locks, *self._outputs_in_sight(scan)]]
        names = {name for _, needed in watched for name in needed}
        self._blind_since = {
            name: self._blind_since.get(name, scan.time_s) for name in names if _is_blind(name, scan)
        }
        for name in names:
            value = scan.values[name]
            if math.isfinite(value) and value != self._last_change.get(name, (0.0, math.nan))[1]:
                self._last_change[name] = (scan.time_s, value)
        self.all_guards_read = not self._blind_since
        self.flowing = not any(_starved(lock, scan.values[name]) for lock in locks for name in lock.channels)
        self.guards = tuple(self._guard(lock, scan) for lock in locks)

        passed = {lock.name: trouble for lock in locks if (trouble := self._passed(lock, scan))}
        # An interlock that has seen its limit passed is not blind, whatever the other sensors say.
        watched = [(lock, needed) for lock, needed in watched if not (lock in locks and lock.name in passed)]
        lost = {
            name: self._why_blind(name, scan)
            for lock, needed in watched
            for name in needed
            if scan.time_s - self._blind_since.get(name, math.inf) >= lock.stale_s
        }
        for lock, needed in watched:
            for name in needed if lock.frozen_s else ():
                unchanged_s = scan.time_s - self._last_change.get(name, (scan.time_s,))[0]
                if name not in self._blind_since and unchanged_s >= (lock.frozen_s or math.inf):
                    lost[name] = f"has been stuck at one value for {lock.frozen_s:g} s"
        return [*passed.values(), *self._blindness(lost, scan)]

    def _outputs_in_sight(self, scan: Evidence) -> list[Interlock]:
        """A heater that cannot be seen is a heater that may be on."""
        wiring = self._wiring
        watched = [(name, "voltage", _SUPPLY_UNSEEN_S) for name in wiring.names("supply")]
        watched += [(n, "temperature", _BATH_UNSEEN_S) for n in wiring.names("bath") if n in scan.heating]
        return [
            Interlock(name=name, channels=[wiring.channel_of(name, key)], stale_s=seconds)
            for name, key, seconds in watched
        ]

    def _passed(self, lock: Interlock, scan: Evidence) -> Trouble | None:
        """Even a distrusted sensor trips on its limit: it may be the only one that is right."""
        name = _nearest(lock, lock.channels, scan)
        value = scan.values[name]
        supplies_heat = any(supply in scan.heating for supply in self._wiring.names("supply"))
        if lock.max_K is not None and value > lock.max_K:
            seen = f"{value:.2f} K, above {lock.max_K:.2f} K"
            advice = "Find why it ran hot, and let it cool;"
        elif lock.max_kPa is not None and value > 1000 * lock.max_kPa:
            seen = f"{value / 1000:.1f} kPa, above {lock.max_kPa:g} kPa"
            advice = "Check the condenser's cooling and the valves;"
        elif supplies_heat and _starved(lock, value):
            seen = f"{value:.4g} kg/s, below {lock.min_flow_kg_s:g} kg/s, with the heater on"
            advice = "Check the pump and the valves;"
        else:
            return None
        what = f"{lock.name}: {name} is {seen}."
        return Trouble(f"limit {lock.name}", "limit", what, f"{advice} {_THEN_RESET}")

    def _why_blind(self, name: str, scan: Evidence) -> str:
        if math.isfinite(scan.values[name]):
            return scan.distrusted[name]
        reason = "out of range"
        if failed := scan.faults.get(name):
            # These details are the driver's plain account. Any other may quote the protocol.
            is_plain = failed.fault in (Fault.ALARM, Fault.OPEN_CIRCUIT)
            reason = failed.detail if is_plain and failed.detail else failed.fault.reason
        return f"has had no reading for {scan.time_s - self._blind_since[name]:.0f} s ({reason})"

    def _blindness(self, lost: Mapping[str, str], scan: Evidence) -> list[Trouble]:
        """One finding for each instrument, so that one lost cable raises one alarm."""
        found = []
        for instrument in dict.fromkeys(self._instruments[name] for name in lost):
            names = [name for name in lost if self._instruments[name] == instrument]
            failed = scan.faults.get(names[0])
            is_output = instrument in self._wiring.guardian_orders()
            if failed and failed.fault in _LINK_FAULTS:
                silent_s = scan.time_s - self._blind_since[names[0]]
                what = f"{instrument} has not answered for {silent_s:.0f} s"
                advice = f"Check the cable and the power of {instrument};"
            else:
                what = f"{names[0]} {lost[names[0]]}"
                advice = f"Look at the panel of {instrument};" if is_output else _sensor_advice(names)
            result = "its heat cannot be seen" if is_output else f"{_listed(names)} cannot guard the bench"
            found.append(
                Trouble(
                    f"blind {instrument}",
                    "blind",
                    f"{what}, so {result}.",
                    f"{advice} {_THEN_RESET}",
                    failed.detail if failed else "",
                )
            )
        return found

    def _guard(self, lock: Interlock, scan: Evidence) -> Guard:
        blind = {name: self._why_blind(name, scan) for name in lock.channels if name in self._blind_since}
        name = _nearest(lock, [n for n in lock.channels if not _is_blind(n, scan)] or lock.channels, scan)
        value = math.nan if _is_blind(name, scan) else scan.values[name]
        limit = lock.max_K or lock.min_flow_kg_s or 1000 * (lock.max_kPa or math.nan)
        margin = value - limit if lock.min_flow_kg_s else limit - value
        return Guard(lock.name, name, value, limit, margin, self._wiring.units[name], blind)


def _is_blind(name: str, scan: Evidence) -> bool:
    return name in scan.distrusted or not math.isfinite(scan.values[name])


def _needed(lock: Interlock, scan: Evidence) -> Sequence[str]:
    """The operator may give up a sensor, as long as the interlock has another."""
    return [name for name in lock.channels if name not in scan.excluded] or lock.channels


def _nearest(lock: Interlock, names: Sequence[str], scan: Evidence) -> str:
    """The channel that is nearest to the limit, or furthest past it."""
    reading = [name for name in names if math.isfinite(scan.values[name])] or names
    return (min if lock.min_flow_kg_s else max)(reading, key=scan.values.__getitem__)


def _starved(interlock: Interlock, flow: float) -> bool:
    return interlock.min_flow_kg_s is not None and flow < interlock.min_flow_kg_s


def _listed(names: Sequence[str]) -> str:
    return "it" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _sensor_advice(names: Sequence[str]) -> str:
    return f"Check the seating, wiring and power of {', '.join(names)};"
