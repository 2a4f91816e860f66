"""One thread per instrument, so that a silent one costs the others nothing."""

import math
import threading
import time
from collections.abc import Callable
from typing import Final, Literal

from drivers.base import Actuator, Bath, Driver, Fault, InstrumentError, Reading, Supply

SAFE: Final = "safe"
Demand = float | Literal["safe"]
"""A bath's set point in K, a supply's voltage in V, or the instrument's safe state."""

RETRY_S = 0.5
_REFUSED_RETRY_S = 5.0
#: How much longer than expected a healthy reading may take.
READ_MARGIN = 1.25
_SETTING_S = 1.5
_BETWEEN_JOBS_S = 0.2


class Station:
    """Keeps a driver connected, brings its output to what is demanded, and reads it on request."""

    def __init__(self, name: str, driver: Driver, changed: threading.Condition) -> None:
        self.name = name
        self.driver = driver
        self.identity = ""
        self.connected = False
        #: The latest failure of the link, until it is connected again.
        self.link_error: InstrumentError | None = None
        #: The latest failure to meet the demand, until one is met.
        self.demand_error: InstrumentError | None = None
        self.demand: Demand | None = None
        self._applied: Demand | None = None
        self._orders = 0
        self._changed = changed
        self._work = threading.Event()
        self._asked: int | None = None
        self._answer: tuple[int, dict[str, Reading]] | None = None
        self._connect_at = self._apply_at = 0.0
        self._last_read_s = self._busy_until = 0.0
        self._closing = self._must_clear_trip = False
        self._thread = threading.Thread(target=self._serve, name=f"instrument {name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def ask(self, ticket: int) -> None:
        self._asked = ticket
        self._work.set()

    def answer(self, ticket: int) -> dict[str, Reading] | None:
        """Only the readings made for this ticket: a late answer never serves a later scan."""
        answer = self._answer
        return answer[1] if answer and answer[0] == ticket else None

    def set_demand(self, demand: Demand, *, again: bool = False) -> None:
        """`again` sends it even if it was met before: someone may have been at the panel since."""
        with self._changed:
            if again:
                self._applied = None
            elif demand == self.demand:
                return
            self.demand, self._apply_at, self._orders = demand, 0.0, self._orders + 1
        self._work.set()

    def clear_trip(self) -> None:
        """Clear a supply's latched protection, or a bath's stop, as it is made safe, which is now."""
        self._must_clear_trip = True
        self.set_demand(SAFE, again=True)

    @property
    def demand_met(self) -> bool:
        return self.demand is None or self.demand == self._applied

    @property
    def busy(self) -> bool:
        """Whether the work in hand has so far taken no longer than it would on a healthy instrument."""
        return time.monotonic() < self._busy_until

    def stop(self) -> None:
        self._closing = True
        self._work.set()

    def join(self, timeout: float) -> None:
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _serve(self) -> None:
        while not self._closing:
            self._work.clear()
            due, job = self._next_job()
            wait = due - time.monotonic()
            if wait > 0:
                self._work.wait(min(wait, 1.0))
                continue
            try:
                job()
                self._busy_until = time.monotonic() + _BETWEEN_JOBS_S
            except Exception as error:  # A lab's own driver may raise anything; the thread must live on.
                self._drop_link(error, was_demand=job == self._apply)
            with self._changed:
                self._changed.notify_all()
        self.driver.close()

    def _next_job(self) -> tuple[float, Callable[[], None]]:
        jobs = []
        if not self.demand_met and (self.connected or self.demand == SAFE):
            jobs.append((self._apply_at, self._apply))
        if not self.connected:
            jobs.append((self._connect_at, self._connect))
        elif self._asked is not None:
            jobs.append((0.0, self._read))
        now = time.monotonic()
        return min(jobs, key=lambda job: max(job[0], now), default=(math.inf, self._read))

    def _connect(self) -> None:
        self.driver.close()
        self.identity = self.driver.connect()
        self._asked = None
        self.connected, self.link_error = True, None

    def _read(self) -> None:
        with self._changed:
            ticket, self._asked = self._asked, None
        if ticket is not None:
            began = time.monotonic()
            # An instrument may always be slower than its driver expects.
            self._busy_until = began + READ_MARGIN * max(self.driver.next_read_seconds(), self._last_read_s)
            readings = self.driver.read()
            self._last_read_s = time.monotonic() - began
            self._answer = (ticket, readings)

    def _apply(self) -> None:
        with self._changed:
            # Until it is read back, the instrument's state is unknown.
            demand, self._applied, orders = self.demand, None, self._orders
        self._busy_until = time.monotonic() + _SETTING_S
        if demand == SAFE and isinstance(self.driver, Actuator):
            self.driver.make_safe()
            if self._must_clear_trip and isinstance(self.driver, Supply | Bath):
                self._must_clear_trip = False
                self.driver.clear_trip()
        elif isinstance(demand, float) and isinstance(self.driver, Bath):
            self.driver.set_temperature(demand)
        elif isinstance(demand, float) and isinstance(self.driver, Supply):
            self.driver.set_voltage(demand)
        with self._changed:
            self._applied, self.demand_error = demand if orders == self._orders else None, None

    def _drop_link(self, error: Exception, *, was_demand: bool) -> None:
        if not isinstance(error, InstrumentError):
            error = InstrumentError(f"its driver failed: {error!r}", Fault.BAD_REPLY)
        self.driver.close()
        now = time.monotonic()
        with self._changed:
            if was_demand:
                self.demand_error = error
                refused = error.fault == Fault.REFUSED and self.demand != SAFE
                self._apply_at = now + (_REFUSED_RETRY_S if refused else RETRY_S)
            if not was_demand or self.connected:
                self._connect_at = now if self.connected else now + RETRY_S
            # It may have lost power, so the demand is sent afresh.
            self.connected, self.link_error, self._applied = False, error, None
