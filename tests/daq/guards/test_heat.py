"""When the preheater may heat, on the simulated loop."""

import math

import pytest

from daq.engine.messages import Request

PAUSE = Request("pause")


def volts(value):
    return Request("setpoint", "preheater", value)


def test_a_flow_that_would_boil_dry_takes_the_heat_away_even_while_paused(tube):
    """45 kg/(m2 s) satisfies the flow interlock, and a paused plan does not steer."""
    tube.plan["tube"]["mass_fluxes_kg_m2s"] = [365]
    record = tube.run(9, {4: [PAUSE], 6: [tube.flow(45)]})
    assert record.heated == [3, 4, 5, 6, 7]
    assert record.said("trip") == []


def test_the_plan_does_not_heat_while_any_guarded_flow_is_missing(tube):
    """The procedure minds only the refrigerant; the water's flow is the interlock's affair."""
    tube.rig["interlocks"].append({"name": "water", "channels": ["water_mass_flow"], "min_flow_kg_s": 0.5})
    record = tube.run(7, {4: [lambda: tube.bench.act("water_flow", 0.6), Request("skip")]})
    assert min(record.heated) > 5
    assert record.said("trip") == []


def test_a_manual_voltage_is_refused_without_flow_and_obeyed_with_it(tube):
    record = tube.run(6, {1: [volts(4.0)], 3: [tube.flow(200)], 4: [volts(4.0)]}, operator=None)
    assert record.said("refused") == ["No flow, no heat."]
    assert record.volts == {1: 0, 2: 0, 3: 0, 4: 0, 5: 4, 6: 4}


@pytest.mark.parametrize("request_", [volts(4.0), Request("setpoint", "bath", 295.0)], ids=["supply", "bath"])
def test_a_manual_set_point_is_refused_while_a_guard_has_no_reading(tube, request_):
    tube.guard_a_probe(max_K=330, stale_s=600)
    script = {1: [tube.flow(200), tube.probe(math.nan)], 2: [request_], 3: [tube.probe(300)], 4: [request_]}
    record = tube.run(5, script, operator=None)
    assert record.said("refused") == ["A guarding sensor has no reading."]
    outputs = [(record.volts[scan], record.bath_K[scan]) for scan in record.volts]
    assert outputs[:4] == [(0, 283.15)] * 4
    assert request_.value in outputs[4]
