"""What the baths share: limits on the set point, and how trouble shows in a reading."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from drivers.base import ZERO_CELSIUS_K, Bath, Fault, InstrumentError, Reading, Settings
from drivers.links.visa import VisaSettings
from drivers.text_driver import TextActuator

#: Always with a decimal point, so a number that lost its decimals does not match.
DECIMAL = r"[-+]?\d{1,3}\.\d+"
#: Some models show a set point to one decimal.
SETPOINT_TOLERANCE_K = 0.1


class BathSettings(VisaSettings):
    safe_setpoint_K: float = Field(description="Where the bath goes when a test ends or fails.")
    min_setpoint_K: float = Field(
        description="Lowest set point allowed; keep it above the fluid's freezing point."
    )
    max_setpoint_K: float = Field(description="Highest set point allowed.")

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if not self.min_setpoint_K <= self.safe_setpoint_K <= self.max_setpoint_K:
            raise ValueError("safe_setpoint_K must lie between min_setpoint_K and max_setpoint_K")
        if self.min_setpoint_K < 170 or self.max_setpoint_K > 680:
            raise ValueError("set points must lie between 170 and 680 K (20 degC is 293.15 K)")
        return self


class TextBath(TextActuator, Bath):
    settings_type: ClassVar[type[Settings]] = BathSettings
    settings: BathSettings
    #: Whether this driver has started the bath. It outlasts a reconnection, so a stop is still noticed.
    started = False

    def allowed_celsius(self, kelvin: float) -> float:
        low, high = self.settings.min_setpoint_K, self.settings.max_setpoint_K
        if not low <= kelvin <= high:
            raise InstrumentError(
                f"a set point of {kelvin:g} K is outside the limits, {low:g} to {high:g} K",
                Fault.REFUSED,
                "Ask for another temperature, or change min_setpoint_K or max_setpoint_K.",
            )
        return kelvin - ZERO_CELSIUS_K

    def clear_trip(self) -> None:
        self.started = False

    def failed(self, fault: Fault, detail: str) -> dict[str, Reading]:
        return dict.fromkeys(self.outputs, Reading.failed(fault, detail))

    def readings(self, temperature_C: float, setpoint_C: float, running: bool) -> dict[str, Reading]:
        if self.started and not running:
            return self.failed(Fault.ALARM, "the bath has stopped (a power cut, or its stop key)")
        return {
            "temperature": Reading(temperature_C + ZERO_CELSIUS_K),
            "setpoint": Reading(setpoint_C + ZERO_CELSIUS_K),
        }

    def require_setpoint(self, found: float, wanted: float) -> None:
        if abs(found - wanted) > SETPOINT_TOLERANCE_K:
            hint = "Check that the bath is under remote control, and its own temperature limits."
            raise self.link.fail(f"the set point stays at {found:g}, not {wanted:.2f}", Fault.REFUSED, hint)
