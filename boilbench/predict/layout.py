"""What U a plate's well positions will give, before they are drilled."""

from pathlib import Path
from typing import Any

import numpy as np

from boilbench.predict.results import Panel, PlotSeries, Prediction, curves
from daq.config.setup import load_rig
from daq.errors import InputError
from daq.pool.block import heated_block
from reduction.pool.block import HeatedBlock
from reduction.pool.harmonics import Array
from reduction.pool.layout import in_one_line
from reduction.pool.methods import METHODS, STEPWISE
from reduction.pool.plate import reduce_plate
from reduction.pool.waves import Wave, random_waves
from reduction.quantities import HEAT_FLUX

HEAT_FLUXES = (10e3, 20e3, 50e3, 100e3)
TRIALS = 2000
#: K. Any temperature would do for the wall, but for a conductivity that varies.
_WALL = 300.0
_HOTTEST = 1400.0


def layout_prediction(
    path: Path, heat_fluxes: list[float] | None, noise: float, position_error: float, unevenness: float
) -> Prediction:
    """Reduce simulated plates with the rig's wells, each with errors and a field of its own.

    Args:
        noise: The standard deviation of a sensor's error in a point, K.
        position_error: That of a junction's true place about its nominal one, m.
        unevenness: That of half a wave in the heat flux along the surface, as a share of the mean.
    """
    plate = load_rig(path).rig.plate
    if plate is None or not plate.has_gradient:
        raise InputError(f"{path}: it needs a [plate] table, with sensors at two or more depths.")
    if min(heat_fluxes or HEAT_FLUXES) <= 0 or min(noise, position_error, unevenness) < 0:
        raise InputError("Heat fluxes must be above zero, and the sizes of errors cannot be negative.")
    block = heated_block(plate)
    kept = np.array([name not in plate.exclude for name in block.names])
    x, y = block.x[kept], block.y[kept]
    if len(x) < 3 or not np.ptp(x):
        raise InputError(f"{path}: a U takes three sensors or more, at two or more depths.")
    is_line, k = in_one_line(x, y), float(block.material.conductivity(np.array(_WALL)))
    rows: list[dict[str, Any]] = []
    for heat_flux in sorted(set(heat_fluxes or HEAT_FLUXES)):
        gradient = heat_flux / block.area_ratio / k
        random = np.random.default_rng(0)
        depths = x + random.normal(0, position_error, (TRIALS, len(x)))
        wave = Wave(np.zeros(depths.shape), np.zeros(TRIALS), np.zeros(TRIALS))
        if block.length and not is_line:
            # A wave of size b K has a gradient of b pi / L at the surface.
            wave = random_waves(
                random, x, y, block.length, TRIALS, unevenness * gradient * block.length / np.pi
            )
        readings = _WALL + gradient * depths + wave.temperatures + random.normal(0, noise, depths.shape)
        if not 0 < readings.min() <= readings.max() < _HOTTEST:
            raise InputError(
                f"{path}: at {heat_flux:g} W/m2 these sensors would read impossible temperatures."
            )
        for method in (STEPWISE,) if is_line else METHODS:
            found = _outcome(block, x, y, readings, k, method, gradient + wave.gradient, _WALL + wave.wall)
            rows.append({HEAT_FLUX.column: heat_flux, "method": method, **found})
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    notes = [
        f"Medians and rms errors of {TRIALS:,} simulated plates, with sensor errors of {noise:g} K and "
        f"position errors of {1000 * position_error:g} mm (standard deviations).",
        "Sensors in one line get a straight line from both methods, and the field is taken to be straight."
        if is_line
        else f"Each field has half a wave along the surface, of {100 * unevenness:g} % in heat flux.",
        f"U of the heat flux is the fit's with the conductivity's {plate.conductivity_U_percent:g} %. "
        "The calibration's reference, side loss and layers add to U.",
    ]
    title = f"{len(x)} sensors of {path.name}"
    return Prediction(title, columns, lambda: curves(title, *_panels(rows)), notes)


def _outcome(
    block: HeatedBlock,
    x: Array,
    y: Array,
    readings: Array,
    k: float,
    method: str,
    gradient: Array,
    wall: Array,
) -> dict[str, float]:
    fit = reduce_plate(
        x,
        y,
        readings,
        length=block.length,
        conductivity=k,
        confidence=block.confidence,
        method=method,
        insulated_ends=block.insulated_ends,
    )
    error, fit_U = (
        100 * each / (k * gradient.mean()) for each in (fit.heat_flux - k * gradient, fit.heat_flux_U)
    )
    return {
        "heat_flux_U_percent": float(np.hypot(np.median(fit_U), 100 * block.conductivity_relative_U)),
        "fit_U_percent": float(np.median(fit_U)),
        "rms_error_percent": float(np.sqrt(np.mean(error**2))),
        "covered_percent": float(100 * np.mean(np.abs(error) <= fit_U)),
        "wall_temperature_U_K": float(np.median(fit.wall_temperature_U)),
    }


def _panels(rows: list[dict[str, Any]]) -> list[Panel]:
    def series(method: str, name: str) -> PlotSeries:
        own = [row for row in rows if row["method"] == method]
        return PlotSeries(
            method, HEAT_FLUX.shown([row[HEAT_FLUX.column] for row in own]), [r[name] for r in own]
        )

    labels = {
        "heat_flux_U_percent": "U of heat flux (%)",
        "wall_temperature_U_K": "U of wall temperature (K)",
    }
    methods = dict.fromkeys(row["method"] for row in rows)
    return [
        Panel(HEAT_FLUX.axis_label, label, [series(m, name) for m in methods])
        for name, label in labels.items()
    ]
