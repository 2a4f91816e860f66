"""What every source of a fluid's properties gives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array


@dataclass(frozen=True)
class Saturation:
    """Properties at saturation in SI units, each shaped like the temperatures asked for.

    All are NaN outside the fluid's range. A transport property is also NaN where it is not known.
    A blend's temperature is its bubble point. Its vapour is that at the dew point of the same pressure,
    and its latent heat is the step in enthalpy between the two.
    """

    pressure: Array
    liquid_density: Array
    vapour_density: Array
    latent_heat: Array
    liquid_heat_capacity: Array
    liquid_viscosity: Array
    vapour_viscosity: Array
    liquid_conductivity: Array
    surface_tension: Array

    def lacks(self, name: str) -> bool:
        """Whether the fluid boils somewhere that this property is unknown."""
        return bool((np.isnan(getattr(self, name)) & np.isfinite(self.pressure)).any())

    def require(self, names: Iterable[str], fluid: str, purpose: str) -> None:
        """Refuse to go on where the fluid boils but one of these properties is unknown."""
        for name in names:
            if self.lacks(name):
                raise ReductionError(
                    f"{purpose} needs the {name.replace('_', ' ')} of {fluid}, which is not known here."
                )


PROPERTIES = tuple(each.name for each in fields(Saturation))


class PropertySource(ABC):
    """One fluid's properties, in SI units. A constant that is not known is NaN."""

    name: str
    #: Where the properties come from, to follow the word "from".
    origin: str
    #: The temperatures between which it gives properties.
    boiling_range: tuple[float, float]
    critical_temperature = critical_pressure = triple_temperature = molar_mass = acentric_factor = math.nan
    cas_number = safety_class = ""
    #: Of the saturation temperature found from a pressure.
    saturation_U = 0.0
    #: Sentences on what is estimated, and on what has not been checked.
    caveats: tuple[str, ...] = ()

    @abstractmethod
    def saturated(self, kelvin: Array) -> Saturation:
        """At each temperature."""

    @abstractmethod
    def bubble_temperature(self, pascal: Array) -> Array:
        """At which the liquid starts to boil."""

    def dew_temperature(self, pascal: Array) -> Array:
        """At which the last of it evaporates."""
        return self.bubble_temperature(pascal)
