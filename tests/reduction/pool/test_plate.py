import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.linear_model import OLS

from boilbench.validation.plate import LAYOUTS, LENGTH, coverage, wavy_fields
from reduction.errors import ReductionError
from reduction.pool import plate
from reduction.pool.plate import reduce_plate

X, Y = LAYOUTS["4 x 5"]
ROD = np.array([0.024, 0.067, 0.079, 0.092, 0.104])


def on_plate(temperatures, **options):
    return reduce_plate(X, Y, temperatures, **{"length": LENGTH, "conductivity": 400, **options})


def on_rod(temperatures, x=ROD, **options):
    return reduce_plate(x, np.zeros(len(x)), temperatures, **{"conductivity": 400, **options})


def scans(count, noise=0.025):
    return wavy_fields(X, Y, count, noise, ripple=0.1).temperatures


def powers(x, y):
    """X0 to X8, as parts of powers of x + iy."""
    z = x + 1j * y
    parts = z**0, z, -1j * z, -0.5j * z**2, z**2, -1j * z**3, -(z**3), z**4, -0.25j * z**4
    return np.stack(parts, axis=-1).real


def test_docstring_example():
    assert doctest.testmod(plate) == (0, 2)


def test_polynomial_field_comes_back_with_its_local_and_mean_values():
    a = np.array([285, 125, 3, 200, 90, 800, 2000, 9000, 30000])
    result = on_plate(powers(X, Y) @ a)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    y = nodes * LENGTH / 2
    wall, flux = powers(0, y) @ a, 400 * (powers(1e-6, y) - powers(-1e-6, y)) @ a / 2e-6
    assert result.model == "X1 X2 X3 X4 X5 X6 X7 X8"
    assert result.coefficients == pytest.approx(a)
    assert result.local_wall_temperature(y) == pytest.approx(wall, abs=1e-8)
    assert result.local_heat_flux(y) == pytest.approx(flux)
    assert result.wall_temperature == pytest.approx(wall @ weights / 2, abs=1e-8)
    assert result.heat_flux == pytest.approx(flux @ weights / 2)
    assert result.temperature(0.01, 0.03) == pytest.approx(powers(0.01, 0.03) @ a, abs=1e-8)
    assert result.flags == ""


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rounding_errors_choose_no_terms(layout):
    x, y = LAYOUTS[layout]
    result = reduce_plate(x, y, 285 + 125 * x + 300 * x * y, length=LENGTH, conductivity=400)
    assert (result.model, result.flags) == ("X1 X3", "")


@pytest.mark.parametrize(("layout", "confidence"), [("4 x 5", 0.95), ("4 x 5", 0.7), ("16 scattered", 0.95)])
def test_models_and_classical_intervals_are_those_of_statsmodels(layout, confidence):
    x, y = LAYOUTS[layout]
    readings = wavy_fields(x, y, 50, 0.025, 0.1).temperatures
    readings[::3, 7] = np.nan
    result = reduce_plate(x, y, readings, length=LENGTH, conductivity=400, confidence=confidence)
    design = powers(x / LENGTH, y / LENGTH)
    means = np.zeros((2, 9))
    means[0, [1, 6]], means[1, [0, 4, 7]] = (400 / LENGTH, 100 / LENGTH), (1, -1 / 12, 1 / 80)
    for row, scan in enumerate(readings):
        held = list(range(9))
        while True:
            fit = OLS(scan, design[:, held], missing="drop").fit()
            if len(held) == 2 or fit.pvalues[2:].max() < 1 - confidence:
                break
            del held[2 + fit.pvalues[2:].argmax()]
        assert result.model[row] == " ".join(f"X{term}" for term in held[1:])
        assert result.residuals[row, result.used[row]] == pytest.approx(fit.resid, abs=1e-8)
        limits = fit.t_test(means[:, held]).conf_int()
        for name, (low, high) in zip(("heat_flux", "wall_temperature"), limits, strict=True):
            assert getattr(result, name)[row] == pytest.approx((low + high) / 2, rel=1e-9)
            assert getattr(result, f"{name}_classical_U")[row] == pytest.approx((high - low) / 2)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("noise", [0.005, 0.025, 0.1])
def test_U_holds_the_truth(layout, noise):
    found = coverage(layout, noise, ripple=0.2)
    assert min(found.heat_flux, found.wall_temperature) >= 0.94
    assert found.heat_flux_classical < found.heat_flux


