"""The pool bench's tables in the rig and plan files."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.files.sections import Mistake, Section, suggestion

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
MAX_STEPS = 1000


class PlateSensor(Section):
    channel: str
    x_mm: NonNegative
    y_mm: float = 0.0


class Plate(Section):
    sensors: Annotated[list[PlateSensor], Field(min_length=2, max_length=200)]
    conductivity_W_mK: Positive | None = None
    material: Literal["copper"] | None = None
    conductivity_U_percent: NonNegative = 2.0
    length_mm: Positive | None = None
    #: The two-sided confidence at which a term stays in the model.
    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    exclude: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.conductivity_W_mK is None) == (self.material is None):
            raise ValueError('give either conductivity_W_mK or material = "copper".')
        for index, sensor in enumerate(self.sensors):
            if sensor.channel.lower() in (name.lower() for name in self.channels[:index]):
                raise Mistake(["sensors", index, "channel"], f"duplicate channel {sensor.channel}.")
            if self.length_mm and abs(sensor.y_mm) > self.length_mm / 2:
                raise Mistake(["sensors", index, "y_mm"], "lies beyond the plate; y runs from its centre.")
        for name in set(self.exclude) - set(self.channels):
            raise Mistake(["exclude"], f"there is no sensor {name}. {suggestion(name, self.channels)}")
        if len({sensor.x_mm for sensor in self.sensors}) < 2:
            raise Mistake(["sensors"], "all lie at one depth; a heat flux needs two or more values of x_mm.")
        if self.length_mm is None and len({sensor.y_mm for sensor in self.sensors}) > 1:
            raise Mistake(["length_mm"], "is needed unless all sensors are in one line.")
        return self

    @property
    def channels(self) -> list[str]:
        return [sensor.channel for sensor in self.sensors]


class Liquid(Section):
    """The saturation temperature is the mean of these channels."""

    channels: Annotated[list[str], Field(min_length=1)]
    #: What the sensors' calibration does not cover, such as the pool's own unevenness.
    temperature_U_K: NonNegative = 0.04


class Fluorescence(Section):
    probe_distance_mm: Positive
    instrument: str = "fluorometer"
    probe_distance_U_mm: NonNegative = 0.1
    #: The exciting light at the excess layer over that in the bulk, Ioe/Iob.
    intensity_ratio: Positive = 0.985

    @property
    def channels(self) -> list[str]:
        return [
            f"{self.instrument}_{key}" for key in ("signal", "dark_signal", "reference", "dark_reference")
        ]


class PoolPlan(Section):
    """Heat fluxes from start to stop in even steps, either way, or the list given."""

    start_kW_m2: Positive = 100.0
    stop_kW_m2: Positive = 5.0
    step_kW_m2: Positive = 4.0
    heat_fluxes_kW_m2: Annotated[list[Positive], Field(min_length=1, max_length=MAX_STEPS)] | None = None
    tolerance_kW_m2: Positive = 1.0
    tolerance_percent: NonNegative = 2.0
    saturation_K: Positive | None = None
    saturation_tolerance_K: Positive = 0.2

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.heat_fluxes_kW_m2 and self.model_fields_set & {"start_kW_m2", "stop_kW_m2", "step_kW_m2"}:
            raise Mistake(["heat_fluxes_kW_m2"], "give either this list or start, stop and step, not both.")
        if abs(self.start_kW_m2 - self.stop_kW_m2) / self.step_kW_m2 >= MAX_STEPS:
            raise Mistake(["step_kW_m2"], f"makes more than {MAX_STEPS} steps.")
        return self

    @property
    def heat_fluxes(self) -> list[float]:
        """In W/m2. The last step is shortened so as to end at the stop."""
        listed = self.heat_fluxes_kW_m2
        if listed is None:
            span = self.stop_kW_m2 - self.start_kW_m2
            count = math.ceil(abs(span) / self.step_kW_m2 - 1e-9)
            step = math.copysign(self.step_kW_m2, span)
            listed = [*(self.start_kW_m2 + index * step for index in range(count)), self.stop_kW_m2]
        return [1000 * flux for flux in listed]


class FluorescencePlan(Section):
    """Points between these heat fluxes get an excess density."""

    min_kW_m2: NonNegative = 15.0
    max_kW_m2: Positive = 50.0
    quench: bool = False
    #: How long the signal is followed after a quench, and how long the engine waits for one.
    follow_s: Annotated[float, Field(gt=0, le=3600)] = 80.0
    wait_s: Positive = 300.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_kW_m2 > self.max_kW_m2:
            raise Mistake(["min_kW_m2"], "is above max_kW_m2.")
        return self

    def covers(self, heat_flux: float) -> bool:
        return self.min_kW_m2 <= heat_flux / 1000 <= self.max_kW_m2
