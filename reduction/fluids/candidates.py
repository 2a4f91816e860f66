"""Fluids for a two-phase heat-transport loop, and their screening. After McLinden, NBSIR 88-3812 (1988)."""

import math
from dataclasses import dataclass

import numpy as np

from reduction.fluids.refrigerants import NOTABLE_GLIDE, Refrigerant, Saturation, as_refrigerant


@dataclass(frozen=True)
class Conditions:
    """What a fluid must live with, in SI units. The defaults are the paper's.

    The paper is McLinden's NBSIR 88-3812 (1988). `candidate` and `rejections` take these.

    Example:
        >>> Conditions(operating_temperature=300.0).highest_pressure
        5000000.0
    """

    operating_temperature: float = 293.15
    #: The loop must survive from the coldest to the hottest.
    coldest_temperature: float = 233.15
    hottest_temperature: float = 353.15
    least_critical_temperature: float = 323.15
    highest_pressure: float = 5e6
    #: Latent heat times vapour density in J/m3, at the screening temperature.
    least_vapour_heat: float = 1e6
    screening_temperature: float = 298.15


PAPER_CONDITIONS = Conditions()
#: The paper keeps these although they fail its screening.
ALWAYS_KEPT = ("R32", "Water")


@dataclass(frozen=True)
class Candidate:
    """A fluid's constants in SI units, NaN where unknown."""

    name: str
    freezing_temperature: float
    critical_temperature: float
    critical_pressure: float
    #: The vapour pressure at the hottest temperature, or the critical pressure if it is supercritical there.
    design_pressure: float
    #: Latent heat times vapour density at the screening temperature.
    vapour_heat: float
    #: At the operating temperature.
    state: Saturation
    flammability: str = ""
    toxicity: str = ""
    safety_class: str = ""
    #: Sentences on what is estimated or simplified for this fluid.
    doubts: tuple[str, ...] = ()


_ASPHYXIANT = "simple asphyxiant"
#: Table 4: lower explosive limit in % by volume (0 for none), and threshold limit value in ppm, of 1986.
_HAZARDS: dict[str, tuple[float | None, float | str | None]] = {
    "Ammonia": (15.0, 25),
    "Propylene": (2.0, _ASPHYXIANT),
    "n-Propane": (2.1, _ASPHYXIANT),
    "Propyne": (None, 1000),
    "DimethylEther": (3.4, "toxic"),
    "R40": (10.7, 50),
    "CarbonylSulfide": (12.0, "toxic"),
    "IsoButane": (1.8, 1000),
    "IsoButene": (1.7, _ASPHYXIANT),
    "R152A": (3.7, 1000),
    "1-Butene": (1.6, _ASPHYXIANT),
    "trans-2-Butene": (1.7, _ASPHYXIANT),
    "cis-2-Butene": (1.7, _ASPHYXIANT),
    "n-Butane": (1.9, 800),
    "R22": (0, 1000),
    "VinylChloride": (3.8, 5),
    "Chlorine": (0, 1),
    "EthyleneOxide": (3.7, 10),
    "SulfurDioxide": (0, 2),
    "R12": (0, 1000),
    "R142b": (6.2, 1000),
    "R115": (0, 1000),
    "R21": (0, 10),
    "R114": (0, 1000),
    "R11": (0, 1000),
    "Water": (0, "nontoxic"),
}


def candidate(fluid: Refrigerant | str, conditions: Conditions = PAPER_CONDITIONS) -> Candidate:
    """One of CoolProp's fluids. Its triple point stands in for its freezing point.

    All values are in SI units, at the temperatures of `conditions`. The source is McLinden, NBSIR 88-3812
    (1988).

    >>> round(candidate("Ammonia").design_pressure / 1e3)  # The paper has 4141 kPa.
    4141
    """
    fluid = as_refrigerant(fluid)
    screened = fluid.saturated(conditions.screening_temperature)
    supercritical = conditions.hottest_temperature >= fluid.critical_temperature
    hottest = fluid.saturated(conditions.hottest_temperature)
    explosive, threshold = _HAZARDS.get(fluid.name, (None, None))
    state = fluid.saturated(conditions.operating_temperature)
    # A loop takes no estimate of a missing surface tension, so that caveat does not apply.
    doubts = () if state.lacks("surface_tension") else fluid.caveats
    if (glide := float(fluid.glide(state.pressure))) > NOTABLE_GLIDE:
        doubts += (f"{fluid.name} is a blend with a glide of {glide:.1f} K, and is weighed as a pure fluid.",)
    return Candidate(
        fluid.name,
        fluid.triple_temperature,
        fluid.critical_temperature,
        fluid.critical_pressure,
        design_pressure=fluid.critical_pressure if supercritical else float(hottest.pressure),
        vapour_heat=float(screened.latent_heat * screened.vapour_density),
        state=state,
        flammability="" if explosive is None else f"LEL {explosive:g} %" if explosive else "nonflammable",
        toxicity=f"TLV {threshold:g} ppm" if isinstance(threshold, int | float) else threshold or "",
        safety_class=fluid.safety_class,
        doubts=doubts,
    )


