"""boilbench demo"""

from pathlib import Path
from typing import Annotated, Any

import typer

from boilbench.cli import options
from boilbench.cli.benches import with_simulator_options
from boilbench.cli.printing import Format, FormatOption, say
from daq.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(with_simulator_options(demo))


def demo(
    bench: options.BenchOption = options.DEFAULT_BENCH,
    dataset: options.DatasetOption = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Make each published row the truth in turn.")
    ] = False,
    headless: options.HeadlessOption = False,
    speed: Annotated[
        str | None,
        typer.Option(metavar="N|max", help="Times real time. By default it takes a minute or two."),
    ] = None,
    seed: options.SeedOption = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN.h5", help="By default demo-DATE-TIME.h5, here.")
    ] = None,
    events: options.EventsOption = False,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Save the finished window and exit.")
    ] = None,
    style: FormatOption = Format.table,
    **bench_options: Any,
) -> None:
    """Run a whole test on the simulated bench."""
    from boilbench.benches.kit import Choice
    from boilbench.benches.simulation import demo_engine, new_demo_path, parse_speed
    from boilbench.cli.conduct import conduct, wants_window
    from boilbench.cli.headless import is_attended
    from daq.files.new import check_new_path

    if screenshot and headless:
        raise InputError("--screenshot needs the window, so it does not go with --headless.")
    pace, path = parse_speed(speed), out or new_demo_path()
    for new in filter(None, (path, screenshot)):
        check_new_path(new)
    window = wants_window(headless, screenshot)
    say(
        "Simulated bench: no instrument is real, and its unpublished parts and sensor errors are assumptions."
    )
    with demo_engine(
        Choice(bench, dataset, replay, seed, **bench_options),
        path,
        pace,
        attended=window or is_attended(),
    ) as engine:
        status = conduct(engine, window=window, events=events, style=style, screenshot=screenshot)
    if status == 0 and engine.started and not (window or events):
        from boilbench.cli.demo_ending import closing_words
        from daq.run import Run

        say(closing_words(Run(path), bench))
    raise typer.Exit(status)
