"""boilbench init"""

from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.benches import commands_of
from boilbench.cli.options import DEFAULT_BENCH, BenchOption
from boilbench.cli.printing import say
from daq.benches import kind_of_kit


def register(app: typer.Typer) -> None:
    app.command()(init)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write the files into.")],
    bench: BenchOption = DEFAULT_BENCH,
    log: Annotated[
        Path | None,
        typer.Option("--from", metavar="LOG", help="Draft only a rig file, from this log's columns."),
    ] = None,
) -> None:
    """Write a commented rig.toml and plan.toml to start from."""
    from boilbench.benches.kit import kit
    from daq.config.rig import parse_rig
    from daq.files.new import write_new_files
    from daq.files.sections import PLACEHOLDER
    from daq.processing.junctions import unstated_junctions

    rig = folder / "rig.toml"
    if log is None:
        files = kit(bench).starter_files()
        write_new_files(folder, files)
        say(f"Wrote {rig} and {folder / 'plan.toml'}. Put in your own bench, then run: boilbench check {rig}")
        for doubt in unstated_junctions(parse_rig(files["rig.toml"], str(rig))):
            say(doubt)
    else:
        write_new_files(folder, {"rig.toml": commands_of(kind_of_kit(bench)).draft_rig(log)})
        say(f'Wrote {rig}. Replace each "{PLACEHOLDER}" in it, then run: boilbench reduce {log} --rig {rig}')
