"""Nucleate pool boiling and critical heat flux of a pure fluid, by the correlations in `ht`."""

import math
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.ranges import Array, positive, warn_outside
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant

#: Name to label.
POOL_BOILING_MODELS = {
    "cooper": "Cooper",
    "gorenflo": "Gorenflo",
    "stephan-abdelsalam": "Stephan–Abdelsalam",
    "mostinski": "Mostinski",
}
CRITICAL_HEAT_FLUX_MODELS = {"zuber": "Zuber", "lienhard-dhir": "Lienhard–Dhir", "mostinski": "Mostinski"}

#: Reduced pressures, as commonly quoted for each correlation. Mostinski's has no stated range.
_REDUCED_PRESSURES = {"cooper": (0.001, 0.9), "gorenflo": (0.0005, 0.95), "mostinski": (0.0, 1.0)}
_STEPHAN_ABDELSALAM_PRESSURES = {
    "refrigerant": (0.003, 0.78),
    "water": (1e-4, 0.886),
    "general": (1e-4, 0.97),
}
_HYDRODYNAMIC_CONSTANTS = {"zuber": math.pi / 24, "lienhard-dhir": 0.149}
#: Gorenflo's reference surface. Its Rp, which Cooper uses, is 1 um: Ra = 0.4 Rp.
REFERENCE_ROUGHNESS = 0.4e-6


def pool_boiling_coefficient(
    refrigerant: Refrigerant | str,
    temperature: ArrayLike,
    heat_flux: ArrayLike,
    *,
    model: str = "cooper",
    roughness: float = REFERENCE_ROUGHNESS,
) -> Array:
    """The heat transfer coefficient in W/(m2 K). Warns past the model's pressures or the critical heat flux.

    Args:
        refrigerant: A pure fluid, or its name.
        temperature: Of saturation, K.
        heat_flux: W/m2.
        model: "cooper" (1984), "gorenflo" (1993), "stephan-abdelsalam" (1980) or "mostinski" (1963).
        roughness: The surface's Ra in m, for Cooper and Gorenflo.
    """
    import ht

    fluid, model = as_refrigerant(refrigerant), known_model(model, POOL_BOILING_MODELS)
    state, flux = fluid.boiling_at(temperature), positive("heat flux", heat_flux)
    positive("roughness", roughness)
    pressures = {"P": state.pressure, "Pc": fluid.critical_pressure}
    label = f"{POOL_BOILING_MODELS[model]}'s correlation"
    if model == "cooper":
        coefficient = _each(ht.Cooper, q=flux, MW=1000 * fluid.molar_mass, Rp=roughness / 0.4, **pressures)
    elif model == "gorenflo":
        if fluid.cas_number not in ht.boiling_nucleic.h0_Gorenflow_1993:
            raise ReductionError(f"{label} has no reference coefficient for {fluid.name}.")
        coefficient = _each(ht.Gorenflo, q=flux, CASRN=fluid.cas_number, Ra=roughness, **pressures)
    elif model == "mostinski":
        coefficient = _each(ht.Montinsky, q=flux, **pressures)
    else:
        needed = "liquid_viscosity", "liquid_conductivity", "surface_tension"
        state.require(needed, fluid.name, label)
        coefficient = _each(
            ht.Stephan_Abdelsalam,
            q=flux,
            rhol=state.liquid_density,
            rhog=state.vapour_density,
            mul=state.liquid_viscosity,
            kl=state.liquid_conductivity,
            Cpl=state.liquid_heat_capacity,
            Hvap=state.latent_heat,
            sigma=state.surface_tension,
            Tsat=temperature,
            correlation=_family(fluid),
        )
    limits = _REDUCED_PRESSURES.get(model) or _STEPHAN_ABDELSALAM_PRESSURES[_family(fluid)]
    warn_outside(label, "reduced pressure", state.pressure / fluid.critical_pressure, limits)
    if (flux > critical_heat_flux(fluid, temperature)).any():
        message = f"A heat flux is above {fluid.name}'s critical heat flux, where nucleate boiling ends."
        warnings.warn(message, RangeWarning, stacklevel=2)
    return coefficient


def critical_heat_flux(
    refrigerant: Refrigerant | str, temperature: ArrayLike, *, model: str | None = None
) -> Array:
    """W/m2 for the saturated pure fluid on a large, upward-facing surface, at a temperature in K.

    "zuber" (1958) is q = K h_fg rho_v^0.5 (sigma g (rho_l - rho_v))^0.25 with K = pi/24; "lienhard-dhir"
    (1973) has K = 0.149; "mostinski" (1963) needs only the pressures. By default the result is the lowest
    of those that the fluid's known properties allow, so that a warning based on it comes early.
    """
    import ht

    fluid = as_refrigerant(refrigerant)
    state = fluid.boiling_at(temperature)

    def predict(name: str) -> Array:
        if name == "mostinski":
            return _each(ht.HEDH_Montinsky, P=state.pressure, Pc=fluid.critical_pressure)
        densities = {"rhol": state.liquid_density, "rhog": state.vapour_density}
        constant = _HYDRODYNAMIC_CONSTANTS[name]
        return _each(ht.Zuber, sigma=state.surface_tension, Hvap=state.latent_heat, K=constant, **densities)

    if model is None:
        return np.fmin.reduce([predict(name) for name in CRITICAL_HEAT_FLUX_MODELS])
    model = known_model(model, CRITICAL_HEAT_FLUX_MODELS)
    if model != "mostinski":
        state.require(["surface_tension"], fluid.name, f"{CRITICAL_HEAT_FLUX_MODELS[model]}'s equation")
    return predict(model)


def known_model(name: str, names: Iterable[str]) -> str:
    key = re.sub(r"[\s_–]", "-", name.strip().lower())
    if key not in names:
        raise ReductionError(f'There is no model named "{name[:60]}". Choose from {", ".join(names)}.')
    return key


def _family(fluid: Refrigerant) -> str:
    if fluid.name == "Water":
        return "water"
    return "refrigerant" if re.match(r"RC?\d", fluid.name) else "general"


def _each(function: Callable[..., float], **arguments: Any) -> Array:
    """`ht` takes plain numbers only."""
    with np.errstate(invalid="ignore"):
        return np.vectorize(function, otypes=[float])(**arguments)[()]
