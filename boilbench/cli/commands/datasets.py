"""`boilbench datasets`."""

from typing import Annotated

import typer

from boilbench.cli.benches import commands_of
from boilbench.cli.printing import Format, FormatOption
from daq.benches import BENCHES


def datasets(
    name: Annotated[str | None, typer.Argument(help="Print this dataset's rows.", show_default=False)] = None,
    style: FormatOption = Format.table,
) -> None:
    """List the published datasets with their sources and limits, or print one."""
    benches = [commands_of(bench) for bench in BENCHES]
    if name is None:
        for bench in benches:
            bench.list_datasets(style)
    else:
        # The first bench refuses a name that none has, and suggests another.
        next((bench for bench in benches if bench.has_dataset(name)), benches[0]).print_dataset(name, style)


def register(app: typer.Typer) -> None:
    app.command()(datasets)
