"""A rod's results and their U, against calculations by hand."""

import math

import GTC
import numpy as np
import pytest

from tests.daq.numbers.examples import DEPTHS_MM, ROD, ROD_READINGS, STUDENT_T, channel, offsets, pt100_ohm
from tests.daq.numbers.support import changed, first


@pytest.mark.parametrize(("changes", "U"), [({}, 800), ({"plate.conductivity_U_percent": 5.0}, 2000)])
def test_the_conductivitys_U_is_that_share_of_the_heat_flux(run_of, changes, U):
    point = first(run_of(changed(ROD, changes), ROD_READINGS).points)
    assert point["heat_flux_W_m2"] == pytest.approx(40_000)
    assert point["heat_flux_U_conductivity_W_m2"] == pytest.approx(U)
    assert point["heat_flux_U_W_m2"] == pytest.approx(math.hypot(U, point["heat_flux_U_fit_W_m2"]))


@pytest.mark.parametrize(("changes", "U"), [({}, 0.04), ({"liquid.temperature_U_K": 0.3}, 0.3)])
def test_the_liquids_U_reaches_the_superheat(run_of, changes, U):
    point = first(run_of(changed(ROD, changes), ROD_READINGS).points)
    assert point["superheat_K"] == pytest.approx(10)
    assert point["superheat_U_saturation_K"] == pytest.approx(U)
    assert point["superheat_U_K"] == pytest.approx(math.hypot(U, point["wall_temperature_U_K"]))


def test_the_liquid_is_the_mean_of_the_sensors_that_read(run_of):
    rig = changed(ROD, {"liquid.channels": ["L1", "L2", "L3"]})
    dead = [math.nan]
    readings = {"L1_K": [280.0] * 3 + dead, "L2_K": [280.2] * 2 + dead * 2, "L3_K": [280.7] + dead * 3}
    scans = run_of(rig, ROD_READINGS | readings).reduce_scans()
    assert scans["saturation_temperature_K"] == pytest.approx([280.3, 280.1, 280.0, math.nan], nan_ok=True)
    assert scans["superheat_K"] == pytest.approx([9.7, 9.9, 10.0, math.nan], nan_ok=True)


def test_the_liquid_sensors_own_U_averages_out_and_their_references_does_not(run_of):
    names = ["L1", "L2", "L3"]
    channels = {name: {"instrument": "scanner", "input": name, "sensor": "rtd"} for name in names}
    rig = changed(ROD, {"liquid.channels": names, "channels": channels})
    readings = {"L1_ohm": 102.7, "L2_ohm": 102.7, "L3_ohm": [102.7, math.nan]}
    sizes = {"L1": 0.03, "L2": 0.05, "L3": 0.2}
    scans = run_of(
        rig,
        changed(ROD_READINGS, {"L1_K": None}) | readings,
        calibrations=[offsets({name: (0.0, U) for name, U in sizes.items()}, reference_U_K=0.02)],
    ).reduce_scans()
    reference, unevenness = GTC.ureal(0, 0.02), GTC.ureal(0, 0.04)
    errors = [GTC.ureal(0, U) + reference for U in sizes.values()]
    expected = [(sum(alive) / len(alive) + unevenness).u for alive in (errors, errors[:2])]
    assert scans["superheat_U_saturation_K"] == pytest.approx(expected)


def test_the_plates_calibration_reaches_both_results(run_of):
    """A shift that all sensors share moves the wall's temperature, and leaves the gradient."""
    sizes = dict(zip(DEPTHS_MM, (0.01, 0.02, 0.03, 0.04), strict=True))
    rig = ROD | {"channels": {name: channel(number, "rtd") for number, name in enumerate(sizes, 1)}}
    readings = {f"{name}_ohm": pt100_ohm(ROD_READINGS[f"{name}_K"]) for name in sizes} | {"L1_K": 280.0}
    calibration = offsets({name: (0.0, U) for name, U in sizes.items()}, reference_U_K=0.05)
    point = first(run_of(rig, readings, calibrations=[calibration]).points)
    reference = GTC.ureal(0, 0.05)
    wall, gradient = GTC.type_b.line_fit(
        [depth / 1000 for depth in DEPTHS_MM.values()], [GTC.ureal(0, U) + reference for U in sizes.values()]
    ).a_b
    assert point["heat_flux_U_calibration_W_m2"] == pytest.approx(400 * gradient.u)
    assert point["superheat_U_calibration_K"] == pytest.approx(wall.u)


