"""A test tube inside its water shell."""

import math
from dataclasses import dataclass

from reduction.errors import ReductionError

COPPER_TUBE_CONDUCTIVITY = 390.0  # W/(m K)


@dataclass(frozen=True)
class TubeGeometry:
    """Lengths in m, areas in m2.

    Args:
        inner_diameter: The largest bore, at the root of any fins. The coefficient h is based on it.
        flow_area: The open cross-section, on which mass flux is based.
        wall_conductivity: W/(m K). Infinity neglects the wall's resistance, as Eckels, Doerr and Pate did.
    """

    outer_diameter: float
    inner_diameter: float
    flow_area: float
    length: float
    shell_diameter: float
    wall_conductivity: float = math.inf

    def __post_init__(self) -> None:
        if not 0 < self.inner_diameter < self.outer_diameter < self.shell_diameter:
            raise ReductionError("the tube's inner, outer and shell diameters must rise in that order")
        if not (self.length > 0 and self.wall_conductivity > 0):
            raise ReductionError("the tube's length and wall conductivity must be positive")
        bore_area = math.pi * self.inner_diameter**2 / 4
        if not 0.5 * bore_area <= self.flow_area <= 1.01 * bore_area:
            raise ReductionError(
                f"a flow area of {self.flow_area * 1e6:.4g} mm2 does not suit "
                f"a bore of {bore_area * 1e6:.4g} mm2"
            )

    @property
    def inner_area(self) -> float:
        return math.pi * self.inner_diameter * self.length

    @property
    def outer_area(self) -> float:
        return math.pi * self.outer_diameter * self.length

    @property
    def annulus_area(self) -> float:
        return math.pi * (self.shell_diameter**2 - self.outer_diameter**2) / 4

    @property
    def hydraulic_diameter(self) -> float:
        """Of the annulus."""
        return self.shell_diameter - self.outer_diameter

    @property
    def wall_resistance(self) -> float:
        """K/W, for the whole length."""
        thickness = math.log(self.outer_diameter / self.inner_diameter)
        return thickness / (2 * math.pi * self.wall_conductivity * self.length)


#: The tubes of Eckels, Doerr and Pate (1994), table 4.
TUBES = {
    "smooth": TubeGeometry(9.52e-3, 8.0e-3, 50.3e-6, 3.67, 17.2e-3, COPPER_TUBE_CONDUCTIVITY),
    "micro-fin": TubeGeometry(9.52e-3, 8.92e-3, 58.1e-6, 3.67, 17.2e-3, COPPER_TUBE_CONDUCTIVITY),
}
