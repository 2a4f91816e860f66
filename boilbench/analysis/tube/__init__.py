"""The tube bench's part of the analysis."""

from boilbench.analysis.tube.selection import unusable
from boilbench.analysis.tube.study import TubeStudy

STUDY = TubeStudy

__all__ = ["STUDY", "unusable"]
