"""Sees the boiling crisis at its first sign: the metal under the surface heats while its gradient falls.

More heat raises both, and less heat or the onset of boiling cools the metal, so nothing else looks like it.
It reads the sensors themselves, since a fit would throw out the nearest one just when it matters.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import median

from daq.config.pool import Plate
from daq.engine.alarms import Trouble
from daq.engine.procedure import CrisisSign, Sight
from daq.engine.station import Demand
from daq.pool.credence import CHECK_SENSORS, FLUX, POOL

_LOOK_BACK_S, _MEMORY_S = 3.0, 40.0
#: The first sign counts above this share of the predicted critical heat flux. Below it only a plain one does.
_NEAR = 0.3
#: The least rise in K, and the least share by which the gradient falls: of a first sign, and of a plain one.
_FIRST_SIGN, _PLAIN_SIGN = (0.1, 0.001), (5.0, 0.25)
#: Boiling is unsteady, so a sign must also be this many times any fall that came to nothing.
_OVER_NOISE = 3.0
#: With fewer scans than this to show the noise, a first sign must be so many times larger.
_SCANS_OF_NOISE, _UNSURE = 20, 5.0
#: The deepest sensor has cooled once it has fallen by this much, K.
_COOLED_K = 0.4
#: After less heat is asked for, the metal evens out, which can pass for a first sign.
_EVENING_OUT_S = 10.0
#: Stored heat carries a true crisis at least this far within this time, although the power is off.
_CONFIRMING_K, _CONFIRMING_S = 1.5, 6.0


@dataclass(frozen=True)
class _Moment:
    time_s: float
    #: The median temperature at each depth, the nearest to the surface first.
    depths: tuple[float, ...]
    saturation: float
    results: Mapping[str, float]
    #: By how much the gradient had fallen within the look-back, K.
    fall: float = 0.0

    @property
    def gradient(self) -> float:
        return self.depths[-1] - self.depths[0]


class CrisisWatch:
    def __init__(self, plate: Plate) -> None:
        sensors = [sensor for sensor in plate.sensors if sensor.channel not in plate.exclude]
        depths = sorted({sensor.x_mm for sensor in sensors})
        self._rows = [[s.channel for s in sensors if s.x_mm == depth] for depth in depths]
        self._in_use: list[list[str]] = []
        self._past: deque[_Moment] = deque()
        self._demand, self._lowered_s = 0.0, -math.inf
        self._first_sign_s = 0.0
        #: The moment before the crisis, and the one that showed it most plainly.
        self._found: tuple[_Moment, _Moment] | None = None
        self._confirmed: bool | None = None
        self._over = False

    def see(
        self, sight: Sight, results: Mapping[str, float], demand: Demand | None, critical: float
    ) -> CrisisSign | None:
        """`critical` is the predicted critical heat flux, or NaN."""
        now = self._moment(sight, results)
        level = demand if isinstance(demand, float) else 0.0
        if level < self._demand:
            self._lowered_s = sight.time_s
        elif self._found and self._over and (level > self._demand or demand is None):
            self._found, self._past = None, deque()
        self._demand = level
        if now is None:
            return self._crisis(*self._found) if self._found else None
        if self._found is None and (before := self._sign(now, critical)):
            self._found, self._confirmed, self._over = (before, now), None, False
            self._first_sign_s = now.time_s
        if self._found is None:
            return None
        self._follow(*self._found, now)
        return self._crisis(*self._found)

    def _moment(self, sight: Sight, results: Mapping[str, float]) -> _Moment | None:
        def is_usable(name: str) -> bool:
            return math.isfinite(sight.values[name]) and name not in (*sight.excluded, *sight.frozen)

        rows = [names for row in self._rows if (names := list(filter(is_usable, row)))]
        if not rows:
            return None
        if rows != self._in_use:
            self._in_use = rows
            self._past.clear()
        depths = tuple(median(sight.values[name] for name in row) for row in rows)
        return _Moment(sight.time_s, depths, sight.values[POOL], results)

    def _sign(self, now: _Moment, critical: float) -> _Moment | None:
        """The moment before the crisis, if this one shows it."""
        past = self._past
        while len(past) > 5 and now.time_s - past[0].time_s > _MEMORY_S:
            past.popleft()
        if not past:
            past.append(now)
            return None
        older = [moment for moment in list(past)[:-2] if now.time_s - moment.time_s > _LOOK_BACK_S]
        recent = list(past)[len(older) :]
        before = max(reversed(recent), key=lambda moment: moment.gradient)
        earlier = max(reversed(past), key=lambda moment: moment.gradient)
        # Falls that came with cooling say nothing of the noise.
        is_evening_out = now.time_s - self._lowered_s < _EVENING_OUT_S
        cooled = now.depths[-1] - before.depths[-1] < -_COOLED_K
        past.append(replace(now, fall=0.0 if cooled else before.gradient - now.gradient))
        if len(now.depths) == 1:
            return recent[0] if _outruns_the_power(recent[0], now, list(past)) else None
        if older and not is_evening_out and before.results[FLUX] > _NEAR * critical:
            noise = _OVER_NOISE * max(moment.fall for moment in older)
            caution = _UNSURE if len(older) < _SCANS_OF_NOISE else 1.0
            least = caution * max(_FIRST_SIGN[0], _FIRST_SIGN[1] * before.gradient)
            least = max(least, min(noise, 0.1 * before.gradient))
            if _shows(before, now, least, least):
                return before
        is_boiling = earlier.gradient > 1.0 and not earlier.results[FLUX] < 0.1 * critical
        if is_boiling and _shows(earlier, now, _PLAIN_SIGN[0], _PLAIN_SIGN[1] * earlier.gradient):
            return earlier
        return None

    def _follow(self, before: _Moment, shown: _Moment, now: _Moment) -> None:
        """A sign can come to nothing, and a sensor can lie: so it must grow, and reach the next depth."""
        if self._confirmed is None:
            self._found = (before, max(shown, now, key=lambda moment: moment.depths[0]))
            rises = [kelvin - earlier for kelvin, earlier in zip(now.depths, before.depths, strict=False)]
            if rises[0] > _CONFIRMING_K and (len(rises) < 3 or rises[1] > 0.3 * rises[0]):
                self._confirmed = True
            elif now.time_s - self._first_sign_s >= _CONFIRMING_S:
                self._confirmed = False
        self._over = self._confirmed is not None and now.depths[0] < before.depths[0]

    def _crisis(self, before: _Moment, shown: _Moment) -> CrisisSign:
        name, rise = self._in_use[0][0], shown.depths[0] - before.depths[0]
        seen = f"{name} rose by {rise:.1f} K in {shown.time_s - before.time_s:.1f} s"
        flux = f"{before.results[FLUX] / 1000:.0f} kW/m2"
        if self._confirmed:
            what = f"Boiling crisis at about {flux}: {seen}, and the surface took less heat."
            advice = "Let the surface cool, and inspect it. Keep later tests below this heat flux."
        else:
            what = f"{seen} at {flux}, as at the start of a boiling crisis."
            if self._confirmed is False:
                what += " It did not spread, so no crisis is recorded."
            advice = f"Let the surface cool. If it never stopped boiling, suspect {name}. {CHECK_SENSORS}"
        return CrisisSign(
            Trouble("crisis", "crisis", what, advice), before.results, self._confirmed, self._over
        )


def _shows(before: _Moment, now: _Moment, least_rise: float, least_fall: float) -> bool:
    # A rise in pressure lifts the saturation temperature, and the metal with it.
    lifted = now.saturation - before.saturation
    rise = now.depths[0] - before.depths[0] - (lifted if lifted > 0 else 0.0)
    stays_heated = now.depths[-1] - before.depths[-1] > -_COOLED_K
    return rise > least_rise and before.gradient - now.gradient > least_fall and stays_heated


def _outruns_the_power(before: _Moment, now: _Moment, past: list[_Moment]) -> bool:
    """With one depth the heat flux is the electrical one, and no sound surface warms faster than in step."""
    least = min(moment.results[FLUX] for moment in past)
    excess = before.depths[0] - before.saturation
    if not (least > 0 and excess > 5.0 and now.time_s - past[0].time_s > _MEMORY_S / 2):
        return False
    # A block may still be answering a change that is older than the memory, but then ever more slowly.
    rate = (before.depths[0] - past[0].depths[0]) / max(before.time_s - past[0].time_s, 1e-9)
    allowed = excess * max(now.results[FLUX] / least - 1, 0.0) + max(rate, 0.0) * (now.time_s - before.time_s)
    return now.depths[0] - before.depths[0] > allowed + 2.0
