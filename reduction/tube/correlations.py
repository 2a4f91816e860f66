"""Five correlations for a pure refrigerant boiling in a smooth horizontal tube, in W/(m2 K).

None is checked against its original paper. Shah's, Kandlikar's and Gungor and Winterton's follow open
implementations. In the equations h_l = 0.023 Re_l^0.8 Pr^0.4 k / D with Re_l = G (1 - x) D / mu_l,
Bo = q / (G h_fg), Fr = G^2 / (rho_l^2 g D), Co = ((1 - x) / x)^0.8 (rho_v / rho_l)^0.5, and
Xtt = ((1 - x) / x)^0.9 (rho_v / rho_l)^0.5 (mu_l / mu_v)^0.1. `flow_along_tube` gives the range that is
validated.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.pool_boiling import known_model, pool_boiling_coefficient, stephan_abdelsalam
from reduction.fluids.ranges import GRAVITY, Array
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant
from reduction.tube.geometry import TUBES

#: Kandlikar's fluid factors for copper tubes, as in open implementations.
FLUID_FACTORS = {"Water": 1.00, "R12": 1.50, "R22": 2.20, "R113": 1.30, "R114": 1.24, "R134a": 1.63}
_QUALITY_STEPS = 200
_UNCHECKED = "is not checked against the original paper"
_JUNG_MOST_XTT = 5.0
_NEEDED = "liquid_heat_capacity", "liquid_viscosity", "vapour_viscosity", "liquid_conductivity"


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
        s.require(_NEEDED, refrigerant.name, "Each tube correlation")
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
    """Shah (1982): h_l times the larger of a convective and a boiling factor.

    The first is 1.8 N^-0.8, with N = Co, or 0.38 Fr^-0.3 Co below Fr = 0.04. For N > 1 the second is 230
    Bo^0.5 (1 + 46 Bo^0.5 below Bo = 3e-5). Otherwise it is F Bo^0.5 exp(2.74 N^-0.1), or exp(2.47 N^-0.15)
    for N <= 0.1, with F = 14.7 above Bo = 0.0011 and else 15.43.

    >>> round(float(shah(flow_along_tube(300)).mean()))
    4083
    """
    n = flow.convection * np.where(flow.froude >= 0.04, 1.0, 0.38 * flow.froude**-0.3)
    root = np.sqrt(flow.boiling)
    nucleate = np.where(flow.boiling > 3e-5, 230 * root, 1 + 46 * root)
    exponent = np.where(n > 0.1, 2.74 * n**-0.1, 2.47 * n**-0.15)
    suppressed = np.where(flow.boiling > 0.0011, 14.7, 15.43) * root * np.exp(exponent)
    return flow.liquid_h * np.maximum(1.8 * n**-0.8, np.where(n > 1, nucleate, suppressed))


def kandlikar(flow: Flow) -> Array:
    """Kandlikar (1990): h / h_l = C1 Co^C2 (25 Fr)^C5 + C3 Bo^0.7 F_fl, in the larger of its two regions.

    (C1, C2, C3) is (1.136, -0.9, 667.2) or (0.6683, -0.2, 1058). C5 is 0.3 below Fr = 0.04, and else 0.

    >>> round(float(kandlikar(flow_along_tube(300)).mean()))
    4865
    """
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
    """Gungor and Winterton (1986): h = E h_l + S h_Cooper.

    E = 1 + 24000 Bo^1.16 + 1.37 Xtt^-0.86 and S = 1 / (1 + 1.15e-6 E^2 Re_l^1.17). Below Fr = 0.05, E is
    multiplied by Fr^(0.1 - 2 Fr) and S by Fr^0.5.

    >>> round(float(gungor_winterton(flow_along_tube(300)).mean()))
    4950
    """
    pool = pool_boiling_coefficient(flow.refrigerant, flow.temperature, flow.heat_flux, model="cooper")
    enhancement = 1 + 24000 * flow.boiling**1.16 + 1.37 * flow.martinelli**-0.86
    suppression = 1 / (1 + 1.15e-6 * enhancement**2 * flow.reynolds**1.17)
    froude = np.where(flow.froude < 0.05, flow.froude, 1.0)
    return enhancement * froude ** (0.1 - 2 * froude) * flow.liquid_h + suppression * froude**0.5 * pool


def chaddock_brunemann(flow: Flow) -> Array:
    """Chaddock and Brunemann (1967): h = 1.91 h_L (1e4 Bo + 1.5 Xtt^-0.67)^0.6.

    h_L is that of the whole flow as liquid. That reading is ours: with it the correlation meets the
    measurements of Eckels, Doerr and Pate (1994) as they say that it does, and with h_l it is far too low.

    >>> round(float(chaddock_brunemann(flow_along_tube(300)).mean()))
    4850
    """
    all_liquid_h = flow.liquid_h / (1 - flow.quality) ** 0.8
    return 1.91 * all_liquid_h * (1e4 * flow.boiling + 1.5 * flow.martinelli**-0.67) ** 0.6


def jung(flow: Flow) -> Array:
    """Jung, McLinden, Radermacher and Didion (1989): h = N h_SA + 2.37 (0.29 + 1 / Xtt)^0.85 h_l.

    h_SA is Stephan and Abdelsalam's for refrigerants. N = 4048 Xtt^1.22 Bo^1.13 below Xtt = 1, and
    2 - 0.1 Xtt^-0.28 Bo^-0.33 from there to 5. Past 5 it keeps its value at 5, and it is never below zero;
    a RangeWarning tells of both.

    >>> round(float(jung(flow_along_tube(300)).mean()))
    4748
    """
    x = flow.martinelli
    pool = stephan_abdelsalam(flow.refrigerant, flow.temperature, flow.heat_flux, "refrigerant")
    held = np.minimum(x, _JUNG_MOST_XTT)
    nucleate = np.where(
        x < 1, 4048 * x**1.22 * flow.boiling**1.13, 2 - 0.1 * held**-0.28 * flow.boiling**-0.33
    )
    if ((x > _JUNG_MOST_XTT) | (nucleate < 0)).any():
        warnings.warn(
            "part of the tube is outside the range of Jung's correlation, at too low a quality or heat flux",
            RangeWarning,
            stacklevel=2,
        )
    return np.maximum(nucleate, 0) * pool + 2.37 * (0.29 + 1 / x) ** 0.85 * flow.liquid_h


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
        f"{_UNCHECKED}, and taking the whole flow as liquid in it is our reading",
    ),
    "jung": Correlation("Jung et al. (1989)", jung, _UNCHECKED),
}


def flow_along_tube(
    mass_flux: ArrayLike,
    *,
    quality_in: ArrayLike = 0.08,
    quality_out: ArrayLike = 0.82,
    refrigerant: Refrigerant | str = "R134a",
    temperature: float = 274.15,
    diameter: float = TUBES["smooth"].inner_diameter,
    length: float = TUBES["smooth"].length,
) -> Flow:
    """Even steps of quality, on a new last axis, at the even heat flux that gives this rise in quality.

    The defaults are the smooth tube of Eckels, Doerr and Pate (1994). Far from the conditions at which the
    correlations were compared with their measurements, there is a RangeWarning: outside 85 to 375 kg/(m2 s),
    2 to 60 kW/m2 or bores of 4 to 20 mm, above a quality of 0.88, and for other fluids than R134a near 274 K.
    The heat flux is q = G D h_fg (x_out - x_in) / (4 L).

    Args:
        mass_flux: G, kg/(m2 s).
        temperature: Of saturation, K.
        diameter: The bore, m.
        length: m.

    >>> flow_along_tube(300).heat_flux.round(-2)
    array([23900.])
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
    state = fluid.boiling_at(temperature)
    fluid.warn_of_glide(state.pressure)
    heat_flux = flux * diameter * state.latent_heat * (last - first) / (4 * length)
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
    """The h of evaporation in a smooth horizontal tube, W/(m2 K), averaged over quality at even heat flux.

    The correlations are for pure fluids, and none is checked against its original paper.
    A RangeWarning tells of conditions far from those of Eckels, Doerr and Pate (1994), the
    defaults: outside 85 to 375 kg/(m2 s), 2 to 60 kW/m2 or bores of 4 to 20 mm, or another fluid.

    Args:
        correlation: "shah" (1982), "kandlikar" (1990), "gungor-winterton" (1986), "chaddock-brunemann" (1967)
            or "jung" (1989).
        mass_flux: kg/(m2 s).
        conditions: Any of quality_in (0.08), quality_out (0.82), refrigerant ("R134a"), temperature
            (274.15 K), diameter (0.008 m) and length (3.67 m).

    >>> round(float(mean_coefficient("chaddock-brunemann", 300)))
    4850
    """
    return _mean(correlation, flow_along_tube(mass_flux, **conditions))


