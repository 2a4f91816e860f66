"""boilbench run"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from boilbench.cli import options
from boilbench.cli.printing import Format, FormatOption, print_table, say, warn
from boilbench.cli.tracing import TraceOption, traced
from boilbench.output.cells import columns_of
from daq.errors import InputError

if TYPE_CHECKING:
    from daq.config.setup import Setup


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    rig: Annotated[Path, typer.Argument(metavar="RIG", help="The rig file that describes the bench.")],
    plan: Annotated[Path, typer.Option("--plan", metavar="PLAN", help="The plan file.")],
    out: Annotated[Path | None, typer.Option(metavar="RUN.h5", help="The run file to make.")] = None,
    headless: options.HeadlessOption = False,
    events: options.EventsOption = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show and check the steps; touch no instrument.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on an unfinished run where it stopped.")
    ] = False,
    climb: Annotated[
        bool,
        typer.Option("--climb", help="With --resume: go back to the top of a descending test first."),
    ] = False,
    beyond_prediction: Annotated[
        bool,
        typer.Option(
            "--beyond-prediction",
            help="Run a plan that passes the predicted critical heat flux. The rig's limits still hold.",
        ),
    ] = False,
    operator: Annotated[str, typer.Option(metavar="NAME", help="Stored with the run.")] = "",
    notes: Annotated[str, typer.Option(metavar="TEXT", help="Stored with the run.")] = "",
    trace: TraceOption = None,
    style: FormatOption = Format.table,
) -> None:
    """Run a test on a bench.

    Exit status: 0 finished or stopped by the operator, 1 failed, 2 bad input, 3 interlock tripped,
    4 safe state not confirmed, 128 + N stopped by signal N.
    """
    from boilbench.benches.simulation import remote_operator
    from boilbench.cli.conduct import conduct, wants_window
    from boilbench.cli.headless import is_attended
    from daq.config.setup import load_setup
    from daq.engine.engine import Engine

    setup = load_setup(rig, plan, operator=operator, notes=notes)
    if dry_run:
        _dry_run(setup, style, beyond_prediction)
        return
    if out is None:
        raise InputError("Name the run file with --out RUN.h5.")
    if climb and not resume:
        raise InputError("--climb goes with --resume.")
    window = wants_window(headless)
    if trace and trace.resolve() == out.resolve():
        raise InputError("--trace and --out name the same file.")
    with traced(trace):
        engine = Engine(
            setup,
            out,
            resume=resume,
            attended=window or is_attended(),
            operator=remote_operator(setup.rig),
            beyond_prediction=beyond_prediction,
            climb=climb,
        )
        raise typer.Exit(conduct(engine, window=window, events=events, style=style))


def _dry_run(setup: "Setup", style: Format, beyond_prediction: bool) -> None:
    from daq.engine.preview import preview
    from daq.engine.wording import duration

    steps, doubts = preview(setup, beyond_prediction=beyond_prediction)
    print_table(columns_of(steps), style)
    say(f"{len(steps)} steps. Expected duration: {duration(steps[-1]['ends_after_s'])} (h:min:s).")
    for interlock in setup.rig.interlocks:
        limits = [f"{key} = {getattr(interlock, key):g}" for key in interlock.limits()]
        say(f"Interlock {interlock.name}: {', '.join([*interlock.channels, *limits])}")
    for doubt in doubts:
        warn(doubt)
