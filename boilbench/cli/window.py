"""The command line's ways into the dashboard. Qt is loaded only once a window is known to be possible."""

import threading
from collections.abc import Sequence
from pathlib import Path

from boilbench.cli.headless import (
    finish_printing,
    print_events,
    say_if_unsafe,
    say_what_was_left_on,
    stopping_on_signals,
)
from boilbench.cli.qt_probe import what_is_missing
from daq.engine.claims import left_on_before
from daq.engine.engine import Engine
from daq.engine.left_on import left_on
from daq.engine.messages import Outcome

__all__ = ["open_dashboard", "run_in_window", "what_is_missing"]


def run_in_window(engine: Engine, *, events: bool, screenshot: Path | None) -> tuple[Outcome, list[int]]:
    """Starts the engine and shows it. Returns its outcome, and the signals that stopped it.

    The finished window stays open for review, unless it was for a screenshot or nobody can see it.
    """
    from gui.application import is_unseen, opened_window, run_until, save_screenshot
    from gui.live import make_ready

    say_what_was_left_on(left_on_before(engine.wiring.drivers))
    test = make_ready(engine)
    printer = threading.Thread(target=print_events, args=(engine.watch(),), daemon=True) if events else None
    with (
        opened_window(remember=not screenshot) as window,
        stopping_on_signals(window) as signals,
    ):
        window.begin(test)
        if printer:
            printer.start()
        run_until(lambda: window.live.test is not test)
        stopped_by = list(signals)
        if engine.started and not signals and window.isVisible():
            if screenshot:
                save_screenshot(window, screenshot)
            elif not is_unseen():
                run_until(lambda: not window.isVisible() or (signals and not window.live.test))
        if printer:
            finish_printing(printer, signals)
    assert engine.outcome
    return engine.outcome, stopped_by


def open_dashboard(sources: Sequence[str], screenshot: Path | None = None) -> list[int]:
    """Returns when the window is closed, or the screenshot saved, with any signals that ended it."""
    from gui.application import opened_window, run_until, save_screenshot

    say_what_was_left_on(left_on())
    with (
        opened_window(remember=not screenshot) as window,
        stopping_on_signals(window) as signals,
    ):
        window.live.ended.connect(lambda outcome, _: say_if_unsafe(outcome))
        if sources:
            window.review.open(*sources)
        if screenshot:
            save_screenshot(window, screenshot)
        else:
            run_until(lambda: not window.isVisible() or (signals and not window.live.test))
    return signals
