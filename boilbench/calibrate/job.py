"""What every calibration from readings is asked for, and what it gives back."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from boilbench.analysis.points import SIMULATED_MARK
from calibration.record import Calibration, Provenance
from daq.config.calibrations import Calibrations
from daq.config.rig import Rig
from daq.errors import InputError
from daq.recipe import Recipe
from daq.run import Run
from reduction.table import Row, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOT_RECORDED = "not recorded"


@dataclass(frozen=True)
class Details:
    """What the user says of a calibration, for its file."""

    reference_serial: str = ""
    #: By default the run's, or today for a table.
    date: datetime.date | None = None
    valid_days: int = 365
    notes: str = ""

    def provenance(self, source: "Source", reference_serial: str) -> Provenance:
        """`reference_serial` stands unless the user gave one."""
        date = self.date or source.date
        return Provenance(
            date=date,
            due=due_after(date, self.valid_days),
            reference_serial=self.reference_serial or reference_serial,
            source_run=", ".join(path.name for path in source.paths),
            simulated=source.simulated,
            notes=self.notes,
        )


def due_after(date: datetime.date, valid_days: int) -> datetime.date:
    return date + min(datetime.timedelta(days=valid_days), datetime.date.max - date)


@dataclass(frozen=True)
class Source:
    """Runs, or one table of readings taken elsewhere."""

    paths: Sequence[Path]
    recipe: Recipe = field(default_factory=Recipe)
    runs: Sequence[Run] = ()

    def __str__(self) -> str:
        return ", ".join(map(str, self.paths))

    @property
    def date(self) -> datetime.date:
        return max((run.header.started.date() for run in self.runs), default=datetime.date.today())

    @property
    def simulated(self) -> bool:
        return any(run.simulated for run in self.runs)

    @property
    def title(self) -> str:
        names = ", ".join(path.name for path in self.paths)
        return names + SIMULATED_MARK if self.simulated else names

    # A table has no rig or calibrations but those that the user gives.

    @property
    def table_rig(self) -> Rig:
        return self.recipe.rig.rig if self.recipe.rig else Rig()

    def table_calibrations(self) -> Calibrations:
        return Calibrations(self.recipe.all_calibrations({}), None, simulated=False)

    def lacks(self, what: str) -> InputError:
        return InputError(f"{self}: a table of readings needs --rig, with {what}.")


@dataclass(frozen=True)
class Calibrated:
    source: Source
    #: The constants, or a row for each channel.
    rows: list[Row]
    #: Sentences that go with the rows.
    summary: list[str]
    #: What the fit leaves of each point. For a check, each channel's offset.
    residuals: Table
    figure: Callable[[], "Figure"]
    #: A check may have none, and `not_saved_because` then says why.
    calibration: Calibration | None = None
    passed: bool = True
    not_saved_because: str = ""
