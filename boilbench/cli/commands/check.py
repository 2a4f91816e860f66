"""boilbench check"""

from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from boilbench.cli.printing import Format, FormatOption, print_table, printable, say, warn
from boilbench.cli.tracing import TraceOption, traced
from boilbench.output.cells import columns_of


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file that describes the bench.")],
    trace: TraceOption = None,
    style: FormatOption = Format.table,
) -> None:
    """Validate a rig file, then find and read every instrument once.

    It switches nothing on, but it resets the scanner, so it is refused during a test.
    """
    from boilbench.cli.headless import say_what_was_left_on
    from daq.config.setup import load_rig
    from daq.engine.check import check_rig
    from daq.engine.claims import left_on_before
    from daq.engine.wiring import wire
    from daq.processing.reducer import reducer_type
    from drivers.clock import Clock

    file = load_rig(rig)
    if not file.rig.instruments and file.rig.plate:
        list(reducer_type(file.rig.bench).channels_needed(file.rig, file.source))
        say(f"{rig} is valid for reducing logs. It lists no instruments to check.")
        return
    say_what_was_left_on(left_on_before(wire(file, Clock()).drivers))
    with traced(trace):
        findings, doubts = check_rig(file)
    if style is Format.table:
        for instrument, group in groupby(findings, lambda finding: finding.instrument):
            own = list(group)
            verdict = "FAILED" if any(finding.problem for finding in own) else "ok"
            print(printable(f"{instrument}: {verdict}  {own[0].identity}"))
            for f in own:
                reading = f"{f.raw:.7g} {f.raw_unit}" + (
                    f"  =  {f.value:.6g} {f.unit}" if f.unit != f.raw_unit else ""
                )
                print(
                    printable(
                        f"    {f.channel:<28}{f.problem or reading}" if f.channel else f"    {f.problem}"
                    )
                )
    else:
        print_table(columns_of([asdict(finding) for finding in findings]), style)
    for doubt in doubts:
        warn(doubt)
    if file.rig.simulation:
        say("Note: this rig is simulated.")
    if failed := dict.fromkeys(finding.instrument for finding in findings if finding.problem):
        say(f"Not ready: {', '.join(failed)}.")
        raise typer.Exit(1)
