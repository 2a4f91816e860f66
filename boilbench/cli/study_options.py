"""Options that fit, compare, report and export share."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.benches import for_each_bench
from boilbench.cli.printing import printable, say


class FormName(StrEnum):
    linear = "linear"
    logarithmic = "logarithmic"


SOURCES = "Runs, RUN.h5#ANALYSIS, logs (with --rig), point tables or dataset names."
Sources = Annotated[list[str], typer.Argument(metavar="FILE...", help=SOURCES)]
Split = Annotated[
    str | None,
    typer.Option(
        metavar="K|auto|none",
        help="The superheat at which a second cubic starts. By default a dataset's published one, else auto.",
    ),
]
Baseline = Annotated[
    list[str] | None, typer.Option(metavar="SOURCE", help="A file or dataset to compare with. Repeatable.")
]
Models = Annotated[
    list[str] | None,
    typer.Option(
        "--model",
        metavar="NAME",
        help=f"A model to lay over. {for_each_bench(lambda bench: ', '.join(bench.MODELS))} Repeatable.",
    ),
]
Range = Annotated[
    tuple[float, float] | None,
    typer.Option(
        "--range",
        metavar="LO HI",
        help=f"Compare only here. {for_each_bench(lambda bench: bench.RANGE_HELP)}",
    ),
]
Form = Annotated[FormName, typer.Option(case_sensitive=False, help="Of the design equations, if any.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a plot: .png, .svg or .pdf.")]


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {printable(note)}")
