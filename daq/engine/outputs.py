"""What the baths and supplies are really doing, by their own readings, and the words for it."""

import math
from collections.abc import Collection, Iterator, Mapping

from daq.engine.alarms import Alarm
from daq.engine.messages import Heat, Output
from daq.engine.rack import Rack
from daq.engine.station import SAFE, Demand

#: Some baths show their set point to one decimal.
_BATH_MOVED_K = 0.15
#: A bath that is set this far above its temperature is on its way up.
RISING_BATH_K = 1.0
#: Of a supply's highest voltage.
_SUPPLY_MOVED = 0.02


def is_rising(setpoint: float, reached: float) -> bool:
    """Of a bath."""
    return setpoint > reached + RISING_BATH_K


class OutputWatch:
    """`by_hand` names any heat that the rig does not control, such as "the preheater"."""

    def __init__(self, rack: Rack, by_hand: str) -> None:
        self._rack, self._wiring = rack, rack.wiring
        self.by_hand = by_hand or ("" if rack.actuators else "the heat")
        self._ranges = rack.wiring.demand_ranges()
        self._values: Mapping[str, float] = {}
        #: Those that were heating when they were last seen.
        self._live: set[str] = set()
        self._settled: dict[str, Demand | None] = {}
        #: The demands that had been met before the latest readings began, so that those must show them.
        self.in_force: dict[str, float] = {}
        #: The set points of the baths that have had no demand yet.
        self._found: dict[str, float] = {}

    def see(self, values: Mapping[str, float]) -> None:
        self._values = values
        for name in self._rack.actuators:
            if self._wiring.is_heating(name, values):
                self._live.add(name)
            elif not math.isnan(self.read_back(name)):
                self._live.discard(name)

    def glance(self, readings: Mapping[str, float]) -> None:
        self._values = {**self._values, **readings}

    def read_back(self, name: str) -> float:
        """A bath's set point or a supply's voltage, in the latest scan."""
        return self._values.get(self._channel(name), math.nan)

    def _channel(self, name: str) -> str:
        return self._wiring.channel_of(
            name, "voltage" if name in self._wiring.names("supply") else "setpoint"
        )

    @property
    def live(self) -> list[str]:
        """Those that the latest scan shows heating."""
        return [n for n in self._rack.actuators if n in self._live and not math.isnan(self.read_back(n))]

    @property
    def heating(self) -> list[str]:
        """Those that were heating when last seen, or have been told to."""
        return [name for name in self._rack.actuators if name in self._live or self._told_to_heat(name)]

    def _told_to_heat(self, name: str) -> bool:
        station = self._rack.actuators[name]
        safe = getattr(station.driver.settings, "safe_setpoint_K", 0.0)
        return isinstance(station.demand, float) and station.demand > safe

    def settle(self, fresh: Collection[str]) -> None:
        """Call once for each scan or glance, with the channels that it read."""
        before = self._settled
        self._settled = {n: s.demand for n, s in self._rack.actuators.items() if s.demand_met}
        self.in_force = {
            name: demand
            for name, demand in self._settled.items()
            if isinstance(demand, float) and before.get(name) == demand and self._channel(name) in fresh
        }

    def send_again(self, name: str) -> None:
        """One of the demands in force. The next reading may be older than its arrival."""
        del self._settled[name]
        self._rack.actuators[name].set_demand(self.in_force[name], again=True)

    def moved(self) -> Iterator[tuple[str, float, float]]:
        """Each output that someone else has set, with its demand and what was read back."""
        for name, demand in self.in_force.items():
            if name in self._ranges:
                _, high, unit = self._ranges[name]
                found = self.read_back(name)
                if abs(found - demand) > (_SUPPLY_MOVED * high if unit == "V" else _BATH_MOVED_K):
                    yield name, demand, found

    def moved_before_any_demand(self) -> Iterator[tuple[str, float, float]]:
        """Each bath that someone has set before the plan did, with its set point before and after."""
        for name in self._wiring.names("bath"):
            if self._rack.actuators[name].demand is None and not math.isnan(found := self.read_back(name)):
                before = self._found.setdefault(name, found)
                if abs(found - before) > _BATH_MOVED_K:
                    self._found[name] = found
                    yield name, before, found

    def listed(self) -> tuple[Output, ...]:
        heating = self.heating
        return tuple(
            Output(name, unit, low, high, self.read_back(name), station.demand, name in heating)
            for name, (low, high, unit) in self._ranges.items()
            for station in [self._rack.actuators[name]]
        )

    def heat(self) -> Heat:
        stations = self._rack.actuators
        if self.live or any(map(self._told_to_heat, stations)):
            return "on"
        confirmed = {n for n, station in stations.items() if station.demand == SAFE and station.demand_met}
        if any(math.isnan(self.read_back(name)) and name not in confirmed for name in stations):
            return "unknown"
        return "by hand" if self.by_hand else "off"

    def about_the_cut(self, *, just_sent: bool = False) -> str:
        """What has become of the heat since the bench was told to go safe."""
        unmet = [station.name for station in self._rack.unmet()]
        settings = ", ".join(
            f"{name} to {safe:.2f} K" if safe else f"{name} off"
            for name, station in self._rack.actuators.items()
            for safe in [getattr(station.driver.settings, "safe_setpoint_K", None)]
        )
        if not settings:
            return f"boilbench does not control this bench's heat: switch {self.by_hand} off by hand."
        if just_sent:
            cut = f"The heat is being cut ({settings})."
        elif unmet:
            cut = f"The heat is being cut, but {' and '.join(unmet)} has not confirmed it."
        else:
            cut = f"The heat has been cut ({settings})."
        if self.by_hand:
            return f"{cut} boilbench does not control {self.by_hand}: switch that off by hand."
        return cut

    def unsafe(self, time_s: float, *, given_up: bool = False) -> list[Alarm]:
        return [
            Alarm(
                f"unsafe {station.name}",
                "unsafe",
                f"{station.name} has not confirmed its safe state.",
                "It may still be heating.",
                "Switch it off by hand.",
                str(station.demand_error or ""),
                time_s,
                latched=False,
            )
            for station in self._rack.unmet()
            if station.demand == SAFE and (given_up or station.demand_error)
        ]
