"""Lubricant excess surface density from fluorescence (Kedzierski, NISTIR 7132, equation 2)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.flags import EXCESS, INDICATIVE, NO_FLAGS, Flag, Flags, flag_column
from reduction.pool.harmonics import Array

#: The flag for a value that was not taken from a quench.
WHILE_BOILING = Flag(INDICATIVE, "excess density read while boiling: indicative only")
NO_SOLUTION = Flag("excess_unsolved", "excess density has no solution: fluorescence too strong")
NO_INPUT = Flag(EXCESS, "no excess density: an input is missing or out of range")


class ExcessDensity(NamedTuple):
    """kg/m2, in the inputs' broadcast shape."""

    value: Array
    U: Array
    #: Input name to its share of U, to be added in squares.
    budget: dict[str, Array]
    #: Why a value is NaN; otherwise empty.
    flags: np.ndarray


def excess_density(
    fluorescence_ratio: ArrayLike,
    *,
    bulk_density: ArrayLike,
    mass_fraction: ArrayLike,
    lubricant_density_layer: ArrayLike,
    lubricant_density_bulk: ArrayLike,
    temperature_difference: ArrayLike,
    probe_distance: ArrayLike,
    extinction: ArrayLike = 0.0646,
    temperature_coefficient: ArrayLike = 0.01,
    intensity_ratio: ArrayLike = 0.985,
    U: Mapping[str, ArrayLike] | None = None,
) -> ExcessDensity:
    """The lubricant's excess surface density in kg/m2, by equation 2 of Kedzierski (NISTIR 7132).

    It is NaN where the fluorescence is too strong for a solution, and `flags` then says so. The defaults are
    those of R134a/DE589 (98/2). With c = rho_b x_b and R = F_m/F_c - 1:

    Gamma = c (rho_Le - c) / rho_Lb * R / [(Ioe/Iob) (1 + 1.165 e c l_b) exp(beta dT) / l_b - 1.165 e c R]

    Args:
        fluorescence_ratio: F_m / F_c, the measured fluorescence over that of the bulk mixture alone.
        bulk_density: rho_b, of the liquid mixture, kg/m3.
        mass_fraction: x_b, of lubricant in the bulk.
        lubricant_density_layer: rho_Le, at the layer's temperature Te (the mean of wall and bulk), kg/m3.
        lubricant_density_bulk: rho_Lb, at the bulk temperature Tb, kg/m3.
        temperature_difference: dT = Te - Tb, which is half the superheat, K.
        probe_distance: l_b, from the surface, m.
        extinction: e, the extinction coefficient over the lubricant's molar mass, m2/kg.
        temperature_coefficient: beta, 1/K.
        intensity_ratio: Ioe / Iob.
        U: The U of any of these, by name and in its unit. They are taken as independent.

    Example:
        >>> found = excess_density(
        ...     1.5, bulk_density=1270, mass_fraction=0.02, lubricant_density_layer=980,
        ...     lubricant_density_bulk=983, temperature_difference=3.5, probe_distance=0.019,
        ... )
        >>> round(float(found.value), 3)
        0.226
    """
    given = {
        "fluorescence_ratio": fluorescence_ratio,
        "bulk_density": bulk_density,
        "mass_fraction": mass_fraction,
        "lubricant_density_layer": lubricant_density_layer,
        "lubricant_density_bulk": lubricant_density_bulk,
        "temperature_difference": temperature_difference,
        "probe_distance": probe_distance,
        "extinction": extinction,
        "temperature_coefficient": temperature_coefficient,
        "intensity_ratio": intensity_ratio,
    }
    try:
        inputs = {name: np.asarray(value, dtype=float) for name, value in given.items()}
        np.broadcast_shapes(*(values.shape for values in inputs.values()))
    except (TypeError, ValueError) as error:
        raise ReductionError(f"The inputs must be numbers, or arrays of one shape: {error}") from None
    if unknown := sorted(set(U or ()) - set(inputs)):
        raise ReductionError(f"U names {unknown[0]!r}, which is not one of {', '.join(inputs)}.")
    valid = inputs["mass_fraction"] < 1
    for name, values in inputs.items():
        valid = valid & np.isfinite(values) & (name.startswith("temperature_") or values > 0)

    with np.errstate(all="ignore"):
        numerator, denominator = _equation_2(**inputs)
        solved = valid & (denominator > 0)
        value = np.where(solved, numerator / denominator, np.nan)
        budget = {}
        for name, size in (U or {}).items():
            # A step along the imaginary axis gives the derivative without subtracting near-equal numbers.
            top, bottom = _equation_2(**{**inputs, name: inputs[name] + 1e-20j})
            budget[name] = np.where(solved, np.abs((top / bottom).imag * 1e20 * np.asarray(size)), np.nan)
    total = np.sqrt(sum((share**2 for share in budget.values()), value * 0))
    flags = flag_column([Flags([NO_INPUT]), Flags([NO_SOLUTION]), NO_FLAGS])[valid.astype(int) + solved]
    return ExcessDensity(value[()], total, budget, flags)


