"""Whether an oil additive can coat the wall, and what that does. From Kedzierski, NISTIR 7132 (2004)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reduction.critical_values import critical_t
from reduction.errors import ReductionError
from reduction.fluids.ranges import GRAVITY, Array, positive, warn_outside


@dataclass(frozen=True)
class SurfaceTension:
    """N/m, with its 95 % uncertainty, and each source's standard uncertainty by name."""

    value: float
    U: float
    budget: dict[str, float]


def capillary_surface_tension(
    heights: ArrayLike,
    *,
    radius: float,
    density: float,
    radius_U: float = 0.0,
    density_U: float = 0.0,
    height_U: float = 0.0,
) -> SurfaceTension:
    """sigma = r rho g h / 2 (equation D.1), for a liquid that wets the tube fully, under air.

    The meniscus's own weight is left out, which lowers sigma by r / 3h; it warns when that passes 3 %.
    The report's "radius" of 0.97 mm is its tube's diameter: only half of it gives the report's results.

    Args:
        heights: Repeated readings of the rise above the pool, m. NaN is left out. With one reading
            and no `height_U`, the result's U is NaN.
        radius: Of the bore, m.
        density: kg/m3.
        radius_U: 95 % uncertainty, m.
        density_U: 95 % uncertainty, kg/m3.
        height_U: 95 % uncertainty common to all readings, m. Their scatter is added to it.

    The source is Kedzierski, NISTIR 7132 (2004).

    >>> round(capillary_surface_tension([0.0135, 0.0141], radius=0.485e-3, density=906).value, 3)
    0.03
    """
    rise = positive("capillary rise", heights).ravel()
    rise = rise[~np.isnan(rise)]
    if not rise.size:
        raise ReductionError("The surface tension needs at least one height.")
    if min(radius_U, density_U, height_U) < 0:
        raise ReductionError("An uncertainty cannot be negative.")
    mean = float(rise.mean())
    value = float(positive("radius", radius) * positive("density", density)) * GRAVITY * mean / 2
    warn_outside("The capillary equation", "radius over height", radius / mean, (0, 0.09))

    lone = 0.0 if height_U else math.nan
    scatter = float(rise.std(ddof=1)) / math.sqrt(rise.size) if rise.size > 1 else lone
    relative = {
        "scatter": scatter / mean,
        "height": height_U / 1.96 / mean,
        "radius": radius_U / 1.96 / radius,
        "density": density_U / 1.96 / density,
    }
    budget = {source: share * value for source, share in relative.items()}
    combined = math.hypot(*budget.values())
    # Welch-Satterthwaite: only the scatter has few degrees of freedom.
    few = budget["scatter"] > 1e-6 * combined
    freedom = (rise.size - 1) * (combined / budget["scatter"]) ** 4 if few else math.inf
    return SurfaceTension(value, critical_t(freedom) * combined, budget)


def can_form_monolayer(additive_tension: ArrayLike, lubricant_tension: ArrayLike) -> NDArray[np.bool_]:
    """Whether the additive's surface tension exceeds the lubricant's (equations 5 to 7), both in N/m.

    That is necessary for a monolayer on a wall that both wet, but not sufficient: the report's additive
    met it in York-C, yet seems to have stayed mixed with that chemically similar oil.

    The source is Kedzierski, NISTIR 7132 (2004).

    >>> bool(can_form_monolayer(0.030, 0.027))
    True
    """
    return positive("surface tension", additive_tension) > positive("surface tension", lubricant_tension)


def boundary_layer_ratio(
    additive_viscosity: ArrayLike,
    lubricant_viscosity: ArrayLike,
    additive_heat_capacity: ArrayLike = 1.0,
    lubricant_heat_capacity: ArrayLike = 1.0,
) -> Array:
    """The thermal boundary layer's thickness with an additive monolayer over that without (equation 8).

    sqrt(mu_A cp_L / (mu_L cp_A)), with dynamic viscosities. Above 1, more sites nucleate and boiling should
    improve. It is a scaling argument, with no fitted range. The heat capacities are equal by default.

    Any units serve, if both liquids have the same. The source is Kedzierski, NISTIR 7132 (2004).

    >>> round(float(boundary_layer_ratio(29e-3, 21.2e-3)), 2)
    1.17
    """
    viscosities = positive("viscosity", additive_viscosity) / positive("viscosity", lubricant_viscosity)
    of_lubricant = positive("heat capacity", lubricant_heat_capacity)
    return np.sqrt(viscosities * of_lubricant / positive("heat capacity", additive_heat_capacity))
