"""Time, injected: the engine, the drivers and the simulator all ask one clock."""

import time


class Clock:
    """Monotonic seconds since creation, running `speed` times as fast as the wall clock.

    Setting the system's date or daylight saving has no effect on it.
    """

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._origin) * self.speed

    def sleep(self, seconds: float) -> None:
        """Give an instrument the pause that it needs."""
        if seconds / self.speed > 0:
            time.sleep(seconds / self.speed)

    def real_seconds_until(self, moment: float) -> float:
        return (moment - self.now()) / self.speed

    def reach(self, moment: float) -> None:
        """Called by the engine once it has waited for `moment`. Real time needs no telling."""


class SteppedClock(Clock):
    """Simulated time that moves only when the engine reaches a scan.

    A seeded simulation then gives the same readings at any speed, `math.inf` included, however busy the
    computer is.
    """

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self._now = 0.0

    def now(self) -> float:
        return self._now

    def real_seconds_until(self, moment: float) -> float:
        return (moment - self._now) / self.speed - (time.perf_counter() - self._origin)

    def reach(self, moment: float) -> None:
        self._now = max(self._now, moment)
        self._origin = time.perf_counter()
