"""A rod's results and their U, against calculations by hand."""

import math

import GTC
import pytest

from tests.daq.numbers.support import ROD, ROD_READINGS, changed, first, offsets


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
    readings = {"L1_K": 280.0, "L2_K": [280.2, 280.2, math.nan], "L3_K": [280.7, math.nan, math.nan]}
    scans = run_of(rig, ROD_READINGS | readings).reduce_scans()
    assert scans["saturation_temperature_K"] == pytest.approx([280.3, 280.1, 280.0])
    assert scans["superheat_K"] == pytest.approx([9.7, 9.9, 10.0])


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
