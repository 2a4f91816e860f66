"""The plan file's tables for calibration runs."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.files.sections import Mistake, Section

Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(gt=0, le=1)]


class ThermocouplesPlan(Section):
    """The bath goes to each temperature in turn, with the sensors and the SPRT in it."""

    #: The bath's temperatures, in order.
    temperatures_K: Annotated[list[Positive], Field(min_length=2, max_length=200)]
    #: How near the SPRT must come to the bath's setting.
    tolerance_K: Positive = 1.0
    #: The thermocouples or RTDs to calibrate. Left out, all thermocouples are, or all RTDs if there are none.
    channels: Annotated[list[str], Field(min_length=1)] | None = None
    #: The SPRT's channel. It is needed only if the rig has several.
    reference: str | None = None
    #: The bath's name. It is needed only if the rig has several.
    bath: str | None = None


class IsothermalPlan(Section):
    """One step, with no heat flowing."""

    #: How near the wall must come to the pool's temperature.
    tolerance_K: Positive = 0.5


class MixturesPlan(Section):
    """Each mixture at one temperature, then one mixture at several others."""

    #: The lubricant mass fraction of each mixture, from lean to rich.
    mass_fractions: Annotated[list[Fraction], Field(min_length=3, max_length=100)]
    #: The temperature at which each mixture is measured.
    temperature_K: Positive
    #: The mass fraction of the mixture that is also measured at other temperatures.
    series_mass_fraction: Fraction | None = None
    #: Those other temperatures.
    series_temperatures_K: Annotated[list[Positive], Field(max_length=100)] = Field(default_factory=list)
    #: How near a mixture must come to its temperature. The fit uses the measured one.
    tolerance_K: Positive = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.series_mass_fraction) != bool(self.series_temperatures_K):
            raise ValueError("give both series_mass_fraction and series_temperatures_K, or neither.")
        if max(self.mass_fractions) < 1.5 * min(self.mass_fractions):
            raise Mistake(["mass_fractions"], "must run from lean to rich.")
        return self

    @property
    def samples(self) -> list[tuple[float, float]]:
        """Each step's lubricant mass fraction and temperature."""
        samples = [(fraction, self.temperature_K) for fraction in self.mass_fractions]
        if self.series_mass_fraction:
            samples += [(self.series_mass_fraction, kelvin) for kelvin in self.series_temperatures_K]
        return samples
