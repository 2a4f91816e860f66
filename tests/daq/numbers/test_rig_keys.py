"""Every key of the rig file has a test in which it changes the outcome.

For a new key, add a `Case` to a module of `keys`, or name its test in `TESTED_ELSEWHERE`.
"""

import importlib
import pkgutil
import re
from pathlib import Path

import pytest

from boilbench import InputError
from tests.daq.numbers import keys
from tests.daq.numbers.examples import ROD, ROD_READINGS
from tests.daq.numbers.keys.pool import plate
from tests.daq.numbers.support import rig_keys

CASES = [
    case
    for module in pkgutil.iter_modules(keys.__path__, f"{keys.__name__}.")
    for case in getattr(importlib.import_module(module.name), "CASES", [])
]

#: A key's path, and the name of a test function anywhere under tests/.
TESTED_ELSEWHERE = {
    "format_version": "test_a_rig_of_a_newer_format_asks_for_an_upgrade",
    "simulation.speed": "test_speed_runs_the_benchs_time_ahead_of_the_wall_clock",
    "simulation.control_port": "test_the_control_port_passes_the_operators_tasks_to_the_simulator",
    "simulation.dataset": "test_a_whole_test_is_drawn_as_it_was_stored_and_then_opens_for_review",
    "plate.insulated_ends": "test_insulated_ends_narrow_only_the_bayesian_U",
    "heater.max_power_W": "test_max_power_W_refuses_a_plan_and_a_voltage_and_bounds_the_steering",
    "interlocks.*.name": "test_a_limit_may_be_reached_but_not_passed",
    "interlocks.*.channels": "test_a_limit_may_be_reached_but_not_passed",
    "interlocks.*.max_K": "test_max_K_trips_at_the_first_scan_above_the_limit",
    "interlocks.*.max_kPa": "test_a_limit_may_be_reached_but_not_passed",
    "interlocks.*.min_flow_kg_s": "test_a_limit_may_be_reached_but_not_passed",
    "interlocks.*.stale_s": "test_stale_s_counts_from_the_start_of_the_present_gap",
    "interlocks.*.frozen_s": "test_frozen_s_trips_once_a_reading_has_stood_still_for_that_long",
}


def names(key, path):
    return re.fullmatch(re.escape(key).replace(r"\*", "[^.]+"), path)


def test_every_key_has_a_test():
    tested = {*(case.key for case in CASES), *TESTED_ELSEWHERE}
    untested = [key for key in rig_keys() if not any(names(key, path) for path in tested)]
    assert not untested, f"Add a Case under {Path(keys.__file__).parent}, or a line to TESTED_ELSEWHERE."


def test_the_tests_and_keys_named_here_exist():
    folder = next(parent for parent in Path(__file__).parents if parent.name == "tests")
    text = "".join(file.read_text(encoding="utf-8") for file in folder.rglob("test_*.py"))
    assert set(TESTED_ELSEWHERE.values()) - set(re.findall(r"(?m)^\s*def (test_\w+)", text)) == set()
    assert set(TESTED_ELSEWHERE) - set(rig_keys()) == set()


@pytest.fixture(scope="module")
def unchanged():
    """Each trial's outcome without any change, made once."""
    return {}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.key)
def test_the_key_changes_the_outcome(case, tmp_path, unchanged):
    expected = case.expected()
    outcome = case.trial.outcome(tmp_path / "with", case.changes)
    assert {name: outcome.get(name) for name in expected} == expected
    if case.trial not in unchanged:
        try:
            unchanged[case.trial] = case.trial.outcome(tmp_path / "without", {})
        except InputError:  # The key is what makes this input readable.
            unchanged[case.trial] = {}
    assert {name: unchanged[case.trial].get(name) for name in expected} != expected


def test_insulated_ends_narrow_only_the_bayesian_U(tmp_path):
    def U(method, insulated):
        changes = {"plate.method": method, "plate.insulated_ends": insulated}
        outcome = plate(0, scatter_K=0.05).outcome(tmp_path / f"{method}-{insulated}", changes)
        return outcome["heat_flux_U_W_m2"]

    assert U("bayesian", True) < 0.97 * U("bayesian", False)
    assert U("stepwise", True) == U("stepwise", False)


def test_a_rig_of_a_newer_format_asks_for_an_upgrade(run_of):
    with pytest.raises(InputError, match="version 99 is newer"):
        run_of(ROD | {"format_version": 99}, ROD_READINGS)
