"""Options that fit, compare, report and export share."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.benches import for_each_bench
from boilbench.cli.printing import printable, say


class FormName(StrEnum):
    linear = "linear"
    logarithmic = "logarithmic"


SOURCES = "Runs, RUN.h5#ANALYSIS, logs (with --rig), point tables or dataset names. Or one study file."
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
By = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="A curve of its own for each value in this column.")
]
Groups = Annotated[
    list[str] | None,
    typer.Option("--group", metavar="LABEL", help="Only this group of a study file. Repeatable."),
]
BaselineWhere = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=VALUE", help="Picks the baseline's points, in place of --where. Repeatable."
    ),
]
Label = Annotated[str, typer.Option(metavar="TEXT", help="What to call the points, in place of their files.")]
BaselineLabel = Annotated[str, typer.Option(metavar="TEXT", help="What to call the baseline.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save a plot: .png, .svg or .pdf.")]


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {printable(note)}")


def under_headings(labels: Iterable[str]) -> Iterator[str]:
    """Prints each label as a heading, before the caller prints what comes under it."""
    for index, label in enumerate(labels):
        if index:
            print("\n")
        print(printable(label), "=" * min(len(label), 100), sep="\n")
        yield label
