"""Time and memory to read a day and a week of 1 Hz data with 30 columns, and to refuse too much."""

import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import psutil

from benchmarks.running import Rows, rows
from daq.errors import InputError
from daq.logs.plateaus import find_plateaus
from daq.logs.read import read_log
from daq.logs.settings import MAX_LOG_BYTES

DAY = 86_400
CHANNELS = [f"T{n}" for n in range(1, 31)]
HEADINGS = ["time", *(f"{channel} (C)" for channel in CHANNELS)]
#: Of the first 28 channels, in a plate. The last two are in the liquid.
POSITIONS_MM = [(4.0 * (1 + n % 4), 12.0 * (n // 4 - 3)) for n in range(28)]
_RISES = np.array([*(2 + x / 8 for x, _ in POSITIONS_MM), 0, 0])
START = datetime(2025, 5, 14)


def _hour(level: int) -> np.ndarray:
    return (20 + level * _RISES + np.random.default_rng(level).normal(0, 0.02, (3600, 30))).round(3)


def write_csv(path: Path, count: int) -> None:
    """A staircase of one-hour steps."""
    hours = [[",".join(map(str, row)) for row in _hour(level).tolist()] for level in range(4)]
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(HEADINGS) + "\n")
        for row in range(count):
            file.write(f"{START + timedelta(seconds=row)},{hours[row // 3600 % 4][row % 3600]}\n")


def write_xlsx(path: Path, count: int) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(HEADINGS)
    hour = _hour(1).tolist()
    for row in range(count):
        sheet.append([START + timedelta(seconds=row), *hour[row % 3600]])
    book.save(path)


def _read(path: Path) -> tuple[float, float, int]:
    """Processor seconds, added peak memory in MB and plateaus found."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    start = time.process_time()
    plateaus = find_plateaus(read_log(path, CHANNELS))
    seconds = time.process_time() - start
    done.set()
    return seconds, (max(sizes) - sizes[0]) / 1e6, len(plateaus)


def _refusal_seconds(path: Path) -> float:
    with path.open("wb") as file:
        file.truncate(MAX_LOG_BYTES + 1)
    start = time.perf_counter()
    try:
        read_log(path, CHANNELS)
    except InputError:
        return time.perf_counter() - start
    raise AssertionError("A file over the limit was read.")


def measure() -> Rows:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log"
        for name, write, count in (
            ("a day as CSV", write_csv, DAY),
            ("a week as CSV", write_csv, 7 * DAY),
            ("an hour as xlsx", write_xlsx, 3600),
        ):
            write(path, count)
            # A fresh process, so that memory freed earlier hides nothing.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                seconds, memory, plateaus = pool.submit(_read, path).result()
            name += f" ({path.stat().st_size / 1e6:.0f} MB)"
            found.append((f"Read {name} and find its plateaus", seconds, "s", ""))
            found.append((f"Plateaus found in {name}", plateaus, "", str(count // 3600)))
            found.append((f"Memory added by reading {name}", memory, "MB", ""))
        found.append(("Refuse a log over the size limit", _refusal_seconds(path), "s", ""))
    return rows(*found)
