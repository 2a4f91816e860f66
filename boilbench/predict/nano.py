"""The nanolubricant tables of `boilbench predict`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from boilbench.output.cells import columns_of
from boilbench.predict.files import find_lubricant, find_refrigerant
from boilbench.predict.oils import oil_temperatures, property_figure
from boilbench.predict.results import Panel, PlotSeries, Prediction, curves, fine
from daq.errors import InputError
from reduction.fluids import nanolubricants as models
from reduction.fluids.enhancement import (
    INFERRED_CONSTANT,
    PUBLISHED_CONSTANT,
    PUBLISHED_NANOLUBRICANT,
    READING,
    Nanolubricant,
    nanolubricant_enhancement,
)
from reduction.fluids.lubricants import LUBRICANTS, MEASURED_RANGE, MM2_S
from reduction.fluids.ranges import Array
from reduction.pool.curves import fit_curve
from reduction.pool.ratio import HeatFluxRatio, compare_curves
from sim.published.catalog import DATASETS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The published mixtures: nanolubricant's mass fraction, to the ending of their datasets' names.
PUBLISHED_MIXTURES = {0.005: "0.5", 0.01: "1", 0.02: "2"}
_HEAT_FLUXES = (5e3, 10e3, 15e3, 20e3, 30e3, 40e3, 60e3, 80e3, 100e3)
RATIO_AXES = ("Heat flux with the pure lubricant (kW/m²)", "Heat-flux ratio at equal superheat")
_VISCOSITY_LABELS = {
    "einstein": "Einstein",
    "from_density": "From density (B.3)",
    "mixing_rule": "Mixing rule",
}


def nanolubricant_properties(
    temperatures: Sequence[float],
    *,
    lubricant_name: str,
    mass_fraction: float | None,
    volume_fraction: float | None,
    surfactant_fraction: float,
    particle_diameter: float,
    particle_density: float,
    particle_conductivity: float,
    lubricant_conductivity: float | None,
) -> Prediction:
    oil = find_lubricant(lubricant_name)
    kelvin = oil_temperatures(temperatures, oil.temperature_range)
    is_rl68h, notes = oil is LUBRICANTS["RL68H"], list(oil.assumptions)
    if mass_fraction is not None and volume_fraction is not None:
        raise InputError("Give either --mass-fraction or --volume-fraction, not both.")
    if volume_fraction is not None:
        x = float(models.particle_mass_fraction(volume_fraction, oil.density(kelvin[0]), particle_density))
        notes.append(
            f"The volume fraction is taken at {kelvin[0]:g} K, with any surfactant counted as lubricant."
        )
    else:
        x = 0.056 if mass_fraction is None else mass_fraction
    conductivity = lubricant_conductivity
    if conductivity is None:
        conductivity = models.RL68H_CONDUCTIVITY
        notes.append(
            f"The lubricant's conductivity is assumed to be {conductivity} W/(m K), RL68H's near 297 K."
        )
    notes.append(
        "At 40 degC all three viscosities are below the measured ones; see `predict nanolubricant-fits`."
        if is_rl68h
        else "The viscosity from density and the mixing rule hold only for RL68H, so they are left out."
    )

    def table(at: Array) -> dict[str, Array]:
        base, soap = oil.density(at), models.SURFACTANT_VOLUME.density(at)
        density = models.suspension_density(
            x, base, particle_density, surfactant_fraction=surfactant_fraction, surfactant_density=soap
        )
        phi = x * density / particle_density
        viscosities = {"einstein": models.einstein_viscosity(phi, oil.kinematic_viscosity(at), base, density)}
        if is_rl68h:
            viscosities["from_density"] = models.density_correlated_viscosity(density, at)
        if is_rl68h and particle_density == models.ALUMINA_DENSITY:
            viscosities["mixing_rule"] = models.mixing_rule_viscosity(
                x, surfactant_fraction, particle_diameter, at
            )
        return {
            "temperature_K": at,
            "mass_fraction": np.full_like(at, x),
            "volume_fraction": phi,
            "density_kg_m3": density,
            "conductivity_W_mK": models.maxwell_conductivity(phi, conductivity, particle_conductivity),
        } | {f"viscosity_{name}_mm2_s": values / MM2_S for name, values in viscosities.items()}

    title = f"{oil.name} with {100 * x:.3g} % by mass of particles"

    def draw() -> "Figure":
        dense = table(grid := fine(kelvin))
        viscosities = [
            PlotSeries(label, grid, dense[key])
            for name, label in _VISCOSITY_LABELS.items()
            if (key := f"viscosity_{name}_mm2_s") in dense
        ]
        return property_figure(title, [PlotSeries("", grid, dense["density_kg_m3"])], viscosities)

    columns = table(kelvin)
    names = list(columns)
    views = {"Composition, density and conductivity": names[:5], "Viscosity": [names[0], *names[5:]]}
    return Prediction(title, columns, draw, notes, views)


def measured_mixtures(temperatures: Sequence[float]) -> Prediction:
    kelvin = oil_temperatures(temperatures or [313.15], MEASURED_RANGE)
    rows = [_mixture_row(mixture, at) for at in kelvin for mixture in models.MEASURED_MIXTURES]
    columns = columns_of(rows)
    title = "Al2O3 and surfactant in RL68H: the fits to each mixture's measurements, and the rules"

    def draw() -> "Figure":
        def series(fitted: str, ruled: str) -> list[PlotSeries]:
            x = columns["mass_fraction"]
            return [
                PlotSeries("Fit to measurements", x, columns[fitted], True),
                PlotSeries("Rule", x, columns[ruled], True),
            ]

        label = "Mass fraction of Al₂O₃"
        return curves(
            f"Al₂O₃ and surfactant in RL68H at {', '.join(f'{at:g}' for at in kelvin)} K",
            Panel(label, "Density (kg/m³)", series("density_kg_m3", "density_rule_kg_m3")),
            Panel(label, "Kinematic viscosity (mm²/s)", series("viscosity_mm2_s", "viscosity_rule_mm2_s")),
        )

    note = (
        f"The viscosity rule has the printed exponent, {models.PRINTED_EXPONENT}. "
        f"Our refit changes only that, to {models.REFITTED_EXPONENT}."
    )
    return Prediction(title, columns, draw, [note])


def _mixture_row(mixture: models.MeasuredMixture, kelvin: float) -> dict[str, Any]:
    x, soap, diameter = mixture.particle_fraction, mixture.surfactant_fraction, mixture.particle_diameter
    density = models.suspension_density(
        x,
        LUBRICANTS["RL68H"].density(kelvin),
        surfactant_fraction=soap,
        surfactant_density=models.SURFACTANT_VOLUME.density(kelvin),
    )
    fits = mixture.properties
    return {
        "temperature_K": kelvin,
        "mass_fraction": x,
        "surfactant_fraction": soap,
        "diameter_nm": diameter and round(diameter * 1e9),
        "density_kg_m3": fits.density(kelvin),
        "density_rule_kg_m3": density,
        "viscosity_mm2_s": fits.kinematic_viscosity(kelvin) / MM2_S,
        "viscosity_rule_mm2_s": diameter and models.mixing_rule_viscosity(x, soap, diameter, kelvin) / MM2_S,
        "viscosity_our_refit_mm2_s": diameter
        and models.mixing_rule_viscosity(x, soap, diameter, kelvin, exponent=models.REFITTED_EXPONENT)
        / MM2_S,
    }


@cache
def published_ratio(mass_fraction: float) -> HeatFluxRatio:
    """Of one of `PUBLISHED_MIXTURES`, from fits split where the published ones are."""
    pair = (DATASETS[f"r134a-{oil}-{PUBLISHED_MIXTURES[mass_fraction]}"] for oil in ("al2o3", "rl68h"))
    with_particles, without = (fit_curve(each.heat_flux, each.superheat, split=each.split) for each in pair)
    return compare_curves(with_particles, without)


def enhancement(
    heat_fluxes: Sequence[float],
    mass_fractions: Sequence[float],
    nanolubricant: Nanolubricant,
    *,
    refrigerant: str,
    temperature: float,
    constant: float | None,
) -> Prediction:
    flux, fluid = np.array(heat_fluxes or _HEAT_FLUXES), find_refrigerant(refrigerant)
    fractions = list(dict.fromkeys(mass_fractions or PUBLISHED_MIXTURES))

    chosen = INFERRED_CONSTANT if constant is None else constant

    def predicted(at: Array, x: float, constant: float = chosen) -> Array:
        return nanolubricant_enhancement(
            at, x, nanolubricant, refrigerant=fluid, temperature=temperature, constant=constant
        )

    as_published = fluid.name == "R134a" and abs(temperature - 277.6) < 0.5 and _is_published(nanolubricant)
    measured = {x: published_ratio(x) for x in fractions if as_published and x in PUBLISHED_MIXTURES}

    def measured_at(at: Array, x: float) -> Array:
        if x not in measured:
            return np.full_like(at, np.nan)
        return np.interp(at, measured[x].heat_flux, measured[x].ratio, left=np.nan, right=np.nan)

    columns = {
        "mass_fraction": np.repeat(fractions, len(flux)),
        "heat_flux_W_m2": np.tile(flux, len(fractions)),
        "ratio": np.concatenate([predicted(flux, x) for x in fractions]),
        "measured_ratio": np.concatenate([measured_at(flux, x) for x in fractions]),
        "ratio_as_printed": np.concatenate([predicted(flux, x, PUBLISHED_CONSTANT) for x in fractions]),
    }
    title = f"Heat flux with nanoparticles over that without: {fluid.name} at {temperature:g} K"
    notes = [
        "The model is never below 1, but the published measurements are at high heat flux. "
        "measured_ratio is given only for the published mixtures, where both of their curves have data."
    ]
    if constant is None:
        notes.append(READING)

    def draw() -> "Figure":
        grid = fine(flux)
        panels = []
        for x in fractions[:3]:
            series = [PlotSeries(f"Model, {100 * x:g} % nanolubricant", grid / 1e3, predicted(grid, x))]
            if x in measured:
                series.append(PlotSeries("From the published measurements", grid / 1e3, measured_at(grid, x)))
            panels.append(Panel(RATIO_AXES[0], "Heat-flux ratio", series))
        if len(fractions) > len(panels):
            panels = [
                Panel(
                    *RATIO_AXES,
                    [PlotSeries(f"{100 * x:g} %", grid / 1e3, predicted(grid, x)) for x in fractions],
                )
            ]
        return with_unity(curves(title, *panels))

    return Prediction(title, columns, draw, notes)


def _is_published(nanolubricant: Nanolubricant) -> bool:
    return nanolubricant == replace(PUBLISHED_NANOLUBRICANT, lubricant=LUBRICANTS["RL68H"])


def with_unity(figure: "Figure") -> "Figure":
    for axes in figure.axes:
        axes.axhline(1, color="0.5", linewidth=0.7, zorder=1)
    return figure
