"""All of a bench's instruments, read together."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping

from daq.engine.bath_units import shows_celsius
from daq.engine.station import SAFE, Demand, Station
from daq.engine.wiring import Wiring
from daq.errors import InputError
from drivers.base import Actuator, Bath, Fault, Reading, UnitUnknown

_BEAT_S = 0.1
_LONGEST_WAIT_S = 120.0
_RECONNECTION_S = 10.0


class Rack:
    """`while_waiting` is called about ten times a second during every wait."""

    def __init__(self, wiring: Wiring, while_waiting: Callable[[], None]) -> None:
        self.wiring = wiring
        self._while_waiting = while_waiting
        self._changed = threading.Condition()
        self._ticket = 0
        self.stations = {
            name: Station(name, driver, self._changed) for name, driver in wiring.drivers.items()
        }
        self.actuators = {n: s for n, s in self.stations.items() if isinstance(s.driver, Actuator)}

    def start(self, give_up: Callable[[], bool] = lambda: False) -> None:
        """Returns once every instrument has answered or failed. Drivers' own time-outs bound the wait."""
        stations = self.stations.values()
        for station in stations:
            station.start()
        self._wait(lambda: give_up() or all(s.connected or s.link_error for s in stations), _LONGEST_WAIT_S)
        for station in stations:
            if isinstance(shown := station.link_error, UnitUnknown) and not give_up():
                self._establish_unit(station, shown)

    def _establish_unit(self, bath: Station, shown: UnitUnknown) -> None:
        others = self.wiring.thermometers.kelvins(self.scan(_LONGEST_WAIT_S))
        if isinstance(bath.driver, Bath) and shows_celsius(shown, others):
            bath.driver.accept_celsius()
            self._wait(lambda: bath.connected, _RECONNECTION_S)

    def require_all(self, source: str) -> None:
        for name, station in self.stations.items():
            if not station.connected:
                error = station.link_error
                cause = f"{error} {error.hint}".strip() if error else "it did not answer."
                raise InputError(
                    f"{source}: instrument {name}: {cause} See all of them with boilbench check."
                )

    def scan(self, patience_s: float) -> list[Reading]:
        """One reading per channel. An instrument that is down or late gives NaN with the reason."""
        self._ticket += 1
        ticket = self._ticket
        asked = [station for station in self.stations.values() if station.connected]
        with self._changed:
            for station in asked:
                station.ask(ticket)

        def awaited() -> list[Station]:
            return [station for station in asked if station.connected and station.answer(ticket) is None]

        self._wait(lambda: not awaited(), patience_s)
        # A self-test or a set point delays this scan; giving up on it would blind the interlocks.
        self._wait(lambda: not any(station.busy for station in awaited()), _LONGEST_WAIT_S)
        answers = {name: station.answer(ticket) for name, station in self.stations.items()}
        return [self._reading(c.instrument, answers[c.instrument], c.input) for c in self.wiring.channels]

    def glance(self, patience_s: float) -> dict[str, Reading]:
        """The readings of the outputs that have been given a setting, by channel. They are not stored."""
        self._ticket += 1
        ticket = self._ticket
        asked = [s for s in self.actuators.values() if s.connected and isinstance(s.demand, float)]
        with self._changed:
            for station in asked:
                station.ask(ticket)
        self._wait(lambda: all(s.answer(ticket) is not None or not s.connected for s in asked), patience_s)
        answers = {station.name: answer for station in asked if (answer := station.answer(ticket))}
        return {
            channel.name: self._reading(channel.instrument, answers[channel.instrument], channel.input)
            for channel in self.wiring.channels
            if channel.instrument in answers
        }

    def _reading(self, instrument: str, answer: Mapping[str, Reading] | None, key: str) -> Reading:
        if answer is None:
            error = self.stations[instrument].link_error
            if error:
                return Reading.failed(error.fault or Fault.BAD_REPLY, str(error))
            return Reading.failed(Fault.NO_REPLY, "no reply within the scan period")
        reading = answer.get(key, Reading.failed(Fault.NOT_MEASURED))
        if reading.fault or not math.isfinite(reading.value):
            return Reading.failed(reading.fault or Fault.BAD_REPLY, reading.detail)
        return reading

    def demand(self, demands: Mapping[str, Demand]) -> None:
        for name, demand in demands.items():
            self.actuators[name].set_demand(demand if demand == SAFE else float(demand))

    def make_safe(self) -> None:
        for station in self.actuators.values():
            station.set_demand(SAFE, again=True)

    def unmet(self) -> Iterator[Station]:
        return (station for station in self.actuators.values() if not station.demand_met)

    def wait_for_demands(self, patience_s: float, *, even_if_down: bool) -> None:
        def settled() -> bool:
            return not any(even_if_down or (s.connected and not s.demand_error) for s in self.unmet())

        self._wait(settled, patience_s)

    def close(self) -> None:
        for station in self.stations.values():
            station.stop()
        for station in self.stations.values():
            station.join(station.driver.settings.timeout_s + 2 * station.driver.read_seconds() + 3)

    def _wait(self, done: Callable[[], bool], patience_s: float) -> None:
        deadline = time.monotonic() + patience_s
        while (left := deadline - time.monotonic()) > 0:
            with self._changed:
                if self._changed.wait_for(done, min(left, _BEAT_S)):
                    return
            self._while_waiting()
