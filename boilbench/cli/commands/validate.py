"""boilbench validate"""

from dataclasses import asdict
from typing import Annotated

import typer

from boilbench.cli.printing import Format, FormatOption, print_table, say
from boilbench.output.cells import columns_of
from daq.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(validate)


def validate(
    topic: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this part. Repeatable.")
    ] = None,
    style: FormatOption = Format.table,
) -> None:
    """Set our results beside the published ones. It takes a few minutes."""
    from boilbench.validation.page import TOPICS, page, sections_of

    if unknown := set(topic or ()) - set(TOPICS):
        raise InputError(f"--topic {min(unknown)}: choose from {', '.join(TOPICS)}.")
    sections = []
    for name in topic or TOPICS:
        say(f"Computing: {name}")
        for section in sections_of(name):
            _ = section.checks
            sections.append(section)
    if style is Format.table:
        print("\n".join(page(sections)).rstrip())
    else:
        rows = [
            {"section": section.title, **asdict(check)} for section in sections for check in section.checks
        ]
        print_table(columns_of(rows), style)
