"""Typer names a value by its Python type, as in `--seed <int range>`. Here it is named in plain words."""

import re
from collections.abc import Callable
from typing import Any

from typer.core import TyperGroup

_WORDS = {"int": "N", "float": "NUMBER", "str": "TEXT", "path": "FILE", "file": "FILE", "directory": "FOLDER"}
_RANGE = re.compile(r"(?:([-+.\de]+)<=)?\bx([<>])=([-+.\de]+)(?=[;\]])")
HelpRecord = Callable[[Any], tuple[str, str] | None]


class PlainlyHelped(TyperGroup):
    """The root of the commands. It rewords the help of every one below it."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        _reword(self)


def _reword(command: Any) -> None:
    for parameter in command.params:
        is_option = parameter.param_type_name == "option"
        parameter.get_help_record = _in_plain_words(parameter.get_help_record, is_option)
        if not is_option:
            parameter.metavar = parameter.metavar or _usual_name(parameter)
            parameter.get_usage_pieces = lambda _, name=parameter.metavar: [name]
    for each in getattr(command, "commands", {}).values():
        _reword(each)


def _usual_name(argument: Any) -> str:
    name = argument.name.upper() + ("" if argument.nargs == 1 else "...")
    return name if argument.required else f"[{name}]"


def _in_plain_words(record_of: HelpRecord, is_option: bool) -> HelpRecord:
    def value(match: re.Match[str]) -> str:
        kind = re.sub(r"^list\[(.*)\]$", r"\1", match[1]).removesuffix(" range")
        words = [_WORDS.get(part.lower()) for part in kind.split(",")]
        if not all(words):
            return f" {kind}"  # The choices themselves.
        return f" {' '.join(filter(None, words))}" if is_option else ""

    def record(context: Any) -> tuple[str, str] | None:
        if (found := record_of(context)) is None:
            return None
        return re.sub(r" <([^<>]+)>(\.\.\.)?", value, found[0]), _RANGE.sub(_range_in_words, found[1])

    return record


def _range_in_words(match: re.Match[str]) -> str:
    least, sign, limit = match.groups()
    if least:
        return f"{least} to {limit}"
    return f"at least {limit}" if sign == ">" else f"at most {limit}"
