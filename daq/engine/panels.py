"""What is done when someone uses an instrument's own keys during a test."""

import math
from collections.abc import Callable, Mapping

from daq.engine.alarms import Trouble
from daq.engine.messages import Hold
from daq.engine.outputs import OutputWatch
from daq.engine.rack import Rack
from drivers.base import Fault, Reading

#: A dip in the mains and the stop key look alike. Two stops within this time are taken for the key.
_INSISTING_S = 600.0


class Panels:
    def __init__(self, rack: Rack, outputs: OutputWatch, log: Callable[..., None]) -> None:
        self._rack, self._outputs, self._log = rack, outputs, log
        self._supplies = rack.wiring.names("supply")
        #: The supplies that give less than their demand, which the operator knows of.
        self._short: set[str] = set()
        self._restarted_at: dict[str, float] = {}

    def meet_moves(self, hold: Hold | None) -> bool:
        """Heat that someone else turned up is put back. A lower setting, or any while paused, is taken up.

        Returns whether the bench has been disturbed.
        """
        for name, before, found in self._outputs.moved_before_any_demand():
            seen = f"The set point of {name} went from {before:.2f} to {found:.2f} K: someone has moved it."
            self._log("warning", f"{seen} It stays there until the plan first sets it.", instrument=name)
        moved, disturbed = list(self._outputs.moved()), False
        self._short &= {name for name, _, _ in moved}
        for name, demand, found in moved:
            low, high, unit = self._rack.wiring.demand_ranges()[name]
            seen = f"{name} is at {found:.2f} {unit}, not the {demand:.2f} {unit} that it was set to"
            if name in self._supplies and found < demand:
                if name not in self._short:
                    self._short.add(name)
                    self._log("warning", f"{seen}: someone has moved it, or it has met its current limit.")
                continue
            if found > (high if hold == "paused" else demand):
                self._rack.actuators[name].set_demand(demand, again=True)
                outcome = "It has been put back. To set it yourself, pause the test first."
            else:
                self._rack.demand({name: max(round(found, 2), low)})
                outcome = "It is left there." if hold else "The plan steers on from there."
            disturbed = True
            self._log("warning", f"The set point of {seen}: someone has moved it. {outcome}", instrument=name)
        return disturbed

    def meet_stops(self, readings: Mapping[str, Reading], hold: Hold | None, time_s: float) -> list[Trouble]:
        """Starts a bath that has stopped, but once only and not while paused. Returns causes for a trip."""
        troubles = []
        for name in [] if hold else self._rack.wiring.names("bath"):
            reading = readings.get(self._rack.wiring.channel_of(name, "temperature"))
            demand = self._outputs.in_force.get(name)
            if not (demand and reading and reading.fault == Fault.ALARM):
                continue
            if time_s - self._restarted_at.pop(name, -math.inf) < _INSISTING_S:
                what = f"{name} has stopped twice in {_INSISTING_S / 60:g} minutes, so it is left stopped."
                advice = "Find who or what stopped it; then reset and resume."
                troubles.append(Trouble(f"stopped {name}", "blind", what, advice, reading.detail))
                continue
            # After a power cut a bath must be started again. One in true alarm refuses.
            self._restarted_at[name] = time_s
            self._outputs.send_again(name)
            text = f"{name} has stopped, and is being started again. If it stops once more, the test trips."
            self._log("warning", text, instrument=name)
        return troubles
