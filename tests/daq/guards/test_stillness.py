"""Frozen readings are told from steady ones with no setting."""

import numpy as np
import pytest

from daq.engine.stillness import Stillness
from daq.engine.wiring import wire
from drivers.clock import Clock


@pytest.fixture
def watch(pool):
    wiring = wire(pool.setup().rig_file, Clock())
    stillness = Stillness(wiring, pool.setup().rig.plate.channels)
    names = [channel.name for channel in wiring.channels]
    return lambda rows: [stillness.frozen(dict(zip(names, row, strict=False))) for row in rows.tolist()]


def noise(scans):
    return np.random.default_rng(1).normal(size=(scans, 40))


def test_one_channel_is_frozen_at_its_tenth_repeat_until_it_moves(watch):
    rows = noise(45)
    rows[30:43, 0] = rows[29, 0]
    assert [scan for scan, frozen in enumerate(watch(rows)) if frozen == {"T1"}] == [39, 40, 41, 42]


def test_a_plate_sensor_that_never_showed_noise_is_frozen_beside_those_that_do(watch):
    rows = noise(15)
    rows[:13, 0] = 0.5
    assert [scan for scan, frozen in enumerate(watch(rows)) if frozen == {"T1"}] == [10, 11, 12]


@pytest.mark.parametrize("steps_of_noise", [0.1, 0.5, 1.5])
def test_a_coarse_instrument_that_settles_is_not_frozen(watch, steps_of_noise):
    settling = 3000 * np.exp(-np.arange(600) / 20)[:, None]
    assert not any(watch(np.round(settling + steps_of_noise * noise(600))))


def test_the_engine_tells_of_a_plate_sensor_that_was_frozen_from_the_start(pool):
    pool.bench.inject("scanner", "frozen", channel="T5")
    assert "T5 has frozen. Check its seating and wiring." in pool.run(45).said("warning")
