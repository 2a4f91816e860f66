"""The enhancement model's constant, from a boiling curve with nanoparticles and one without."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.pool.study import fitted_curve
from boilbench.output.cells import columns_of
from boilbench.predict.boiling import pool_points
from boilbench.predict.nano import RATIO_AXES, with_unity
from boilbench.predict.results import Panel, PlotSeries, Prediction, curves
from daq.errors import InputError
from daq.logs.labels import Where
from reduction.fluids.enhancement import (
    PUBLISHED_CONSTANT,
    READING,
    Nanolubricant,
    fit_enhancement_constant,
    nanolubricant_enhancement,
)
from reduction.fluids.lubricants import Lubricant, lubricant
from reduction.fluids.refrigerants import Refrigerant, as_refrigerant
from reduction.pool.ratio import compare_curves

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ParticleCharge(NamedTuple):
    """What was boiled, and at what saturation temperature in K. None where it is not known."""

    refrigerant: Refrigerant | str | None = None
    lubricant: Lubricant | None = None
    mass_fraction: float | None = None
    temperature: float | None = None


def refit(
    source: str,
    baseline: str,
    given: ParticleCharge,
    particles: Nanolubricant,
    heat_flux_range: tuple[float, float] | None,
    where: Where = (),
    baseline_where: Where = (),
) -> Prediction:
    """What is not `given` comes from the source's own record, and failing that from the published test."""
    with_particles, without = pool_points(source, where), pool_points(baseline, baseline_where)
    stated = {name: value for name, value in given._asdict().items() if value is not None}
    charge = _recorded(with_particles)._replace(**stated)
    if charge.mass_fraction is None:
        raise InputError(
            f"{source} does not say how much nanolubricant it had. Give --mass-fraction, as in 0.01."
        )
    x, other = charge.mass_fraction, _recorded(without).mass_fraction
    if other is not None and abs(other - x) > 0.1 * x:
        message = f"The baseline has {100 * other:.3g} % of lubricant, not {100 * x:.3g} %"
        warnings.warn(f"{message}, so the ratio is not the particles' doing alone.", stacklevel=1)
    oil, fluid = charge.lubricant or lubricant("RL68H"), as_refrigerant(charge.refrigerant or "R134a")
    kelvin = 277.6 if charge.temperature is None else charge.temperature
    case: dict[str, Any] = {
        "mass_fraction": x,
        "nanolubricant": replace(particles, lubricant=oil),
        "refrigerant": fluid,
        "temperature": kelvin,
    }

    measured = compare_curves(fitted_curve(with_particles), fitted_curve(without), heat_flux_range)
    flux = measured.heat_flux
    fit = fit_enhancement_constant(flux, measured.ratio, **case)
    published = nanolubricant_enhancement(flux, **case, constant=PUBLISHED_CONSTANT)
    row = {
        "constant_s": fit.constant,
        "residual_rms": fit.residual_rms,
        "published_constant_s": PUBLISHED_CONSTANT,
        "published_residual_rms": np.sqrt(np.mean((published - measured.ratio) ** 2)),
        "heat_flux_min_W_m2": flux[0],
        "heat_flux_max_W_m2": flux[-1],
    }
    title = f"{with_particles.label} over {without.label}"
    notes = [
        f"For {fluid.name} at {kelvin:.1f} K with {100 * x:.3g} % of nanolubricant: {oil.name} with "
        f"{100 * particles.volume_fraction:.3g} % by volume of {particles.particle_diameter * 1e9:g} nm "
        "particles. If that is not what was boiled, give the options.",
        "The lowest heat fluxes weigh most, so the constant depends on --range.",
        f"The published_ columns are for the printed constant. {READING}",
    ]

    def draw() -> "Figure":
        lines = {
            "From the measurements": measured.ratio,
            "Refitted model": fit.predicted,
            "Model with the printed constant": published,
        }
        series = [PlotSeries(label, flux / 1e3, ratio) for label, ratio in lines.items()]
        return with_unity(curves(title, Panel(*RATIO_AXES, series)))

    return Prediction(title, columns_of([row]), draw, notes)


def _recorded(pooled: Group) -> ParticleCharge:
    fluid, kelvin = pooled.sources[0].fluid, pooled.saturation_temperature
    charge = (
        ParticleCharge(fluid.substance, fluid.oil, fluid.lubricant_mass_fraction)
        if fluid
        else ParticleCharge()
    )
    return charge._replace(temperature=kelvin if np.isfinite(kelvin) else None)