def rejections(fluid: Candidate, conditions: Conditions = PAPER_CONDITIONS) -> list[str]:
    """Each screening rule that the fluid fails, in words. An empty list means that it passes.

    It must be liquid at the coldest temperature, have a high enough critical point, stay within the highest
    pressure, and carry enough heat in its vapour. The source is McLinden, NBSIR 88-3812 (1988).

    >>> rejections(candidate("R32"))
    ['pressure 5783 kPa is above 5000 kPa']
    """
    reasons = []
    if not fluid.freezing_temperature < conditions.coldest_temperature:
        reasons.append(
            f"not known to be liquid below {fluid.freezing_temperature:.1f} K, "
            f"and may freeze at {conditions.coldest_temperature:g} K"
        )
    if not fluid.critical_temperature > conditions.least_critical_temperature:
        reasons.append(
            f"critical temperature {fluid.critical_temperature:.1f} K is not above "
            f"{conditions.least_critical_temperature:g} K"
        )
    if fluid.design_pressure > conditions.highest_pressure:
        limit = conditions.highest_pressure / 1e3
        reasons.append(f"pressure {fluid.design_pressure / 1e3:.0f} kPa is above {limit:g} kPa")
    if fluid.vapour_heat < conditions.least_vapour_heat:
        reasons.append(
            f"vapour carries {fluid.vapour_heat / 1e6:.3g} kJ/L, under {conditions.least_vapour_heat / 1e6:g}"
        )
    if not reasons and math.isnan(fluid.vapour_heat):
        reasons.append(f"does not boil at {conditions.screening_temperature:g} K")
    return reasons


def heat_transfer_ratios(fluid: Candidate, reference: Candidate) -> dict[str, float]:
    """Evaporation and condensation coefficients over the reference fluid's (equations 5, 6, 8 and 9).

    They are the property groups of Chen's convective term and of Shah's condensation correlation, for
    turbulent flow in one channel, at equal mass flow and at equal heat load.

    Both share k^0.6 (cp / mu_l)^0.4. Evaporation has (mu_v / mu_l)^0.082 (rho_l / rho_v)^0.41 besides, and
    condensation p_r^-0.38. At equal load the flow goes as 1 / h_fg, and enters to the power 0.8. The source
    is McLinden, NBSIR 88-3812 (1988).

    >>> ratios = heat_transfer_ratios(candidate("R12"), candidate("Ammonia"))
    >>> round(float(ratios["evaporation_equal_flow"]), 2)
    0.1
    """
    evaporation, condensation = _property_groups(fluid) / _property_groups(reference)
    flow = float(fluid.state.latent_heat / reference.state.latent_heat) ** -0.8
    return {
        "evaporation_equal_flow": evaporation,
        "condensation_equal_flow": condensation,
        "evaporation_equal_load": evaporation * flow,
        "condensation_equal_load": condensation * flow,
    }


def _property_groups(fluid: Candidate) -> np.ndarray:
    state = fluid.state
    liquid = state.liquid_conductivity**0.6 * (state.liquid_heat_capacity / state.liquid_viscosity) ** 0.4
    viscosities = state.vapour_viscosity / state.liquid_viscosity
    evaporation = viscosities**0.082 * (state.liquid_density / state.vapour_density) ** 0.41
    return liquid * np.array([evaporation, (state.pressure / fluid.critical_pressure) ** -0.38])
