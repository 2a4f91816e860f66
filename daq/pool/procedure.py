"""The pool test: step or ramp the heat flux by steering a bath or a supply, or by asking the operator."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from daq.config.setup import Setup
from daq.engine.alarms import Trouble
from daq.engine.procedure import Appraisal, Breach, Procedure, Prompt, Sight, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.errors import InputError
from daq.pool.bath_control import BathControl
from daq.pool.credence import FLUX, POOL, WALL, Credence, PlateScan
from daq.pool.crisis_watch import CrisisWatch
from daq.pool.descent import Descent
from daq.pool.limits import PlanLimits
from daq.pool.supply_control import PlanScale, SupplyControl
from daq.runfile.layout import Event
from reduction.flags import Flag

#: An electrical heater runs away far sooner than a bath.
_SUPPLY_PATIENCE_S = 30.0


class PoolProcedure(Procedure):
    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        plan, rig = setup.plan, setup.rig
        if not rig.plate or not rig.liquid:
            raise InputError(f"{setup.rig_file.source}: a pool test needs the [plate] and [liquid] tables.")
        assert plan.pool
        self._setup, self._pool, self._wiring = setup, plan.pool, wiring
        self._sensors = tuple(rig.plate.channels)
        self._supply = SupplyControl(setup, wiring) if rig.heater and rig.heater.supply else None
        # Beside an electrical heater, a bath serves something else, such as the condenser.
        self._bath = BathControl(setup, wiring) if wiring.names("bath") and not rig.heater else None
        self._control = self._supply or self._bath
        self._limits = PlanLimits(setup, self._bath, self._supply)
        self.saturation_K = plan.pool.saturation_K
        if self._supply:
            self.patience_s = _SUPPLY_PATIENCE_S
        elif not self._bath and not wiring.names("supply"):
            self.by_hand = "the heat"
        if plan.pool.seek_chf:
            self.cool_down_s = plan.pool.seek_chf.cool_down_s
        fluxes = [*plan.pool.heat_fluxes, *self._limits.search()]
        self._highest = max(fluxes)
        self._spacing = min((abs(a - b) for a, b in pairwise(fluxes) if a != b), default=0.2 * fluxes[0])
        self.steps = [self._step(flux, before) for before, flux in pairwise([math.nan, *fluxes])]
        self._descent = Descent(self.steps, self._tolerance)
        self._credence, self._crisis = Credence(setup, wiring), CrisisWatch(rig.plate)
        self._critical: float | None = None

    def _step(self, flux: float, before: float) -> Step:
        plan, rate, label = self._setup.plan, self._pool.ramp_kW_m2_min, f"{flux / 1000:g} kW/m2"
        if rate and abs(flux - before) > 0:
            return Step(f"ramp to {label}", {FLUX: flux}, ramp_s=60 * abs(flux - before) / (1000 * rate))
        return Step(
            label=label,
            targets={FLUX: flux},
            prompts=() if self._control else [_set_heat(flux)],
            quench=bool(self._setup.rig.fluorescence and plan.fluorescence.quench)
            and plan.fluorescence.covers(flux),
        )

    def breaches(self, values: Mapping[str, float]) -> list[Breach]:
        return self._limits.breaches(values.get(POOL, math.nan))

    def _tolerance(self, target: float) -> float:
        stated = max(1000 * self._pool.tolerance_kW_m2, target * self._pool.tolerance_percent / 100)
        # A hand on a knob need only come nearer to this step than to the next.
        return stated if self._control else max(stated, 0.45 * self._spacing)

    def criteria(self, step: Step) -> Sequence[Criterion]:
        if step.ramp_s:
            return []
        steady, pool, target = self._setup.plan.steady, self._pool, step.targets[FLUX]
        limits = {"drift": steady.drift_K, "scatter": steady.scatter_K}
        return [
            Criterion("the plate", self._sensors, "K", **limits),
            Criterion(
                "the pool",
                (POOL,),
                "K",
                **limits,
                target=pool.saturation_K,
                tolerance=pool.saturation_tolerance_K,
            ),
            Criterion(
                "the heat flux", (FLUX,), "kW/m2", target=target, tolerance=self._tolerance(target), scale=1e3
            ),
        ]

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        target = step.targets[FLUX]
        if self._control is None:
            return {}
        return self._control.steer(target, self._tolerance(target), window, entering=entering)

    def ramp(self, step: Step, window: Window, seconds: float | None) -> Mapping[str, Demand] | None:
        assert self._supply and self._pool.ramp_kW_m2_min
        rate, falling = 1000 * self._pool.ramp_kW_m2_min / 60, self._descent.is_falling(step)
        return self._supply.ramp(step.targets[FLUX], -rate if falling else rate, seconds)

    def refusal(self, name: str, setting: float) -> str | None:
        return self._supply.refusal(setting) if self._supply and name == self._supply.name else None

    def examine(self, step: Step, sight: Sight) -> Appraisal:
        view, target = self._credence.view(sight), step.targets[FLUX]
        doubt = self._doubt(sight, view, target)
        if doubt is None:
            self._descent.see(step, view.flux)
        if self._critical is None and math.isfinite(view.pool):
            self._critical = self._limits.critical(view.pool)
        demand = sight.demands.get(self._control.name) if self._control else None
        before = {FLUX: view.flux, WALL: view.wall}
        return Appraisal(
            self._credence.distrusted(sight),
            doubt,
            self._supply.cut_offs(sight.values) if self._supply else {},
            self._crisis.see(sight, before, demand, self._critical or math.nan),
        )

    def _doubt(self, sight: Sight, view: PlateScan, target: float) -> Trouble | None:
        """Heat that is set by hand does not rise on our word, so there is nothing to hold."""
        if self._control is None:
            return None
        scale = max(target, *self._pool.heat_fluxes)
        rising = target > 1.2 * view.flux + self._tolerance(target)
        fit = self._credence.doubt(sight, view, scale, rising=rising)
        if self._supply:
            bounds = PlanScale(self._highest, self._critical or math.nan)
            return self._supply.doubt(view, sight.values, target, bounds, is_sound=fit is None) or fit
        assert self._bath
        return self._bath.doubt(view, sight.values, target, is_sound=fit is None) or fit

    def review(self, step: Step, point: Mapping[str, float]) -> list[Flag]:
        return self._descent.review(step, point[FLUX])

    def top_for(self, step: Step) -> Step | None:
        return self._descent.top_for(step)

    def climbed(self) -> None:
        self._descent.start_afresh()

    def recall(self, events: Sequence[Event]) -> None:
        self._descent.recall(events)

    def warnings(self) -> list[str]:
        doubts, supplies = [], self._wiring.names("supply")
        if supplies and not self._control:
            doubts.append(
                f"The rig has no bath: the operator sets {supplies[0]} for each step. "
                "To have it steered, name it as the supply in [heater]."
            )
        elif not self._control:
            lacks = "no supply in [heater]" if self._setup.rig.heater else "no bath"
            doubts.append(f"The rig has {lacks}: the operator sets the heat, and must also switch it off.")
        return [*doubts, *self._limits.warnings()]


class ReplayProcedure(Procedure):
    """The simulator sets each published row at once, so there is nothing to steer or wait for."""

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        if not setup.rig.simulation:
            raise InputError(f"{setup.plan_source}: [replay] works on a simulated bench only.")
        assert setup.plan.replay
        self.steps = [
            Step(
                f"published row {row + 1}",
                prompts=[Prompt("replay_row", f"Set published row {row + 1}.", row)],
            )
            for row in range(setup.plan.replay.rows)
        ]

    def criteria(self, step: Step) -> Sequence[Criterion]:
        return []

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        return {}


def _set_heat(flux: float) -> Prompt:
    return Prompt("heat_flux", f"Set the heat for about {flux / 1000:g} kW/m2.", flux, needs_answer=False)
