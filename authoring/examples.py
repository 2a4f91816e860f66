"""Runs the commands that the manual shows, and writes what they print beneath them."""

import io
import os
import re
import shlex
import shutil
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from authoring import DOCS, ROOT
from boilbench.cli.app import main
from daq.engine.noticeboard import FOLDER_VARIABLE
from daq.files.home import HOME_VARIABLE

_BLOCK = re.compile(r"(?ms)^( *)```(console|python)\n(.*?)^ *```")
_COMMAND = re.compile(r"(?m)^(\$ (?:.*\\\n)*.*)\n")
_COLOUR = re.compile(r"\x1b\[[\d;?]*[a-zA-Z]")
#: A rule and four rows, and then six or more of the rest, in which two spaces part the cells.
_LONG_TABLE = re.compile(r"(?m)^(--[- ]*\n(?:.+\n){4})(?:.*  .*\n){6,}")
_CSV_LINE = re.compile(r"([^, ]*,){4}")
_PROGRESS_BAR = re.compile(r"(?m)^.*━.*\n")
_WIDTH = 104
_FIRST_LINES, _LAST_LINES = 16, 3
CUT = "..."
#: A demo that only supplies a page with its run shows no more than that it ended.
_BRIEFLY, _BRIEF_LINES = "--out run.h5", 3


class Example(NamedTuple):
    command: str
    #: What the page shows beneath it, and what it printed just now.
    shown: str
    printed: str


class _Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def has_examples(page: Path) -> bool:
    return _BLOCK.search(page.read_text(encoding="utf-8")) is not None


def _printed_by(command: str) -> str:
    program, *arguments = shlex.split(command[2:].replace("\\\n", ""), comments=True)
    expected = re.search(r"# exits with (\d)", command)
    status: Any = 0
    with redirect_stdout(screen := _Terminal()), redirect_stderr(screen):
        try:
            main(arguments)
        except SystemExit as stop:
            status = stop.code or 0
    if (program, status) != ("boilbench", int(expected[1]) if expected else 0):
        raise RuntimeError(f"{command} ended with status {status}:\n{screen.getvalue()}")
    printed = _PROGRESS_BAR.sub("", _COLOUR.sub("", screen.getvalue()))
    printed = printed.replace(f"{Path.cwd()}{os.sep}", "")
    return "\n".join(line.rpartition("\r")[2].rstrip() for line in printed.strip("\n").split("\n"))


def run(page: Path, folder: Path) -> Iterator[tuple[re.Match[str], list[Example]]]:
    """Each console block with its examples, run in order with the page's Python blocks, in that folder."""
    shutil.copytree(DOCS / "examples", folder, dirs_exist_ok=True)
    names: dict[str, Any] = {}
    with chdir(folder), mock.patch.dict(os.environ, COLUMNS=str(_WIDTH)):
        for block in _BLOCK.finditer(page.read_text(encoding="utf-8")):
            code = textwrap.dedent(block[3])
            if block[2] == "python":
                with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                    exec(compile(code, page.name, "exec"), names)
                continue
            _, *parts = _COMMAND.split(code)
            pairs = zip(parts[::2], parts[1::2], strict=True)
            yield block, [Example(command, shown, _printed_by(command)) for command, shown in pairs]


def _excerpt(example: Example) -> list[str]:
    """Each long table's first rows, and the two ends of what is left. Prose wraps as in a terminal."""
    if example.command.endswith(_BRIEFLY):
        return [*example.printed.splitlines()[:_BRIEF_LINES], CUT]
    lines: list[str] = []
    for line in _LONG_TABLE.sub(rf"\1{CUT}\n", example.printed + "\n").splitlines():
        if len(line) <= _WIDTH:
            lines.append(line)
        elif _CSV_LINE.match(line):
            lines.append(line[: line.rindex(",", 0, _WIDTH - len(CUT)) + 1] + CUT)
        else:
            lines += textwrap.wrap(line, _WIDTH, break_long_words=False)
    if len(lines) > _FIRST_LINES + _LAST_LINES + 2:
        return [*lines[:_FIRST_LINES], CUT, *lines[-_LAST_LINES:]]
    return lines


def _with_output(page: Path, folder: Path) -> str:
    text = page.read_text(encoding="utf-8")
    for block, examples in reversed(list(run(page, folder))):
        code = "\n\n".join("\n".join([each.command, *_excerpt(each)]) for each in examples)
        text = text[: block.start(3)] + textwrap.indent(code + "\n", block[1]) + text[block.end(3) :]
    return text


def write() -> None:
    for page in filter(has_examples, pages()):
        with tempfile.TemporaryDirectory() as folder:
            own = {HOME_VARIABLE: f"{folder}/home", FOLDER_VARIABLE: f"{folder}/noticeboard"}
            with mock.patch.dict(os.environ, own):
                text = _with_output(page, Path(folder) / "work")
        page.write_text(text, encoding="utf-8", newline="\n")
