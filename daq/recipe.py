"""How a reprocessing differs from what was in force when the run was recorded."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from daq.config.calibrations import followed_by, read_calibrations
from daq.config.rig import Rig
from daq.config.setup import RigFile, load_rig
from daq.errors import InputError
from reduction.pool.methods import METHODS

PathLike = str | os.PathLike[str]


class RejectedScans(NamedTuple):
    """A rejection that holds for whichever point covers these scans, or these rows of a log."""

    first: int
    stop: int
    reason: str


@dataclass(frozen=True)
class Recipe:
    #: Its tables replace the run's own. Another logger's file needs one.
    rig: RigFile | None = None
    #: File name to text. They take precedence over the run's and the rigs'.
    calibrations: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[str, ...] = ()
    #: Point number to the reason.
    rejected: Mapping[int, str] = field(default_factory=dict)
    #: Corrected rigs that were applied before `rig`, oldest first.
    earlier_rigs: tuple[RigFile, ...] = ()
    #: For points whose numbers change when they are found afresh.
    rejected_scans: tuple[RejectedScans, ...] = ()
    #: The plate's estimator, in place of the one that the rig names.
    method: str | None = None
    #: Picks the rows of a table: each is a column's name and a value. See `daq.logs.labels.Where`.
    where: tuple[tuple[str, str], ...] = ()
    #: Makes points from a continuous rise or fall, in place of the steady ones.
    ramp: bool = False

    @classmethod
    def load(
        cls,
        rig: PathLike | None = None,
        calibrations: Iterable[PathLike] | PathLike = (),
        exclude: Iterable[str] = (),
        rejected: Mapping[int, str] | None = None,
        *,
        method: str | None = None,
        ramp: bool = False,
    ) -> "Recipe":
        """One calibration or one sensor may be given without a list."""
        if method not in (None, *METHODS):
            raise InputError(f"The method must be {' or '.join(METHODS)}, not {method!r}.")
        files = [calibrations] if isinstance(calibrations, str | os.PathLike) else calibrations
        return cls(
            load_rig(Path(rig)) if rig else None,
            read_calibrations(map(Path, files)),
            (exclude,) if isinstance(exclude, str) else tuple(exclude),
            dict(rejected or {}),
            method=method,
            ramp=ramp,
        )

    def picking(self, where: Mapping[str, object] | None) -> "Recipe":
        """Also only the rows of a table with these values. A list gives a column a choice of values."""
        choices = {
            name: each if isinstance(each, list | tuple) else [each] for name, each in (where or {}).items()
        }
        return self.then(Recipe(where=tuple((name, str(each)) for name in choices for each in choices[name])))

    @property
    def rigs(self) -> tuple[RigFile, ...]:
        """In the order in which they apply."""
        return (*self.earlier_rigs, self.rig) if self.rig else ()

    @property
    def changes_values(self) -> bool:
        return bool(self.rig or self.calibrations or self.exclude or self.method or self.ramp)

    @property
    def rejects(self) -> bool:
        return bool(self.rejected or self.rejected_scans)

    def then(self, later: "Recipe") -> "Recipe":
        """These corrections, and the later ones on top. A rig file given again replaces its earlier self."""
        again = {rig.source for rig in later.rigs}
        rigs = [*(rig for rig in self.rigs if rig.source not in again), *later.rigs]
        sensors = {name.casefold(): name for name in (*self.exclude, *later.exclude)}
        return Recipe(
            rigs[-1] if rigs else None,
            followed_by(self.calibrations, later.calibrations),
            tuple(sensors.values()),
            {**self.rejected, **later.rejected},
            tuple(rigs[:-1]),
            (*self.rejected_scans, *later.rejected_scans),
            method=later.method or self.method,
            ramp=later.ramp or self.ramp,
            where=tuple(dict.fromkeys([*self.where, *later.where])),
        )

    def with_its_method(self, rig: Rig, source: str) -> Rig:
        """The rig, with the plate's estimator that this recipe asks for."""
        if self.method is None:
            return rig
        if rig.plate is None:
            raise InputError(f"{source}: the method chooses how a [plate] is fitted, and its rig has none.")
        return rig.model_copy(update={"plate": rig.plate.model_copy(update={"method": self.method})})

    def all_calibrations(self, recorded: Mapping[str, str]) -> dict[str, str]:
        return reduce(
            followed_by, [*(rig.calibrations for rig in self.rigs), self.calibrations], dict(recorded)
        )

    def record(self) -> dict[str, Any]:
        """All of it as text and numbers, so that a saved analysis needs no other file."""
        return {
            "rig": self.rig.text if self.rig else None,
            "calibrations": self.all_calibrations({}),
            "exclude": list(self.exclude),
            "rejected": {str(point): reason for point, reason in self.rejected.items()},
            "earlier_rigs": [rig.text for rig in self.earlier_rigs],
            "rejected_scans": [list(scans) for scans in self.rejected_scans],
            "method": self.method,
            "ramp": self.ramp,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], source: str) -> "Recipe":
        # The calibrations are stored in one list: those that each rig names, then those given by themselves.
        calibrations, rigs = iter(record["calibrations"].items()), []
        for text in filter(None, [*record.get("earlier_rigs", ()), record["rig"]]):
            rig = RigFile.parse(text, source)
            rigs.append(replace(rig, calibrations=dict(islice(calibrations, len(rig.rig.calibrations)))))
        return cls(
            rigs[-1] if rigs else None,
            dict(calibrations),
            tuple(record["exclude"]),
            {int(point): reason for point, reason in record["rejected"].items()},
            tuple(rigs[:-1]),
            tuple(RejectedScans(*scans) for scans in record.get("rejected_scans", ())),
            method=record.get("method"),
            ramp=record.get("ramp", False),
        )
