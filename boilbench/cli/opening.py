"""Opens what fit, compare, report and export are given: sources, a study file, or a table in groups."""

from collections.abc import Sequence
from dataclasses import dataclass

from boilbench.analysis.patterns import expanded
from boilbench.analysis.sources import load_baselines
from boilbench.analysis.studies import open_study
from boilbench.analysis.study import Choices, Study
from boilbench.analysis.study_file import study_path
from boilbench.analysis.study_set import StudySet, grouped_by, load_study_file
from boilbench.cli.options import conditions_from
from daq.errors import InputError
from daq.recipe import Recipe


@dataclass(frozen=True)
class Asked:
    """The arguments and options that say which points are meant."""

    files: Sequence[str]
    baselines: Sequence[str] | None
    recipe: Recipe
    last: int | None
    choices: Choices
    by: str | None = None
    groups: Sequence[str] | None = None
    baseline_where: Sequence[str] | None = None

    @property
    def is_a_study_file(self) -> bool:
        return len(self.files) == 1 and study_path(self.files[0]) is not None

    def opened(self) -> Study | StudySet:
        files, baselines = expanded(self.files), expanded(self.baselines or [])
        where = conditions_from(self.baseline_where, "--baseline-where")
        if self.is_a_study_file:
            if (
                baselines
                or where
                or self.by
                or self.last
                or (self.recipe, self.choices) != (Recipe(), Choices())
            ):
                raise InputError(
                    f"{self.files[0]}: a study file names its own corrections, baselines, labels and splits. "
                    "Change them there; --group picks some of its groups."
                )
            return load_study_file(self.files[0], self.groups or ())
        if not baselines and (where or self.choices.baseline_label):
            raise InputError("--baseline-where and --baseline-label need a --baseline.")
        if self.by:
            if self.choices.label:
                raise InputError("With --by, each group has its value for a label. Leave out --label.")
            under = load_baselines(baselines, self.recipe, where)
            return grouped_by(self.by, files, under, self.recipe, self.last, self.choices).only(
                self.groups or ()
            )
        if self.groups:
            raise InputError("--group picks among the groups of a study file, or those of --by.")
        return open_study(files, baselines, self.recipe, self.last, self.choices, where)
