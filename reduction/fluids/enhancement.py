"""Kedzierski's model of how nanoparticles in the lubricant enhance pool boiling.

Equation 9 of his NIST report on R134a/Al2O3 nanolubricant mixtures on a roughened flat surface.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids import lubricants
from reduction.fluids.lubricants import Lubricant
from reduction.fluids.nanolubricants import ALUMINA_DENSITY
from reduction.fluids.ranges import GRAVITY, Array, fraction, positive, warn_outside
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant

PUBLISHED_CONSTANT = 3.45e-9  # s
#: Our reading. The report's own results come back if its RL68H had 308 mm2/s at 277.6 K, where ours has 546.
INFERRED_CONSTANT = 1.95e-9  # s
READING = (
    "The constant 1.95e-9 s is our reading: with our viscosity it gives the report's own results. "
    "The printed 3.45e-9 s gives gains 1.77 times as large."
)
_MODEL = "The enhancement model"


@dataclass(frozen=True)
class Nanolubricant:
    """Particles in a base lubricant. The defaults are the published Al2O3 dispersion; SI units.

    That is the one in Kedzierski's NIST report on R134a with Al2O3 nanolubricants.

    Example:
        >>> Nanolubricant(volume_fraction=0.01).particle_diameter
        1e-08
    """

    lubricant: Lubricant | str = "RL68H"
    volume_fraction: float = 0.0156
    particle_diameter: float = 10e-9
    particle_density: float = ALUMINA_DENSITY


PUBLISHED_NANOLUBRICANT = Nanolubricant()


def nanolubricant_enhancement(
    heat_flux: ArrayLike,
    mass_fraction: ArrayLike,
    nanolubricant: Nanolubricant = PUBLISHED_NANOLUBRICANT,
    *,
    refrigerant: Refrigerant | str = "R134a",
    temperature: ArrayLike = 277.6,
    constant: float = INFERRED_CONSTANT,
) -> Array:
    """The heat flux with nanoparticles over that with the pure lubricant, at equal superheat.

    ratio = 1 + C phi sigma nu_L rho_v x^2 / (D^4 q^1.5 rho_L (rho_np - rho_L) g (1 - x)^2)

    It was fitted to one dispersion in R134a at 277.6 K, for x of 0.005 to 0.02 and q of 5 to 115 kW/m2, and
    warns elsewhere. It is never below 1, though measured ratios are at high heat flux.

    The source is equation 9 of Kedzierski's NIST report on R134a/Al2O3 pool boiling. It prints C = 3.45e-9 s,
    but not the viscosity that goes with it. The default, 1.95e-9 s, is our reading: with the viscosity used
    here, it gives the errors that the report states for its model.

    Args:
        heat_flux: q, that of the mixture with the pure lubricant, W/m2.
        mass_fraction: x, of nanolubricant in the refrigerant.
        nanolubricant: Gives phi, D, rho_np, and the base lubricant's nu_L and rho_L.
        refrigerant: Gives sigma and rho_v.
        temperature: Of saturation, K.
        constant: C, s.

    >>> round(float(nanolubricant_enhancement(20e3, 0.01)), 2)
    1.43
    >>> round(float(nanolubricant_enhancement(20e3, 0.01, constant=3.45e-9)), 2)  # As printed.
    1.76
    """
    flux, x = positive("heat flux", heat_flux), fraction("nanolubricant's mass fraction", mass_fraction)
    phi = fraction("particles' volume fraction", nanolubricant.volume_fraction)
    diameter = positive("particles' diameter", nanolubricant.particle_diameter)
    fluid, oil = as_refrigerant(refrigerant), lubricants.lubricant(nanolubricant.lubricant)
    state = fluid.for_models(temperature)
    state.require(["surface_tension"], fluid.name, _MODEL)
    density = oil.density(temperature)
    excess = positive("particles' density", nanolubricant.particle_density) - density
    if (excess <= 0).any():
        raise ReductionError(f"{_MODEL} needs particles denser than the lubricant, in kg/m3.")

    warn_outside(_MODEL, "heat flux", flux / 1000, (5, 115), "kW/m2")
    warn_outside(_MODEL, "nanolubricant mass fraction", np.round(x, 3), (0.005, 0.02))
    warn_outside(_MODEL, "particle volume fraction", np.round(phi, 3), (0.016, 0.016))
    warn_outside(_MODEL, "particle diameter", np.round(diameter * 1e9), (10, 10), "nm")
    warn_outside(_MODEL, "saturation temperature", np.round(np.asarray(temperature)), (277, 278), "K")
    if (fluid.name, oil.name, nanolubricant.particle_density) != ("R134a", "RL68H", ALUMINA_DENSITY):
        message = f"{_MODEL} is extrapolated: its source covers Al2O3 in RL68H and R134a."
        warnings.warn(message, RangeWarning, stacklevel=2)

    driving = phi * state.surface_tension * oil.kinematic_viscosity(temperature) * state.vapour_density * x**2
    return 1 + constant * driving / (diameter**4 * flux**1.5 * density * excess * GRAVITY * (1 - x) ** 2)


@dataclass(frozen=True)
class EnhancementFit:
    """The constant in s, the ratios that it predicts, and their rms distance from those given."""

    constant: float
    predicted: Array
    residual_rms: float


def fit_enhancement_constant(
    heat_flux: ArrayLike,
    ratio: ArrayLike,
    mass_fraction: ArrayLike,
    nanolubricant: Nanolubricant = PUBLISHED_NANOLUBRICANT,
    *,
    refrigerant: Refrigerant | str = "R134a",
    temperature: ArrayLike = 277.6,
) -> EnhancementFit:
    """Least squares of `nanolubricant_enhancement` on measured ratios; rows with NaN are left out.

    The lowest heat fluxes weigh most. No uncertainty is given: ratios read from fitted curves are not
    independent, and their residuals show the model's misfit rather than noise. The arguments, their units
    and their ranges are those of `nanolubricant_enhancement`.

    >>> f"{fit_enhancement_constant([20e3, 80e3], [1.44, 1.055], 0.01).constant:.1e}"
    '2.0e-09'
    """
    published = nanolubricant_enhancement(
        heat_flux,
        mass_fraction,
        nanolubricant,
        refrigerant=refrigerant,
        temperature=temperature,
        constant=PUBLISHED_CONSTANT,
    )
    measured = np.asarray(ratio, dtype=float)
    if measured.shape != published.shape:
        raise ReductionError(f"There are {measured.size} ratios for {published.size} heat fluxes.")
    known = np.isfinite(measured + published)
    gain = published[known] - 1
    if not gain.any():
        raise ReductionError("The constant needs at least one ratio measured with nanoparticles present.")
    scale = float(gain @ (measured[known] - 1) / (gain @ gain))
    if scale <= 0:
        message = (
            "The constant is not above zero: these ratios show no enhancement for the model to describe."
        )
        warnings.warn(message, RangeWarning, stacklevel=2)
    predicted = 1 + scale * (published - 1)
    residual = float(np.sqrt(np.mean((predicted - measured)[known] ** 2)))
    return EnhancementFit(scale * PUBLISHED_CONSTANT, predicted, residual)
