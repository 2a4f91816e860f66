"""Side loss, varying conductivity, stored heat, and readings that miss the fit."""

from typing import get_args

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit

import boilbench
from daq.config.pool import MaterialName
from reduction.flags import DISAGREEMENT
from reduction.pool.block import BlockFit, BlockReadings, HeatedBlock, LossySide
from reduction.pool.materials import MATERIALS

ICE = 273.15
#: The rod of softboiler/boilerdata (MIT licence).
REAL_X = np.array([104.14, 92.075, 80.01, 67.945, 24.13]) / 1000
REAL_K = ICE + np.array([154.165, 146.770, 140.513, 133.860, 113.878])
FOUR = np.array([4.0, 8.0, 12.0, 16.0]) / 1000


def fitted(x, kelvin, k=400.0, *, rates=0.0, averaged=True, **block):
    block = HeatedBlock(x, 0 * x, [f"T{n}" for n in range(len(x))], k, **block)
    return BlockFit(block, BlockReadings(kelvin, rates=rates, averaged=averaged))


def doubted(fit):
    return np.any([mask for mask, flag in fit.raised if flag.kind == DISAGREEMENT], axis=0)


def fin(x, wall, gradient, m, start=0.0381, ambient=298.15):
    lossy = m * np.maximum(x - start, 0)
    straight = wall + gradient * np.minimum(x, start)
    return ambient + (straight - ambient) * np.cosh(lossy) + gradient / m * np.sinh(lossy)


def test_the_real_rod_gives_its_owners_answer():
    fit = fitted(REAL_X, REAL_K, 391.71, side=LossySide(0.0381, 298.15, 0.0))
    assert fit.surface.heat_flux == pytest.approx(169.9e3, rel=0.01)
    assert fit.surface.wall - ICE == pytest.approx(103.42, abs=0.15)
    assert not doubted(fit).any()


def test_the_rods_fit_and_its_U_are_scipys():
    (wall, gradient, _), covariance = curve_fit(fin, REAL_X, REAL_K, (380, 400, 5))
    surface = fitted(REAL_X, REAL_K, 391.71, side=LossySide(0.0381, 298.15, 0.0)).surface
    assert (surface.wall[0], surface.heat_flux[0]) == pytest.approx((wall, 391.71 * gradient), rel=1e-5)
    expected_U = 4.302653 * np.sqrt(np.diag(covariance))[:2] * [1, 391.71]
    assert (surface.wall_U[0], surface.heat_flux_U[0]) == pytest.approx(expected_U, rel=1e-3)


def test_the_real_rods_curve_is_flagged_without_its_side_loss_and_U_reaches_the_answer():
    fit = fitted(REAL_X, REAL_K, 391.71)
    assert fit.surface.heat_flux == pytest.approx(195.3e3, rel=0.005)
    assert [flag.text[:27] for mask, flag in fit.raised if mask.any()] == ["the readings lie on a curve"]
    assert fit.surface.heat_flux_U > 195.3e3 - 169.9e3


def test_a_slight_but_clear_curve_is_flagged():
    x = np.linspace(0.004, 0.024, 6)
    noise = 0.002 * np.array([1, -1, 0, 1, -1, 0])
    assert doubted(fitted(x, fin(x, 383, 250, 8, start=0) + noise)).all()


def test_a_rod_with_too_few_depths_left_has_no_result():
    fit = fitted(REAL_X, REAL_K * [1, np.nan, np.nan, np.nan, 1], side=LossySide(0.0381, 298.15, 0.0))
    assert np.isnan(fit.surface.heat_flux).all()
    assert any(mask.any() and "three depths" in flag.text for mask, flag in fit.raised)


def test_steels_conductivity_follows_its_temperature():
    x, readings = np.array([2, 5, 8, 11]) / 1000, [412.246, 447.380, 481.412, 514.439]
    result = boilbench.reduce_plate(x, 0 * x, readings, conductivity="stainless-304")
    assert result.heat_flux == pytest.approx(200e3, rel=1e-4)
    assert result.wall_temperature == pytest.approx(388.15, abs=0.01)
    assert result.temperature(x, 0) == pytest.approx(readings, abs=0.01)
    nudged = boilbench.reduce_plate(x, 0 * x, np.add(readings, [0.01, 0, 0, 0]), conductivity="stainless-304")
    moved = (nudged.heat_flux - result.heat_flux, nudged.wall_temperature - result.wall_temperature)
    expected = (result.heat_flux_sensitivity[0], result.wall_temperature_sensitivity[0])
    assert np.divide(moved, 0.01) == pytest.approx(expected, rel=2e-3)


