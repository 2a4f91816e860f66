"""What the inside of the simulated tube does: its local heat transfer coefficient and pressure gradient."""

from typing import NamedTuple

import numpy as np

from reduction.tube.published_design import MASS_FLUX_RANGE, published_equation
from sim.published.catalog import tube_rows

#: The constant of the liquid's Nu = C Re^0.8 Pr^0.4, on the largest bore. The micro-fin tube's is assumed.
LIQUID_CONSTANT = {"smooth": 0.023, "micro-fin": 0.040}
_MEAN_QUALITY = 0.45


class Boiling(NamedTuple):
    """Values at mid-tube, and their assumed relative growth per unit of quality."""

    mean_h: float
    pressure_drop: float
    h_growth: float = 0.45
    gradient_growth: float = 1.5

    def h(self, quality: float) -> float:
        return self.mean_h * (1 + self.h_growth * (quality - _MEAN_QUALITY))

    def drop(self, quality: float) -> float:
        """Over the whole length, were this quality to hold throughout."""
        return self.pressure_drop * (1 + self.gradient_growth * (quality - _MEAN_QUALITY))


class TubeSurface:
    """Power laws through one tube's published rows. Oil acts on either tube as it did on the smooth one."""

    def __init__(self, tube: str, oil: str, oil_mass_fraction: float) -> None:
        self.rows = tube_rows(tube)
        self._oil, self._w = oil, oil_mass_fraction
        log_flux = np.log(self.rows["mass_flux_kg_m2s"])
        self._laws = [
            np.polyfit(log_flux, np.log(self.rows[name]), 1) for name in ("h_W_m2K", "pressure_drop_kPa")
        ]

    def at(self, mass_flux: float) -> Boiling:
        h, drop_kPa = (float(np.exp(law[1]) * mass_flux ** law[0]) for law in self._laws)
        tested = np.clip(mass_flux, *MASS_FLUX_RANGE)
        enhancement = float(published_equation("smooth", "enhancement", self._oil)(self._w, tested))
        penalty = float(published_equation("smooth", "penalty", self._oil)(self._w, tested))
        return Boiling(h * enhancement, 1e3 * drop_kPa * penalty)

    def of_row(self, index: int) -> Boiling:
        """A row gives only means, so they hold all along the tube."""
        return Boiling(
            float(self.rows["h_W_m2K"][index]), 1e3 * float(self.rows["pressure_drop_kPa"][index]), 0, 0
        )
