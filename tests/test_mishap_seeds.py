"""A few seeds of `benchmarks.mishaps` for each kind of mishap, and one of `benchmarks.crisis`."""

from types import SimpleNamespace

import pytest

from benchmarks.crisis import search
from benchmarks.mishap_cases import KINDS, heat_ratio, judge_seed, passed_in_silence
from benchmarks.played import Moment
from daq.config.rig import Interlock
from daq.engine.procedure import Step

SEEDS = {
    "out_of_well": (57, 42, 3475),
    "reversed": (69, 51, 2033, 3837),
    "swapped": (48, 79, 2348),
    "frozen": (33, 7, 2257),
    "drifting": (9, 65),
    "melted_ice_point": (12, 50),
    "unpowered": (10, 27),
    "panel_setpoint": (52, 179),
}


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind in KINDS for seed in SEEDS[kind]])
def test_a_mishap_does_no_harm_and_leaves_no_wrong_point_unflagged(kind, seed):
    judgement = judge_seed(seed)
    assert judgement.mishap.kind == kind
    assert judgement.faults == [], "\n".join(judgement.story)


def test_a_search_finds_the_block_s_crisis_within_U():
    found = search(0)
    assert found.status == "finished"
    assert max(found.flux_error, found.superheat_error, *map(max, found.points)) < 1
    assert found.flux_U_percent < 5
    assert found.wall_margin > 0


@pytest.mark.parametrize(
    ("second_step", "runs_away"),
    [([61, 55, 45], False), ([61, 50, 59], False), ([61, 50, 62], True), ([61, 70], True)],
)
def test_the_judge_tells_a_runaway_from_heat_that_is_dying_away(second_step, runs_away):
    fluxes = [(0, 5), (0, 61), *((1, flux) for flux in second_step)]
    played = SimpleNamespace(
        setup=SimpleNamespace(rig=SimpleNamespace(tube=None)),
        steps=[Step("", {"heat_flux_W_m2": target}) for target in (60, 36)],
        moments=[Moment(0.0, {"heat_flux_W_m2": flux}, step) for step, flux in fluxes],
    )
    assert (heat_ratio(played) > 1) == runs_away


@pytest.mark.parametrize(("alarms", "silent"), [((0, 0, 1), False), ((0, 0, 0), True), ((1, 0, 0), True)])
def test_the_judge_wants_an_alarm_within_a_scan_of_a_true_limit(alarms, silent):
    moments = [
        Moment(0.0, {"T": kelvin}, 0, bool(on)) for kelvin, on in zip((320, 331, 335), alarms, strict=True)
    ]
    assert passed_in_silence(Interlock(name="hot", channels=["T"], max_K=330), moments) == silent


def test_a_dry_tube_whose_heat_balance_says_wet_trips_before_its_step_times_out():
    story = " ".join((judgement := judge_seed(3743)).story)
    assert "hot enough to be dry" in story and "timed out" not in story and judgement.faults == []