def _mean(correlation: str, flow: Flow) -> Array:
    entry = CORRELATIONS[known_model(correlation, CORRELATIONS)]
    with np.errstate(all="ignore"):
        mean = entry.local(flow).mean(axis=-1)
    if not (np.isfinite(mean) & (mean > 0)).all():
        raise ReductionError(f"{entry.title} gives no value for {flow.refrigerant.name} at these conditions")
    return mean


def column_name(correlation: str) -> str:
    """The column that holds a correlation's h.

    >>> column_name("gungor-winterton")
    'h_gungor_winterton_W_m2K'
    """
    return f"h_{correlation.replace('-', '_')}_W_m2K"


def correlation_table(
    names: Sequence[str] | None, mass_flux: ArrayLike, **conditions: Any
) -> tuple[dict[str, Array], list[str]]:
    """A column of `mean_coefficient` for each name (by default all that know the fluid), and notes.

    >>> list(correlation_table(["shah"], [100, 300])[0])
    ['mass_flux_kg_m2s', 'h_shah_W_m2K']
    """
    table = {"mass_flux_kg_m2s": np.atleast_1d(np.asarray(mass_flux, float))}
    flow = flow_along_tube(table["mass_flux_kg_m2s"], **conditions)
    chosen, notes = [known_model(name, CORRELATIONS) for name in names or CORRELATIONS], []
    if not names and (fluid := flow.refrigerant.name) not in FLUID_FACTORS:
        chosen.remove("kandlikar")
        notes.append(f"Kandlikar's correlation is left out: it has no fluid factor for {fluid} here.")
    table |= {column_name(name): _mean(name, flow) for name in chosen}
    notes += [
        f"{entry.title} {entry.doubt}." for entry in map(CORRELATIONS.__getitem__, chosen) if entry.doubt
    ]
    return table, notes
