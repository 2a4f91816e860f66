"""Open sources, gathered into groups with a baseline: a study file that can still be changed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count
from pathlib import Path

from boilbench.analysis.corrections import picked, with_point_making
from boilbench.analysis.following import follow_log
from boilbench.analysis.plateaus import has_unsaved_edits, open_log
from boilbench.analysis.points import SIMULATED_MARK, Points
from boilbench.analysis.sources import bench_of, each_once, is_run, load_points, load_sources, told_apart
from boilbench.analysis.studies import study_of
from boilbench.analysis.study import Choices, Study
from boilbench.analysis.study_file import MOST_GROUPS, StudyFile, study_group_of, study_path
from boilbench.analysis.study_set import StudySet, load_study_file
from daq.errors import InputError, NeedsRig, NoPlateau
from daq.logs.labels import labels_in
from daq.processing.logs import LogReduction
from daq.recipe import Recipe
from daq.run import Run


@dataclass(eq=False)
class Member:
    points: Points
    #: The name of its group. With none, it is a group by itself.
    group: str = ""
    #: Those of a group's first member count for the group.
    choices: Choices = field(default_factory=Choices)
    is_baseline: bool = False
    #: The name of its group's own baseline, from a study file. "" is none, and None the gathering's.
    own_baseline: str | None = None
    #: Whether it has rejections or corrections that no file holds.
    unsaved: bool = False

    @property
    def source(self) -> str:
        """The name by which it is opened."""
        file = self.points.dataset_name or str(self.points.path)
        return f"{file}#{self.points.analysis}" if self.points.analysis else file


@dataclass(eq=False)
class Gathering:
    members: list[Member]
    #: Until one is chosen, the second group is the baseline.
    baseline_is_chosen: bool = False
    #: The study file that it came from, or was last saved as.
    path: Path | None = None
    file: StudyFile | None = None
    #: Whether its groups or its baseline have been set by hand since.
    unsaved: bool = False

    def snapshot(self) -> "Gathering":
        """A copy that later changes do not reach, for another thread."""
        return replace(self, members=[replace(member) for member in self.members])

    @property
    def groups(self) -> dict[str, list[Member]]:
        """By name, or by the label of a source that stands alone."""
        groups: dict[str, list[Member]] = {}
        names = {member.group for member in self.members}
        sources = [member.points for member in self.members]
        if len({points.label for points in sources}) < len(sources):
            sources = told_apart(sources)  # It asks the disk, which the window's thread should seldom do.
        for member, points in zip(self.members, sources, strict=True):
            label = points.label.removesuffix(SIMULATED_MARK)
            while label in names or label in groups:
                label += " (alone)"
            groups.setdefault(member.group or label, []).append(member)
        return groups

    def label_of(self, member: Member) -> str:
        return next(label for label, members in self.groups.items() if member in members)

    def fellows(self, member: Member) -> list[Member]:
        """Its whole group."""
        return [
            each for each in self.members if each is member or (each.group and each.group == member.group)
        ]

    def baseline_of(self, label: str) -> str:
        """The label of the group with which that one is compared. It is empty if there is none."""
        groups = self.groups
        own = groups[label][0].own_baseline
        baseline = self.baseline if own is None else own
        return baseline if baseline in groups and baseline != label else ""

    @property
    def baseline(self) -> str:
        groups = self.groups
        if not self.baseline_is_chosen:
            return next(iter(list(groups)[1:]), "")
        return next((label for label, members in groups.items() if members[0].is_baseline), "")

    def choose_baseline(self, label: str) -> None:
        """For every group. An empty label leaves them with none."""
        chosen = self.groups.get(label, [])
        for member in self.members:
            member.is_baseline, member.own_baseline = member in chosen, None
        self.baseline_is_chosen = True
        self.unsaved |= self.path is not None

    def add(self, members: Sequence[Member]) -> None:
        """A source that is open already is passed over, since its points would count twice."""
        bench_of([member.points for member in (*self.members, *members)])
        known, taken = {_identity(member) for member in self.members}, set(self.groups)
        for member in members:
            if member.group in taken:
                member.group = next(name for n in count(2) if (name := f"{member.group} {n}") not in taken)
        self.members += [member for member in members if _identity(member) not in known]
        self.unsaved |= self.path is not None

    def remove(self, members: Collection[Member]) -> None:
        self.members = [member for member in self.members if member not in members]
        self.unsaved |= self.path is not None

    def put_in_group(self, members: Sequence[Member], name: str) -> None:
        """They take on its choices and its baseline. With no name, each becomes a group by itself."""
        others = [each for each in self.members if each not in members]
        model = next((each for each in others if name and each.group == name), members[0])
        # The baseline goes with them only if its whole group does.
        is_baseline = model.is_baseline if model in others else any(each.is_baseline for each in members)
        is_baseline &= model in others or not any(each.is_baseline for each in others)
        renamed = {each.group for each in members} - {each.group for each in others} - {""}
        choices, own_baseline = model.choices, model.own_baseline
        for member in members:
            member.group, member.choices, member.own_baseline = name, choices, own_baseline
            member.is_baseline = is_baseline and bool(name or member is model)
        for member in others:
            if member.own_baseline in renamed:
                member.own_baseline = name
        self.unsaved = True

    def split(self, member: Member, curves: dict[str, Points]) -> Member:
        """Puts a group for each of `curves_by` in its place, and returns the first."""
        made = [replace(member, points=each, group=name, is_baseline=False) for name, each in curves.items()]
        place = self.members.index(member)
        self.members[place : place + 1] = made
        for each in made:
            if others := [other for other in self.fellows(each) if other is not each]:
                each.choices, each.is_baseline = others[0].choices, others[0].is_baseline
        self.unsaved = True
        return made[0]

    def mark_saved(self, path: Path, file: StudyFile) -> None:
        """The file names each source's corrections too."""
        self.path, self.file, self.unsaved = path, file, False
        for member in self.members:
            member.unsaved = False

    def study(self, label: str) -> Study:
        groups, against = self.groups, self.baseline_of(label)
        members, baseline = groups[label], groups.get(against, [])
        choices = replace(members[0].choices, label=members[0].group)
        if baseline:
            split = baseline[0].choices.split
            choices = replace(choices, baseline_split=split, baseline_label=baseline[0].group)
        else:
            choices = replace(choices, limits=None)
        return study_of([each.points for each in members], [each.points for each in baseline], choices)

    def whole(self) -> Study | StudySet:
        """Every open source. One group, with or without its baseline, is an ordinary study."""
        labels = list(self.groups)
        compared = [label for label in labels if self.baseline_of(label)]
        if not self.file and (len(labels) == 1 or (len(labels) == 2 and len(compared) == 1)):
            return self.study((compared or labels)[0])
        return self.study_set()

    def study_set(self) -> StudySet:
        studies = {}
        for label in self.groups:
            study = self.study(label)
            baselines = study.baseline.sources if study.baseline else []
            choices = replace(study.choices, label=label, baseline_label=self.baseline_of(label))
            studies[label] = study_of(study.points.sources, baselines, choices)
        title = (self.file and self.file.title) or (self.path.stem if self.path else ", ".join(studies)[:120])
        # A report cites the file only while that still says what is shown.
        is_saved = not self.unsaved and not any(member.unsaved for member in self.members)
        return StudySet(title, studies, *((self.path, self.file) if is_saved else (None, None)))

    def as_file(self, folder: Path) -> StudyFile:
        """For a file in this folder. It keeps the title and the figures of the one that was opened."""
        if len(labelled := self.groups) > MOST_GROUPS:
            raise InputError(f"A study file holds up to {MOST_GROUPS} groups, and these are {len(labelled)}.")
        for points in (member.points for member in self.members):
            if isinstance(points.origin, LogReduction) and has_unsaved_edits(points):
                raise InputError(f"{points.label}: save its plateaus and rejections first, beside the log.")
        groups = []
        for label, members in labelled.items():
            choices, own = members[0].choices, members[0].own_baseline
            settings = {
                "baseline": None if own is None else self.baseline_of(label),
                "split": choices.split,
                "range": list(choices.limits) if choices.limits else None,
                "models": list(choices.models),
            }
            group = study_group_of(label, [member.points for member in members], folder)
            groups.append(group.model_copy(update=settings))
        file = StudyFile(groups=groups, baseline=self.baseline or None)
        if not self.file:
            return file
        figures = [figure for figure in self.file.figures if set(figure.groups) <= set(labelled)]
        kept = {name: getattr(self.file, name) for name in ("title", "form", "formats")}
        return file.model_copy(update=kept | {"figures": figures})


