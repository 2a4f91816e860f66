import numpy as np
import pytest

from daq.logs.frozen import frozen_rows


@pytest.mark.parametrize("noise", [0.03, 0.05, 0.06, 0.08])
def test_a_week_of_rounded_noise_never_seems_frozen(noise):
    assert not frozen_rows(np.random.default_rng(0).normal(373, noise, 7 * 86400).round(1)).any()


def test_only_the_repeats_are_frozen_and_a_hole_does_not_hide_them():
    kelvin = np.random.default_rng(0).normal(373, 0.03, 200).round(2)
    kelvin[100:160], kelvin[110] = 373.5, np.nan
    assert np.flatnonzero(frozen_rows(kelvin)).tolist() == [*range(101, 110), *range(111, 160)]
