"""The tube bench's part of the analysis."""

from boilbench.analysis.tube.selection import unusable
from boilbench.analysis.tube.study import TubeStudy
from boilbench.analysis.tube.tables import SERIES_COLUMNS, completed

STUDY = TubeStudy

__all__ = ["SERIES_COLUMNS", "STUDY", "completed", "unusable"]
