"""The design equations of Eckels, Doerr and Pate (1994), tables 5 to 8, for R134a with ester oil at 1 degC.

Every factor is relative to pure R134a in the smooth tube at the same mass flux. The minus signs are not
checked against the original paper, so all signs are reconstructed: they are those for which the linear and
the logarithmic form agree and follow the paper's prose. The micro-fin tables also have two more constants
than the printed equations have terms.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import ReductionError
from reduction.fluids.ranges import Array
from reduction.tube.correlations import mean_coefficient
from reduction.tube.design import DesignEquation, Form

Factor = Literal["enhancement", "penalty"]
OILS = ("169", "369")  # viscosity in SUS
OIL_RANGE = (0.0, 0.05)
MASS_FLUX_RANGE = (85.0, 375.0)


@dataclass(frozen=True)
class _Constants:
    """Each term's linear and logarithmic constant."""

    terms: dict[str, tuple[float, float]]
    #: Why the terms in w are left out.
    lost: str = ""
    #: Where we depart from the printed constants.
    reading: str = ""


_SETS = {
    ("smooth", "enhancement", "169"): _Constants(
        {
            "1": (1, 0),
            "w": (6.92, 9.66),
            "w^2 G'": (-572.1, -753.6),
            "w G'^2": (0, -2.78),
            "w^2 G'^2": (304.9, 449.3),
        }
    ),
    ("smooth", "enhancement", "369"): _Constants(
        {"1": (1, 0), "w": (-7.05, -7.1), "w^2 G'": (-31.11, -49.49), "w^2": (63.55, 57.9)}
    ),
    ("smooth", "penalty", "169"): _Constants(
        {
            "1": (1, 0),
            "w": (43.68, 37.54),
            "w G'": (-24.01, -20.86),
            "w^2 G'": (0, 296.2),
            "w^2 G'^2": (143.6, 0),
            "w^2": (-341.8, -460.4),
        }
    ),
    ("smooth", "penalty", "369"): _Constants(
        {
            "1": (1, 0),
            "w": (26.94, 24.41),
            "w G'": (-17.23, -14.46),
            "w^2 G'^2": (81.67, 92.97),
            "w^2": (0, -87.9),
        }
    ),
    ("micro-fin", "enhancement", "169"): _Constants(
        {
            "1": (2.69, 1.02),
            "w": (17.27, 10.42),
            "G'": (-1.43, -0.7),
            "w G'^2": (3.73, 1.87),
            "w^2": (-508.2, -298.3),
            "G'^2": (0.39, 0.17),
        }
    ),
    ("micro-fin", "enhancement", "369"): _Constants(
        {"1": (2.29, 0.91), "G'": (-0.99, -0.6), "G'^2": (0.26, 0.14)},
        lost="several choices of its lost signs and terms agree equally well",
    ),
    ("micro-fin", "penalty", "169"): _Constants({"1": (1.31, 0.26), "w": (10.08, 7.3), "G'": (-0.22, -0.16)}),
    ("micro-fin", "penalty", "369"): _Constants(
        {
            "1": (1.28, 0.24),
            "w": (-4.07, -2.46),
            "G'": (-0.15, -0.12),
            "w G'^2": (7.68, 6.09),
            "w^2 G'^2": (-177.5, -134),
            "w^2": (239.7, 164.8),
        },
        reading="Table 7 prints 76.8 for this penalty factor's term in w G'^2. Taking it as 7.68 is our "
        "reading.",
    ),
}


def published_equation(
    tube: str, factor: Factor, oil: str, form: Form = "linear", *, pure: bool = False
) -> DesignEquation:
    """Equation 13, 14, 16 or 17 of the paper: a factor, or its logarithm, as a polynomial in w and G / 250.

    It holds for oil mass fractions w from 0 to 0.05 and mass fluxes G from 85 to 375 kg/(m2 s).

    Args:
        tube: "smooth" or "micro-fin".
        oil: One of OILS.
        pure: Ask only for w = 0, which can be had even from a set whose oil terms cannot be recovered.

    >>> print(published_equation("micro-fin", "penalty", "169"))
    F = 1.31 + 10.08 w - 0.22 G'
    """
    if (constants := _SETS.get((tube, factor, oil))) is None:
        raise ReductionError(
            f"there is no published {factor} factor for a {tube} tube with {oil} SUS oil; "
            "the tubes are smooth and micro-fin, the oils 169 and 369"
        )
    if constants.lost and not pure:
        raise ReductionError(
            f"the published {factor} factor of the {tube} tube with {oil} SUS oil cannot be recovered: "
            f"{constants.lost}. It holds without oil; for oil, fit your own with `boilbench fit`"
        )
    column = int(form == "logarithmic")
    coefficients = {
        name: pair[column] for name, pair in constants.terms.items() if pair[column] or name == "1"
    }
    return DesignEquation(form, coefficients, (0.0, 0.0) if pure else OIL_RANGE, MASS_FLUX_RANGE)


def published_factors(
    tube: str, oil: str, oil_mass_fraction: float, mass_flux: ArrayLike, form: Form = "linear"
) -> dict[str, Array]:
    """Both factors of `published_equation` as a table, against mass flux in kg/(m2 s).

    `enhancement_factor` and `penalty_factor` are over pure R134a in the smooth tube. `oil_enhancement_factor`
    and `oil_penalty_factor` are over pure R134a in the same tube: equation 18, F(w) / F(0). A factor whose
    terms in w cannot be recovered is NaN, and `reading_notes` says so.

    >>> published_factors("micro-fin", "169", 0.02, 250)["oil_penalty_factor"].round(2)
    array([1.18])
    """
    flux = np.atleast_1d(np.asarray(mass_flux, float))
    table = {"mass_flux_kg_m2s": flux, "oil_mass_fraction": np.full(len(flux), oil_mass_fraction)}
    of_oil = {}
    for factor in get_args(Factor):
        values = without_oil = published_equation(tube, factor, oil, form, pure=True)(0.0, flux)
        if oil_mass_fraction != 0 and _SETS[tube, factor, oil].lost:
            values = np.full(len(flux), np.nan)
        elif oil_mass_fraction != 0:
            values = published_equation(tube, factor, oil, form)(oil_mass_fraction, flux)
        table[f"{factor}_factor"], of_oil[f"oil_{factor}_factor"] = values, values / without_oil
    return table | of_oil


def design_coefficient(
    tube: str,
    oil: str,
    oil_mass_fraction: float,
    mass_flux: ArrayLike,
    form: Form = "linear",
    correlation: str = "kandlikar",
) -> Array:
    """h in W/(m2 K) by the paper's equation 12: the enhancement factor times a correlation for pure R134a.

    The correlation is `mean_coefficient` at the paper's conditions, and the range is `published_equation`'s.
    The paper found Kandlikar's and Jung's the closest.

    >>> design_coefficient("smooth", "369", 0.05, 250).round(-2)
    array([3100.])
    """
    factors = published_factors(tube, oil, oil_mass_fraction, mass_flux, form)
    return factors["enhancement_factor"] * mean_coefficient(correlation, factors["mass_flux_kg_m2s"])


def reading_notes(tube: str, oil: str) -> list[str]:
    """What a user of one tube's equations with oil must know: what is our reading, and what is missing.

    >>> reading_notes("smooth", "169")
    []
    """
    notes = []
    for factor in get_args(Factor):
        constants = _SETS[tube, factor, oil]
        if constants.lost:
            notes.append(f"The {factor} factor with this oil cannot be recovered: {constants.lost}.")
        if constants.reading:
            notes.append(constants.reading)
    return notes
