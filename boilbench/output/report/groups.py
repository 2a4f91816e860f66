"""A report on several groups: all of them side by side, then each in turn."""

from collections.abc import Callable
from contextlib import suppress

from boilbench.analysis.checksums import checksums_of
from boilbench.analysis.study_set import StudySet
from boilbench.output.export.figures import GROUP_FIGURES
from boilbench.output.report.blocks import (
    WIDE,
    Block,
    Contents,
    Grid,
    GridColumn,
    Picture,
    ReportSection,
    Subheading,
)
from daq.benches import bench_part
from daq.errors import InputError

_LONGEST_UNWRAPPED = 26


def group_contents(groups: StudySet, sections_of: Callable[..., list[ReportSection]]) -> Contents:
    """`sections_of` gives the sections of one study's own report, from that study and its contents."""
    each = {
        label: bench_part("boilbench.output.report", study.bench).contents(study)
        for label, study in groups.studies.items()
    }
    pictures: list[Block] = []
    figures = GROUP_FIGURES[groups.bench]
    for name, draw in figures.FIGURES.items():
        with suppress(InputError):
            pictures.append(Picture(figures.CAPTIONS[name], draw(groups, WIDE)))
    sections = [ReportSection("All groups", [_overview(groups, each), *pictures[1:]])]
    for label, study in groups.studies.items():
        blocks = [*each[label].lead]
        for section in sections_of(study, each[label]):
            blocks += [Subheading(section.title), *section.blocks] if section.blocks else []
        sections.append(ReportSection(study.points.label, blocks))
    method = list(dict.fromkeys(text for contents in each.values() for text in contents.method))
    sections += [
        ReportSection("Method", method),
        ReportSection("Sources and checksums", [_checksums(groups)]),
    ]
    return Contents({}, pictures[:1], sections, [], method)


def _overview(groups: StudySet, each: dict[str, Contents]) -> Grid:
    """What heads each group's own report."""
    studies = groups.studies.values()
    names = dict.fromkeys(
        name for contents in each.values() for name, text in contents.headlines.items() if text
    )
    labels = [study.points.label for study in studies]
    baselines = [study.baseline.label if study.baseline else "" for study in studies]
    columns = [
        GridColumn("Group", "", labels, "label" if max(map(len, labels)) <= _LONGEST_UNWRAPPED else "text"),
        GridColumn(
            "Baseline", "", baselines, "label" if max(map(len, baselines)) <= _LONGEST_UNWRAPPED else "text"
        ),
        *(
            GridColumn(name, "", [own.headlines.get(name, "") for own in each.values()], "text")
            for name in names
        ),
    ]
    return Grid("The groups.", [column for column in columns if any(column.cells)])


def _checksums(groups: StudySet) -> Grid:
    found = checksums_of(groups)
    columns = [
        GridColumn("File", "", [each.file for each in found], "text"),
        GridColumn("Kind", "", [each.kind for each in found], "label"),
        GridColumn("SHA-256", "", [each.sha256 for each in found], "text"),
    ]
    return Grid("Every file from which these results were made.", columns)
