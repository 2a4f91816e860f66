"""`boilbench reduce` beside pandas reading the same file, and a day's scans to xlsx. Each is a whole process.

The logs have 28 sensors in a plate and 2 in the liquid, at 1 Hz. Times are processor seconds, the least of
ten runs, with one thread for linear algebra.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

from benchmarks.logs import CHANNELS, DAY, POSITIONS_MM, write_csv, write_xlsx
from benchmarks.reprocessing import lengthened
from benchmarks.running import BOILBENCH, Rows, rows
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate

# An installed package is compiled once, so Python must be allowed to keep what it compiles.
_ENVIRONMENT = os.environ | {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONDONTWRITEBYTECODE": "",
}
_SENSORS = ", ".join(
    f'{{ channel = "{name}", x_mm = {x}, y_mm = {y} }}'
    for name, (x, y) in zip(CHANNELS, POSITIONS_MM, strict=False)
)
RIG = f"""
[plate]
conductivity_W_mK = 391.0
length_mm = 101.6
sensors = [{_SENSORS}]

[liquid]
channels = ["T29", "T30"]
"""


def _cost(command: Sequence[str | Path]) -> tuple[float, float]:
    """Processor seconds and peak resident megabytes."""
    seconds = peak = 0.0
    with psutil.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=_ENVIRONMENT
    ) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                seconds, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
            time.sleep(0.005)
    if process.wait():
        raise RuntimeError(f"{command} failed")
    return seconds, peak / 1e6


def _beside_pandas(name: str, log: Path, reader: str) -> list[tuple[str, float, str, str]]:
    ours = [*BOILBENCH, "reduce", str(log), "--rig", str(log.with_name("rig.toml"))]
    theirs = [sys.executable, "-c", f"import sys, pandas; pandas.{reader}", str(log)]
    pairs = [(_cost(ours), _cost(theirs)) for _ in range(10)]
    (our_s, our_MB), (their_s, their_MB) = map(min, zip(*pairs, strict=True))
    return [
        (f"Reduce {name}", our_s, "s", ""),
        (f"pandas reads {name}", their_s, "s", ""),
        (f"Time for {name}, over pandas'", our_s / their_s, "times", "at most 2"),
        (f"Peak memory for {name}", our_MB, "MB", ""),
        (f"pandas' peak memory for {name}", their_MB, "MB", ""),
    ]


def measure() -> Rows:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "rig.toml").write_text(RIG, encoding="utf-8")
        write_csv(text := folder / "day.csv", DAY)
        write_xlsx(book := folder / "book.xlsx", 10_000)
        found = _beside_pandas("a day as CSV", text, "read_csv(sys.argv[1])")
        found += _beside_pandas("10,000 rows as xlsx", book, "read_excel(sys.argv[1], engine='calamine')")
        with simulate(Choice()) as simulation:
            simulation.engine(demo := folder / "demo.h5").run()
        run = lengthened(demo, folder / "run.h5", DAY)
        seconds, memory = _cost([*BOILBENCH, "export", run, "--scans", "--out", folder / "scans.xlsx"])
    found.append(("Export a day's scans of the demo to xlsx, once", seconds, "s", "at most 22"))
    return rows(*found, ("Peak memory for that export", memory, "MB", "at most 300"))
