"""What the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import psutil

BOILBENCH = (sys.executable, "-m", "boilbench")
Rows = list[dict[str, Any]]


def run(name: str) -> tuple[str, Rows]:
    module = resolve_name(f"benchmarks.{name}")
    return module.__doc__, module.measure()


def rows(*entries: tuple[str, float, str, str]) -> Rows:
    return [dict(zip(("quantity", "value", "unit", "target"), entry, strict=True)) for entry in entries]


def whole_process(command: Sequence[str | Path]) -> tuple[float, float]:
    """Seconds and peak resident megabytes. Its output is thrown away."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                peak = max(peak, process.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.005)
    if process.wait():
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak / 1e6
