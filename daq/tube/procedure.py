"""The tube bench's tests. The operator sets the flows; the engine sets the preheater and the water."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from daq.config.calibrations import Calibrations
from daq.config.setup import Setup
from daq.engine.alarms import Trouble
from daq.engine.outputs import RISING_BATH_K
from daq.engine.procedure import Appraisal, Procedure, Prompt, Sight, Step
from daq.engine.station import Demand
from daq.engine.steady import Criterion, Window
from daq.engine.wiring import Wiring
from daq.errors import InputError
from daq.tube.controls import Controls
from daq.tube.credence import DRY_K, LoopCredence
from daq.tube.reducer import tube_setup
from reduction.flags import Flag
from reduction.tube.equations import constants_of, evaluate, sensible_heat
from reduction.tube.inputs import Readings
from reduction.tube.reduce import PHASE_MARGIN

FLUX, WATER_FLOW = "mass_flux_kg_m2s", "water_flow_kg_s"
QUALITY_IN, QUALITY_OUT = "quality_in", "quality_out"

#: Aims the water until the tube's own overall coefficient can be measured, W/(m2 K).
_FIRST_OVERALL_H = 2000.0
_LARGEST_RISE_K = 10.0
#: A correction adds this share to the water's excess over saturation at most, or so many kelvin.
_LARGEST_CORRECTION, _LEAST_CORRECTION_K = 0.15, 1.0
_RESTLESS_FLOW = 0.1
#: A preheater needs no more than this many times the heat that the liquid takes up, and so many watts.
_MOST_PREHEAT, _MOST_LOSS_W = 1.2, 20.0


class _LoopProcedure(Procedure):
    """Aims both heaters once the flow is there, then corrects them each time the loop has answered."""

    def __init__(
        self, setup: Setup, wiring: Wiring, mass_fluxes: Sequence[float], tolerance_percent: float
    ) -> None:
        self._source = setup.plan_source
        if setup.rig.tube is None:
            raise InputError(
                f"{self._source}: this plan is for a tube bench, and the rig has no [tube] table."
            )
        self._channels, self._steady = setup.rig.tube.channels, setup.plan.steady
        calibrations = Calibrations(setup.rig_file.calibrations, None, simulated=True)
        self._bench = tube_setup(setup.rig, setup.fluid, calibrations)
        self._fluid, self._area = self._bench.mixture.fluid, self._bench.geometry.flow_area
        self._controls = Controls(setup, wiring)
        bath = wiring.channel_of(self._controls.bath, "temperature") if self._controls.bath else None
        self._credence = LoopCredence(self._channels, bath, self._controls.least_flow)
        self._tolerance = tolerance_percent / 100
        self._aimed = self._has_begun = False
        self._latent_heat = self._heat_to_dry = math.nan
        unreachable = {"the preheater": self._controls.supply, "the water's heater": self._controls.bath}
        self.by_hand = " and ".join(heat for heat, output in unreachable.items() if output is None)
        self._sent: dict[str, Demand] = {}
        if min(mass_fluxes) * self._area <= self._controls.least_flow:
            raise InputError(
                f"{self._source}: {min(mass_fluxes):g} kg/(m2 s) is below the rig's flow interlock, "
                f"{self._controls.least_flow / self._area:.3g} kg/(m2 s)."
            )

    @abstractmethod
    def _power(self, step: Step, readings: Readings) -> float:
        """The electrical power that the step needs, W."""

    @abstractmethod
    def _water_temperature(self, step: Step, readings: Readings) -> float:
        """What the step needs at the annulus's inlet, K."""

    @abstractmethod
    def _off_target(self, step: Step, readings: Readings) -> tuple[bool, bool]:
        """Whether the preheater, and whether the water, need correcting."""

    def _watched(self) -> list[tuple[str, str]]:
        """The temperatures that must be still, each with its label."""
        return [
            ("the water's inlet", self._channels.water_inlet_temperature),
            ("the water's outlet", self._channels.water_outlet_temperature),
        ]

    def criteria(self, step: Step) -> Sequence[Criterion]:
        flows = [("the mass flux", FLUX, "kg/(m2 s)"), ("the water flow", WATER_FLOW, "kg/s")]
        criteria = [
            Criterion(label, (name,), "K", self._steady.drift_K, self._steady.scatter_K)
            for label, name in self._watched()
        ]
        for label, name, unit in flows:
            if target := step.targets.get(name):
                allowed = self._tolerance * target
                criteria.append(Criterion(label, (name,), unit, allowed / 2, allowed, target, allowed))
        return criteria

    def steer(self, step: Step, window: Window, *, entering: bool) -> Mapping[str, Demand]:
        controls = self._controls
        is_first, self._has_begun = not self._has_begun, True
        if entering:
            # The window may still show the flow from before the operator's move.
            self._aimed, self._sent = False, {}
            return controls.hold_water(window) if is_first else {}
        if self._aimed and not window.full:
            return {}
        readings = controls.readings(window)
        if not readings.refrigerant_flow[0] >= controls.least_flow:
            self._aimed, self._sent = False, {}
            return {}
        knows_load = controls.knows_load
        with np.errstate(all="ignore"):
            power, water = self._power(step, readings), self._water_temperature(step, readings)
            power_is_off, water_is_off = self._off_target(step, readings)
        if math.isnan(power + water):
            return {}
        if not self._aimed:
            self._aimed = knows_load or power <= 0
            # More heat waits until the preheater's load is known; less does not.
            sets_water = self._aimed or water < controls.setpoint(window) - RISING_BATH_K
            demands = controls.power(power) | (controls.water(water) if sets_water else {})
        else:
            flows = (
                window.trend(name) for name in (self._channels.refrigerant_flow, self._channels.water_flow)
            )
            if any(max(abs(flow.drift), flow.scatter) > _RESTLESS_FLOW * flow.mean for flow in flows):
                # The means of a window in which a flow changed describe no state of the loop.
                return {}
            move = water - readings.water_inlet_temperature[0]
            drift = max(abs(window.trend(name).drift) for _, name in self._watched())
            if drift > max(3 * self._steady.drift_K, 0.3 * abs(move)):
                return {}
            demands = controls.power(power) if power_is_off else {}
            if water_is_off and math.isfinite(setpoint := controls.setpoint(window)):
                # The water may arrive warmer or colder than the bath's set point, so move by the difference.
                demands |= controls.water(setpoint + min(move, _LARGEST_RISE_K))
        # An output at its limit is not sent again, which would restart the window for ever.
        demands = {
            name: demand
            for name, demand in demands.items()
            if self._sent.get(name) != demand or controls.bath_is_off(name, demand, window)
        }
        self._sent |= demands
        return demands

    def examine(self, step: Step, sight: Sight) -> Appraisal:
        readings = self._controls.readings_in(sight.values)
        with np.errstate(all="ignore"):
            state = self._state(readings)
        doubt = self._credence.doubt(sight, state, evaporating=QUALITY_OUT in step.targets)
        doubt = doubt or self._own_doubt(readings)
        return Appraisal(self._credence.distrusted(sight), doubt, self._dry_out(sight.values))

    def _own_doubt(self, readings: Readings) -> Trouble | None:
        return None

    def review(self, step: Step, point: Mapping[str, float]) -> list[Flag]:
        self._credence.learn()
        return []

    def _state(self, readings: Readings) -> dict[str, float]:
        """Unlike the reported results, these keep their values while the tube is subcooled or dry."""
        values = evaluate(readings, self._bench, constants_of(self._bench))
        state = {name: float(value[0]) for name, value in values.items()}
        latent_heat = float(self._fluid.latent_heat(state["pure_saturation_temperature"]))
        return state | {"heat_to_dry": float(readings.refrigerant_flow[0]) * latent_heat}

    def refusal(self, name: str, setting: float) -> str | None:
        watts = self._controls.watts_at(setting)
        if name == self._controls.supply and watts > self._heat_to_dry:
            return f"{watts:.0f} W would boil the preheater dry: this flow takes {self._heat_to_dry:.0f} W."
        return None

    def _dry_out(self, values: Mapping[str, float]) -> dict[str, Trouble]:
        """If the flow falls so far that the preheater would boil dry, it goes off."""
        supply, channels = self._controls.supply, self._channels
        power = values[channels.preheater_voltage] * values[channels.preheater_current]
        latent_heat = float(self._fluid.latent_heat(self._fluid.temperature(values[channels.inlet_pressure])))
        # A lost pressure must not take this protection with it.
        self._latent_heat = latent_heat if math.isfinite(latent_heat) else self._latent_heat
        flow = values[channels.refrigerant_flow]
        self._heat_to_dry = 1.0 + flow * self._latent_heat
        self._controls.measure_load(values)
        if supply is None or not power > self._heat_to_dry:
            return {}
        self._aimed, self._sent = False, {}
        what = (
            f"The preheater would boil dry: it gives {power:.0f} W, and {flow * self._latent_heat:.0f} W "
            f"evaporates all of the {1000 * flow:.3g} g/s that is flowing."
        )
        advice = "Restore the refrigerant's flow. The plan heats again only as far as the flow allows."
        return {supply: Trouble("dry-out", "cut_off", what, advice)}

    def warnings(self) -> list[str]:
        absent = [name for name in ("supply", "bath") if getattr(self._controls, name) is None]
        return [
            f"The rig has no {name}: the operator sets that heat, and boilbench cannot switch it off."
            for name in absent
        ]

    def _power_for(self, heat: float) -> float:
        return (heat - self._bench.preheater.ambient_gain) / self._bench.preheater.power_factor


