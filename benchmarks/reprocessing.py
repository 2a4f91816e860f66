"""`boilbench reduce RUN.h5 --scans --format csv` as a whole process, on the demo's scans repeated at 1 Hz."""

import shutil
import tempfile
from pathlib import Path

import h5py
import numpy as np

from benchmarks.running import BOILBENCH, Rows, rows, whole_process
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.runfile.layout import sealed

DAY = 86_400


def lengthened(demo: Path, path: Path, scans: int) -> Path:
    """With fresh noise on every thermocouple, so that no two scans are alike."""
    noise = np.random.default_rng(0)
    with h5py.File(shutil.copy(demo, path), "r+") as file:
        table = file["scans"]
        original = table[()]
        table.resize((scans,))
        for start in range(0, scans, DAY):
            numbers = np.arange(start, min(start + DAY, scans))
            block = original[numbers % len(original)]
            block["scan"] = block["time_s"] = numbers
            for name in block.dtype.names:
                if name.startswith("T") and name.endswith("_V"):
                    block[name] += noise.normal(0, 1e-7, len(block))
            table[start : start + len(block)] = sealed(block)
    return path


def measure() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        with simulate(Choice()) as simulation:
            simulation.engine(demo := Path(folder) / "demo.h5").run()
        (day_s, day_MB), (ten_s, ten_MB) = (
            whole_process(
                [
                    *BOILBENCH,
                    "reduce",
                    lengthened(demo, Path(folder) / "run.h5", scans),
                    "--scans",
                    "--format=csv",
                ]
            )
            for scans in (DAY, 10 * DAY)
        )
    return rows(
        ("Time for 24 hours", day_s, "s", "about 3 or less"),
        ("Peak memory for 24 hours", day_MB, "MB", "at most 300"),
        ("Time for ten days over that for one", ten_s / day_s, "times", "at most 12"),
        ("Memory for ten days over that for one", ten_MB / day_MB, "times", "at most 2"),
    )
