"""Steers a block's heat flux with a DC supply, as long as the flux agrees with the electrical power."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from daq.config.setup import Setup
from daq.engine.alarms import Trouble
from daq.engine.station import SAFE, Demand
from daq.engine.steady import Swing, Window
from daq.engine.wiring import Wiring
from daq.files.sections import mistake, suggestion
from daq.pool.credence import CHECK_SENSORS, FLUX, PlateScan, doubt_of

_ELECTRICAL = "electrical_heat_flux_W_m2"
#: The share of the highest voltage at which the heater's resistance is first measured.
_PROBE = 0.1
#: The block has answered a move once its drift over the window is this share of its whole change.
_ANSWERED = 0.01
#: The share of the power by which the loss may pass what earlier states allow.
_LOSS_CHANGE = 0.1
#: J/K for each m2 of surface: more than any block stores, as much as 2 m of copper.
_MOST_STORAGE = 7e6
#: What a block that counts as settled may yet be storing: W/m2, or this share of the critical heat flux.
_STORED_W_M2, _STORED = 5e3, 0.025
#: No shortfall of the measured heat flux may call for more than this many times the target, unless that is
#: within the plan's highest step or this share of the critical heat flux.
_MOST_OVER_TARGET, _HARMLESS = 1.3, 0.25
#: No liquid takes more than this, W/m2, from a surface that is not above saturation.
_MOST_CONVECTION = 150e3
_SETTLING_S = 10.0
_CHECK_HEATER = f"Check the heater's leads and contact, and the insulation. {CHECK_SENSORS}"


class PlanScale(NamedTuple):
    """W/m2: the plan's highest step, and the predicted critical heat flux or NaN."""

    highest: float
    critical: float

    def share(self, of_critical: float) -> float:
        return of_critical * self.critical if self.critical > 0 else 0.0


class _Settled(NamedTuple):
    watts: float
    flux: float


