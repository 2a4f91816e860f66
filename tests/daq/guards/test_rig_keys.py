"""Every key of the rig file that guards the bench, limits an output or sets the pace changes an outcome.

A new key is added as in test_plan_keys.py.
"""

import math
import re
import time

import pytest
from pydantic import BaseModel

from boilbench.benches.simulation import remote_operator
from daq.config.rig import Interlock, Simulation
from daq.engine.messages import Request, Scan
from daq.engine.procedure import Prompt
from drivers.base import Actuator
from drivers.links.visa import VisaSettings
from drivers.registry import driver_class, models
from sim.control import ControlServer
from tests.daq.guards.registry import keys_of, unproven
from tests.daq.guards.scenes import Case, Scene
from tests.daq.guards.trial import changed

TESTED_ELSEWHERE = {
    "rig.simulation.speed": "test_speed_runs_the_benchs_time_ahead_of_the_wall_clock",
    "rig.simulation.control_port": "test_the_control_port_passes_the_operators_tasks_to_the_simulator",
    "rig.instruments.preheater.trip_voltage_V": "test_the_supply_is_given_its_own_over_voltage_trip",
    "rig.instruments.bath.display_unit": "test_a_bath_already_in_fahrenheit_is_read_set_and_made_safe_in_it",
    "rig.instruments.preheater.watchdog_s": "test_the_watchdog_switches_off_a_supply_that_is_left_alone",
    "rig.instruments.preheater.profile": "test_a_supply_that_would_restart_by_itself_is_refused",
    "rig.instruments.bath.watchdog_s": "test_laudas_watchdog_acts_unless_the_bath_was_made_safe",
}


def probed(trial):
    """The fourth interlock watches a probe that stays at 300 K."""
    trial.guard_a_probe(300, max_K=301)


def probe_lost(trial):
    probed(trial)
    return {1: [trial.probe(math.nan)]}


def by_hand(instrument, value):
    def prepare(trial):
        trial.flow(900)()
        return {1: [Request("setpoint", instrument, value)]}

    return prepare


# The loop runs at 303 kPa and 10 g/s, and is heated from the third scan.
LOOP = Scene("tube", {"plan.tube.mass_fluxes_kg_m2s": [200]}, 3, probed)
HOT = LOOP.but({"rig.interlocks.3.max_K": 299})
BY_HAND = LOOP.but(scans=2, engine_options={"operator": None})
WARMED = BY_HAND.but(prepare=by_hand("bath", 300.0))
COOLED = BY_HAND.but(prepare=by_hand("bath", 280.0))
# The valve stands at 45 g/s, and the plan asks for more.
POWERED = BY_HAND.but({"plan.tube.mass_fluxes_kg_m2s": [1000]}, prepare=by_hand("preheater", 10.0))


def trip(record):
    return next((re.search(r"tripped\. (.*?):", text)[1] for text in record.said("trip")), None)


def tripped_at(record):
    return record.tripped_at


def bath_K(record):
    return record.bath_K[2]


def volts(record):
    return record.volts[2]


def bath_left_at_K(record):
    return round(record.left["bath"]["setpoint_K"], 2)


CASES = [
    Case("rig.interlocks.3.name", "too warm", HOT, trip, "watch", "too warm"),
    Case("rig.interlocks.3.channels", ["T_water_in"], HOT, tripped_at, 1, None),
    Case("rig.interlocks.3.max_K", 299, LOOP, tripped_at, None, 1),
    Case("rig.interlocks.3.frozen_s", 20, LOOP, tripped_at, None, 3),
    Case("rig.interlocks.3.stale_s", 0, LOOP.but(prepare=probe_lost), tripped_at, 3, 2),
    Case("rig.interlocks.2.max_kPa", 290, LOOP, trip, None, "loop over-pressure"),
    Case("rig.interlocks.0.min_flow_kg_s", 0.048, POWERED, volts, 10, 0),
    Case("rig.instruments.bath.safe_setpoint_K", 278, WARMED, bath_left_at_K, 283.15, 278),
    Case("rig.instruments.bath.max_setpoint_K", 299, WARMED, bath_K, 300, 283.15),
    Case("rig.instruments.bath.min_setpoint_K", 281, COOLED, bath_K, 280, 283.15),
    Case("rig.instruments.preheater.max_voltage_V", 9, POWERED, volts, 10, 0),
    # The preheater has 0.25 ohm.
    Case("rig.instruments.preheater.max_current_A", 20, POWERED, volts, 10, 5),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.key)
def test_the_key_changes_the_outcome(case):
    case.check()


def test_every_guarding_key_of_the_rig_has_a_case():
    keys = keys_of(Interlock, "rig.interlocks") | keys_of(Simulation, "rig.simulation")
    keys.remove("rig.simulation.dataset")  # A record of what was simulated, which controls nothing.
    for driver in map(driver_class, models()):
        if issubclass(driver, Actuator):
            table = f"rig.instruments.{'preheater' if driver.role == 'supply' else driver.role}"
            keys |= keys_of(driver.settings_type, table) - keys_of(VisaSettings, table)
    keys.remove("rig.instruments.preheater.device_id")  # Part of an address.
    assert unproven(keys, CASES, TESTED_ELSEWHERE) == []


def test_a_key_without_a_case_is_found_however_deep_it_lies():
    class Ramp(BaseModel):
        rate: float
        rest_s: float

    class File(BaseModel):
        ramps: list[Ramp] | None

    assert unproven(keys_of(File, "plan"), [], {"plan.ramps.rest_s": "test_the_key_changes_the_outcome"}) == [
        "plan.ramps.rate needs a case in which it changes the outcome",
        "no test called test_the_key_changes_the_outcome mentions plan.ramps.rest_s",
    ]


@pytest.mark.parametrize(("speed", "ahead"), [(1, False), (1000, True)])
def test_speed_runs_the_benchs_time_ahead_of_the_wall_clock(tube, speed, ahead):
    changed(tube.rig, {"simulation.speed": speed})
    changed(tube.plan, {"scan_period_s": 0.05, "steady.window_s": 1})
    began = time.perf_counter()
    first, second = (m.time_s for m in tube.run(2, clock=None).messages if isinstance(m, Scan))
    assert (second - first > time.perf_counter() - began) == ahead


def test_the_control_port_passes_the_operators_tasks_to_the_simulator(tube):
    assert remote_operator(tube.setup().rig) is None
    with ControlServer(tube.bench) as server:
        tube.rig["simulation"]["control_port"] = server.port
        assert remote_operator(tube.setup().rig)(Prompt("mass_flux", "", 150))
    assert tube.bench.truth()["mass_flux_kg_m2s"] == pytest.approx(150)


@pytest.mark.parametrize(("given", "sent"), [({}, "17.600"), ({"trip_voltage_V": 19}, "19.000")])
def test_the_supply_is_given_its_own_over_voltage_trip(tube, given, sent):
    tube.rig["instruments"]["preheater"] |= given
    tube.run(1)
    assert any(f"VOLT:PROT:LEV {sent}" in line for line in tube.emulators["preheater"].log)
