import numpy as np
import pytest
import thermocouple_its90

from boilbench.validation import scales
from calibration.errors import CalibrationError
from calibration.its90 import sprt_resistance, sprt_temperature
from calibration.linear import linear_value, linear_volts
from calibration.rtd import rtd_resistance, rtd_temperature
from calibration.thermocouples import thermocouple_temperature, thermocouple_volts

ICE = 273.15
RANGES = {"T": (-270, 400), "K": (-270, 1372), "J": (-210, 1200), "E": (-270, 1000)}


@pytest.mark.parametrize(
    ("kelvin", "ratio"),
    [
        (83.8058, 0.21585975),
        (234.3156, 0.84414211),
        (273.16, 1),
        (302.9146, 1.11813889),
        (692.677, 2.5689173),
    ],
)
def test_reference_function_at_the_fixed_points(kelvin, ratio):
    assert sprt_resistance(kelvin, r_tpw=1) == pytest.approx(ratio, abs=1.1e-8)
    assert sprt_temperature(25.5 * ratio, r_tpw=25.5, a4=0, a8=0) == pytest.approx(kelvin, abs=1e-5)


def test_isotech_certificate_with_both_sub_ranges_together():
    _, ratios, celsius = zip(*scales.ISOTECH_POINTS, strict=True)
    ours = sprt_temperature(np.multiply(ratios, 25), r_tpw=25, **scales.ISOTECH_COEFFICIENTS)
    assert ours - ICE == pytest.approx(celsius, abs=1e-5)


@pytest.mark.parametrize(
    ("ratio", "coefficients", "reference"),
    [
        (0.9, {"a4": -1.5e-4, "b4": 2e-5}, 0.899984789),
        (0.9, {"a5": -1.5e-4, "b5": 2e-5}, 0.899984800),
        (1.5, {"a9": -1.5e-4, "b9": 2e-5}, 1.50007),
        (1.5, {"a10": -1.5e-4}, 1.500075),
        (1.1, {"a11": -1.5e-4}, 1.100015),
    ],
)
def test_deviation_functions(ratio, coefficients, reference):
    kelvin = sprt_temperature(ratio, r_tpw=1, **coefficients)
    assert sprt_resistance(kelvin, r_tpw=1) == pytest.approx(reference, abs=1e-9)
    assert sprt_resistance(kelvin, r_tpw=1, **coefficients) == pytest.approx(ratio, abs=1e-12)


def test_sprt_outside_its_sub_range_is_nan_with_a_reason():
    ohms, certificate = (
        [37.5, 24.0, 70.0, 0.0, -1.0, 9.9e37, np.nan],
        {"r_tpw": 25, "a8": -1.5e-4, "b8": 2e-5},
    )
    kelvin = sprt_temperature(ohms, **certificate)
    assert kelvin[0] - ICE == pytest.approx(127.85794, abs=1e-5)
    assert np.isnan(kelvin[1:]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a6": 0}, "a6 is not an SPRT coefficient"),
        ({"a8": 0, "b9": 0}, "sub-ranges 8 and 9"),
        ({"a4": 0, "a5": 0}, "sub-ranges 4 and 5"),
        ({"a8": -1.5}, "exponent"),
        ({"a8": np.nan}, "finite"),
        ({"r_tpw": 0}, "above zero"),
    ],
)
def test_bad_certificate_is_refused(given, message):
    with pytest.raises(CalibrationError, match=message):
        sprt_temperature(25, **{"r_tpw": 25} | given)


@pytest.mark.parametrize("kind", RANGES)
def test_thermocouples_against_another_library(kind):
    oracle = getattr(thermocouple_its90, f"Type{kind}")
    celsius = np.linspace(*RANGES[kind], 499)
    volts = np.array([oracle.emf(t, reference=25.0) for t in celsius]) / 1000
    assert thermocouple_volts(celsius + ICE, junction=298.15, kind=kind) == pytest.approx(volts, abs=1e-12)
    kelvin = thermocouple_temperature(volts, junction=298.15, kind=kind.lower())
    assert kelvin - ICE == pytest.approx(celsius, abs=1e-6)


@pytest.mark.parametrize("kind", RANGES)
def test_no_gap_where_the_pieces_meet(kind):
    volts = np.linspace(-1e-10, 1e-10, 2001)
    assert thermocouple_temperature(volts, junction=ICE, kind=kind) == pytest.approx(ICE, abs=1e-5)


def test_each_scan_has_its_own_junction_and_no_value_depends_on_another():
    generator = np.random.default_rng(1)
    volts, junction = generator.uniform(-7e-3, 22e-3, (30, 4)), generator.uniform(273, 300, (30, 1))
    together = thermocouple_temperature(volts, junction=junction)
    alone = [
        [thermocouple_temperature(v, junction=j[0]) for v in row]
        for row, j in zip(volts, junction, strict=True)
    ]
    np.testing.assert_array_equal(together, alone)
    with pytest.raises(CalibrationError, match=r"\(scans, 1\)"):
        thermocouple_temperature(volts, junction=junction[:, 0])


def test_thermocouple_failures_are_nan():
    volts, junction = [1e-3, 9.9e37, -np.inf, np.nan, 1e-3, 1e-3], [ICE, ICE, ICE, ICE, np.nan, 900]
    assert np.isnan(thermocouple_temperature(volts, junction=junction)).tolist() == [False] + [True] * 5


def test_rtd_against_the_standard_table_and_back():
    celsius, ohms = np.transpose(scales.PT100_POINTS)
    assert rtd_resistance(celsius + ICE) == pytest.approx(ohms, abs=0.005)
    kelvin = np.linspace(73.15, 1123.15, 500)
    assert rtd_temperature(rtd_resistance(kelvin, r0=1000), r0=1000) == pytest.approx(kelvin, abs=1e-9)


def test_rtd_failures():
    assert np.isnan(rtd_temperature([0, 18, 400, 9.9e37, np.inf])).all()
    with pytest.raises(CalibrationError, match="not the coefficients"):
        rtd_temperature(100, b=1.4999)


def test_linear_transducer_with_a_live_zero():
    scale = {"volts": (1, 5), "span": (0, 800e3)}
    assert linear_value([0.99, 2, 5], **scale) == pytest.approx([-2e3, 200e3, 800e3])
    assert linear_volts(600e3, **scale) == 4
    assert np.isnan(linear_value([0, 3], **scale)).tolist() == [True, False]
    with pytest.raises(CalibrationError, match="two different"):
        linear_value(1, volts=(1, 1), span=(0, 1))


def test_validation_shows_what_skipping_the_calibration_costs():
    *_, calibrated, uncalibrated = scales.sections()[1].checks
    assert float(uncalibrated.ours.rstrip("%")) > 3 * float(calibrated.ours.rstrip("%"))


def test_a_junction_that_looks_like_celsius_gets_a_warning():
    with pytest.warns(UserWarning, match="Is it degC"):
        assert thermocouple_temperature(0.0, junction=20) == pytest.approx(20)