def test_uncalibrated_sensors_add_no_U_of_calibration(run_of):
    point = first(run_of(ROD, ROD_READINGS).points)
    assert (point["heat_flux_U_calibration_W_m2"], point["superheat_U_calibration_K"]) == (0, 0)
    assert point["flags"] == ""


def test_an_excluded_sensor_counts_for_nothing_and_raises_no_other_flag(run_of):
    rig = changed(ROD, {"liquid.channels": ["L1", "L2"]})
    run = run_of(rig, ROD_READINGS | {"T2_K": [290.65, math.nan], "L2_K": [285.0, math.nan]})
    scans = run.reprocessed(exclude=["l2", "T2"]).reduce_scans()
    assert scans["heat_flux_W_m2"] == pytest.approx([40e3] * 2)
    assert scans["superheat_K"] == pytest.approx([10] * 2)
    assert list(scans["flags"]) == ["excluded: T2, L2"] * 2


def test_a_dead_liquid_sensor_is_flagged(run_of):
    rig = changed(ROD, {"liquid.channels": ["L1", "L2"]})
    assert run_of(rig, ROD_READINGS | {"L2_K": math.nan}).points["flags"][0] == "L2: no reply"


@pytest.mark.parametrize(
    ("changes", "reading", "excluded"),
    [({"liquid": None}, 280.0, []), ({}, math.nan, []), ({}, 280.0, ["L1"])],
    ids=["not in the rig", "dead", "excluded"],
)
def test_without_the_liquid_there_is_a_heat_flux_and_no_superheat(run_of, changes, reading, excluded):
    run = run_of(changed(ROD, changes), ROD_READINGS | {"L1_K": reading})
    point = first(run.reprocessed(exclude=excluded).points)
    assert point["heat_flux_W_m2"] == pytest.approx(40e3)
    assert np.isnan([point["superheat_K"], point["superheat_U_K"], point["h_W_m2K"]]).all()


def test_a_dead_plate_sensor_is_left_out_by_name(run_of):
    point = first(run_of(ROD, ROD_READINGS | {"T3_K": math.nan}).points)
    assert point["heat_flux_W_m2"] == pytest.approx(40e3)
    assert point["flags"] == "T3 left out: no reading; T3: no reply"


def test_liquid_sensors_of_two_calibrations_take_the_larger_reference_U(run_of):
    channels = {"L1": channel(1, "rtd"), "L2": channel(2, "rtd")}
    rig = changed(ROD, {"liquid": {"channels": list(channels), "temperature_U_K": 0.0}, "channels": channels})
    readings = changed(ROD_READINGS, {"L1_K": None}) | {"L1_ohm": 102.7, "L2_ohm": 102.7}
    calibrations = [offsets({name: (0.0, 0.0)}, reference_U_K=U) for name, U in (("L1", 0.01), ("L2", 0.03))]
    point = first(run_of(rig, readings, calibrations=calibrations).points)
    assert point["superheat_U_saturation_K"] == pytest.approx(0.03)


def test_the_classical_intervals_are_those_of_a_straight_line(run_of):
    readings = ROD_READINGS | {"T2_K": 290.62, "T3_K": 290.99}
    point = first(run_of(ROD, readings).points)
    wall, gradient = GTC.type_a.line_fit(
        [depth / 1000 for depth in DEPTHS_MM.values()], [readings[f"{name}_K"] for name in DEPTHS_MM]
    ).a_b
    assert point["heat_flux_classical_U_W_m2"] == pytest.approx(STUDENT_T[2] * 400 * gradient.u, rel=1e-5)
    assert point["wall_temperature_classical_U_K"] == pytest.approx(STUDENT_T[2] * wall.u, rel=1e-5)
