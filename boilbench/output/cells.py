"""Values as the cells of a table or of JSON. It imports nothing heavy, so that commands start quickly."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

Columns = Mapping[str, Any]
"""Column name, with its unit, to a list or array. All columns have one length."""


def as_text_cell(text: str) -> str:
    """Keep a spreadsheet from running the text as a formula."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def plain(value: Any) -> Any:
    """Built-in types only, with NaN and infinity as None, so that the JSON is valid."""
    if getattr(value, "ndim", 0) == 1 and value.dtype.kind == "f":
        return [item if math.isfinite(item) else None for item in value.tolist()]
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
