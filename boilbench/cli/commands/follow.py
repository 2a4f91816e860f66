"""boilbench follow"""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli import options
from boilbench.cli.printing import Format, FormatOption, print_blocks, say


def register(app: typer.Typer) -> None:
    app.command()(follow)


def follow(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A file that another logger is writing.")],
    rig: options.RigOption = None,
    calibration: options.CalibrationOption = None,
    exclude: options.ExcludeOption = None,
    every: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.01, max=3600, help="How often to look at the log.")
    ] = 2.0,
    until_idle: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", min=0, help="Stop once the log has not grown for this long."),
    ] = None,
    style: FormatOption = Format.table,
) -> None:
    """Watch a growing log: its steadiness, and each point as its plateau ends. It controls nothing.

    Stop it with Ctrl-C. The logger and the bench carry on.
    """
    from boilbench.analysis.following import CONTROLS_NOTHING
    from boilbench.cli.following import TerminalFollower

    follower = TerminalFollower(log, options.recipe_from(rig, calibration, exclude))
    say(CONTROLS_NOTHING)
    print_blocks(follower.points(every, until_idle), style)
