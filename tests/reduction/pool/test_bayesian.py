import numpy as np
import pytest

from benchmarks.estimators import FIELDS, LAYOUTS, compared
from boilbench.validation.plate import CONDUCTIVITY, LENGTH, wavy_fields
from reduction.errors import ReductionError
from reduction.pool import bayesian
from reduction.pool.agreement import disagree, means_of
from reduction.pool.block import BlockFit, BlockReadings, HeatedBlock
from reduction.pool.modes import Modes
from reduction.pool.plate import reduce_plate

X, Y = LAYOUTS["4 x 5"]
SCANS = wavy_fields(X, Y, 6, noise=0.025, ripple=0.2).temperatures
ALONG = (np.arange(2000) + 0.5) / 2000 * LENGTH - LENGTH / 2


def fit(temperatures, method="bayesian", conductivity=CONDUCTIVITY):
    return reduce_plate(X, Y, temperatures, length=LENGTH, conductivity=conductivity, method=method)


@pytest.mark.parametrize(
    ("layout", "field"),
    [
        ("4 x 2", "X4 and X6"),
        ("4 x 2", "ends at 500 W/(m2 K)"),
        ("4 x 4", "ends at 500 W/(m2 K)"),
        ("4 x 3", "flat"),
        ("4 x 3", "X7"),
        ("3 x 4", "X3, X5 and X7"),
        ("4 x 4", "the simulator's"),
        ("24 scattered", "three quarters of a wave"),
    ],
)
def test_U_holds_the_truth_at_half_the_stepwise_width(layout, field):
    found = compared(LAYOUTS[layout], FIELDS[field], 1500)
    assert min(found.heat_flux, found.wall_temperature) >= 93 and found.width < 0.5 and found.error < 1


def test_insulated_ends_narrow_U_and_still_hold_the_truth():
    layout, field = LAYOUTS["4 x 2"], FIELDS["the simulator's"]
    said, unsaid = (compared(layout, field, 1500, insulated_ends=each) for each in (True, False))
    assert min(said.heat_flux, said.wall_temperature) >= 93
    assert said.width < 0.6 * unsaid.width


def test_the_waves_of_insulated_ends_pass_no_heat_there():
    modes, step, depths = Modes(LENGTH, 0.021, insulated_ends=True), 1e-6, np.linspace(0, 0.021, 5)
    held = modes.families[0].deviations > 0
    assert held.sum() == 24
    for end in (-LENGTH / 2, LENGTH / 2):
        slope = (modes.values(depths, end + step) - modes.values(depths, end - step)) / (2 * step)
        assert slope[:, held] == pytest.approx(0, abs=1e-4)


def test_every_mode_solves_laplace_s_equation_and_has_its_stated_gradient():
    modes, step, x, y = Modes(LENGTH, 0.021), 1e-5, 0.007, 0.031
    around = [modes.values(x + dx, y + dy) for dx, dy in step * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])]
    assert (sum(around) - 4 * modes.values(x, y)) / step**2 == pytest.approx(0, abs=0.1)
    slope = (modes.values(step, y) - modes.values(-step, y)) / (2 * step)
    assert modes.surface_gradients(y) == pytest.approx(slope, rel=1e-4, abs=1e-6)


def test_the_estimate_is_that_of_kriging_written_out():
    modes, readings = Modes(LENGTH, X.min() + X.max()), SCANS[0] - 285
    line, values, weights, estimates = np.column_stack([X, X**0]), modes.values(X, Y), [], []
    for weight, deviations in modes.families:
        for amplitude in bayesian._AMPLITUDES:
            prior = amplitude * deviations**2
            inverse = np.linalg.inv(np.eye(20) + values * prior @ values.T)
            information = line.T @ inverse @ line
            trend = np.linalg.solve(information, line.T @ inverse @ readings)
            rest = readings - line @ trend
            evidence = (np.linalg.det(inverse) / np.linalg.det(information)) ** 0.5 / (
                rest @ inverse @ rest
            ) ** 9
            weights.append(weight * amplitude**bayesian._LEAN * evidence)
            estimates.append(trend + modes.means * prior @ values.T @ inverse @ rest)
    gradient, wall = np.average(estimates, axis=0, weights=weights)
    found = fit(SCANS[0])
    assert (found.heat_flux, found.wall_temperature) == pytest.approx((400 * gradient, 285 + wall), rel=1e-7)


