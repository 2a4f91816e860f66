"""`boilbench fluids`: McLinden's choice of a fluid for a two-phase heat-transport loop."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.commands.predict import PlotOption, present
from boilbench.cli.printing import Format, FormatOption

group = typer.Typer(no_args_is_help=True, help="Choose the working fluid of a two-phase heat-transport loop.")


class System(StrEnum):
    pumped = "pumped"
    capillary = "capillary"


Names = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FLUID]...", help="Take just these, even if they fail the screening.", show_default=False
    ),
]
SystemOption = Annotated[System, typer.Option(case_sensitive=False, help="What drives the flow.")]
LoopOption = Annotated[
    Path | None, typer.Option(help="A file of changes to the loop; see `fluids template`.")
]
TableOption = Annotated[Path | None, typer.Option(help="A table of your own fluids, to add to CoolProp's.")]


@group.command()
def screen(
    names: Names = None,
    loop: LoopOption = None,
    table: TableOption = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Which fluids suit the loop, and why the others do not."""
    from boilbench.predict.selection import FluidSelection

    present(lambda: FluidSelection(names or [], loop_file=loop, table=table).screen(), style, plot)


@group.command()
def rank(
    names: Names = None,
    system: SystemOption = System.pumped,
    loop: LoopOption = None,
    table: TableOption = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """Rank the fluids by the loop's weight, lightest first."""
    from boilbench.predict.selection import FluidSelection

    present(lambda: FluidSelection(names or [], system.value, loop, table).rank(), style, plot)


@group.command()
def sensitivity(
    names: Names = None,
    loop: LoopOption = None,
    table: TableOption = None,
    style: FormatOption = Format.table,
    plot: PlotOption = None,
) -> None:
    """How nine parameters change the pumped loop's weight."""
    from boilbench.predict.selection import FluidSelection

    present(lambda: FluidSelection(names or [], loop_file=loop, table=table).sensitivity(), style, plot)


@group.command()
def template(system: SystemOption = System.pumped) -> None:
    """Print the reference loop, to save and edit for --loop."""
    from boilbench.predict.loop_file import loop_template

    print(loop_template(system.value))


def register(app: typer.Typer) -> None:
    app.add_typer(group, name="fluids")
