"""Results go to standard output, messages to standard error. Users' text is never taken for markup."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any

import typer

Columns = Mapping[str, Any]
"""Column name, with its unit, to a list or array. All columns have one length."""


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print results.")]


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"Warning: {message}")


def as_text_cell(text: str) -> str:
    """Keep a spreadsheet from running the text as a formula."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def plain(value: Any) -> Any:
    """Built-in types only, with NaN and infinity as None, so that the JSON is valid."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def columns_of(rows: Sequence[Mapping[str, Any]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*map(plain, columns.values()), strict=True)]


def print_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=2))


def print_table(columns: Columns, style: Format, title: str = "") -> None:
    """Print a table; JSON is a list of rows, and only the `table` format shows the title."""
    if style is Format.json:
        print_json(rows_of(columns))
    elif style is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(as_text_cell, columns))
        for row in rows_of(columns):
            writer.writerow(as_text_cell(cell) if isinstance(cell, str) else cell for cell in row.values())
    else:
        if title:
            print(title)
        print(*_aligned(columns), sep="\n")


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
    return "".join(character if character.isprintable() else " " for character in str(value))