@pytest.mark.parametrize("conductivity", [CONDUCTIVITY, "copper"])
def test_local_values_and_sensitivities_give_the_means(conductivity):
    found = fit(SCANS, conductivity=conductivity)
    assert found.local_heat_flux(ALONG).mean(axis=1) == pytest.approx(found.heat_flux, rel=1e-5)
    assert found.local_wall_temperature(ALONG).mean(axis=1) == pytest.approx(found.wall_temperature, abs=1e-4)
    assert (found.heat_flux_sensitivity * X).sum(axis=1) == pytest.approx(found.conductivity, rel=0.01)
    assert found.wall_temperature_sensitivity.sum(axis=1) == pytest.approx(1, rel=0.01)
    assert found.residuals.std() == pytest.approx(0.02, abs=0.007)


def test_bad_sensors_are_left_out_as_by_the_stepwise_method_and_each_scan_stands_alone():
    scans = SCANS.copy()
    scans[0, 3], scans[1, 7], scans[2, 9] = np.nan, scans[1, 7] + 3, 9.9e37
    scans[3, Y != 0], scans[4] = np.nan, np.nan
    found, stepwise = fit(scans), fit(scans, "stepwise")
    assert list(found.flags) == list(stepwise.flags) and "sensor 7 left out: outlier" in found.flags[1]
    assert list(found.model) == ["bayesian"] * 3 + ["X1", "", "bayesian"]
    assert found.heat_flux[:3] == pytest.approx(fit(SCANS).heat_flux[:3], rel=0.01)
    assert (found.heat_flux[3], found.heat_flux_U[3]) == (stepwise.heat_flux[3], stepwise.heat_flux_U[3])
    assert found.residuals[1, 7] == pytest.approx(3, abs=0.1) and found.heat_flux_sensitivity[1, 7] == 0
    for scan, together, local in zip(scans, found.heat_flux_U, found.local_heat_flux(0.01), strict=True):
        alone = fit(scan)
        assert (alone.heat_flux_U, alone.local_heat_flux(0.01)) == pytest.approx(
            (together, local), nan_ok=True
        )


def test_exact_readings_no_scans_and_an_unknown_method():
    assert fit(285 + 100 * X).heat_flux == pytest.approx(40e3)
    assert fit(np.empty((0, 20))).heat_flux_sensitivity.shape == (0, 20)
    with pytest.raises(ReductionError, match="stepwise or bayesian"):
        fit(SCANS, "bayes")


def test_the_budget_adds_only_the_calibration_that_the_residuals_do_not_show():
    def share(U):
        block = HeatedBlock(X, Y, [str(n) for n in range(20)], CONDUCTIVITY, LENGTH, method="bayesian")
        return BlockFit(block, BlockReadings(SCANS, U)).surface.flux_budget["calibration"]

    assert not share(0.01).any()
    assert share(1.0) == pytest.approx(np.linalg.norm(fit(SCANS).heat_flux_sensitivity, axis=1), rel=0.01)


def test_the_methods_disagree_only_beyond_the_larger_U():
    stepwise, other = means_of(fit(SCANS, "stepwise")), means_of(fit(SCANS))
    assert not disagree(stepwise, other).any()
    other["heat_flux_W_m2"] = stepwise["heat_flux_W_m2"] + stepwise["heat_flux_U_W_m2"] * [
        1.1,
        0.9,
        0,
        0,
        0,
        0,
    ]
    other["wall_temperature_K"][2] += 1
    assert disagree(stepwise, other).tolist() == [True, False, True, False, False, False]
