"""Walks through a procedure's steps, one scan at a time. It knows nothing of threads or files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from daq.config.plan import Plan
from daq.engine.messages import Phase, Progress
from daq.engine.procedure import Procedure, Prompt, Step
from daq.engine.station import Demand
from daq.engine.steady import Steadiness, Window
from daq.runfile.layout import Ending, Event
from reduction.flags import BY_OPERATOR, UNSTEADY, Flag

_QUENCH = Prompt("quench", "Quench the boiling under the probe, and mark the quench at that moment.")


class Steered(Protocol):
    """What the sequencer may do."""

    def log(self, kind: str, text: str, **data: Any) -> None: ...

    def ask(self, prompt: Prompt) -> bool:
        """Returns whether it has been done already."""

    def demand(self, demands: Mapping[str, Demand], *, logged: bool = True) -> None: ...

    def record(self, first: int, index: int, flags: Sequence[Flag], *, planned: bool) -> None:
        """Make a point of the scans from `first` to the latest."""

    def record_quench(self, first: int, index: int, time_s: float) -> None: ...


def step_seconds(plan: Plan, step: Step) -> float:
    """The expected duration."""
    if step.ramp_s:
        return step.ramp_s
    recording = plan.steps.points * plan.steps.scans_per_point * plan.scan_period_s
    return plan.steps.expected_settling_s + recording + (plan.fluorescence.follow_s if step.quench else 0)


class Sequencer:
    def __init__(
        self, plan: Plan, procedure: Procedure, bench: Steered, earlier: Sequence[Event] = ()
    ) -> None:
        self._plan, self._procedure, self._bench = plan, procedure, bench
        self.window = Window(plan.window_scans)
        self.ending: tuple[Ending, str] | None = None
        self._index, self._points = _where_it_stopped(earlier)
        self._phase: Phase = "waiting"
        self._prompts: list[Prompt] = []
        self._shown: Prompt | None = None
        #: By action: what the operator was last asked, unless it went unanswered.
        self._carried_out: dict[str, Prompt] = {}
        #: Whether there is a point of the present state, for a quench's result to go to.
        self._has_fresh_point = False
        self._steadiness = Steadiness()
        self._must_enter = self._must_announce = True
        self._timed_out = False
        self._count, self._time = 0, 0.0
        self._entered_at = self._phase_since = 0.0
        self._point_from = 0
        self._manual_from: int | None = None
        self._quench: tuple[int, int, float] | None = None
        self._durations: list[float] = []
        #: The top of a descending test, while the bench is on its way back there.
        self._climb: Step | None = None
        self._ramped_at = 0.0
        self._before_move: tuple[str, ...] = ()
        if self._index >= len(procedure.steps):
            self._index, self.ending = len(procedure.steps) - 1, ("finished", "All steps are done.")

    @property
    def step(self) -> Step:
        return self._climb or self._procedure.steps[self._index]

    @property
    def may_climb(self) -> bool:
        return not (self._climb or self.ending) and self._procedure.top_for(self.step) is not None

    def on_scan(self, count: int, time_s: float, values: Mapping[str, float], *, held: bool) -> None:
        """While `held` the plan stands still, but what the operator asked for goes on."""
        if held:
            self._phase_since += time_s - self._time
            self._entered_at += time_s - self._time
            self._ramped_at += time_s - self._time
        self._count, self._time = count, time_s
        self.window.add(time_s, values)
        self._judge()
        self._finish_operators_requests()
        if held or self.ending:
            return
        if self._phase == "recording":
            self._record()
        elif self._phase == "quench":
            self._await_quench()
        elif not (self._must_announce or self._quench):
            self._settle()
        if self._must_announce and not self.ending:
            self._announce()

    def restart_step(self) -> None:
        """After a hold the state is no longer known to be steady. Points already taken stay."""
        if self._phase != "waiting":
            self._enter_phase("settling")
        self._must_enter, self._timed_out, self._has_fresh_point = True, False, False

    def settle_again(self) -> None:
        """An output has been disturbed, so a point that was under way is given up."""
        if self._phase == "recording":
            self._phase, self._phase_since = "settling", self._entered_at
        self.window.clear()

    def climb(self) -> None:
        """Back to the top, with no points there, and then this step afresh."""
        top = self._procedure.top_for(self.step)
        self._go_to(self._index)
        self._climb = top

    def skip(self) -> None:
        self._go_to(self._index if self._climb else self._index + 1)

    def repeat(self) -> None:
        """The present step afresh if it has points, else the one before."""
        self._go_to(self._index if self._points else max(0, self._index - 1))

    def take_point(self) -> None:
        if self._manual_from is None:
            self._manual_from = self._count

    def mark_quench(self, time_s: float) -> None:
        if not (self._has_fresh_point or self._quench):
            # The result needs a point to belong to: the state just before the quench.
            self._record_by_hand(max(0, self._count - self._plan.steps.scans_per_point))
        self._quench = (self._count, self._index, time_s)
        if self._shown is _QUENCH:
            self._shown = None

    def answer(self, time_s: float) -> None:
        if self._shown is _QUENCH:
            self.mark_quench(time_s)
        elif self._phase == "waiting" and self._shown:
            self._carried_out[self._shown.action] = self._shown
            self._ask_next()
        else:
            self._shown = None

    def progress(self) -> Progress:
        steps = self._procedure.steps
        # The first step includes warming up, so it says little about the rest.
        seen = self._durations[1:]
        each = sum(seen) / len(seen) if seen else step_seconds(self._plan, self.step)
        left = each * (len(steps) - self._index - 1) + max(0.0, each - (self._time - self._entered_at))
        return Progress(
            step=self._index + 1,
            step_count=len(steps),
            label=self.step.label,
            phase=self._shown_phase(),
            points_taken=self._points,
            points_wanted=self._plan.steps.points,
            seconds_left=0.0 if self.ending else left,
            steadiness=self._steadiness,
            prompt=self._shown,
            climb_offered=self.may_climb,
        )

    def _judge(self) -> None:
        """Until the window can tell for itself, the reasons for the last move are still the news."""
        judged = self.window.judge(self._procedure.criteria(self.step))
        if not self.window.full and len(judged.holding_back) == 1:
            judged = replace(judged, holding_back=(*judged.holding_back, *self._before_move))
        self._steadiness = judged

    def _shown_phase(self) -> Phase:
        if self._phase == "settling" and self.step.ramp_s:
            return "ramping"
        return "climbing" if self._phase == "settling" and self._climb else self._phase

    def _enter_phase(self, phase: Phase) -> None:
        self._phase, self._phase_since = phase, self._time
        if self._shown is _QUENCH or phase == "recording":
            self._shown = None

    def _go_to(self, index: int) -> None:
        if self._quench:
            self._bench.log("warning", "The quench was cut short, and gives no result.")
        self._quench, self._has_fresh_point, self._climb = None, False, None
        if index >= len(self._procedure.steps):
            self._bench.log("step", "The last step is over.", step=index + 1)
            self.ending, self._shown = ("finished", "All steps are done."), None
            return
        self._index, self._points, self._shown, self._timed_out = index, 0, None, False
        self._must_enter = self._must_announce = True
        self._before_move = ()
        self._enter_phase("waiting")

    def _announce(self) -> None:
        self._must_announce, self._entered_at, self._prompts = False, self._time, self._prompts_due()
        text = f"Step {self._index + 1} of {len(self._procedure.steps)}: {self.step.label}"
        if self._climb:
            text = f"Climbing back to {self.step.label}, before step {self._index + 1}."
        self._bench.log(
            "step", text, step=self._index + 1, taken=self._points, targets=dict(self.step.targets)
        )
        self._enter_phase("waiting")
        self._ask_next()
        self._settle()

    def _prompts_due(self) -> list[Prompt]:
        """A step counts on what earlier ones asked for, which a skip, a repeat or a restart can undo."""
        own = self.step.prompts
        if self._climb:
            return list(own)
        latest = {p.action: p for step in self._procedure.steps[: self._index + 1] for p in step.prompts}
        return [*(p for p in latest.values() if p not in own and p != self._carried_out.get(p.action)), *own]

    def _ask_next(self) -> None:
        self._shown = None
        while self._prompts:
            prompt = self._prompts.pop(0)
            if not self._bench.ask(prompt):
                self._shown = prompt
                if prompt.needs_answer:
                    self._carried_out.pop(prompt.action, None)
                    return
            self._carried_out[prompt.action] = prompt
        self._enter_phase("settling")

    def _settle(self) -> None:
        overdue = self._time - self._phase_since >= self._plan.steps.timeout_s
        if self._phase == "waiting":
            if overdue:
                self._time_out("nobody answered", can_record=False)
            return
        entering, self._must_enter = self._must_enter, False
        if self.step.ramp_s:
            self._ramp(entering=entering)
        elif self._steadiness.steady and not entering:
            self._start_recording()
        elif overdue:
            self._time_out("; ".join(self._steadiness.holding_back), can_record=not self._climb)
        elif (demands := self._procedure.steer(self.step, self.window, entering=entering)) or entering:
            self._bench.demand(demands)
            self._has_fresh_point = False
            self._before_move = () if entering else self._steadiness.holding_back
            self.window.clear()
            self._judge()
            if self._steadiness.steady:
                self._start_recording()

    def _ramp(self, *, entering: bool) -> None:
        seconds, self._ramped_at = None if entering else self._time - self._ramped_at, self._time
        demands = self._procedure.ramp(self.step, self.window, seconds)
        if demands is None:
            self.skip()
        else:
            self._bench.demand(demands, logged=entering)

    def _time_out(self, cause: str, *, can_record: bool) -> None:
        text = f"Step {self._index + 1} timed out after {self._plan.steps.timeout_s:g} s: {cause}."
        self._bench.log("warning", text)
        if self._plan.steps.on_timeout == "stop":
            self.ending = ("stopped", text)
        elif self._plan.steps.on_timeout == "record" and can_record:
            self._timed_out = True
            self._start_recording()
        else:
            self.skip()

    def _start_recording(self) -> None:
        if self._climb:
            self._procedure.climbed()
            self.skip()
            return
        self._enter_phase("recording")
        self._point_from = self._count

    def _record(self) -> None:
        if self._points < self._plan.steps.points:
            if self._steadiness.nearness < 0.25 and not self._timed_out:
                # Noise does not go this far past a limit. The time-out counts on from the step's start.
                self._bench.log("warning", f"Steady state was lost: {self._steadiness.holding_back[0]}.")
                self._phase, self._phase_since = "settling", self._entered_at
                return
            if self._count - self._point_from < self._plan.steps.scans_per_point:
                return
            flags = [Flag(UNSTEADY, "not steady (step timed out)")] if self._timed_out else []
            self._bench.record(self._point_from, self._index, flags, planned=True)
            self._points, self._point_from, self._has_fresh_point = self._points + 1, self._count, True
        if self._points < self._plan.steps.points:
            return
        if not (self.step.quench or self._quench):
            self._complete_step()
            return
        self._enter_phase("quench")
        if self._quench is None:
            self._shown = _QUENCH
            if self._bench.ask(_QUENCH):
                self.mark_quench(self._time)

    def _await_quench(self) -> None:
        if self._shown is _QUENCH and self._time - self._phase_since >= self._plan.fluorescence.wait_s:
            self._bench.log("warning", "No quench was marked; this step's excess density stays indicative.")
            self._shown = None
        if self._quench is None and self._shown is None:
            self._complete_step()

    def _complete_step(self) -> None:
        self._durations.append(self._time - self._entered_at)
        self.skip()

    def _record_by_hand(self, first: int) -> None:
        flags = [Flag(BY_OPERATOR, "taken by the operator")]
        if not self._steadiness.steady:
            flags.append(Flag(UNSTEADY, "not steady"))
        self._bench.record(first, self._index, flags, planned=False)

    def _finish_operators_requests(self) -> None:
        if (
            self._manual_from is not None
            and self._count - self._manual_from >= self._plan.steps.scans_per_point
        ):
            self._record_by_hand(self._manual_from)
            self._manual_from = None
        if self._quench and self._time - self._quench[2] >= self._plan.fluorescence.follow_s:
            self._bench.record_quench(*self._quench)
            self._quench, self._has_fresh_point = None, False


def _where_it_stopped(events: Sequence[Event]) -> tuple[int, int]:
    """The index of the step under way, and how many of its points are stored."""
    index = points = 0
    for event in events:
        if event.kind == "step":
            index, points = event.data["step"] - 1, event.data.get("taken", 0)
        elif event.kind == "point" and event.data["planned"]:
            points += 1
    return index, points
