"""Several groups of points side by side: those of a study file, or those that one column tells apart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, groupby
from pathlib import Path
from typing import TypeVar

import numpy as np

from boilbench.analysis.corrections import picked
from boilbench.analysis.patterns import is_pattern, matching
from boilbench.analysis.points import Points, counted
from boilbench.analysis.published import is_dataset
from boilbench.analysis.sources import bench_of, load_sources, told_apart
from boilbench.analysis.studies import study_of
from boilbench.analysis.study import Choices, Study
from boilbench.analysis.study_file import MOST_GROUPS, StudyFile, StudyGroup, read_study_file, study_path
from daq.errors import USER_ERRORS, InputError, describe
from daq.files.sections import suggestion
from daq.logs.labels import labels_in
from daq.recipe import PathLike, Recipe
from reduction.shown import Tabular
from reduction.table import Table, concatenated

Result = TypeVar("Result")


@dataclass(repr=False)
class StudySet(Tabular):
    """A `Study` for each group, by its label. Each has the group's points, and its baseline if it has one.

    Example:
        >>> list(load_study_file("nistir-7132").compared().studies)[0]
        'R134a/DE589 with additive'
    """

    title: str
    studies: dict[str, Study]
    #: The study file that it was opened from, and what that holds.
    path: Path | None = None
    file: StudyFile | None = None
    #: Why a group is missing from a result.
    failures: list[str] = field(default_factory=list)
    #: Every group's label, also of those that are not open, so that each keeps its colour in every figure.
    order: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<StudySet {self.title}: {counted(len(self.studies), 'group')}>"

    def _as_table(self) -> Table:
        return concatenated(
            [
                {"group": np.full(len(study.points.usable), label, dtype=object)} | study._as_table()
                for label, study in self.studies.items()
            ]
        )

    def _footnotes(self) -> Sequence[str]:
        return [f"Groups: {'; '.join(self.studies)}.", *self.cautions()]

    def place_of(self, study: Study) -> int:
        return (self.order or list(self.studies)).index(study.choices.label)

    @property
    def bench(self) -> str:
        return next(iter(self.studies.values())).bench

    def only(self, labels: Sequence[str]) -> "StudySet":
        """These groups, in this order; with none named, all."""
        return replace(
            self, studies={label: self.studies[label] for label in _known(labels, list(self.studies))}
        )

    def compared(self) -> "StudySet":
        """The groups that have a baseline."""
        if not (labels := [label for label, study in self.studies.items() if study.baseline]):
            how = 'baseline = "LABEL" in the study file' if self.file else "--baseline"
            raise InputError(f"{self.title}: no group has a baseline. Name one with {how}.")
        return self.only(labels)

    def each(self, result: Callable[[Study], Result]) -> dict[str, Result]:
        """By label. A group that cannot give it is left out, and named in `notes`. One must be able to."""
        found, errors = {}, []
        for label, study in self.studies.items():
            try:
                found[label] = result(study)
            except InputError as error:
                errors.append(error)
        if not found:
            raise errors[0]
        self.failures += [f"A group is left out. {error}" for error in errors]
        return found

    def cautions(self) -> list[str]:
        return list(dict.fromkeys(caution for study in self.studies.values() for caution in study.cautions()))

    def notes(self) -> list[str]:
        """Everything that a command should say beside its results."""
        notes = [note for study in self.studies.values() for note in study.notes()]
        return list(dict.fromkeys([*notes, *self.failures]))


def _known(labels: Sequence[str], known: Sequence[str]) -> list[str]:
    spellings = {label.casefold(): label for label in known}
    for label in labels:
        if label not in known and label.casefold() not in spellings:
            raise InputError(f'There is no group "{label}". {suggestion(label, known)}')
    return [label if label in known else spellings[label.casefold()] for label in labels] or list(known)


def load_study_file(source: PathLike, groups: Sequence[str] = ()) -> StudySet:
    """The groups of a study file, each with its fit and its comparison, as `boilbench paper` has them.

    Args:
        source: A study file, or the name of an example study.
        groups: The labels of the groups to open. By default all.

    Example:
        >>> studies = load_study_file("nistir-7132").studies
        >>> round(studies["R134a/DE589 with additive"].ratio.mean, 2)
        1.74
    """
    path = study_path(source) or Path(source)
    file = read_study_file(path)
    by_label = {group.label: group for group in file.groups}
    loaded: dict[str, list[Points]] = {}

    def points_of(group: StudyGroup | None) -> list[Points]:
        if group and group.label not in loaded:
            try:
                loaded[group.label] = _load_group(file, group, path.parent)
            except USER_ERRORS as error:
                raise InputError(f'{path}, group "{group.label}": {describe(error)}') from None
        return loaded[group.label] if group else []

    studies = {}
    for label in _known(groups, list(by_label)):
        group = by_label[label]
        baseline = file.baseline_of(group)
        limits = (group.range[0], group.range[1]) if group.range and baseline else None
        choices = Choices(group.models, group.split, baseline.split if baseline else None, limits, file.form)
        choices = replace(choices, label=label, baseline_label=baseline.label if baseline else "")
        studies[label] = study_of(points_of(group), points_of(baseline), choices)
        studies[label].check_choices()
    bench_of([points for each in loaded.values() for points in each])
    return StudySet(file.title or path.stem, studies, path, file, order=list(by_label))


def _load_group(file: StudyFile, group: StudyGroup, folder: Path) -> list[Points]:
    """Sources in a row with the same corrections are opened together, so that a split log is joined."""
    loaded = []
    outer = group.within(file)
    for (corrections, rejected), sources in groupby(
        group.sources, lambda each: (each.within(outer), each.reject)
    ):
        names = [name for source in sources for name in _named(source.file, folder)]
        recipe = replace(corrections.recipe(folder), rejected=rejected)
        loaded += load_sources(names, recipe, corrections.last)
    return told_apart(loaded)


def _named(name: str, folder: Path) -> list[str]:
    # A study that was written on Windows opens elsewhere too.
    name = name.replace("\\", "/")
    if is_dataset(name) and not (folder / name).is_file():
        return [name]
    return matching(name, folder) if is_pattern(name, folder) else [str(folder / name)]


def grouped_by(
    column: str,
    sources: Sequence[PathLike],
    baselines: Sequence[Points],
    recipe: Recipe,
    last: int | None,
    choices: Choices,
) -> StudySet:
    """A group for each value in a column of the sources."""
    if recipe.rejected:
        raise InputError("--reject numbers the points of one curve. Pick that with --where, and not --by.")
    by_value: dict[str, list[Points]] = {}
    spellings: dict[str, str] = {}
    for points in load_sources(sources, recipe, last):
        for value in dict.fromkeys(
            filter(None, compress(labels_in(points.labels, column, points.label), points.is_picked))
        ):
            if len(by_value) > MOST_GROUPS:
                raise InputError(
                    f'"{column}" has over {MOST_GROUPS} values, too many to make a curve of each.'
                )
            by_value.setdefault(spellings.setdefault(value.casefold(), value), []).append(
                picked(points, column, value)
            )
    if not by_value:
        raise InputError(f'No point has a value under "{column}".')
    studies = {
        value: study_of(each, baselines, replace(choices, label=value)) for value, each in by_value.items()
    }
    return StudySet(f"{', '.join(Path(each).stem for each in sources)} by {column}", studies)
