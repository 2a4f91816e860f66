import GTC
import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import t

from reduction.errors import ReductionError
from reduction.pool.excess import NO_INPUT, NO_SOLUTION, excess_density, layer_thickness, property_group
from reduction.pool.quench import extrapolate_quench

BULK = {"bulk_density": 1272.5, "mass_fraction": 0.02}
CASE = BULK | {
    "lubricant_density_layer": 987,
    "lubricant_density_bulk": 990,
    "temperature_difference": 3.5,
    "probe_distance": 0.005,
}
TIMES = np.arange(10.0, 90, 10)
DECAY = 0.53 * np.exp(-TIMES / 150)


def test_worked_value():
    found = excess_density(5, **CASE)
    assert found.value == pytest.approx(0.498587, abs=5e-7)
    assert (found.U, found.flags) == (0, "")


def test_uncertainty_agrees_with_gtc():
    values = {"fluorescence_ratio": 5, **CASE}
    values |= {"extinction": 0.0646, "temperature_coefficient": 0.01, "intensity_ratio": 0.985}
    U = {name: 0.02 * value for name, value in values.items()}
    inputs = {name: GTC.ureal(value, U[name]) for name, value in values.items()}
    ratio, rho, x, layer, bulk, dT, distance, e, beta, intensity = inputs.values()
    top = rho * x * (layer / bulk - rho * x / bulk) * (ratio - 1)
    bottom = intensity * (1 + 1.165 * e * x * rho * distance) * GTC.exp(beta * dT) / distance
    gamma = top / (bottom - 1.165 * e * x * rho * (ratio - 1))
    found = excess_density(**values, U=U)
    assert (found.value, found.U) == pytest.approx((gamma.x, gamma.u))
    assert found.budget == pytest.approx({name: GTC.component(gamma, each) for name, each in inputs.items()})


def test_no_solution_and_missing_input_are_flagged():
    found = excess_density([1, 500, np.nan, -1], **CASE, U={"fluorescence_ratio": 0.1})
    assert list(found.flags) == ["", NO_SOLUTION.text, NO_INPUT.text, NO_INPUT.text]
    assert found.value[0] == 0
    assert np.isnan([found.value[1:], found.U[1:]]).all()


def test_unknown_uncertainty_is_refused():
    with pytest.raises(ReductionError, match="'distance'"):
        excess_density(5, **CASE, U={"distance": 1})


def test_layer_of_known_thickness():
    gamma = 990 * 1e-3 - 1272.5 * 0.02 * 1e-3  # Equation 1, for 1 mm of pure lubricant.
    assert layer_thickness(gamma, lubricant_density=990, **BULK) == pytest.approx(1e-3)


def test_property_group():
    fluid = {"saturation_temperature": 277.6, "surface_tension": 0.0108, "reduced_pressure": 0.085}
    found = property_group([7, 0], lubricant_density=990, latent_heat=195e3, **BULK, **fluid)
    assert found[0] / (964.55 * 8.74690e-4 * 277.6 * 0.0108 * 0.085) * (
        0.98 * 990 * 195e3 * 7
    ) == pytest.approx(1)
    assert np.isnan(found[1])


def test_quench_ignores_bubbles_and_gaps():
    found = extrapolate_quench([-10, 0, 5, *TIMES], [0.9, 0.1, np.nan, *DECAY])
    assert (found.value, found.rate, found.readings) == pytest.approx((0.53, 1 / 150, 8))
    assert found.curve(TIMES) == pytest.approx(DECAY)


def test_quench_agrees_with_scipy():
    noisy = DECAY + np.random.default_rng(0).normal(0, 0.01, 8)
    best, covariance = curve_fit(lambda time, a, b: a * np.exp(-b * time), TIMES, noisy, (0.5, 0.01))
    found = extrapolate_quench(TIMES, noisy)
    assert (found.value, found.U) == pytest.approx(
        (best[0], t.ppf(0.975, 6) * covariance[0, 0] ** 0.5), rel=1e-4
    )


def test_quench_U_holds_the_truth():
    trials = [
        extrapolate_quench(TIMES, row) for row in np.random.default_rng(0).normal(DECAY, 0.02, (1000, 8))
    ]
    assert 0.93 < np.mean([abs(found.value - 0.53) <= found.U for found in trials]) < 0.97


def test_a_shared_error_does_not_average_out():
    assert pytest.approx(0.053) == extrapolate_quench(TIMES, DECAY, 0.1 * DECAY).U


@pytest.mark.parametrize("level", [0, 0.5])
def test_a_steady_signal_is_its_own_start(level):
    assert extrapolate_quench(TIMES, 0 * TIMES + level).value == pytest.approx(level)


@pytest.mark.parametrize(
    ("times", "reason"), [([], "fewer"), ([10, 20], "fewer"), ([600, 610, 620], "too long")]
)
def test_a_poor_quench_gives_nan_and_a_reason(times, reason):
    found = extrapolate_quench(times, DECAY[: len(times)])
    assert np.isnan(found.value)
    assert reason in found.flags


def test_noise_alone_never_overflows():
    for row in np.random.default_rng(0).normal(0, 0.01, (100, 8)):
        found = extrapolate_quench(TIMES, row)
        assert found.flags or np.isfinite(found.U)
