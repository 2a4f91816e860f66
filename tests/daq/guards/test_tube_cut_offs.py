"""What the tube's procedure refuses to heat, given made-up scans."""

import math

import pytest
from CoolProp.CoolProp import PropsSI

from daq.engine.procedure import Sight, procedure_for
from daq.engine.station import SAFE
from daq.engine.steady import Window
from daq.engine.wiring import wire
from daq.errors import InputError
from drivers.clock import Clock
from reduction.flags import NO_FLAGS
from reduction.tube.reduce import PHASE_MARGIN
from tests.daq.guards.trial import changed

FLOW, PRESSURE = 0.01, 3e5
DRYING_W = FLOW * (
    PropsSI("H", "P", PRESSURE, "Q", 1, "R134a") - PropsSI("H", "P", PRESSURE, "Q", 0, "R134a")
)
COLD = {
    "refrigerant_mass_flow": FLOW,
    "water_mass_flow": 0.25,
    "preheater_voltage": 0.0,
    "preheater_current": 0.0,
    "T_preheater_in": 261.0,
    "p_tube_in": PRESSURE,
    "dp_tube": 1e3,
    "T_water_in": 280.0,
    "T_water_out": 279.5,
    "T_tube_in": math.nan,
    "T_tube_out": math.nan,
    "backup_flow": math.nan,
    "bath_temperature": 280.0,
}


def procedure_of(trial):
    setup = trial.setup()
    return procedure_for(setup, wire(setup.rig_file, Clock()))


def showing(watts=0.0, **values):
    window, volts = Window(3), math.sqrt(watts * 0.25)
    window.add(0.0, COLD | {"preheater_voltage": volts, "preheater_current": volts / 0.25} | values)
    return window


def cut_offs(procedure, window):
    sight = Sight(0.0, {name: window.latest(name) for name in COLD}, NO_FLAGS, (), (), {})
    return {name: found.kind for name, found in procedure.examine(procedure.steps[0], sight).cut_offs.items()}


def steer(procedure, window, *, entering=False):
    """The bath reads back what it was last sent."""
    cut_offs(procedure, window)
    window._scans[-1][1]["bath_setpoint"] = getattr(procedure, "read_back", 280.0)
    demands = procedure.steer(procedure.steps[0], window, entering=entering)
    procedure.read_back = demands.get("bath", window.latest("bath_setpoint"))
    return demands


@pytest.mark.parametrize(("found_K", "sent"), [(300.0, {"preheater", "bath"}), (275.0, {"preheater"})])
def test_a_bath_that_is_too_hot_is_turned_down_before_the_preheater_s_load_is_known(tube, found_K, sent):
    procedure = procedure_of(tube)
    procedure.read_back = found_K
    demands = steer(procedure, showing())
    assert set(demands) == sent
    assert demands.get("bath", 0) < found_K


def test_the_preheater_goes_off_at_the_power_that_evaporates_the_whole_flow(tube):
    procedure = procedure_of(tube)
    off = {"preheater": "cut_off"}
    assert cut_offs(procedure, showing(0.998 * DRYING_W)) == {}
    assert cut_offs(procedure, showing(1.002 * DRYING_W)) == off
    assert cut_offs(procedure, showing(0.9, refrigerant_mass_flow=0.0)) == {}
    assert cut_offs(procedure, showing(1.1, refrigerant_mass_flow=0.0)) == off


def test_a_preheater_set_by_hand_cannot_be_cut_off_and_the_operator_is_told(tube):
    tube.heat_by_hand()
    procedure = procedure_of(tube)
    assert cut_offs(procedure, showing(2 * DRYING_W)) == {}
    assert procedure.warnings() == [
        "The rig has no supply: the operator sets that heat, and boilbench cannot switch it off."
    ]


