"""Keeps the files of a pattern after --baseline from being taken for the other side of a comparison."""

from collections.abc import Sequence
from itertools import takewhile

from boilbench.cli.printing import warn

_OPTION = "--baseline"


def with_patterns_kept(arguments: Sequence[str]) -> list[str]:
    """On Windows the parser expands a pattern that stands alone, even a quoted one."""
    kept: list[str] = []
    for argument in arguments:
        if kept[-1:] == [_OPTION] and any(mark in argument for mark in "*?"):
            kept[-1] += f"={argument}"
        else:
            kept.append(argument)
    return kept


def warn_of_spilt_files(arguments: Sequence[str]) -> None:
    """A shell has expanded the pattern already. Sources that all come after the option are meant so."""
    if len(arguments) < 2 or arguments[1].startswith("-"):
        return
    for index in (index for index, argument in enumerate(arguments) if argument == _OPTION):
        if spilt := list(takewhile(lambda each: not each.startswith("-"), arguments[index + 2 :])):
            warn(
                f"{_OPTION} takes one file, so {', '.join(spilt)} went among the sources, and not the "
                f'baseline. For several, repeat the option or put a pattern in quotes: {_OPTION} "day*.csv".'
            )
