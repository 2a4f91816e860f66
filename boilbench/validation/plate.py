"""How often the plate regression's intervals hold the truth."""

from typing import NamedTuple

import numpy as np

from boilbench.validation.section import Check, ValidationSection, percent
from reduction.pool.harmonics import Array
from reduction.pool.plate import reduce_plate
from reduction.pool.waves import random_waves

LENGTH = 0.1016
CONDUCTIVITY = 400.0
GRADIENT = 125.0  # K/m, for 50 kW/m2
WALL = 285.0
TRIALS = 10_000


def _grid(depths_mm: list[float], places_mm: list[float]) -> Array:
    return np.reshape(np.meshgrid(depths_mm, places_mm), (2, -1)) / 1000


#: x and y in m, by the number of depths and of columns.
LAYOUTS = {
    "4 x 5": _grid([3, 8, 13, 18], [-40, -20, 0, 20, 40]),
    "3 x 5": _grid([3, 10, 18], [-40, -20, 0, 20, 40]),
    "6 x 7": _grid([2, 5, 9, 13, 17, 20], [-45, -30, -15, 0, 15, 30, 45]),
    "4 x 3": _grid([3, 8, 13, 18], [-35, 0, 35]),
    "3 x 3": _grid([3, 10, 18], [-35, 0, 35]),
    "16 scattered": np.random.default_rng(0).uniform([0.002, -0.048], [0.020, 0.048], (16, 2)).T,
}


class Fields(NamedTuple):
    temperatures: Array
    heat_flux: Array
    wall_temperature: Array


class Coverage(NamedTuple):
    """How often each interval held the truth, and U's median width over the classical one."""

    heat_flux: float
    wall_temperature: float
    heat_flux_classical: float
    wall_temperature_classical: float
    heat_flux_width: float
    wall_temperature_width: float


def wavy_fields(x: Array, y: Array, trials: int, noise: float, ripple: float, waves: float = 0.5) -> Fields:
    """Noisy readings of T0 + g x + (a cosh kx + b sinh kx) cos(ky + phase), with the exact surface means.

    Args:
        noise: The readings' standard deviation, K.
        ripple: That of a and b, K. They and the phase are drawn anew for each trial.
        waves: How many wavelengths the surface is long.
    """
    random = np.random.default_rng(1)
    wave = random_waves(random, x, y, LENGTH, trials, ripple, waves)
    readings = WALL + GRADIENT * x + wave.temperatures + random.normal(0, noise, (trials, len(x)))
    return Fields(readings, CONDUCTIVITY * (GRADIENT + wave.gradient), WALL + wave.wall)


def coverage(layout: str, noise: float, ripple: float, waves: float = 0.5) -> Coverage:
    x, y = LAYOUTS[layout]
    truth = wavy_fields(x, y, TRIALS, noise, ripple, waves)
    fit = reduce_plate(x, y, truth.temperatures, length=LENGTH, conductivity=CONDUCTIVITY)
    errors = np.abs([fit.heat_flux - truth.heat_flux, fit.wall_temperature - truth.wall_temperature])
    reported = np.array([fit.heat_flux_U, fit.wall_temperature_U])
    classical = np.array([fit.heat_flux_classical_U, fit.wall_temperature_classical_U])
    held = [(errors <= interval).mean(axis=1) for interval in (reported, classical)]
    return Coverage(*np.concatenate([*held, np.median(reported / classical, axis=1)]).tolist())


def _check(layout: str, noise: float, ripple: float, waves: float = 0.5) -> Check:
    found = coverage(layout, noise, ripple, waves)
    return Check(
        f"{layout}, noise {noise:g} K, ripple {ripple:g} K" + (", a whole wave" if waves == 1 else ""),
        f'q" held in {percent(found.heat_flux_classical, 1)} of scans, '
        f"wall in {percent(found.wall_temperature_classical, 1)}",
        f'q" held in {percent(found.heat_flux, 1)} of scans, wall in {percent(found.wall_temperature, 1)}',
        f'U is {found.heat_flux_width:.1f} times as wide for q", '
        f"{found.wall_temperature_width:.1f} for the wall",
    )


def sections() -> list[ValidationSection]:
    usual = [_check(layout, noise, 0.2) for layout in LAYOUTS for noise in (0.005, 0.025, 0.1)]
    harsh = [_check(layout, 0.025, 0.2, waves=1) for layout in LAYOUTS]
    return [
        ValidationSection(
            "Plate: how often U holds the truth",
            f"{TRIALS:,} simulated scans a row, at 50 kW/m2 in copper. Each field is a straight line plus "
            "half a harmonic wave of random size and phase along the surface, which no polynomial matches. "
            "Layouts are depths x columns. Each interval claims to hold the truth in 95 % of scans. Our U is "
            "well over twice as wide as the papers' where few columns leave the curvature in depth "
            "uncertain.",
            usual,
            "The papers' interval",
        ),
        ValidationSection(
            "Plate: fields finer than the model",
            "The same with a whole wave along the surface. Polynomials of fourth order follow it poorly, "
            "and the error that they leave is only partly visible in the residuals, so U can fall short.",
            harsh,
            "The papers' interval",
        ),
    ]