class TubeProcedure(_LoopProcedure):
    """Evaporation: the preheater gives the inlet quality, and the water the outlet quality."""

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        assert setup.plan.tube
        self._plan = plan = setup.plan.tube
        super().__init__(setup, wiring, plan.mass_fluxes_kg_m2s, plan.tolerance_percent)
        if plan.replay and not setup.rig.simulation:
            raise InputError(f"{self._source}: replay works on a simulated bench only.")
        if max(plan.quality_out) + plan.quality_tolerance >= 1 - self._bench.oil_mass_fraction:
            raise InputError(
                f"{self._source}: at a quality_out of {max(plan.quality_out):g} the outlet may be dry."
            )
        self.saturation_K = plan.saturation_K
        opening, water = [], {}
        if plan.water_flow_kg_s:
            opening.append(_set_water_flow(plan.water_flow_kg_s))
            water = {WATER_FLOW: plan.water_flow_kg_s}
        steps, pressure = [], 0.0
        for row, (flux, first, last) in enumerate(plan.settings):
            prompts = [*(opening if row == 0 else []), _set_mass_flux(flux, self._area)]
            # A blend boils at saturation_K at the mean quality, so its pressure may differ from step to step.
            if (needed := self._pressure((first + last) / 2)) != pressure and needed:
                prompts.insert(0, _set_pressure(pressure := needed))
            if plan.replay:
                prompts.append(Prompt("replay_row", f"Set published row {row + 1}.", row))
            targets = {FLUX: flux, QUALITY_IN: first, QUALITY_OUT: last} | water
            steps.append(Step(f"{flux:g} kg/(m2 s), quality {first:g} to {last:g}", targets, prompts))
        self.steps = steps

    def _pressure(self, quality: float) -> float | None:
        if not (kelvin := self._plan.saturation_K):
            return None
        if math.isnan(pressure := float(self._fluid.pressure(kelvin, quality))):
            raise InputError(f"{self._source}: {self._fluid.name} cannot boil at {kelvin:g} K.")
        return pressure

    def criteria(self, step: Step) -> Sequence[Criterion]:
        plan, steady = self._plan, self._steady
        return [
            *super().criteria(step),
            *(
                Criterion(label, (name,), "", target=step.targets[name], tolerance=plan.quality_tolerance)
                for label, name in (("the inlet quality", QUALITY_IN), ("the outlet quality", QUALITY_OUT))
            ),
            Criterion(
                "the saturation temperature",
                ("saturation_temperature_K",),
                "K",
                steady.drift_K,
                steady.scatter_K,
                plan.saturation_K,
                plan.saturation_tolerance_K,
            ),
        ]

    def _power(self, step: Step, readings: Readings) -> float:
        state = self._state(readings)
        shortfall = (step.targets[QUALITY_IN] - state[QUALITY_IN]) * state["heat_to_dry"]
        return float(readings.preheater_power[0]) + shortfall / self._bench.preheater.power_factor

    def _water_temperature(self, step: Step, readings: Readings) -> float:
        state, first, last = self._state(readings), step.targets[QUALITY_IN], step.targets[QUALITY_OUT]
        pressure = readings.inlet_pressure - readings.pressure_drop / 2
        saturation = float(self._bench.mixture.saturation_temperature(pressure, (first + last) / 2)[0])
        present = state["saturation_temperature"] if self._fluid.is_blend else saturation
        excess = float(readings.water_inlet_temperature[0]) - present
        conductance = _FIRST_OVERALL_H * self._bench.geometry.outer_area
        if excess > 0.5 and state["heat_rate"] > 0.05 * state["heat_to_dry"]:
            measured = state["heat_rate"] / excess
            # A tube that runs dry passes less heat than it could, and so hides its conductance.
            is_dry = state[QUALITY_OUT] > 0.98 - self._bench.oil_mass_fraction
            conductance = 1.4 * measured if is_dry else measured
        if not readings.water_flow[0] > 0:
            return math.nan
        wanted = saturation + (last - first) * state["heat_to_dry"] / conductance
        inlet = float(readings.water_inlet_temperature[0])
        if state["outlet_superheat"] > DRY_K:
            # The tube is dry, whatever the heat balance says.
            return float(np.minimum(wanted, inlet))
        if not self._aimed:
            return wanted
        # A false heat balance calls for a leap. In small moves it shows before the tube is far overheated.
        return float(np.minimum(wanted, inlet + max(_LEAST_CORRECTION_K, _LARGEST_CORRECTION * excess)))

    def _off_target(self, step: Step, readings: Readings) -> tuple[bool, bool]:
        state, near = self._state(readings), 0.7 * self._plan.quality_tolerance
        inlet, outlet = (abs(state[name] - step.targets[name]) > near for name in (QUALITY_IN, QUALITY_OUT))
        return inlet, outlet

    def warnings(self) -> list[str]:
        doubts, plan = super().warnings(), self._plan
        if max(plan.quality_out) > 0.9:
            doubts.append("Above a quality of 0.9 the wall may be partly dry, which lowers the mean h.")
        if plan.saturation_K and plan.saturation_K >= self._controls.bath_range[1]:
            doubts.append(
                "The bath's highest set point is not above saturation_K, so nothing will evaporate."
            )
        return doubts