@pytest.mark.parametrize("interruption", ["boil-dry", "lost flow", "new step"])
def test_the_heaters_are_aimed_afresh_after(tube, interruption):
    procedure = procedure_of(tube)
    aimed = steer(procedure, showing(100))
    assert (set(aimed), steer(procedure, showing(100))) == ({"preheater", "bath"}, {})
    if interruption == "boil-dry":
        cut_offs(procedure, showing(2 * DRYING_W))
    elif interruption == "lost flow":
        window = showing(100, refrigerant_mass_flow=0.0)
        for time_s in (10, 20):
            window.add(time_s, COLD | {"refrigerant_mass_flow": 0.0})
        assert steer(procedure, window) == {}
    else:
        assert steer(procedure, showing(100), entering=True) == {}
    assert steer(procedure, showing(100)) == aimed


def test_nothing_is_aimed_without_both_flows_and_every_reading(tube):
    procedure = procedure_of(tube)
    for values in (
        {"refrigerant_mass_flow": 0.00199},
        {"refrigerant_mass_flow": math.nan},
        {"water_mass_flow": 0.0},
        {"T_preheater_in": math.nan},
        {"p_tube_in": math.nan},
    ):
        assert steer(procedure, showing(100, **values)) == {}, values
    assert "preheater" in steer(procedure, showing(100, refrigerant_mass_flow=0.002))


def test_the_water_waits_for_a_small_probe_of_the_preheaters_resistance(tube):
    assert steer(procedure_of(tube), showing(0)) == {"preheater": 1.6}


def test_a_correction_adds_15_percent_to_the_waters_excess_at_most(tube):
    tube.rig["instruments"]["bath"]["max_setpoint_K"] = 600
    procedure = procedure_of(tube)
    first = steer(procedure, showing(100))["bath"]
    # The water gives up so little heat that the target seems to need it far hotter.
    feeble, window = {"T_water_in": 290.0, "T_water_out": 289.85}, Window(3)
    for time_s in (0, 10, 20):
        window.add(time_s, COLD | {"preheater_voltage": 5.0, "preheater_current": 20.0} | feeble)
    excess = 290 - PropsSI("T", "P", PRESSURE - 500, "Q", 0, "R134a")
    assert steer(procedure, window)["bath"] == pytest.approx(first + 0.15 * excess, abs=0.01)


@pytest.mark.parametrize(
    ("plan", "key", "allowed", "refused", "message"),
    [
        # The smooth tube's 50.3 mm2 carries the interlock's 2 g/s at 39.8 kg/(m2 s).
        ("plan", "tube.mass_fluxes_kg_m2s", [200, 40], [200, 39.5], "39.5 .* interlock, 39.8"),
        ("plan", "tube.quality_out", [0.5] * 6 + [0.985], [0.5] * 6 + [0.995], "0.995 the outlet may be dry"),
        ("plan-annulus", "single_phase.water_K", 275.15, 275.1, "outside the bath's limits"),
        ("plan-annulus", "single_phase.water_K", 303.15, 303.2, "outside the bath's limits"),
    ],
)
def test_a_plan_that_cannot_be_followed_safely_is_refused(tube, plan, key, allowed, refused, message):
    tube.use_plan(f"{plan}.toml")
    changed(tube.plan, {key: allowed})
    assert procedure_of(tube).steps
    changed(tube.plan, {key: refused})
    with pytest.raises(InputError, match=message):
        procedure_of(tube)


def test_oil_lowers_the_quality_at_which_the_outlet_is_dry(tube):
    changed(tube.rig, {"fluid.lubricant": "RL68H", "fluid.lubricant_mass_fraction": 0.05})
    tube.plan["tube"]["quality_out"] = 0.945
    with pytest.raises(InputError, match="the outlet may be dry"):
        procedure_of(tube)


def test_a_preheater_needs_an_interlock_on_the_refrigerants_flow(tube):
    tube.rig["interlocks"][0]["channels"] = ["water_mass_flow"]
    with pytest.raises(InputError, match="no flow, no heat"):
        procedure_of(tube)


