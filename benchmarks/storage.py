"""Storing scans of 32 channels one at a time; the best of three turns each.

Ours is flushed at every scan and synced to the disk twice a second. The bare h5py append and QCoDeS, which
commits to SQLite, flush every row.
"""

import contextlib
import io
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np

from benchmarks.running import Rows, rows
from daq.runfile.header import Header
from daq.runfile.layout import RawChannel
from daq.runfile.writer import RunWriter

CHANNELS = [RawChannel(f"T{number}", "V", "scanner", str(100 + number)) for number in range(32)]
VALUES = np.random.default_rng(0).normal(size=len(CHANNELS)).tolist()


def _rate(store: Callable[[int], object], scans: int = 3000) -> float:
    start = time.perf_counter()
    for scan in range(scans):
        store(scan)
    return scans / (time.perf_counter() - start)


def _ours(path: Path) -> float:
    header = Header(datetime.now().astimezone(), "benchmark", "pool", True, CHANNELS, "", "")
    with contextlib.closing(RunWriter.create(path, header)) as writer:
        return _rate(lambda scan: writer.append_scan(scan, VALUES, [0] * len(VALUES)))


def _bare_h5py(path: Path) -> float:
    with h5py.File(path, "w", libver="latest") as file:
        width = len(VALUES) + 1
        table = file.create_dataset("scans", (0, width), float, maxshape=(None, width), chunks=(128, width))

        def store(scan: int) -> None:
            table.resize(scan + 1, axis=0)
            table[scan] = [scan, *VALUES]
            table.flush()

        return _rate(store)


def _qcodes(path: Path) -> float:
    from qcodes import dataset

    dataset.initialise_or_create_database_at(path)
    experiment = dataset.new_experiment("benchmark", "none")
    measurement = dataset.Measurement(experiment)
    measurement.register_custom_parameter("time_s")
    for channel in CHANNELS:
        measurement.register_custom_parameter(channel.name, setpoints=["time_s"])
    results = [(channel.name, value) for channel, value in zip(CHANNELS, VALUES, strict=True)]
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.closing(experiment.conn),
        measurement.run() as saver,
    ):

        def store(scan: int) -> None:
            saver.add_result(("time_s", scan), *results)
            saver.flush_data_to_database(block=True)

        return _rate(store, 300)


def measure() -> Rows:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        turns = [
            [way(Path(folder) / f"{way.__name__}{turn}") for way in (_ours, _bare_h5py, _qcodes)]
            for turn in range(3)
        ]
    ours, bare, qcodes = np.max(turns, axis=0)
    return rows(
        ("Scans stored", ours, "a second", ""),
        ("Rate over a bare h5py append's", ours / bare, "times", "at least 0.7"),
        ("Rate over QCoDeS's", ours / qcodes, "times", "over 1"),
    )
