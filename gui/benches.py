"""What each bench's package, such as `gui.pool`, tells the shared parts of the window."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from daq.benches import bench_part
from gui.recording import Recording
from gui.theme import Theme
from gui.workspace import View, Workspace
from reduction.quantities import Quantity

Tabs = dict[str, Callable[[Workspace], View]]
"""By title, in order."""


@dataclass(frozen=True)
class BenchViews:
    """A bench's package holds one of these as `VIEWS`."""

    #: On the left, before Details.
    result_tabs: Callable[[Recording], Tabs]
    #: On the right, before Instruments and Log. Only a recording with scans has these.
    scan_tabs: Callable[[Recording], Tabs]
    #: The large figures.
    readouts: Callable[[Recording], Sequence[Quantity]]
    #: The predictions that are drawn until the user chooses.
    first_models: Callable[[Recording], Sequence[str]] = lambda _: ()
    #: These get a strip chart apart from others of their unit, beside which they would be flat.
    differences: Collection[Quantity] = ()
    #: For the rig editor: a widget whose `show_table` draws the bench's table of the rig file.
    rig_drawing: Callable[[Theme], Any] | None = None


def views_of(bench: str) -> BenchViews:
    return bench_part("gui", bench).VIEWS
