"""The base of drivers that exchange lines of text with one VISA address."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from drivers.base import Actuator, Driver, Input, InstrumentError, Settings
from drivers.clock import Clock
from drivers.links.text import TextLink
from drivers.links.visa import VisaSettings


class TextDriver(Driver):
    settings_type: ClassVar[type[Settings]] = VisaSettings
    settings: VisaSettings
    #: What ends a command.
    terminator: ClassVar[str] = "\n"

    def __init__(self, settings: VisaSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        self.link = TextLink(settings.address, settings, self.terminator)

    def connect(self) -> str:
        with self.link.turn():
            self.link.open()
            return self.set_up()

    @abstractmethod
    def set_up(self) -> str:
        """On a link just opened: call `link.identify`, set up, read back, and return the identity."""

    def read_seconds(self) -> float:
        return super().read_seconds() + (self.link.seat.usual_wait_s() if self.link.seat else 0.0)

    def next_read_seconds(self) -> float:
        return self.read_seconds() + (self.link.seat.longest_wait_s() if self.link.seat else 0.0)

    def close(self) -> None:
        self.link.close()


class TextActuator(TextDriver, Actuator):
    @abstractmethod
    def go_safe(self) -> None:
        """On a link that may be out of step: send the safe command, then `link.identify`, then read back."""

    def make_safe(self) -> None:
        try:
            self._make_safe_once()
        except InstrumentError:  # The link may have died unnoticed, or the command been lost.
            self.close()
            self._make_safe_once()

    def _make_safe_once(self) -> None:
        with self.link.turn():
            if self.link.is_open:
                self.go_safe()
                return
            self.link.open()
            try:
                self.go_safe()
            finally:
                self.close()  # The instrument was not set up, so nothing else may use this link.
