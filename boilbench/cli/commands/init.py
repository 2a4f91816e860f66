"""boilbench init"""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.options import BenchName, BenchOption
from boilbench.cli.printing import say
from daq.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    bench: BenchOption = BenchName.pool,
    log: Annotated[
        Path | None,
        typer.Option("--from", metavar="LOG", help="Draft only a rig file, from this log's columns."),
    ] = None,
) -> None:
    """Write a commented rig.toml and plan.toml to start from."""
    from boilbench.benches.kit import kit
    from daq.files.new import write_new_files
    from daq.files.sections import PLACEHOLDER
    from daq.logs.draft import draft_rig

    rig = folder / "rig.toml"
    if log is None:
        write_new_files(folder, kit(bench).starter_files())
        say(f"Wrote {rig} and {folder / 'plan.toml'}. Put in your own bench, then run: boilbench check {rig}")
    elif bench is BenchName.pool:
        write_new_files(folder, {"rig.toml": draft_rig(log)})
        say(f'Wrote {rig}. Replace each "{PLACEHOLDER}" in it, then run: boilbench reduce {log} --rig {rig}')
    else:
        raise InputError("--from drafts a rig for a plate or a rod; it does not go with --bench tube.")
