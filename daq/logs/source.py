"""What the reader of each format hands back."""

from dataclasses import dataclass

from daq.logs.channels import LoggedReadings
from daq.logs.times import Timeline


@dataclass(frozen=True)
class RawLog:
    place: str
    readings: dict[str, LoggedReadings]
    timeline: Timeline
    warnings: list[str]
