"""A test in the terminal: a progress bar or JSON lines, typed commands, and a safe stop on any signal."""

import contextlib
import json
import queue
import signal
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, Protocol, cast, get_args

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from boilbench.cli.printing import printable, say, warn
from boilbench.cli.streams import forgiving_messages, print_unbuffered
from boilbench.output.cells import plain
from daq.engine.attention import watch_test
from daq.engine.claims import left_on_before
from daq.engine.engine import Engine
from daq.engine.left_on import LeftOn
from daq.engine.messages import Action, Message, Outcome, Point, Request, Scan, State
from daq.engine.pipes import is_terminal, take_over
from daq.engine.wording import duration, state_in_words
from daq.files.sections import suggestion
from daq.runfile.layout import Event

_ROUTINE_EVENTS = {"point", "setpoint", "quench_end", "step", "unsafe", "end"}
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
#: After a signal, how long the reader of the JSON lines has to take the last of them.
_LAST_LINES_S = 2.0
COMMAND_HELP = (
    "Type a command and Enter: pause, resume, skip, repeat, point, quench, done, note TEXT, "
    "setpoint [INSTRUMENT] KELVIN_OR_VOLTS, exclude CHANNEL, include CHANNEL, safe, acknowledge, reset, "
    "climb, reject POINT REASON, restore POINT, stop."
)


def is_attended() -> bool:
    return sys.stdin is not None and is_terminal(sys.stdin)


class Stoppable(Protocol):
    """An engine, or a window that passes requests on to whichever test it shows."""

    def submit(self, request: Request) -> None: ...


