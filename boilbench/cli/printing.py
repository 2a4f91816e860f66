"""Results go to standard output, messages to standard error. Users' text is never taken for markup."""

import json
import sys
import textwrap
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from typing import Annotated, Any, TextIO

import typer

from boilbench.cli.terminal import spelt_for_terminal, terminal_width
from boilbench.output.cells import Columns, as_text_cell, plain, rows_of
from daq.engine.pipes import without_controls


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print results.")]


def say(message: str) -> None:
    print(without_controls(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"Warning: {message}")


def filled(text: str, width: int, indent: str = "") -> str:
    """A paragraph of at most this width, and narrower in a narrow terminal."""
    return textwrap.fill(text, min(width, terminal_width() or width), subsequent_indent=indent)


def print_line(text: str, indent: int = 4) -> None:
    """One line of results. In a terminal it wraps between words, and so never inside a number."""
    line, width = printable(text), terminal_width()
    print(
        textwrap.fill(line, width, subsequent_indent=" " * indent, break_on_hyphens=False) if width else line
    )


def print_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2))


def print_table(columns: Columns, style: Format, title: str = "") -> None:
    """Print a table; JSON is a list of rows, and only the `table` format shows the title."""
    if title and style is Format.table:
        print(title)
    print_blocks([columns], style)


def print_blocks(blocks: Iterable[Columns], style: Format) -> None:
    """Print one long table as its blocks come, so that memory stays flat."""
    if style is Format.csv:
        write_csv(blocks, sys.stdout)
    elif style is Format.json:
        opening = "["
        for block in blocks:
            for row in rows_of(block):
                sys.stdout.write(f"{opening}\n{json.dumps(row)}")
                opening = ","
        print("[]" if opening == "[" else "\n]")
    elif width := terminal_width():
        from boilbench.cli.fitted_tables import fitted_lines

        for block in blocks:
            print("\n".join(fitted_lines(block, width, spelt_for_terminal)))
    else:
        for block in blocks:
            print(*_aligned(block), sep="\n")


def write_csv(blocks: Iterable[Columns], stream: TextIO) -> None:
    """Numbers in full, a failed one as nan."""
    for index, block in enumerate(blocks):
        if index == 0:
            stream.write(",".join(map(_csv_cell, block)) + "\n")
        rows = zip(*map(_csv_cells, block.values()), strict=True)
        stream.write("".join([",".join(row) + "\n" for row in rows]))


def _csv_cells(column: Any) -> Iterable[str]:
    cells = column.tolist() if hasattr(column, "tolist") else column
    if not (len(cells) and hasattr(column, "dtype") and column.dtype.kind in "fiu"):
        return map(_csv_cell, cells)
    from pydantic_core import to_json

    # As exact as repr and four times as fast, which saves a second for each day of scans.
    return to_json(cells).decode("ascii")[1:-1].replace("NaN", "nan").replace("Infinity", "inf").split(",")


@lru_cache(maxsize=256, typed=True)
def _csv_cell(value: Any) -> str:
    text = as_text_cell(value) if isinstance(value, str) else "" if value is None else str(value)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def printable(text: str) -> str:
    """Without the control characters that would command a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _aligned(columns: Columns) -> Iterable[str]:
    padded = []
    for name, column in columns.items():
        values = plain(column)
        cells = [name, *map(_readable, values)]
        width = max(map(len, cells))
        align = str.ljust if any(isinstance(value, str) for value in values) else str.rjust
        cells.insert(1, "-" * min(width, 40))
        padded.append([align(cell, width) for cell in cells])
    return ("  ".join(line).rstrip() for line in zip(*padded, strict=True))


def _readable(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e10 else f"{value:.6g}"
    return printable(str(value))
