"""Plays one unattended test on a simulated bench, and keeps the simulator's truth beside every scan."""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from boilbench.benches.simulation import SimulatedBench
from daq.config.setup import Setup
from daq.engine.messages import Message, Point, Scan, State
from daq.engine.procedure import Step
from daq.runfile.layout import Event
from reduction.quantities import Quantity
from reduction.table import flags_in


@dataclass
class Moment:
    """One scan, as the simulator knows it."""

    time_s: float
    #: The bench's truth, and what each channel should have read.
    truth: dict[str, float]
    step: int = 0
    alarmed: bool = False


@dataclass(frozen=True)
class TakenPoint:
    results: Mapping[str, float | str]
    moments: list[Moment]

    @property
    def flagged(self) -> bool:
        return bool(flags_in(dict(self.results)))

    def error_in_U(self, quantity: Quantity) -> float:
        """Its distance from the truth's mean over its scans. No value, or no U, is infinitely far."""
        true = fmean(moment.truth[quantity.column] for moment in self.moments)
        distance, U = abs(float(self.results[quantity.column]) - true), float(self.results[quantity.U_column])
        return distance / U if U > 0 and not math.isnan(distance) else math.inf


@dataclass
class Played:
    path: Path
    setup: Setup
    steps: list[Step]
    moments: list[Moment] = field(default_factory=list)
    points: list[TakenPoint] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    status: str = ""

    def take(self, message: Message, truth: Callable[[], dict[str, float]]) -> None:
        match message:
            case Scan():
                self.moments.append(Moment(message.time_s, truth()))
            case State() if self.moments:
                self.moments[-1].step = min(message.progress.step, len(self.steps)) - 1
                self.moments[-1].alarmed |= bool(message.alarms)
            case Event():
                self.events.append(message)
            case Point():
                named = next(event for event in reversed(self.events) if event.kind == "point")
                self.points.append(TakenPoint(message.results, self.moments[named.data["first"] :]))


@contextmanager
def play(
    simulation: SimulatedBench, setup: Setup, after_scan: Callable[[float], None] = lambda _: None
) -> Iterator[Played]:
    """`after_scan` is given the time of each scan. The run file lasts until the block ends."""
    bench = simulation.bench
    with tempfile.TemporaryDirectory() as folder:
        engine = simulation.engine(Path(folder, "run.h5"), setup)
        played = Played(engine.path, setup, list(engine.procedure.steps))

        def listen(message: Message) -> None:
            played.take(message, lambda: bench.truth() | bench.true_readings())
            if isinstance(message, Scan):
                after_scan(message.time_s)

        engine.listen(listen)
        outcome = engine.run()
        if outcome.error and not engine.started:
            raise outcome.error
        played.status = outcome.status
        yield played
