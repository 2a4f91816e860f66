"""Keeps the computer awake during a test, and notices if it sleeps all the same."""

import contextlib
import ctypes
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

#: Less than this is the clocks' own coarseness.
_SHORTEST_SLEEP_S = 1.0
CANNOT_STAY_AWAKE = "The computer could not be kept awake. Turn its sleep off for this test."


@contextlib.contextmanager
def staying_awake() -> Iterator[bool]:
    """Yields whether the system agreed. The screen may still go dark, and a closed lid still mean sleep."""
    from wakepy import keep

    with keep.running(on_fail="pass") as mode:
        yield bool(mode.active)


class ClockReadings(NamedTuple):
    """In seconds. None of them follows the date, so setting that is not taken for sleep."""

    with_sleep: float
    without_sleep: float
    #: What `drivers.clock.Clock` runs on, which counts sleep on some systems and not on others.
    engine: float


def read_clocks() -> ClockReadings:
    if sys.platform == "win32":
        kernel32, awake = ctypes.windll.kernel32, ctypes.c_uint64()
        kernel32.GetTickCount64.restype = ctypes.c_uint64
        kernel32.QueryUnbiasedInterruptTime(ctypes.byref(awake))
        return ClockReadings(kernel32.GetTickCount64() / 1e3, awake.value / 1e7, time.perf_counter())
    # macOS has no boot clock, but its CLOCK_MONOTONIC goes on in sleep, and is not the one that Python uses.
    with_sleep = time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
    return ClockReadings(with_sleep, time.monotonic(), time.perf_counter())


class Nap(NamedTuple):
    seconds: float
    #: How much of it the engine's clock did not count.
    uncounted_s: float


class SleepWatch:
    def __init__(self) -> None:
        self._before = read_clocks()

    def nap(self) -> Nap | None:
        """The sleep since the last call."""
        before, self._before = self._before, read_clocks()
        passed, awake, counted = (now - then for now, then in zip(self._before, before, strict=True))
        if passed - awake < _SHORTEST_SLEEP_S:
            return None
        return Nap(passed - awake, max(0.0, passed - counted))
