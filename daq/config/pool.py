"""The pool bench's tables in the rig file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.files.sections import Mistake, Section, suggestion
from reduction.pool.methods import STEPWISE, Method

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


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
    #: How the temperatures are fitted: "stepwise" as in the NIST reports, or "bayesian", for a smaller U.
    method: Method = STEPWISE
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
