"""What the window is given by the program around it: the simulator, the datasets and the writers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from daq.config.rig import Rig
from daq.engine.engine import Engine
from daq.engine.supervisor import Operator
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import Run
from reduction.table import Table


class Points(Protocol):
    """Points under the column names of `reduce`."""

    @property
    def label(self) -> str: ...

    @property
    def bench(self) -> str: ...

    @property
    def columns(self) -> Table:
        """Without the rejected points."""

    @property
    def table(self) -> Table:
        """The rejected points too."""

    @property
    def caveats(self) -> Sequence[str]: ...

    @property
    def usual_split(self) -> float | str: ...


@dataclass(frozen=True)
class Shown:
    """What is on screen, for a report or an export."""

    source: str
    #: None where there are only points.
    origin: Run | LogReduction | None
    analysis: str
    #: Rejected ones too.
    points: Table
    baseline: Points | None
    models: Sequence[str]
    split: str


class Services(Protocol):
    """Those that read or write a file, or start a bench, are called off the window's thread."""

    def describe(self, error: BaseException) -> str | None:
        """The message of an error that is the user's to mend; None for a fault of the program."""

    def datasets(self, bench: str) -> Mapping[str, str]:
        """Name to description."""

    def summary(self, run: Run) -> Mapping[str, Any]: ...

    def load_points(self, source: str, recipe: Recipe | None = None) -> Points:
        """The recipe gives a log its rig."""

    def demo(self, bench: str) -> tuple[Engine, Callable[[], None]]:
        """A simulated test, and what stops its emulators."""

    def operator(self, rig: Rig) -> Operator | None: ...

    def write_starter_files(self, folder: Path, bench: str) -> None: ...

    def write_draft_rig(self, folder: Path, log: Path) -> None: ...

    def figures(self, bench: str) -> Sequence[str]:
        """The names of those that `write` can make."""

    def write(self, what: str, shown: Shown, path: Path) -> list[str]:
        """`what` is "report", "points", "scans", "raw", or a figure's name. Returns notes for the user."""
