"""What the bench is charged with: the rig file's [fluid] and [charge] tables."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from calibration.charge import Amount, MassFractions, mass_fractions, total
from daq.files.sections import Mistake, Section
from reduction.errors import ReductionError
from reduction.fluids.lubricant_settings import LubricantSettings
from reduction.fluids.lubricants import Lubricant, lubricant
from reduction.fluids.pool_boiling import zuber_heat_flux
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant
from reduction.fluids.tabulated import FluidTable
from reduction.table import Table

NonNegative = Annotated[float, Field(ge=0)]
_TABLE_STEP_K = 0.5


class OwnLubricant(Section, LubricantSettings):
    """A lubricant that is not built in. Only its name and its density are needed."""


class OwnRefrigerant(Section, FluidTable):
    """A fluid that is not built in. Each list has one value for each temperature."""


class Fluid(Section):
    """The refrigerant and any lubricant. The excess density, the models and the tube bench need it."""

    #: The fluid that boils: one of CoolProp's, FC-72, HFE-7100 or Novec 649, or your name for your own.
    refrigerant: str
    #: The properties of a fluid that is not built in, at a few saturation temperatures.
    own_refrigerant: OwnRefrigerant | None = None
    #: A built-in lubricant's name; `own_lubricant` describes any other.
    lubricant: str | None = None
    #: The properties of a lubricant that is not built in.
    own_lubricant: OwnLubricant | None = None
    #: The mass fraction of all that is not refrigerant. Left out, it comes from [charge].
    lubricant_mass_fraction: Annotated[float, Field(ge=0, lt=1)] | None = None
    #: The uncertainty of that mass fraction.
    lubricant_mass_fraction_U: NonNegative = 0.0
    #: What titles and legends call the fluid.
    name: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lubricant and self.own_lubricant:
            raise Mistake(["lubricant"], "give either this or [fluid.own_lubricant], not both.")
        try:
            oil = self.oil
        except ReductionError as error:
            raise Mistake(["lubricant"], f"{error} Use a [fluid.own_lubricant] table.") from None
        if self.lubricant_mass_fraction and oil is None:
            raise Mistake(["lubricant_mass_fraction"], "needs a lubricant to be named.")
        return self

    @property
    def substance(self) -> Refrigerant:
        """The refrigerant's properties. Its name alone does not find a lab's own."""
        return as_refrigerant(self.refrigerant, self.own_refrigerant)

    def boils_like(self, other: "Fluid") -> bool:
        """Whether the two have the same refrigerant, with the same table if it is a lab's own."""
        return (self.refrigerant, self.own_refrigerant) == (other.refrigerant, other.own_refrigerant)

    @property
    def oil(self) -> Lubricant | None:
        if self.own_lubricant:
            return self.own_lubricant.build()
        return lubricant(self.lubricant) if self.lubricant else None

    @property
    def label(self) -> str:
        if self.name or not (self.oil and self.lubricant_mass_fraction):
            return self.name or self.refrigerant
        return f"{self.refrigerant} with {100 * self.lubricant_mass_fraction:.3g} % {self.oil.name}"

    def charged(self, charge: "Charge | None") -> "Fluid":
        if charge is None or self.lubricant_mass_fraction is not None:
            return self
        fraction, U = charge.fractions().non_refrigerant
        return self.model_copy(update={"lubricant_mass_fraction": fraction, "lubricant_mass_fraction_U": U})


class Charge(Section):
    """Masses put in. A list holds several charges of one substance; what was taken out is negative."""

    #: The mass of refrigerant, or a list of masses.
    refrigerant_kg: list[float]
    #: The mass of lubricant, or a list of masses.
    lubricant_kg: list[float] = Field(default_factory=list)
    #: The mass of additive, or a list of masses.
    additive_kg: list[float] = Field(default_factory=list)
    #: The uncertainty of each mass of refrigerant.
    refrigerant_U_kg: NonNegative
    #: The uncertainty of each mass of lubricant.
    lubricant_U_kg: NonNegative = 0.0
    #: The uncertainty of each mass of additive.
    additive_U_kg: NonNegative = 0.0

    @field_validator("refrigerant_kg", "lubricant_kg", "additive_kg", mode="before")
    @classmethod
    def _as_list(cls, masses: Any) -> Any:
        return masses if isinstance(masses, list) else [masses]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("lubricant", "additive"):
            if getattr(self, f"{name}_kg") and f"{name}_U_kg" not in self.model_fields_set:
                raise Mistake([f"{name}_kg"], f"needs its uncertainty beside it, as {name}_U_kg.")
        self.fractions()
        return self

    def fractions(self) -> MassFractions:
        def weighed(masses: list[float], U: float) -> Amount:
            return total(*(Amount(mass, U) for mass in masses))

        return mass_fractions(
            weighed(self.refrigerant_kg, self.refrigerant_U_kg),
            weighed(self.lubricant_kg, self.lubricant_U_kg),
            weighed(self.additive_kg, self.additive_U_kg),
        )

    def record(self) -> dict[str, float]:
        record: dict[str, float] = {}
        for name, (fraction, U) in self.fractions()._asdict().items():
            record |= {f"{name}_mass_fraction": fraction, f"{name}_mass_fraction_U": U}
        return record


def pool_properties(refrigerant: Refrigerant | str) -> Table:
    """The properties that the pool reduction needs. A run keeps them, and so never waits for CoolProp."""
    fluid = as_refrigerant(refrigerant)
    low, high = fluid.boiling_range
    if high == fluid.critical_temperature:
        temperature = np.arange(np.ceil(low), high - 1, _TABLE_STEP_K)
    else:
        temperature = np.linspace(low, np.nextafter(high, 0), 2 + int((high - low) / _TABLE_STEP_K))
    saturated = fluid.completed(temperature)
    return {
        "temperature_K": temperature,
        "reduced_pressure": saturated.pressure / fluid.critical_pressure,
        "liquid_density_kg_m3": saturated.liquid_density,
        "latent_heat_J_kg": saturated.latent_heat,
        "surface_tension_N_m": saturated.surface_tension,
        "pressure_Pa": saturated.pressure,
        "zuber_W_m2": zuber_heat_flux(saturated),
        "saturation_U_K": np.full_like(temperature, fluid.saturation_U),
    }
