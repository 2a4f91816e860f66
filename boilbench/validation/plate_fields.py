"""Plate fields with known surface means, each made without the estimators' own modes."""

from functools import lru_cache

import numpy as np

from boilbench.validation.plate import CONDUCTIVITY, GRADIENT, LENGTH, WALL, Fields
from reduction.pool.harmonics import Array, surface_means, terms
from sim.pool.plate import ConductingPlate

THICKNESS = 0.022
_CELLS = (44, 160)


def noisy(temperatures: Array, heat_flux: float, wall: float, trials: int, noise: float) -> Fields:
    """One field, read again and again."""
    errors = np.random.default_rng(2).normal(0, noise, (trials, len(temperatures)))
    return Fields(temperatures + errors, np.full(trials, heat_flux), np.full(trials, wall))


def polynomial_fields(x: Array, y: Array, trials: int, noise: float, size: float, held: list[int]) -> Fields:
    """The terms in `held`, for lengths in units of L/2, with coefficients of deviation `size` K."""
    random, half = np.random.default_rng(3), LENGTH / 2
    coefficients = np.zeros((trials, 9))
    coefficients[:, held] = random.normal(0, size, (trials, len(held)))
    coefficients[:, :2] = WALL, GRADIENT * half
    gradient, wall = surface_means(2.0) @ coefficients.T
    exact = coefficients @ terms(x / half, y / half).T
    return Fields(exact + random.normal(0, noise, exact.shape), CONDUCTIVITY * gradient / half, wall)


def simulator_fields(x: Array, y: Array, trials: int, noise: float) -> Fields:
    plate = ConductingPlate(x, y, length=LENGTH, thickness=THICKNESS, conductivity=CONDUCTIVITY)
    plate.settle(WALL, CONDUCTIVITY * GRADIENT)
    return noisy(plate.well_temperatures, plate.heat_flux, plate.wall_temperature, trials, noise)


def leaking_fields(
    x: Array, y: Array, trials: int, noise: float, ends: tuple[float, float], boiling: float = 7000.0
) -> Fields:
    """A plate heated evenly from below, whose ends lose heat to surroundings 7 K under the wall.

    Args:
        ends: Each end's heat-transfer coefficient, W/(m2 K).
        boiling: How the local heat flux follows the local wall temperature, W/(m2 K).
    """
    from scipy.interpolate import RectBivariateSpline

    depths, places, field, heat_flux, wall = _leaking_plate(ends, boiling)
    return noisy(RectBivariateSpline(depths, places, field).ev(x, y), heat_flux, wall, trials, noise)


@lru_cache
def _leaking_plate(ends: tuple[float, float], boiling: float) -> tuple[Array, Array, Array, float, float]:
    """By finite volumes. The problem separates, so that it is one Sylvester equation."""
    from scipy.linalg import solve_sylvester

    flux, surroundings = CONDUCTIVITY * GRADIENT, WALL - 7.0
    dx, dy = THICKNESS / _CELLS[0], LENGTH / _CELLS[1]

    def to_cell(h: float, step: float) -> float:
        return h / (1 + h * step / (2 * CONDUCTIVITY))

    def conduction(cells: int, step: float, first: float, last: float) -> Array:
        differences = np.diff(np.eye(cells), axis=0)
        matrix = CONDUCTIVITY / step**2 * differences.T @ differences
        matrix[[0, -1], [0, -1]] += np.array([first, last]) / step
        return matrix

    top, left, right = to_cell(boiling, dx), to_cell(ends[0], dy), to_cell(ends[1], dy)
    sink = WALL - flux / boiling
    sources = np.zeros(_CELLS)
    sources[0] += top * sink / dx
    sources[-1] += flux / dx
    sources[:, [0, -1]] += np.array([left, right]) * surroundings / dy
    field = solve_sylvester(
        conduction(_CELLS[0], dx, top, 0), conduction(_CELLS[1], dy, left, right), sources
    )
    heat_flux = top * float(field[0].mean() - sink)
    depths, places = (np.arange(_CELLS[0]) + 0.5) * dx, (np.arange(_CELLS[1]) + 0.5) * dy - LENGTH / 2
    return depths, places, field, heat_flux, sink + heat_flux / boiling
