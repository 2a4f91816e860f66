"""The calibrations in force for one run or log."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeVar

from calibration.certificate import SprtCertificate
from calibration.deviations import ThermocoupleCalibration
from calibration.files import parse_calibration
from calibration.record import Calibration
from daq.files.sections import MAX_FILE_BYTES
from daq.files.text import read_text

Kind = TypeVar("Kind", bound=Calibration)


def read_calibrations(paths: Iterable[Path]) -> dict[str, str]:
    """File name to text, each checked."""
    texts: dict[str, str] = {}
    for path in paths:
        text = read_text(path, max_bytes=MAX_FILE_BYTES)
        parse_calibration(text, str(path))
        texts = followed_by(texts, {path.name: text})
    return texts


def followed_by(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    """Both sets in order. A later file that shares a name is numbered, so that neither is lost."""
    texts = dict(earlier)
    for name, text in later.items():
        unique, number = name, 1
        while unique in texts:
            number += 1
            unique = f"{name} ({number})"
        texts[unique] = text
    return texts


class Calibrations:
    """Where two cover the same thing, the later one counts."""

    def __init__(self, texts: Mapping[str, str], used_on: datetime.date | None, *, simulated: bool) -> None:
        self.by_name = {name: parse_calibration(text, name) for name, text in texts.items()}
        self._used_on, self._simulated = used_on, simulated

    def _newest_first(self, kind: type[Kind]) -> list[Kind]:
        return [found for found in reversed(self.by_name.values()) if isinstance(found, kind)]

    def of(self, kind: type[Kind]) -> Kind | None:
        return next(iter(self._newest_first(kind)), None)

    def certificate(self, channel: str) -> SprtCertificate | None:
        return next((c for c in self._newest_first(SprtCertificate) if c.channel in (None, channel)), None)

    def deviations(self, channel: str) -> ThermocoupleCalibration | None:
        for found in self._newest_first(ThermocoupleCalibration):
            if channel.casefold() in map(str.casefold, found.channels):
                return found
        return None

    def all_doubts(self) -> list[str]:
        return [doubt for calibration in self.by_name.values() for doubt in self.doubts(calibration)]

    def doubts(self, calibration: Calibration) -> list[str]:
        """Flags for every result that rests on it."""
        doubts = []
        if self._used_on and calibration.overdue(self._used_on):
            doubts.append(f"{calibration.kind} calibration was due on {calibration.due}")
        if calibration.simulated and not self._simulated:
            doubts.append(f"{calibration.kind} calibration is from the simulator")
        return doubts
