"""The lubricant excess layer under the fluorescence probe."""

import math

import numpy as np

from sim.pool.curve import MeanCurve

#: The heat fluxes over which the published means were taken, W/m2.
_PUBLISHED_RANGE = (15e3, 50e3)
# The rest is assumed: the report gives no times, and no values at low heat flux.
QUENCH_S = 120.0
DECAY_S = 200.0
_RECOVERY_S = 20.0
#: Boiling makes the layer, so below this heat flux it fades instead of growing further.
_FADING_FLUX = 5e3


class ExcessLayer:
    """Follows the property group of NISTIR 7132, scaled to the published mean.

    For one mixture at one saturation temperature, only the group's 1/superheat varies.
    """

    def __init__(self, curve: MeanCurve, published_mean: float) -> None:
        self._scale = published_mean / float(np.mean(1 / curve.superheat(np.linspace(*_PUBLISHED_RANGE, 71))))
        self._fading_superheat = float(curve.superheat(_FADING_FLUX))
        self._quench_left_s = 0.0
        self._bubbling = 0.0
        #: kg/m2.
        self.density = 0.0

    @property
    def bubbling(self) -> float:
        """From 0 for still liquid under the probe to 1 for full boiling."""
        return 0.0 if self._quench_left_s > 0 else self._bubbling

    def quench(self) -> None:
        self._quench_left_s = QUENCH_S

    def step(self, seconds: float, heat_flux: float, superheat: float) -> None:
        """Advance; an infinite time gives the steady state."""
        quenched = min(seconds, self._quench_left_s)
        self._quench_left_s -= quenched
        self.density *= math.exp(-quenched / DECAY_S)
        self._bubbling = min(max(heat_flux / _FADING_FLUX, 0.0), 1.0)
        steady = self._bubbling * self._scale / max(superheat, self._fading_superheat)
        self.density = steady + (self.density - steady) * math.exp((quenched - seconds) / _RECOVERY_S)
