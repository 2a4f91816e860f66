"""Every key of the plan file changes an outcome.

For a new key, add a line to CASES: the key, a value, a scene, what to look at, and what is seen without and
with that value. A key that has a test of its own goes into TESTED_ELSEWHERE with that test's name.
"""

import math

import pytest
from pytest import approx

from daq.config.plan import Plan
from daq.engine.messages import Scan
from tests.daq.guards.registry import keys_of, unproven
from tests.daq.guards.scenes import Case, Scene, asks, column, held_back_by, points, refused_for, scans_taken

TESTED_ELSEWHERE = {
    "plan.pool.and_back": "test_steps_up_and_back_reach_their_targets_without_overshoot",
    "plan.pool.ramp_kW_m2_min": "test_a_ramp_keeps_its_rate_both_ways_and_stands_still_in_a_pause",
    "plan.pool.seek_chf.cool_down_s": (
        "test_a_search_ends_with_the_crisis_as_its_result_and_records_the_cool_down"
    ),
} | {
    f"plan.pool.seek_chf.{key}_kW_m2": "test_the_steps_of_a_search_shrink_toward_the_expected_value"
    for key in ("expected", "first_step", "smallest_step", "limit")
}

ONE_POINT = {"plan.steps.points": 1, "plan.steps.scans_per_point": 1}
QUICK = ONE_POINT | {"plan.scan_period_s": 10, "plan.steady.window_s": 20}
# The benches settle between two such scans.
SLOW = ONE_POINT | {"plan.scan_period_s": 600, "plan.steady.window_s": 1200, "plan.steps.timeout_s": 1e5}


def restless_pool(trial):
    """Over three scans it rises by 0.1 K and scatters by 0.05 K; over the first three it is 277.75 K."""
    trial.guard_a_probe(277.6)
    trial.rig["liquid"]["channels"] = ["probe"]
    return {n - 1: [trial.probe(277.6 + 0.05 * n + 0.03 * (-1) ** n)] for n in range(2, 12)}


def careless(action, factor):
    """Whatever the operator is asked to set of this kind comes out too high."""

    def prepare(trial):
        act = trial.bench.act
        trial.bench.act = lambda name, value=None: act(name, value * factor if name == action else value)

    return prepare


def warm_plate(trial):
    """Heated by hand, to about 3.7 K of superheat, and nobody switches it off."""
    del trial.rig["instruments"]["bath"]


def two_sprts(trial):
    trial.rig["channels"]["Ts2"] = {"instrument": "scanner", "input": 220, "sensor": "sprt"}
    (certificate,) = (text for name, text in trial.files.items() if name.startswith("sprt"))
    trial.files["second.toml"] = certificate.replace('"Ts"', '"Ts2"')


def two_baths(trial):
    trial.rig["instruments"]["cool"] = trial.rig["instruments"]["bath"] | {
        "max_setpoint_K": 285,
        "address": "ASRL9::INSTR",
    }


