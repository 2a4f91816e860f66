"""The pool bench's part of the analysis."""

from boilbench.analysis.pool.selection import SETTLED_BY_PICKING, derived_labels, unusable
from boilbench.analysis.pool.study import PoolStudy, findings
from boilbench.analysis.pool.tables import completed
from daq.pool.course import with_course as marked

STUDY = PoolStudy
#: No column of a table parts its points unasked.
SERIES_COLUMNS = ()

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
