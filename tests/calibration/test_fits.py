import GTC
import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import curve_fit

from calibration.charge import Amount, mass_fractions, total, weighed
from calibration.deviations import fit_deviations
from calibration.errors import CalibrationError
from calibration.fluorescence import fit_fluorescence, fluorescence
from calibration.isothermal import isothermal_check
from calibration.record import Provenance

PROVENANCE = Provenance(date="2025-01-10", due="2026-01-10", reference_serial="1234", source_run="bath.h5")
BATH = np.linspace(275, 335, 9)
CONCENTRATION = np.array([6, 12, 25, 60, 200, 500, 750, 990, 25, 25, 25.0])
KELVIN = np.array([278.0] * 8 + [283, 290, 298])


def indicated(seed=0):
    return BATH + 0.1 - 2e-3 * (BATH - 273) + np.random.default_rng(seed).normal(0, 0.005, BATH.size)


def deviations(readings, reference=BATH, **options):
    return fit_deviations(reference, readings, reference_U=0.002, provenance=PROVENANCE, **options)


def beer_lambert(points, amplitude=3.0, extinction=0.0646, beta=0.01):
    concentration, kelvin = points
    return amplitude * (1 - 10 ** (-extinction * concentration * 0.005)) * np.exp(beta * (kelvin - 278))


def glow(seed=0, count=None):
    points = CONCENTRATION[:count], KELVIN[:count]
    measured = beer_lambert(points) * np.random.default_rng(seed).normal(1, 0.003, len(points[0]))
    return measured, fit_fluorescence(*points, measured, path_length=0.005, provenance=PROVENANCE).calibration


def test_correction_and_its_U_are_statsmodels_prediction_interval():
    readings, at = indicated(), np.array([260.0, 280, 310, 350])
    fit = deviations({"T1": readings})
    oracle = sm.OLS(BATH - readings, np.vander(readings - 300, 3)).fit()
    prediction = oracle.get_prediction(np.vander(at - 300, 3))
    corrected = fit.calibration.correct(["t1"], at[:, None])
    assert corrected.temperature[:, 0] == pytest.approx(at + prediction.predicted_mean, abs=1e-7)
    assert corrected.U[:, 0] == pytest.approx(np.diff(prediction.conf_int(obs=True))[:, 0] / 2, rel=1e-4)
    assert fit.residuals["T1"] == pytest.approx(oracle.resid, abs=1e-9)
    assert corrected.out_of_range[:, 0].tolist() == [True, False, False, True]
    assert corrected.common_U == 0.002


def test_unknown_channel_comes_back_unchanged_and_named():
    corrected = deviations({"T1": indicated()}).calibration.correct(["T9", "T1"], [500.0, np.nan])
    np.testing.assert_array_equal(corrected.temperature, [500, np.nan])
    assert corrected.uncalibrated == ("T9",)
    assert not corrected.out_of_range.any()


def test_bad_channels_are_left_out_and_a_gap_is_bridged():
    gap = indicated()
    gap[-1] = np.nan
    with pytest.warns(UserWarning, match="left out"):
        fit = deviations({"gap": gap, "dead": BATH * np.nan, "celsius": BATH - 273.15})
    assert list(fit.calibration.channels) == ["gap"]
    assert fit.calibration.channels["gap"].range_K == [275, 327.5]
    assert "0 points" in fit.left_out["dead"]
    assert "check its unit" in fit.left_out["celsius"]


def test_degree_follows_the_bath_settings_not_the_repeats():
    reference = 280 + np.arange(9) * 0.001
    assert len(deviations({"T1": reference + 0.1}, reference).calibration.channels["T1"].coefficients) == 1
    with pytest.raises(CalibrationError, match="9 points at 1 temperatures"):
        deviations({"T1": reference + 0.1}, reference, degree=2)


def test_an_unsteady_point_is_warned_of():
    readings = indicated()
    readings[4] += 0.5
    with pytest.warns(UserWarning, match="residuals of T1"):
        deviations({"T1": readings})


