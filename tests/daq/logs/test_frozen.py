from pathlib import Path

import numpy as np
import pytest

from daq.logs.frozen import frozen_rows, without_frozen
from daq.logs.read import Log


@pytest.mark.parametrize("noise", [0.03, 0.05, 0.06, 0.08])
def test_a_week_of_rounded_noise_never_seems_frozen(noise):
    assert not frozen_rows(np.random.default_rng(0).normal(373, noise, 7 * 86400).round(1)).any()


def test_only_the_repeats_are_frozen_and_a_hole_does_not_hide_them():
    kelvin = np.random.default_rng(0).normal(373, 0.03, 200).round(2)
    kelvin[100:160], kelvin[110] = 373.5, np.nan
    assert np.flatnonzero(frozen_rows(kelvin)).tolist() == [*range(101, 110), *range(111, 160)]


def test_a_gauge_freezes_but_a_supply_may_hold_and_a_flow_may_stop():
    noisy = np.random.default_rng(0).normal(10, 0.1, 100)
    held, stopped = np.r_[noisy[:50], [10.0] * 50], np.r_[noisy[:50], [0.0] * 50]
    log = Log(Path("log.csv"), {"T": noisy}, None, others={"p": held, "V": held, "flow": stopped})
    checked = without_frozen(log, {"T": "K", "p": "Pa", "V": "V", "flow": "kg_s"})
    assert [name for name, values in checked.values.items() if np.isnan(values).any()] == ["p"]
    assert checked.warnings == ["log.csv: p froze at 51 s. The repeated readings are left out."]