def _identity(member: Member) -> tuple[object, ...]:
    points = member.points
    return (
        points.dataset_name or (points.path and points.path.resolve()),
        points.analysis,
        points.recipe.where,
    )


def gather(
    sources: Sequence[str], recipe: Recipe, last: int | None = None, *, follow: bool = False
) -> Gathering:
    """A study file, or else the sources as `members_of` opens them."""
    if len(sources) > 1 or not (path := study_path(sources[0])):
        return Gathering(members_of(sources, recipe, last, follow=follow))
    opened, members = load_study_file(path), []
    assert opened.file
    for group in opened.file.groups:
        study, is_baseline = opened.studies[group.label], group.label == opened.file.baseline
        choices = replace(study.choices, baseline_split=None, baseline_label="")
        members += [
            Member(each, group.label, choices, is_baseline, group.baseline) for each in study.points.sources
        ]
    return Gathering(members, True, path, opened.file)


def members_of(
    sources: Sequence[str], recipe: Recipe, last: int | None = None, *, follow: bool = False
) -> list[Member]:
    """Each source as a group by itself, but for the logs, which make one group between them.

    The recipe's rig and `last` are for the logs alone. With no rig, a file that may be a log raises NeedsRig.
    """
    if study := next(filter(None, map(study_path, sources)), None):
        raise InputError(f"{study}: this holds no readings. If it is a study file, open it by itself.")
    sources = each_once(sources)
    files = [source for source in sources if Path(source).is_file() and not is_run(Path(source))]
    loaded: list[Points] = []
    for source in sources:
        if source not in files:
            is_recorded = Path(source).is_file()
            loaded.append(
                load_points(source, replace(recipe, rig=None, earlier_rigs=()) if is_recorded else None)
            )
        elif not recipe.rig:
            loaded.append(_table(source))
        elif source == files[0]:
            loaded += _logs(files, recipe, last, follow=follow)
    bench_of(loaded)
    logs = [points for points in loaded if isinstance(points.origin, LogReduction)]
    name = f"{logs[0].label} to {logs[-1].label}" if len(logs) > 1 else ""
    return [Member(points, name if points in logs else "") for points in loaded]


