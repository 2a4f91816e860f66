"""The reference pages of commands, keys and Python names, read from the code that they describe."""

import inspect
import json
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from typing import Any

import typer
from pydantic import BaseModel

import boilbench
from authoring import DOCS
from boilbench.cli.app import build_app
from daq.config.plan import Plan
from daq.config.rig import Rig
from daq.editing.keys import Key, Shape, keys_of, purpose_of

_MADE = "<!-- Made by `python -m authoring references`. Change the code, not this page. -->"
_PACKAGES = ("boilbench", "calibration", "daq", "reduction")


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _page(*parts: str) -> str:
    return "\n\n".join(part for part in (_MADE, *parts) if part) + "\n"


def _paragraphs(text: str | None) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in inspect.cleandoc(text or "").split("\n\n")]


def _commands(group: Any, name: str) -> Iterator[tuple[str, Any]]:
    for word, command in group.commands.items():
        if command.hidden:
            continue
        yield f"{name} {word}", command
        if hasattr(command, "commands"):
            yield from _commands(command, f"{name} {word}")


def _parameter_row(parameter: Any, command: Any) -> tuple[str, str, str]:
    as_typed, _ = parameter.get_help_record(typer.Context(command))
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    if parameter.required:
        default = "required"
    is_unset = default is None or default is False or default in ("", (), [])
    return f"`{as_typed}`", "" if is_unset else str(default), parameter.help or ""


def commands() -> str:
    found = dict(_commands(typer.main.get_command(build_app()), "boilbench"))
    index = [
        (f"[`{name.split()[1]}`](#{name.replace(' ', '-')})", _paragraphs(command.help)[0])
        for name, command in found.items()
        if len(name.split()) == 2
    ]
    parts = [
        "# Commands",
        "`boilbench COMMAND --help` prints the same in a terminal. In a clone, `python start.py` stands for "
        "`boilbench`. Bad input ends any command with one message and exit status 2. An unforeseen fault "
        "ends it with status 1, and one line that names a file of details to send with your report of it.",
        _table(("Command", "What it does"), index),
    ]
    for name, command in found.items():
        parts += [f"{'#' * len(name.split())} {name}", *_paragraphs(command.help)]
        if rows := [_parameter_row(each, command) for each in command.params if not each.hidden]:
            parts.append(_table(("Argument or option", "Default", "Meaning"), rows))
    return _page(*parts)


def _heading(path: str, shape: Shape) -> str:
    if shape is Shape.TABLES:
        return f"[[{path}]]"
    return f"[{path}.NAME]" if shape is Shape.NAMED_TABLES else f"[{path}]"


def _key_row(key: Key) -> tuple[str, str, str]:
    if key.required:
        default = "required"
    elif key.model or key.default in (None, "", [], {}):
        default = ""
    else:
        default = f"`{json.dumps(key.default)}`"
    hint = key.hint
    if len(key.choices) > 1:
        *others, last = (f"`{json.dumps(choice)}`" for choice in key.choices)
        hint += f" It is {', '.join(others)} or {last}."
    return f"`{key.name}`", default, hint


def _tables(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    keys = keys_of(model).values()
    yield purpose_of(model).replace("|", "\\|")
    yield _table(("Key", "Default", "Meaning"), map(_key_row, keys))
    for key in keys:
        if key.model:
            yield f"{'###' if prefix else '##'} `{_heading(prefix + key.name, key.shape)}`"
            yield from _tables(key.model, f"{prefix}{key.name}.")


def _keys(kind: str, model: type[BaseModel]) -> str:
    return _page(
        f"# Keys of a {kind} file",
        "[Rig and plan files](rig-and-plan.md) explains how these files are written. A key that is marked "
        "as required must be there whenever its table is. Any other may be left out.",
        *_tables(model),
    )


class _Shown(str):
    def __repr__(self) -> str:
        return str(self)


def _call(name: str, thing: Callable[..., Any]) -> str:
    """Its signature as one would type it, without annotations."""
    parameters = []
    for each in inspect.signature(thing).parameters.values():
        default = each.default
        if not (default is each.empty or isinstance(default, str | float | int | tuple | None)):
            default = _Shown("...")
        if each.name != "self" and not each.name.startswith("_"):
            parameters.append(each.replace(annotation=each.empty, default=default))
    return f"{name}{inspect.Signature(parameters)}"


def _members(kind: type) -> Iterator[tuple[str, str]]:
    ours = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in _PACKAGES]
    for name, member in sorted({k: v for base in reversed(ours) for k, v in vars(base).items()}.items()):
        is_routine = inspect.isfunction(member) or inspect.isdatadescriptor(member) or hasattr(member, "func")
        if is_routine and not name.startswith("_") and member.__doc__:
            shown = _call(name, member) if inspect.isfunction(member) else name
            yield f"`{shown}`", _paragraphs(member.__doc__)[0]


def _entry(name: str) -> Iterator[str]:
    thing = getattr(boilbench, name)
    yield f"## {name}"
    if not callable(thing):
        yield f"A constant, of type `{type(thing).__name__}`."
        return
    if not inspect.isclass(thing):
        yield f"`boilbench.{_call(name, thing)}`"
    summary, _, details = (inspect.getdoc(thing) or "").partition("\n\n")
    yield " ".join(summary.split())
    if details:
        yield f"```text\n{details}\n```"
    if inspect.isclass(thing) and (members := list(_members(thing))):
        yield _table(("Member", "Meaning"), members)


def python_names() -> str:
    names = sorted(boilbench.__all__, key=lambda name: (name.lower(), name))
    return _page(
        "# Python names",
        "Import only `boilbench`. `help` prints the same for any one name, and "
        "[Reprocessing and notebooks](reprocessing.md#in-python) shows them at work.",
        *(part for name in names for part in _entry(name)),
    )


PAGES: dict[str, Callable[[], str]] = {
    "commands.md": commands,
    "rig-keys.md": lambda: _keys("rig", Rig),
    "plan-keys.md": lambda: _keys("plan", Plan),
    "python.md": python_names,
}


def write() -> None:
    for name, make in PAGES.items():
        (DOCS / name).write_text(make(), encoding="utf-8", newline="\n")
