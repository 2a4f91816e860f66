"""What a kind of test tells the engine: its steps, how to steer, and what counts as steady."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name

from daq.benches import BENCHES, CALIBRATING_PROCEDURES
from daq.config.setup import Setup
from daq.engine.alarms import Trouble
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.errors import InputError
from daq.runfile.layout import Event
from reduction.flags import Flag, Flags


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
    #: A ramp's duration. It records no points, and lasts until `Procedure.ramp` says that it is over.
    ramp_s: float = 0.0


@dataclass(frozen=True)
class Sight:
    """One scan, as a procedure examines it."""

    time_s: float
    #: By channel or result name.
    values: Mapping[str, float]
    flags: Flags
    frozen: Collection[str]
    #: The sensors that the rig or the operator has left out.
    excluded: Collection[str]
    #: What each output was last told, if anything.
    demands: Mapping[str, Demand | None]


@dataclass(frozen=True)
class CrisisSign:
    trouble: Trouble
    #: For the log: the state just before it.
    before: Mapping[str, float]
    #: Whether a second sensor bears it out. None until that can be told.
    confirmed: bool | None
    #: Whether the surface is as cool as it was before.
    over: bool


@dataclass(frozen=True)
class Appraisal:
    """What the physics of the bench makes of a scan."""

    #: Channels that read but cannot be believed, each with the reason, such as "has frozen".
    distrusted: Mapping[str, str] = field(default_factory=dict)
    #: Why the heat must not rise. If it lasts, it trips.
    doubt: Trouble | None = None
    #: Outputs that must go off at once, each with the reason. The plan goes on.
    cut_offs: Mapping[str, Trouble] = field(default_factory=dict)
    #: From its first sign until the heat is next turned on.
    crisis: CrisisSign | None = None


@dataclass(frozen=True)
class Breach:
    """Why a plan should not be run on this rig."""

    text: str
    #: It rests on a correlation, so the operator may know better. If not, the rig's own limit forbids it.
    predicted: bool = False


class BeyondPrediction(InputError):
    """The plan passes a predicted limit, and none of the rig's own. The operator may choose to go on."""

    def __init__(self, finding: str) -> None:
        super().__init__(f"{finding} To go on in spite of this prediction, add --beyond-prediction.")
        #: The message without its last advice, which names a command's option.
        self.finding = finding


class Procedure(ABC):
    """Making one touches no hardware, and raises InputError if the rig cannot follow the plan."""

    steps: Sequence[Step]
    #: What the operator must undo, however the test ends. Nothing waits for it.
    afterwards: Prompt | None = None
    #: Names any heat that the operator sets and the rig cannot switch off, such as "the preheater".
    by_hand = ""
    #: Where the plan means the fluid to boil, if it says.
    saturation_K: float | None = None
    #: How long the heat is held in doubt before that trips.
    patience_s = 120.0
    #: Given only if a boiling crisis is this test's result: the least time that is recorded after it.
    cool_down_s: float | None = None

    @abstractmethod
    def criteria(self, step: Step) -> Sequence[Criterion]:
        """All must hold before points are recorded."""

    @abstractmethod
    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        """New demands by instrument name, after each scan until the step is steady.

        On `entering` a step the window still shows the state before it. Returning any demand restarts the
        window, so that steadiness is only ever judged with the outputs left alone.
        """

    def ramp(self, step: Step, window: Window, seconds: float | None) -> Mapping[str, Demand] | None:
        """A ramp's demands, `seconds` after the last ones (None on entering it). None once it is over."""
        return None

    def examine(self, step: Step, sight: Sight) -> Appraisal:
        """After every scan, in every state, before anything is steered."""
        return Appraisal()

    def refusal(self, name: str, setting: float) -> str | None:
        """Why the operator may not give an output this set point just now, if so."""
        return None

    def top_for(self, step: Step) -> Step | None:
        """The step to climb to first, if this step's points would be reached from below."""
        return None

    def climbed(self) -> None:  # noqa: B027
        """The bench has been steady at the step that `top_for` gave."""

    def recall(self, events: Sequence[Event]) -> None:  # noqa: B027
        """Takes in the log of a run that is being resumed."""

    def review(self, step: Step, point: Mapping[str, float]) -> list[Flag]:
        """Flags for a point just recorded. The operator is warned of each."""
        return []

    def breaches(self, values: Mapping[str, float]) -> list[Breach]:
        """Asked before the test with no `values`, and again with the first scan's, before any heat."""
        return []

    def warnings(self) -> list[str]:
        """Doubts about the plan on this rig, for the dry run."""
        return []


_PROCEDURES = CALIBRATING_PROCEDURES | {
    table: name for kind in BENCHES.values() for table, name in kind.procedures.items()
}


def refuse_breaches(breaches: Sequence[Breach], source: str, *, beyond_prediction: bool) -> list[str]:
    """Raises for the first that stands, and returns the predictions that the operator has overridden."""
    for breach in breaches:
        if not breach.predicted:
            raise InputError(f"{source}: {breach.text}")
    if breaches and not beyond_prediction:
        raise BeyondPrediction(f"{source}: {breaches[0].text}")
    return [f"{breach.text} The operator chose to go on." for breach in breaches]


def procedure_for(setup: Setup, wiring: Wiring) -> Procedure:
    return resolve_name(_PROCEDURES[setup.plan.procedure])(setup, wiring)
