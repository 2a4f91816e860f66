"""Design equations: a factor as a polynomial in oil mass fraction w and G' = G / 250, and fitting one."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from reduction.errors import RangeWarning, ReductionError
from reduction.fluids.ranges import Array
from reduction.tube.factors import mass_flux_settings

Form = Literal["linear", "logarithmic"]
REFERENCE_MASS_FLUX = 250.0  # kg/(m2 s)

#: Each term's powers of w and of G'.
TERMS = {
    "1": (0, 0),
    "w": (1, 0),
    "G'": (0, 1),
    "w G'": (1, 1),
    "w^2 G'": (2, 1),
    "w G'^2": (1, 2),
    "w^2 G'^2": (2, 2),
    "w^2": (2, 0),
    "G'^2": (0, 2),
}


def _term(name: str, w: Array, mass_flux: Array) -> Array:
    w_power, flux_power = TERMS[name]
    return w**w_power * (mass_flux / REFERENCE_MASS_FLUX) ** flux_power


@dataclass(frozen=True)
class DesignEquation:
    """The sum of `coefficients` times their TERMS is the factor, or its logarithm."""

    form: Form
    coefficients: dict[str, float]
    oil_range: tuple[float, float]
    mass_flux_range: tuple[float, float]

    def __call__(self, oil_mass_fraction: ArrayLike, mass_flux: ArrayLike) -> Array:
        """The factor. Polynomials turn outside their data, so that is refused."""
        w, flux = np.broadcast_arrays(np.asarray(oil_mass_fraction, float), np.asarray(mass_flux, float))
        for name, values, (low, high), unit in (
            ("oil mass fraction", w, self.oil_range, ""),
            ("mass flux", flux, self.mass_flux_range, " kg/(m2 s)"),
        ):
            if (outside := ~((values >= low) & (values <= high))).any():
                raise ReductionError(
                    f"{name} {values[outside][0]:g} is outside the design equation's range, "
                    f"{low:g} to {high:g}{unit}"
                )
        total = np.sum([value * _term(name, w, flux) for name, value in self.coefficients.items()], axis=0)
        return np.exp(total) if self.form == "logarithmic" else total

    def __str__(self) -> str:
        terms = (f"{value:.4g} {name}".removesuffix(" 1") for name, value in self.coefficients.items())
        return ("ln F = " if self.form == "logarithmic" else "F = ") + " + ".join(terms).replace("+ -", "- ")


@dataclass(frozen=True)
class DesignFit:
    """R2 and the residual deviation are those of the fitted form: of ln F if it is logarithmic."""

    equation: DesignEquation
    standard_errors: dict[str, float]
    r_squared: float
    adjusted_r_squared: float
    residual_sd: float
    points: int


def fit_design_equation(
    oil_mass_fraction: ArrayLike,
    mass_flux: ArrayLike,
    factor: ArrayLike,
    *,
    form: Form = "linear",
    same_tube: bool = True,
) -> DesignFit:
    """Try every subset of TERMS and keep the one with the largest adjusted R2. Rows with NaN are left out.

    Args:
        same_tube: The factors compare a tube with itself without oil, so the equation is held at 1 for w = 0.

    The factor, or its logarithm, is a polynomial in the oil mass fraction w and G' = G / 250, with G in
    kg/(m2 s). It holds only over the range of its data. The source is Eckels, Doerr and Pate, ASHRAE
    Transactions 100(2), 1994.

    >>> w = np.array([0.01, 0.02, 0.03, 0.05])
    >>> print(fit_design_equation(w, 250, 1 - 6 * w).equation)
    F = 1 - 6 w
    """
    table = np.array(np.broadcast_arrays(oil_mass_fraction, mass_flux, factor), float).reshape(3, -1)
    w, flux, measured = table[:, np.isfinite(table).all(axis=0)]
    if len(w) < 4:
        raise ReductionError(f"a design equation needs at least 4 factors, not {len(w)}")
    if (measured <= 0).any() or (flux <= 0).any() or ((w < 0) | (w >= 1)).any():
        raise ReductionError("factors and mass fluxes must be positive, and oil mass fractions from 0 to 1")
    if same_tube and not w.any():
        raise ReductionError("none of the points has oil, so there is no effect of oil to fit")
    logarithmic = form == "logarithmic"
    fixed = {"1": 0.0 if logarithmic else 1.0} if same_tube else {}
    y = (np.log(measured) if logarithmic else measured) - fixed.get("1", 0.0)
    if not (spread := float(np.var(y, ddof=1))) > 1e-20:
        raise ReductionError("the factors are all equal, so there is nothing to fit")
    oil_range = (0.0 if same_tube else float(w.min()), float(w.max()))
    span = (float(flux.min()), float(flux.max()))

    best = None
    for names in _subsets(w, flux, same_tube):
        terms = np.column_stack([_term(name, w, flux) for name in names])
        scale, freedom = np.linalg.norm(terms, axis=0), len(y) - len(names)
        # Two spare points at least: with one, some subset fits by luck.
        if freedom < 2 or np.linalg.cond(terms / scale) > 1e6:
            continue
        inverse = np.linalg.pinv(terms / scale) / scale[:, None]
        variance = float(np.sum((y - terms @ inverse @ y) ** 2)) / freedom
        if best is None or 1 - variance / spread > best.adjusted_r_squared + 1e-12:
            coefficients = dict(zip(names, (inverse @ y).tolist(), strict=True))
            errors = np.sqrt(variance * np.sum(inverse**2, axis=1)).tolist()
            best = DesignFit(
                DesignEquation(form, fixed | coefficients, oil_range, span),
                dict(zip(names, errors, strict=True)),
                1 - variance * freedom / (spread * (len(y) - 1)),
                1 - variance / spread,
                variance**0.5,
                len(y),
            )
    assert best is not None  # One term alone always qualifies.
    if same_tube and len(np.unique(w[w > 0])) == 1:
        warnings.warn(
            "with one oil fraction, the equation's shape in w is a guess", RangeWarning, stacklevel=2
        )
    return best


def _subsets(w: Array, flux: Array, same_tube: bool) -> list[tuple[str, ...]]:
    """Smallest first, and without powers that the data's distinct settings cannot tell apart."""
    oil_degree = len(np.unique(np.append(w, 0.0) if same_tube else w)) - 1
    flux_degree = len(mass_flux_settings(flux)) - 1
    always = () if same_tube else ("1",)
    optional = [
        name
        for name, (w_power, flux_power) in TERMS.items()
        if name != "1" and int(same_tube) <= w_power <= oil_degree and flux_power <= flux_degree
    ]
    sizes = range(int(same_tube), len(optional) + 1)
    return [(*always, *chosen) for size in sizes for chosen in itertools.combinations(optional, size)]
