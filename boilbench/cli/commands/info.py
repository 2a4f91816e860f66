"""boilbench info and boilbench recover"""

from pathlib import Path
from typing import Annotated, Any

import typer

from boilbench.cli.printing import Format, FormatOption, print_json, print_table, say
from boilbench.output.cells import columns_of
from daq.errors import InputError

RunArgument = Annotated[Path, typer.Argument(metavar="RUN.h5", help="The run file.")]


def register(app: typer.Typer) -> None:
    app.command()(info)
    app.command()(recover)


def info(
    path: RunArgument,
    events: Annotated[bool, typer.Option("--events", help="List the whole event log.")] = False,
    show: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print the stored rig, plan, or a calibration file.")
    ] = None,
    style: FormatOption = Format.table,
) -> None:
    """Summarise a run, and check it for damage."""
    from boilbench.analysis.summary import summary_of
    from daq.files.sections import suggestion
    from daq.run import Run

    run = Run(path)
    run.check()
    if show:
        texts = {**run.calibrations, "rig": run.rig, "plan": run.plan}
        if show not in texts:
            raise InputError(f"{path}: it holds no {show!r}. {suggestion(show, texts)}")
        print(texts[show], end="")
    elif events:
        rows = [{"time_s": e.time_s, "scan": e.scan, "kind": e.kind, "text": e.text} for e in run.events]
        print_table(columns_of(rows), style)
    elif style is Format.json:
        print_json(summary_of(run))
    else:
        rows = [
            {"item": item, "value": line} for item, value in summary_of(run).items() for line in _lines(value)
        ]
        print_table(columns_of(rows), style)


def _lines(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}: {item}" for key, item in value.items()]
    if isinstance(value, bool):
        return ["yes" if value else "no"]
    if isinstance(value, list):
        return value
    return [] if value == "" else [str(value)]


def recover(path: RunArgument) -> None:
    """Make a killed or damaged run readable by any HDF5 program, saving every row that is intact."""
    from daq.run import Run
    from daq.runfile import building

    needed, original = building.recover(path)
    outcome = "recovered" if needed else "nothing to recover"
    run = Run(path)
    run.check()
    if original:
        say(
            f"HDF5 could not read all of it, so check its saved analyses. The old file is kept as {original}."
        )
    say(f"{path}: {outcome}. It holds {run.scan_count} scans, and its status is {run.status}.")
