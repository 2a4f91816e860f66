"""Raw readings to physical values, against another library and the units' definitions."""

import math

import pytest

from tests.daq.numbers.examples import (
    ICE,
    OVERDUE,
    PT100_AT_25_C,
    ROD,
    ROD_READINGS,
    calibration,
    channel,
    offsets,
    volts,
)
from tests.daq.numbers.support import changed, first, flags_of


@pytest.fixture
def converted(run_of):
    """The first scan's values, of channels beside those of a rod."""

    def convert(channels, readings, **options):
        return first(run_of(ROD | {"channels": channels}, ROD_READINGS | readings, **options).reduce_scans())

    return convert


@pytest.mark.parametrize(
    ("sensor", "reading"), [("rtd", {"block_ohm": PT100_AT_25_C}), ("thermocouple", {"block_V": volts(25)})]
)
def test_a_junction_block_counts_at_its_own_temperature(converted, sensor, reading):
    channels = {
        "on_block": channel(1, "thermocouple", junction="block"),
        "on_ice": channel(2, "thermocouple"),
        "block": channel(3, sensor),
    }
    scan = converted(channels, {"on_block_V": volts(60, junction_C=25), "on_ice_V": volts(40)} | reading)
    assert [scan["on_block_K"], scan["on_ice_K"]] == pytest.approx([ICE + 60, ICE + 40], abs=1e-4)


def test_a_junction_block_is_calibrated_before_the_thermocouples_on_it(converted):
    channels = {"A": channel(1, "thermocouple", junction="block"), "block": channel(2, "rtd")}
    scan = converted(
        channels,
        {"A_V": volts(60, junction_C=25.5), "block_ohm": PT100_AT_25_C},
        calibrations=[offsets({"block": (0.5, 0.01), "A": (-0.2, 0.01)})],
    )
    assert [scan["block_K"], scan["A_K"]] == pytest.approx([ICE + 25.5, ICE + 59.8], abs=1e-4)


@pytest.mark.parametrize(
    ("unit", "si_unit", "one"),
    [
        ("Pa", "Pa", 1),
        ("kPa", "Pa", 1000),
        ("MPa", "Pa", 1_000_000),
        ("bar", "Pa", 100_000),
        ("psi", "Pa", 0.45359237 * 9.80665 / 0.0254**2),
        ("m3_s", "m3_s", 1),
        ("L_min", "m3_s", 0.1**3 / 60),
        ("kg_s", "kg_s", 1),
        ("g_s", "kg_s", 0.001),
        ("K", "K", 1),
        ("V", "V", 1),
        ("A", "A", 1),
    ],
)
def test_a_linear_transducer_in_each_unit(converted, unit, si_unit, one):
    """2 V is a quarter of the way from 1 to 5 V, as 4 is from 2 to 10."""
    transducer = channel(1, "linear", volts=[1.0, 5.0], span=[2.0, 10.0], unit=unit)
    assert converted({"A": transducer}, {"A_V": 2.0})[f"A_{si_unit}"] == pytest.approx(4 * one, rel=1e-12)


PLATE = ("T1", "T2", "T3", "T4")
#: The rod's plate as thermocouples against ice.
COUPLES = ROD | {"channels": {name: channel(number, "thermocouple") for number, name in enumerate(PLATE, 1)}}
COUPLE_READINGS = {f"{name}_V": volts(ROD_READINGS[f"{name}_K"] - ICE) for name in PLATE} | {"L1_K": 280.0}
EXACT = dict.fromkeys(PLATE, (0.0, 0.0))

SPRT = changed(ROD, {"channels.L1": channel(9, "sprt")})
#: ITS-90 has W = 1.11813889 at gallium's melting point, and this thermometer has no deviation.
GALLIUM_K, GALLIUM_OHM = 302.9146, 25.5 * 1.11813889
SPRT_READINGS = changed(ROD_READINGS, {"L1_K": None}) | {"L1_ohm": GALLIUM_OHM}
CERTIFICATE = calibration("sprt", serial="A", r_tpw_ohm=25.5, U_K=0.03, coefficients={"a8": 0.0, "b8": 0.0})


def flags_by_scan(run):
    return [flags_of({"flags": text}) for text in run.reduce_scans()["flags"]]


@pytest.mark.parametrize(
    ("count", "flag"),
    [
        (1, "no calibration for T1"),
        (3, "no calibration for T1, T2, T3"),
        (4, "no calibration for 4 channels"),
    ],
)
def test_channels_without_a_calibration_are_flagged(run_of, count, flag):
    calibrated = offsets(dict.fromkeys(["other", *PLATE[count:]], (0.0, 0.0)))
    assert flags_by_scan(run_of(COUPLES, COUPLE_READINGS, calibrations=[calibrated])) == [{flag}]


def test_each_channel_takes_the_last_calibration_that_has_it(run_of):
    older, newer = offsets(dict.fromkeys(PLATE, (0.1, 0.0))), offsets({"T2": (0.2, 0.0), "T4": (0.4, 0.0)})
    scan = first(run_of(COUPLES, COUPLE_READINGS, calibrations=[older, newer]).reduce_scans())
    assert [scan[f"{name}_K"] for name in PLATE] == pytest.approx([290.3, 290.8, 291.1, 291.8], abs=1e-4)