STAIRS = Scene("pool", {"plan.pool": {"start_kW_m2": 30, "stop_kW_m2": 20, "step_kW_m2": 5}})
LISTED = Scene("pool", {"plan.pool.heat_fluxes_kW_m2": [40, 20]})
REPLAY = Scene("pool", {"plan.replay.rows": 2})
# A replayed plate holds 18 kW/m2 whatever the bath does. Each limit here is just wide enough.
POOL = Scene(
    "pool",
    QUICK
    | {"plan.pool.heat_fluxes_kW_m2": [25], "plan.pool.tolerance_kW_m2": 9}
    | {"plan.pool.saturation_K": 277.0, "plan.pool.saturation_tolerance_K": 0.9}
    | {"plan.steady.drift_K": 0.11, "plan.steady.scatter_K": 0.055},
    scans=9,
    prepare=restless_pool,
    bench_options={"replay": True},
)
SHORT = POOL.but(scans=5)
OFF_TARGET = SHORT.but({"plan.pool.tolerance_kW_m2": 5})
TIMED_OUT = OFF_TARGET.but({"plan.steps.timeout_s": 20})
QUENCHED = POOL.but({"plan.fluorescence": {"quench": True, "follow_s": 10, "wait_s": 10}})
UNQUENCHED = QUENCHED.but(engine_options={"operator": None})
TUBE_STEP = {"plan.tube.mass_fluxes_kg_m2s": [200]}
TUBE_PLAN = Scene("tube", TUBE_STEP)
# The first aim brings the outlet's quality only roughly to its target.
ROUGH = SLOW | TUBE_STEP | {"plan.tube.quality_out": 0.5, "plan.tube.quality_tolerance": 0.3}
TUBE = Scene("tube", ROUGH | {"plan.tube.tolerance_percent": 5}, 7, careless("mass_flux", 1.04))
# 3 % of pressure is 0.8 K.
PRESSED = {"plan.tube.saturation_K": 274.15, "plan.tube.saturation_tolerance_K": 1}
HIGH_PRESSURE = Scene("tube", ROUGH | PRESSED, 7, careless("pressure", 1.03))
LIQUID_STEP = {"mass_fluxes_kg_m2s": [200], "water_flows_kg_s": [0.25], "water_K": 293, "pressure_kPa": 900}
LIQUID_PLAN = Scene("tube", {"plan.single_phase": LIQUID_STEP})
LIQUID = LIQUID_PLAN.but(
    SLOW | {"plan.single_phase.tolerance_percent": 5}, scans=7, prepare=careless("water_flow", 1.04)
)
BATH_PLAN = Scene("pool", {"plan.thermocouples.temperatures_K": [280, 290]})
TWO_SPRTS = BATH_PLAN.but({"plan.thermocouples.reference": "Ts"}, prepare=two_sprts)
TWO_BATHS = BATH_PLAN.but({"plan.thermocouples.bath": "bath"}, prepare=two_baths)
# The SPRT stays in the pool, 5 K below the bath.
NOT_IMMERSED = BATH_PLAN.but(QUICK, scans=3, engine_options={"operator": lambda prompt: True})
AT_REST = Scene("pool", QUICK | {"plan.isothermal.tolerance_K": 4.5}, 5, warm_plate, {}, {"operator": None})
MIXED = {"mass_fractions": [0.01, 0.1, 0.5], "temperature_K": 280}
MIXTURES_PLAN = Scene("pool", {"plan.mixtures": MIXED})
SERIES = MIXTURES_PLAN.but(
    {"plan.mixtures.series_mass_fraction": 0.1, "plan.mixtures.series_temperatures_K": [290]}
)
# The mixture comes out 2.8 K too warm.
MIXTURES = MIXTURES_PLAN.but(
    QUICK | {"plan.mixtures.tolerance_K": 3}, scans=5, prepare=careless("mixture_temperature", 1.01)
)

fluxes, mass_fluxes, bath_steps = map(column, ("heat_flux_W_m2", "mass_flux_kg_m2s", "bath_temperature_K"))
fractions, mixture_K = column("lubricant_mass_fraction"), column("mixture_temperature_K")


def first_point_s(record):
    return record.points[0]["time_s"]


def ending(record):
    return record.outcome.status, [point["flags"].startswith("not steady") for point in record.points]


def has_excess_density(record):
    return math.isfinite(record.points[0]["excess_density_kg_m2"])


def quenches(record):
    return len(record.said("quench_end"))


def last_bath_K(record):
    return [*record.bath_K.values()][-1]


def inlet_K(record):
    (scan, *_) = (message for message in reversed(record.messages) if isinstance(message, Scan))
    return scan.values["T_tube_in"]


