"""What every driver offers the engine. One thread at a time uses a driver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from drivers.clock import Clock

ZERO_CELSIUS_K = 273.15


class Fault(IntEnum):
    """Why a reading is NaN. Run files store these numbers: add new ones, never renumber."""

    OK = 0
    NO_REPLY = 1
    BAD_REPLY = 2
    DISCONNECTED = 3
    OVERLOAD = 4
    OPEN_CIRCUIT = 5
    ALARM = 6
    WRONG_UNIT = 7
    REFUSED = 8
    NOT_MEASURED = 9
    #: Only in run files, and the only one beside a value that stands: see `Reading.warning`.
    WARNING = 10

    @property
    def reason(self) -> str:
        return self.name.lower().replace("_", " ")


class Reading(NamedTuple):
    """A good value may carry a `detail` too: a warning from the instrument that leaves the value standing."""

    value: float
    fault: Fault = Fault.OK
    detail: str = ""

    @classmethod
    def failed(cls, fault: Fault, detail: str = "") -> "Reading":
        return cls(math.nan, fault, detail)

    @property
    def warning(self) -> str:
        return "" if self.fault else self.detail

    @property
    def stored_fault(self) -> Fault:
        return Fault.WARNING if self.warning else self.fault


class InstrumentError(Exception):
    """An exchange failed. The caller closes the driver and connects afresh before using it again."""

    def __init__(self, message: str, fault: Fault = Fault.BAD_REPLY, hint: str = "") -> None:
        super().__init__(message)
        self.fault = fault
        self.hint = hint


class UnitUnknown(InstrumentError):
    """A bath gives its temperature as a bare number, and cannot be asked whether that is degC or degF."""

    def __init__(self, message: str, shown: float, hint: str) -> None:
        super().__init__(message, Fault.WRONG_UNIT, hint)
        self.if_celsius_K = shown + ZERO_CELSIUS_K
        self.if_fahrenheit_K = (shown - 32) / 1.8 + ZERO_CELSIUS_K


@dataclass(frozen=True)
class Input:
    """A scanner input that the rig uses.

    A "thermocouple" is read as volts, and checked for continuity. A "temperature" is a thermocouple of
    `thermocouple_type` on the scanner's own cold junction, and is read in kelvin.
    """

    name: str
    function: Literal["thermocouple", "temperature", "volts", "ohms"]
    full_scale: float | None = None
    thermocouple_type: str = ""

    @property
    def unit(self) -> str:
        return {"ohms": "ohm", "temperature": "K"}.get(self.function, "V")


Timeout = Annotated[float, Field(gt=0, le=120, description="How long to wait for a reply.")]


class Settings(BaseModel):
    """An instrument's table in the rig file. Keys carry their unit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    address: str = Field(min_length=1, description="Where the instrument is connected.")
    timeout_s: Timeout = 2.0


class Driver(ABC):
    """One instrument. Creating it touches no hardware; a ValueError there means bad settings or inputs."""

    role: ClassVar[
        Literal["scanner", "thermometer", "fluorometer", "flowmeter", "transmitter", "supply", "bath"]
    ]
    settings_type: ClassVar[type[Settings]] = Settings
    #: Name and unit of each reading. Scanners have none of their own: the rig lists their inputs.
    outputs: ClassVar[Mapping[str, str]] = {}
    #: Instruments of one bus can share an address, each with its own `device_id`. Others cannot.
    bus: str | None = None
    #: Only a scanner that says so is given "temperature" inputs.
    has_cold_junction: ClassVar[bool] = False

    def __init__(self, settings: Settings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        self.settings = settings
        self.clock = clock
        self.inputs = tuple(inputs)

    def units(self) -> dict[str, str]:
        """The keys that `read` returns, with their units as spelled in column names."""
        return {**self.outputs, **{item.name: item.unit for item in self.inputs}}

    def read_seconds(self) -> float:
        """How long a healthy `read` usually takes."""
        return 0.2

    def next_read_seconds(self) -> float:
        """More than `read_seconds` when the coming `read` includes occasional work, such as a self-test."""
        return self.read_seconds()

    @abstractmethod
    def connect(self) -> str:
        """Open the link, set the instrument up, read the settings back, and return its identity.

        It never switches an output on.
        """

    @abstractmethod
    def read(self) -> dict[str, Reading]:
        """One fresh reading for every key of `units`."""

    @abstractmethod
    def close(self) -> None:
        """Drop the link. It never raises, and may be called at any time, more than once."""


class Thermometer(Driver):
    role = "thermometer"
    outputs: ClassVar[Mapping[str, str]] = {"resistance": "ohm"}


class Actuator(Driver):
    """An instrument that puts heat into the bench."""

    @abstractmethod
    def make_safe(self) -> None:
        """Reach the safe state and read it back. If not connected, open the link by the shortest way."""

    def handover(self) -> dict[str, Any]:
        """What this driver has learnt that a fresh one needs for `make_safe`, as plain JSON values.

        It touches no hardware, and any thread may call it.
        """
        return {}

    def take_over(self, handover: Mapping[str, Any]) -> None:
        """Start from another driver's `handover`."""


class Bath(Actuator):
    role = "bath"
    outputs: ClassVar[Mapping[str, str]] = {"temperature": "K", "setpoint": "K"}

    @abstractmethod
    def set_temperature(self, kelvin: float) -> None:
        """Set the set point, start circulating, and read both back."""

    def accept_celsius(self) -> None:
        """After `UnitUnknown`: other sensors have shown that the bath's numbers are in degC."""

    def clear_trip(self) -> None:
        """At the operator's word, accept that the bath has stopped. It is not started."""


class Supply(Actuator):
    role = "supply"
    outputs: ClassVar[Mapping[str, str]] = {"voltage": "V", "current": "A"}

    @abstractmethod
    def set_voltage(self, volts: float) -> None:
        """Set the voltage, switch the output on (off for zero), and read both back.

        A heater that has tripped, or gone off by itself, is not restarted: that raises InstrumentError.
        """

    def clear_trip(self) -> None:
        """At the operator's word, clear a latched trip. The output is left off, at zero volts."""
        self.make_safe()
