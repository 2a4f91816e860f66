"""The plate at rest."""

import math
from collections.abc import Mapping, Sequence

from daq.calibrating._base import CalibratingProcedure
from daq.config.setup import Setup
from daq.engine.procedure import Prompt, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.pool.procedure import POOL


class IsothermalProcedure(CalibratingProcedure):
    afterwards = Prompt("isothermal", "The plate may be heated again.", 0)

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        super().__init__(setup)
        if not (setup.rig.plate and setup.rig.liquid):
            raise self._wrong([], "the rig needs the [plate] and [liquid] tables for this.")
        assert setup.plan.isothermal
        self._sensors, self._tolerance = setup.rig.plate.channels, setup.plan.isothermal.tolerance_K
        self._bath = next(iter(wiring.names("bath")), None)
        self._range = wiring.demand_ranges()[self._bath][:2] if self._bath else None
        self._setting_due = False
        text = "Switch off any heat that is set by hand, and let the plate come to the pool's temperature."
        self.steps = [Step("plate at rest", prompts=[Prompt("isothermal", text, needs_answer=False)])]

    def criteria(self, step: Step) -> Sequence[Criterion]:
        return [
            self._steady("the plate", self._sensors),
            Criterion("the superheat", ("superheat_K",), "K", target=0.0, tolerance=self._tolerance),
        ]

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        self._setting_due |= entering
        pool = window.latest(POOL)
        if not (self._bath and self._range and self._setting_due) or math.isnan(pool):
            return {}
        self._setting_due = False
        return {self._bath: min(max(round(pool, 2), self._range[0]), self._range[1])}


PROCEDURE = IsothermalProcedure
