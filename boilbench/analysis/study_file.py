"""The study file: groups of sources, their labels, corrections and baselines, and a paper's figures."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from boilbench.analysis.figure_options import FigureOptions
from boilbench.analysis.points import Points
from daq.errors import InputError
from daq.files.durable import swap_in
from daq.files.new import new_file
from daq.files.sections import MAX_FILE_BYTES, Mistake, Section, parse, suggestion
from daq.files.text import read_text
from daq.logs.edits import EDITS_SUFFIX
from daq.processing.logs import LogReduction
from daq.recipe import PathLike, Recipe
from reduction.tube.design import Form

_EXAMPLES = Path(__file__).with_name("examples")
MOST_GROUPS = 50
_FILE_NAME = re.compile(r"\w[\w .-]{0,79}")
_HEADER = (
    "# A boilbench study. File names are relative to this file. Remake its results with: boilbench paper\n"
)


class Corrections(Section):
    """They may stand at the top of the file, in a group, or with one source. The nearest counts."""

    #: The rig file that logs need, or a corrected one for runs.
    rig: str | None = None
    #: Calibration files that take precedence over the run's and the rig's. They add to any named further out.
    calibrations: list[str] = Field(default_factory=list)
    #: Sensors to leave out. They add to any named further out.
    exclude: list[str] = Field(default_factory=list)
    #: The plate's estimator, "stepwise" or "bayesian", in place of the rig's.
    method: Literal["stepwise", "bayesian"] | None = None
    #: Makes points from a continuous rise or fall, in place of plateaus.
    ramp: bool = False
    #: Makes one point of this many rows at the end of each file.
    last: PositiveInt | None = None
    #: Picks the rows that have these values in these columns, such as { surface = "plain" }.
    where: dict[str, str | list[str]] = Field(default_factory=dict)

    def within(self, outer: "Corrections") -> "Corrections":
        own = {name: getattr(self, name) for name in self.model_fields_set & Corrections.model_fields.keys()}
        added = {name: [*getattr(outer, name), *getattr(self, name)] for name in ("calibrations", "exclude")}
        inherited = {name: getattr(outer, name) for name in Corrections.model_fields}
        return Corrections.model_validate(inherited | own | added | {"where": outer.where | self.where})

    def recipe(self, folder: Path) -> Recipe:
        rig, calibrations = self.rig and folder / self.rig, [folder / name for name in self.calibrations]
        return Recipe.load(rig, calibrations, self.exclude, method=self.method, ramp=self.ramp).picking(
            self.where
        )


class StudySource(Corrections):
    #: A run, RUN.h5#ANALYSIS, a log, a table, a dataset's name, or a pattern such as "day1/*.csv".
    file: str
    #: Points to reject, by their numbers in this source, such as { 12 = "pump noise" }.
    reject: dict[PositiveInt, str] = Field(default_factory=dict)


class StudyGroup(Corrections):
    #: The group's name in tables and legends.
    label: Annotated[str, Field(min_length=1, max_length=200)]
    #: What is pooled into its curve. Each is a name, or a table with `file` and corrections of its own.
    sources: Annotated[list[StudySource], Field(min_length=1)]
    #: The label of the group with which it is compared, in place of the study's. "" is none.
    baseline: str | None = None
    #: The superheat in K at which its second cubic starts, or "auto" or "none".
    split: float | Literal["auto", "none"] | None = None
    #: Where it is compared: the baseline's heat flux in W/m2, or the mass flux in kg/(m2 s).
    range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    #: Predictions to lay over its points, by the names that `boilbench predict` takes.
    models: list[str] = Field(default_factory=list)

    @field_validator("sources", mode="before")
    @classmethod
    def _as_tables(cls, sources: Any) -> Any:
        listed = sources if isinstance(sources, list) else [sources]
        return [{"file": each} if isinstance(each, str) else each for each in listed]


class StudyFigure(FigureOptions):
    #: The name of its files, without an ending.
    name: str
    #: Which figure it is, by a name that `export --figure` takes. By default the first.
    figure: str | None = None
    #: The labels of the groups that it shows. By default all.
    groups: list[str] = Field(default_factory=list)


class StudyFile(Corrections):
    format_version: Literal[1] = 1
    #: The heading of the report.
    title: str = ""
    #: The label of the group with which the others are compared.
    baseline: str | None = None
    #: The form of a tube's design equations, "linear" or "logarithmic".
    form: Form = "linear"
    #: The kinds of file in which `boilbench paper` saves each figure.
    formats: Annotated[Sequence[Literal["pdf", "png", "svg"]], Field(min_length=1)] = ("pdf",)
    #: Each is one fluid, surface or condition, and gets one curve.
    groups: Annotated[list[StudyGroup], Field(min_length=1, max_length=MOST_GROUPS)]
    #: The figures that `boilbench paper` makes. With none, it makes a usual set.
    figures: Annotated[list[StudyFigure], Field(max_length=100)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        labels = [group.label for group in self.groups]
        named: list[tuple[list[str | int], str | None]] = [(["baseline"], self.baseline)]
        for index, group in enumerate(self.groups):
            if group.label in labels[:index]:
                raise Mistake(["groups", index, "label"], "is a duplicate. Give each group its own.")
            if group.baseline == group.label:
                raise Mistake(["groups", index, "baseline"], "a group cannot be its own baseline.")
            named.append((["groups", index, "baseline"], group.baseline))
        for index, figure in enumerate(self.figures):
            if not _FILE_NAME.fullmatch(figure.name):
                cause = "must be a file's name, of letters, digits, spaces, dots and dashes."
                raise Mistake(["figures", index, "name"], cause)
            if figure.name.casefold() in (other.name.casefold() for other in self.figures[:index]):
                raise Mistake(["figures", index, "name"], "is a duplicate. Give each figure its own.")
            named += [(["figures", index, "groups"], label) for label in figure.groups]
        for place, label in named:
            if label and label not in labels:
                raise Mistake(place, f'there is no group "{label}". {suggestion(label, labels)}')
        return self

    def baseline_of(self, group: StudyGroup) -> StudyGroup | None:
        label = self.baseline if group.baseline is None else group.baseline
        return next((other for other in self.groups if other.label == label and other is not group), None)


def example_studies() -> dict[str, Path]:
    """The studies that come with boilbench, by the names that commands take."""
    return {path.stem: path for path in sorted(_EXAMPLES.glob("*.toml"))}


def study_path(source: PathLike) -> Path | None:
    """The study file that a source names, if it names one."""
    path = Path(source)
    if path.suffix.lower() == ".toml" and not path.name.endswith(EDITS_SUFFIX):
        return path
    return None if path.is_file() else example_studies().get(str(source).lower())


def read_study_file(path: Path) -> StudyFile:
    text = read_text(path, max_bytes=MAX_FILE_BYTES)
    if not re.search(r"groups", text, re.IGNORECASE):
        raise InputError(
            f"{path}: it has no [[groups]], so it is no study file. A rig file goes after --rig."
        )
    return parse(StudyFile, text, str(path))


def write_study_file(study: StudyFile, path: Path, *, replace: bool = False) -> None:
    """A file that exists is refused, unless it is to be replaced. Its comments are then lost."""
    import tomli_w

    contents = study.model_dump(mode="json", exclude_defaults=True, exclude={"groups", "figures"})
    text = _HEADER + tomli_w.dumps({"format_version": study.format_version} | contents)
    for key, tables in (("groups", study.groups), ("figures", study.figures)):
        for table in tables:
            text += f"\n[[{key}]]\n{_keys_of(table.model_dump(mode='json', exclude_defaults=True))}"
    target = path.with_name(f"{path.name}.{os.getpid()}.new") if replace else path
    with new_file(target) as file:
        file.write(text.encode("utf-8", "replace"))
    if replace:
        swap_in(target, path)


def _keys_of(table: Mapping[str, Any]) -> str:
    first = sorted(table, key=lambda key: key not in ("label", "name"))
    return "".join(f"{key} = {_inline(table[key])}\n" for key in first)


def _inline(value: Any) -> str:
    import tomli_w

    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if not isinstance(value, dict):
        return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()
    if list(value) == ["file"]:
        return _inline(value["file"])
    pairs = (
        f"{key if key.isascii() and key.isidentifier() else _inline(key)} = {_inline(value[key])}"
        for key in sorted(value, key=lambda key: key != "file")
    )
    return f"{{ {', '.join(pairs)} }}"


def study_group_of(label: str, sources: Sequence[Points], folder: Path) -> StudyGroup:
    """A group that opens these points again, for a study file in `folder`.

    A log's edits and rejections are not in it: `plateaus.save_edits` keeps them beside the log.
    """
    return StudyGroup(
        label=label, sources=[each for points in sources for each in _sources_of(points, folder)]
    )


def _sources_of(points: Points, folder: Path) -> list[StudySource]:
    recipe, is_log = points.recipe, isinstance(points.origin, LogReduction)
    if points.analysis:
        return [StudySource(file=f"{relative_name(points.path or '', folder)}#{points.analysis}")]
    if recipe.calibrations or recipe.earlier_rigs or (recipe.rig and not Path(recipe.rig.source).is_file()):
        raise InputError(
            f"{points.label}: its corrections are not one rig file's. Save them in the run as an analysis, "
            "or name the calibrations in the rig file."
        )
    corrections = {
        "rig": recipe.rig and relative_name(recipe.rig.source, folder),
        "exclude": list(recipe.exclude),
        "method": recipe.method,
        "ramp": recipe.ramp,
        "last": points.last,
        "where": {name: [value for each, value in recipe.where if each == name] for name, _ in recipe.where},
        "reject": {} if is_log else dict(recipe.rejected),
    }
    paths = points.origin.paths if isinstance(points.origin, LogReduction) else [points.path]
    given = {key: value for key, value in corrections.items() if value}
    return [
        StudySource.model_validate(
            {"file": relative_name(path, folder) if path else points.dataset_name, **given}
        )
        for path in paths
    ]


def relative_name(path: PathLike, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On Windows, it is on another drive.
        return Path(path).resolve().as_posix()
