"""What the simulated pool bench looks like on paper: all that its rig file needs, and no hidden error.

The reports give neither the plate's size, its well positions, the probe's distance nor the wavelengths.
These are assumptions.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from sim.published.catalog import Dataset


class Well(NamedTuple):
    channel: str
    input: int
    #: Below the boiling surface.
    x_mm: float
    #: Along it, from its centre.
    y_mm: float


WELLS = tuple(
    Well(f"T{number}", 100 + number, x, y)
    for number, (y, x) in enumerate(product((-40.0, -20.0, 0.0, 20.0, 40.0), (3.0, 8.0, 13.0, 18.0)), start=1)
)


class Probe(NamedTuple):
    distance_mm: float = 5.0
    excitation_nm: float = 394.0
    emission_nm: float = 467.0
    #: Ioe/Iob, as in NISTIR 7132.
    intensity_ratio: float = 0.985


#: The reports stop short of the crisis. R123's is near Zuber's prediction; R134a's is put below it, so
#: that the starter rig's bath can reach it.
_CRITICAL_HEAT_FLUX_W_M2 = {"R134a": 220e3, "R123": 150e3}


@dataclass(frozen=True, kw_only=True)
class SensorLayout:
    """All thermocouples are type T against an ice point."""

    wells: tuple[Well, ...] = WELLS
    #: Channel and scanner input.
    liquid_thermocouples: tuple[tuple[str, int], ...] = (("Tsat1", 201), ("Tsat2", 202))
    pressure_input: int = 203
    pressure_volts: tuple[float, float] = (0.0, 5.0)
    #: Absolute.
    pressure_span_kPa: tuple[float, float] = (0.0, 1000.0)
    #: Whether a sensor that leaves its well finds itself in the liquid, and not in the room.
    wells_are_submerged: bool = True

    @property
    def thermocouples(self) -> dict[str, int]:
        """Channel to scanner input, those in wells first."""
        return {well.channel: well.input for well in self.wells} | dict(self.liquid_thermocouples)


@dataclass(frozen=True)
class PoolLayout(SensorLayout):
    refrigerant: str
    lubricant: str | None
    lubricant_mass_fraction: float
    saturation_temperature_K: float
    #: None, and no fluorometer among the emulators, where no excess density was published.
    probe: Probe | None

    length_mm: float = 101.6
    thickness_mm: float = 22.0
    #: Pure copper near 290 K.
    conductivity_W_mK: float = 402.0

    @classmethod
    def of(cls, dataset: Dataset) -> "PoolLayout":
        return cls(
            dataset.refrigerant,
            dataset.lubricant,
            dataset.lubricant_mass_fraction,
            dataset.saturation_temperature,
            Probe() if dataset.excess_density else None,
        )

    @property
    def critical_heat_flux_W_m2(self) -> float:
        return _CRITICAL_HEAT_FLUX_W_M2[self.refrigerant]
