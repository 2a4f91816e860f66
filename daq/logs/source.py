"""What the reader of each format hands back."""

from collections.abc import Sequence
from dataclasses import dataclass

from daq.logs.channels import LoggedReadings
from daq.logs.headings import Heading
from daq.logs.times import Timeline


@dataclass(frozen=True)
class RawLog:
    place: str
    readings: dict[str, LoggedReadings]
    timeline: Timeline
    warnings: list[str]
    #: Of every column, read or not.
    headings: Sequence[Heading]
