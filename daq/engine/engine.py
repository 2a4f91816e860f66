"""Runs one test from connecting to closing. However it ends, the bench is made safe."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path

from daq.config.setup import Setup
from daq.engine.claims import Claim, addresses_in, claimed
from daq.engine.guardian import Guardian, output_of
from daq.engine.messages import Message, Outcome, Request, Started
from daq.engine.opening import check_resumable, open_again, open_new
from daq.engine.procedure import procedure_for, refuse_breaches
from daq.engine.rack import Rack
from daq.engine.recorder import Recorder
from daq.engine.sanity import doubts_about
from daq.engine.shutdown import holding_shutdown
from daq.engine.sleep import CANNOT_STAY_AWAKE, SleepWatch, staying_awake
from daq.engine.station import READ_MARGIN, SAFE
from daq.engine.supervisor import Operator, Supervisor
from daq.engine.wiring import require_addresses, wire
from daq.engine.wording import duration
from daq.errors import InputError
from daq.files.new import check_new_path
from daq.processing.runs import Processing
from daq.runfile.building import StorageError
from daq.runfile.layout import Ending
from drivers.base import Actuator
from drivers.clock import Clock, SteppedClock

_SAFE_PATIENCE_S = 8.0
# Accelerated time leaves a healthy instrument no real time to answer in, so it gets this much.
_SIMULATED_PATIENCE_S = 5.0
#: Between slow scans the set points are read this often, so that one turned up at a panel is soon put back.
_GLANCE_S, _MOST_GLANCES = 5.0, 4


class Engine:
    """Making one checks the setup and touches no hardware. `run` blocks; `start` gives it a thread.

    Args:
        attended: Someone can reset a tripped interlock. If not, a trip ends the test.
        guarded: Start the guardian process, if the bench has anything that heats.
        beyond_prediction: Run a plan that passes a predicted limit. A rig's own limits always stand.
        climb: Whenever a descending test would go on from below, go back to its top first, unasked.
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
        operator: Operator | None = None,
        beyond_prediction: bool = False,
        climb: bool = False,
    ) -> None:
        self.setup, self.path = setup, path
        self._clock = clock or Clock(setup.rig.simulation.speed if setup.rig.simulation else 1.0)
        self._resume, self._attended, self._guarded, self._operator = resume, attended, guarded, operator
        self.wiring = wire(setup.rig_file, self._clock)
        self.procedure = procedure_for(setup, self.wiring)
        self._beyond_prediction, self._climb = beyond_prediction, climb
        self._doubts = doubts_about(setup.rig_file, self.wiring, self.procedure.saturation_K)
        self._doubts += refuse_breaches(
            self.procedure.breaches({}), setup.plan_source, beyond_prediction=beyond_prediction
        )
        require_addresses(setup.rig_file)
        if resume:
            check_resumable(path, setup, self.wiring)
        else:
            check_new_path(path)
        #: Whether the instruments answered and the run file was opened.
        self.started = False
        self.outcome: Outcome | None = None
        self._rack = Rack(self.wiring, self._attend)
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._listeners: list[Callable[[Message], None]] = []
        self._guardian: Guardian | None = None
        self._sleep: SleepWatch | None = None
        self._stop_asked = self._closing = False
        self._time_offset = 0.0
        self._thread: threading.Thread | None = None

    def watch(self) -> "queue.SimpleQueue[Message]":
        """Every message from now on. A watcher that lags or freezes delays nothing."""
        inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.listen(inbox.put)
        return inbox

    def listen(self, listener: Callable[[Message], None]) -> None:
        """Called in the engine's own thread, so it must be quick. An exception in it ends the test."""
        self._listeners.append(listener)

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
        with contextlib.ExitStack() as held:
            outcome = self._conduct(held)
        self.outcome = outcome
        self._publish(outcome)
        return outcome

    def _conduct(self, held: contextlib.ExitStack) -> Outcome:
        error: BaseException | None = None
        try:
            self._open(self._take_the_bench(held))
            status, message = self._scan_until_the_end()
        except BaseException as caught:  # Whatever it was, the heater must go off.
            error, status = caught, "failed"
            message = str(caught) if isinstance(caught, InputError) else repr(caught)
        try:
            return self._close(status, message, error)
        except Exception as caught:
            unsafe = tuple(station.name for station in self._rack.unmet())
            return Outcome("failed", repr(caught), unsafe=unsafe, error=caught)

    def _now(self) -> float:
        return self._clock.now() + self._time_offset

    def _publish(self, message: Message) -> None:
        for listener in self._listeners:
            listener(message)

    def _take_the_bench(self, held: contextlib.ExitStack) -> list[str]:
        """Keeps other controllers, sleep and shutdown off until `held` ends. Returns any warnings."""
        purpose, simulation = f"the test {self.path.absolute()}", self.setup.rig.simulation
        claim = held.enter_context(claimed(addresses_in(self.wiring.drivers), purpose, take_over=True))
        held.enter_context(holding_shutdown(lambda cause: self.submit(Request("stop", f"Stopped: {cause}."))))
        warnings = self._relieve_earlier_guardian(claim)
        if self._guarded and self._rack.actuators:
            self._guardian = Guardian(self.wiring.guardian_orders(), claim, self.path, simulation)
        if not isinstance(self._clock, SteppedClock):
            stays_awake = held.enter_context(staying_awake())
            if not (stays_awake or simulation):
                warnings.append(CANNOT_STAY_AWAKE)
        return warnings

    def _relieve_earlier_guardian(self, claim: Claim) -> list[str]:
        """Its work is done first, even if this test then fails to begin."""
        inherited, warnings = {output.path for output in claim.inherited}, []
        for name, entry in self.wiring.guardian_orders().items():
            if output_of(name, entry["settings"], claim).path in inherited:
                self._rack.demand({name: SAFE})
                warnings.append(
                    f"An earlier test had left {name} unconfirmed. This one sent its safe state first."
                )
        return warnings

    def _open(self, warnings: list[str]) -> None:
        """Until this has succeeded no output is turned up, or down unless a guardian was about to."""
        doubts = [
            *warnings,
            *self.wiring.warnings(self.setup.plan),
            *self._doubts,
            *self.procedure.warnings(),
        ]
        opening = (open_again if self._resume else open_new)(
            self.path, self.setup, self.wiring, self._connect
        )
        try:
            processing = Processing(opening.header)
            self._recorder = Recorder(opening.writer, processing, self.setup.plan, self._publish)
            opening.catch_up(self._recorder)
            self._supervisor = Supervisor(
                self.setup,
                self.procedure,
                self._rack,
                self._recorder,
                opening.events,
                now=self._now,
                attended=self._attended,
                operator=self._operator,
                beyond_prediction=self._beyond_prediction,
                climb=self._climb,
            )
            if self._guardian:
                self._guardian.note_outputs()
        except BaseException:
            opening.writer.close()
            raise
        self._writer = opening.writer
        self._sleep = None if isinstance(self._clock, SteppedClock) else SleepWatch()
        self._time_offset = opening.time_s - self._clock.now()
        self.started = True
        self._publish(Started(opening.header))
        self._supervisor.log(opening.kind, opening.text, **opening.data)
        for doubt in [*doubts, *processing.calibrations.all_doubts()]:
            self._supervisor.log("warning", doubt)

    def _connect(self) -> dict[str, str]:
        self._rack.start(give_up=lambda: self._stop_asked)
        if self._stop_asked:
            raise InputError("Stopped before the test began.")
        self._rack.require_all(self.setup.rig_file.source)
        if self._guardian:
            self._guardian.wait_until_ready()
        return {name: station.identity for name, station in self._rack.stations.items()}

    def _scan_until_the_end(self) -> tuple[Ending, str]:
        period = self.setup.plan.scan_period_s
        patience = max(0.95 * period, READ_MARGIN * self.wiring.read_seconds)
        stepped = isinstance(self._clock, SteppedClock)
        if stepped or self._clock.speed != 1:
            patience = _SIMULATED_PATIENCE_S
        due = self._clock.now()
        looks = min(int(period // _GLANCE_S), _MOST_GLANCES)
        if not stepped and period / self._clock.speed < 2 * looks:
            looks = 0
        while True:
            for moment in (due - period * left / looks for left in range(looks - 1, 0, -1)):
                if moment > self._clock.now() and self._wait_until(moment):
                    self._supervisor.glance(self._rack.glance(_SIMULATED_PATIENCE_S if stepped else 1.5))
                    if stepped:
                        self._rack.wait_for_demands(patience, even_if_down=False)
            self._wait_until(due)
            if self._supervisor.ending:
                return self._supervisor.ending
            self._scan(patience)
            if stepped:
                self._rack.wait_for_demands(patience, even_if_down=False)
            due = max(due + period, self._clock.now())

    def _wait_until(self, moment: float) -> bool:
        """Returns whether the test is still going on."""
        self._attend()
        while not self._supervisor.ending and (wait := self._clock.real_seconds_until(moment)) > 0:
            self._attend(min(wait, 0.1))
        if not self._supervisor.ending:
            self._clock.reach(moment)
        return not self._supervisor.ending

    def _scan(self, patience_s: float) -> None:
        time_s = self._now()
        readings = self._rack.scan(patience_s)
        scan = self._recorder.scan(time_s, readings, time.perf_counter())
        self._supervisor.guard(scan, readings)
        # A stall since the last heartbeat must trip before anything is steered.
        self._beat()
        self._supervisor.follow_plan(scan)
        self._tell_of_the_file()
        self._publish(self._supervisor.state())

    def _tell_of_the_file(self) -> None:
        self.path = self._writer.path
        for notice in self._writer.take_notices():
            self._supervisor.log("warning", notice)

    def _beat(self) -> None:
        drivers = self.wiring.drivers.items()
        handovers = {name: driver.handover() for name, driver in drivers if isinstance(driver, Actuator)}
        trouble = self._guardian.beat(handovers) if self._guardian else None
        nap = self._sleep.nap() if self._sleep else None
        if nap:
            self._time_offset += nap.uncounted_s
        if self._closing:
            return
        if nap:
            cause = f"the computer slept for {duration(nap.seconds)} (h:min:s), and nothing watched the bench"
            self._supervisor.trip_for(
                "sleep", cause, "Check the bench and turn sleep off; then reset and resume."
            )
        elif trouble:
            self._supervisor.trip_for("guardian", trouble)

    def _attend(self, wait_s: float = 0.0) -> None:
        """Called many times a second, during scans too, so that "Make safe" never waits for one."""
        if not self.started:
            return
        self._beat()
        while not (self._closing or self._supervisor.ending):
            try:
                request = self._requests.get(timeout=wait_s)
            except queue.Empty:
                return
            wait_s = 0.0
            self._supervisor.obey(request)
            self._publish(self._supervisor.state())

    def _close(self, status: Ending, message: str, error: BaseException | None) -> Outcome:
        self._closing = True
        with contextlib.closing(self._rack):
            if not self.started:
                if self._guardian:
                    self._guardian.release()
                return Outcome(status, message, error=error)
            self._rack.make_safe()
            self._rack.wait_for_demands(_SAFE_PATIENCE_S, even_if_down=True)
            unsafe = tuple(station.name for station in self._rack.unmet())
            if self._guardian:
                self._guardian.release(unconfirmed=unsafe)
            log = self._supervisor.log
            try:
                with contextlib.closing(self._recorder):
                    if unsafe:
                        log("unsafe", f"{', '.join(unsafe)}: safe state NOT confirmed. Switch off by hand.")
                    elif self._rack.actuators:
                        log("safe", f"Safe state read back from: {', '.join(self._rack.actuators)}.")
                    if by_hand := self._supervisor.by_hand:
                        log("by_hand", f"boilbench does not control {by_hand}: switch that off by hand.")
                    if self.procedure.afterwards:
                        self._supervisor.ask(self.procedure.afterwards)
                    self._tell_of_the_file()
                    log("end", message, status=status)
            except StorageError as failure:
                if error is None:
                    status, message, error = "failed", str(failure), failure
        self.path, message = self._writer.path, " ".join([message, *self._writer.take_notices()])
        counts = self._writer.stored_scans, self._recorder.point_count
        return Outcome(status, message, *counts, unsafe, error, self._supervisor.alarms(given_up=True))
