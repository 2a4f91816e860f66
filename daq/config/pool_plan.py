"""The pool bench's tables in the plan file."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.config.pool import NonNegative, Positive
from daq.files.sections import Mistake, Section

MAX_STEPS = 1000


class ChfSearch(Section):
    """After the plan's other steps, the heat flux climbs on until the boiling crisis, which is a result."""

    #: Where the crisis is expected. Left out, it is predicted for the pure fluid.
    expected_kW_m2: Positive | None = None
    #: The largest step of the search. Left out, it is a tenth of the expected value.
    first_step_kW_m2: Positive | None = None
    #: The steps shrink to this near the expected value. Left out, it is 1.5 % of that.
    smallest_step_kW_m2: Positive | None = None
    #: The search gives up here, or at the rig's highest power. Left out, it is 1.5 times the expected value.
    limit_kW_m2: Positive | None = None
    #: Recording goes on for at least this long after the power is cut, and until the surface has cooled.
    cool_down_s: Annotated[float, Field(ge=0, le=86_400)] = 120.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.smallest_step_kW_m2 or 0) > (self.first_step_kW_m2 or math.inf):
            raise Mistake(["smallest_step_kW_m2"], "is above first_step_kW_m2.")
        return self


class PoolPlan(Section):
    """Heat fluxes from start to stop in even steps, either way, or the list given."""

    #: The first heat flux.
    start_kW_m2: Positive = 100.0
    #: The last heat flux.
    stop_kW_m2: Positive = 5.0
    #: The change from one step to the next. A plan has at most 1,000 steps.
    step_kW_m2: Positive = 4.0
    #: A list of heat fluxes, in place of those three keys.
    heat_fluxes_kW_m2: Annotated[list[Positive], Field(min_length=1, max_length=MAX_STEPS)] | None = None
    #: How near its target a step's heat flux must come.
    tolerance_kW_m2: Positive = 1.0
    #: The same, as a share of the target. The larger of the two tolerances counts.
    tolerance_percent: NonNegative = 2.0
    #: The temperature that the pool must have. boilbench does not control the condenser.
    saturation_K: Positive | None = None
    #: How near the pool must come to that temperature.
    saturation_tolerance_K: Positive = 0.2
    #: After the last step, go back through the same heat fluxes in reverse.
    and_back: bool = False
    #: In place of steps, settle at the start and then ramp at this rate. It needs an electrical heater.
    ramp_kW_m2_min: Positive | None = None
    #: Go on to find the critical heat flux. It needs an electrical heater.
    seek_chf: ChfSearch | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.heat_fluxes_kW_m2 and self.model_fields_set & {"start_kW_m2", "stop_kW_m2", "step_kW_m2"}:
            raise Mistake(["heat_fluxes_kW_m2"], "give either this list or start, stop and step, not both.")
        if self.ramp_kW_m2_min and "step_kW_m2" in self.model_fields_set:
            raise Mistake(["ramp_kW_m2_min"], "give either this or step_kW_m2, not both.")
        if not self.ramp_kW_m2_min and abs(self.start_kW_m2 - self.stop_kW_m2) / self.step_kW_m2 >= MAX_STEPS:
            raise Mistake(["step_kW_m2"], f"makes more than {MAX_STEPS} steps.")
        return self

    @property
    def heat_fluxes(self) -> list[float]:
        """In W/m2. The last step is shortened so as to end at the stop."""
        listed = self.heat_fluxes_kW_m2
        if listed is None and self.ramp_kW_m2_min:
            listed = [self.start_kW_m2, self.stop_kW_m2]
        elif listed is None:
            span = self.stop_kW_m2 - self.start_kW_m2
            count = math.ceil(abs(span) / self.step_kW_m2 - 1e-9)
            step = math.copysign(self.step_kW_m2, span)
            listed = [*(self.start_kW_m2 + index * step for index in range(count)), self.stop_kW_m2]
        back = listed[-2::-1] if self.and_back else []
        return [1000 * flux for flux in (*listed, *back)]


class FluorescencePlan(Section):
    """Points between these heat fluxes get an excess density."""

    #: The lowest heat flux at which a point gets an excess density.
    min_kW_m2: NonNegative = 15.0
    #: The highest such heat flux.
    max_kW_m2: Positive = 50.0
    #: Ask for a quench after each of those steps. Without one, the value is flagged as indicative.
    quench: bool = False
    #: How long the signal is followed after a quench.
    follow_s: Annotated[float, Field(gt=0, le=3600)] = 80.0
    #: How long the operator has to make the quench.
    wait_s: Positive = 300.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_kW_m2 > self.max_kW_m2:
            raise Mistake(["min_kW_m2"], "is above max_kW_m2.")
        return self

    def covers(self, heat_flux: float) -> bool:
        return self.min_kW_m2 <= heat_flux / 1000 <= self.max_kW_m2
