"""The lubricant and additive tables of `boilbench predict`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w

from boilbench.output import plotting
from boilbench.output.cells import columns_of
from boilbench.predict.files import find_lubricant, read_heights, read_lubricant_table
from boilbench.predict.results import Panel, PlotSeries, Prediction, bars, curves, fine
from daq.errors import InputError
from reduction.errors import ReductionError
from reduction.fluids.additives import boundary_layer_ratio, can_form_monolayer, capillary_surface_tension
from reduction.fluids.lubricant_fit import fit_lubricant
from reduction.fluids.lubricants import MM2_S, Lubricant
from reduction.fluids.ranges import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def oil_temperatures(given: Sequence[float], limits: tuple[float, float]) -> Array:
    """Those given, or seven across the limits."""
    if wrong := [kelvin for kelvin in given if not 150 <= kelvin <= 600]:
        raise InputError(
            f"A lubricant's temperature must be 150 to 600 K, not {wrong[0]:g} K. For 40 degC write 40C."
        )
    return np.array(given) if given else np.linspace(*limits, 7)


def property_figure(
    title: str, densities: Sequence[PlotSeries], viscosities: Sequence[PlotSeries]
) -> "Figure":
    panels = [Panel("Temperature (K)", "Density (kg/m³)", densities)]
    if viscosities:
        panels.append(Panel("Temperature (K)", "Kinematic viscosity (mm²/s)", viscosities))
    return curves(title, *panels)


def lubricant_properties(name: str, temperatures: Sequence[float]) -> Prediction:
    oil = find_lubricant(name)
    kelvin = oil_temperatures(temperatures, oil.temperature_range)
    density = oil.density(kelvin)
    viscosity = oil.kinematic_viscosity(kelvin) if oil.viscosity_law else np.full_like(density, np.nan)
    columns = {
        "temperature_K": kelvin,
        "density_kg_m3": density,
        "kinematic_viscosity_mm2_s": viscosity / MM2_S,
        "dynamic_viscosity_Pa_s": viscosity * density,
        "heat_capacity_J_kgK": oil.heat_capacity(kelvin),
    }
    notes = [*oil.notes, *([] if oil.viscosity_law else ["No viscosity was given for it."])]
    return Prediction(oil.name, columns, lambda: property_figure(oil.name, *_lines(oil, kelvin, "")), notes)


def lubricant_fit(path: Path, name: str | None, out: Path | None) -> Prediction:
    kelvin, density, viscosity = read_lubricant_table(path)
    try:
        fit = fit_lubricant(name or path.stem[:100], kelvin, density, viscosity)
    except ReductionError as error:
        raise InputError(f"{path}: {error}") from None
    columns = {
        "temperature_K": kelvin,
        "density_kg_m3": density,
        "density_residual_percent": np.round(100 * fit.density_residuals, 4) + 0.0,
        "kinematic_viscosity_mm2_s": viscosity / MM2_S,
        "viscosity_residual_percent": np.round(100 * fit.viscosity_residuals, 4) + 0.0,
    }
    settings = fit.settings.model_dump(exclude_none=True)
    constants = {key: _shortened(value) for key, value in settings.items()}
    toml = tomli_w.dumps({"fluid": {"own_lubricant": constants}})
    title, notes = (
        f"{fit.lubricant.name}: measurements, and their distance from the fit",
        [*fit.lubricant.notes],
    )
    if fit.lubricant.viscosity_law is None:
        notes.append(
            'No viscosity was fitted: the table has none under "viscosity" or "kinematic viscosity".'
        )
    if out:
        if out.suffix.lower() != ".toml":
            raise InputError(f"{out}: the name must end in .toml.")
        if out.exists():
            raise InputError(f"{out}: the file exists already. Choose another name, or delete it first.")
        with out.open("x", encoding="utf-8") as file:
            file.write(f"format_version = 1\n\n{toml}")
        notes.append(f"The constants are in {out}.")

    def draw() -> "Figure":
        densities, viscosities = _lines(fit.lubricant, kelvin, "Fit")
        densities.append(PlotSeries("Measured", kelvin, density, measured=True))
        if viscosities:
            viscosities.append(PlotSeries("Measured", kelvin, viscosity / MM2_S, measured=True))
        return property_figure(fit.lubricant.name, densities, viscosities)

    footer = f"# For the rig file:\n{toml.rstrip()}"
    return Prediction(title, columns, draw, notes, footer=footer, summary={"own_lubricant": constants})


def surface_tension(
    readings: Sequence[str], *, radius: float, density: float, **uncertainties: float
) -> Prediction:
    """`readings` are heights in mm, or the name of one table of them."""
    try:
        heights = np.asarray_chkfinite([float(reading) for reading in readings]) / 1e3
    except ValueError:
        if len(readings) > 1:
            raise InputError(
                "Give the heights as numbers in mm, as in 12.5 13.1, or give one table."
            ) from None
        heights = read_heights(Path(readings[0]))
    if density < 50:
        raise InputError(f"The density must be in kg/m3, as in 906, not {density:g}.")
    found = capillary_surface_tension(heights, radius=radius, density=density, **uncertainties)
    heights = heights[np.isfinite(heights)] * 1e3
    row = {
        "readings": len(heights),
        "mean_height_mm": heights.mean(),
        "surface_tension_N_m": found.value,
        "surface_tension_U_N_m": found.U,
    } | {f"u_{source}_N_m": share for source, share in found.budget.items()}
    notes = ["U is a 95 % uncertainty; each u is one source's standard uncertainty."]
    if not uncertainties.get("radius_U"):
        notes.append("U leaves out the bore's uncertainty, often the largest part. Give --diameter-U-mm.")
    if np.isnan(found.U):
        notes.append("One reading shows no scatter. Give more, or --height-U-mm.")
    title = "Surface tension from capillary rise"

    def draw() -> "Figure":
        order = np.arange(1, len(heights) + 1)
        series = [
            PlotSeries("Readings", order, heights, True),
            PlotSeries("Mean", order, 0 * order + heights.mean()),
        ]
        figure = curves(title, Panel("Reading", "Capillary rise (mm)", series))
        figure.axes[0].locator_params(axis="x", integer=True)
        return figure

    return Prediction(title, columns_of([row]), draw, notes)


def additive_effect(additive_name: str, lubricant_names: Sequence[str], temperature: float) -> Prediction:
    additive, oils = find_lubricant(additive_name), [find_lubricant(name) for name in lubricant_names]
    (kelvin,) = oil_temperatures([temperature], additive.temperature_range)
    rows: list[dict[str, Any]] = []
    notes = [
        "A monolayer needs the additive's surface tension to be the higher, but that is not enough: "
        "an additive of the lubricant's own chemistry may stay mixed. "
        "If one forms, a ratio above 1 should improve boiling."
    ]
    for oil in oils:
        verdict = "unknown"
        if additive.surface_tension and oil.surface_tension:
            verdict = (
                "possible" if can_form_monolayer(additive.surface_tension, oil.surface_tension) else "no"
            )
        ours, theirs = (each.kinematic_viscosity(kelvin) * each.density(kelvin) for each in (additive, oil))
        ratio = boundary_layer_ratio(ours, theirs, additive.heat_capacity(kelvin), oil.heat_capacity(kelvin))
        rows.append(
            {
                "lubricant": oil.name,
                "lubricant_surface_tension_N_m": oil.surface_tension,
                "additive_surface_tension_N_m": additive.surface_tension,
                "monolayer": verdict,
                "viscosity_ratio": ours / theirs,
                "boundary_layer_ratio": ratio,
            }
        )
    for note in dict.fromkeys(note for each in (additive, *oils) for note in each.notes):
        notes.append(f"{', '.join(each.name for each in (additive, *oils) if note in each.notes)}: {note}")
    columns = columns_of(rows)
    title = f"{additive.name} as an additive at {kelvin:g} K"

    def draw() -> "Figure":
        label = "Thermal boundary layer with a monolayer, over that without"
        figure = bars(title, label, columns["lubricant"], {"": columns["boundary_layer_ratio"]})
        figure.axes[0].axvline(1, **plotting.line_style(1))
        return figure

    return Prediction(title, columns, draw, notes)


def _lines(oil: Lubricant, temperatures: Array, label: str) -> tuple[list[PlotSeries], list[PlotSeries]]:
    grid = fine(temperatures)
    viscosities = (
        [PlotSeries(label, grid, oil.kinematic_viscosity(grid) / MM2_S)] if oil.viscosity_law else []
    )
    return [PlotSeries(label, grid, oil.density(grid))], viscosities


def _shortened(value: Any) -> Any:
    """Eight digits, as the viscosity's three constants nearly cancel."""
    if isinstance(value, tuple):
        return [_shortened(item) for item in value]
    return float(f"{value:.8g}") if isinstance(value, float) else value
