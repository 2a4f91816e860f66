"""Whether a tube bench answers as physics says, scan by scan."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from daq.config.tube import TubeChannels
from daq.engine.alarms import Trouble, closed
from daq.engine.procedure import Sight
from daq.engine.steady import Swing
from reduction.flags import DISAGREEMENT, SUSPECT
from reduction.tube.inputs import REQUIRED_READINGS

_CALM_S = 40.0
#: The loop is calm once its flows and power range by less than this share, and the bath by this many kelvin.
_CALM_SHARE, _CALM_K = 0.05, 1.0
#: Water this far over saturation must give up heat.
_HOT_K = 3.0
#: Past a blend's glide and oil's lift, two witnesses of one temperature disagree.
_APART_K = 5.0
#: Below this computed quality the outlet cannot be dry, and the tube passes all the heat that it can.
_SURELY_WET = 0.9
#: This much superheat shows a dry outlet. Near dry-out the vapour may be so warm beside drops of liquid.
DRY_K, _FAR_FROM_DRY = 2.0, 0.7
#: The conductance may fall to this share of what an earlier point gives, scaled for the flows.
_LEAST_CONDUCTANCE = 0.6
#: More than the zero of a meter at rest.
_BACKWARDS_KG_S = 0.005
_CHECK_WATER = "Check the water's two thermometers, their wiring, and the water's flow meter."


class _Conductance(NamedTuple):
    conductance: float
    refrigerant_flow: float
    water_flow: float


def _doubt(what: str, advice: str) -> Trouble:
    return Trouble("doubt", "doubt", what, advice)


class LoopCredence:
    """`bath` is the channel of the bath's own temperature, if there is one."""

    def __init__(self, channels: TubeChannels, bath: str | None, least_flow: float) -> None:
        self._channels, self._bath, self._least_flow = channels, bath, least_flow
        self._swings = [Swing(_CALM_S) for _ in range(4)]
        self._known: _Conductance | None = None
        self._latest: _Conductance | None = None
        #: Whether the flows, the power and the bath have all been left alone for a while.
        self.is_calm = False

    def learn(self) -> None:
        """The loop is steady. Only the first such state is kept, so that no drift can carry it along."""
        self._known = self._known or self._latest

    def distrusted(self, sight: Sight) -> dict[str, str]:
        flags = [flag for flag in sight.flags.each if flag.kind == SUSPECT]
        found = {name: "disagrees with the other sensors" for flag in flags for name in flag.sensors}
        if sight.values[self._channels.inlet_pressure] <= 0:
            found[self._channels.inlet_pressure] = "reads no pressure at all"
        return found

    def doubt(self, sight: Sight, state: Mapping[str, float], *, evaporating: bool) -> Trouble | None:
        """`state` is from the tube's equations, which keep their values while it is subcooled or dry."""
        channels, values = self._channels, sight.values
        flow, water = values[channels.refrigerant_flow], values[channels.water_flow]
        power = values[channels.preheater_voltage] * values[channels.preheater_current]
        bath = values[self._bath or channels.water_inlet_temperature]
        ranges = ((flow, _CALM_SHARE * flow), (water, _CALM_SHARE * water), (power, 1 + _CALM_SHARE * power))
        swings = zip(self._swings, (*ranges, (bath, _CALM_K)), strict=True)
        calm = [swing.add(sight.time_s, value) <= most for swing, (value, most) in swings]
        self.is_calm, self._latest = all(calm), None
        if not any(isinstance(demand, float) for demand in sight.demands.values()):
            return None
        if unusable := self._unusable(sight):
            return unusable
        if flow > self._least_flow and water < -_BACKWARDS_KG_S:
            what = f"The water's flow reads {water:.3g} kg/s, as if it ran backwards."
            return _doubt(what, "Check the water's flow meter, and the direction in which it is fitted.")
        if not (flow > self._least_flow and water > 0 and self.is_calm):
            return None
        inlet = values[channels.water_inlet_temperature]
        saturation = state["pure_saturation_temperature"]
        if math.isnan(saturation):
            what = f"{channels.inlet_pressure} reads a pressure at which the refrigerant cannot boil."
            return _doubt(what, "Check the pressure transducers, their wiring and their power.")
        if abs(inlet - bath) > _APART_K + 0.3 * abs(bath - saturation):
            what = f"The water enters at {inlet:.1f} K, and the bath is at {bath:.1f} K."
            return _doubt(what, f"Check {channels.water_inlet_temperature}, and the bath's hoses.")
        return self._evaporation_doubt(values, state) if evaporating else None

    def _unusable(self, sight: Sight) -> Trouble | None:
        by_role = self._channels.by_role
        for name in (by_role[role] for role in REQUIRED_READINGS if role in by_role):
            if name in sight.frozen or math.isnan(sight.values[name]):
                fault = "has frozen" if name in sight.frozen else "has no reading"
                return _doubt(
                    f"{name} {fault}, and the heat is steered by it.", "Check it and its instrument."
                )
        for flag in sight.flags.each:
            if flag.kind == DISAGREEMENT:
                return _doubt(
                    f"The readings disagree: {closed(flag.text)}", f"Check {', '.join(flag.sensors)}."
                )
        return None

    def _evaporation_doubt(self, values: Mapping[str, float], state: Mapping[str, float]) -> Trouble | None:
        channels, saturation = self._channels, state["pure_saturation_temperature"]
        heat, quality = state["heat_rate"], state["quality_out"]
        excess = values[channels.water_inlet_temperature] - saturation
        seen = f"The water gives up {heat:.0f} W at {excess:.1f} K over saturation"
        inlet = values[channels.inlet_temperature] if channels.inlet_temperature else math.nan
        if state["quality_in"] > 0.03 and abs(inlet - saturation) > _APART_K + 0.3 * abs(excess):
            return _doubt(
                f"The refrigerant boils at {inlet:.1f} K, and its pressure gives {saturation:.1f} K.",
                f"Check {channels.inlet_pressure} and {channels.inlet_temperature}.",
            )
        if excess > _HOT_K and heat < 0.03 * state["heat_to_dry"]:
            return _doubt(f"{seen}: the tube does not answer.", _CHECK_WATER)
        if quality > 1.3:
            return _doubt(f"{seen}: more than the refrigerant can take up.", _CHECK_WATER)
        if not (excess > _HOT_K and quality < _SURELY_WET):
            return None
        outlet = values[channels.outlet_temperature] if channels.outlet_temperature else math.nan
        is_plainly_wrong = state["outlet_superheat"] > DRY_K and quality < _FAR_FROM_DRY
        if is_plainly_wrong or outlet - saturation > max(_APART_K, 0.7 * excess):
            what = f"{seen}, for a quality of {quality:.2f}, yet the outlet is hot enough to be dry."
            return _doubt(
                what, f"{_CHECK_WATER} Check the refrigerant's meter and {channels.outlet_temperature}."
            )
        now = _Conductance(heat / excess, values[channels.refrigerant_flow], values[channels.water_flow])
        if known := self._known:
            slower = min(
                1.0, now.refrigerant_flow / known.refrigerant_flow, now.water_flow / known.water_flow
            )
            if now.conductance < (least := _LEAST_CONDUCTANCE * known.conductance * slower):
                return _doubt(f"{seen}, which should drive at least {least * excess:.0f} W.", _CHECK_WATER)
        self._latest = now
        return None
