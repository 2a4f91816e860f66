"""Puts a report's sections in order, and writes the page."""

from dataclasses import replace
from datetime import datetime
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from boilbench.analysis.points import Points, counted
from boilbench.analysis.study import Study
from boilbench.analysis.study_file import example_studies
from boilbench.analysis.study_set import StudySet
from boilbench.output.report import common
from boilbench.output.report.blocks import Contents, ReportSection, inline_svg
from daq.benches import BENCHES, bench_part
from daq.config.setup import software
from daq.errors import InputError
from daq.files.new import check_new_path, new_file
from daq.recipe import PathLike
from daq.run import Run

#: Every point has a row and a marker, so past this a browser would crawl.
MOST_POINTS = 20_000


def default_report_path(first: Points | Study | StudySet) -> Path:
    """Beside the study file or the first source; for published data, in the working folder."""
    if isinstance(first, StudySet):
        if first.path:
            is_example = first.path in example_studies().values()
            return (Path(first.path.name) if is_example else first.path).with_suffix(".html")
        first = next(iter(first.studies.values()))
    if isinstance(first, Study):
        first = first.points.sources[0]
    if first.path is None:
        return Path(f"{first.dataset_name}.html")
    return first.path.with_name("-".join(filter(None, (first.path.stem, first.analysis))) + ".html")


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html. For a PDF, print it from a browser.")
    check_new_path(path)


def write_report(study: Study | StudySet, path: PathLike, *, title: str = "") -> None:
    """Write a study as a new, self-contained HTML file. Show the user `study.notes()` afterwards.

    It is the page that `boilbench report` writes, of up to 20,000 points. A file is never overwritten.

    Args:
        study: From `load_study` or `load_study_file`.
        path: Its name ends in .html.
        title: By default the fluid's name.

    Example:
        >>> from boilbench import load_study
        >>> write_report(load_study("tube-smooth"), "smooth.html", title="The smooth tube")
    """
    path = Path(path)
    check_report_path(path)
    groups = [each.points for each in study.studies.values()] if isinstance(study, StudySet) else study.sets
    if (count := sum(len(pooled.usable) for pooled in groups)) > MOST_POINTS:
        raise InputError(f"A report holds up to {MOST_POINTS:,} points, and these are {count:,}.")
    page = _page_of_groups(study, title) if isinstance(study, StudySet) else _page(study, title)
    with new_file(path) as file:
        file.write(page.encode("utf-8", "replace"))


def _sections(study: Study, contents: Contents, *, with_method: bool = False) -> list[ReportSection]:
    points = study.points
    return [
        common.conditions_section(study),
        *contents.sections,
        *common.flags_and_points(points, contents.columns),
        common.events_section(points),
        common.calibrations_section(points),
        ReportSection("Method", contents.method if with_method else []),
        common.records_section(points),
    ]


def _page_of_groups(groups: StudySet, title: str) -> str:
    from boilbench.output.report.groups import group_contents  # It loads every bench's figures.

    contents = group_contents(groups, _sections)
    everyone = [each for study in groups.studies.values() for pooled in study.sets for each in pooled.sources]
    dates = sorted({each.date for each in everyone} - {""})
    byline = [counted(len(groups.studies), "group"), " to ".join(dict.fromkeys(dates[:1] + dates[-1:]))]
    return _rendered(title or groups.title, byline, everyone, groups.cautions(), contents)


def _page(study: Study, title: str) -> str:
    contents, points = bench_part("boilbench.output.report", study.bench).contents(study), study.points
    contents = replace(contents, sections=_sections(study, contents, with_method=True))
    everyone = [each for pooled in study.sets for each in pooled.sources]
    fluids = dict.fromkeys(each.fluid.label for each in points.sources if each.fluid)
    operators = dict.fromkeys(p.origin.header.operator for p in points.sources if isinstance(p.origin, Run))
    dates = sorted({each.date for each in points.sources} - {""})
    refrigerants = {each.fluid.refrigerant for each in points.sources if each.fluid}
    if len(fluids) > 1 and len(refrigerants) == 1:
        fluids = {f"{refrigerants.pop()} and its mixtures": None}
    title = title or points.name or (next(iter(fluids)) if len(fluids) == 1 else points.label)
    byline = [points.label, " to ".join(dict.fromkeys(dates[:1] + dates[-1:])), *operators]
    return _rendered(title, byline, everyone, study.cautions(), contents)


def _rendered(
    title: str, byline: list[str], everyone: list[Points], cautions: list[str], contents: Contents
) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(_resource("page.html.j2"))
    return template.render(
        kind=BENCHES[everyone[0].bench].title,
        title=title,
        byline=[part for part in byline if part and part != title],
        simulated=any(each.simulated for each in everyone),
        cautions=cautions,
        headlines={name: value for name, value in contents.headlines.items() if value},
        lead=contents.lead,
        sections=[section for section in contents.sections if section.blocks],
        made=f"{software()}, {datetime.now().astimezone():%Y-%m-%d %H:%M %z}",
        style=_resource("page.css"),
        svg=inline_svg,
        kind_of=lambda block: "Text" if isinstance(block, str) else type(block).__name__,
    )


def _resource(name: str) -> str:
    return files("boilbench.output.report").joinpath(name).read_text(encoding="utf-8")
