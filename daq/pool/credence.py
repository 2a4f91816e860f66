"""Which of a pool bench's readings can be believed, scan by scan."""

import math
from dataclasses import dataclass
from statistics import fmean, median

from daq.config.setup import Setup
from daq.engine.alarms import Trouble, closed
from daq.engine.procedure import Sight
from daq.engine.wiring import Wiring
from reduction.critical_values import critical_t
from reduction.flags import DISAGREEMENT, SUSPECT, UNCALIBRATED

FLUX, FLUX_U = "heat_flux_W_m2", "heat_flux_U_W_m2"
WALL = "wall_temperature_K"
POOL = "saturation_temperature_K"

CHECK_SENSORS = "Check that each sensor sits in its well, and its wiring and depth against the rig file."
#: A fit is too poor to steer by once its error passes this share of the heat flux, plus so much.
_POOR_FIT, _POOR_FIT_W_M2 = 0.25, 3e3
#: Twice the scatter among thermocouples that nobody has calibrated, so that few sensors stay within it.
_OFFSET_K = 0.4
#: A smaller disagreement in the liquid only flags the points.
_GROSS_SPREAD_K = 2.0
_ATMOSPHERE_PA = 101_325.0


@dataclass(frozen=True)
class PlateScan:
    """One scan's results, in SI."""

    time_s: float
    flux: float
    #: Twice the flux's standard error. Among few sensors, U is much more than that.
    flux_error: float
    wall: float
    pool: float
    #: The median of the plate's sensors.
    metal: float
    #: By how much sensors that have no calibration may put the flux off, whatever their scatter.
    bias: float


def doubt_of(what: str, advice: str = CHECK_SENSORS) -> Trouble:
    return Trouble("doubt", "doubt", what, advice)


class Credence:
    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        rig = setup.rig
        assert rig.plate and rig.liquid
        self._sensors = [name for name in rig.plate.channels if name not in rig.plate.exclude]
        self._liquid, self._fluid = rig.liquid.thermometers, setup.fluid
        self._heater = rig.heater.channels if rig.heater else []
        depths = [s.x_mm / 1000 for s in rig.plate.sensors if s.channel in self._sensors]
        spread = math.sqrt(sum((depth - fmean(depths)) ** 2 for depth in depths))
        #: W/m2: the error that sound but uncalibrated sensors give.
        self._feigned = 2 * rig.plate.highest_conductivity * _OFFSET_K / spread if spread else 0.0
        pressures = [name for name, unit in wiring.units.items() if unit == "Pa"]
        #: With several gauges, there is no telling which is the pool's.
        self._gauge = pressures[0] if len(pressures) == 1 else None

    def _in_use(self, sight: Sight) -> list[str]:
        left_out = {name for flag in sight.flags.each if flag.kind == SUSPECT for name in flag.sensors}
        return [
            name
            for name in self._sensors
            if name not in left_out and name not in sight.excluded and math.isfinite(sight.values[name])
        ]

    def view(self, sight: Sight) -> PlateScan:
        values, in_use = sight.values, self._in_use(sight)
        freedom = max(1, len(in_use) - 2)
        error = 2 * values[FLUX_U] / critical_t(freedom) if math.isfinite(values[FLUX_U]) else 0.0
        metal = median(values[name] for name in in_use) if in_use else math.nan
        bias = self._feigned / 2 if sight.flags.has(UNCALIBRATED) else 0.0
        return PlateScan(sight.time_s, values[FLUX], float(error), values[WALL], values[POOL], metal, bias)

    def distrusted(self, sight: Sight) -> dict[str, str]:
        found = {
            name: "disagrees with the other sensors"
            for flag in sight.flags.each
            if flag.kind == SUSPECT
            for name in flag.sensors
        }
        if self._gauge and self._gauge not in found and (reason := self._gauge_doubt(self._gauge, sight)):
            found[self._gauge] = reason
        return found

    def _gauge_doubt(self, gauge: str, sight: Sight) -> str | None:
        """A liquid's vapour pressure is a floor, even for a gauge that reads over the atmosphere."""
        liquid = [value for name in self._liquid if math.isfinite(value := sight.values[name])]
        if not (liquid and self._fluid):
            return None
        vapour = float(self._fluid.substance.saturated(min(liquid)).pressure)
        if sight.values[gauge] + _ATMOSPHERE_PA < 0.7 * vapour:
            return "reads far less than the liquid's vapour pressure"
        return None

    def _spread(self, sight: Sight) -> float:
        kelvin = [sight.values[name] for name in self._liquid if name not in sight.excluded]
        kelvin = list(filter(math.isfinite, kelvin))
        return max(kelvin) - min(kelvin) if kelvin else 0.0

    def doubt(self, sight: Sight, view: PlateScan, scale: float, *, rising: bool) -> Trouble | None:
        """Whether the fit can be steered by, in a plan that goes up to the heat flux `scale`."""
        if math.isnan(view.flux + view.wall):
            return doubt_of("There is no heat flux to steer by: too few of the plate's sensors read.")
        if math.isnan(view.pool):
            return doubt_of("There is no saturation temperature to steer by.", "Check the liquid's sensors.")
        in_use = self._in_use(sight)
        frozen = [name for name in in_use if name in sight.frozen]
        if 4 * len(frozen) >= len(in_use) and frozen:
            what = f"{len(frozen)} of the plate's readings have frozen, {frozen[0]} among them."
            return doubt_of(what, "Check the scanner, and restart it if need be.")
        for flag in sight.flags.each:
            if flag.kind == DISAGREEMENT and not {*self._sensors, *self._heater}.isdisjoint(flag.sensors):
                return doubt_of(f"The heat flux is in doubt: {closed(flag.text)}")
            # The liquid does not drive the heat, but a false ice point would also make the guards read low.
            if flag.kind == DISAGREEMENT and rising and (spread := self._spread(sight)) > _GROSS_SPREAD_K:
                what = f"The liquid's thermometers are {spread:.1f} K apart: {closed(flag.text)}"
                return doubt_of(
                    what, "Check that each is in the liquid, and the ice point. Exclude a bad one."
                )
        if view.flux_error > max(_POOR_FIT * max(scale, view.flux) + _POOR_FIT_W_M2, 2 * view.bias):
            return doubt_of(
                f"The plate's sensors do not fit one field: they give {view.flux / 1000:.0f} "
                f"+- {sight.values[FLUX_U] / 1000:.0f} kW/m2."
            )
        return None