def _equation_2(
    fluorescence_ratio: np.ndarray,
    bulk_density: np.ndarray,
    mass_fraction: np.ndarray,
    lubricant_density_layer: np.ndarray,
    lubricant_density_bulk: np.ndarray,
    temperature_difference: np.ndarray,
    probe_distance: np.ndarray,
    extinction: np.ndarray,
    temperature_coefficient: np.ndarray,
    intensity_ratio: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    concentration = bulk_density * mass_fraction
    excess = fluorescence_ratio - 1
    absorption = 1.165 * extinction * concentration
    warming = np.exp(temperature_coefficient * temperature_difference)
    return (
        concentration * (lubricant_density_layer - concentration) / lubricant_density_bulk * excess,
        intensity_ratio * (1 + absorption * probe_distance) * warming / probe_distance - absorption * excess,
    )


def layer_thickness(
    excess: ArrayLike, *, lubricant_density: ArrayLike, bulk_density: ArrayLike, mass_fraction: ArrayLike
) -> Array:
    """Gamma / (rho_L - rho_b x_b) in m, for a layer of pure lubricant. Given Gamma's U, it gives the U.

    The excess density Gamma is in kg/m2, and the densities in kg/m3. After Kedzierski (NISTIR 7132).

    Example:
        >>> metres = layer_thickness(0.53, lubricant_density=980, bulk_density=1270, mass_fraction=0.02)
        >>> round(1000 * float(metres), 3)
        0.555
    """
    return np.divide(excess, np.subtract(lubricant_density, np.multiply(bulk_density, mass_fraction)))


def property_group(
    superheat: ArrayLike,
    *,
    lubricant_density: ArrayLike,
    bulk_density: ArrayLike,
    mass_fraction: ArrayLike,
    saturation_temperature: ArrayLike,
    surface_tension: ArrayLike,
    reduced_pressure: ArrayLike,
    latent_heat: ArrayLike,
) -> Array:
    """The group that Gamma is plotted against, in kg/m2; NaN unless the superheat is positive.

    (rho_L - rho_b x_b) x_b^1.8 Ts sigma P_r / ((1 - x_b) rho_L h_fg (Tw - Ts)), all in SI units.
    The surface tension, reduced pressure and latent heat are the refrigerant's.

    After Kedzierski (NISTIR 7132).

    Example:
        >>> group = property_group(
        ...     7.0, lubricant_density=980, bulk_density=1270, mass_fraction=0.02, latent_heat=195e3,
        ...     saturation_temperature=277.6, surface_tension=0.0108, reduced_pressure=0.0845,
        ... )
        >>> f"{group:.2e}"
        '1.61e-10'
    """
    superheat, fraction = np.asarray(superheat, dtype=float), np.asarray(mass_fraction, dtype=float)
    lubricant = (1 - fraction * np.divide(bulk_density, lubricant_density)) * fraction**1.8 / (1 - fraction)
    refrigerant = np.multiply(saturation_temperature, surface_tension) * np.divide(
        reduced_pressure, latent_heat
    )
    return lubricant * refrigerant / np.where(superheat > 0, superheat, np.nan)
