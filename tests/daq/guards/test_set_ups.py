"""Set-ups that cannot be meant are refused or warned of, by the dry run and the run alike."""

import pytest

from daq.engine.messages import Request
from daq.engine.preview import preview
from daq.engine.procedure import BeyondPrediction
from daq.errors import InputError
from reduction.flags import SET_UP
from tests.daq.guards.trial import changed, trial_on
from tests.daq.guards.watched import quick_pool

IN_METRES = {"plate.sensors": [{"channel": f"T{n}", "x_mm": n / 1000} for n in (9, 10, 11)]}
HOT_BATH = {"instruments.bath.safe_setpoint_K": 330.0}


@pytest.mark.parametrize(
    ("rig", "plan", "words"),
    [
        ({"channels.pressure.unit": "Pa"}, {}, "pressure reads up to 1 kPa"),
        (IN_METRES, {}, "are the depths in metres"),
        ({"plate.conductivity_W_mK": 40_200}, {}, "conductivity of 40200"),
        (HOT_BATH, {}, "would go on heating after a trip"),
        ({}, {"pool.saturation_K": 550.75}, "kelvin and Celsius"),
        ({}, {"pool": {"heat_fluxes_kW_m2": [60_000], "saturation_K": 277.6}}, "would trip the interlock"),
        ({}, {"pool": {"heat_fluxes_kW_m2": [60_000]}}, "would trip the interlock"),
        ({}, {"pool.seek_chf": {}}, "needs an electrical heater"),
    ],
)
def test_the_run_refuses_what_the_dry_run_refuses_whatever_the_flag(pool, rig, plan, words):
    changed(pool.rig, rig), changed(pool.plan, plan)
    for attempt in (lambda **flag: preview(pool.setup(), **flag), pool.engine):
        with pytest.raises(InputError, match=words):
            attempt(beyond_prediction=True)


@pytest.mark.parametrize(
    ("rig", "words"),
    [
        ({"interlocks.1.max_kPa": 1100}, "reads up to 1000 kPa"),
        ({"interlocks.0.max_K": 603.15}, "guards nothing. Are kelvin and Celsius"),
        ({"instruments.bath.safe_setpoint_K": 300.0}, "would go on heating"),
        ({"plate.conductivity_W_mK": 900}, "conductivity of 900"),
    ],
)
def test_a_doubtful_rig_earns_a_warning(pool, rig, words):
    changed(pool.rig, rig)
    assert [text for text in preview(pool.setup())[1] if words in text]
    assert [text for text in pool.run(1).said("warning") if words in text]


@pytest.mark.parametrize("bench", ["pool", "tube", "block"])
def test_the_starter_rigs_earn_none_and_guard_twice(bench, tmp_path):
    with trial_on(bench, tmp_path) as trial:
        assert not [text for text in preview(trial.setup())[1] if "the simulated rig" in text]
        hot = [lock for lock in trial.setup().rig.interlocks if lock.max_K]
    assert all(len(lock.channels) > 1 and lock.frozen_s for lock in hot)


def test_only_a_prediction_can_be_overridden(pool):
    quick_pool(pool, 450)
    pool.plan["pool"]["saturation_K"] = 277.6
    with pytest.raises(BeyondPrediction, match="critical heat flux"):
        pool.engine()
    assert "The operator chose to go on." in " ".join(pool.run(1, beyond_prediction=True).said("warning"))


def test_a_plan_with_no_saturation_temperature_is_checked_against_the_pool_before_any_heat(pool):
    quick_pool(pool, 100, guards=["T12"])
    pool.rig["interlocks"][0]["max_K"] = 281.95
    with pytest.raises(InputError, match="would trip the interlock hot"):
        pool.run(3)
    assert pool.emulators["bath"].setpoint_K == pytest.approx(280)


def test_a_conductivity_that_cannot_be_meant_flags_the_results(pool):
    quick_pool(pool, 0.3)
    pool.rig["plate"]["conductivity_W_mK"] = 4.02
    pool.plan["steps"]["scans_per_point"] = 1
    (point,) = pool.run(3, {1: [Request("point")]}).points
    assert point["flags"].has(SET_UP)