@pytest.mark.parametrize("layout", ["4 x 5", "6 x 7", "3 x 3"])
def test_U_is_about_twice_the_classical_interval_at_most(layout):
    found = coverage(layout, 0.025, ripple=0.2)
    assert 1 < found.heat_flux_width < 2.3
    assert 1 < found.wall_temperature_width < 2.3


@pytest.mark.parametrize("y", [[0, 0, 0], [0.02, 0.02, 0.02], [0.01, 0.0101, 0.01], [0, 0.01, 0.02]])
@pytest.mark.parametrize("length", [None, LENGTH])
def test_three_in_a_line_get_the_textbook_line(y, length):
    x, readings = np.array([0.005, 0.015, 0.025]), [286.0, 288.1, 290.0]
    result = reduce_plate(x, y, readings, length=length, conductivity=400)
    line = OLS(readings, np.column_stack([np.ones(3), x])).fit()
    assert [result.wall_temperature, result.heat_flux / 400] == pytest.approx(line.params)
    assert [result.wall_temperature_U, result.heat_flux_U / 400] == pytest.approx(
        line.conf_int()[:, 1] - line.params
    )
    assert (type(result.heat_flux), result.model) == (float, "X1")


def test_two_sensors_give_values_without_uncertainty():
    result = on_rod([286, 287], x=[0.01, 0.02])
    assert (result.heat_flux, result.wall_temperature) == pytest.approx((40_000, 285))
    assert np.isnan([result.heat_flux_U, result.wall_temperature_classical_U]).all()
    assert "no uncertainty" in result.flags


@pytest.mark.parametrize("alive", [X < 0, np.arange(20) == 0, X[0] == X])
def test_too_few_sensors_give_nan_and_a_reason(alive):
    result = on_plate(np.where(alive, scans(1)[0], np.nan))
    assert np.isnan([result.heat_flux, result.wall_temperature_U, *result.heat_flux_sensitivity]).all()
    assert result.model == ""
    assert "too few sensors" in result.flags


def test_one_column_left_is_flagged():
    assert "in one line" in on_plate(np.where(Y == 0.02, scans(1)[0], np.nan)).flags


@given(st.integers(0, 2**32 - 1), st.floats(0, 0.9))
def test_a_scan_gives_the_same_in_any_company(seed, dead_share):
    random = np.random.default_rng(seed)
    readings = scans(8)
    readings[random.random(readings.shape) < dead_share] = np.nan
    readings[random.random(readings.shape) < 0.03] += 20
    together = on_plate(readings, conductivity="copper")
    for row, scan in enumerate(readings):
        alone = on_plate(scan, conductivity="copper")
        assert (alone.model, alone.flags) == (together.model[row], together.flags[row])
        for name in ("heat_flux", "heat_flux_U", "wall_temperature", "wall_temperature_U"):
            assert getattr(alone, name) == pytest.approx(getattr(together, name)[row], rel=1e-7, nan_ok=True)


def test_scans_beyond_one_chunk_keep_their_places():
    readings = scans(5000)
    readings[::7, 3] = np.nan
    assert on_plate(readings).heat_flux == pytest.approx(on_plate(readings[::-1]).heat_flux[::-1], rel=1e-10)


def test_no_scans_give_empty_arrays():
    result = on_plate(np.empty((0, 20)))
    assert result.heat_flux.shape == result.model.shape == result.flags.shape == (0,)


def test_masked_readings_are_missing():
    assert (
        on_plate(np.ma.array(scans(1)[0], mask=np.arange(20) == 2)).flags == "sensor 2 left out: no reading"
    )


@pytest.mark.parametrize("sensor", range(20))
def test_a_sensor_two_kelvin_off_is_named_and_left_out(sensor):
    readings = np.tile(scans(1), (2, 1))
    readings[:, sensor] += [2, np.nan]
    result = on_plate(readings, names=[f"T{index}" for index in range(20)])
    assert result.flags[0] == f"T{sensor} left out: outlier, disagrees with the other sensors"
    assert result.heat_flux[0] == pytest.approx(result.heat_flux[1])
    assert result.residuals[0, sensor] == pytest.approx(2, abs=0.3)