class SinglePhaseProcedure(_LoopProcedure):
    """Liquid throughout, for the energy balance, the Wilson plot and the preheater's heat loss."""

    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        assert setup.plan.single_phase
        self._plan = plan = setup.plan.single_phase
        super().__init__(setup, wiring, plan.mass_fluxes_kg_m2s, plan.tolerance_percent)
        inlet, outlet = self._channels.inlet_temperature, self._channels.outlet_temperature
        if not (inlet and outlet):
            raise InputError(
                f"{setup.rig_file.source}: a single-phase run needs inlet_temperature "
                "and outlet_temperature in [tube.channels]."
            )
        self._inlet, self._outlet = inlet, outlet
        warmest = max(plan.water_K, plan.inlet_K or 0.0)
        if not (needed := float(self._fluid.pressure(warmest + 2 * PHASE_MARGIN)) / 1000) < plan.pressure_kPa:
            raise InputError(
                f"{self._source}: {self._fluid.name} is not liquid at {warmest:g} K at this pressure"
                + (f"; raise pressure_kPa above {needed:.0f}." if math.isfinite(needed) else ".")
            )
        low, high = self._controls.bath_range
        if not low <= plan.water_K <= high:
            raise InputError(f"{self._source}: water_K is outside the bath's limits, {low:g} to {high:g} K.")
        steps: list[Step] = []
        for flux, water in product(plan.mass_fluxes_kg_m2s, plan.water_flows_kg_s):
            before = steps[-1].targets if steps else {}
            prompts = [] if steps else [_set_pressure(1000 * plan.pressure_kPa)]
            if before.get(FLUX) != flux:
                prompts.append(_set_mass_flux(flux, self._area))
            if before.get(WATER_FLOW) != water:
                prompts.append(_set_water_flow(water))
            steps.append(
                Step(f"{flux:g} kg/(m2 s), water {water:g} kg/s", {FLUX: flux, WATER_FLOW: water}, prompts)
            )
        self.steps = steps

    def _watched(self) -> list[tuple[str, str]]:
        return [*super()._watched(), ("the tube's inlet", self._inlet), ("the tube's outlet", self._outlet)]

    def criteria(self, step: Step) -> Sequence[Criterion]:
        plan = self._plan
        targets = [
            ("the water's inlet", self._channels.water_inlet_temperature, plan.water_K),
            ("the tube's inlet", self._inlet, plan.inlet_K),
        ]
        return [
            *super().criteria(step),
            *(
                Criterion(label, (name,), "K", target=target, tolerance=plan.temperature_tolerance_K)
                for label, name, target in targets
            ),
        ]

    def _power(self, step: Step, readings: Readings) -> float:
        if self._plan.inlet_K is None:
            return 0.0
        if not self._aimed:
            return self._power_for(self._heat_from(readings.preheater_inlet_temperature, readings))
        power = float(readings.preheater_power[0]) + self._heat_from(readings.inlet_temperature, readings)
        return float(np.minimum(power, self._most_power(readings)))

    def _heat_from(self, start: np.ndarray, readings: Readings) -> float:
        flow, end = readings.refrigerant_flow, np.array(self._plan.inlet_K)
        return float(sensible_heat(self._bench.mixture, flow, start, end)[0])

    def _most_power(self, readings: Readings) -> float:
        """A thermometer that reads low must not call for ever more."""
        needed = self._heat_from(readings.preheater_inlet_temperature, readings)
        return _MOST_PREHEAT * needed + _MOST_LOSS_W

    def _own_doubt(self, readings: Readings) -> Trouble | None:
        wanted, found = self._plan.inlet_K, float(readings.inlet_temperature[0])
        if not (wanted and self._credence.is_calm and found < wanted - self._plan.temperature_tolerance_K):
            return None
        if not (power := float(readings.preheater_power[0])) > 0.97 * self._most_power(readings) > 0:
            return None
        what = f"{power:.0f} W is more than enough for {wanted:g} K, yet {self._inlet} reads {found:.1f} K."
        advice = f"Check {self._inlet}, {self._channels.preheater_inlet_temperature} and the flow meter."
        return Trouble("doubt", "doubt", what, advice)

    def _water_temperature(self, step: Step, readings: Readings) -> float:
        return self._plan.water_K

    def _off_target(self, step: Step, readings: Readings) -> tuple[bool, bool]:
        plan, near = self._plan, 0.7 * self._plan.temperature_tolerance_K
        inlet = plan.inlet_K is not None and abs(readings.inlet_temperature[0] - plan.inlet_K) > near
        return inlet, abs(readings.water_inlet_temperature[0] - plan.water_K) > near


def _set_mass_flux(flux: float, area: float) -> Prompt:
    return Prompt(
        "mass_flux", f"Set the refrigerant's flow to {1000 * flux * area:.3g} g/s ({flux:g} kg/(m2 s)).", flux
    )


def _set_water_flow(flow: float) -> Prompt:
    return Prompt("water_flow", f"Set the water's flow to {flow:g} kg/s.", flow)


def _set_pressure(pressure: float) -> Prompt:
    return Prompt("pressure", f"Hold the tube's mean pressure at {pressure / 1000:.0f} kPa.", pressure)
