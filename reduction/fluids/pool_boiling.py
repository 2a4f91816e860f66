"""Nucleate pool boiling and critical heat flux of a pure fluid.

None of the correlations is checked against its original paper. The tests work each one out separately.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.ranges import GRAVITY, Array, positive, warn_outside
from reduction.fluids.refrigerants import Refrigerant, Saturation, as_refrigerant

ROHSENOW = "rohsenow"
#: Name to label.
POOL_BOILING_MODELS = {
    "cooper": "Cooper",
    "gorenflo": "Gorenflo",
    "stephan-abdelsalam": "Stephan–Abdelsalam",
    "mostinski": "Mostinski",
    ROHSENOW: "Rohsenow",
}
CRITICAL_HEAT_FLUX_MODELS = {"zuber": "Zuber", "lienhard-dhir": "Lienhard–Dhir", "mostinski": "Mostinski"}

#: Reduced pressures, as commonly quoted for each correlation. The others have no stated range.
_REDUCED_PRESSURES = {"cooper": (0.001, 0.9), "gorenflo": (0.0005, 0.95)}
_STEPHAN_ABDELSALAM_PRESSURES = {
    "refrigerant": (0.003, 0.78),
    "water": (1e-4, 0.886),
    "general": (1e-4, 0.97),
}
_HYDRODYNAMIC_CONSTANTS = {"zuber": math.pi / 24, "lienhard-dhir": 0.149}
_TRANSPORT = "liquid_heat_capacity", "liquid_viscosity", "liquid_conductivity", "surface_tension"
#: Gorenflo's reference surface. Its Rp, which Cooper uses, is 1 um: Ra = 0.4 Rp.
REFERENCE_ROUGHNESS = 0.4e-6
#: Rohsenow's C_sf, as usually quoted for water on polished copper.
WATER_ON_COPPER = 0.013


class RohsenowConstants(NamedTuple):
    """C_sf, and the Prandtl number's exponent n. None stands for the usual value."""

    csf: float | None = None
    n: float | None = None

    def for_fluid(self, fluid: Refrigerant) -> tuple[float, float]:
        """C_sf is 0.013 by default, and n is 1 for water and 1.7 for every other liquid."""
        csf = WATER_ON_COPPER if self.csf is None else self.csf
        n = (1.0 if fluid.name == "Water" else 1.7) if self.n is None else self.n
        if not (1e-4 <= csf <= 1 and 0 < n <= 5):
            raise ReductionError(
                f"Rohsenow's csf must be from 0.0001 to 1 and n from 0 to 5, not {csf:g} and {n:g}."
            )
        return csf, n


