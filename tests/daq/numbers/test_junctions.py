"""What a thermocouple's cold junction adds to the U and the flags of the results."""

import math

import pytest

import boilbench
from tests.daq.numbers.examples import ICE, OVERDUE, PT100_AT_25_C, ROD, ROD_READINGS, channel, offsets, volts
from tests.daq.numbers.support import changed, first, flags_of, write_toml

NAMES = [name.removesuffix("_K") for name in ROD_READINGS]
ON_A_BLOCK = {
    f"{name}_V": volts(kelvin - ICE, junction_C=25)
    for name, kelvin in zip(NAMES, ROD_READINGS.values(), strict=True)
} | {"block_ohm": PT100_AT_25_C}
#: The least-squares weights of the four sensors, 2 to 14 mm deep, in the wall's temperature.
WALL_WEIGHTS = (0.85, 0.45, 0.05, -0.35)


def rod(junction, **keys):
    channels = {
        name: channel(n, "thermocouple", junction=junction, **keys) for n, name in enumerate(NAMES, 1)
    }
    return ROD | {"channels": channels | ({"block": channel(9, "rtd")} if junction == "block" else {})}


def test_a_blocks_U_and_flags_reach_the_wall_and_cancel_in_the_gradient(run_of):
    couples = offsets(dict.fromkeys(NAMES, (0.0, 0.0)))
    block = offsets({"block": (0.0, 0.3)}, reference_U_K=0.4, **OVERDUE)
    point = first(run_of(rod("block"), ON_A_BLOCK, calibrations=[couples, block]).points)
    assert point["wall_temperature_U_K"] == pytest.approx(0.5, rel=1e-3)
    assert point["heat_flux_U_calibration_W_m2"] == pytest.approx(0, abs=1e-6)
    assert "thermocouples calibration was due on 2021-01-01" in flags_of(point)


def test_an_uncalibrated_block_is_flagged(run_of):
    couples = offsets(dict.fromkeys(NAMES, (0.0, 0.0)))
    assert "no calibration for block" in flags_of(
        first(run_of(rod("block"), ON_A_BLOCK, calibrations=[couples]).points)
    )


def test_the_scanners_own_junction_has_its_larger_U(run_of):
    point = first(run_of(rod("internal"), ROD_READINGS).points)
    assert (point["wall_temperature_K"], point["heat_flux_W_m2"]) == pytest.approx((290, 40_000))
    assert point["wall_temperature_U_K"] == pytest.approx(math.hypot(1.0, 0.2 * math.hypot(*WALL_WEIGHTS)))
    # The slope of four points 4 mm apart has 1 / sqrt(80) of their own U for each mm.
    assert point["heat_flux_U_calibration_W_m2"] == pytest.approx(400 * 0.2 / math.sqrt(80) * 1000)


def test_junctions_on_two_cards_do_not_cancel_in_the_gradient(run_of):
    rig = changed(rod("internal"), {"channels.T3.input": "201", "channels.T4.input": "202"})
    point = first(run_of(rig, ROD_READINGS).points)
    # Each card's 1 K moves the slope by (6 + 2) / 80 K for each mm.
    assert point["heat_flux_U_calibration_W_m2"] >= 400 * math.sqrt(2) * 0.1 * 1000


def test_a_channel_called_internal_is_still_a_junction_block(run_of):
    rig = changed(rod("internal"), {"channels.internal": channel(9, "rtd")})
    readings = {name.replace("block", "internal"): value for name, value in ON_A_BLOCK.items()}
    assert first(run_of(rig, readings).points)["wall_temperature_K"] == pytest.approx(290, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "cause"), [({"junction": "internal", "type": "K"}, "cannot be corrected"), ({}, "wrong unit")]
)
def test_what_the_scanner_converted_cannot_be_converted_anew(run_of, tmp_path, keys, cause):
    run = run_of(rod("internal"), ROD_READINGS)
    correction = write_toml(tmp_path / "fix.toml", {"channels": {"T1": channel(1, "thermocouple", **keys)}})
    with pytest.raises(boilbench.InputError, match=cause):
        boilbench.load_points(run.path, rig=correction)


@pytest.mark.parametrize(("liquid_input", "junctions"), [("105", 0), ("205", 2)])
def test_a_junction_cancels_in_the_superheat_only_if_the_liquid_shares_it(run_of, liquid_input, junctions):
    rig = changed(rod("internal"), {"channels.L1.input": liquid_input, "liquid.temperature_U_K": 0.1})
    point = first(run_of(rig, ROD_READINGS).points)
    terminals = 0.2 * math.hypot(1, *WALL_WEIGHTS)
    assert point["superheat_U_K"] == pytest.approx(math.sqrt(junctions * 1.0**2 + terminals**2 + 0.1**2))
