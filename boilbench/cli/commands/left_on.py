"""boilbench left-on"""

from typing import Annotated

import typer

from boilbench.cli.printing import say


def register(app: typer.Typer) -> None:
    app.command("left-on")(show_left_on)


def show_left_on(
    switched_off: Annotated[
        bool,
        typer.Option(
            "--switched-off", help="You have switched them all off by hand: end the alarms and the guardian."
        ),
    ] = False,
) -> None:
    """List the baths and supplies that earlier tests could not confirm as safe.

    Exit status: 0 none, 4 some.
    """
    from boilbench.cli.headless import say_what_was_left_on
    from daq.engine.left_on import left_on

    outputs = left_on(None)
    if not outputs:
        say("No earlier test has left a bath or supply unconfirmed.")
    elif switched_off:
        for output in outputs:
            output.strike_out()
            say(f"{output.instrument} at {output.address}: taken as switched off by hand.")
    else:
        say_what_was_left_on(outputs)
        raise typer.Exit(4)