CASES = [
    Case("plan.format_version", 99, LISTED, refused_for("pgrade"), False, True),
    Case("plan.scan_period_s", 9, SHORT, first_point_s, 40, 36),
    Case("plan.steps.points", 3, POOL, points, 1, 3),
    Case("plan.steps.scans_per_point", 3, POOL, scans_taken, 5, 7),
    Case("plan.steps.timeout_s", 20, OFF_TARGET, ending, ("stopped", []), ("finished", [True])),
    Case("plan.steps.on_timeout", "skip", TIMED_OUT, ending, ("finished", [True]), ("finished", [])),
    Case("plan.steps.on_timeout", "stop", TIMED_OUT, scans_taken, 4, 3),
    Case("plan.steps.expected_settling_s", 50, LISTED, column("ends_after_s"), [750, 1500], [200, 400]),
    Case("plan.steady.window_s", 40, POOL.but({"plan.steady.drift_K": 1}), scans_taken, 5, 7),
    Case("plan.steady.drift_K", 0.09, SHORT, held_back_by("the pool is rising by 0.1 K"), False, True),
    Case("plan.steady.scatter_K", 0.045, SHORT, held_back_by("the pool scatters by 0.049 K"), False, True),
    Case("plan.fluorescence.min_kW_m2", 26, SHORT, has_excess_density, True, False),
    Case("plan.fluorescence.max_kW_m2", 24, SHORT, has_excess_density, True, False),
    Case("plan.fluorescence.quench", False, QUENCHED, quenches, 1, 0),
    Case("plan.fluorescence.follow_s", 30, QUENCHED, scans_taken, 6, 8),
    Case("plan.fluorescence.wait_s", 30, UNQUENCHED, scans_taken, 6, 8),
    Case("plan.pool.start_kW_m2", 10, STAIRS, fluxes, [30e3, 25e3, 20e3], [10e3, 15e3, 20e3]),
    Case("plan.pool.stop_kW_m2", 22, STAIRS, fluxes, [30e3, 25e3, 20e3], [30e3, 25e3, 22e3]),
    Case("plan.pool.step_kW_m2", 10, STAIRS, fluxes, [30e3, 25e3, 20e3], [30e3, 20e3]),
    Case("plan.pool.heat_fluxes_kW_m2", [7], LISTED, fluxes, [40e3, 20e3], [7e3]),
    Case("plan.pool.tolerance_kW_m2", 5, SHORT, points, 1, 0),
    Case("plan.pool.tolerance_percent", 36, OFF_TARGET, points, 0, 1),
    Case("plan.pool.saturation_K", 276.7, SHORT, held_back_by("K above its target"), False, True),
    Case("plan.pool.saturation_tolerance_K", 0.7, SHORT, held_back_by("(limit 0.7 K)"), False, True),
    Case("plan.replay.rows", 3, REPLAY, asks("published row 3"), False, True),
    Case("plan.tube.mass_fluxes_kg_m2s", [90, 300], TUBE_PLAN, mass_fluxes, [200], [90, 300]),
    Case("plan.tube.quality_in", 0.2, TUBE_PLAN, column("quality_in"), [0.08], [0.2]),
    Case("plan.tube.quality_out", 0.6, TUBE_PLAN, column("quality_out"), [0.82], [0.6]),
    Case("plan.tube.water_flow_kg_s", 0.3, TUBE_PLAN, asks("water's flow to 0.3 kg/s"), False, True),
    # R134a boils at 10 degC under 414.6 kPa.
    Case("plan.tube.saturation_K", 283.15, TUBE_PLAN, asks("pressure at 415 kPa"), False, True),
    Case("plan.tube.replay", True, TUBE_PLAN, asks("published row 1"), False, True),
    Case("plan.tube.tolerance_percent", 3, TUBE, held_back_by("(limit 6 kg/(m2 s))"), False, True),
    Case("plan.tube.quality_tolerance", 0.01, TUBE, points, 1, 0),
    Case("plan.tube.saturation_tolerance_K", 0.5, HIGH_PRESSURE, held_back_by("(limit 0.5 K)"), False, True),
    Case("plan.single_phase.mass_fluxes_kg_m2s", [90, 300], LIQUID_PLAN, mass_fluxes, [200], [90, 300]),
    Case("plan.single_phase.water_flows_kg_s", [0.1], LIQUID_PLAN, column("water_flow_kg_s"), [0.25], [0.1]),
    Case("plan.single_phase.pressure_kPa", 950, LIQUID_PLAN, asks("pressure at 950 kPa"), False, True),
    Case("plan.single_phase.water_K", 290, LIQUID, last_bath_K, 293, 290),
    Case("plan.single_phase.inlet_K", 285, LIQUID, inlet_K, approx(269, abs=1), approx(285, abs=1)),
    Case("plan.single_phase.tolerance_percent", 3, LIQUID, held_back_by("(limit 0.0075 kg/s)"), False, True),
    Case("plan.single_phase.temperature_tolerance_K", 1e-4, LIQUID, points, 1, 0),
    Case("plan.thermocouples.temperatures_K", [285, 300], BATH_PLAN, bath_steps, [280, 290], [285, 300]),
    Case("plan.thermocouples.tolerance_K", 6, NOT_IMMERSED, last_bath_K, 282.6, 280),
    Case("plan.thermocouples.channels", ["T2", "T5"], BATH_PLAN, asks("with T2, T5 close"), False, True),
    Case("plan.thermocouples.reference", "Ts2", TWO_SPRTS, asks("the SPRT (Ts2)"), False, True),
    Case("plan.thermocouples.bath", "cool", TWO_BATHS, refused_for("cool only 275 to 285 K"), False, True),
    Case("plan.isothermal.tolerance_K", 3, AT_REST, held_back_by("the superheat is"), False, True),
    Case(
        "plan.mixtures.mass_fractions",
        [0.2, 0.4, 1],
        MIXTURES_PLAN,
        fractions,
        [0.01, 0.1, 0.5],
        [0.2, 0.4, 1],
    ),
    Case("plan.mixtures.temperature_K", 285, MIXTURES_PLAN, mixture_K, [280] * 3, [285] * 3),
    Case("plan.mixtures.series_mass_fraction", 0.2, SERIES, asks("with 20 %"), False, True),
    Case("plan.mixtures.series_temperatures_K", [295], SERIES, asks("to 295 K"), False, True),
    Case("plan.mixtures.tolerance_K", 2.5, MIXTURES, held_back_by("(limit 2.5 K)"), False, True),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.key)
def test_the_key_changes_the_outcome(case):
    case.check()


def test_every_key_of_the_plan_has_a_case():
    assert unproven(keys_of(Plan, "plan"), CASES, TESTED_ELSEWHERE) == []