def test_the_rig_file_can_name_every_material():
    assert set(get_args(MaterialName)) == set(MATERIALS)


def warming_block():
    """Finite volumes, 20 mm of copper under h = 40 kW/(m2 K), heated by 20 kW/m2 more each second."""
    cells, k, capacity, h = 40, 400.0, 3.44e6, 40e3
    dx = 0.02 / cells

    def surface_flux(excess):
        return excess[0] / (1 / h + dx / 2 / k)

    def rates(time, excess):
        return np.diff([surface_flux(excess), *(k * np.diff(excess) / dx), 20e3 * time]) / dx / capacity

    excess = solve_ivp(rates, (0, 25), np.zeros(cells), "BDF", rtol=1e-8).y[:, -1]
    centres = (np.arange(cells) + 0.5) * dx
    at_sensors = (np.interp(FOUR, centres, values) for values in (373 + excess, rates(25, excess)))
    return *at_sensors, surface_flux(excess), 373 + surface_flux(excess) / h


def test_stored_heat_is_taken_out_of_a_ramp():
    kelvin, rates, flux, wall = warming_block()
    plain = fitted(FOUR, kelvin, rates=rates, averaged=False)
    assert plain.surface.heat_flux > 1.04 * flux
    assert not doubted(plain).any()
    surface = fitted(FOUR, kelvin, rates=rates, heat_capacity=3.44e6).surface
    assert (surface.heat_flux[0], surface.wall[0]) == (
        pytest.approx(flux, rel=1e-3),
        pytest.approx(wall, abs=0.01),
    )


def test_a_block_that_warms_fast_is_no_disagreement():
    kelvin = 380 + 1000 * FOUR + 20 * FOUR**2 / (2 * 400 / 3.44e6)
    assert doubted(fitted(FOUR, kelvin, averaged=False)).all()
    assert not doubted(fitted(FOUR, kelvin, rates=20.0, averaged=False)).any()


@pytest.mark.parametrize("count", [3, 4, 6])
def test_sound_sensors_are_seldom_flagged(count):
    rng, x = np.random.default_rng(count), np.linspace(0.004, 0.016, count)
    gradient = rng.uniform(50, 3000, (4000, 1))
    kelvin = 380 + gradient * rng.normal(x, 5e-5, (4000, count)) + rng.normal(0, 0.1, (4000, count))
    assert doubted(fitted(x, kelvin)).mean() < 0.01


@pytest.mark.parametrize("sensor", range(4))
def test_one_of_four_sensors_that_lies_is_flagged_or_within_U(sensor):
    errors = np.outer(np.geomspace(0.05, 100, 60) * np.resize([1, -1], 60), np.arange(4) == sensor)
    fit = fitted(FOUR, 380 + 1000 * FOUR + errors)
    assert (np.abs(fit.surface.heat_flux - 400e3) <= fit.surface.heat_flux_U).all()
    assert (np.abs(fit.surface.wall - 380) <= fit.surface.wall_U).all()
    assert (doubted(fit) | ~fit.plate.used[:, sensor])[np.abs(errors).max(axis=1) > 2].all()


def test_a_stated_U_of_depth_covers_sensors_that_lie_in_line_by_chance():
    kelvin = 380 + 1000 * np.random.default_rng(0).normal(FOUR, 5e-5, (4000, 4))
    for depth_U, least, most in ((None, 0.005, 0.02), (1e-4, 0, 0.001)):
        surface = fitted(FOUR, kelvin, depth_U=depth_U).surface
        assert least <= (np.abs(surface.wall - 380) > 2 * surface.wall_U).mean() < most


def test_swapped_sensors_are_flagged():
    assert doubted(fitted(FOUR, (380 + 1000 * FOUR)[[0, 2, 1, 3]])).all()
