"""What the tube's procedure refuses to heat, given made-up scans."""

import math

import pytest
from CoolProp.CoolProp import PropsSI

from daq.engine.procedure import procedure_for
from daq.engine.station import SAFE
from daq.engine.steady import Window
from daq.engine.wiring import wire
from daq.errors import InputError
from drivers.clock import Clock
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
}


def procedure_of(trial):
    setup = trial.setup()
    return procedure_for(setup, wire(setup.rig_file, Clock()))


def showing(watts=0.0, **values):
    window, volts = Window(3), math.sqrt(watts * 0.25)
    window.add(0.0, COLD | {"preheater_voltage": volts, "preheater_current": volts / 0.25} | values)
    return window


def steer(procedure, window, *, entering=False):
    return procedure.steer(procedure.steps[0], window, entering=entering)


def test_the_preheater_goes_off_at_the_power_that_evaporates_the_whole_flow(tube):
    procedure = procedure_of(tube)
    step, off = procedure.steps[0], {"preheater": SAFE}
    assert procedure.watch(step, showing(0.998 * DRYING_W)) == {}
    assert procedure.watch(step, showing(1.002 * DRYING_W)) == off
    assert procedure.watch(step, showing(0.9, refrigerant_mass_flow=0.0)) == {}
    assert procedure.watch(step, showing(1.1, refrigerant_mass_flow=0.0)) == off


def test_a_preheater_set_by_hand_cannot_be_cut_off_and_the_operator_is_told(tube):
    del tube.rig["instruments"]["preheater"]
    for number, (name, unit) in enumerate({"preheater_voltage": "V", "preheater_current": "A"}.items(), 115):
        scale = {"sensor": "linear", "volts": [0, 5], "span": [0, 100], "unit": unit}
        tube.rig["channels"][name] = {"instrument": "scanner", "input": number, **scale}
    procedure = procedure_of(tube)
    assert procedure.watch(procedure.steps[0], showing(2 * DRYING_W)) == {}
    assert procedure.warnings() == [
        "The rig has no supply: the operator sets that heat, and boilbench cannot switch it off."
    ]


@pytest.mark.parametrize("interruption", ["boil-dry", "lost flow", "new step"])
def test_the_heaters_are_aimed_afresh_after(tube, interruption):
    procedure = procedure_of(tube)
    aimed = steer(procedure, showing(100))
    assert (set(aimed), steer(procedure, showing(100))) == ({"preheater", "bath"}, {})
    if interruption == "boil-dry":
        procedure.watch(procedure.steps[0], showing(2 * DRYING_W))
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


def test_a_correction_warms_the_water_by_10_K_at_most(tube):
    tube.rig["instruments"]["bath"]["max_setpoint_K"] = 600
    procedure = procedure_of(tube)
    first = steer(procedure, showing(100))["bath"]
    # The water gives up so little heat that the target seems to need it far hotter.
    feeble, window = {"T_water_in": 290.0, "T_water_out": 289.85}, Window(3)
    for time_s in (0, 10, 20):
        window.add(time_s, COLD | {"preheater_voltage": 5.0, "preheater_current": 20.0} | feeble)
    assert steer(procedure, window)["bath"] == pytest.approx(first + 10)


@pytest.mark.parametrize(
    ("plan", "key", "allowed", "refused", "message"),
    [
        # The smooth tube's 50.3 mm2 carries the interlock's 2 g/s at 39.8 kg/(m2 s).
        ("plan", "tube.mass_fluxes_kg_m2s", [200, 40], [200, 39.5], "below the rig's flow interlock, 39.8"),
        ("plan", "tube.quality_out", 0.985, 0.995, "the outlet may be dry"),
        ("plan-annulus", "single_phase.water_K", 275.15, 275.1, "outside the bath's limits"),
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
