"""Sees a test through, in the window or in the terminal, and reports how it ended."""

import sys
from pathlib import Path

from boilbench.cli.headless import exit_status, run_headless, say_if_unsafe
from boilbench.cli.printing import Format, print_table, say
from boilbench.cli.streams import abandon, forgiving_messages
from daq.engine.engine import Engine
from daq.engine.messages import Outcome
from daq.errors import USER_ERRORS, InputError
from daq.run import Run


def wants_window(headless: bool, screenshot: Path | None = None) -> bool:
    """Says what is missing if the window was wanted and cannot open."""
    if headless:
        return False
    from boilbench.cli.window import what_is_missing

    if not (missing := what_is_missing(screenshot=screenshot is not None)):
        return True
    if screenshot:
        raise InputError(f"No screenshot can be taken: {missing}")
    say(f"The window cannot open: {missing} Running headless instead.")
    return False


@forgiving_messages()
def conduct(
    engine: Engine, *, window: bool, events: bool, style: Format, screenshot: Path | None = None
) -> int:
    """Prints the points, unless `events` has standard output. Returns the exit status."""
    if window:
        from boilbench.cli.window import run_in_window

        outcome, signals = run_in_window(engine, events=events, screenshot=screenshot)
    else:
        outcome, signals = run_headless(engine, as_json=events)
    report_ending(engine, outcome)
    if outcome.points and not events and outcome.status != "failed":
        run = Run(engine.path)
        names = ["point", *run.processing.reducer.main_columns] if style is Format.table else run.points
        try:
            print_table({name: run.points[name] for name in names}, style)
            print(end="", flush=True)
        except BrokenPipeError:  # The exit status must still tell of a trip.
            abandon(sys.stdout)
    return exit_status(outcome, signals)


def report_ending(engine: Engine, outcome: Outcome) -> None:
    """Raises the error of a test that never began, and any error that is the program's own fault."""
    say_if_unsafe(outcome)
    if outcome.error and not (engine.started and isinstance(outcome.error, USER_ERRORS)):
        raise outcome.error
    say(f"Error: {outcome.message}" if outcome.status == "failed" else outcome.message)
    if engine.started:
        say(f"{engine.path} holds {outcome.scans} scans and {outcome.points} points.")
