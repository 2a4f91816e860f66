"""What the simulated block looks like on paper. It is no real bench: every size is an assumption."""

import math
from dataclasses import dataclass

from sim.pool.layout import SensorLayout, Well

ROD_WELLS = tuple(Well(f"T{number}", 100 + number, 5.0 * number - 2.0, 0.0) for number in range(1, 7))
#: In the wide base that holds the cartridges. It guards them, and is no part of the gradient.
BASE_WELL = Well("Tbase", 107, 40.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class BlockLayout(SensorLayout):
    """A round rod stands on a wider base, and its top is the floor of an open pool of water."""

    wells: tuple[Well, ...] = (*ROD_WELLS, BASE_WELL)
    liquid_thermocouples: tuple[tuple[str, int], ...] = (("Tpool1", 108), ("Tpool2", 109))
    pressure_input: int = 110
    pressure_span_kPa: tuple[float, float] = (0.0, 200.0)
    wells_are_submerged: bool = False

    diameter_mm: float = 12.0
    rod_length_mm: float = 32.0
    base_diameter_mm: float = 20.0
    base_length_mm: float = 16.0
    conductivity_W_mK: float = 390.0
    #: Of water above the surface. The pressure is measured over it.
    depth_mm: float = 100.0
    heater_ohm: float = 20.0

    @property
    def area(self) -> float:
        """Of the rod and of the boiling surface, m2."""
        return math.pi * (self.diameter_mm / 2000) ** 2
