"""The excess layer, against its equation in GTC."""

import math

import GTC
import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit

from tests.daq.numbers.by_hand import layer
from tests.daq.numbers.examples import (
    FLUORESCENCE,
    LIT_ROD,
    LIT_ROD_READINGS,
    OVERDUE,
    ROD_READINGS,
    STUDENT_T,
)
from tests.daq.numbers.support import changed, first, flags_of, json_of, point, write_toml

INDICATIVE = "excess density read while boiling: indicative only"
EXCESS, EXCESS_U, THICKNESS = "excess_density_kg_m2", "excess_density_U_kg_m2", "layer_thickness_m"
#: With these, no input has a U.
EXACT = {"liquid.temperature_U_K": 0.0, "fluorescence.probe_distance_U_mm": 0.0}


@pytest.fixture
def lit(run_of):
    def run(changes=None, readings=None, calibration=None, **options):
        rig = changed(LIT_ROD, EXACT | (changes or {}))
        calibrations = [FLUORESCENCE | (calibration or {})]
        return run_of(rig, LIT_ROD_READINGS | (readings or {}), **{"calibrations": calibrations} | options)

    return run


def assert_as_by_hand(row, **inputs):
    expected = layer(**inputs)
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-4, abs=1e-14)


def test_the_superheats_U_acts_through_the_layers_warmth(lit):
    row = first(lit({"liquid.temperature_U_K": 0.5}).points)
    assert_as_by_hand(row, superheat=GTC.ureal(10, 0.5))
    assert flags_of(row) == {INDICATIVE}


def test_the_signals_scatter_counts_in_a_point_and_not_in_a_scan(lit):
    run = lit(
        readings={"fluorometer_signal_A": [-3.0e-6, -2.9e-6, -3.1e-6], "fluorometer_dark_signal_A": 0.0}
    )
    assert_as_by_hand(first(run.points), light=GTC.ureal(0.6, STUDENT_T[2] * 0.02 / math.sqrt(3)))
    assert first(run.reduce_scans())[EXCESS_U] == pytest.approx(0, abs=1e-12)


def test_the_calibrations_constants_err_together(lit):
    covariance = np.array([[1e-2, -6e-5, 1e-5], [-6e-5, 1e-6, 0.0], [1e-5, 0.0, 4e-7]])
    sizes = np.sqrt(np.diag(covariance))
    A, e, beta = constants = [
        GTC.ureal(value, 2.5 * size, independent=False)
        for value, size in zip((12, 0.1, 0.01), sizes, strict=True)
    ]
    for other in (1, 2):
        GTC.set_correlation(covariance[0, other] / sizes[0] / sizes[other], A, constants[other])
    run = lit(
        {"fluorescence.probe_distance_U_mm": 0.1},
        None,
        {"covariance": covariance.tolist(), "coverage_factor": 2.5},
    )
    assert_as_by_hand(first(run.points), A=A, e=e, beta=beta, distance=GTC.ureal(0.005, 1e-4))


@pytest.mark.parametrize(
    ("calibration", "flag"),
    [
        ({"concentration_range_kg_m3": [26.0, 30.0]}, "fluorescence outside the calibrated range"),
        ({"temperature_range_K": [285.0, 295.0]}, "fluorescence outside the calibrated range"),
        ({"lubricant": "RL68H"}, "fluorescence calibration is for RL68H"),
        (OVERDUE, "fluorescence calibration was due on 2021-01-01"),
        ({"lubricant": "ESTER"}, INDICATIVE),
    ],
)
def test_a_doubtful_calibration_is_flagged_where_it_gave_a_value(lit, calibration, flag):
    scans = lit(None, {"fluorometer_reference_A": [5.2e-6, 0.2e-6]}, calibration).reduce_scans()
    assert flags_of(first(scans)) == {INDICATIVE, flag}
    assert scans["flags"][1] == "no excess density: the lamp is out"


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ({"calibrations": []}, "no excess density: no fluorescence calibration"),
        ({"changes": {"fluid.lubricant_mass_fraction": 0.0}}, "no excess density: no lubricant in [fluid]"),
        ({"changes": {"fluid": None}}, "no excess density: no lubricant in [fluid]"),
        ({"readings": {"fluorometer_signal_A": math.nan}}, "no excess density: fluorometer_signal: no reply"),
        (
            {"readings": {"fluorometer_signal_A": -1e-3}},
            "excess density has no solution: fluorescence too strong",
        ),
        ({"changes": {"fluorescence": None}}, ""),
    ],
)
def test_no_value_comes_with_its_reason(lit, arguments, flag):
    row = first(lit(**arguments).points)
    assert np.isnan([row[EXCESS], row[EXCESS_U], row[THICKNESS]]).all()
    assert row["flags"] == flag


@pytest.mark.parametrize(
    ("wall_K", "liquid_K"), [(400.0, 280.0), (190.0, 280.0), (390.0, 380.0), (160.0, 150.0)]
)
@pytest.mark.filterwarnings("error::boilbench.RangeWarning")
def test_absurd_temperatures_give_no_value(lit, wall_K, liquid_K):
    plate = {f"T{n}_K": LIT_ROD_READINGS[f"T{n}_K"] - 290 + wall_K for n in range(1, 5)}
    assert math.isnan(lit(None, plate | {"L1_K": liquid_K}).points[EXCESS][0])


