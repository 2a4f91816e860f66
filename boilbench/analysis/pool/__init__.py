"""The pool bench's part of the analysis."""

from boilbench.analysis.pool.selection import unusable
from boilbench.analysis.pool.study import PoolStudy

STUDY = PoolStudy

__all__ = ["STUDY", "unusable"]
