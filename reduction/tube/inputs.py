"""What the tube reduction starts from: the readings, and what is known about the bench."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from reduction.fluids.ranges import Array
from reduction.fluids.refrigerants import Refrigerant
from reduction.tube.geometry import TubeGeometry
from reduction.tube.oil import Mixture, Oil
from reduction.tube.profile import PressureProfile
from reduction.tube.properties import saturation_table

#: U is this many standard uncertainties wherever a covariance is given.
COVERAGE = 1.96


@dataclass(frozen=True)
class Readings:
    """Numbers or arrays of one length, in kg/s, W, K, Pa (absolute) and m3/s. Also holds their U.

    The last three are optional: they serve the cross-checks and single-phase runs.
    """

    refrigerant_flow: Any
    water_flow: Any
    preheater_power: Any
    preheater_inlet_temperature: Any
    inlet_pressure: Any
    pressure_drop: Any
    water_inlet_temperature: Any
    water_outlet_temperature: Any
    inlet_temperature: Any = math.nan
    outlet_temperature: Any = math.nan
    volume_flow: Any = math.nan

    def table(self) -> Array:
        """A row for each of READINGS, a column for each scan."""
        rows = [np.atleast_1d(np.asarray(getattr(self, name), float)) for name in READINGS]
        return np.array(np.broadcast_arrays(*rows))

    def as_arrays(self) -> Self:
        return type(self)(*self.table())


READINGS = tuple(item.name for item in fields(Readings))
REQUIRED_READINGS = READINGS[:-3]


@dataclass(frozen=True)
class Accuracies:
    """The instruments' U: relative for flows and power, else K or Pa.

    The defaults are those of Eckels, Doerr and Pate (1994), but for the power's, which is an assumption.
    """

    mass_flow: float = 0.0015
    volume_flow: float = 0.01
    power: float = 0.01
    temperature: float = 0.05
    preheater_inlet_temperature: float = 0.3
    pressure: float = 2100.0
    pressure_drop: float = 170.0

    def of(self, readings: Readings) -> Readings:
        return Readings(
            refrigerant_flow=self.mass_flow * np.abs(readings.refrigerant_flow),
            water_flow=self.mass_flow * np.abs(readings.water_flow),
            preheater_power=self.power * np.abs(readings.preheater_power),
            preheater_inlet_temperature=self.preheater_inlet_temperature,
            inlet_pressure=self.pressure,
            pressure_drop=self.pressure_drop,
            water_inlet_temperature=self.temperature,
            water_outlet_temperature=self.temperature,
            inlet_temperature=self.temperature,
            outlet_temperature=self.temperature,
            volume_flow=self.volume_flow * np.abs(readings.volume_flow),
        )


@dataclass(frozen=True)
class Annulus:
    """The water side: h_o = C Re^m Pr^n k / D_h. `covariance` is that of (ln C, m, n).

    The default is Dittus and Boelter's equation for a cooled fluid, with an assumed U of 25 %.
    """

    constant: float = 0.023
    reynolds_exponent: float = 0.8
    prandtl_exponent: float = 0.3
    covariance: Array = field(default_factory=lambda: np.diag([(0.25 / COVERAGE) ** 2, 0.0, 0.0]))
    reynolds_range: tuple[float, float] = (0.0, math.inf)


@dataclass(frozen=True)
class Preheater:
    """Heat into the refrigerant: HL1 V I + HL2. `covariance` is that of (HL1, HL2).

    The default is a perfectly insulated preheater, with an assumed U of 5 % and 100 W.
    """

    power_factor: float = 1.0
    ambient_gain: float = 0.0
    covariance: Array = field(default_factory=lambda: np.diag(np.square([0.05, 100.0]) / COVERAGE**2))
    power_range: tuple[float, float] = (0.0, math.inf)


@dataclass(frozen=True)
class TubeSetup:
    """Everything about the bench that does not change from scan to scan.

    Args:
        diameter_U: Relative. The default gives the 2 % in mass flux that Eckels, Doerr and Pate state.
        pressure_profile_U: Of the mean pressure, as a share of the pressure drop. The default is assumed.
        pressure_profile: "even" is the paper's. With "friction" the pressure falls faster as the quality
            rises, as it does in a real tube.
    """

    geometry: TubeGeometry
    refrigerant: Refrigerant | str = "R134a"
    annulus: Annulus = field(default_factory=Annulus)
    preheater: Preheater = field(default_factory=Preheater)
    oil: Oil | None = None
    diameter_U: float = 0.01
    pressure_profile_U: float = 0.1
    pressure_profile: PressureProfile = "even"

    @property
    def oil_mass_fraction(self) -> float:
        return self.oil.mass_fraction if self.oil else 0.0

    @property
    def mixture(self) -> Mixture:
        return Mixture(saturation_table(self.refrigerant), self.oil, self.oil_mass_fraction)
