import datetime

import GTC
import pytest

from calibration.errors import CalibrationError
from calibration.files import parse_calibration
from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from tests.calibration.test_fits import PROVENANCE, deviations, glow, indicated

CERTIFICATE = """\
format_version = 1
kind = "sprt"
date = 2025-01-10
due = 2026-01-10
reference_serial = "fixed points"
serial = 4711
r_tpw_ohm = 25
U_K = 0.002
range_K = [273.15, 373.15]

[coefficients]
a8 = -1.5e-4
b8 = 2e-5
"""
ANNULUS = AnnulusCalibration(
    **PROVENANCE.model_dump(),
    reynolds_range=[3000, 20000],
    C=0.02,
    m=0.8,
    n=0.4,
    covariance=[[1e-6, -4.5e-6, 0], [-4.5e-6, 2.5e-5, 0], [0, 0, 0]],
)
PREHEATER = PreheaterCalibration(
    **PROVENANCE.model_dump(),
    power_range_W=[100, 900],
    HL1=0.98,
    HL2_W=-8,
    covariance=[[1e-4, -0.04], [-0.04, 25]],
)
THERMOCOUPLES = deviations({"T1": indicated(), 'wall "°C" [a.b]': indicated(1)}).calibration


@pytest.mark.parametrize(
    "calibration", [THERMOCOUPLES, glow()[1], ANNULUS, PREHEATER, parse_calibration(CERTIFICATE, "sprt.toml")]
)
def test_every_kind_survives_a_file_saved_by_notepad(calibration):
    noted = calibration.model_copy(update={"notes": 'C:\\runs\n[x] = "é"'})
    assert parse_calibration("\ufeff" + noted.to_toml().replace("\n", "\r\n"), "a.toml") == noted


def test_typed_certificate():
    certificate = parse_calibration(CERTIFICATE.replace(" -1.5", "\u00a0\u22121.5"), "sprt.toml")
    kelvin, U, out_of_range = certificate.temperature([37.5, 26, 20, float("nan")])
    assert (kelvin[0], U[0]) == pytest.approx((401.00794, 0.002), abs=1e-5)
    assert out_of_range.tolist() == [True, False, True, False]
    assert not certificate.overdue(datetime.date(2026, 1, 10))
    assert certificate.overdue(datetime.datetime(2026, 1, 11, 8))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "newer than"),
        ("format_version = 1", "", "needs the line format_version = 1"),
        ('kind = "sprt"', "", "not a calibration file"),
        ('"sprt"', '"thermocouple"', "Did you mean thermocouples?"),
        ("r_tpw_ohm", "rtpw_ohm", "rtpw_ohm: unknown key. Did you mean r_tpw_ohm?"),
        ("U_K = 0.002", "", "U_K is missing"),
        ("0.002", "0,002", "line 8"),
        ("0.002", "nan", "U_K: should be"),
        ("0.002", "true", "U_K: should be a valid number"),
        ("2026-01-10", "2024-01-10", "due (2024-01-10) is before date"),
        ("2026-01-10", '"10/01/2026"', "due: write the date as year-month-day"),
        ("273.15, 373.15", "373.15, 273.15", "range_K: must be two numbers"),
        ("b8", "b6", "b6 is not an SPRT coefficient"),
        ("0.002", "[" * 5000, "nested too deeply"),
        ("0.002", "0.002" + " " * 1_000_000, "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_get_one_message(old, new, message):
    with pytest.raises(CalibrationError, match=r"^sprt\.toml: [^\n]*$") as caught:
        parse_calibration(CERTIFICATE.replace(old, new), "sprt.toml")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ([[1.0]], "2 rows of 2"),
        ([[1.0, 0.5], [0.0, 1.0]], "not symmetric"),
        ([[-1.0, 0.0], [0.0, 1.0]], "negative variance"),
        ([[1.0, 2.0], [2.0, 1.0]], "impossible"),
    ],
)
def test_impossible_covariance_is_refused(covariance, message):
    with pytest.raises(CalibrationError, match=message):
        parse_calibration(PREHEATER.model_copy(update={"covariance": covariance}).to_toml(), "a.toml")


def test_a_channel_s_mistake_names_the_channel():
    with pytest.raises(CalibrationError, match=r"channels\.T1\.residual_K: unknown key.*residual_sd_K"):
        parse_calibration(THERMOCOUPLES.to_toml().replace("residual_sd_K =", "residual_K =", 1), "a.toml")


def correlated(first, second, correlation):
    pair = [GTC.ureal(*constant, independent=False) for constant in (first, second)]
    GTC.set_correlation(correlation, *pair)
    return pair


def test_annulus_against_gtc():
    factor, exponent = correlated((0.02, 1e-3), (0.8, 5e-3), -0.9)
    expected = factor * 8000**exponent * 9**0.4 * 0.58 / 0.0077
    value, U, out_of_range = ANNULUS.coefficient([8000, 0], 9, 0.58, 0.0077)
    assert (value[0], U[0]) == pytest.approx((expected.x, 2 * expected.u))
    assert out_of_range.tolist() == [False, True]


def test_preheater_against_gtc():
    slope, constant = correlated((0.98, 0.01), (-8, 5), -0.8)
    expected = slope * 1000 + constant
    assert PREHEATER.heat(1000) == pytest.approx((expected.x, 2 * expected.u, True))
