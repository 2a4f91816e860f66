"""What is particular to a table of the tube bench's points."""

from daq.config.rig import Rig
from daq.logs.points import PointTable
from reduction.quantities import OIL, TUBE_NAME
from reduction.table import Table

#: A study keeps the series apart that differ in these.
SERIES_COLUMNS = ("source", TUBE_NAME.column, OIL.column, *OIL.aliases)
SETTLED_BY_PICKING: dict[str, tuple[str, ...]] = {}


def derived_labels(table: Table) -> dict[str, list[str]]:
    return {}


def completed(table: PointTable, rig: Rig | None) -> tuple[PointTable, list[str]]:
    """No quantity is made from others, so nothing is assumed."""
    return table, []
