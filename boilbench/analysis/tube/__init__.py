"""The tube bench's part of the analysis."""

from boilbench.analysis.tube.selection import findings, marked, unusable
from boilbench.analysis.tube.study import TubeStudy
from boilbench.analysis.tube.tables import SERIES_COLUMNS, SETTLED_BY_PICKING, completed, derived_labels

STUDY = TubeStudy

__all__ = [
    "SERIES_COLUMNS",
    "SETTLED_BY_PICKING",
    "STUDY",
    "completed",
    "derived_labels",
    "findings",
    "marked",
    "unusable",
]
