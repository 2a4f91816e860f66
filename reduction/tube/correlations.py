"""Five correlations for a pure refrigerant boiling in a smooth horizontal tube, in W/(m2 K).

None was checked against its original paper. Shah's, Kandlikar's and Gungor and Winterton's follow open
implementations; Chaddock and Brunemann's and Jung's are recalled and unverified.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.pool_boiling import pool_boiling_coefficient
from reduction.fluids.ranges import GRAVITY, Array
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant
from reduction.tube.geometry import TUBES

#: Kandlikar's fluid factors for copper tubes, as in open implementations.
FLUID_FACTORS = {"R12": 1.50, "R22": 2.20, "R113": 1.30, "R114": 1.24, "R134a": 1.63}
_QUALITY_STEPS = 200
_RECALLED = "is recalled, not checked against a source"


class Flow:
    """The local state and its dimensionless groups, from SI values."""

    def __init__(
        self,
        refrigerant: Refrigerant,
        temperature: float,
        diameter: float,
        mass_flux: Array,
        heat_flux: Array,
        quality: Array,
    ) -> None:
        self.refrigerant, self.temperature, self.heat_flux = refrigerant, temperature, heat_flux
        self.quality = quality
        s = refrigerant.saturated(np.asarray(temperature))
        liquid_share, density_ratio = (1 - quality) / quality, s.vapour_density / s.liquid_density
        self.reynolds = mass_flux * (1 - quality) * diameter / s.liquid_viscosity
        self.prandtl = s.liquid_heat_capacity * s.liquid_viscosity / s.liquid_conductivity
        self.liquid_h = 0.023 * self.reynolds**0.8 * self.prandtl**0.4 * s.liquid_conductivity / diameter
        self.boiling = heat_flux / (mass_flux * s.latent_heat)
        self.froude = mass_flux**2 / (s.liquid_density**2 * GRAVITY * diameter)
        self.convection = liquid_share**0.8 * density_ratio**0.5
        self.martinelli = (
            liquid_share**0.9 * density_ratio**0.5 * (s.liquid_viscosity / s.vapour_viscosity) ** 0.1
        )


def shah(flow: Flow) -> Array:
    """Shah (1982): h_l times the larger of a convective and a boiling factor."""
    n = flow.convection * np.where(flow.froude >= 0.04, 1.0, 0.38 * flow.froude**-0.3)
    root = np.sqrt(flow.boiling)
    nucleate = np.where(flow.boiling > 3e-5, 230 * root, 1 + 46 * root)
    exponent = np.where(n > 0.1, 2.74 * n**-0.1, 2.47 * n**-0.15)
    suppressed = np.where(flow.boiling > 0.0011, 14.7, 15.43) * root * np.exp(exponent)
    return flow.liquid_h * np.maximum(1.8 * n**-0.8, np.where(n > 1, nucleate, suppressed))


def kandlikar(flow: Flow) -> Array:
    """Kandlikar (1990): h / h_l = C1 Co^C2 (25 Fr)^C5 + C3 Bo^0.7 F_fl, in the larger of its two regions."""
    if (fluid_factor := FLUID_FACTORS.get(flow.refrigerant.name)) is None:
        raise ReductionError(
            f"Kandlikar's correlation has no fluid factor for {flow.refrigerant.name} here, "
            f"only for {', '.join(FLUID_FACTORS)}"
        )
    stratified = np.where(flow.froude < 0.04, (25 * flow.froude) ** 0.3, 1.0)
    boiling = flow.boiling**0.7 * fluid_factor
    convective = 1.136 * flow.convection**-0.9 * stratified + 667.2 * boiling
    nucleate = 0.6683 * flow.convection**-0.2 * stratified + 1058 * boiling
    return flow.liquid_h * np.maximum(convective, nucleate)


def gungor_winterton(flow: Flow) -> Array:
    """Gungor and Winterton (1986): h = E h_l + S h_Cooper."""
    pool = pool_boiling_coefficient(flow.refrigerant, flow.temperature, flow.heat_flux, model="cooper")
    enhancement = 1 + 24000 * flow.boiling**1.16 + 1.37 * flow.martinelli**-0.86
    suppression = 1 / (1 + 1.15e-6 * enhancement**2 * flow.reynolds**1.17)
    froude = np.where(flow.froude < 0.05, flow.froude, 1.0)
    return enhancement * froude ** (0.1 - 2 * froude) * flow.liquid_h + suppression * froude**0.5 * pool


def chaddock_brunemann(flow: Flow) -> Array:
    """Chaddock and Brunemann (1967): h = 1.91 h_l (1e4 Bo + 1.5 Xtt^-0.67)^0.6."""
    return 1.91 * flow.liquid_h * (1e4 * flow.boiling + 1.5 * flow.martinelli**-0.67) ** 0.6


def jung(flow: Flow) -> Array:
    """Jung, McLinden, Radermacher and Didion (1989): h = N h_SA + 2.37 (0.29 + 1 / Xtt)^0.85 h_l."""
    x = flow.martinelli
    pool = pool_boiling_coefficient(
        flow.refrigerant, flow.temperature, flow.heat_flux, model="stephan-abdelsalam"
    )
    nucleate = np.where(x < 1, 4048 * x**1.22 * flow.boiling**1.13, 2 - 0.1 * x**-0.28 * flow.boiling**-0.33)
    return nucleate * pool + 2.37 * (0.29 + 1 / x) ** 0.85 * flow.liquid_h


@dataclass(frozen=True)
class Correlation:
    title: str
    local: Callable[[Flow], Array]
    #: What a user should know before relying on it.
    doubt: str = ""


CORRELATIONS = {
    "shah": Correlation("Shah (1982)", shah),
    "kandlikar": Correlation("Kandlikar (1990)", kandlikar),
    "gungor-winterton": Correlation("Gungor-Winterton (1986)", gungor_winterton),
    "chaddock-brunemann": Correlation(
        "Chaddock-Brunemann (1967)",
        chaddock_brunemann,
        f"{_RECALLED}, and falls far below the published measurements",
    ),
    "jung": Correlation("Jung et al. (1989)", jung, _RECALLED),
}


def flow_along_tube(
    mass_flux: ArrayLike,
    *,
    quality_in: ArrayLike = 0.08,
    quality_out: ArrayLike = 0.82,
    refrigerant: str = "R134a",
    temperature: float = 274.15,
    diameter: float = TUBES["smooth"].inner_diameter,
    length: float = TUBES["smooth"].length,
) -> Flow:
    """Even steps of quality, on a new last axis, at the even heat flux that gives this rise in quality.

    The defaults are the smooth tube of Eckels, Doerr and Pate (1994). Far from the conditions at which the
    correlations were compared with their measurements, there is a RangeWarning.
    """
    given = (np.asarray(values, float)[..., None] for values in (mass_flux, quality_in, quality_out))
    flux, first, last = np.broadcast_arrays(*given)
    if not ((first >= 0) & (first < last) & (last <= 1)).all():
        raise ReductionError("the quality must rise from inlet to outlet, between 0 and 1")
    if not all(
        np.all((np.asarray(size) > 1e-6) & (np.asarray(size) < 1e6)) for size in (flux, diameter, length)
    ):
        raise ReductionError("mass flux, diameter and length must be positive, and of a tube's size")
    fluid = as_refrigerant(refrigerant)
    heat_flux = flux * diameter * fluid.boiling_at(temperature).latent_heat * (last - first) / (4 * length)
    departures = {
        "a mass flux outside 85 to 375 kg/(m2 s)": ((flux < 85) | (flux > 375)).any(),
        "a heat flux outside 2 to 60 kW/m2": ((heat_flux < 2e3) | (heat_flux > 60e3)).any(),
        "a quality above 0.88, where the wall may be dry": (last > 0.88).any(),
        "a bore outside 4 to 20 mm": not 4e-3 <= diameter <= 20e-3,
        "a fluid other than R134a": fluid.name != "R134a",
        "a temperature more than 20 K from 274 K": abs(temperature - 274.15) > 20,
    }
    if found := [words for words, departs in departures.items() if departs]:
        warnings.warn(
            f"the correlations are not validated here for {'; '.join(found)}", RangeWarning, stacklevel=2
        )
    quality = first + (last - first) * (np.arange(_QUALITY_STEPS) + 0.5) / _QUALITY_STEPS
    return Flow(fluid, temperature, diameter, flux, heat_flux, quality)


def mean_coefficient(correlation: str, mass_flux: ArrayLike, **conditions: Any) -> Array:
    """One of CORRELATIONS averaged over quality. `conditions` are the keywords of `flow_along_tube`."""
    return _mean(correlation, flow_along_tube(mass_flux, **conditions))


def _mean(correlation: str, flow: Flow) -> Array:
    if (entry := CORRELATIONS.get(correlation)) is None:
        raise ReductionError(f"unknown correlation {correlation!r}; choose from {', '.join(CORRELATIONS)}")
    with np.errstate(all="ignore"):
        mean = entry.local(flow).mean(axis=-1)
    if not (np.isfinite(mean) & (mean > 0)).all():
        raise ReductionError(f"{entry.title} gives no value for {flow.refrigerant.name} at these conditions")
    return mean


def column_name(correlation: str) -> str:
    return f"h_{correlation.replace('-', '_')}_W_m2K"


def correlation_table(
    names: Sequence[str] | None, mass_flux: ArrayLike, **conditions: Any
) -> tuple[dict[str, Array], list[str]]:
    """A column of `mean_coefficient` for each name (by default all that know the fluid), and notes."""
    table = {"mass_flux_kg_m2s": np.atleast_1d(np.asarray(mass_flux, float))}
    flow = flow_along_tube(table["mass_flux_kg_m2s"], **conditions)
    chosen, notes = [name.lower() for name in names or CORRELATIONS], []
    if not names and (fluid := flow.refrigerant.name) not in FLUID_FACTORS:
        chosen.remove("kandlikar")
        notes.append(f"Kandlikar's correlation is left out: it has no fluid factor for {fluid} here.")
    table |= {column_name(name): _mean(name, flow) for name in chosen}
    notes += [
        f"{entry.title} {entry.doubt}." for entry in map(CORRELATIONS.__getitem__, chosen) if entry.doubt
    ]
    return table, notes