def test_a_point_has_a_layer_if_its_target_is_in_the_plans_range(lit):
    """The measured 40 kW/m2 decides for a point with no target."""
    events = [point(0, 1, flags=["not steady"], heat_flux_W_m2=flux) for flux in (30e3, 40e3)] + [point(0, 1)]
    plan = {"fluorescence": {"max_kW_m2": 35.0}}
    run = lit(None, None, OVERDUE, plan=plan, events=events).reprocessed(exclude=["T1"])
    for name in (EXCESS, EXCESS_U, THICKNESS):
        assert list(np.isfinite(run.points[name])) == [True, False, False]
    assert run.points["heat_flux_W_m2"] == pytest.approx([40e3] * 3)
    assert list(run.points["flags"][1:]) == ["not steady; excluded: T1", "excluded: T1"]
    assert math.isfinite(lit().points[EXCESS][0])


def light_of(excess):
    return brentq(lambda light: layer(light=light)[EXCESS] - excess, 0.1, 5)


def quenched(lit, between=(), scans_after=4, **options):
    """Two points, a quench at 15 s, then a layer that decays from 0.5 kg/m2. The last reading fails."""
    decay = [0.5 * math.exp(-0.02 * (10 * scan - 15)) for scan in range(2, 2 + scans_after)]
    lights = map(light_of, decay)
    signal = [-0.1e-6 - 5e-6 * light for light in (0.6, 0.6, *lights, math.nan)]
    end = (len(signal), "quench_end", {"first": 2, "quench_s": 15.0})
    events = [point(0, 1), *between, point(1, 2), end]
    return lit(readings={"fluorometer_signal_A": signal}, events=events, **options).points


def test_a_quench_replaces_the_layer_of_its_steps_points(lit):
    points = quenched(lit, changes={"fluorescence.probe_distance_U_mm": 0.1}, calibration=OVERDUE)
    boiling = layer()
    assert points["superheat_K"] == pytest.approx([10, 10])
    assert points[EXCESS] == pytest.approx([0.5, 0.5], rel=1e-4)
    assert points[THICKNESS] == pytest.approx([0.5 * boiling[THICKNESS] / boiling[EXCESS]] * 2, rel=1e-4)
    assert list(points["flags"]) == ["fluorescence calibration was due on 2021-01-01"] * 2
    # The probe's distance errs alike in every reading, and so moves the whole curve.
    elapsed = np.array([5.0, 15.0, 25.0, 35.0])
    lights = [light_of(excess) for excess in 0.5 * np.exp(-0.02 * elapsed)]
    moved = [layer(light=light, distance=0.005 + 1e-6)[EXCESS] for light in lights]
    (start, _), _ = curve_fit(lambda t, start, rate: start * np.exp(-rate * t), elapsed, moved, (0.5, 0.02))
    assert points[EXCESS_U] == pytest.approx([100 * abs(start - 0.5)] * 2, rel=2e-3)


@pytest.mark.parametrize("kind", ["step", "setpoint", "safe", "trip", "restart"])
def test_a_quench_does_not_speak_for_a_point_of_an_earlier_state(lit, kind):
    points = quenched(lit, [(1, kind, {})])
    assert points[EXCESS] == pytest.approx([layer()[EXCESS], 0.5], rel=1e-4)
    assert list(points["flags"]) == [INDICATIVE, ""]


def test_a_quench_with_too_few_readings_leaves_the_value_and_says_so(lit):
    row = first(quenched(lit, scans_after=2))
    assert row[EXCESS] == pytest.approx(layer()[EXCESS], rel=1e-4)
    assert flags_of(row) == {INDICATIVE, "no excess density from the quench: fewer than 3 readings after it"}


def test_one_scans_trouble_leaves_the_others_alone(lit):
    readings = {
        "L1_K": [280.0, math.nan, 280.0, 280.0, 280.0],
        "fluorometer_reference_A": [5.2e-6, 5.2e-6, 0.2e-6, math.nan, 5.2e-6],
        "fluorometer_signal_A": [-3.1e-6] * 4 + [0.0],
    }
    scans = lit({"liquid.temperature_U_K": 0.5}, readings).reduce_scans()
    assert_as_by_hand(first(scans), superheat=GTC.ureal(10, 0.5))
    assert scans["flags"][2] == "no excess density: the lamp is out"
    assert list(np.isfinite(scans[EXCESS_U])) == [True, False, False, False, True]


@pytest.mark.parametrize("signal", [math.nan, -1e-3], ids=["no reading", "no solution"])
def test_a_point_outside_the_plans_range_says_nothing_of_its_layer(lit, signal):
    run = lit(None, {"fluorometer_signal_A": signal}, plan={"fluorescence": {"max_kW_m2": 35.0}})
    assert run.points["flags"][0] == ""


def test_a_log_has_no_fluorometer_and_so_no_layer(tmp_path):
    log = tmp_path / "log.csv"
    rows = [["time_s", *ROD_READINGS], *([time_s, *ROD_READINGS.values()] for time_s in (0, 10))]
    log.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    row, _ = json_of("reduce", log, "--rig", write_toml(tmp_path / "rig.toml", LIT_ROD), "--scans")
    assert (row["superheat_K"], row[EXCESS], row["flags"]) == (pytest.approx(10), None, "")


def test_a_superheat_without_a_U_leaves_the_layer_the_rest_of_its_own(lit):
    two_sensors = {"plate.sensors": LIT_ROD["plate"]["sensors"][:2], "fluorescence.probe_distance_U_mm": 0.1}
    row = first(lit(two_sensors).points)
    assert_as_by_hand(row, distance=GTC.ureal(0.005, 1e-4))
    assert "no uncertainty from a fit to two sensors" in flags_of(row)
