"""What the supplies share: limits, and the rule that only a set point switches the heater on."""

from abc import abstractmethod
from typing import ClassVar, Self

from pydantic import Field, model_validator

from drivers.base import Fault, InstrumentError, Reading, Settings, Supply
from drivers.links.visa import VisaSettings
from drivers.text_driver import TextActuator

LIMITS_HINT = "Check max_voltage_V, max_current_A and trip_voltage_V against the supply's rating."


class SupplySettings(VisaSettings):
    max_voltage_V: float = Field(gt=0, le=1500, description="Highest voltage allowed.")
    max_current_A: float = Field(gt=0, le=2000, description="The supply's current limit.")
    trip_voltage_V: float | None = Field(
        default=None, description="The supply's over-voltage trip; 1.1 times max_voltage_V if left out."
    )

    @model_validator(mode="after")
    def _trip_leaves_room(self) -> Self:
        if self.trip_voltage_V is not None and self.trip_voltage_V < 1.06 * self.max_voltage_V:
            raise ValueError("trip_voltage_V must be at least 1.06 times max_voltage_V")
        return self


class TextSupply(TextActuator, Supply):
    settings_type: ClassVar[type[Settings]] = SupplySettings
    settings: SupplySettings
    #: Whether this driver has switched the output on. It outlasts a reconnection.
    _heating = False
    _limits_set = False

    @abstractmethod
    def identify(self) -> str:
        """Get in step, and see that the output stays off after a power cut."""

    @abstractmethod
    def set_limits(self, amps: float, trip_volts: float) -> None:
        """Set zero volts, then the limits, and read them back."""

    @abstractmethod
    def program(self, volts: float, switch_on: bool) -> None:
        """Set the voltage and read it back; only then switch on, if asked to."""

    @abstractmethod
    def switch_off(self) -> None:
        """As `go_safe`: output off and zero volts."""

    @abstractmethod
    def measure(self) -> dict[str, Reading]: ...

    @abstractmethod
    def trips(self) -> list[str]:
        """The protections that hold the output off."""

    @abstractmethod
    def output_on(self) -> bool: ...

    def address_unit(self) -> None:
        """Where several units share the line, see that what follows goes to this one."""

    def set_up(self) -> str:
        identity = self.identify()
        self._limits_set = self._limits_set and self._heating
        # A live output is left as it is: a new current limit could raise its power.
        if not self.output_on():
            self._set_limits()
        return identity

    def read(self) -> dict[str, Reading]:
        with self.link.turn():
            self.address_unit()
            readings = self.measure()
            trouble = self._trouble(self.output_on())
        if trouble:
            return dict.fromkeys(self.outputs, Reading.failed(Fault.ALARM, trouble))
        return readings

    def set_voltage(self, volts: float) -> None:
        if not 0 <= volts <= self.settings.max_voltage_V:
            raise InstrumentError(
                f"{volts:g} V is outside the limits, 0 to {self.settings.max_voltage_V:g} V",
                Fault.REFUSED,
                "Ask for less power, or raise max_voltage_V if the heater can take it.",
            )
        if volts == 0:
            self.make_safe()
            return
        with self.link.turn():
            self.address_unit()
            self._heat(volts)

    def _heat(self, volts: float) -> None:
        was_on = self.output_on()
        self._require_no_trouble(was_on)
        if not (was_on and self._limits_set):  # While off, it may have been through a power cut unnoticed.
            self._set_limits()
        self.program(volts, switch_on=not was_on)
        self._heating = True
        self._require_no_trouble(self.output_on())

    def go_safe(self) -> None:
        self.switch_off()
        if self.output_on():
            raise self.link.fail("the output is still on", Fault.REFUSED, "Switch the supply off by hand.")
        self._heating = False

    def confirm_volts(self, query: str, volts: float) -> None:
        self.link.confirm(query, volts, tolerance=0.002 * self.settings.max_voltage_V + 0.005)

    def confirm_limit(self, query: str, limit: float) -> None:
        self.link.confirm(query, limit, tolerance=0.01 * limit)

    def _set_limits(self) -> None:
        trip_volts = self.settings.trip_voltage_V or 1.1 * self.settings.max_voltage_V
        self.set_limits(self.settings.max_current_A, trip_volts)
        self._limits_set = True

    def _trouble(self, output_on: bool) -> str:
        if trips := self.trips():
            return f"the supply has tripped: {', '.join(trips)}"
        return "the output has gone off (a power cut, or its key)" if self._heating and not output_on else ""

    def _require_no_trouble(self, output_on: bool) -> None:
        if trouble := self._trouble(output_on):
            raise self.link.fail(
                trouble, Fault.ALARM, "Find the cause, then reset; it never restarts by itself."
            )
