"""What each bench supplies to turn physical values into results."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name

import numpy as np

from daq.benches import BENCHES
from daq.config.calibrations import Calibrations
from daq.config.fluid import Fluid
from daq.config.oddities import oddities_in_results
from daq.config.plan import Plan
from daq.config.rig import Rig
from daq.files.sections import Place
from daq.processing.course import RecordCourse
from daq.processing.measured import Measured
from daq.runfile.layout import Event
from reduction.flags import SET_UP, Flag, with_flags
from reduction.quantities import Quantity, Use, quantities_for, with_unit_names
from reduction.table import Row, Table

Need = tuple[Place, str, str | None]
"""Where the rig file names a channel, the name, and the SI unit that the channel must have."""


@dataclass(frozen=True)
class Context:
    rig: Rig
    fluid: Fluid | None
    calibrations: Calibrations
    #: `daq.config.fluid.pool_properties`, if there is a fluid.
    properties: Table
    #: None for another logger's file.
    plan: Plan | None = None


class Reducer(ABC):
    #: The channels whose rates of change the results of a scan depend on.
    followed_channels: tuple[str, ...] = ()
    #: Whether points that are reduced together come out as the engine made them, one by one.
    takes_points_together = False

    def __init__(self, context: Context) -> None:
        self.context = context
        bench = context.rig.bench
        optional = self.optional_quantities(context.rig)
        main = [
            name
            for quantity in quantities_for(bench, Use.MAIN)
            if Use.OPTIONAL not in quantity.uses or quantity in optional
            for name in quantity.listed_columns
        ]
        #: The columns that a terminal or a table of scans shows, `flags` last. `reduce` may return more.
        self.main_columns = (*main, "flags")
        #: Those whose change a reprocessing reports.
        self.compared_columns = tuple(quantity.column for quantity in quantities_for(bench, Use.COMPARED))

    @staticmethod
    @abstractmethod
    def channels_needed(rig: Rig, source: str) -> Iterator[Need]:
        """Raises InputError if the rig lacks a table that this bench needs."""

    @staticmethod
    def optional_quantities(rig: Rig) -> tuple[Quantity, ...]:
        """The results that this rig gives, and that others of its kind may not."""
        return ()

    @abstractmethod
    def reduce(self, measured: Measured, excluded: Collection[str]) -> Table:
        """One row of results, `flags` among them, for each row; none depends on another but by its rates."""

    def arranged(self, columns: Table) -> Table:
        """As `reduce` returns them: the main columns first, and each U under a name that has its unit."""
        everywhere = np.ones(len(columns["flags"]), bool)
        odd = [(everywhere, Flag(SET_UP, oddity.text)) for oddity in oddities_in_results(self.context.rig)]
        columns = columns | {"flags": with_flags(columns["flags"], odd)}
        return with_unit_names({name: columns[name] for name in (*self.main_columns, *columns)})

    def course(
        self, scans: Iterable[Table], events: Sequence[Event] = (), log: Measured | None = None
    ) -> RecordCourse:
        """From blocks of a whole record's results, with a run's events or a log's readings."""
        return RecordCourse()

    def on_a_ramp(self, point: Row, mean: Measured) -> Row:
        """The point again, given that the bench was moving at the mean's rates."""
        return point

    def finish_point(self, point: Row, targets: dict[str, float]) -> Row:
        return point

    def after_quench(self, point: Row, elapsed_s: np.ndarray, scans: Table) -> Row:
        """The point again, given the scans that followed a quench in its step."""
        return point


def reducer_type(bench: str) -> type[Reducer]:
    return resolve_name(BENCHES[bench].reducer)


def reducer_for(context: Context) -> Reducer:
    return reducer_type(context.rig.bench)(context)