def pool_boiling_coefficient(
    refrigerant: Refrigerant | str,
    temperature: ArrayLike,
    heat_flux: ArrayLike,
    *,
    model: str = "cooper",
    roughness: float = REFERENCE_ROUGHNESS,
    csf: float | None = None,
    n: float | None = None,
) -> Array:
    """The heat transfer coefficient h of nucleate pool boiling, in W/(m2 K). p_r is the reduced pressure.

    - "cooper" (1984), p_r 0.001 to 0.9: h = 55 p_r^(0.12 - 0.2 log Rp) (-log p_r)^-0.55 M^-0.5 q^0.67,
      with Rp in um and M in g/mol.
    - "gorenflo" (1993), p_r 0.0005 to 0.95: h = h_0 F(p_r) (q / 20000)^m(p_r) (Ra / 0.4 um)^0.133.
    - "mostinski" (1963): h = 0.00417 p_c^0.69 q^0.7 (1.8 p_r^0.17 + 4 p_r^1.2 + 10 p_r^10), p_c in kPa.
    - "stephan-abdelsalam" (1980): see `stephan_abdelsalam`.
    - "rohsenow" (1952): q = mu h_fg (g (rho_l - rho_v) / sigma)^0.5 (cp dT / (C_sf h_fg Pr^n))^3.

    A RangeWarning tells of a pressure outside the range, a heat flux above the critical one, an estimated
    property, or a blend.

    Args:
        refrigerant: A fluid, or its name.
        temperature: Of saturation, K.
        heat_flux: W/m2.
        model: One of the names above. Rohsenow's may carry its constants: "rohsenow:csf=0.0128,n=1".
        roughness: The surface's Ra in m, for Cooper and Gorenflo.
        csf: Rohsenow's constant for the pair of surface and liquid; by default 0.013.
        n: Rohsenow's exponent; by default 1 for water and 1.7 for other liquids.

    >>> round(float(pool_boiling_coefficient("water", 373.15, 100e3, model="stephan-abdelsalam")))
    8864
    """
    import ht

    fluid, (model, constants) = as_refrigerant(refrigerant), chosen_model(model, POOL_BOILING_MODELS)
    state, flux = fluid.boiling_at(temperature), positive("heat flux", heat_flux)
    positive("roughness", roughness)
    pressures = {"P": state.pressure, "Pc": fluid.critical_pressure}
    label, limits = f"{POOL_BOILING_MODELS[model]}'s correlation", _REDUCED_PRESSURES.get(model, (0.0, 1.0))
    if model == "cooper":
        _require_constants(fluid, label, "critical_pressure", "molar_mass")
        coefficient = _each(ht.Cooper, q=flux, MW=1000 * fluid.molar_mass, Rp=roughness / 0.4, **pressures)
    elif model == "gorenflo":
        # Helium is in the table, but the correlation's general form does not hold for it.
        if fluid.cas_number not in ht.boiling_nucleic.h0_Gorenflow_1993 or fluid.name == "Helium":
            raise ReductionError(f"{label} has no reference coefficient for {fluid.name}.")
        coefficient = _each(ht.Gorenflo, q=flux, CASRN=fluid.cas_number, Ra=roughness, **pressures)
    elif model == "mostinski":
        _require_constants(fluid, label, "critical_pressure")
        coefficient = _each(ht.Montinsky, q=flux, **pressures)
    elif model == ROHSENOW:
        given = RohsenowConstants(
            csf if constants.csf is None else constants.csf, n if constants.n is None else constants.n
        )
        coefficient = _rohsenow(fluid, temperature, flux, given)
    else:
        form = _family(fluid)
        coefficient = stephan_abdelsalam(fluid, temperature, flux, form)
        limits = _STEPHAN_ABDELSALAM_PRESSURES[form]
        if form == "general":
            _warn(f"{label} is used in its general form for {fluid.name}, which is its least accurate.")
    warn_outside(label, "reduced pressure", state.pressure / fluid.critical_pressure, limits)
    fluid.warn_of_glide(state.pressure)
    limit = _lowest_critical(fluid, fluid.completed(temperature))
    if (flux > limit).any():
        _warn(f"A heat flux is above {fluid.name}'s critical heat flux, where nucleate boiling ends.")
    elif (np.isnan(limit) & np.isfinite(state.pressure)).any():
        _warn(f"The critical heat flux of {fluid.name} is not known, so the heat flux may be above it.")
    return coefficient


