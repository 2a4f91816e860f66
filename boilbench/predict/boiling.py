"""The boiling tables of `boilbench predict`."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from boilbench.analysis.group import Group
from boilbench.analysis.sources import load_points
from boilbench.predict.files import find_refrigerant
from boilbench.predict.results import Panel, PlotSeries, Prediction, curves, fine
from daq.errors import InputError
from daq.logs.labels import Where
from daq.recipe import Recipe
from reduction.errors import ReductionError
from reduction.fluids.pool_boiling import (
    CRITICAL_HEAT_FLUX_MODELS,
    POOL_BOILING_MODELS,
    ROHSENOW,
    RohsenowConstants,
    critical_heat_flux,
    model_key,
    pool_boiling_coefficient,
)
from reduction.fluids.ranges import Array
from reduction.fluids.refrigerants import Refrigerant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNITS = {
    "pressure": "Pa",
    "liquid_density": "kg_m3",
    "vapour_density": "kg_m3",
    "latent_heat": "J_kg",
    "liquid_heat_capacity": "J_kgK",
    "liquid_viscosity": "Pa_s",
    "vapour_viscosity": "Pa_s",
    "liquid_conductivity": "W_mK",
    "surface_tension": "N_m",
}


def saturation(name: str, temperatures: Sequence[float]) -> Prediction:
    fluid = find_refrigerant(name)
    kelvin = np.array(temperatures) if temperatures else _usual_temperatures(fluid)
    fluid.boiling_at(kelvin)
    state = asdict(fluid.completed(kelvin))
    columns = {"temperature_K": kelvin} | {f"{key}_{_UNITS[key]}": values for key, values in state.items()}
    title = f"Saturated {fluid.name}, from {fluid.origin}"
    glide = fluid.glide(columns["pressure_Pa"])
    unknown = [key.replace("_", " ") for key, values in state.items() if np.isnan(values).any()]

    def draw() -> "Figure":
        grid = fine(kelvin)
        dense = fluid.completed(grid)
        shown = {
            "Pressure (kPa)": dense.pressure / 1e3,
            "Latent heat (kJ/kg)": dense.latent_heat / 1e3,
            "Liquid density (kg/m³)": dense.liquid_density,
            "Surface tension (mN/m)": dense.surface_tension * 1e3,
        }
        return curves(title, *(Panel("Temperature (K)", y, [PlotSeries("", grid, shown[y])]) for y in shown))

    names = list(columns)
    views = {"Thermodynamic": names[:6], "Transport": [names[0], *names[6:]]}
    notes = [f"No value is known where these are blank: {', '.join(unknown)}."] if unknown else []
    notes += fluid.caveats
    if (glide > 0).any():
        columns["dew_temperature_K"] = kelvin + glide
        views["Dew point"] = [names[0], "dew_temperature_K"]
        notes.append(
            f"{fluid.name} is a blend. Each temperature is a bubble point, and the vapour is that at the dew "
            "point of the same pressure."
        )
    return Prediction(title, columns, draw, notes, views)


def pool_boiling(
    name: str,
    temperature: float,
    heat_fluxes: Sequence[float],
    models: Sequence[str],
    roughness: float,
    measured: Sequence[str],
    constants: RohsenowConstants,
    where: Where = (),
) -> Prediction:
    fluid = find_refrigerant(name)
    limit = float(critical_heat_flux(fluid, temperature))
    csf, n = constants.for_fluid(fluid)
    flux = np.array(heat_fluxes) if heat_fluxes else _round_steps(0.35 * limit)

    def coefficient(model: str, at: Array) -> Array:
        return pool_boiling_coefficient(
            fluid, temperature, at, model=model, roughness=roughness, **constants._asdict()
        )

    found, notes = _by_model(models, POOL_BOILING_MODELS, lambda model: coefficient(model, flux))
    points = [
        PlotSeries(each.label, each.used["superheat_K"], each.used["heat_flux_W_m2"] / 1e3, measured=True)
        for each in (pool_points(source, where) for source in measured)
    ]
    columns = {
        "model": [model for model in found for _ in flux],
        "heat_flux_W_m2": np.tile(flux, len(found)),
        "superheat_K": np.concatenate([flux / h for h in found.values()]),
        "h_W_m2K": np.concatenate(list(found.values())),
    }
    title = f"Pool boiling of pure {fluid.name} at {temperature:g} K"
    if ROHSENOW in found:
        notes.append(f"Rohsenow's constants are csf = {csf:g} and n = {n:g}. Set them with --csf and --n.")
    notes.append(
        f"The lowest predicted critical heat flux is {limit / 1e3:.0f} kW/m2. "
        "A real surface can differ from these correlations by more than they do from each other."
    )

    def draw() -> "Figure":
        grid = fine(flux if heat_fluxes else [flux[0] / 4, flux[-1]])
        lines = [
            PlotSeries(POOL_BOILING_MODELS.get(key, key), grid / coefficient(key, grid), grid / 1e3)
            for key in found
        ]
        return curves(title, Panel("Wall superheat (K)", "Heat flux (kW/m²)", [*lines, *points]))

    return Prediction(title, columns, draw, notes)


def critical(name: str, temperatures: Sequence[float], models: Sequence[str]) -> Prediction:
    fluid = find_refrigerant(name)
    kelvin = np.array(temperatures) if temperatures else _usual_temperatures(fluid)
    pressure = fluid.boiling_at(kelvin).pressure
    labels = CRITICAL_HEAT_FLUX_MODELS
    found, notes = _by_model(models, labels, lambda model: critical_heat_flux(fluid, kelvin, model=model))
    columns = {
        "model": [model for model in found for _ in kelvin],
        "saturation_temperature_K": np.tile(kelvin, len(found)),
        "pressure_Pa": np.tile(pressure, len(found)),
        "critical_heat_flux_W_m2": np.concatenate(list(found.values())),
    }
    title = f"Critical heat flux of pure, saturated {fluid.name} on a large surface"

    def draw() -> "Figure":
        grid = fine(kelvin)
        lines = [
            PlotSeries(labels[key], grid, critical_heat_flux(fluid, grid, model=key) / 1e3) for key in found
        ]
        return curves(title, Panel("Saturation temperature (K)", "Critical heat flux (kW/m²)", lines))

    return Prediction(title, columns, draw, notes)


def _by_model(
    asked: Sequence[str], known: Iterable[str], predict: Callable[[str], Array]
) -> tuple[dict[str, Array], list[str]]:
    """A model that was asked for must work; of the others, those that cannot are noted."""
    if asked:
        return {model_key(model, known): predict(model) for model in asked}, []
    found, failures = {}, []
    for model in known:
        try:
            found[model] = predict(model)
        except ReductionError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    return found, [str(error) for error in failures]


def pool_points(source: str, where: Where = ()) -> Group:
    """The same points that `fit` would use, with a warning of each doubt and omission."""
    points = load_points(source, Recipe(where=tuple(where)))
    if points.bench != "pool":
        raise InputError(f"{source}: these are points of a tube, not a pool-boiling curve.")
    pooled = Group([points])
    for caution in [*pooled.cautions(), *pooled.omissions()]:
        warnings.warn(caution, stacklevel=1)
    if not pooled.usable.any():
        raise InputError(f"{source}: it has no boiling points.")
    return pooled


def _round_steps(highest: float) -> Array:
    """Five to twelve round values up to `highest`."""
    decade = 10 ** np.floor(np.log10(highest / 5))
    step = max(size * decade for size in (1, 2, 5) if size * decade <= highest / 5)
    return step * np.arange(1, highest // step + 1)


def _usual_temperatures(fluid: Refrigerant) -> Array:
    """Round temperatures across the middle of the liquid range."""
    low, high = fluid.boiling_range
    if high == fluid.critical_temperature:
        low = max(low, 0.62 * high)
        high = max(0.92 * high, (low + high) / 2)
    step = _round_steps(high - low)[0]
    return step * np.arange(low // step + 1, high // step + 1)
