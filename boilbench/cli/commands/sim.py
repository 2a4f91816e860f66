"""boilbench sim and boilbench fault"""

import contextlib
import signal
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from boilbench.cli import options
from boilbench.cli.benches import with_simulator_options
from boilbench.cli.printing import Format, FormatOption, print_table, say
from boilbench.output.cells import columns_of
from daq.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(with_simulator_options(sim))
    app.command()(fault)


def sim(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the rig, plan and calibrations.")],
    bench: options.BenchOption = options.DEFAULT_BENCH,
    dataset: options.DatasetOption = None,
    speed: Annotated[
        float, typer.Option(min=0.01, max=1000, help="How many times faster than real time.")
    ] = 1.0,
    seed: options.SeedOption = 0,
    **bench_options: Any,
) -> None:
    """Serve a simulated bench's instruments on this computer until stopped."""
    from boilbench.benches.kit import Choice, kit
    from daq.files.new import check_new_files, write_new_files
    from drivers.clock import Clock
    from sim.control import ControlServer

    check_new_files(out, ["rig.toml", "plan.toml"])
    choice, parts, timed = (
        Choice(bench, dataset, False, seed, **bench_options),
        kit(bench),
        speed == 1,
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        parts.make_bench(choice, Clock(speed).now, timed=timed) as served,
        ControlServer(served) as server,
    ):
        table = f"[simulation]\nspeed = {speed}\ncontrol_port = {server.port}"
        write_new_files(out, parts.simulated_files(choice, served, table, timed=timed))
        for name, emulator in served.emulators.items():
            say(f"{name:<18}{emulator.address}")
        say(f"Listening until Ctrl-C. In another terminal, try: boilbench check {out / 'rig.toml'}")
        while True:
            time.sleep(0.2)


def fault(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="As written by boilbench sim.")],
    instrument: Annotated[
        str | None,
        typer.Argument(metavar="[INSTRUMENT]", help="The instrument, by its name in the rig file."),
    ] = None,
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[FAULT]",
            help="Of an instrument, such as silent, drop, overload or panel_setpoint. Of its sensors: "
            "out_of_well, reversed, swapped, frozen, drifting, melted_ice_point or unpowered.",
        ),
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME|INPUT", help="The sensor. Without it, frozen takes them all.")
    ] = None,
    other: Annotated[
        str | None, typer.Option(metavar="NAME|INPUT", help="For swapped: the second sensor.")
    ] = None,
    value: Annotated[
        float | None,
        typer.Option(
            help="For panel_setpoint, K or V. For drifting, K or percent a minute (0.1). For "
            "melted_ice_point, K (4). For out_of_well, the share of the way out (1)."
        ),
    ] = None,
    delay: Annotated[float | None, typer.Option(help="Seconds, for late_reply.")] = None,
    clear: Annotated[
        bool, typer.Option("--clear", help="Remove the faults of one instrument, or of all.")
    ] = False,
    style: FormatOption = Format.table,
) -> None:
    """Make an instrument or a sensor of `boilbench sim` misbehave, and show the state of them all."""
    from daq.config.setup import load_rig
    from sim.control import ControlError, request

    described = load_rig(rig).rig
    simulation = described.simulation
    if simulation is None or simulation.control_port is None:
        raise InputError(
            f"{rig}: it was not written by boilbench sim. Faults are for simulated instruments only."
        )
    given: dict[str, Any] = {"instrument": instrument, "value": value, "delay_s": delay}
    inputs = {known: each.input for known, each in described.channels.items() if each.input.isdecimal()}
    given |= {key: inputs.get(text, text) for key, text in (("channel", channel), ("other", other)) if text}
    command = "clear" if clear else "inject" if instrument else "state"
    if command == "inject":
        given["fault"] = name or ""
    try:
        state = request(simulation.control_port, command, **{k: v for k, v in given.items() if v is not None})
    except ControlError as error:
        raise InputError(f"{rig}: {error}") from None
    rows = [
        {"instrument": part, "item": item, "value": str(setting)}
        for part, items in state["instruments"].items()
        for item, setting in items.items()
    ]
    print_table(columns_of(rows), style)
