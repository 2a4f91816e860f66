from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from daq.errors import InputError
from daq.logs.plateaus import find_plateaus
from daq.logs.read import Log
from daq.logs.settings import LogSettings

LEVELS = np.array([4.0, 8.0, 14.0, 20.0, 18.0, 10.0])
DEPTHS = np.array([0.0, 0.4, 0.7, 1.0])


def rod_log(time, rise, noise=0.02, seed=1):
    scatter = np.random.default_rng(seed).normal(0, noise, (len(DEPTHS), len(time)))
    columns = 300 + DEPTHS[:, None] * rise + scatter
    return Log(Path("rod.csv"), {f"T{n}": column for n, column in enumerate(columns)}, time)


def staircase(interval=2.0, hold=900.0, settling=60.0, **options):
    time = np.arange(0, hold * len(LEVELS), interval)
    rise = sum(
        step * -np.expm1(-np.maximum(time - n * hold, 0) / settling)
        for n, step in enumerate(np.diff(LEVELS, prepend=0))
    )
    return rod_log(time, rise, **options)


def assert_one_point_per_step(log, tolerance):
    means = [np.nanmean(log.temperatures["T3"][start:stop]) - 300 for start, stop in find_plateaus(log)]
    assert means == pytest.approx(LEVELS, abs=tolerance)


@pytest.mark.parametrize("noise", [0.0, 0.02, 0.1])
@pytest.mark.parametrize(
    ("interval", "hold", "settling"),
    [(1, 300, 0.01), (1, 600, 40), (2, 900, 60), (10, 1200, 100), (5, 3600, 300), (60, 3600, 200)],
)
def test_a_staircase_gives_its_levels(interval, hold, settling, noise):
    # Half a per cent of the smallest level, plus what the noise leaves in a mean.
    for seed in range(5):
        log = staircase(interval, hold, settling, noise=noise, seed=seed)
        assert_one_point_per_step(log, tolerance=0.02 + noise)


def test_coarse_readings_spikes_holes_and_an_open_channel_split_nothing():
    log = staircase()
    for column in log.temperatures.values():
        column[:] = column.round(1)
    log.temperatures["T1"][::97] += 5
    log.temperatures["T2"][330:360] = np.nan
    log.temperatures["open"] = np.full(len(log), np.nan)
    log.temperatures["junk"] = np.random.default_rng(0).uniform(400, 900, len(log))
    assert_one_point_per_step(log, tolerance=0.05)


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_a_slow_ramp_is_no_plateau_unless_allowed(noise):
    time = np.arange(0, 3600.0, 5)
    log = rod_log(time, 0.1 * time / 60, noise)
    with pytest.raises(InputError, match=r"plateau_drift_K_min.*--last"):
        find_plateaus(log)
    assert len(find_plateaus(log, LogSettings(plateau_drift_K_min=0.2))) == 1


def test_the_top_of_an_overshoot_is_no_plateau():
    time = np.arange(0, 3000.0, 2)
    log = rod_log(time, 20 - 20 * np.exp(-time / 250) * np.cos(time / 130))
    ((start, stop),) = find_plateaus(log)
    assert log.temperatures["T3"][start:stop].mean() == pytest.approx(320, abs=0.02)


def test_a_plateau_spans_neither_a_join_nor_a_pause():
    time = np.arange(0, 1200.0, 2)
    log = rod_log(time, np.full(len(time), 5.0))
    assert len(find_plateaus(log)) == 1
    for broken in (replace(log, joins=(300,)), replace(log, time=time + 5000 * (time >= 600))):
        (_, stop), (start, _) = find_plateaus(broken)
        assert stop <= 300 <= start


def test_a_short_log_says_what_to_do():
    log = rod_log(np.arange(0, 30.0, 3), np.full(10, 5.0))
    with pytest.raises(InputError, match=r"lasts 27 s.*plateau_duration_s.*--last"):
        find_plateaus(log)
    assert len(find_plateaus(log, LogSettings(plateau_duration_s=20))) == 1
