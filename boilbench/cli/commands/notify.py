"""boilbench notify"""

import sys
from typing import Annotated

import typer

from boilbench.cli.printing import Format, FormatOption, print_table, say

notify = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Have alarms and the end of a test sent to a phone or mailbox.",
)


def register(app: typer.Typer) -> None:
    app.add_typer(notify, name="notify")


@notify.command("add")
def add_command(
    address: Annotated[
        str | None,
        typer.Argument(
            metavar="[ADDRESS]",
            help="Leave it out to be asked, so that it stays out of your shell's history.",
        ),
    ] = None,
) -> None:
    """Add an Apprise address, such as ntfys://TOPIC or mailtos://USER:PASSWORD@SERVER."""
    from daq.notifying.settings import add_address, settings_path

    if address is None:
        address = (
            typer.prompt("Address", hide_input=True, err=True) if sys.stdin.isatty() else sys.stdin.readline()
        )
    add_address(address or "")
    say(f"Added to {settings_path()}. Try it with: boilbench notify test")


@notify.command("list")
def list_command(style: FormatOption = Format.table) -> None:
    """List the addresses, without their secrets."""
    from daq.notifying.settings import read_settings, service_of

    if not (addresses := read_settings().addresses):
        say("Notifications are off. Turn them on with: boilbench notify add")
    print_table(
        {"number": list(range(1, len(addresses) + 1)), "service": list(map(service_of, addresses))}, style
    )


@notify.command("remove")
def remove_command(number: Annotated[int, typer.Argument(metavar="NUMBER", help="As in the list.")]) -> None:
    """Remove an address."""
    from daq.notifying.settings import remove_address

    remove_address(number)
    say(f"Address {number} is removed.")


@notify.command("test")
def test_command() -> None:
    """Send a trial notification to every address. The exit status is 1 if one did not take it."""
    from daq.notifying.sending import try_addresses

    outcomes = try_addresses()
    for _, words in outcomes:
        say(words)
    if not all(taken for taken, _ in outcomes):
        raise typer.Exit(1)
