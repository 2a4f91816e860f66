"""The sections that every bench's report has."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points, counted
from boilbench.analysis.study import Study
from boilbench.output.provenance import (
    SOURCE,
    CalibrationRow,
    Facts,
    calibration_rows,
    conditions,
    provenance,
    source_in_words,
)
from boilbench.output.report.blocks import (
    Block,
    FactList,
    Grid,
    GridColumn,
    ReportSection,
    figures,
    span_of,
    symbol_of,
)
from daq.config.setup import software
from daq.engine.wording import duration
from daq.run import Run
from reduction.quantities import LIQUID, Use, quantities_for
from reduction.table import Table

_ROUTINE_EVENTS = ("step", "setpoint", "prompt", "point", "quench", "quench_end", "take", "done")
#: These are listed however many there are.
_VITAL_EVENTS = ("start", "restart", "end", "note", "trip", "unsafe", "exclude", "include")
_MOST_OTHER_EVENTS = 100


def _merged(pooled: Group, records: Sequence[Facts]) -> dict[str, list[str]]:
    """What all sources share is said once."""
    merged = {}
    for name in dict.fromkeys(name for facts in records for name in facts):
        texts = [facts.get(name) for facts in records]
        if len(set(texts)) == 1:
            merged[name] = [records[0][name]]
        else:
            pairs = zip(pooled.sources, texts, strict=True)
            merged[name] = [text if name == SOURCE else f"{p.label}: {text}" for p, text in pairs if text]
    return merged


def conditions_section(study: Study) -> ReportSection:
    points = study.points
    facts = _merged(points, [conditions(each) for each in points.sources])
    measured = span_of(LIQUID, points[LIQUID.column][points.typical], 2)
    if saturation := measured or span_of(LIQUID, points.saturation_temperature, 1):
        facts["Saturation temperature"] = [saturation]
    if study.baseline:
        baselines = study.baseline.sources
        facts["Baselines" if len(baselines) > 1 else "Baseline"] = [_in_brief(each) for each in baselines]
    return ReportSection("Conditions", [FactList(facts)])


def _in_brief(points: Points) -> str:
    fluid = f"{points.fluid.label}. " if points.fluid else ""
    return f"{points.label}: {fluid}{source_in_words(points)}"


def quantity_columns(bench: str, table: Table) -> list[GridColumn]:
    """For the table of points. A column that is NaN throughout is left out."""
    columns = []
    for quantity in quantities_for(bench, Use.REPORT):
        values, U = quantity.of(table), quantity.U_of(table)
        if not np.isfinite(values).any():
            continue
        form = f".{quantity.decimals if quantity.report_decimals is None else quantity.report_decimals}f"
        columns.append(figures(symbol_of(quantity), quantity.unit, values, form))
        if quantity.lists_U and np.isfinite(U).any():
            columns.append(figures("U", "", U, form)._replace(is_U=True))
    return columns


def point_names(pooled: Group) -> list[str]:
    """Such as 12, or 2.12 for the second source's."""
    if len(pooled.sources) == 1:
        return [str(number) for number in pooled.point_numbers]
    return [f"{i + 1}.{number}" for i, number in zip(pooled.owner, pooled.point_numbers, strict=True)]


def _in_ranges(rows: Sequence[int], names: Sequence[str]) -> str:
    runs = (list(run) for _, run in itertools.groupby(enumerate(rows), lambda pair: pair[1] - pair[0]))
    return ", ".join("–".join(dict.fromkeys((names[run[0][1]], names[run[-1][1]]))) for run in runs)


def _letters(index: int) -> str:
    """a to z, then aa and so on."""
    before, last = divmod(index, 26)
    return (_letters(before - 1) if before else "") + chr(ord("a") + last)


