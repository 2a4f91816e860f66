"""Properties of nanoparticles dispersed in a lubricant. SI units; fractions are of the nanolubricant.

Sources, both by M. A. Kedzierski of NIST: appendices B and C of the report on R134a/Al2O3 nanolubricant
pool boiling, and the slides "Nanolubricants for Improving Chiller Performance".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.lubricants import (
    MEASURED_RANGE,
    MM2_S,
    RL68H_VISCOSITY,
    Lubricant,
    SpecificVolumeFit,
    ViscosityFit,
)
from reduction.fluids.ranges import ICE_POINT, Array, fraction, positive, warn_outside

ALUMINA_DENSITY = 3600.0  # kg/m3
ALUMINA_CONDUCTIVITY = 30.0  # W/(m K)
RL68H_CONDUCTIVITY = 0.132  # W/(m K), near 297 K
PRINTED_EXPONENT = 1.25
#: Our refit to the slides' mixtures. Two other single changes to the rule do nearly as well.
REFITTED_EXPONENT = 1.15
SURFACTANT_VOLUME = SpecificVolumeFit(0.8443e-3, 0.7567e-6)


@dataclass(frozen=True)
class MeasuredMixture:
    """Al2O3 and surfactant in RL68H, by mass, with the fits to its measured density and viscosity."""

    particle_fraction: float
    surfactant_fraction: float
    #: m; None without particles.
    particle_diameter: float | None
    properties: Lubricant


def _mixture(particles: float, surfactant: float, nanometres: int | None, *fit: float) -> MeasuredMixture:
    name = f"RL68H with {particles:.1%} Al2O3 and {surfactant:.1%} surfactant"
    properties = Lubricant(name, SpecificVolumeFit(fit[0] * 1e-3, fit[1] * 1e-6), ViscosityFit(*fit[2:]))
    return MeasuredMixture(particles, surfactant, nanometres and nanometres / 1e9, properties)


#: The slides' 13 mixtures. Their viscosity table prints the particles' fraction in per cent.
MEASURED_MIXTURES = (
    _mixture(0.056, 0.014, 10, 0.7689, 0.7164, -69.7768, 76.7281, 52.0952),
    _mixture(0.056, 0.011, 60, 0.7702, 0.7132, -60.8428, 67.7102, 44.1411),
    _mixture(0.150, 0.038, 10, 0.7232, 0.6399, -146.202, 154.079, 119.893),
    _mixture(0.150, 0.030, 60, 0.7224, 0.6429, -147.872, 155.481, 121.854),
    _mixture(0.250, 0.062, 10, 0.6617, 0.5964, -358.951, 368.915, 309.006),
    _mixture(0.250, 0.050, 60, 0.6638, 0.5887, -194.279, 202.522, 163.128),
    _mixture(0.248, 0.078, 10, 0.6707, 0.5945, -237.389, 246.384, 201.732),
    _mixture(0.244, 0.091, 10, 0.6728, 0.5975, -113.035, 121.208, 91.3062),
    _mixture(0.300, 0.060, 60, 0.6434, 0.5334, -302.099, 311.362, 258.869),
    _mixture(0.396, 0.079, 60, 0.5870, 0.4767, -386.581, 396.955, 335.349),
    _mixture(0.392, 0.098, 60, 0.5981, 0.4869, -68.7064, 76.9815, 52.4197),
    _mixture(0.385, 0.115, 60, 0.6015, 0.4964, -36.9608, 45.1948, 23.9985),
    _mixture(0.0, 0.500, None, 0.8211, 0.7607, -246.727, 257.904, 208.615),
)


def particle_volume_fraction(
    mass_fraction: ArrayLike, liquid_density: ArrayLike, particle_density: ArrayLike = ALUMINA_DENSITY
) -> Array:
    """phi = (x/rho_np) / (x/rho_np + (1 - x)/rho_L): exact where the volumes add.

    Fractions are from 0 to 1, and densities in kg/m3.

    >>> round(float(particle_volume_fraction(0.056, 963.98)), 4)
    0.0156
    """
    x = fraction("particles' mass fraction", mass_fraction)
    solid = x / positive("particles' density", particle_density)
    return solid / (solid + (1 - x) / positive("liquid's density", liquid_density))


def particle_mass_fraction(
    volume_fraction: ArrayLike, liquid_density: ArrayLike, particle_density: ArrayLike = ALUMINA_DENSITY
) -> Array:
    """The inverse of `particle_volume_fraction`.

    x = phi rho_np / (phi rho_np + (1 - phi) rho_L), with fractions from 0 to 1 and densities in kg/m3.

    >>> round(float(particle_mass_fraction(0.0156, 963.98)), 3)
    0.056
    """
    phi = fraction("particles' volume fraction", volume_fraction)
    solid = phi * positive("particles' density", particle_density)
    return solid / (solid + (1 - phi) * positive("liquid's density", liquid_density))


def suspension_density(
    mass_fraction: ArrayLike,
    lubricant_density: ArrayLike,
    particle_density: ArrayLike = ALUMINA_DENSITY,
    *,
    surfactant_fraction: ArrayLike = 0.0,
    surfactant_density: ArrayLike | None = None,
) -> Array:
    """kg/m3, from 1/rho = sum of x_i/rho_i (equation B.1). Checked by its source up to 40 % of particles.

    A surfactant whose density is not given counts as lubricant.

    Fractions are by mass, and densities in kg/m3. The source is Kedzierski's NIST report on R134a/Al2O3 pool
    boiling.

    >>> round(float(suspension_density(0.056, 963.98)), 1)
    1005.2
    """
    particles, surfactant, oil = _shares(mass_fraction, surfactant_fraction)
    warn_outside("The suspension's density", "particle mass fraction", particles, (0, 0.4))
    of_oil = positive("lubricant's density", lubricant_density)
    of_surfactant = (
        of_oil if surfactant_density is None else positive("surfactant's density", surfactant_density)
    )
    of_particles = positive("particles' density", particle_density)
    return 1 / (particles / of_particles + surfactant / of_surfactant + oil / of_oil)


def einstein_viscosity(
    volume_fraction: ArrayLike,
    lubricant_viscosity: ArrayLike,
    lubricant_density: ArrayLike,
    density: ArrayLike,
) -> Array:
    """m2/s, from nu rho = nu_L rho_L (1 + 2.5 phi) (equation B.2), with `density` that of the suspension.

    It is the first term of a series for spheres that do not interact, so it warns above phi = 0.02.

    The viscosity is in m2/s, and densities in kg/m3. The source is Kedzierski's NIST report on R134a/Al2O3
    pool boiling.

    >>> round(1e6 * float(einstein_viscosity(0.0156, 64.45e-6, 963.98, 1005.2)), 1)
    64.2
    """
    phi = fraction("particles' volume fraction", volume_fraction)
    warn_outside("Einstein's viscosity", "volume fraction", phi, (0, 0.02))
    dynamic = positive("viscosity", lubricant_viscosity) * positive("lubricant's density", lubricant_density)
    return dynamic * (1 + 2.5 * phi) / positive("density", density)


def density_correlated_viscosity(density: ArrayLike, temperature: ArrayLike) -> Array:
    """m2/s, from nu = 2.02e-5 (rho/1000)^3.8 exp(17.2/Tr) mm2/s (equation B.3), with Tr = T / 273.15 K.

    It was fitted to CuO in RL68H and holds for that lubricant only. The report gives it no range; that of
    its author's other viscosities, 288 to 318 K, is assumed.

    The density is in kg/m3, and T in K. The source is Kedzierski's NIST report on R134a/Al2O3 pool boiling.

    >>> round(1e6 * float(density_correlated_viscosity(1006.5, 313.15)), 2)
    67.88
    """
    kelvin = positive("temperature", temperature)
    warn_outside("The viscosity from density", "temperature", kelvin, MEASURED_RANGE, "K")
    return MM2_S * 2.02e-5 * (positive("density", density) / 1000) ** 3.8 * np.exp(17.2 * ICE_POINT / kelvin)


def mixing_rule_viscosity(
    mass_fraction: ArrayLike,
    surfactant_fraction: ArrayLike,
    particle_diameter: ArrayLike,
    temperature: ArrayLike,
    *,
    exponent: float = PRINTED_EXPONENT,
) -> Array:
    """m2/s of Al2O3 in RL68H, from ln nu = sum of x_i^1.25 ln nu_i, with the slides' pseudo-viscosities.

    For 288 to 318 K, 10 to 60 nm and up to 40 % of particles. As printed it falls well below the slides'
    own fits, so prefer `MEASURED_MIXTURES` where one is near.

    Fractions are by mass, the diameter in m and T in K. The source is Kedzierski's slides "Nanolubricants for
    Improving Chiller Performance". An `exponent` of 1.15 is our refit, and meets their fits as well as they
    claim.

    >>> round(1e6 * float(mixing_rule_viscosity(0.056, 0.014, 10e-9, 313.15)), 1)
    61.3
    """
    particles, surfactant, oil = _shares(mass_fraction, surfactant_fraction)
    kelvin, nanometres = positive("temperature", temperature), positive("diameter", particle_diameter) * 1e9
    warn_outside("The viscosity mixing rule", "temperature", kelvin, MEASURED_RANGE, "K")
    warn_outside("The viscosity mixing rule", "particle diameter", nanometres, (10, 60), "nm")
    warn_outside("The viscosity mixing rule", "particle mass fraction", particles, (0, 0.4))
    reduced = kelvin / ICE_POINT
    # The particles' term has a pole at 280.3 K, and means nothing below it.
    distance = np.where(reduced**4.05 > 1.11, reduced**4.05 - 1.11, np.nan)
    of_particles = (1.426 - 0.0071 * nanometres) * (4.7356 + 1.4706 / distance)
    with np.errstate(over="ignore"):
        of_surfactant = 0.149 * nanometres - 87.2079 + 7.1353 / (reduced**-66.12 + 0.074)
        of_oil = np.log(RL68H_VISCOSITY.viscosity(kelvin) / MM2_S)
        logarithm = (
            oil**exponent * of_oil + particles**exponent * of_particles + surfactant**exponent * of_surfactant
        )
        return MM2_S * np.exp(logarithm)


def maxwell_conductivity(
    volume_fraction: ArrayLike,
    lubricant_conductivity: ArrayLike = RL68H_CONDUCTIVITY,
    particle_conductivity: ArrayLike = ALUMINA_CONDUCTIVITY,
) -> Array:
    """W/(m K), from k/k_L = (r + 2 - 2 phi (1 - r)) / (r + 2 + phi (1 - r)), r = k_np/k_L (equation C.1).

    For spheres far apart; that is taken to mean phi up to 0.1.

    The source is Kedzierski's NIST report on R134a/Al2O3 pool boiling.

    >>> round(float(maxwell_conductivity(0.016, 0.132, 30)), 4)
    0.1384
    """
    phi = fraction("particles' volume fraction", volume_fraction)
    warn_outside("Maxwell's conductivity", "volume fraction", phi, (0, 0.1))
    liquid = positive("lubricant's conductivity", lubricant_conductivity)
    ratio = positive("particles' conductivity", particle_conductivity) / liquid
    return liquid * (ratio + 2 - 2 * phi * (1 - ratio)) / (ratio + 2 + phi * (1 - ratio))


def _shares(particles: ArrayLike, surfactant: ArrayLike) -> tuple[Array, Array, Array]:
    solid = fraction("particles' mass fraction", particles)
    soap = fraction("surfactant's mass fraction", surfactant)
    if (solid + soap >= 1).any():
        raise ReductionError("The particles' and the surfactant's mass fractions leave no lubricant.")
    return solid, soap, 1 - solid - soap
