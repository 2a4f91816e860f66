"""Steers a plate's heat flux with a bath, as long as the flux agrees with the bath-to-wall difference."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from daq.config.setup import Setup
from daq.engine.alarms import Trouble
from daq.engine.outputs import is_rising
from daq.engine.station import Demand
from daq.engine.steady import Swing, Window
from daq.engine.wiring import Wiring
from daq.pool.credence import CHECK_SENSORS, FLUX, POOL, WALL, PlateScan, doubt_of

#: The first set point's height over the pool, when nothing is yet known of the bench.
_PROBE_K = 15.0
_LARGEST_RISE_K = 25.0
#: Superheat goes roughly as this power of heat flux in nucleate boiling. It only aims the first move.
_SUPERHEAT_EXPONENT = 0.3
#: A bath this far over the wall must drive a heat flux that can be measured.
_HOT_K = 5.0
#: The bath's reading may be this far from the water under the plate.
_OFFSET_K = 1.0
#: The resistance from bath to wall may change by this share, and by so much more for each kelvin by which
#: the water is warmer and thinner.
_RESISTANCE_CHANGE, _PER_K = 0.15, 0.01
#: A step that needs this many times the difference that the bath can give shows a false heat flux.
_OUT_OF_REACH = 1.5
_SETTLING_S = 60.0
#: A rise is aimed to stay under this many times the target, even if the heat flux reads low by its error.
_MOST_OVERSHOOT = 1.2
_CHECK_CIRCUIT = f"Check the bath's pump, valves and hoses, and the ice point. {CHECK_SENSORS}"


@dataclass(frozen=True)
class _SoundState:
    """The best-measured sound state so far. `unsure` is how far from steady its difference may be, in K."""

    view: PlateScan
    bath: float
    unsure: float

    @property
    def difference(self) -> float:
        return self.bath - self.view.wall

    @property
    def vagueness(self) -> float:
        return (_OFFSET_K + 3 * self.unsure) / self.difference

    def fluxes(self, difference: float, unsure: float, bath: float) -> tuple[float, float]:
        """The least and the most heat flux that this bath-to-wall difference can drive."""
        ratios = [
            (difference + sign * unsure - offset) / (self.difference - sign * self.unsure - offset)
            for offset in (-_OFFSET_K, _OFFSET_K)
            for sign in (-1, 1)
        ]
        thinner = math.exp(_PER_K * (bath - self.bath))
        slack = self.view.flux_error * max(1.0, *ratios)
        least = self.view.flux * min(ratios) * min(thinner, 1.0) * (1 - _RESISTANCE_CHANGE)
        most = self.view.flux * max(ratios) * max(thinner, 1.0) * (1 + _RESISTANCE_CHANGE)
        return least - slack, most + slack

    def most_difference(self, flux: float) -> float:
        ratio = flux / self.view.flux
        return (1 + _RESISTANCE_CHANGE) * self.difference * ratio + _OFFSET_K * abs(1 - ratio) + self.unsure


class BathControl:
    def __init__(self, setup: Setup, wiring: Wiring) -> None:
        assert setup.rig.plate
        self.name = wiring.names("bath")[0]
        self.lowest, self.highest, _ = wiring.demand_ranges()[self.name]
        self._temperature, self._setpoint = (
            wiring.channel_of(self.name, key) for key in ("temperature", "setpoint")
        )
        self._sensors, self._drift_K = tuple(setup.rig.plate.channels), setup.plan.steady.drift_K
        self._aimed, self._bias, self._error = False, 0.0, 0.0
        self._known: _SoundState | None = None
        self._bath_swing, self._metal_swing = Swing(_SETTLING_S), Swing(_SETTLING_S)

    def steer(
        self, target: float, tolerance: float, window: Window, *, entering: bool
    ) -> Mapping[str, Demand]:
        if not (entering or window.full):
            return {}
        if entering:
            # The operator or a trip may have moved the bath since.
            self._aimed = False
        flux, wall, pool, bath = map(window.recent, (FLUX, WALL, POOL, self._temperature))
        setpoint = window.latest(self._setpoint)
        if math.isnan(flux + wall + pool + bath + setpoint):
            return {}
        wanted = self._aim(target, flux, wall, pool, bath)
        if (bath - wall) * target > 1.15 * _OUT_OF_REACH * (self.highest - wall) * flux > 0:
            # Under a hot bath, this becomes a doubt once the plate has settled.
            if self._aimed and bath - wall > 1.5 * _HOT_K:
                return {}
            wanted = min(wanted, bath + _PROBE_K)
        wanted = round(min(max(wanted, self.lowest), bath + _LARGEST_RISE_K, self.highest), 2)
        if self._aimed:
            # On the way up, a fair heat flux is a better guide than the small one that aimed the move.
            is_too_high = setpoint - wall > _MOST_OVERSHOOT * (wanted - wall) > 0
            if is_rising(setpoint, bath) and flux > target / 2 and is_too_high:
                return {self.name: wanted}
            # Correct only once the bath and the plate have all but finished answering the last move.
            still = max(self._drift_K, 0.05 * abs(wanted - bath))
            moving = abs(window.trend(*self._sensors).drift) > still
            moving |= abs(window.trend(self._temperature).drift) > 5 * still
            if moving or abs(flux - target) <= tolerance:
                return {}
            # A bath's reading may sit off its set point, so move by the difference.
            wanted = round(min(max(setpoint + wanted - bath, self.lowest), self.highest), 2)
            if abs(wanted - setpoint) < 0.015:
                return {}
        self._aimed = True
        return {self.name: wanted}

    def _aim(self, target: float, flux: float, wall: float, pool: float, bath: float) -> float:
        known = self._known
        if known and flux < 0.5 * min(target, known.view.flux):
            # A bench that has cooled is a poor guide to the way back, and would overshoot.
            flux, wall, bath = known.view.flux, known.view.wall, known.bath
        if not (flux > 1000 and bath - wall > 0.5):
            return max(bath, min(pool, wall)) + min(_PROBE_K, _PROBE_K * target / 20e3)
        if flux + (2 * self._bias if self._aimed else 0.0) < target:
            # A small flux that reads low would be scaled up into an overshoot.
            flux = min(max(flux + self._bias, (flux + self._error) / _MOST_OVERSHOOT), target)
        # The bath heats the wall through a nearly constant resistance.
        superheat = max(wall - pool, 0.0) * (target / flux) ** _SUPERHEAT_EXPONENT
        difference = (bath - wall) * target / flux
        if known and target > flux:
            difference = min(difference, max(known.most_difference(target), bath - wall))
        return min(pool, wall) + superheat + difference

    def doubt(
        self, view: PlateScan, values: Mapping[str, float], target: float, *, is_sound: bool
    ) -> Trouble | None:
        bath, self._bias, self._error = values[self._temperature], view.bias, view.flux_error
        # While the plate warms or cools, part of the difference goes into its stored heat.
        unsure = 0.1 + 2 * self._metal_swing.add(view.time_s, view.metal)
        unsure += 0.5 * self._bath_swing.add(view.time_s, bath)
        if math.isnan(view.flux + view.wall + bath) or not is_sound:
            return None
        difference = bath - view.wall
        seen = f"The heat flux is {view.flux / 1000:.1f} kW/m2 with the bath {difference:.1f} K over the wall"
        if view.flux < -max(view.flux_error, 5e3) and min(difference, bath - view.pool - 1) > 1:
            advice = f"Depths count from the boiling surface, not from the heated face. {CHECK_SENSORS}"
            return doubt_of(f"{seen}: heat seems to flow toward the bath.", advice)
        if difference - unsure > _HOT_K and view.flux < max(view.flux_error / 4, 1e3):
            return doubt_of(f"{seen}: the plate does not answer.", _CHECK_CIRCUIT)
        if math.isinf(unsure):
            return None
        if self._known:
            least, most = self._known.fluxes(difference, unsure, bath)
            if not least <= view.flux <= most:
                expected = f"{max(least, 0) / 1000:.0f} to {most / 1000:.0f} kW/m2"
                return doubt_of(f"{seen}, which earlier drove {expected}.", _CHECK_CIRCUIT)
        if difference - unsure > _HOT_K:
            needed = (difference - unsure) * target / (view.flux + view.flux_error)
            if needed > _OUT_OF_REACH * (self.highest - view.wall) > 0:
                advice = f"Check the conductivity in the rig file. {_CHECK_CIRCUIT}"
                return doubt_of(f"{seen}, so this step would need {view.wall + needed:.0f} K.", advice)
        self._learn(_SoundState(view, bath, unsure))
        return None

    def _learn(self, state: _SoundState) -> None:
        """Only a much better state replaces the known one, so that a slow drift cannot carry it along."""
        is_clear = state.difference > 3 * _OFFSET_K and state.unsure < 0.1 * state.difference
        is_clear &= state.view.flux > 3 * state.view.flux_error
        if is_clear and (self._known is None or state.vagueness < 0.7 * self._known.vagueness):
            self._known = state