def flags_and_points(pooled: Group, columns: Sequence[GridColumn]) -> list[ReportSection]:
    names = point_names(pooled)
    if not names:
        return [ReportSection("Points", ["No point was recorded."])]
    rows_by_flag = defaultdict(list)
    for row, flags in enumerate(pooled.flags):
        for flag in flags.each:
            rows_by_flag[flag.text].append(row)
    marks = {flag: _letters(index) for index, flag in enumerate(rows_by_flag)}
    key = [
        GridColumn("Mark", "", list(marks.values()), "label"),
        GridColumn("Flag", "", list(marks), "text"),
        GridColumn("Count", "", [str(len(rows)) for rows in rows_by_flag.values()], "label"),
        GridColumn("Points", "", [_in_ranges(rows, names) for rows in rows_by_flag.values()], "text"),
    ]
    flagged: list[Block] = [
        Grid("Flags, and the points that carry them.", key) if marks else "No point is flagged."
    ]
    caption = "All points."
    if any(column.is_U for column in columns):
        caption += " Each U is a 95 % expanded uncertainty of the value to its left."
    if pooled.left_out:
        caption += f" In grey are the {pooled.left_out_in_words}."
    if len(pooled.sources) > 1:
        numbered = (f"{number} is {each.label}" for number, each in enumerate(pooled.sources, 1))
        caption += f" Before the dot in a point's number, {', '.join(numbered)}."
    table = [
        GridColumn("Point", "", names),
        *columns,
        GridColumn(
            "Flags", "", [" ".join(marks[flag.text] for flag in flags.each) for flags in pooled.flags], "text"
        ),
    ]
    filled = [column for column in table if any(column.cells)]
    return [
        ReportSection("Flags", flagged if "flags" in pooled.table else []),
        ReportSection("Points", [Grid(caption, filled, (~pooled.usable).tolist())]),
    ]


def representative_rows(values: np.ndarray, rows: np.ndarray) -> list[int]:
    """Of the rows given, those with the least, the median and the greatest value."""
    order = np.flatnonzero(rows)[np.argsort(values[rows], kind="stable")].tolist()
    return list(dict.fromkeys(order[:1] + order[len(order) // 2 :][:1] + order[-1:]))


def events_section(pooled: Group) -> ReportSection:
    blocks: list[Block] = []
    for points in pooled.sources:
        if not isinstance(run := points.origin, Run):
            continue
        others = itertools.count()
        listed = [
            event
            for event in run.events
            if event.kind in _VITAL_EVENTS
            or (event.kind not in _ROUTINE_EVENTS and next(others) < _MOST_OTHER_EVENTS)
        ]
        beyond = next(others) - _MOST_OTHER_EVENTS
        caption = f"The log of {points.label}, without its steps, set points, prompts, quenches and points"
        if beyond > 0:
            caption += f", and without {counted(beyond, 'later warning')} or the like"
        caption += f". The run file holds all {len(run.events):,} entries."
        columns = [
            GridColumn("Time", "h:min:s", [duration(event.time_s) for event in listed]),
            GridColumn("Kind", "", [event.kind for event in listed], "label"),
            GridColumn("Event", "", [event.text for event in listed], "text"),
        ]
        blocks.append(Grid(caption, columns))
    return ReportSection("Events", blocks)


def calibrations_section(pooled: Group) -> ReportSection:
    users: dict[CalibrationRow, list[str]] = defaultdict(list)
    for points in pooled.sources:
        for row in calibration_rows(points.calibrations):
            users[row].append(points.label)
    if not users:
        reduced_here = any(points.calibrations for points in pooled.sources)
        text = "None was applied. The sensors are taken as read, and U has no share for their calibration."
        return ReportSection("Calibrations", [text] if reduced_here else [])
    used_by = ["" if len(labels) == len(pooled.sources) else ", ".join(labels) for labels in users.values()]
    table = [
        GridColumn("File", "", [row.file for row in users], "text"),
        GridColumn("Kind", "", [row.kind for row in users], "label"),
        GridColumn("Made", "", [row.made for row in users], "label"),
        GridColumn("Due", "", [row.due for row in users], "label"),
        GridColumn("Reference", "", [row.reference for row in users], "text"),
        GridColumn("Remarks", "", [row.remarks for row in users], "text"),
        GridColumn("Used by", "", used_by, "text"),
    ]
    columns = [column for column in table if any(column.cells)]
    caption = "Calibrations in force. Where two cover the same sensor, the later in the list counts."
    return ReportSection("Calibrations", [Grid(caption, columns)])


def records_section(pooled: Group) -> ReportSection:
    facts = _merged(pooled, [provenance(each) for each in pooled.sources])
    return ReportSection("Software and records", [FactList({"Report made with": [software()], **facts})])