def stephan_abdelsalam(
    refrigerant: Refrigerant | str, temperature: ArrayLike, heat_flux: ArrayLike, form: str
) -> Array:
    """Stephan and Abdelsalam's (1980) h in W/(m2 K), from K and W/m2, in one of three forms.

    - "water", p_r 0.0001 to 0.886: h d / k = 0.246e7 X1^0.673 X4^-1.58 X3^1.26 X8^5.22.
    - "refrigerant", p_r 0.003 to 0.78: h d / k = 207 X1^0.745 X5^0.581 Pr^0.533.
    - "general", p_r 0.0001 to 0.97: h d / k = 0.23 X1^0.674 X2^0.35 X4^0.371 X5^0.297 X8^-1.73.

    The bubble's diameter is d = 0.0146 b (2 sigma / (g (rho_l - rho_v)))^0.5, with b = 45 for water and else
    35. With a the liquid's diffusivity, X1 = q d / (k T), X2 = a^2 rho_l / (sigma d), X3 = cp T d^2 / a^2,
    X4 = h_fg d^2 / a^2, X5 = rho_v / rho_l and X8 = 1 - X5. (`ht` 1.2.0 takes X4 for X3, so it is not used.)

    >>> round(float(stephan_abdelsalam("water", 323.15, 100e3, "water")))
    6567
    """
    fluid, kelvin = as_refrigerant(refrigerant), np.asarray(temperature, float)
    form = known_model(form, _STEPHAN_ABDELSALAM_PRESSURES)
    s = fluid.for_models(kelvin)
    s.require(_TRANSPORT, fluid.name, "Stephan–Abdelsalam's correlation")
    conductivity, capacity = s.liquid_conductivity, s.liquid_heat_capacity
    d = 0.0146 * (45 if form == "water" else 35) * math.sqrt(2) * _capillary_length(s)
    diffusivity = conductivity / (s.liquid_density * capacity)
    x1, x5 = np.asarray(heat_flux) * d / (conductivity * kelvin), s.vapour_density / s.liquid_density
    x3, x4 = capacity * kelvin * (d / diffusivity) ** 2, s.latent_heat * (d / diffusivity) ** 2
    if form == "water":
        nusselt = 0.246e7 * x1**0.673 * x4**-1.58 * x3**1.26 * (1 - x5) ** 5.22
    elif form == "refrigerant":
        nusselt = 207 * x1**0.745 * x5**0.581 * (capacity * s.liquid_viscosity / conductivity) ** 0.533
    else:
        x2 = diffusivity**2 * s.liquid_density / (s.surface_tension * d)
        nusselt = 0.23 * x1**0.674 * x2**0.35 * x4**0.371 * x5**0.297 * (1 - x5) ** -1.73
    return nusselt * conductivity / d


def critical_heat_flux(
    refrigerant: Refrigerant | str, temperature: ArrayLike, *, model: str | None = None
) -> Array:
    """W/m2 for the saturated pure fluid on a large, upward-facing surface, at a temperature in K.

    - "zuber" (1958): q = K h_fg rho_v^0.5 (sigma g (rho_l - rho_v))^0.25, with K = pi/24.
    - "lienhard-dhir" (1973): the same, with K = 0.149.
    - "mostinski" (1963): q = 367 p_c p_r^0.35 (1 - p_r)^0.9, with p_c in kPa.

    By default the result is the lowest of them, so that a warning based on it comes early. A RangeWarning
    tells of an estimated surface tension, and of Mostinski's value standing alone.

    >>> round(float(critical_heat_flux("water", 373.15, model="zuber")) / 1e3)
    1108
    """
    fluid = as_refrigerant(refrigerant)
    name = None if model is None else known_model(model, CRITICAL_HEAT_FLUX_MODELS)
    if name == "mostinski":
        _require_constants(fluid, "Mostinski's equation", "critical_pressure")
        return _critical(name, fluid, fluid.boiling_at(temperature))
    state = fluid.for_models(temperature)
    if name or math.isnan(fluid.critical_pressure):
        state.require(
            ["surface_tension"], fluid.name, f"{CRITICAL_HEAT_FLUX_MODELS[name or 'zuber']}'s equation"
        )
    elif state.lacks("surface_tension"):
        _warn(
            f"Without a surface tension, {fluid.name} has only Mostinski's critical heat flux, "
            "which is often 1.5 times Zuber's."
        )
    return _critical(name, fluid, state) if name else _lowest_critical(fluid, state)


def zuber_heat_flux(state: Saturation, constant: float = math.pi / 24) -> Array:
    """Zuber's equation of `critical_heat_flux` in W/m2, from given properties; NaN where one is missing.

    >>> round(float(zuber_heat_flux(as_refrigerant("R134a").saturated(277.6))) / 1e3)
    356
    """
    buoyancy = state.surface_tension * GRAVITY * (state.liquid_density - state.vapour_density)
    return constant * state.latent_heat * state.vapour_density**0.5 * buoyancy**0.25


def known_model(name: str, names: Iterable[str]) -> str:
    """The one of `names` that is meant, in any letter case and with any dash; else a ReductionError.

    >>> known_model("Lienhard Dhir", CRITICAL_HEAT_FLUX_MODELS)
    'lienhard-dhir'
    """
    key = re.sub(r"[\s_–]", "-", name.strip().lower())
    if key not in names:
        raise ReductionError(f'There is no model named "{name[:60]}". Choose from {", ".join(names)}.')
    return key


