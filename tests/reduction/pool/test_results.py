import numpy as np
import pytest
from GTC import component, ureal

from reduction.pool.block import BlockFit, BlockReadings, HeatedBlock
from reduction.pool.results import pool_results

X = np.array([0.005, 0.010, 0.020, 0.030])
READINGS = 285 + 125 * X + [0.01, -0.02, 0.015, -0.005]


def reduced(temperatures=READINGS, liquid=277.6, calibration_U=0.0, common_U=0.0, liquid_U=0.0, **block):
    fit = BlockFit(
        HeatedBlock(X, 0 * X, "ABCD", 400, **block), BlockReadings(temperatures, calibration_U, common_U)
    )
    none = np.zeros(len(fit.surface.wall))
    return pool_results(fit.plate, fit.surface, none + liquid, none + liquid_U)


def test_budget_agrees_with_gtc():
    own = [0.01, 0.02, 0.01, 0.03]
    found = reduced(calibration_U=own, common_U=0.015, conductivity_relative_U=0.02, liquid_U=0.04)
    common, k, liquid = ureal(0, 0.015), ureal(400, 8), ureal(277.6, 0.04)
    readings = [ureal(value, size) + common for value, size in zip(READINGS, own, strict=True)]
    centred = (X - X.mean()).tolist()
    slope = sum(t * x for t, x in zip(readings, centred, strict=True)) / sum(x * x for x in centred)
    wall = sum(readings) / 4 - slope * float(X.mean())
    fit_flux, fit_wall = (ureal(0, float(found[name][0])) for name in found if "classical" in name)
    flux, superheat = k * slope + fit_flux, wall + fit_wall - liquid
    expected = {
        "heat_flux_W_m2": flux.x,
        "heat_flux_U_W_m2": flux.u,
        "wall_temperature_U_K": (wall + fit_wall).u,
        "superheat_K": superheat.x,
        "superheat_U_K": superheat.u,
        "h_W_m2K": flux.x / superheat.x,
        "heat_flux_U_fit_W_m2": fit_flux.u,
        "heat_flux_U_calibration_W_m2": 400 * slope.u,
        "heat_flux_U_conductivity_W_m2": component(flux, k),
        "superheat_U_calibration_K": wall.u,
        "superheat_U_saturation_K": 0.04,
    }
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)


def test_each_row_gets_its_own_flags():
    dead = READINGS + np.array([0, np.nan, 0, 0])
    rows = [READINGS, dead, READINGS, READINGS - 125 * X, READINGS[::-1] - 500 * X, READINGS]
    found = reduced(rows, [277.6, 277.6, 290, 277.6, 277.6, np.nan])
    assert list(found["flags"]) == [
        "",
        "B left out: no reading",
        "negative superheat",
        "insignificant heat flux",
        "negative heat flux",
        "no liquid temperature",
    ]
    assert found["superheat_K"][2] == pytest.approx(-5, abs=0.05)
    assert np.isnan(found["h_W_m2K"]).tolist() == [False, False, True, False, False, True]


def test_significance_counts_the_calibration():
    assert reduced(calibration_U=5)["flags"][0] == "insignificant heat flux"


def test_a_dead_sensors_calibration_does_not_matter():
    dead = np.array([0, np.nan, 0, 0])
    found, expected = (reduced(READINGS + dead, calibration_U=U) for U in (0.01 + dead, 0.01))
    assert found["superheat_U_K"] == pytest.approx(expected["superheat_U_K"])


def test_no_rows_give_empty_columns():
    assert {len(column) for column in reduced(np.empty((0, 4)), []).values()} == {0}
