"""Each bench's part of the commands, in a module named after the bench.

The help pages load them all, so they import heavy libraries inside their functions.
"""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from boilbench.cli.printing import Format
from daq.benches import BENCHES, bench_part


class BenchCommands(Protocol):
    #: For the help pages: what `fit` and `compare` give, and what `--range` limits.
    FIT_HELP: str
    COMPARE_HELP: str
    RANGE_HELP: str
    #: For the help pages: the names that `--model` and `--figure` take.
    MODELS: Sequence[str]
    FIGURES: Sequence[str]
    #: The figures that `--plot` saves.
    FIT_FIGURE: str
    COMPARISON_FIGURE: str
    #: Its own options of `demo` and `sim`: a field of `Choice`, and its annotation for Typer.
    SIMULATOR_OPTIONS: Mapping[str, Any]

    def check_fit(self, study: Any) -> None:
        """Refuse the options of `fit` that mean nothing on this bench."""

    def print_fit(self, summary: dict[str, Any], style: Format) -> None:
        """As a table or as CSV."""

    def print_comparison(self, study: Any, style: Format) -> None: ...

    def has_dataset(self, name: str) -> bool: ...

    def print_dataset(self, name: str, style: Format) -> None: ...

    def list_datasets(self, style: Format) -> None: ...

    def draft_rig(self, log: Path) -> str:
        """A rig file's text for another logger's file, or an InputError."""


def commands_of(bench: str) -> BenchCommands:
    return bench_part(__name__, bench)


def for_each_bench(words: Callable[[BenchCommands], str]) -> str:
    """A sentence of help for each bench."""
    return " ".join(f"{bench.capitalize()}: {words(commands_of(bench))}." for bench in BENCHES)


def with_simulator_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command every bench's own options, which it receives as keywords."""
    signature = inspect.signature(command)
    shared = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    own = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for bench in BENCHES
        for name, annotation in commands_of(bench).SIMULATOR_OPTIONS.items()
    ]
    extended = functools.wraps(command)(lambda **given: command(**given))
    extended.__signature__ = signature.replace(parameters=[*shared, *own])  # type: ignore[attr-defined]
    return extended
