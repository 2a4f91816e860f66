"""boilbench discover"""

import sys
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boilbench.cli.printing import Format, FormatOption, print_table, printable, say
from boilbench.output.cells import columns_of
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.engine.discovery import Answer
    from drivers.listing import Device


def register(app: typer.Typer) -> None:
    app.command()(discover)


def discover(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ADDRESS]...", help="Ask these who they are: COM3, cDAQ1, tcp://HOST:502, ..."
        ),
    ] = None,
    device_id: Annotated[
        int | None, typer.Option(help="The unit's address on a Modbus line or a chain.")
    ] = None,
    baud_rate: Annotated[int | None, typer.Option(help="Try only this serial speed.")] = None,
    parity: Annotated[str | None, typer.Option(metavar="none|even|odd", help="Try only this parity.")] = None,
    visa_backend: Annotated[
        str | None,
        typer.Option(metavar="LIBRARY", help="A vendor's VISA library, for GPIB: @ivi, or its path."),
    ] = None,
    style: FormatOption = Format.table,
) -> None:
    """List this computer's serial, USB, GPIB and NI devices, or ask addresses who they are.

    Only the devices that you pick are opened. It searches no network and changes no output. For each
    instrument that it knows, it prints the lines for the rig file.
    """
    from daq.engine import discovery

    known: dict[str, Any] = {"device_id": device_id, "baud_rate": baud_rate, "parity": parity}
    backends = dict.fromkeys(addresses or [], visa_backend)
    if not addresses:
        devices, notes = discovery.list_devices(visa_backend or "@ivi")
        _show(devices, notes, style)
        backends = {device.address: device.visa_backend or None for device in _picked(devices, style)}
    answers = []
    for address, backend in backends.items():
        say(printable(f"Asking {address} ..."))
        answers.append(discovery.ask(address, visa_backend=backend, **known))
    if answers:
        _report(answers, style)
    if any(answer.problem for answer in answers):
        raise typer.Exit(1)


def _show(devices: "list[Device]", notes: list[str], style: Format) -> None:
    columns = {name: [getattr(d, name) for d in devices] for name in ("kind", "address", "description")}
    if devices or style is not Format.table:
        print_table({"number": list(range(1, len(devices) + 1)), **columns}, style)
    else:
        say("No serial, USB, GPIB or NI device was found.")
    for note in notes:
        say(printable(note))
    say("Ask any address who it is, a LAN instrument's too: boilbench discover TCPIP::HOST::5025::SOCKET")


def _picked(devices: "list[Device]", style: Format) -> "list[Device]":
    from boilbench.cli.headless import is_attended

    if not (devices and style is Format.table and is_attended() and sys.stdout.isatty()):
        return []
    numbers = {str(number): device for number, device in enumerate(devices, 1)}
    typed = typer.prompt("Numbers of the devices to ask, or Enter for none", "", show_default=False, err=True)
    picks = typed.replace(",", " ").split()
    if wrong := [pick for pick in picks if pick not in numbers]:
        raise InputError(f"{wrong[0]} is not one of the numbers from 1 to {len(devices)}. Nothing was asked.")
    return [numbers[pick] for pick in picks]


def _report(answers: "list[Answer]", style: Format) -> None:
    from daq.engine.discovery import rig_lines
    from drivers.registry import driver_class

    roles: Counter[str] = Counter()
    rows = []
    for answer in answers:
        role = driver_class(answer.model).role if answer.model else ""
        roles[role] += 1
        lines = rig_lines(answer, f"{role}{roles[role]}" if roles[role] > 1 else role)
        fields = {name: getattr(answer, name) for name in ("address", "identity", "model", "problem")}
        rows.append(fields | {"rig_lines": lines})
        if answer.problem:
            say(printable(f"{answer.address}: {answer.problem}"))
        elif not lines:
            say(printable(f"{answer.address} is {answer.identity}, which has no driver yet."))
        elif style is Format.table:
            print(lines)
    if style is not Format.table:
        print_table(columns_of(rows), style)