def test_the_liquid_of_a_single_phase_run_must_stay_a_margin_below_boiling(tube):
    tube.use_plan("plan-preheater.toml")
    plan = tube.plan["single_phase"]
    for water_K, inlet_K in [(300.0, 280.0), (280.0, 300.0)]:
        needed = PropsSI("P", "T", 300 + 2 * PHASE_MARGIN, "Q", 0, "R134a") / 1000
        plan |= {"water_K": water_K, "inlet_K": inlet_K, "pressure_kPa": needed + 1}
        assert procedure_of(tube).steps
        plan["pressure_kPa"] = needed - 1
        with pytest.raises(InputError, match=f"not liquid at 300 K .* above {needed:.0f}"):
            procedure_of(tube)
    plan["inlet_K"] = 400.0  # Above the critical point, where no pressure will do.
    with pytest.raises(InputError, match=r"not liquid at 400 K at this pressure\.$"):
        procedure_of(tube)


def full(scan, **drifts):
    """Three scans that end at `scan`, with these channels having risen by so much."""
    window = Window(3)
    for time_s, to_go in ((0, 1), (10, 0.5), (20, 0)):
        window.add(time_s, scan | {name: scan[name] - to_go * rise for name, rise in drifts.items()})
    return window


@pytest.fixture
def warming(tube):
    """A single-phase step that has been aimed, and a scan that is on its targets."""
    tube.use_plan("plan-preheater.toml")
    procedure = procedure_of(tube)
    scan = COLD | {"preheater_voltage": 5.0, "preheater_current": 20.0, "p_tube_in": 9e5}
    scan |= {"T_water_in": 293.15, "T_water_out": 293.0, "T_tube_in": 274.15, "T_tube_out": 285.0}
    assert steer(procedure, full(scan))["bath"] == 293.15
    return procedure, scan


def test_only_the_heater_that_is_off_its_target_is_corrected(warming):
    procedure, scan = warming
    assert steer(procedure, full(scan | {"T_water_in": 293.0, "T_tube_in": 274.0})) == {}
    assert steer(procedure, full(scan | {"T_water_in": 292.15})) == {"bath": 294.15}
    assert set(steer(procedure, full(scan | {"T_tube_in": 272.0}))) == {"preheater"}


@pytest.mark.parametrize(("shortfall", "too_fast", "slow"), [(2.0, 0.65, 0.55), (0.0, 0.065, 0.055)])
def test_no_heat_is_added_while_the_loop_still_answers_the_last_move(warming, shortfall, too_fast, slow):
    """It waits while the drift exceeds both 30 % of the water's move and three times drift_K."""
    procedure, scan = warming
    scan |= {"T_water_in": 293.15 - shortfall, "T_tube_in": 272.0}
    assert steer(procedure, full(scan, T_tube_out=too_fast)) == {}
    assert "preheater" in steer(procedure, full(scan, T_tube_out=slow))


def test_an_output_at_its_limit_stays_there_and_is_not_sent_again(warming):
    procedure, scan = warming
    cold = full(scan | {"T_water_in": 280.0})
    assert [steer(procedure, cold) for _ in range(2)] == [{"bath": 303.15}, {}]


def test_a_step_that_needs_no_preheat_warms_the_water_at_once(tube):
    tube.use_plan("plan-annulus.toml")
    scan = {"T_tube_in": 270.0, "T_tube_out": 275.0, "p_tube_in": 9e5}
    water_K = tube.plan["single_phase"]["water_K"]
    assert steer(procedure_of(tube), showing(0, **scan)) == {"preheater": SAFE, "bath": water_K}


def test_water_that_the_operator_sets_is_left_alone(tube):
    del tube.rig["instruments"]["bath"]
    procedure = procedure_of(tube)
    assert set(steer(procedure, showing(100))) == {"preheater"}
    far_off = full(COLD | {"preheater_voltage": 5.0, "preheater_current": 20.0, "T_water_out": 279.0})
    assert steer(procedure, far_off) == {}


def test_a_real_bench_runs_a_plan_but_no_replay(tube):
    tube.plan["tube"]["replay"] = True
    assert procedure_of(tube).steps
    del tube.rig["simulation"]
    with pytest.raises(InputError, match="replay works on a simulated bench only"):
        procedure_of(tube)
    del tube.plan["tube"]["replay"]
    assert procedure_of(tube).steps
