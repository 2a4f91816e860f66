"""Keeps track of whether a falling step's points are reached from above, as the plan means them to be."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

from daq.engine.procedure import Step
from daq.pool.credence import FLUX
from daq.runfile.layout import Event
from reduction.flags import OUT_OF_SEQUENCE, Flag

_FROM_BELOW = Flag(
    OUT_OF_SEQUENCE, "the heat flux has gone back up in a descending test (beware of hysteresis)"
)
#: A dip counts once it is this share of the heat flux, since steering undershoots a little.
_DIP = 0.15


class Descent:
    """Sites that went quiet at a low heat flux stay quiet until the surface has boiled hard again."""

    def __init__(self, steps: Sequence[Step], tolerance: Callable[[float], float]) -> None:
        self._tolerance = tolerance
        #: The step from which each step descends. A rising step is its own. Equal steps differ by identity.
        self._tops = {id(steps[0]): steps[0]}
        for before, step in pairwise(steps):
            rises = step.targets[FLUX] > before.targets[FLUX]
            self._tops[id(step)] = step if rises else self._tops[id(before)]
        self._fluxes: deque[float] = deque(maxlen=3)
        self.start_afresh()

    def start_afresh(self) -> None:
        self._lowest = self._lowest_point = math.inf
        self._has_gone_back_up = False

    def recall(self, events: Sequence[Event]) -> None:
        points = [event for event in events if event.kind == "point"]
        self._has_gone_back_up = bool(points) and OUT_OF_SEQUENCE in points[-1].data.get("flag_kinds", ())

    def is_falling(self, step: Step) -> bool:
        return step.targets[FLUX] < self._tops[id(step)].targets[FLUX]

    def see(self, step: Step, flux: float) -> None:
        if not math.isfinite(flux):
            return
        self._fluxes.append(flux)
        flux, top = median(self._fluxes), self._tops[id(step)].targets[FLUX]
        if flux >= top - self._tolerance(top):
            self.start_afresh()
        self._lowest = min(self._lowest, flux)

    def _has_been_below(self, flux: float) -> bool:
        return self._has_gone_back_up or self._lowest < flux - max(2 * self._tolerance(flux), _DIP * flux)

    def top_for(self, step: Step) -> Step | None:
        top = self._tops[id(step)]
        is_due = self.is_falling(step) and not (step.ramp_s or top.ramp_s)
        return top if is_due and self._has_been_below(step.targets[FLUX]) else None

    def review(self, step: Step, flux: float) -> list[Flag]:
        if not self.is_falling(step):
            self.start_afresh()
            return []
        rose = flux > self._lowest_point + 2 * self._tolerance(flux)
        self._has_gone_back_up = rose or self._has_been_below(flux)
        self._lowest_point = min(self._lowest_point, flux)
        return [_FROM_BELOW] if self._has_gone_back_up else []
