"""Joins a simulated bench to the engine. They meet only on the wire, and through the operator's hands."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from boilbench.benches.kit import Choice, kit
from daq.config.plan import parse_plan
from daq.config.rig import Rig
from daq.config.setup import RigFile, Setup
from daq.engine.engine import Engine
from daq.engine.procedure import Prompt
from daq.engine.sequencer import step_seconds
from daq.errors import InputError
from drivers.clock import SteppedClock
from sim import control
from sim.bench import Bench

#: How long a demo takes unless a speed is given.
DEMO_SECONDS = 90.0


@dataclass(frozen=True)
class SimulatedBench:
    """A listening bench, on a clock that the engine steps."""

    bench: Bench
    clock: SteppedClock
    #: Name to text: rig.toml, plan.toml and the calibrations.
    files: dict[str, str]

    def setup(self, *, rig: str | None = None, plan: str | None = None) -> Setup:
        """With the bench's own files, unless another text is given."""
        calibrations = {
            name: text for name, text in self.files.items() if not name.startswith(("rig.", "plan"))
        }
        rig_file = RigFile.parse(rig or self.files["rig.toml"], "the simulated rig", calibrations)
        plan = plan or self.files["plan.toml"]
        return Setup(rig_file, parse_plan(plan, "the simulated plan"), plan, "the simulated plan")

    def engine(
        self, path: Path, setup: Setup | None = None, *, attended: bool = False, resume: bool = False
    ) -> Engine:
        # No guardian: these emulators die with this process, and leave nothing to make safe.
        return Engine(
            setup or self.setup(),
            path,
            clock=self.clock,
            resume=resume,
            attended=attended,
            guarded=False,
            operator=self._do,
        )

    def _do(self, prompt: Prompt) -> bool:
        try:
            self.bench.act(prompt.action, prompt.value)
        except ValueError:
            return False
        return True


@contextlib.contextmanager
def simulate(choice: Choice, speed: float = math.inf) -> Iterator[SimulatedBench]:
    clock, parts = SteppedClock(speed), kit(choice.bench)
    with parts.make_bench(choice, clock.now, timed=False) as bench:
        yield SimulatedBench(bench, clock, parts.simulated_files(choice, bench, "[simulation]", timed=False))


@contextlib.contextmanager
def demo_engine(
    choice: Choice, path: Path, speed: float | None = None, *, attended: bool = False
) -> Iterator[Engine]:
    """A whole test, ready to start. The emulators stop when the block ends."""
    with simulate(choice) as simulation:
        engine = simulation.engine(path, attended=attended)
        expected_s = sum(step_seconds(engine.setup.plan, step) for step in engine.procedure.steps)
        simulation.clock.speed = speed or expected_s / DEMO_SECONDS
        yield engine


def new_demo_path(folder: Path = Path()) -> Path:
    stem = f"demo-{datetime.now():%Y%m%d-%H%M%S}"
    paths = (folder / (f"{stem}-{n}.h5" if n else f"{stem}.h5") for n in range(1000))
    return next(path for path in paths if not path.exists())


def parse_speed(text: str | None) -> float | None:
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        if (speed := math.inf if text.lower() == "max" else float(text)) >= 0.01:
            return speed
    raise InputError(f"--speed {text}: give a number of at least 0.01, or max.")


def remote_operator(rig: Rig) -> Callable[[Prompt], bool] | None:
    """For a rig that `boilbench sim` serves: passes the operator's tasks on to that process."""
    if rig.simulation is None or (port := rig.simulation.control_port) is None:
        return None

    def do(prompt: Prompt) -> bool:
        try:
            control.request(port, "act", timeout_s=1.0, action=prompt.action, value=prompt.value)
        except control.ControlError:
            return False
        return True

    return do
