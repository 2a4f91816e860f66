"""Decides who controls the outputs: the interlocks first, then the operator, then the plan."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from daq.config.setup import Setup
from daq.engine.health import HealthWatch
from daq.engine.interlocks import Interlocks
from daq.engine.messages import Hold, Request, Scan, State
from daq.engine.procedure import Procedure, Prompt
from daq.engine.rack import Rack
from daq.engine.recorder import Recorder
from daq.engine.sequencer import Sequencer
from daq.engine.station import SAFE, Demand
from daq.runfile.layout import Ending, Event
from drivers.base import Reading
from reduction.flags import Flag
from reduction.table import numbers_of

Operator = Callable[[Prompt], bool]
"""Stands in for the operator of a simulated bench, and returns whether it did what was asked."""


class Supervisor:
    def __init__(
        self,
        setup: Setup,
        procedure: Procedure,
        rack: Rack,
        recorder: Recorder,
        earlier: Sequence[Event],
        *,
        now: Callable[[], float],
        attended: bool,
        operator: Operator | None,
    ) -> None:
        self._rig, self._procedure, self._rack, self._recorder = setup.rig, procedure, rack, recorder
        self._now, self._attended, self._operator = now, attended, operator
        self._supplies = rack.wiring.names("supply")
        self._interlocks = Interlocks(rack.wiring)
        self._health = HealthWatch(rack.stations, rack.wiring.channels)
        self._sequencer = Sequencer(setup.plan, procedure, self, earlier)
        self._hold: Hold | None = None
        self._ending: tuple[Ending, str] | None = None
        self._has_scanned = False
        #: The outputs that had confirmed their safe state by the end of the last scan.
        self._confirmed_safe: set[str] = set()

    @property
    def ending(self) -> tuple[Ending, str] | None:
        ending = self._ending or self._sequencer.ending
        return ("tripped", ending[1]) if ending and self._hold == "tripped" else ending

    def state(self) -> State:
        alarms = [*self._interlocks.latched.values()]
        alarms += [
            f"{station.name} has not confirmed its safe state. Switch it off by hand."
            for station in self._rack.unmet()
            if station.demand == SAFE and station.demand_error
        ]
        progress = self._sequencer.progress()
        return State(progress, self._hold, tuple(alarms), self._health.health, self._recorder.excluded)

    # After each scan.

    def guard(self, scan: Scan, readings: Sequence[Reading]) -> None:
        wiring = self._rack.wiring
        live = [name for name in self._rack.actuators if wiring.is_heating(name, scan.values)]
        live_supplies = [name for name in live if name in self._supplies]
        demands = [self._rack.actuators[name].demand for name in self._supplies]
        heating = bool(live_supplies) or any(isinstance(demand, float) and demand > 0 for demand in demands)
        faults = {
            channel.name: reading.detail or reading.fault.reason
            for channel, reading in zip(wiring.channels, readings, strict=True)
            if reading.fault
        }
        self._keep_safe(live)
        self._trip(self._interlocks.check(scan.time_s, scan.values, faults, heating=heating))
        for name in () if self._has_scanned else live_supplies:
            self.log("warning", f"{name} was already heating when the test began.")
        self._has_scanned = True
        for kind, text in self._health.update(readings):
            self.log(kind, text)

    def _keep_safe(self, live: Sequence[str]) -> None:
        """A latched interlock cannot trip twice, so it must not be overruled from an instrument's panel."""
        actuators = self._rack.actuators if self._hold in ("safe", "tripped") else {}
        overruled = [name for name in live if name in actuators and name in self._confirmed_safe]
        for name in overruled:
            actuators[name].set_demand(SAFE, again=True)
        self._confirmed_safe = {n for n, station in actuators.items() if station.demand_met} - {*overruled}
        for name in overruled:
            self.log("warning", f"{name} was heating while the bench was held safe. It is made safe again.")

    def follow_plan(self, scan: Scan) -> None:
        may_heat = self._hold in (None, "paused") and not self.ending and self._interlocks.all_guards_read
        self._sequencer.on_scan(scan.count, scan.time_s, scan.values, held=not may_heat or bool(self._hold))
        if may_heat and not self.ending:
            self.demand(self._procedure.watch(self._sequencer.step, self._sequencer.window))

    def trip_for(self, name: str, cause: str) -> None:
        if self._interlocks.latch(name, message := f"{name}: {cause}"):
            self._trip([message])

    def _trip(self, messages: Sequence[str]) -> None:
        if not messages:
            return
        self._hold = "tripped"
        self._rack.make_safe()
        if not self._attended:
            self._ending = ("tripped", f"Interlock tripped. {messages[0]}.")
        for message in messages:
            self.log("trip", f"Interlock tripped. {message}.")

    # What the sequencer may do.

    def log(self, kind: str, text: str, **data: Any) -> None:
        self._recorder.log(self._now(), kind, text, **data)

    def ask(self, prompt: Prompt) -> bool:
        done = bool(self._operator and self._operator(prompt))
        text = f"{prompt.text} (Done by the simulator.)" if done else prompt.text
        self.log("prompt", text, action=prompt.action, simulated=done)
        return done

    def demand(self, demands: Mapping[str, Demand]) -> None:
        for name, demand in demands.items():
            is_supply = name in self._supplies
            if is_supply and not self._interlocks.flowing:
                demand = SAFE
            if demand != self._rack.actuators[name].demand:
                self._rack.demand({name: demand})
                setting = "its safe state" if demand == SAFE else f"{demand:.2f} {'V' if is_supply else 'K'}"
                self.log("setpoint", f"{name} to {setting}", instrument=name, value=demand)

    def record(self, first: int, index: int, flags: Sequence[Flag], *, planned: bool) -> None:
        step = self._procedure.steps[index]
        doubts = self._procedure.review(step, numbers_of(self._recorder.preview(first))) if planned else []
        self._recorder.point(self._now(), first, index, step, [*flags, *doubts], planned)
        for doubt in doubts:
            self.log("warning", f"Point {self._recorder.point_count}: {doubt.text}.")

    def record_quench(self, first: int, index: int, time_s: float) -> None:
        self.log("quench_end", "The quench has been followed.", first=first, step=index + 1, quench_s=time_s)

    # What the operator may do.

    def obey(self, request: Request) -> None:
        if refusal := self._attempt(request):
            self.log("refused", refusal)

    def _attempt(self, request: Request) -> str | None:
        """Returns the reason for a refusal."""
        action, sequencer, tripped = request.action, self._sequencer, self._hold == "tripped"
        if tripped and action in ("pause", "resume", "setpoint"):
            return "An interlock has tripped. Reset it first."
        if action in ("point", "quench") and not self._has_scanned:
            return "Nothing has been scanned yet."
        match action:
            case "stop":
                self._rack.make_safe()
                self._ending = ("stopped", request.text or "Stopped by the operator.")
            case "safe":
                self._rack.make_safe()
                self._hold = "tripped" if tripped else "safe"
                self.log("safe", "The operator made the bench safe.")
            case "reset":
                return self._reset() if tripped else "No interlock has tripped."
            case "pause":
                self._hold = self._hold or "paused"
                self.log("pause", "Paused. The heat stays as it is, and the interlocks stay on.")
            case "resume":
                if self._hold is None:
                    return "The test is not paused."
                self._hold = None
                sequencer.restart_step()
                self.log("resume", "Resumed.")
            case "skip" | "repeat":
                self.log(action, f"The operator asked to {action} the step.")
                (sequencer.skip if action == "skip" else sequencer.repeat)()
            case "point":
                self.log("take", "The operator asked for a point now.")
                sequencer.take_point()
            case "quench":
                if not self._rig.fluorescence:
                    return "This bench has no fluorometer, so there is no quench to follow."
                if self._operator:
                    self._operator(Prompt("quench", ""))
                self.log("quench", "The operator marked a quench.")
                sequencer.mark_quench(self._now())
            case "done":
                if not sequencer.progress().prompt:
                    return "Nothing is waiting for an answer."
                self.log("done", "The operator has done what was asked.")
                sequencer.answer(self._now())
            case "note":
                self.log("note", request.text)
            case "exclude" | "include":
                if request.text not in self._rig.excludable:
                    return f"{request.text} is not a sensor of the plate or the liquid."
                self.log(action, f"{request.text} is {action}d from here on.", channel=request.text)
            case "setpoint":
                return self._set_by_hand(request)
        return None

    def _reset(self) -> str | None:
        for name in self._supplies:
            self._rack.actuators[name].clear_trip()
        if causes := self._interlocks.reset():
            return f"The interlock cannot be reset yet. {causes[0]}. Try again once a scan shows it well."
        self._hold = "safe"
        self.log("reset", "Interlocks reset. The bench stays safe until the test is resumed.")
        return None

    def _set_by_hand(self, request: Request) -> str | None:
        ranges = self._rack.wiring.demand_ranges()
        name = request.text or next(iter(ranges), "")
        if name not in ranges:
            return f"There is no bath or supply called {name!r}."
        low, high, unit = ranges[name]
        if request.value is None or not low <= request.value <= high:
            return f"The rig allows {name} {low:g} to {high:g} {unit}."
        if not self._interlocks.all_guards_read:
            return "A guarding sensor has no reading."
        if name in self._supplies and request.value and not self._interlocks.flowing:
            return "No flow, no heat."
        self._hold = "paused"
        self.log("pause", "Paused for a manual set point. Resume to give the plan control again.")
        self.demand({name: float(request.value)})
        return None
