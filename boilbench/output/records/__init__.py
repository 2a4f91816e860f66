"""Each bench's part of a source's records, in a module named after the bench."""

from typing import Any, Protocol

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from daq.benches import bench_part
from daq.config.rig import Rig
from reduction.table import Table


class BenchRecords(Protocol):
    FIT_NOTES: tuple[str, ...]

    def rig_facts(self, rig: Rig) -> dict[str, str]:
        """The test section in words, by heading."""

    def citation(self, points: Points) -> str:
        """The paper that points without a file are from; empty if they are from none."""

    def identifying_columns(self, pooled: Group) -> Table:
        """What an exported table needs, beside the results, to be read back as the same points."""

    def fit_rows(self, summary: dict[str, Any]) -> list[dict[str, Any]]:
        """A study's `fit_summary` as the rows of a table."""

    def comparison_rows(self, study: Any) -> list[dict[str, Any]]:
        """Its comparison likewise."""


def records_of(bench: str) -> BenchRecords:
    return bench_part(__name__, bench)