def test_two_bad_sensors_do_not_hide_each_other():
    pairs = np.transpose(np.triu_indices(20, 1))
    bad = np.zeros((len(pairs), 20), dtype=bool)
    np.put_along_axis(bad, pairs, True, axis=1)
    result = on_plate(scans(len(pairs)) + 10 * bad)
    assert (result.used != bad).all()


@pytest.mark.parametrize("junk", [1356.84 + 273.15, 1356.84, 273.15, 9.9e37, -np.inf])
def test_junk_among_five_in_a_line_is_found(junk):
    readings = np.tile(365 + 1300 * ROD + [0.1, -0.5, -0.4, 0.7, 0.2], (5, 1))
    np.fill_diagonal(readings, junk)
    result = on_rod(readings)
    assert (result.used != np.eye(5, dtype=bool)).all()
    np.fill_diagonal(readings, np.nan)
    assert result.heat_flux == pytest.approx(on_rod(readings).heat_flux)


@pytest.mark.parametrize("noise", [0.02, 0.3])
def test_healthy_sensors_are_seldom_left_out(noise):
    rod = 365 + 1300 * ROD + np.random.default_rng(0).normal(0, noise, (20_000, 5))
    for result in (on_rod(rod), on_plate(scans(20_000, noise))):
        assert (~result.used).any(axis=1).mean() < 0.002


def test_one_digit_of_rounding_is_no_outlier():
    assert on_rod([300.0, 301.0, 302.1, 303.0, 304.0], x=np.arange(1, 6) / 100).flags == ""


def test_no_sensor_is_blamed_where_either_of_two_could_be_bad():
    assert on_rod([300, 300, 300, 310, 315], x=[0.01, 0.01, 0.01, 0.02, 0.02]).used.all()


def test_outlier_rejection_can_be_turned_off():
    assert on_plate(scans(1)[0] + 5 * (np.arange(20) == 4), reject_outliers=False).used.all()


def test_sensitivities_are_the_derivatives():
    scan = scans(1)[0]
    scan[6] = np.nan
    base, nudged = on_plate(scan), on_plate(scan + 1e-6 * np.eye(20))
    assert base.heat_flux_sensitivity == pytest.approx((nudged.heat_flux - base.heat_flux) / 1e-6, abs=0.1)
    changes = (nudged.wall_temperature - base.wall_temperature) / 1e-6
    assert base.wall_temperature_sensitivity == pytest.approx(changes, abs=1e-6)


def test_fields_of_many_scans_have_the_scans_first():
    result = on_plate(scans(3))
    assert result.temperature(np.zeros((4, 1)), np.zeros(5)).shape == (3, 4, 5)
    assert result.local_heat_flux([0, 0.01]).shape == (3, 2)


def test_copper_follows_the_plates_temperature():
    result = on_rod(np.add.outer([300, 325, 850], [-1, 0, 1]), x=[0.01, 0.02, 0.03], conductivity="Copper")
    assert result.heat_flux == pytest.approx([40_100, 39_850, 36_275])
    assert list(result.flags) == ["", "", "conductivity extrapolated beyond its table"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": X[:5]}, "x has 5 positions and y has 20"),
        ({"x": X * 1000}, "Is it in mm"),
        ({"x": -X}, "depth below"),
        ({"x": X * np.nan}, "finite"),
        ({"x": [], "y": []}, "one position for each"),
        ({"y": Y + LENGTH / 2}, "from the centre"),
        ({"length": None}, "length is needed"),
        ({"length": 0}, "length must be one positive"),
        ({"temperatures": np.ones((20, 3))}, r"shape \(20, 3\)"),
        ({"temperatures": ["warm"] * 20}, "real numbers"),
        ({"temperatures": [[1, 2], [3]]}, "real numbers"),
        ({"conductivity": "cheese"}, "Use copper"),
        ({"conductivity": None}, "conductivity must be one positive"),
        ({"conductivity": [400, 401]}, "conductivity must be one positive"),
        ({"names": ["T1"]}, "1 names for 20"),
        ({"confidence": 95}, "such as 0.95"),
    ],
)
def test_bad_input_is_named(change, message):
    good = {"x": X, "y": Y, "temperatures": 285 + X, "length": LENGTH, "conductivity": 400}
    with pytest.raises(ReductionError, match=message):
        reduce_plate(**good | change)