class SupplyControl:
    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        rig, file = setup.rig, setup.rig_file
        assert rig.plate and rig.heater and rig.heater.supply
        self.name = rig.heater.supply
        if self.name not in wiring.names("supply"):
            cause = f"there is no such supply. {suggestion(self.name, wiring.names('supply'))}"
            raise mistake(file.text, file.source, ["heater", "supply"], cause)
        self._volts, self._amperes = (wiring.channel_of(self.name, key) for key in ("voltage", "current"))
        limits = wiring.drivers[self.name].settings.model_dump()
        self._max_V, self._max_A = limits["max_voltage_V"], limits.get("max_current_A", math.inf)
        self.max_watts = min(self._max_V * self._max_A, rig.heater.max_power_W or math.inf)
        self.area = (rig.heater.surface_mm2(rig.plate) or math.nan) / 1e6
        self._sensors, self._drift_K = tuple(rig.plate.channels), setup.plan.steady.drift_K
        self._has_gradient = rig.plate.has_gradient
        self._loses_from_its_side = rig.plate.side_loss is not None
        self._ohm: float | None = None
        self._watts = self._least_unheated_flux = 0.0
        #: Sound steady states, the latest last.
        self._settled: list[_Settled] = []
        self._swing = Swing(max(_SETTLING_S, setup.plan.steady.window_s))
        self._aimed = self._is_settled = False
        self._metal = self._metal_at_move = math.nan
        #: While the power does not show as a heat flux: the time, the first temperature and the energy.
        self._unseen: tuple[float, float, float] | None = None
        self._ramp_flux: float | None = None

    # Steering.

    def steer(
        self, target: float, tolerance: float, window: Window, *, entering: bool
    ) -> Mapping[str, Demand]:
        self._aimed &= not entering
        if not self._aimed:
            self._aimed = self._ohm is not None
            return self._move(self._watts_for(target))
        flux = window.recent(FLUX)
        if not (window.full and self._is_settled) or abs(flux - target) <= tolerance or math.isnan(flux):
            return {}
        demands = self._move(self._watts + (target - flux) * self.area)
        # An output at its limit is not sent again, which would restart the window for ever.
        at_limit = self._watts > 0.995 * self._most_watts() and flux < target
        return {} if at_limit else demands

    def ramp(self, target: float, rate: float, seconds: float | None) -> Mapping[str, Demand] | None:
        """It starts from the present power, so that a ramp that was interrupted makes no leap."""
        if self._ohm is None:
            self._ramp_flux = None
            return self._move(self.max_watts)
        if seconds is None or self._ramp_flux is None:
            self._ramp_flux = (self._watts - self._watts_for(0.0)) / self._slope()
        if (target - self._ramp_flux) * rate <= 0:
            return None
        self._ramp_flux = (min if rate > 0 else max)(self._ramp_flux + rate * (seconds or 0.0), target)
        return self._move(self._watts_for(self._ramp_flux))

    def _slope(self) -> float:
        """Watts for each W/m2: the area, and a little more for the loss that grows with it."""
        if len(self._settled) < 2:
            return self.area
        last = self._settled[-1]
        other = max(self._settled, key=lambda state: abs(state.flux - last.flux))
        if abs(other.flux - last.flux) < 0.2 * last.flux:
            return self.area
        return min(
            max((other.watts - last.watts) / (other.flux - last.flux), 0.9 * self.area), 1.2 * self.area
        )

    def _watts_for(self, flux: float) -> float:
        """With nothing known, no loss is assumed: that falls short, and cannot overshoot."""
        last = self._settled[-1] if self._settled else _Settled(0.0, 0.0)
        return last.watts + (flux - last.flux) * self._slope()

    def _most_watts(self) -> float:
        ohm = self._ohm or math.nan
        return min(self.max_watts, self._max_V**2 / ohm, self._max_A**2 * ohm)

    def _move(self, watts: float) -> dict[str, Demand]:
        self._metal_at_move, self._is_settled = self._metal, False
        self._swing.clear()
        if self._ohm is None:
            return {self.name: round(min(_PROBE * self._max_V, self.max_watts / self._max_A or math.inf), 3)}
        if not watts > 0:
            return {self.name: SAFE}
        return {self.name: math.floor(1000 * math.sqrt(min(watts, self._most_watts()) * self._ohm)) / 1000}

    # Guarding.

    def refusal(self, volts: float) -> str | None:
        # Until the resistance is known, the current may be anything up to the supply's limit.
        watts = volts * min(self._max_A, volts / self._ohm if self._ohm else math.inf)
        if watts > self.max_watts:
            return f"{volts:g} V could give {watts:.0f} W, and the rig allows {self.max_watts:g} W."
        return None

    def cut_offs(self, values: Mapping[str, float]) -> dict[str, Trouble]:
        watts = values[self._volts] * values[self._amperes]
        if not watts > 1.05 * self.max_watts:
            return {}
        self._aimed = False
        what = f"{self.name} gives {watts:.0f} W, and the rig allows {self.max_watts:g} W."
        return {self.name: Trouble("power", "cut_off", what, "Check the supply's panel, and the heater.")}

    def doubt(
        self, view: PlateScan, values: Mapping[str, float], target: float, scale: PlanScale, *, is_sound: bool
    ) -> Trouble | None:
        volts, amperes = values[self._volts], values[self._amperes]
        if math.isnan(volts * amperes):
            return None
        self._watts, self._metal = volts * amperes, view.metal
        swing = self._swing.add(view.time_s, view.metal)
        change = abs(view.metal - self._metal_at_move)
        self._is_settled = swing < max(2 * self._drift_K, _ANSWERED * change)
        is_on = volts > 0.4 * min(_PROBE * self._max_V, self.max_watts / self._max_A or math.inf)
        if is_on and not amperes > 1e-3 * min(self._max_A, 100.0):
            what = f"{self.name} is at {volts:.1f} V, and the heater draws no current."
            return doubt_of(what, "Check the heater's leads and fuse, and whether it has burnt out.")
        if is_on:
            self._ohm = volts / amperes
        if not is_sound:
            return None
        if not is_on:
            self._least_unheated_flux, self._unseen = min(self._least_unheated_flux, view.flux), None
            return None
        supplied = self._watts / self.area
        seen = f"The heat flux is {view.flux / 1000:.0f} kW/m2 for {supplied / 1000:.0f} kW/m2 of power"
        if self._has_gradient and view.flux < self._least_unheated_flux - max(view.flux_error, 5e3):
            advice = f"Depths count from the boiling surface, not from the heater. {CHECK_SENSORS}"
            return doubt_of(f"{seen}: heat seems to flow toward the heater.", advice)
        if self._goes_unseen(view, supplied):
            return doubt_of(f"{seen}, and the block does not warm: it does not answer.", _CHECK_HEATER)
        if not self._is_settled:
            return None
        # A block that has all but settled still stores a little, which counts at a low heat flux.
        slack = view.flux_error + max(_STORED_W_M2, scale.share(_STORED))
        if self._watts - (view.flux + slack) * self.area > self._most_loss():
            return doubt_of(f"{seen}: much more is lost than earlier.", _CHECK_HEATER)
        most = max(_MOST_OVER_TARGET * target, scale.highest, scale.share(_HARMLESS))
        if values[_ELECTRICAL] + target - view.flux > most and not self._loses_from_its_side:
            advice = f"If so much is truly lost, state the loss in [heater]. {_CHECK_HEATER}"
            return doubt_of(f"{seen}, so this step would take too much.", advice)
        if not self._settled or abs(self._watts - self._settled[-1].watts) > 0.002 * self._watts:
            self._settled.append(_Settled(self._watts, view.flux))
        return None

    def _most_loss(self) -> float:
        """A block's temperature, and so its loss, grows more slowly than its power."""
        losses = (
            max(state.watts - state.flux * self.area, 0.0) * max(1.0, self._watts / state.watts)
            for state in self._settled
        )
        return min(losses, default=math.inf) + _LOSS_CHANGE * self._watts

    def _goes_unseen(self, view: PlateScan, supplied: float) -> bool:
        """Power that does not cross the sensors must at least warm them."""
        if self._has_gradient:
            is_seen = view.flux - self._least_unheated_flux > 0.1 * supplied
        else:
            is_seen = view.metal > view.pool + 1 or supplied < _MOST_CONVECTION
        if is_seen:
            self._unseen = None
            return False
        time_s, start, energy = self._unseen or (view.time_s, view.metal, 0.0)
        energy += supplied * (view.time_s - time_s)
        self._unseen = (view.time_s, start, energy)
        return energy / _MOST_STORAGE > max(0.5, view.metal - start)