def chosen_model(text: str, names: Iterable[str]) -> tuple[str, RohsenowConstants]:
    """Like `known_model`, for a name that may carry Rohsenow's constants after a colon.

    >>> chosen_model("Rohsenow:csf=0.0128,n=1", POOL_BOILING_MODELS)
    ('rohsenow', RohsenowConstants(csf=0.0128, n=1.0))
    """
    name, colon, rest = text.partition(":")
    model = known_model(name, names)
    if not colon:
        return model, RohsenowConstants()
    pairs = [part.partition("=") for part in rest.lower().split(",")]
    try:
        given = {key.strip(): float(value) for key, _, value in pairs}
    except ValueError:
        given = {}
    if model != ROHSENOW or len(given) != len(pairs) or not set(given) <= set(RohsenowConstants._fields):
        raise ReductionError(
            f'"{text[:60]}" cannot be read. Only Rohsenow takes constants, as in rohsenow:csf=0.0128,n=1.'
        )
    return model, RohsenowConstants(**given)


def model_key(text: str, names: Iterable[str]) -> str:
    """The one spelling of a model that `chosen_model` reads, with any constants that it carries.

    >>> model_key("Rohsenow: n=1, Csf=0.0128", POOL_BOILING_MODELS)
    'rohsenow:csf=0.0128,n=1'
    """
    model, constants = chosen_model(text, names)
    given = [f"{key}={value:g}" for key, value in constants._asdict().items() if value is not None]
    return f"{model}:{','.join(given)}" if given else model


def _rohsenow(fluid: Refrigerant, temperature: ArrayLike, flux: Array, given: RohsenowConstants) -> Array:
    csf, n = given.for_fluid(fluid)
    s = fluid.for_models(temperature)
    s.require(_TRANSPORT, fluid.name, "Rohsenow's correlation")
    if given.csf is None and fluid.name != "Water":
        _warn(
            f"Rohsenow's csf of {csf:g} is that of water on copper. "
            f"Give your own for {fluid.name}, as in rohsenow:csf=0.005."
        )
    prandtl = s.liquid_heat_capacity * s.liquid_viscosity / s.liquid_conductivity
    reynolds = flux * _capillary_length(s) / (s.liquid_viscosity * s.latent_heat)
    return flux * s.liquid_heat_capacity / (csf * s.latent_heat * prandtl**n * np.cbrt(reynolds))


def _critical(name: str, fluid: Refrigerant, s: Saturation) -> Array:
    if name == "mostinski":
        reduced = s.pressure / fluid.critical_pressure
        return 0.367 * fluid.critical_pressure * reduced**0.35 * (1 - reduced) ** 0.9
    return zuber_heat_flux(s, _HYDRODYNAMIC_CONSTANTS[name])


def _lowest_critical(fluid: Refrigerant, state: Saturation) -> Array:
    return np.fmin.reduce([_critical(name, fluid, state) for name in CRITICAL_HEAT_FLUX_MODELS])


def _capillary_length(s: Saturation) -> Array:
    return np.sqrt(s.surface_tension / (GRAVITY * (s.liquid_density - s.vapour_density)))


def _require_constants(fluid: Refrigerant, purpose: str, *names: str) -> None:
    for name in names:
        if math.isnan(getattr(fluid, name)):
            raise ReductionError(f"{purpose} needs the {name.replace('_', ' ')} of {fluid.name}.")


def _family(fluid: Refrigerant) -> str:
    if fluid.name == "Water":
        return "water"
    return "refrigerant" if re.match(r"RC?-?\d", fluid.name) else "general"


def _warn(message: str) -> None:
    warnings.warn(message, RangeWarning, stacklevel=1)


def _each(function: Callable[..., float], **arguments: Any) -> Array:
    """`ht` takes plain numbers only."""
    with np.errstate(invalid="ignore"):
        return np.vectorize(function, otypes=[float])(**arguments)[()]
