"""A lab's own fluid, from a small table of its properties at saturation."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from reduction.fluids.ranges import Array
from reduction.fluids.saturation import PropertySource, Saturation

MOST_ROWS = 200
#: A table that misses Clapeyron's equation by more than this factor has a wrong value or unit.
_CLAPEYRON_FACTOR = 1.3


class FluidTable(BaseModel):
    """Each list has one value for each temperature. The bounds catch values given in other units."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    #: Two or more saturation temperatures, rising. Nothing is extrapolated beyond them.
    temperature_K: tuple[Annotated[float, Field(gt=0, le=2000)], ...] = Field(
        min_length=2, max_length=MOST_ROWS
    )
    #: The absolute vapour pressure at each temperature.
    pressure_kPa: tuple[Annotated[float, Field(gt=0, le=25e3)], ...]
    #: The density of the saturated liquid.
    liquid_density_kg_m3: tuple[Annotated[float, Field(ge=30, le=15e3)], ...]
    #: The heat of vaporisation.
    latent_heat_J_kg: tuple[Annotated[float, Field(ge=5e3, le=3e7)], ...]
    #: The density of the saturated vapour. Left out, it is estimated by Clapeyron's equation.
    vapour_density_kg_m3: tuple[Annotated[float, Field(gt=0, le=2000)], ...] | None = None
    #: The surface tension, which Zuber's critical heat flux needs.
    surface_tension_N_m: tuple[Annotated[float, Field(gt=0, le=0.5)], ...] | None = None
    #: The liquid's specific heat, for Rohsenow's and Stephan and Abdelsalam's correlations, and for the tube.
    liquid_heat_capacity_J_kgK: tuple[Annotated[float, Field(ge=100, le=3e4)], ...] | None = None
    #: The liquid's dynamic viscosity, for the same correlations.
    liquid_viscosity_Pa_s: tuple[Annotated[float, Field(ge=1e-6, le=0.05)], ...] | None = None
    #: The liquid's thermal conductivity, for the same correlations.
    liquid_conductivity_W_mK: tuple[Annotated[float, Field(ge=0.01, le=5)], ...] | None = None
    #: The vapour's dynamic viscosity, for the tube's correlations.
    vapour_viscosity_Pa_s: tuple[Annotated[float, Field(ge=1e-7, le=1e-3)], ...] | None = None
    #: The critical pressure, for Cooper's and Mostinski's correlations.
    critical_pressure_kPa: float | None = Field(default=None, ge=100, le=2e5)
    #: The molar mass, for Cooper's correlation.
    molar_mass_g_mol: float | None = Field(default=None, ge=2, le=2000)
    #: The uncertainty of a saturation temperature that is read from this table. The default is assumed.
    saturation_U_K: float = Field(default=0.5, ge=0, le=20)

    @model_validator(mode="after")
    def _check(self) -> Self:
        rows = len(self.temperature_K)
        for name, values in self:
            if isinstance(values, tuple) and len(values) != rows:
                raise ValueError(f"{name} has {len(values)} values for {rows} temperatures.")
        kelvin, pressure = np.array(self.temperature_K), 1e3 * np.array(self.pressure_kPa)
        if (np.diff(kelvin) <= 0).any() or (np.diff(pressure) <= 0).any():
            raise ValueError("the temperatures and the pressures must both rise from each value to the next.")
        if self.critical_pressure_kPa and self.critical_pressure_kPa <= self.pressure_kPa[-1]:
            raise ValueError("critical_pressure_kPa must be above every pressure of the table.")
        if self.vapour_density_kg_m3:
            ratio = np.array(self.vapour_density_kg_m3) / self.clapeyron_density()
            if (wrong := np.abs(np.log(ratio)) > math.log(_CLAPEYRON_FACTOR)).any():
                row = int(wrong.argmax())
                raise ValueError(
                    f"at {kelvin[row]:g} K the vapour's density is {ratio[row]:.3g} times what the pressures "
                    "and the latent heat imply (Clapeyron's equation). Check their values and units."
                )
        return self

    def clapeyron_density(self) -> Array:
        """The vapour's density in kg/m3 at each row, from 1/rho_v = 1/rho_l + h_fg / (T dp/dT)."""
        kelvin, pressure = np.array(self.temperature_K), 1e3 * np.array(self.pressure_kPa)
        slope = np.gradient(np.log(pressure), -1 / kelvin, edge_order=min(len(kelvin) - 1, 2))  # type: ignore[call-overload]
        expansion = np.array(self.latent_heat_J_kg) * kelvin / (pressure * slope)
        return 1 / (1 / np.array(self.liquid_density_kg_m3) + expansion)


class TabulatedFluid(PropertySource):
    """Pressure, vapour density and viscosity are interpolated as logarithms in 1/T; the rest linearly."""

    origin = "its own table"

    def __init__(self, name: str, table: FluidTable) -> None:
        self.name, self._table = name, table
        self._kelvin, self._pressure = np.array(table.temperature_K), 1e3 * np.array(table.pressure_kPa)
        self.boiling_range = table.temperature_K[0], math.nextafter(table.temperature_K[-1], math.inf)
        self.critical_pressure = 1e3 * (table.critical_pressure_kPa or math.nan)
        self.molar_mass = (table.molar_mass_g_mol or math.nan) / 1e3
        self.saturation_U = table.saturation_U_K
        self._vapour_density = table.vapour_density_kg_m3 or tuple(table.clapeyron_density())
        if not table.vapour_density_kg_m3:
            self.caveats = (f"The vapour density of {name} is estimated by Clapeyron's equation.",)

    def saturated(self, kelvin: Array) -> Saturation:
        table = self._table

        def linear(values: tuple[float, ...] | None) -> Array:
            return np.interp(kelvin, self._kelvin, values, np.nan, np.nan) if values else kelvin * np.nan

        def exponential(values: tuple[float, ...] | None) -> Array:
            if not values:
                return kelvin * np.nan
            with np.errstate(divide="ignore"):
                return np.exp(np.interp(-1 / kelvin, -1 / self._kelvin, np.log(values), np.nan, np.nan))

        return Saturation(
            pressure=1e3 * exponential(table.pressure_kPa),
            liquid_density=linear(table.liquid_density_kg_m3),
            vapour_density=exponential(self._vapour_density),
            latent_heat=linear(table.latent_heat_J_kg),
            liquid_heat_capacity=linear(table.liquid_heat_capacity_J_kgK),
            liquid_viscosity=exponential(table.liquid_viscosity_Pa_s),
            vapour_viscosity=linear(table.vapour_viscosity_Pa_s),
            liquid_conductivity=linear(table.liquid_conductivity_W_mK),
            surface_tension=linear(table.surface_tension_N_m),
        )

    def bubble_temperature(self, pascal: Array) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return 1 / np.interp(np.log(pascal), np.log(self._pressure), 1 / self._kelvin, np.nan, np.nan)
