"""The pool bench's tables in the plan file."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.config.pool import NonNegative, Positive
from daq.files.sections import Mistake, Section

MAX_STEPS = 1000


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
