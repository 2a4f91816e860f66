"""Reads a bench again and again with no test. It records nothing, and never commands an output."""

import contextlib
import math
import threading
import time
from dataclasses import dataclass

from daq.config.setup import RigFile
from daq.engine.alarms import Trouble
from daq.engine.claims import addresses_in, claimed
from daq.engine.interlocks import Evidence, Interlocks
from daq.engine.messages import Guard, Heat
from daq.engine.rack import Rack
from daq.engine.survey import Finding, Surveyor
from daq.engine.wiring import require_addresses, wire
from drivers.clock import Clock

PERIOD_S = 1.0


@dataclass(frozen=True)
class Sighting:
    #: Since the monitoring began.
    time_s: float
    findings: list[Finding]
    guards: tuple[Guard, ...]
    #: What would trip a test.
    troubles: list[Trouble]
    heat: Heat


class Monitor:
    """Making one checks the rig and touches no hardware. Without `whole`, only its wiring need be there."""

    def __init__(self, file: RigFile, *, whole: bool = True) -> None:
        self.file = file
        self.wiring = wire(
            file, Clock(file.rig.simulation.speed if file.rig.simulation else 1.0), whole=whole
        )
        require_addresses(file)
        self.latest: Sighting | None = None
        #: Why it has stopped by itself.
        self.error: Exception | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="monitor", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def has_stopped(self) -> bool:
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stopping.set()

    def join(self) -> None:
        """Returns once the instruments are free for a test."""
        self.stop()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        try:
            surveyor, interlocks = Surveyor(self.file, self.wiring), Interlocks(self.wiring)
            with (
                claimed(addresses_in(self.wiring.drivers), "the window's monitoring"),
                contextlib.closing(Rack(self.wiring, lambda: None)) as rack,
            ):
                rack.start(give_up=self._stopping.is_set)
                began = time.monotonic()
                while not self._stopping.is_set():
                    self.latest = self._sight(time.monotonic() - began, rack, surveyor, interlocks)
                    self._stopping.wait(PERIOD_S)
        except Exception as error:  # The thread's top.
            self.error = error

    def _sight(self, time_s: float, rack: Rack, surveyor: Surveyor, interlocks: Interlocks) -> Sighting:
        survey, wiring = surveyor.survey(rack), self.wiring
        values = {name: float(column[0]) for name, column in survey.measured.values.items()}
        heating = [name for name in rack.actuators if wiring.is_heating(name, values)]
        faults = {c.name: r for c, r in zip(wiring.channels, survey.readings, strict=True) if r.fault}
        troubles = interlocks.check(Evidence(time_s, values, faults, heating=heating))
        unseen = any(math.isnan(values[c.name]) for c in wiring.channels if c.instrument in rack.actuators)
        heat: Heat = "on" if heating else "unknown" if unseen else "off" if rack.actuators else "by hand"
        return Sighting(time_s, survey.findings, interlocks.guards, troubles, heat)