@contextlib.contextmanager
def stopping_on_signals(engine: Stoppable) -> Iterator[list[int]]:
    """Yields the signals received. A second Ctrl-C cannot cut the making safe short."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        engine.submit(Request("stop", f"Stopped by {signal.Signals(number).name}."))

    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # Under nohup the hang-up stays ignored.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) is not signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def parse_request(line: str) -> Request:
    word, _, text = line.strip().partition(" ")
    if word.lower() not in get_args(Action):
        raise ValueError(f"Unknown command {word!r}. {suggestion(word, get_args(Action))}")
    action = cast(Action, word.lower())
    if action in ("reject", "restore"):
        number, _, reason = text.strip().partition(" ")
        if not number.isdecimal():
            raise ValueError("Give the point's number first, such as: reject 12 pump noise")
        return Request(action, reason.strip(), int(number))
    if action != "setpoint":
        return Request(action, text.strip())
    instrument, _, value = text.strip().rpartition(" ")
    try:
        return Request(action, instrument.strip(), float(value))
    except ValueError:
        raise ValueError("Give the set point as a number, such as: setpoint bath 290") from None


def _listen_for_commands(engine: Engine) -> None:
    try:
        source = sys.stdin.fileno()
        if is_attended():
            say(COMMAND_HELP)
        else:
            source = take_over(source)
    except (OSError, ValueError):
        return
    # The thread waits on a terminal for ever. If it kept the engine alive, and so the engine's fluid,
    # CoolProp would print a page about leaked objects at exit.
    typed_to = weakref.proxy(engine)
    threading.Thread(
        target=_take_typed_commands, args=(typed_to, source), name="commands", daemon=True
    ).start()


def _take_typed_commands(engine: Engine, source: int) -> None:
    # Unbuffered, because a thread blocked in sys.stdin would hold its lock while Python exits.
    with (
        contextlib.suppress(OSError, ValueError, ReferenceError),
        open(source, "rb", 0, closefd=False) as typed,
    ):
        for line in typed:
            try:
                if text := line.decode(sys.stdin.encoding, "replace").strip():
                    engine.submit(parse_request(text))
            except ValueError as error:
                say(str(error))


def _as_json(message: Message) -> dict[str, Any] | None:
    match message:
        case Scan(stored=True):
            return {"event": "scan", "count": message.count, "time_s": message.time_s}
        case Point():
            return {"event": "result", **message.results}
        case Event():
            return {"event": message.kind, "time_s": message.time_s, "text": message.text, **message.data}
    return None


def print_events(inbox: "queue.SimpleQueue[Message]") -> None:
    """JSON lines until the test ends. Give it a thread: its reader may stop reading."""
    heard = True
    while not isinstance(message := inbox.get(), Outcome):
        if heard and (record := _as_json(message)):
            try:
                print_unbuffered(json.dumps(plain(record)))
            except OSError:
                heard = False


def finish_printing(printer: threading.Thread, signals: list[int]) -> None:
    """Waits for the reader of the JSON lines, but not for long once a signal has come."""
    while printer.is_alive() and not signals:
        printer.join(0.2)
    printer.join(_LAST_LINES_S)


class _Display:
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        columns = (BarColumn(24), TextColumn("{task.description}", markup=False))
        self.bar = Progress(*columns, console=self._console, transient=True, redirect_stdout=False)
        self._task = self.bar.add_task("Connecting to the instruments", total=None)
        self._step = 0

    def show(self, message: Message) -> None:
        if isinstance(message, State):
            progress = message.progress
            text = (
                f"step {progress.step} of {progress.step_count}, {progress.label}: {state_in_words(message)}"
            )
            self.bar.update(
                self._task, description=text, completed=progress.step - 1, total=progress.step_count
            )
            if progress.step != self._step and not self._console.is_terminal:
                # A log file gets the bar once a step.
                done = 24 * (progress.step - 1) // progress.step_count
                self._console.print(f"[{'#' * done:-<24}] {text}")
            self._step = progress.step
        elif isinstance(message, Event) and not _is_routine(message):
            label = {"warning": "Warning: ", "by_hand": "ALARM: "}.get(message.kind, "")
            label = "ALARM: " if "alarm" in message.data else label
            self._console.print(printable(f"{duration(message.time_s)}  {label}{message.text}"))


def _is_routine(event: Event) -> bool:
    """The bar or the closing message tells of it, or nobody need know."""
    return event.kind in _ROUTINE_EVENTS or event.data.get("simulated", False)


def _ring() -> None:
    if sys.stderr.isatty():
        print("\a", end="", file=sys.stderr, flush=True)


def run_headless(
    engine: Engine, *, as_json: bool = False, typed_commands: bool = True
) -> tuple[Outcome, list[int]]:
    """Returns the outcome and the signals that stopped it."""
    inbox, display = engine.watch(), _Display()
    printer = threading.Thread(target=print_events, args=(engine.watch(),), daemon=True) if as_json else None
    # Reading the terminal from a background job would suspend the whole test.
    if hasattr(signal, "SIGTTIN"):
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with forgiving_messages(), stopping_on_signals(engine) as signals, display.bar:
        say_what_was_left_on(left_on_before(engine.wiring.drivers))
        if typed_commands and sys.stdin is not None:
            _listen_for_commands(engine)
        if printer:
            printer.start()
        attention = watch_test(engine, _ring, warn)
        engine.start()
        try:
            message = None
            while not isinstance(message, Outcome):
                # The time-out lets Windows deliver Ctrl-C.
                with contextlib.suppress(queue.Empty):
                    message = inbox.get(timeout=0.2)
                    display.show(message)
        finally:
            engine.submit(Request("stop", "Stopped: the terminal display failed."))
            engine.join()
        if printer:
            finish_printing(printer, signals)
        attention.join()
    return message, signals


def say_what_was_left_on(outputs: Iterable[LeftOn]) -> None:
    for output in outputs:
        say(printable(f"ALARM: {output.text} Then end this alarm with: boilbench left-on --switched-off"))


def say_if_unsafe(outcome: Outcome) -> None:
    if outcome.unsafe:
        say(f"ALARM: the safe state of {', '.join(outcome.unsafe)} is NOT confirmed. Switch off by hand.")


def exit_status(outcome: Outcome, signals: list[int]) -> int:
    if outcome.unsafe:
        return 4
    if outcome.status == "tripped":
        return 3
    if signals:
        return 128 + signals[0]
    return 1 if outcome.status == "failed" else 0
