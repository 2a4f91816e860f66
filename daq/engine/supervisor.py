"""Decides who controls the outputs: the interlocks first, then the operator, then the plan."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from daq.config.setup import Setup
from daq.engine.alarms import Alarm, AlarmBoard, Trouble
from daq.engine.doubts import Doubts, SensorNews
from daq.engine.health import HealthWatch
from daq.engine.interlocks import Evidence, Interlocks
from daq.engine.messages import Hold, Request, Scan, State
from daq.engine.outputs import OutputWatch, is_rising
from daq.engine.panels import Panels
from daq.engine.procedure import Appraisal, CrisisSign, Procedure, Prompt, Sight, refuse_breaches
from daq.engine.rack import Rack
from daq.engine.recorder import Recorder
from daq.engine.sequencer import Sequencer
from daq.engine.station import SAFE, Demand
from daq.engine.stillness import Stillness
from daq.engine.transducers import Transducers
from daq.runfile.layout import Ending, Event
from drivers.base import Reading
from reduction.flags import NO_FLAGS, Flag
from reduction.table import flags_in, numbers_of

Operator = Callable[[Prompt], bool]
"""Stands in for the operator of a simulated bench, and returns whether it did what was asked."""

_CLIMB_OFFER = (
    "The heat flux has been below this step, so the points to come are reached from below, and flagged. "
    'To avoid that, ask for "climb": the plan goes back to its top, and then on from this step.'
)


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
        beyond_prediction: bool = False,
        climb: bool = False,
    ) -> None:
        self._setup, self._procedure, self._rack, self._recorder = setup, procedure, rack, recorder
        self._rig, self._beyond_prediction, self._climbs_unasked = setup.rig, beyond_prediction, climb
        self._now, self._attended, self._operator = now, attended, operator
        self._supplies = rack.wiring.names("supply")
        self._interlocks = Interlocks(rack.wiring)
        self._stillness = Stillness(rack.wiring, setup.rig.plate.channels if setup.rig.plate else ())
        self._outputs, self._board = OutputWatch(rack, procedure.by_hand), AlarmBoard()
        self._panels = Panels(rack, self._outputs, self.log)
        self._doubts, self._sensor_news = Doubts(procedure.patience_s), SensorNews()
        self._transducers = Transducers(setup.rig)
        self._health = HealthWatch(rack.stations, rack.wiring.channels)
        procedure.recall(earlier)
        self._sequencer = Sequencer(setup.plan, procedure, self, earlier)
        self._hold: Hold | None = None
        self._ending: tuple[Ending, str] | None = None
        self._has_scanned = self._climb_was_offered = self._crisis_was_logged = False
        #: The outputs that had confirmed their safe state by the end of the last scan.
        self._confirmed_safe: set[str] = set()
        #: When the power was cut for the crisis that the plan sought.
        self._cooling_since: float | None = None
        if procedure.cool_down_s is not None and any(event.kind == "crisis" for event in earlier):
            self._ending = ("finished", "This run had already found its boiling crisis.")

    @property
    def ending(self) -> tuple[Ending, str] | None:
        ending = self._ending or self._sequencer.ending
        return ("tripped", ending[1]) if ending and self._hold == "tripped" else ending

    @property
    def by_hand(self) -> str:
        return self._outputs.by_hand

    def alarms(self, *, given_up: bool = False) -> tuple[Alarm, ...]:
        outputs = self._outputs
        return *self._board.alarms(outputs.about_the_cut()), *outputs.unsafe(self._now(), given_up=given_up)

    def state(self) -> State:
        progress, hold = self._sequencer.progress(), self._hold
        if self._cooling_since is not None:
            left = max(0.0, self._cooling_since + (self._procedure.cool_down_s or 0.0) - self._now())
            progress = replace(progress, phase="cooling", seconds_left=left, prompt=None, climb_offered=False)
            hold = None if hold == "safe" else hold
        return State(
            progress,
            hold,
            self.alarms(),
            self._health.health,
            self._recorder.excluded,
            self._outputs.heat(),
            self._interlocks.guards,
            self._outputs.listed(),
            self.by_hand,
        )

    # After each scan.

    def guard(self, scan: Scan, readings: Sequence[Reading]) -> None:
        by_name = {c.name: reading for c, reading in zip(self._rack.wiring.channels, readings, strict=True)}
        raw = {name: reading.value for name, reading in by_name.items()}
        self._outputs.see(scan.values)
        sight = Sight(
            scan.time_s,
            scan.values,
            flags_in(dict(scan.results)),
            self._stillness.frozen(raw),
            self._recorder.excluded,
            {name: station.demand for name, station in self._rack.actuators.items()},
        )
        appraisal = self._procedure.examine(self._sequencer.step, sight)
        # The crisis comes first: it cannot wait for anything to be logged.
        trips = self._meet_crisis(appraisal.crisis)
        # A crisis bends the field, and the heat is off, so no sensor is blamed for it.
        distrusted = dict.fromkeys(sight.frozen, "has frozen") | self._transducers.implausible(raw)
        if not appraisal.crisis:
            distrusted = {**appraisal.distrusted, **distrusted}
        faults = {name: reading for name, reading in by_name.items() if reading.fault}
        self._keep_safe(self._outputs.live)
        trips += self._interlocks.check(
            Evidence(scan.time_s, scan.values, faults, distrusted, self._outputs.heating, sight.excluded)
        )
        self._trip(trips)
        present = [*trips, *self._meet_doubt(appraisal, scan), *self._cut_off(appraisal.cut_offs)]
        self._board.keep_present({trouble.key for trouble in present})
        self._notice_panels(by_name)
        for text in self._sensor_news.update(distrusted, NO_FLAGS if appraisal.crisis else sight.flags):
            self.log("warning", text)
        for kind, text in self._health.update(readings):
            self.log(kind, text)
        if not self._has_scanned:
            self._begin(scan)

    def _begin(self, first: Scan) -> None:
        self._has_scanned = True
        for name in self._supplies:
            if name in self._outputs.live:
                self.log("warning", f"{name} was already heating when the test began.")
        if self._hold == "tripped":
            return
        known = self._procedure.breaches({})
        found = [breach for breach in self._procedure.breaches(first.values) if breach not in known]
        source = self._setup.plan_source
        for text in refuse_breaches(found, source, beyond_prediction=self._beyond_prediction):
            self.log("warning", text)

    def _keep_safe(self, live: Sequence[str]) -> None:
        """A latched interlock cannot trip twice, so it must not be overruled from an instrument's panel."""
        actuators = self._rack.actuators if self._hold in ("safe", "tripped") else {}
        overruled = [name for name in live if name in actuators and name in self._confirmed_safe]
        for name in overruled:
            actuators[name].set_demand(SAFE, again=True)
        self._confirmed_safe = {n for n, station in actuators.items() if station.demand_met} - {*overruled}
        for name in overruled:
            self.log("warning", f"{name} was heating while the bench was held safe. It is made safe again.")

    def glance(self, readings: Mapping[str, Reading]) -> None:
        """Between scans: the outputs' own readings."""
        self._outputs.glance({name: reading.value for name, reading in readings.items()})
        for text in self._health.glance(readings):
            self.log("fault", text)
        self._notice_panels(readings)

    def _notice_panels(self, fresh: Mapping[str, Reading]) -> None:
        self._outputs.settle(fresh)
        if self._panels.meet_moves(self._hold):
            self._sequencer.settle_again()
        self._trip(self._panels.meet_stops(fresh, self._hold, self._now()))

    def _meet_doubt(self, appraisal: Appraisal, scan: Scan) -> list[Trouble]:
        """Holds the heat at once, says so if the doubt lasts, and trips if it goes on lasting."""
        doubt = None if self._hold in ("safe", "tripped") or appraisal.crisis else appraisal.doubt
        was_told = self._doubts.told
        self._doubts.update(scan.time_s, doubt, self._sequencer.step)
        if not (self._doubts.told and (trouble := self._doubts.latest)):
            if was_told and self._hold not in ("safe", "tripped"):
                # The scans that were doubted must not aim the next move.
                self._sequencer.window.clear()
                self._sequencer.restart_step()
                self.log("rejoined", "The bench answers as it should again, so the plan goes on.")
            return []
        if self._doubts.overdue:
            self._trip([replace(trouble, advice=f"{trouble.advice} Then reset and resume.")])
            self._doubts = Doubts(self._procedure.patience_s)
            return [trouble]
        if not was_told:
            self._stop_rising(scan)
        seconds = self._procedure.patience_s
        self._warn(trouble, f"The heat is held, and will be cut if this lasts for {seconds:g} s.")
        return [trouble]

    def _stop_rising(self, scan: Scan) -> None:
        """A bath that is on its way up stops where it is."""
        wiring, ranges = self._rack.wiring, self._rack.wiring.demand_ranges()
        for name in wiring.names("bath"):
            reached = scan.values[wiring.channel_of(name, "temperature")]
            demand = self._rack.actuators[name].demand
            if isinstance(demand, float) and is_rising(demand, reached) and name in ranges:
                self.demand({name: max(round(reached, 2), ranges[name][0])})

    def _cut_off(self, cut_offs: Mapping[str, Trouble]) -> list[Trouble]:
        if self._hold in ("safe", "tripped"):
            return []
        for name, trouble in cut_offs.items():
            self._rack.actuators[name].set_demand(SAFE, again=True)
            self.log("setpoint", f"{name} to its safe state", instrument=name, value=SAFE)
            self._warn(trouble, f"{name} has been switched off.")
        return list(cut_offs.values())

    def _meet_crisis(self, crisis: CrisisSign | None) -> list[Trouble]:
        """Returns the cause for a trip, unless the crisis is what the plan was seeking."""
        least_s = self._procedure.cool_down_s
        if crisis is None:
            self._crisis_was_logged = False
            return []
        if self._hold not in ("safe", "tripped") and not crisis.over:
            self._rack.make_safe()
            self._hold = "safe"
            self._cooling_since = None if least_s is None else self._now()
            if not crisis.confirmed:
                self.log("first_sign", f"{crisis.trouble.what} {self._outputs.about_the_cut(just_sent=True)}")
        if crisis.confirmed and not self._crisis_was_logged:
            self._crisis_was_logged = True
            text = f"{crisis.trouble.what} {self._outputs.about_the_cut(just_sent=True)}"
            self.log("crisis", text, sought=least_s is not None, **crisis.before)
        if least_s is None or self._cooling_since is None or crisis.confirmed is False:
            # A search that was cut short trips, even if the surface is cool again by now.
            was_cooling, self._cooling_since = self._cooling_since is not None, None
            return [] if crisis.over and not was_cooling else [crisis.trouble]
        cooled_s = self._now() - self._cooling_since
        if crisis.confirmed and cooled_s >= least_s and crisis.over:
            self._ending = ("finished", "The boiling crisis was found, and the surface has cooled.")
        elif cooled_s >= least_s + self._setup.plan.steps.timeout_s:
            self._cooling_since = None
            return [crisis.trouble]
        return []

    def follow_plan(self, scan: Scan) -> None:
        held = bool(self._hold or self.ending or self._doubts.holding) or not self._interlocks.all_guards_read
        if self._climbs_unasked and self._sequencer.may_climb and not held:
            self._sequencer.climb()
        self._sequencer.on_scan(scan.count, scan.time_s, scan.values, held=held)
        offered = self._sequencer.may_climb
        if offered and not (held or self._climb_was_offered):
            self.log("offer", _CLIMB_OFFER, action="climb")
        self._climb_was_offered = offered and (self._climb_was_offered or not held)

    def trip_for(self, name: str, cause: str, advice: str = "") -> None:
        """For a fault of the program or the computer. `cause` is a clause, and `advice` whole sentences."""
        advice = advice or "Check the bench and the computer; then reset and resume."
        self._trip([Trouble(name, "supervision", f"{name}: {cause.rstrip('.')}.", advice)])
        self._board.keep_present({alarm.key for alarm in self.alarms() if alarm.present} - {name})

    def _trip(self, troubles: Sequence[Trouble]) -> None:
        done = self._outputs.about_the_cut(just_sent=True) if troubles else ""
        posted = [self._board.post(trouble, self._now(), done, latched=True) for trouble in troubles]
        if not (new := [alarm for alarm in posted if alarm]):
            return
        self._hold = "tripped"
        self._rack.make_safe()
        # After a crisis that was sought, the cool-down is recorded to its end.
        if not self._attended and self._cooling_since is None:
            self._ending = ("tripped", f"Interlock tripped. {new[0].what}")
        for alarm in new:
            self.log("trip", f"Interlock tripped. {alarm.text}", alarm=alarm.kind, detail=alarm.detail)

    def _warn(self, trouble: Trouble, done: str) -> None:
        if alarm := self._board.post(trouble, self._now(), done, latched=False):
            self.log("warning", alarm.text, alarm=alarm.kind)

    # What the sequencer may do.

    def log(self, kind: str, text: str, **data: Any) -> None:
        self._recorder.log(self._now(), kind, text, **data)

    def ask(self, prompt: Prompt) -> bool:
        done = bool(self._operator and self._operator(prompt))
        text = f"{prompt.text} (Done by the simulator.)" if done else prompt.text
        self.log("prompt", text, action=prompt.action, simulated=done)
        return done

    def demand(self, demands: Mapping[str, Demand], *, logged: bool = True) -> None:
        for name, demand in demands.items():
            is_supply = name in self._supplies
            if is_supply and not self._interlocks.flowing:
                demand = SAFE
            if demand != self._rack.actuators[name].demand:
                self._rack.demand({name: demand})
                setting = "its safe state" if demand == SAFE else f"{demand:.2f} {'V' if is_supply else 'K'}"
                if logged:
                    self.log("setpoint", f"{name} to {setting}", instrument=name, value=demand)

    def record(self, first: int, index: int, flags: Sequence[Flag], *, planned: bool) -> None:
        step = self._procedure.steps[index]
        doubts = self._procedure.review(step, numbers_of(self._recorder.preview(first)))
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
        steers = action in ("pause", "resume", "setpoint", "climb")
        if self._cooling_since is not None and (steers or action in ("skip", "repeat", "reset")):
            return "The boiling crisis has been found, and the surface is cooling. Wait, or stop the test."
        if tripped and steers:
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
                self.log("safe", self._made_safe())
            case "acknowledge":
                if self._board.acknowledge(request.text):
                    self.log("acknowledge", "The operator has seen the alarm.")
            case "climb":
                if not sequencer.may_climb:
                    return "There is no need: this step is not being reached from below."
                self._hold = None
                self.log("resume", "The operator asked to climb back to the top.")
                sequencer.climb()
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
            case "reject" | "restore":
                return self._judge_point(request)
            case "setpoint":
                return self._set_by_hand(request)
        return None

    def _judge_point(self, request: Request) -> str | None:
        if request.value is None or request.value not in range(1, self._recorder.point_count + 1):
            return f"Give the number of a point; there are {self._recorder.point_count}."
        number, reason = int(request.value), request.text.strip()
        if request.action == "restore":
            self.log("restore", f"Point {number} counts again.", point=number)
        elif reason:
            self.log("reject", f"Point {number} is rejected: {reason}", point=number, reason=reason)
        else:
            return "Say why the point is rejected."
        return None

    def _reset(self) -> str | None:
        for station in self._rack.actuators.values():
            station.clear_trip()
        if lasting := self._board.reset():
            return f"The interlock cannot be reset yet. {lasting.what} Try again once a scan shows it well."
        self._hold = "safe"
        self.log("reset", "Interlocks reset. The plan stays on hold until the test is resumed.")
        return None

    def _made_safe(self) -> str:
        if self.by_hand:
            return f"The operator put the plan on hold. {self._outputs.about_the_cut(just_sent=True)}"
        return "The operator made the bench safe."

    def _set_by_hand(self, request: Request) -> str | None:
        ranges = self._rack.wiring.demand_ranges()
        name = request.text or next(iter(ranges), "")
        if name not in ranges:
            return f"There is no bath or supply called {name!r}."
        low, high, unit = ranges[name]
        if request.value is None or not low <= request.value <= high:
            return f"The rig allows {name} {low:g} to {high:g} {unit}."
        # Less heat is always allowed.
        present = self._outputs.read_back(name)
        if math.isnan(present) or request.value > present:
            if not self._interlocks.all_guards_read:
                return "A guarding sensor has no reading, or one that cannot be believed."
            if self._doubts.holding and self._doubts.latest:
                return f"The heat may not rise. {self._doubts.latest.what}"
        if name in self._supplies and request.value and not self._interlocks.flowing:
            return "No flow, no heat."
        if refusal := self._procedure.refusal(name, request.value):
            return refusal
        self._hold = "paused"
        self.log("pause", "Paused for a manual set point. Resume to give the plan control again.")
        self.demand({name: float(request.value)})
        return None