def test_only_the_scans_outside_a_calibrations_range_are_flagged(run_of):
    """The range ends at 291 K, with a margin of 0.5 K."""
    readings = {
        f"{name}_V": [volts(ROD_READINGS[f"{name}_K"] + rise - ICE) for rise in (0.0, 0.2, 1.0, 2.0)]
        for name in PLATE
    }
    run = run_of(COUPLES, readings | {"L1_K": 280.0}, calibrations=[offsets(EXACT, range_K=(280.0, 291.0))])
    assert flags_by_scan(run) == [
        {f"{name}: outside the calibrated range" for name in names}
        for names in ([], ["T4"], ["T2", "T3", "T4"], ["several channels"])
    ]
    assert run.points["flags"][0].count("T4: outside the calibrated range in 2 of 4 scans") == 1


def test_channels_that_no_result_uses_raise_no_flag(run_of):
    spares = {name: channel(number, "thermocouple") for number, name in enumerate("ABCD", 5)}
    rig = COUPLES | {"channels": COUPLES["channels"] | spares}
    readings = COUPLE_READINGS | {f"{name}_V": [volts(200), math.nan] for name in spares}
    run = run_of(rig, readings, calibrations=[offsets(EXACT | dict.fromkeys(spares, (0.0, 0.0)))])
    assert flags_by_scan(run) == [set(), set()]


def test_each_scan_takes_its_own_junction_temperature(run_of):
    channels = {name: channel(number, "thermocouple", junction="block") for number, name in enumerate("AB")}
    readings = {
        "A_V": [volts(60, junction_C=20), volts(60, junction_C=30)],
        "B_V": [volts(70, junction_C=20), volts(70, junction_C=30)],
        "block_K": [ICE + 20, ICE + 30],
    }
    scans = run_of(ROD | {"channels": channels}, ROD_READINGS | readings).reduce_scans()
    assert [*scans["A_K"], *scans["B_K"]] == pytest.approx([ICE + 60] * 2 + [ICE + 70] * 2, abs=1e-4)


def test_an_overdue_calibration_is_flagged(run_of):
    run = run_of(COUPLES, COUPLE_READINGS, calibrations=[offsets(EXACT, **OVERDUE)])
    assert flags_by_scan(run) == [{"thermocouples calibration was due on 2021-01-01"}]


def test_each_gap_is_flagged_with_its_own_cause(run_of):
    rig = changed(COUPLES, {"channels.block": channel(9, "rtd"), "channels.T1.junction": "block"})
    good = volts(290.2 - ICE, junction_C=25)
    readings = {
        "T1_V": [good, math.nan, 1.0, good, math.nan],
        "block_ohm": [PT100_AT_25_C] * 3 + [math.nan] * 2,
    }
    calibrations = [offsets(EXACT | {"block": (0.0, 0.0)})]
    run = run_of(rig, COUPLE_READINGS | readings, calibrations=calibrations, faults={"T1": "OPEN_CIRCUIT"})
    causes = [{flag for flag in flags if flag.startswith("T1:")} for flags in flags_by_scan(run)]
    assert causes == [
        set(),
        {"T1: open circuit"},
        {"T1: outside the sensor's range"},
        {"T1: no junction temperature"},
        {"T1: open circuit"},
    ]


def test_an_sprt_takes_its_value_and_U_from_its_certificate(run_of):
    point = first(run_of(SPRT, SPRT_READINGS, calibrations=[CERTIFICATE]).points)
    assert point["saturation_temperature_K"] == pytest.approx(GALLIUM_K, abs=1e-4)
    assert point["superheat_U_saturation_K"] == pytest.approx(math.hypot(0.03, 0.04))
    assert not [flag for flag in flags_of(point) if "calibrat" in flag]


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"range_K": [274.0, 300.0]}, "L1: outside the calibrated range"),
        (OVERDUE, "sprt calibration was due on 2021-01-01"),
    ],
)
def test_a_doubtful_certificate_is_flagged(run_of, changes, flag):
    assert flag in flags_by_scan(run_of(SPRT, SPRT_READINGS, calibrations=[CERTIFICATE | changes]))[0]


def test_an_sprt_without_a_certificate_gives_no_temperature(run_of):
    point = first(run_of(SPRT, SPRT_READINGS).points)
    assert math.isnan(point["saturation_temperature_K"])
    assert "no certificate for the SPRT L1" in flags_of(point)


def test_only_the_scans_outside_a_certificates_range_are_flagged(run_of):
    readings = SPRT_READINGS | {"L1_ohm": [26.0, GALLIUM_OHM, 26.0]}
    run = run_of(SPRT, readings, calibrations=[CERTIFICATE | {"range_K": [274.0, 300.0]}])
    assert ["L1: outside the calibrated range" in flags for flags in flags_by_scan(run)] == [
        False,
        True,
        False,
    ]
