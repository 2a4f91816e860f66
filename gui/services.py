"""What the window is given by the program around it: the simulator, the datasets and the writers."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from daq.engine.engine import Engine
from daq.engine.supervisor import Operator
from daq.recipe import Recipe
from daq.rig import Rig
from daq.run import Run
from daq.table import Table


class Points(Protocol):
    """A set of points with no rejected ones, under the column names of `reduce`."""

    @property
    def label(self) -> str: ...

    @property
    def bench(self) -> str: ...

    @property
    def columns(self) -> Table: ...

    @property
    def caveats(self) -> Sequence[str]: ...


class Services(Protocol):
    """All but the first three may be slow, and are called off the window's thread."""

    def describe(self, error: BaseException) -> str | None:
        """The message of an error that is the user's to mend; None for a fault of the program."""

    def datasets(self, bench: str) -> Mapping[str, str]:
        """Name to description."""

    def summary(self, run: Run) -> Mapping[str, Any]: ...

    def load_points(self, source: str, recipe: Recipe | None = None) -> Points: ...

    def demo(self, bench: str) -> tuple[Engine, Callable[[], None]]:
        """A simulated test, and what stops its emulators."""

    def operator(self, rig: Rig) -> Operator | None: ...

    def write_starter_files(self, folder: Path, bench: str) -> None: ...

    def write_draft_rig(self, folder: Path, log: Path) -> None: ...

    def narrowed(self, points: Points, columns: Table) -> Points:
        """The same source, with only these rows."""

    def write_report(self, sources: Sequence[Points], path: Path, baseline: Points | None) -> None: ...

    def export(self, what: str, sources: Sequence[Points], path: Path) -> None:
        """`what` is "points", "scans" or "figure". The path's ending gives the format."""
