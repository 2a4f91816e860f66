"""CPU time of `reduce` on the tube demo and of `report` on the pool demo, each as a whole process.

The least of ten tries, with compiled modules. A test on the tube bench leaves its fluid tables in the
folder of settings; the time without them is that of another computer's first `reduce`.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.running import BOILBENCH, Rows, rows

_TRIES = 10
_THIS_CHECKOUT = Path(__file__).resolve().parent.parent


def cpu_seconds(checkout: Path, folder: Path, *arguments: str, home: str = "home") -> float:
    """User and system time. Windows does not count a child's, so there it is the time that passed."""
    settings = os.environ | {"PYTHONPATH": str(checkout), "BOILBENCH_HOME": str(folder / home)}
    settings.pop("PYTHONDONTWRITEBYTECODE", None)
    clock = time.perf_counter if sys.platform == "win32" else lambda: sum(os.times()[2:4])
    start = clock()
    subprocess.run(
        [*BOILBENCH, *arguments], cwd=folder, env=settings, input=b"", capture_output=True, check=True
    )
    return clock() - start


def measure(checkout: Path = _THIS_CHECKOUT) -> Rows:
    with tempfile.TemporaryDirectory() as name:
        run = partial(cpu_seconds, checkout, Path(name))
        for bench in ("tube", "pool"):
            run("demo", "--bench", bench, "--headless", "--speed", "max", "--out", f"{bench}.h5")
        reduce_s = min(run("reduce", "tube.h5") for _ in range(_TRIES))
        first_s = min(run("reduce", "tube.h5", home=f"empty-{each}") for each in range(_TRIES))
        report_s = min(run("report", "pool.h5", "--out", f"{each}.html") for each in range(_TRIES))
    return rows(
        ("`reduce` of the tube demo", reduce_s, "s", ""),
        ("The same without kept fluid tables", first_s, "s", ""),
        ("`report` of the pool demo", report_s, "s", ""),
    )


if __name__ == "__main__":
    # To time another release, name the folder that it is checked out in.
    for row in measure(*(Path(each).resolve() for each in sys.argv[1:2])):
        print(f"{row['quantity']}: {row['value']:.2f} {row['unit']}")