def test_lamp_drift_and_dark_currents_cancel():
    lamp = np.array([1e-6, 0.7e-6, 0])
    ratio = fluorescence(-0.25 * lamp - 6e-9, -6e-9, lamp + 2e-9, 2e-9)
    assert ratio == pytest.approx([0.25, 0.25, np.nan], nan_ok=True)


def test_fluorescence_fit_against_scipy():
    measured, ours = glow()
    constants, covariance = curve_fit(
        lambda *given: np.log(beer_lambert(*given)),
        (CONCENTRATION, KELVIN),
        np.log(measured),
        (3, 0.06, 0.01),
    )
    assert [ours.amplitude, ours.extinction_m2_kg, ours.beta_per_K] == pytest.approx(constants, rel=1e-5)
    assert np.array(ours.covariance) == pytest.approx(covariance, rel=1e-3)
    assert ours.bulk([25, 1, 25], [278, 278, 320]).out_of_range.tolist() == [False, True, True]
    assert ours.bulk(25, 278, path_length=0.01).value == pytest.approx(ours.bulk(50, 278).value)


def test_fluorescence_U_holds_the_truth():
    fits = [glow(seed)[1] for seed in range(200)]
    bulks = [fit.bulk(25.45, 277.6) for fit in fits]
    for held in (
        [abs(fit.extinction_m2_kg - 0.0646) < fit.extinction_U for fit in fits],
        [abs(bulk.value - beer_lambert((25.45, 277.6))) < bulk.U for bulk in bulks],
    ):
        assert 0.91 < np.mean(held) < 0.99


def test_beta_is_marked_as_assumed_at_one_temperature():
    _, calibration = glow(count=8)
    assert (calibration.beta_assumed, calibration.beta_per_K) == (True, 0.01)
    assert calibration.bulk(25, 298).U > 10 * calibration.bulk(25, 278).U


@pytest.mark.parametrize("measured", [CONCENTRATION * 1e-3, 1 / CONCENTRATION, CONCENTRATION * np.nan])
def test_fluorescence_that_gives_no_extinction_is_refused(measured):
    with pytest.raises(CalibrationError, match="mixtures"):
        fit_fluorescence(CONCENTRATION, 278, measured, path_length=0.005, provenance=PROVENANCE)


def test_isothermal_check_names_drifted_and_dead_channels_while_the_plate_cools():
    generator, plate = np.random.default_rng(0), np.linspace(279, 278, 20)
    readings = {f"T{number}": generator.normal(plate, 0.01) for number in range(1, 11)}
    readings |= {"T3": readings["T3"] - 0.1, "T7": plate * np.nan}
    check = isothermal_check(readings)
    assert (check.drifted, check.dead) == (["T3"], ["T7"])
    assert check.offsets[2].offset == pytest.approx(-0.1, abs=0.01)
    assert len(isothermal_check(readings, reference=plate + 0.2).drifted) == 9
    with pytest.raises(CalibrationError, match="three working channels"):
        isothermal_check({"T1": plate, "T2": plate})


def test_charge_against_gtc():
    ours = mass_fractions(
        total(weighed(9.0, 6.5, 0.002), Amount(-0.1, 0.003)), weighed(0.2, 0.151, 1e-4), Amount(0.005, 2e-5)
    )
    refrigerant = GTC.ureal(9.0, 0.001) - GTC.ureal(6.5, 0.001) - GTC.ureal(0.1, 0.0015)
    lubricant, additive = GTC.ureal(0.2, 5e-5) - GTC.ureal(0.151, 5e-5), GTC.ureal(0.005, 1e-5)
    for fraction, mass in zip(ours, (refrigerant, lubricant, additive, lubricant + additive), strict=True):
        expected = mass / (refrigerant + lubricant + additive)
        assert fraction == pytest.approx((expected.x, 2 * expected.u))


def test_swapped_weighings_are_refused():
    with pytest.raises(CalibrationError, match="lubricant is negative"):
        mass_fractions(Amount(2.0), weighed(0.1, 0.2, 1e-4))
