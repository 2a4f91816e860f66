"""What the simulated benches share: physics behind a set of emulators."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self


class Bench(ABC):
    """Serves its emulators on loopback while used as a context manager."""

    def __init__(self, now: Callable[[], float]) -> None:
        self.now = now
        self.lock = threading.RLock()
        self.emulators: dict[str, Any] = {}

    @abstractmethod
    def act(self, action: str, value: float | None = None) -> None:
        """Do what an operator would do by hand. An unknown action raises ValueError."""

    @abstractmethod
    def truth(self) -> dict[str, float]:
        """The present state, free of sensor errors, under the column names of `reduce`."""

    def __enter__(self) -> Self:
        for emulator in self.emulators.values():
            emulator.start()
        return self

    def __exit__(self, *_: object) -> None:
        for emulator in self.emulators.values():
            emulator.stop()
