"""The pool test: step the heat flux by steering the bath, or by asking the operator."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from daq.config.setup import Setup
from daq.engine.procedure import Breach, Procedure, Prompt, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.errors import InputError
from reduction.flags import OUT_OF_SEQUENCE, Flag
from reduction.fluids.pool_boiling import critical_heat_flux
from reduction.pool.materials import material

FLUX = "heat_flux_W_m2"
WALL = "wall_temperature_K"
POOL = "saturation_temperature_K"

#: The first set point's height over the pool, when nothing is yet known of the bench.
_PROBE_K = 15.0
_LARGEST_RISE_K = 25.0
#: Superheat goes roughly as this power of heat flux in nucleate boiling. It only aims the first move.
_SUPERHEAT_EXPONENT = 0.3
_NEAR_CRITICAL = 0.7


class PoolProcedure(Procedure):
    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        plan, rig = setup.plan, setup.rig
        if not rig.plate or not rig.liquid:
            raise InputError(f"{setup.rig_file.source}: a pool test needs the [plate] and [liquid] tables.")
        assert plan.pool
        self._setup, self._pool = setup, plan.pool
        self._sensors = tuple(rig.plate.channels)
        self._bath = next(iter(wiring.names("bath")), None)
        self._range = wiring.demand_ranges()[self._bath][:2] if self._bath else (0.0, math.inf)
        self._bath_channel = wiring.channel_of(self._bath, "temperature") if self._bath else ""
        self._setpoint: float | None = None
        self._supplies = wiring.names("supply")
        self._previous: tuple[float, float] | None = None
        fluxes = plan.pool.heat_fluxes
        self._spacing = min((abs(a - b) for a, b in pairwise(fluxes) if a != b), default=0.2 * fluxes[0])
        self.steps = [
            Step(
                label=f"{flux / 1000:g} kW/m2",
                targets={FLUX: flux},
                prompts=() if self._bath else [_set_heat(flux)],
                quench=bool(rig.fluorescence) and plan.fluorescence.quench and plan.fluorescence.covers(flux),
            )
            for flux in fluxes
        ]

    def breaches(self, values: Mapping[str, float]) -> list[Breach]:
        """Conduction alone, with no superheat, gives the least that the highest step must reach."""
        plate, pool, highest = self._setup.rig.plate, self._pool.saturation_K, max(self._pool.heat_fluxes)
        if plate is None or pool is None:
            return []
        conductivity = plate.conductivity_W_mK or max(material(plate.material or "").conductivities)
        least = {s.channel: pool + highest * s.x_mm / 1000 / conductivity for s in plate.sensors}
        step = f"{highest / 1000:g} kW/m2"
        found = [
            f"{step} would trip the interlock {interlock.name}: {name} must pass {least[name]:.1f} K, "
            f"and its limit is {interlock.max_K:g} K."
            for interlock in self._setup.rig.interlocks
            for name in interlock.channels
            if interlock.max_K and least.get(name, 0) > interlock.max_K
        ]
        if (hottest := max(least.values())) > self._range[1]:
            found.append(
                f"{step} needs a bath above {hottest:.1f} K; its max_setpoint_K is {self._range[1]:g}."
            )
        return [Breach(text) for text in found]

    def _tolerance(self, target: float) -> float:
        stated = max(1000 * self._pool.tolerance_kW_m2, target * self._pool.tolerance_percent / 100)
        # A hand on a knob need only come nearer to this step than to the next.
        return stated if self._bath else max(stated, 0.45 * self._spacing)

    def criteria(self, step: Step) -> Sequence[Criterion]:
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
        if self._bath is None or not (entering or window.full):
            return {}
        if entering:
            # The operator or a trip may have moved the bath since.
            self._setpoint = None
        target = step.targets[FLUX]
        flux, wall, pool, bath = (_recent(window, name) for name in (FLUX, WALL, POOL, self._bath_channel))
        if math.isnan(flux + wall + pool + bath):
            return {}
        if flux > 1000 and bath - wall > 0.5:
            # The bath heats the wall through a nearly constant resistance.
            superheat = max(wall - pool, 0.0) * (target / flux) ** _SUPERHEAT_EXPONENT
            wanted = pool + superheat + (bath - wall) * target / flux
        else:
            wanted = max(bath, pool) + min(_PROBE_K, _PROBE_K * target / 20e3)
        low, high = self._range
        wanted = round(min(max(wanted, low), bath + _LARGEST_RISE_K, high), 2)
        if self._setpoint is not None:
            # Correct only once the plate has all but finished answering the last move.
            still_moving = abs(window.trend(*self._sensors).drift) > max(
                self._setup.plan.steady.drift_K, 0.05 * abs(wanted - bath)
            )
            if still_moving or abs(flux - target) <= self._tolerance(target):
                return {}
            # A bath's reading may sit off its set point, so move by the difference.
            wanted = round(min(max(self._setpoint + wanted - bath, low), high), 2)
            if wanted == self._setpoint:
                return {}
        self._setpoint = wanted
        return {self._bath: wanted}

    def review(self, step: Step, point: Mapping[str, float]) -> list[Flag]:
        flux, target = point[FLUX], step.targets[FLUX]
        fluxes = self._pool.heat_fluxes
        previous, self._previous = self._previous, (target, flux)
        descending = len(fluxes) > 1 and all(a > b for a, b in pairwise(fluxes))
        if descending and previous and flux > previous[1] + self._tolerance(target):
            text = "the heat flux has gone back up in a descending test (beware of hysteresis)"
            return [Flag(OUT_OF_SEQUENCE, text)]
        return []

    def warnings(self) -> list[str]:
        fluid, highest = self._setup.fluid, max(self._pool.heat_fluxes)
        doubts = []
        if self._supplies and not self._bath:
            doubts.append(f"The rig has no bath: the operator sets {self._supplies[0]} for each step.")
        elif not self._bath:
            doubts.append("The rig has no bath: the operator sets the heat, and must also switch it off.")
        if fluid and self._pool.saturation_K:
            limit = float(critical_heat_flux(fluid.refrigerant, self._pool.saturation_K))
            if highest > _NEAR_CRITICAL * limit:
                doubts.append(
                    f"{highest / 1000:g} kW/m2 is {highest / limit:.0%} of the critical heat flux predicted "
                    f"for pure {fluid.refrigerant} ({limit / 1000:.0f} kW/m2)."
                )
        return doubts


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


def _recent(window: Window, name: str) -> float:
    """The window's mean, carried along its trend to the latest scan."""
    trend = window.trend(name)
    return window.latest(name) if math.isnan(trend.mean) else trend.mean + trend.drift / 2
