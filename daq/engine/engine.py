"""Runs one test: scan, store, check the interlocks, follow the plan. However it ends, the bench is made safe."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from daq.benches import procedure_for
from daq.engine.guardian import Guardian
from daq.engine.health import HealthWatch
from daq.engine.interlocks import Interlocks
from daq.engine.messages import Hold, Message, Outcome, Request, Started, State
from daq.engine.opening import Opening, check_resumable, open_again, open_new
from daq.engine.procedure import Prompt
from daq.engine.rack import Rack
from daq.engine.recorder import Recorder
from daq.engine.sequencer import Sequencer
from daq.engine.station import SAFE, Demand
from daq.errors import InputError
from daq.processing import Processing
from daq.runfile.layout import Ending
from daq.runfile.writer import StorageError, check_new_path
from daq.setup import Setup
from daq.table import numbers_of
from daq.wiring import wire
from drivers.clock import Clock, SteppedClock

_SAFE_PATIENCE_S = 8.0
# Accelerated time leaves a healthy instrument no real time to answer in, so it gets this much.
_SIMULATED_PATIENCE_S = 5.0


class Engine:
    """Making one checks the setup and touches no hardware. `run` blocks; `start` gives it a thread.

    Args:
        attended: someone can reset a tripped interlock. If not, a trip ends the test.
        guarded: start the guardian process, if the bench has anything that heats.
        operator: stands in for the operator of a simulated bench; returns whether it did what was asked.
    """

    def __init__(
        self,
        setup: Setup,
        path: Path,
        *,
        clock: Clock | None = None,
        resume: bool = False,
        attended: bool = False,
        guarded: bool = True,
        operator: Callable[[Prompt], bool] | None = None,
    ) -> None:
        self.setup, self.path = setup, path
        self._clock = clock or Clock(setup.rig.simulation.speed if setup.rig.simulation else 1.0)
        self._resume, self._attended, self._guarded, self._operator = resume, attended, guarded, operator
        self.wiring = wire(setup.rig_file, self._clock)
        self.procedure = procedure_for(setup, self.wiring)
        if resume:
            check_resumable(path, setup, self.wiring)
        else:
            check_new_path(path)
        self._rack = Rack(self.wiring, self._attend)
        self._interlocks = Interlocks(setup.rig, self.wiring.names("supply"))
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._watchers: list[queue.SimpleQueue[Message]] = []
        self._guardian: Guardian | None = None
        self._hold: Hold | None = None
        self._ending: tuple[Ending, str] | None = None
        self._stop_asked = self.started = False
        self._time_offset = 0.0
        self._thread: threading.Thread | None = None
        self.outcome: Outcome | None = None

    def watch(self) -> "queue.SimpleQueue[Message]":
        """Every message from now on. A watcher that lags or freezes delays nothing."""
        self._watchers.append(inbox := queue.SimpleQueue())
        return inbox

    def submit(self, request: Request) -> None:
        """Safe to call from any thread or signal handler. A refusal comes back as a `refused` event."""
        self._stop_asked |= request.action == "stop"
        self._requests.put(request)

    def start(self) -> None:
        self._thread = threading.Thread(target=self.run, name="engine", daemon=True)
        self._thread.start()

    def join(self, timeout: float | None = None) -> Outcome | None:
        if self._thread:
            self._thread.join(timeout)
        return self.outcome

    def run(self) -> Outcome:
        """Never raises: the outcome carries any error."""
        error: BaseException | None = None
        try:
            self._open()
            self._scan_until_the_end()
        except BaseException as caught:  # Whatever it was, the heater must go off.
            error = caught
            self._ending = ("failed", str(caught) if isinstance(caught, InputError) else repr(caught))
        try:
            outcome = self._close(error)
        except Exception as caught:
            outcome = Outcome(
                "failed", repr(caught), unsafe=tuple(s.name for s in self._rack.unmet()), error=caught
            )
        self.outcome = outcome
        self._publish(outcome)
        return outcome

    # What the sequencer may do.

    def log(self, kind: str, text: str, **data: Any) -> None:
        self._recorder.log(self._now(), kind, text, **data)

    def ask(self, prompt: Prompt) -> bool:
        done = bool(self._operator and self._operator(prompt))
        text = prompt.text + (" (Done by the simulator.)" if done else "")
        self.log("prompt", text, action=prompt.action, simulated=done)
        return done

    def demand(self, demands: Mapping[str, Demand]) -> None:
        for name, demand in demands.items():
            is_supply = self.wiring.drivers[name].role == "supply"
            if is_supply and not self._interlocks.flowing:
                demand = SAFE
            if demand != self._rack.actuators[name].demand:
                self._rack.demand({name: demand})
                setting = "its safe state" if demand == SAFE else f"{demand:.2f} {'V' if is_supply else 'K'}"
                self.log("setpoint", f"{name} to {setting}", instrument=name, value=demand)

    def record(self, first: int, index: int, flags: Sequence[str], *, planned: bool) -> None:
        step = self.procedure.steps[index]
        doubts = self.procedure.review(step, numbers_of(self._recorder.preview(first))) if planned else []
        self._recorder.point(self._now(), first, index, step, [*flags, *doubts], planned)
        for doubt in doubts:
            self.log("warning", f"Point {self._recorder.point_count}: {doubt}.")

    def record_quench(self, first: int, index: int, time_s: float) -> None:
        self.log("quench_end", "The quench has been followed.", first=first, step=index + 1, quench_s=time_s)

    # The run's life.

    def _now(self) -> float:
        return self._clock.now() + self._time_offset

    def _publish(self, message: Message) -> None:
        for inbox in self._watchers:
            inbox.put(message)

    def _open(self) -> None:
        """Until this has succeeded no output is touched: another test may be using the bench."""
        if self._guarded and self._rack.actuators:
            self._guardian = Guardian(self.wiring.guardian_orders())

        def connect() -> dict[str, str]:
            self._rack.start(give_up=lambda: self._stop_asked)
            if self._stop_asked:
                raise InputError("Stopped before the test began.")
            self._rack.require_all(self.setup.rig_file.source)
            if self._guardian:
                self._guardian.wait_until_ready()
            return {name: station.identity for name, station in self._rack.stations.items()}

        opening: Opening = (open_again if self._resume else open_new)(
            self.path, self.setup, self.wiring, connect
        )
        try:
            self._recorder = Recorder(
                opening.writer, Processing(opening.header), self.setup.plan, self._publish
            )
            opening.catch_up(self._recorder)
        except BaseException:
            opening.writer.close()
            raise
        self._sequencer = Sequencer(self.setup.plan, self.procedure, self, opening.events)
        self._health = HealthWatch(self._rack.stations, self.wiring.channels)
        self._time_offset = opening.time_s - self._clock.now()
        self.started = True
        self._publish(Started(opening.header, self._recorder.scan_count))
        self.log(opening.kind, opening.text, **opening.data)
        for doubt in [*self.wiring.warnings(self.setup.plan), *self.procedure.warnings()]:
            self.log("warning", doubt)

    def _scan_until_the_end(self) -> None:
        period = self.setup.plan.scan_period_s
        patience = max(0.95 * period, 1.25 * self.wiring.read_seconds)
        stepped = isinstance(self._clock, SteppedClock)
        if stepped or self._clock.speed != 1:
            patience = _SIMULATED_PATIENCE_S
        due = self._clock.now()
        while True:
            self._attend()
            while not self._ending and (wait := self._clock.real_seconds_until(due)) > 0:
                self._attend(min(wait, 0.1))
            if self._ending:
                return
            self._clock.reach(due)
            self._scan(patience)
            if stepped:
                self._rack.wait_for_demands(patience, even_if_down=False)
            due = max(due + period, self._clock.now())

    def _scan(self, patience_s: float) -> None:
        time_s = self._now()
        readings = self._rack.scan(patience_s)
        scan = self._recorder.scan(time_s, readings, time.perf_counter())
        heat_demanded = any(
            isinstance(demand := self._rack.actuators[name].demand, float) and demand > 0
            for name in self.wiring.names("supply")
        )
        self._trip(self._interlocks.check(time_s, scan.values, heat_demanded=heat_demanded))
        for kind, text in self._health.update(readings):
            self.log(kind, text)
        # A stall since the last heartbeat must trip before anything is steered.
        self._beat()
        may_heat = self._hold in (None, "paused") and not self._ending and self._interlocks.all_guards_read
        self._sequencer.on_scan(scan.count, time_s, scan.values, held=not may_heat or self._hold is not None)
        if may_heat:
            self.demand(self.procedure.watch(self._sequencer.step, self._sequencer.window))
        self._ending = self._ending or self._sequencer.ending
        self._publish_state()

    def _trip(self, messages: Sequence[str]) -> None:
        if not messages:
            return
        self._hold = "tripped"
        self._rack.make_safe()
        for message in messages:
            self.log("trip", f"Interlock tripped. {message}.")
        if not self._attended:
            self._ending = ("tripped", f"Interlock tripped. {messages[0]}.")

    def _beat(self) -> None:
        trouble = self._guardian.beat() if self._guardian else None
        if trouble and not self._ending and self._interlocks.latch("guardian", f"guardian: {trouble}"):
            self._trip([f"guardian: {trouble}"])

    def _attend(self, wait_s: float = 0.0) -> None:
        """Called many times a second, during scans too, so that "Make safe" never waits for one."""
        if not self.started:
            return
        self._beat()
        while not self._ending:
            try:
                request = self._requests.get(timeout=wait_s)
            except queue.Empty:
                return
            wait_s = 0.0
            if refusal := self._obey(request):
                self.log("refused", refusal)
            self._ending = self._ending or self._sequencer.ending
            self._publish_state()

    def _publish_state(self) -> None:
        alarms = [*self._interlocks.latched.values()]
        alarms += [
            f"{station.name} has not confirmed its safe state. Switch it off by hand."
            for station in self._rack.unmet()
            if station.demand == SAFE and station.demand_error
        ]
        progress = self._sequencer.progress()
        self._publish(
            State(progress, self._hold, tuple(alarms), self._health.health, self._recorder.excluded)
        )

    def _obey(self, request: Request) -> str | None:
        """Returns the reason for a refusal."""
        action, sequencer = request.action, self._sequencer
        if self._hold == "tripped" and action in ("pause", "resume", "setpoint"):
            return "An interlock has tripped. Reset it first."
        match action:
            case "stop":
                self._rack.make_safe()
                tripped = self._hold == "tripped"
                self._ending = (
                    "tripped" if tripped else "stopped",
                    request.text or "Stopped by the operator.",
                )
            case "safe":
                self._rack.make_safe()
                self._hold = "tripped" if self._hold == "tripped" else "safe"
                self.log("safe", "The operator made the bench safe.")
            case "reset":
                if self._hold != "tripped":
                    return "No interlock has tripped."
                if causes := self._interlocks.reset():
                    return f"The interlock cannot be reset yet. {causes[0]}."
                self._hold = "safe"
                self.log("reset", "Interlocks reset. The bench stays safe until the test is resumed.")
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
                if not self.setup.rig.fluorescence:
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
                if request.text not in self.setup.rig.excludable:
                    return f"{request.text} is not a sensor of the plate or the liquid."
                self.log(action, f"{request.text} is {action}d from here on.", channel=request.text)
            case "setpoint":
                return self._set_by_hand(request)
        return None

    def _set_by_hand(self, request: Request) -> str | None:
        ranges = self.wiring.demand_ranges()
        name = request.text or next(iter(ranges), "")
        if name not in ranges:
            return f"There is no bath or supply called {name!r}."
        low, high, unit = ranges[name]
        if request.value is None or not low <= request.value <= high:
            return f"The rig allows {name} {low:g} to {high:g} {unit}."
        if not self._interlocks.all_guards_read:
            return "A guarding sensor has no reading."
        if unit == "V" and request.value and not self._interlocks.flowing:
            return "No flow, no heat."
        self._hold = "paused"
        self.log("pause", "Paused for a manual set point. Resume to give the plan control again.")
        self.demand({name: float(request.value)})
        return None

    def _close(self, error: BaseException | None) -> Outcome:
        assert self._ending
        status, message = self._ending
        with contextlib.closing(self._rack):
            if not self.started:
                if self._guardian:
                    self._guardian.release(dismiss=True)
                return Outcome(status, message, error=error)
            self._rack.make_safe()
            self._rack.wait_for_demands(_SAFE_PATIENCE_S, even_if_down=True)
            unsafe = tuple(station.name for station in self._rack.unmet())
            if self._guardian:
                self._guardian.release(dismiss=not unsafe)
            try:
                with contextlib.closing(self._recorder):
                    if unsafe:
                        self.log(
                            "unsafe", f"{', '.join(unsafe)}: safe state NOT confirmed. Switch off by hand."
                        )
                    elif self._rack.actuators:
                        self.log("safe", f"Safe state read back from: {', '.join(self._rack.actuators)}.")
                    self.log("end", message, status=status)
            except StorageError as failure:
                if error is None:
                    status, message, error = "failed", str(failure), failure
        return Outcome(status, message, self._recorder.scan_count, self._recorder.point_count, unsafe, error)
