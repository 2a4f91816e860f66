"""Whole processes: the best of ten for `--help`, and one headless demo at full speed."""

import sys
import tempfile
from pathlib import Path

from benchmarks.running import BOILBENCH, Rows, rows, whole_process


def measure() -> Rows:
    commands = ([*BOILBENCH, "--help"], [sys.executable, "-c", "import numpy"])
    ours, numpy = map(min, zip(*([whole_process(c)[0] for c in commands] for _ in range(10)), strict=True))
    with tempfile.TemporaryDirectory() as folder:
        demo, _ = whole_process(
            [*BOILBENCH, "demo", "--headless", "--speed=max", "--out", Path(folder) / "run.h5"]
        )
    return rows(
        ("`boilbench --help`", ours, "s", ""),
        ("Its time over that of importing numpy", ours / numpy, "times", "at most 4"),
        ("`boilbench demo --headless --speed max`", demo, "s", "about 20 or less"),
    )
