"""Holds a pool plan against the rig's limits and the predicted critical heat flux, before any heat."""

import math

import numpy as np

from daq.config.pool_plan import MAX_STEPS
from daq.config.setup import Setup
from daq.engine.procedure import Breach
from daq.files.sections import mistake
from daq.pool.bath_control import BathControl
from daq.pool.saturation import fixed_saturation
from daq.pool.supply_control import SupplyControl
from reduction.errors import ReductionError
from reduction.fluids.pool_boiling import critical_heat_flux

_NEAR_CRITICAL = 0.7
#: A search's defaults, as shares of the expected critical heat flux.
_FIRST_STEP, _SMALLEST_STEP, _LIMIT = 0.1, 0.015, 1.5
#: Each step of a search goes this share of the way that is left.
_APPROACH = 0.25
_ATMOSPHERE_PA = 101_325.0


class PlanLimits:
    def __init__(self, setup: Setup, bath: BathControl | None, supply: SupplyControl | None) -> None:
        assert setup.plan.pool
        self._setup, self._pool, self._bath, self._supply = setup, setup.plan.pool, bath, supply
        self._fluid = setup.fluid.substance if setup.fluid else None
        self._highest = max(self._pool.heat_fluxes)
        fixed = fixed_saturation(setup.rig)
        self._saturation = self._pool.saturation_K or (fixed[0] if fixed else math.nan)
        for key in ("ramp_kW_m2_min", "seek_chf"):
            if getattr(self._pool, key) and not supply:
                raise self._wrong([key], "needs an electrical heater: name its supply in the rig's [heater].")
        stated = self._pool.saturation_K
        if stated and self._fluid and math.isnan(self._fluid.saturated(stated).pressure):
            cause = f"{self._fluid.name} cannot boil at {stated:g} K. Are kelvin and Celsius mixed up?"
            raise self._wrong(["saturation_K"], cause)

    def _wrong(self, place: list[str], cause: str) -> Exception:
        return mistake(self._setup.plan_text, self._setup.plan_source, ["pool", *place], cause)

    def critical(self, saturation: float) -> float:
        """The critical heat flux that the plan expects, else the predicted one, else NaN."""
        search = self._pool.seek_chf
        if search and search.expected_kW_m2:
            return 1000 * search.expected_kW_m2
        try:
            return float(critical_heat_flux(self._fluid, saturation)) if self._fluid else math.nan
        except ReductionError:
            return math.nan

    def search(self) -> list[float]:
        """The heat fluxes of a search for the crisis, in W/m2: ever closer together, or one ramp's end."""
        search = self._pool.seek_chf
        if not (search and self._supply):
            return []
        saturation = self._saturation
        if math.isnan(saturation) and self._fluid:
            # A pool whose pressure the plan does not state is taken to be open.
            saturation = float(self._fluid.saturation_temperature(_ATMOSPHERE_PA))
        if math.isnan(expected := self.critical(saturation) / 1000):
            raise self._wrong(
                ["seek_chf"], "needs expected_kW_m2, since none can be predicted for this fluid."
            )
        smallest = search.smallest_step_kW_m2 or min(
            _SMALLEST_STEP * expected, search.first_step_kW_m2 or math.inf
        )
        first = search.first_step_kW_m2 or max(_FIRST_STEP * expected, smallest)
        limit = min(
            search.limit_kW_m2 or _LIMIT * expected, self._supply.max_watts / self._supply.area / 1000
        )
        flux, fluxes = self._highest / 1000, []
        if self._pool.ramp_kW_m2_min:
            return [1000 * _rounded(limit)] if limit > flux else []
        if self._pool.heat_fluxes[-1] < self._highest:
            fluxes.append(flux)
        while (flux := flux + min(max(_APPROACH * (expected - flux), smallest), first)) <= limit:
            fluxes.append(_rounded(flux))
            if len(fluxes) > MAX_STEPS:
                raise self._wrong(["seek_chf", "smallest_step_kW_m2"], f"makes more than {MAX_STEPS} steps.")
        return [1000 * flux for flux in fluxes]

    def breaches(self, measured: float) -> list[Breach]:
        """`measured` is the pool's saturation temperature, which serves where the files state none."""
        pool = measured if math.isnan(self._saturation) else self._saturation
        step = f"{self._highest / 1000:g} kW/m2"
        found = [Breach(f"{step} {text}") for text in self._beyond_the_rig(pool)]
        critical = self._most_critical() if math.isnan(pool) else self.critical(pool)
        if self._highest > critical and not self._pool.seek_chf:
            assert self._fluid
            where = "at any pressure, " if math.isnan(pool) else ""
            text = (
                f"{step} is beyond the critical heat flux predicted for pure {self._fluid.name} "
                f"({where}{critical / 1000:.0f} kW/m2), where the surface may burn out."
            )
            found.append(Breach(text, predicted=True))
        return found

    def _beyond_the_rig(self, pool: float) -> list[str]:
        """Conduction alone, with no superheat, gives the least that the highest step must reach."""
        rig, highest = self._setup.rig, self._highest
        assert rig.plate
        if math.isnan(pool):
            pool = float(np.nan_to_num(self._fluid.triple_temperature)) if self._fluid else 0.0
        conductivity = rig.plate.highest_conductivity
        section, surface = rig.plate.section_mm2, rig.plate.surface_area_mm2
        through = highest * surface / section if section and surface else highest
        least = {s.channel: pool + through * s.x_mm / 1000 / conductivity for s in rig.plate.sensors}
        found = [
            f"would trip the interlock {interlock.name}: {name} must pass {least[name]:.1f} K, "
            f"and its limit is {interlock.max_K:g} K."
            for interlock in rig.interlocks
            for name in interlock.channels
            if interlock.max_K and least.get(name, 0) > interlock.max_K
        ]
        if self._bath and (hottest := max(least.values())) > self._bath.highest:
            found.append(f"needs a bath above {hottest:.1f} K; its max_setpoint_K is {self._bath.highest:g}.")
        if self._supply and (watts := highest * self._supply.area) > self._supply.max_watts:
            found.append(f"needs more than {watts:.0f} W; the rig allows {self._supply.max_watts:g} W.")
        return found

    def _most_critical(self) -> float:
        if self._fluid is None:
            return math.nan
        predicted = [self.critical(kelvin) for kelvin in np.linspace(*self._fluid.boiling_range, 22)[1:-1]]
        return max(filter(math.isfinite, predicted), default=math.nan)

    def warnings(self) -> list[str]:
        doubts, critical = [], self.critical(self._saturation) if self._saturation > 0 else math.nan
        if self._fluid and _NEAR_CRITICAL * critical < self._highest <= critical and not self._pool.seek_chf:
            doubts.append(
                f"{self._highest / 1000:g} kW/m2 is {self._highest / critical:.0%} of the critical heat flux "
                f"predicted for pure {self._fluid.name} ({critical / 1000:.0f} kW/m2)."
            )
            doubts += self._fluid.caveats
        elif self._fluid and self._saturation > 0 and math.isnan(critical):
            doubts.append(
                f"No critical heat flux can be predicted for {self._fluid.name}, so none is checked."
            )
        if self._pool.seek_chf and self._setup.plan.scan_period_s > 1:
            doubts.append(
                f"The crisis is seen only at the next scan, up to {self._setup.plan.scan_period_s:g} s late. "
                "Set scan_period_s to 1 or less."
            )
        return doubts


def _rounded(value: float) -> float:
    """To four figures, so that a resumed run has the same steps whatever the property library's version."""
    return float(f"{value:.4g}")
