"""The tube's inputs and their U, against calculations by hand."""

import math

import numpy as np
import pytest

from boilbench import InputError
from tests.daq.numbers.by_hand import tube, tube_slope
from tests.daq.numbers.examples import (
    OILY,
    OVERDUE,
    SOLUBILITY,
    STUDENT_T,
    TUBE,
    TUBE_READINGS,
    calibration,
    channel,
    offsets,
    pt100_ohm,
    solubility_table,
)
from tests.daq.numbers.support import changed, first, flags_of


def test_a_points_U_holds_the_scatter_of_its_scans(run_of):
    """These five have a mean of 20 kPa and a variance of 2.5 kPa2."""
    rig = changed(TUBE, {"tube.accuracy.pressure_drop_U_kPa": 0.5})
    point = first(run_of(rig, TUBE_READINGS | {"dp_Pa": [18e3, 19e3, 20e3, 21e3, 22e3]}).points)
    assert point["pressure_drop_kPa"] == pytest.approx(20)
    assert point["pressure_drop_U"] == pytest.approx(math.hypot(0.5, STUDENT_T[4] * math.sqrt(2.5 / 5)))


WITH_OIL = changed(TUBE, {"fluid": OILY, "tube.solubility": solubility_table()})
OIL_BY_HAND = {"solubility": SOLUBILITY, "oil": 0.02}
ANNULUS = calibration(
    "annulus",
    reynolds_range=[3000.0, 18000.0],
    C=0.03,
    m=0.78,
    n=0.35,
    covariance=[[2.5e-6, -1e-5, 0.0], [-1e-5, 4.5e-5, 2e-5], [0.0, 2e-5, 4e-4]],
    coverage_factor=2.5,
)
PREHEATER = calibration(
    "preheater",
    power_range_W=[100.0, 760.0],
    HL1=0.95,
    HL2_W=80.0,
    covariance=[[1.6e-4, -0.02], [-0.02, 9.0]],
    coverage_factor=2.5,
)
CONSTANTS = {"C": 0.03, "m": 0.78, "n": 0.35, "HL1": 0.95, "HL2": 80.0}


def test_the_results_under_both_calibrations(run_of):
    point = first(run_of(WITH_OIL, TUBE_READINGS, calibrations=[ANNULUS, PREHEATER]).points)
    expected = tube(**CONSTANTS, **OIL_BY_HAND) | {"preheater_power_W": 480, "water_flow_kg_s": 0.12}
    assert {name: point[name] for name in expected} == pytest.approx(expected, rel=2e-4)
    assert point["flags"] == ""


@pytest.mark.parametrize(
    ("source", "file", "names"), [("annulus", ANNULUS, "Cmn"), ("preheater_loss", PREHEATER, ("HL1", "HL2"))]
)
def test_a_calibrations_covariance_reaches_h(run_of, source, file, names):
    point = first(run_of(WITH_OIL, TUBE_READINGS, calibrations=[ANNULUS, PREHEATER]).points)
    slopes = np.array([tube_slope(name, **CONSTANTS, **OIL_BY_HAND) for name in names])
    U = 2.5 * math.sqrt(slopes @ file["covariance"] @ slopes)
    assert point[f"h_U_{source}_W_m2K"] == pytest.approx(U, rel=2e-3)


@pytest.mark.parametrize(
    ("calibrations", "flags"),
    [
        ([], {"no annulus calibration", "no preheater calibration"}),
        ([ANNULUS, PREHEATER | OVERDUE], {"preheater calibration was due on 2021-01-01"}),
        (
            [ANNULUS | {"reynolds_range": [6e3, 18e3]}, PREHEATER],
            {"water flow outside the annulus calibration"},
        ),
        ([ANNULUS, PREHEATER | {"power_range_W": [0.0, 470.0]}], {"power outside the preheater calibration"}),
    ],
)
def test_a_missing_or_stretched_calibration_is_flagged(run_of, calibrations, flags):
    assert flags_of(first(run_of(TUBE, TUBE_READINGS, calibrations=calibrations).points)) == flags


def test_a_failed_reading_is_flagged_with_its_cause(run_of):
    point = first(run_of(TUBE, TUBE_READINGS | {"p_Pa": math.nan}).points)
    assert math.isnan(point["h_W_m2K"])
    assert "p: no reply" in flags_of(point)


def test_the_powers_U_holds_the_scatter_of_both_its_readings(run_of):
    readings = TUBE_READINGS | {"volts_V": [11.9, 12.0, 12.1], "amperes_A": [39.5, 40.0, 40.5]}
    point = first(run_of(WITH_OIL, readings).points)
    scatter = STUDENT_T[2] / math.sqrt(3) * math.hypot(0.1 / 12, 0.5 / 40)
    U = 12 * math.hypot(0.01, scatter) * abs(tube_slope("volts", **OIL_BY_HAND))
    assert point["h_U_preheater_power_W_m2K"] == pytest.approx(U, rel=2e-3)


def test_a_thermometers_U_holds_its_calibrations(run_of):
    rig = changed(TUBE, {"channels.Tin": channel(1, "rtd")})
    readings = changed(TUBE_READINGS, {"Tin_K": None}) | {"Tin_ohm": pt100_ohm(290)}
    point = first(
        run_of(rig, readings, calibrations=[offsets({"Tin": (0.0, 0.03)}, reference_U_K=0.02)]).points
    )
    U = math.hypot(0.05, 0.03, 0.02) * abs(tube_slope("Tin"))
    assert point["h_U_water_inlet_temperature_W_m2K"] == pytest.approx(U, rel=2e-3)


def test_the_bubble_points_rise_is_known_to_20_percent_by_a_table_and_50_without(run_of):
    point = first(run_of(WITH_OIL, TUBE_READINGS).points)
    U = 0.2 * abs(tube_slope("rise_scale", **OIL_BY_HAND))
    assert point["h_U_solubility_W_m2K"] == pytest.approx(U, rel=2e-3)
    assumed, stated = (
        run_of(changed(TUBE, {"fluid": OILY} | changes), TUBE_READINGS).points["h_U_solubility_W_m2K"]
        for changes in ({}, {"tube.solubility_U_percent": 10.0})
    )
    assert assumed == pytest.approx(5 * stated, rel=1e-3)


def test_the_charged_oils_U_reaches_h(run_of):
    point = first(run_of(changed(WITH_OIL, {"fluid.lubricant_mass_fraction_U": 0.002}), TUBE_READINGS).points)
    U = 0.002 * abs(tube_slope("oil", **OIL_BY_HAND))
    assert point["h_U_oil_fraction_W_m2K"] == pytest.approx(U, rel=2e-3)


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        (
            changed(TUBE, {"tube.oil_sample": {"empty_g": 850.0, "full_g": 930.0, "drained_g": 852.0}}),
            "must name the lubricant",
        ),
        (changed(WITH_OIL, {"tube.solubility.0.temperature_K": 260.0}), "tube.solubility: .* row 1"),
    ],
)
def test_oil_that_is_wrongly_described_is_refused(run_of, rig, message):
    with pytest.raises(InputError, match=message):
        first(run_of(rig, TUBE_READINGS).points)
