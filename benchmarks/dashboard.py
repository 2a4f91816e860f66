"""The live window's cost after a day against ten minutes, its memory, and its latency."""

import gc
import math
import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil  # type: ignore[import-untyped]
from PySide6.QtWidgets import QApplication

from benchmarks.running import Rows, rows
from boilbench.benches.kit import Choice
from boilbench.benches.simulation import simulate
from daq.engine.messages import Message, Scan, State
from gui.application import is_settled, opened_window, run_until
from gui.live import make_ready
from gui.window import MainWindow

TEN_MINUTES, HOUR, DAY = 600, 3600, 86_400
LATENCY_SCANS = 200
#: Four scans a second: each is drawn by itself, as at 1 Hz, and the benchmark is shorter.
_LATENCY_PERIOD_S = 0.25
_WARM_UP_SCANS = 120
_REFRESHES = 30
_SCANS_A_DRAWING = 100


def _latencies_ms(window: MainWindow) -> list[float]:
    """From each scan's last reply until the window has been painted with it."""
    take, refresh = window.live.take, window.refresh
    waiting: list[float] = []
    latencies: list[float] = []

    def noting_take(message: Message) -> None:
        if isinstance(message, Scan):
            waiting.append(message.replied_at)
        take(message)

    def noting_refresh() -> None:
        refresh()
        drawn, waiting[:] = list(waiting), []
        _paint()
        latencies.extend(1000 * (time.perf_counter() - replied_at) for replied_at in drawn)

    window.live.take, window.refresh = noting_take, noting_refresh  # type: ignore[method-assign]
    run_until(lambda: len(latencies) >= LATENCY_SCANS)
    del window.live.take, window.refresh
    return latencies


def _paint() -> None:
    """A chart asks for its painting through two posted events."""
    for _ in range(3):
        QApplication.sendPostedEvents()


class _Feed:
    """Gives the window a real test's scans over and over, as a run of any length at 1 Hz."""

    def __init__(self, window: MainWindow, scans: list[Scan], state: State) -> None:
        self._window, self._scans, self._state, self.count = window, scans, state, 0

    def one(self) -> None:
        self.count += 1
        scan = replace(self._scans[self.count % len(self._scans)], count=self.count, time_s=float(self.count))
        self._window.live.take(scan)
        self._window.live.take(self._state)

    def draw(self) -> None:
        self._window.live.take_messages()
        self._window.refresh()
        _paint()

    def until(self, count: int) -> None:
        while self.count < count:
            self.one()
            if self.count % _SCANS_A_DRAWING == 0:
                self.draw()
                QApplication.processEvents()

    def refresh_ms(self) -> dict[str, float]:
        """The median with each tab on the right. It is this thread's processor time, painting included."""
        assert self._window.page
        costs = {}
        for tab in ("Plate", "Fluorescence", "Instruments", "Log", "Strip charts"):
            self._window.page.select(tab)
            run_until(lambda: is_settled(self._window))
            times = []
            for _ in range(_REFRESHES):
                start = time.thread_time()
                self.one()
                self.draw()
                times.append(1000 * (time.thread_time() - start))
            costs[tab] = float(np.median(times))
        return costs


def _megabytes() -> float:
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6


def measure() -> Rows:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with (
        tempfile.TemporaryDirectory() as folder,
        simulate(Choice()) as simulation,
        opened_window(remember=False) as window,
    ):
        engine = simulation.engine(Path(folder) / "run.h5", attended=True)
        inbox = engine.watch()
        window.begin(make_ready(engine))
        run_until(lambda: window.live.recording and window.live.recording.scan_count > _WARM_UP_SCANS)
        simulation.clock.speed = engine.setup.plan.scan_period_s / _LATENCY_PERIOD_S
        run_until(lambda: is_settled(window))
        latencies = _latencies_ms(window)
        simulation.clock.speed = math.inf
        recording = window.live.recording
        run_until(lambda: not window.live.test and is_settled(window))

        # The finished test's points and log stay, and its scans start again.
        assert recording and recording.state
        messages = [inbox.get() for _ in range(inbox.qsize())]
        window.live.recording = replace(recording, scan_count=0, moment=None)
        window.show_recording(window.live.recording)
        feed = _Feed(window, [each for each in messages if isinstance(each, Scan)], recording.state)
        feed.until(TEN_MINUTES)
        early = feed.refresh_ms()
        feed.until(2 * HOUR)
        memory = _megabytes()
        feed.until(DAY)
        growth = _megabytes() - memory
        late = feed.refresh_ms()
    return rows(
        ("Window refresh after 10 min at 1 Hz", early["Strip charts"], "ms", ""),
        ("Window refresh after 24 h at 1 Hz", late["Strip charts"], "ms", "at most 50"),
        ("Window refresh after 24 h, slowest tab", max(late.values()), "ms", "at most 50"),
        (
            "Refresh after 24 h over 10 min, worst tab",
            max(late[t] / early[t] for t in late),
            "times",
            "at most 2",
        ),
        ("Window's memory growth from hour 2 to hour 24", growth, "MB", "at most 5"),
        ("Instrument's reply to painted window, median", float(np.median(latencies)), "ms", ""),
        (
            f"Instrument's reply to painted window, 99th percentile of {len(latencies)}",
            float(np.percentile(latencies, 99)),
            "ms",
            "at most 100",
        ),
    )
