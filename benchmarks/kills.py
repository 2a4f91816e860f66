"""`boilbench run` against `boilbench sim` at about 100 scans a second, killed at a random moment.

Each run is then opened as it lies, recovered, and opened with plain h5py. A scan is lost if the run had
acknowledged it and either reading lacks it.
"""

import json
import random
import re
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np

from benchmarks.running import BOILBENCH, Rows, rows
from daq.run import Run
from daq.runfile.building import recover


def _kill_one(folder: Path, number: int) -> tuple[int, int, int, bool]:
    """Scans acknowledged, scans lost, false rows, and whether the run shows as interrupted."""
    path = folder / f"{number}.h5"
    command = [
        *BOILBENCH,
        "run",
        "kill-rig.toml",
        "--plan",
        "plan.toml",
        "--out",
        path,
        "--headless",
        "--events",
    ]
    quiet = {"stdin": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8", **quiet) as process:
        lines = [process.stdout.readline()]
        time.sleep(random.Random(number).uniform(0, 0.6))
        process.kill()
        lines += process.stdout.readlines()
    events = [json.loads(line) for line in lines if line.endswith("\n")]
    acknowledged = max((event["count"] for event in events if event["event"] == "scan"), default=0)
    killed = Run(path)
    as_it_lies = killed.scans
    recover(path)
    with h5py.File(path, "r") as file:
        scans = file["scans"][()]
    path.unlink()
    false = (scans["valid"] != 1) | (scans["scan"] != np.arange(len(scans))) | (scans["Ts_ohm"] == 0)
    lost = max(0, acknowledged - min(len(scans), len(as_it_lies["scan"])))
    return acknowledged, lost, int(false.sum()), killed.status == "interrupted"


def _kill_many(numbers: range) -> list[tuple[int, int, int, bool]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with subprocess.Popen(
            [*BOILBENCH, "sim", "--out", folder, "--speed=1000"], stderr=subprocess.DEVNULL
        ) as sim:
            try:
                while not (folder / "rig.toml").exists() and sim.poll() is None:
                    time.sleep(0.1)
                # With no fluid there is no property library to load, which would be most of each run's life.
                rig = re.sub(
                    r"(?ms)^\[fluid\].*?(?=^\[)", "", (folder / "rig.toml").read_text(encoding="utf-8")
                )
                (folder / "kill-rig.toml").write_text(rig, encoding="utf-8")
                return [_kill_one(folder, number) for number in numbers]
            finally:
                sim.terminate()


def measure(kills: int = 200, benches: int = 2) -> Rows:
    with ThreadPoolExecutor(benches) as pool:
        shares = pool.map(_kill_many, (range(first, kills, benches) for first in range(benches)))
        acknowledged, lost, false, interrupted = np.sum(
            [result for share in shares for result in share], axis=0
        )
    return rows(
        ("Runs killed that open as interrupted", interrupted, "", str(kills)),
        ("Scans acknowledged", acknowledged, "", ""),
        ("Scans lost", lost, "", "0"),
        ("False rows", false, "", "0"),
    )
