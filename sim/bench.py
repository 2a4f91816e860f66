"""What the simulated benches share: physics behind a set of emulators."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Self

from sim.mishaps import SensorMishaps, WiredSensor

#: Readings closer in time than this, such as the channels of one scan, see the same state.
INSTANT_S = 0.02


class Bench(ABC):
    """Serves its emulators on loopback while used as a context manager."""

    def __init__(self, now: Callable[[], float], sensors: Sequence[WiredSensor] = ()) -> None:
        self.now = now
        self.mishaps = SensorMishaps(sensors, now)
        self.lock = threading.RLock()
        self.emulators: dict[str, Any] = {}

    @abstractmethod
    def act(self, action: str, value: float | None = None) -> None:
        """Do what an operator would do by hand. An unknown action raises ValueError."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """The present state, free of sensor errors, under the column names of `reduce`."""

    @abstractmethod
    def true_readings(self) -> dict[str, float]:
        """What each sensor should read now, in SI units, by its channel in the bench's rig file."""

    @abstractmethod
    def _forget_readings(self) -> None:
        """Something other than time has changed what the sensors read."""

    def inject(self, instrument: str, fault: str, **details: Any) -> None:
        """A fault of an instrument, or a mishap of a sensor on it. A senseless one raises ValueError."""
        emulator, mishaps = self._emulator(instrument), self.mishaps.possible(instrument)
        if fault in mishaps:
            with self.lock:
                self.mishaps.inject(instrument, fault, **details)
                self._forget_readings()
        elif fault in emulator.faults:
            emulator.inject(fault, **details)
        else:
            known = ", ".join(sorted({*emulator.faults, *mishaps}))
            raise ValueError(f"The instrument {instrument!r} has no fault {fault!r}. It has: {known}.")

    def clear_faults(self, instrument: str | None = None) -> None:
        """Of one instrument and its sensors, or of all."""
        for name in self.emulators if instrument is None else [instrument]:
            self._emulator(name).clear_faults()
            with self.lock:
                self.mishaps.clear(name)
                self._forget_readings()

    def instrument_states(self) -> dict[str, dict[str, Any]]:
        states = {name: emulator.state() for name, emulator in self.emulators.items()}
        with self.lock:
            for name, state in states.items():
                state["faults"] += self.mishaps.present(name)
        return states

    def _emulator(self, name: str) -> Any:
        if name not in self.emulators:
            raise ValueError(f"The bench has no instrument {name!r}. It has: {', '.join(self.emulators)}.")
        return self.emulators[name]

    def __enter__(self) -> Self:
        for emulator in self.emulators.values():
            emulator.start()
        return self

    def __exit__(self, *_: object) -> None:
        for emulator in self.emulators.values():
            emulator.stop()


def within(name: str, value: float | None, low: float, high: float) -> float:
    """Checks the value of an operator's action."""
    if value is None or not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}.")
    return value
