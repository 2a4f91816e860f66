"""A user's own lubricant, as a table in a rig file."""

from dataclasses import replace
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from reduction.fluids.lubricants import MM2_S, Lubricant, ViscosityFit, lubricant_from_constants


class LubricantSettings(BaseModel):
    """Only the name and the density are needed. The bounds catch values given in other units."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    #: What titles and legends call the lubricant.
    name: str = Field(min_length=1, max_length=100)
    #: Its density.
    density_kg_m3: float = Field(ge=500, le=3000)
    #: The temperature at which it has that density.
    density_at_K: float = Field(default=297.15, ge=200, le=500)
    #: Its thermal expansion coefficient, by volume.
    expansion_per_K: float | None = Field(default=None, ge=0, le=0.002)
    #: Its kinematic viscosity at 40 °C.
    viscosity_40C_mm2_s: float | None = Field(default=None, ge=2, le=1e5)
    #: Its kinematic viscosity at 100 °C.
    viscosity_100C_mm2_s: float | None = Field(default=None, ge=2, le=1e5)
    #: A0, A1 and A2 of ln ν = A0 + A1/Tr + A2 ln Tr, with Tr = T / 273.15 K, in place of those two.
    viscosity_fit: tuple[float, float, float] | None = None
    #: The lowest and the highest temperature that the measurements cover.
    range_K: tuple[float, float] | None = None
    #: Its specific heat.
    heat_capacity_J_kgK: float | None = Field(default=None, ge=500, le=5000)
    #: Its surface tension.
    surface_tension_N_m: float | None = Field(default=None, gt=0, le=0.1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.viscosity_fit and (self.viscosity_40C_mm2_s or self.viscosity_100C_mm2_s):
            raise ValueError("give either viscosity_fit or the viscosities at 40 and 100 degC, not both")
        if self.range_K and not 150 <= self.range_K[0] < self.range_K[1] <= 600:
            raise ValueError("range_K must be two rising temperatures between 150 and 600 K")
        self.build()
        return self

    def build(self) -> Lubricant:
        warm, hot = self.viscosity_40C_mm2_s, self.viscosity_100C_mm2_s
        built = lubricant_from_constants(
            self.name,
            density=self.density_kg_m3,
            density_temperature=self.density_at_K,
            expansion=self.expansion_per_K,
            viscosity_40C=warm and warm * MM2_S,
            viscosity_100C=hot and hot * MM2_S,
            heat_capacity=self.heat_capacity_J_kgK,
            surface_tension=self.surface_tension_N_m,
        )
        return replace(
            built,
            viscosity_law=ViscosityFit(*self.viscosity_fit) if self.viscosity_fit else built.viscosity_law,
            temperature_range=self.range_K or built.temperature_range,
        )
