"""The sheets of a workbook that are for reading: results, fits, comparisons and records."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.points import Points
from boilbench.output.cells import columns_of, plain
from boilbench.output.export.workbooks import SmallSheet
from boilbench.output.provenance import calibration_rows, conditions, provenance
from daq.config.setup import software
from daq.processing.logs import LogReduction
from daq.run import Run
from reduction.quantities import Use, quantities_for
from reduction.readable import name_and_unit
from reduction.table import Table

FORMAT_VERSION = 1


def readable(column: str) -> str:
    """Such as Residual standard deviation (K), for residual_sd_K."""
    name, unit = name_and_unit(column)
    return f"{name} ({unit})" if unit else name


def results_sheet(bench: str, table: Table, reasons: Sequence[str]) -> SmallSheet:
    """The main columns of an exported table of points, headed and scaled as in a report."""
    columns = {
        readable(name): (table[name], "") for name in ("group", "source", "date", "point") if name in table
    }
    for quantity in quantities_for(bench, Use.REPORT):
        decimals = quantity.decimals if quantity.report_decimals is None else quantity.report_decimals
        form = f"0.{'0' * decimals}".rstrip(".")
        named: Table = {quantity.axis_label: quantity.of(table)}
        if quantity.lists_U:
            named[f"U of {quantity.axis_label[:1].lower()}{quantity.axis_label[1:]}"] = quantity.U_of(table)
        columns |= {heading: (values, form) for heading, values in named.items() if np.isfinite(values).any()}
    columns["Left out of the fit"] = np.array(reasons), ""
    if "flags" in table:
        columns["Flags"] = table["flags"], ""
    is_text = [values.dtype.kind in "OU" for values, _ in columns.values()]
    return SmallSheet(
        "Results",
        list(columns),
        zip(
            *(
                [str(cell) or None for cell in values] if text else values.tolist()
                for (values, _), text in zip(columns.values(), is_text, strict=True)
            ),
            strict=True,
        ),
        [
            70 if heading == "Flags" else 26 if text else 14
            for heading, text in zip(columns, is_text, strict=True)
        ],
        [form for _, form in columns.values()],
        is_shown=True,
    )


def summary_sheet(title: str, rows: Sequence[Mapping[str, Any]], notes: Sequence[str]) -> SmallSheet:
    """Each row becomes a column, since there are few of them and they have many values."""
    lines = [[readable(name), *plain(values)] for name, values in columns_of(rows).items()]
    lines += [["Note", note] for note in notes]
    return SmallSheet(title, lines[0], lines[1:], [40, *[44] * max(len(rows), 1)])


def columns_sheet(names: Sequence[str]) -> SmallSheet:
    return SmallSheet("Columns", ("Heading", "Meaning"), [(name, readable(name)) for name in names], (40, 50))


def records_sheet(sources: Sequence[Points]) -> SmallSheet:
    return SmallSheet("Records", ("about", "item", "value"), _records(sources), (28, 26, 110))


def _records(sources: Sequence[Points]) -> Iterator[tuple[str, str, str]]:
    yield "this file", "Software", software()
    yield "this file", "Exported", datetime.now().astimezone().isoformat(" ", "seconds")
    yield "this file", "format_version", str(FORMAT_VERSION)
    yield (
        "this file",
        "Reading it",
        "Headings end in their unit. U is a 95 % expanded uncertainty. Empty is unknown.",
    )
    for points in sources:
        origin = points.origin
        facts = conditions(points) | {"Simulated": "yes" if points.simulated else "no"} | provenance(points)
        calibrations = [
            ("Calibration", ", ".join(f"{name} {text}" for name, text in row._asdict().items() if text))
            for row in calibration_rows(points.calibrations)
        ]
        texts = {"Rig file": origin.rig, "Plan file": origin.plan} if isinstance(origin, Run) else {}
        if isinstance(origin, Run | LogReduction) and origin.recipe.rig:
            texts["Rig file of the recipe"] = origin.recipe.rig.text
        cautions = [("Caution", caution) for caution in Group([points]).cautions()]
        # A line to a row: a cell shows only so many lines.
        lines = [(name, line) for name, text in texts.items() for line in text.splitlines() if line.strip()]
        for item, value in itertools.chain(facts.items(), cautions, calibrations, lines):
            yield points.label, item, value