def _table(source: str) -> Points:
    try:
        return load_points(source)
    except NeedsRig:
        raise
    except InputError as error:
        raise NeedsRig(str(error)) from None


def _logs(files: Sequence[str], recipe: Recipe, last: int | None, *, follow: bool) -> list[Points]:
    if follow:
        if len(files) > 1:
            raise InputError("One log is followed at a time. Open it alone, and add the others afterwards.")
        return [follow_log(files[0], recipe)]
    try:
        return load_sources(files, recipe, last)
    except NoPlateau as no_plateau:
        try:
            return [open_log(files, recipe)]
        except InputError:
            raise no_plateau from None


def made_like(points: Points, before: Points, after: Points) -> Points:
    """Follows a reprocessing of another source, so that it is not taken for a difference between them.

    Runs and logs take on a change of method or ramp. Logs that shared its rig take on the new one.
    """
    origin, recipe, last = points.origin, points.recipe, points.last
    if not isinstance(origin, Run | LogReduction) or points.analysis:
        return points
    if isinstance(origin, LogReduction) and isinstance(after.origin, LogReduction):
        if recipe.rigs == before.recipe.rigs:
            recipe = replace(recipe, rig=after.recipe.rig, earlier_rigs=after.recipe.earlier_rigs)
        last = after.last if before.last != after.last else last
    method = after.recipe.method if before.recipe.method != after.recipe.method else recipe.method
    ramp = after.recipe.ramp if before.recipe.ramp != after.recipe.ramp else recipe.ramp
    return with_point_making(points, method, ramp, last, rigs=recipe.rigs)


def values_under(points: Points, column: str) -> list[str]:
    """All that the column has, whatever has been picked by it."""
    whole = picked(points, column, None)
    return list(
        dict.fromkeys(filter(None, compress(labels_in(whole.labels, column, points.label), whole.is_picked)))
    )


def curves_by(points: Points, column: str) -> dict[str, Points]:
    """The points of each value in a column."""
    if not 0 < len(values := values_under(points, column)) <= MOST_GROUPS:
        raise InputError(f'"{column}" has {len(values)} values. A study can have 1 to {MOST_GROUPS} groups.')
    return {value: picked(points, column, value) for value in values}
