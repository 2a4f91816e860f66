"""Refuses a length that no bench has, before it overflows in some equation far from the rig file.

It judges the files that users give. The rig inside a run is never refused.
"""

import contextlib
import math
import tomllib
from collections.abc import Iterator
from typing import Any

from daq.files.sections import Place, mistake

_LEAST_MM, _MOST_MM = 1e-30, 1e12


def check_sizes(text: str, source: str) -> None:
    table = {}
    # The parser of rigs says what is wrong with any other text.
    with contextlib.suppress(tomllib.TOMLDecodeError, RecursionError):
        table = tomllib.loads(text)
    for place, value in _numbers(table, ()):
        is_length = str(place[-1]).lower().endswith(("_mm", "_mm2"))
        if is_length and (abs(value) > _MOST_MM or 0 < abs(value) < _LEAST_MM):
            raise mistake(text, source, place, "is far beyond the size of any bench. Check its exponent.")


def _numbers(value: Any, place: Place) -> Iterator[tuple[Place, float]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(item, (*place, key))
    elif isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        yield place, value
