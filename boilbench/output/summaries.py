"""Fits and comparisons of several groups as the rows of one table."""

from collections.abc import Callable
from typing import Any

from boilbench.analysis.study import Study
from boilbench.analysis.study_set import StudySet
from boilbench.output.records import records_of

Rows = list[dict[str, Any]]


def fit_rows(study: Study) -> Rows:
    return records_of(study.bench).fit_rows(study.fit_summary())


def comparison_rows(study: Study) -> Rows:
    return records_of(study.bench).comparison_rows(study)


def of_each_group(groups: StudySet, rows_of: Callable[[Study], Rows]) -> Rows:
    return [{"group": label, **row} for label, rows in groups.each(rows_of).items() for row in rows]
