"""What a kind of test tells the engine: its steps, how to steer, and what counts as steady."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name

from daq.benches import BENCHES, CALIBRATING_PROCEDURES
from daq.config.setup import Setup
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from reduction.flags import Flag


@dataclass(frozen=True)
class Prompt:
    """Something for the operator to do by hand. `action` and `value` let a simulated operator do it."""

    action: str
    text: str
    value: float | None = None
    #: Whether the step waits to be told. If not, the readings show when it has been done.
    needs_answer: bool = True


@dataclass(frozen=True)
class Step:
    label: str
    #: By column name. They are stored with each of the step's points.
    targets: Mapping[str, float] = field(default_factory=dict)
    prompts: Sequence[Prompt] = ()
    quench: bool = False


class Procedure(ABC):
    """Making one touches no hardware, and raises InputError if the rig cannot follow the plan."""

    steps: Sequence[Step]
    #: What the operator must undo, however the test ends. Nothing waits for it.
    afterwards: Prompt | None = None

    @abstractmethod
    def criteria(self, step: Step) -> Sequence[Criterion]:
        """All must hold before points are recorded."""

    @abstractmethod
    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        """New demands by instrument name, after each scan until the step is steady.

        On `entering` a step the window still shows the state before it. Returning any demand restarts the
        window, so that steadiness is only ever judged with the outputs left alone.
        """

    def watch(self, step: Step, window: Window) -> Mapping[str, Demand]:
        """Demands that cannot wait, after each scan in every state but a safe or tripped one."""
        return {}

    def review(self, step: Step, point: Mapping[str, float]) -> list[Flag]:
        """Flags for a point just recorded. The operator is warned of each."""
        return []

    def breaches(self) -> list[str]:
        """Limits that the plan is sure to meet. They fail only a dry run: a real one may test a trip."""
        return []

    def warnings(self) -> list[str]:
        """Doubts about the plan on this rig, for the dry run."""
        return []


_PROCEDURES = CALIBRATING_PROCEDURES | {
    table: name for kind in BENCHES.values() for table, name in kind.procedures.items()
}


def procedure_for(setup: Setup, wiring: Wiring) -> Procedure:
    return resolve_name(_PROCEDURES[setup.plan.procedure])(setup, wiring)
