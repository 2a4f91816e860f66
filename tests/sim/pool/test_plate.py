import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from sim.pool.curve import MeanCurve
from sim.pool.plate import HEAT_CAPACITY, SURFACE_COEFFICIENT, ConductingPlate, water_coefficient
from sim.published.catalog import DATASETS

LENGTH, THICKNESS, K = 0.1016, 0.022, 402.0
SIZE = {"length": LENGTH, "thickness": THICKNESS, "conductivity": K}


def test_warming_follows_the_analytic_series_for_a_slab():
    depths = np.array([0.003, 0.018])
    plate = ConductingPlate(depths, np.array([-0.04, 0.01]), **SIZE, water=lambda along: 5000 + 0 * along)
    plate.settle(280, 0)
    plate.step(8.0, 290, lambda *_: 0.0)

    biot = 5000 * THICKNESS / K
    roots = np.array([brentq(lambda z: z * np.tan(z) - biot, n * np.pi, n * np.pi + 1.5) for n in range(6)])
    decay = np.exp(-(roots**2) * K / HEAT_CAPACITY * 8.0 / THICKNESS**2)
    weights = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots)) * decay
    expected = 290 - 10 * np.cos(np.outer(depths / THICKNESS, roots)) @ weights
    assert plate.well_temperatures == pytest.approx(expected, abs=1e-3)


def test_steady_field_matches_a_cell_centred_grid():
    rows, columns, flux, water = 44, 100, 100e3, 313.0
    dx, dy = THICKNESS / rows, LENGTH / columns

    def insulated(count):
        difference = sparse.csr_array(np.diff(np.eye(count), axis=0))
        return difference.T @ difference

    def through_half_a_cell(coefficient):
        return 1 / (1 / coefficient + dx / 2 / K)

    top, bottom = np.eye(rows)[[0, -1]]
    heating = through_half_a_cell(water_coefficient((np.arange(columns) + 0.5) / columns))
    evening = through_half_a_cell(SURFACE_COEFFICIENT) * (np.eye(columns) - 1 / columns)
    matrix = (
        sparse.kronsum(K * dx / dy**2 * insulated(columns), K / dx * insulated(rows))
        + sparse.kron(np.diag(bottom), sparse.diags(heating))
        + sparse.kron(sparse.diags(top), sparse.csr_array(evening))
    )
    load = np.kron(bottom, heating * water) - np.kron(top, np.full(columns, flux))
    field = spsolve(matrix.tocsc(), load).reshape(rows, columns)

    i, j = np.meshgrid([5, 16, 36], [10, 30, 50, 89])
    plate = ConductingPlate((i.ravel() + 0.5) * dx, (j.ravel() + 0.5) * dy - LENGTH / 2, **SIZE)
    plate.step(1e6, water, lambda *_: flux)
    assert np.ptp(field[36]) > 0.3
    assert plate.well_temperatures == pytest.approx(field[i, j].ravel(), abs=5e-4)
    assert plate.wall_temperature == pytest.approx(field[0].mean() - flux * dx / 2 / K, abs=5e-4)


@pytest.mark.parametrize("dataset", DATASETS.values(), ids=DATASETS)
def test_curve_rises_smoothly_through_zero_along_the_published_fit(dataset):
    curve = MeanCurve(dataset)
    rises = np.diff(curve.superheat(np.arange(0, 300e3, 50)))
    assert rises.min() > 0 and rises[20:].max() < 0.08
    assert curve.superheat(0) == 0
    flux = np.linspace(60e3, dataset.heat_flux.max(), 50)
    assert curve.superheat(flux) == pytest.approx(dataset.fits[-1].superheat(flux), abs=0.05)
    lowest = dataset.heat_flux.min() * 1.1
    assert curve.superheat(lowest) == pytest.approx(dataset.fits[0].superheat(lowest), abs=0.01)
