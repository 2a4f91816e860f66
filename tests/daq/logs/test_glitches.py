import numpy as np
import pytest

from daq.logs.glitches import glitches

NOISE = np.random.default_rng(0).normal(0, 1, 200)


@pytest.mark.parametrize("rows", [[0], [77], [40, 41, 42], [198, 199]])
def test_lone_readings_are_found_wherever_they_are(rows):
    kelvin = 373 + 0.02 * NOISE
    kelvin[rows], kelvin[100] = 273.15, np.nan
    assert np.flatnonzero(glitches(kelvin)).tolist() == rows


@pytest.mark.parametrize(
    "kelvin",
    [373 + 2 * NOISE, 373 + 30.0 * (np.arange(200) > 120), 300 + 0.9 * np.arange(200), np.full(200, np.nan)],
    ids=["noise", "step", "ramp", "dead"],
)
def test_what_a_plate_can_do_is_kept(kelvin):
    assert not glitches(kelvin).any()
