"""Which of the pool bench's points are no part of a boiling curve."""

import numpy as np

from boilbench.analysis.pool.course import Course
from daq.pool.course import ASCENDING, DESCENDING
from reduction.table import Table, numbers


def off_branch(branch: str) -> str:
    """The reason for leaving out a branch that differs from the other."""
    return f"on the {branch} branch"


#: The reasons for leaving points out that do not hold once the user has picked by this column.
SETTLED_BY_PICKING = {"branch": (off_branch(ASCENDING), off_branch(DESCENDING))}


def derived_labels(table: Table) -> dict[str, list[str]]:
    return {"branch": Course(table).branches.tolist()}


def unusable(table: Table) -> dict[str, np.ndarray]:
    """Each reason, as it follows a count of points, and the rows that it holds for."""
    heat_flux, superheat = numbers(table, "heat_flux_W_m2"), numbers(table, "superheat_K")
    heat_flux_U = np.nan_to_num(numbers(table, "heat_flux_U_W_m2"))
    course = Course(table)
    return {
        "after the boiling crisis": course.after_crisis,
        "with no result": ~(np.isfinite(heat_flux) & np.isfinite(superheat)),
        "with insignificant heat flux": np.abs(heat_flux) <= heat_flux_U,
        "with negative heat flux": heat_flux < 0,
        "with negative superheat": superheat <= 0,
        "before the onset of boiling": course.before_onset,
        **{
            off_branch(branch): (course.branches == branch) & (course.unfitted_branch == branch)
            for branch in (ASCENDING, DESCENDING)
        },
    }
