"""How a reprocessing differs from what was in force when the run was recorded."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.config.calibrations import followed_by, read_calibrations
from daq.config.setup import RigFile, load_rig


@dataclass(frozen=True)
class Recipe:
    #: Its tables replace the run's own. Another logger's file needs one.
    rig: RigFile | None = None
    #: File name to text. They take precedence over the run's and the rig's.
    calibrations: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[str, ...] = ()
    #: Point number to the reason.
    rejected: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def load(
        cls,
        rig: Path | None = None,
        calibrations: Iterable[Path] = (),
        exclude: Iterable[str] = (),
        rejected: Mapping[int, str] | None = None,
    ) -> "Recipe":
        return cls(
            load_rig(rig) if rig else None, read_calibrations(calibrations), tuple(exclude), rejected or {}
        )

    @property
    def changes_values(self) -> bool:
        return bool(self.rig or self.calibrations or self.exclude)

    def all_calibrations(self, recorded: Mapping[str, str]) -> dict[str, str]:
        return followed_by(
            followed_by(recorded, self.rig.calibrations if self.rig else {}), self.calibrations
        )

    def record(self) -> dict[str, Any]:
        """All of it as text and numbers, so that a saved analysis needs no other file."""
        return {
            "rig": self.rig.text if self.rig else None,
            "calibrations": self.all_calibrations({}),
            "exclude": list(self.exclude),
            "rejected": {str(point): reason for point, reason in self.rejected.items()},
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], source: str) -> "Recipe":
        rig = RigFile.parse(record["rig"], source) if record["rig"] else None
        rejected = {int(point): reason for point, reason in record["rejected"].items()}
        return cls(rig, record["calibrations"], tuple(record["exclude"]), rejected)
