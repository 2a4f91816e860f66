"""The tube's end thermometers against its gauges. Saturation temperatures are CoolProp's own."""

import pytest
from CoolProp.CoolProp import PropsSI

from reduction.flags import DISAGREEMENT
from reduction.table import flags_in
from tests.daq.numbers.examples import TUBE, TUBE_READINGS
from tests.daq.numbers.support import changed, first

WITNESSED = changed(TUBE, {"tube.channels.inlet_temperature": "Ta", "tube.channels.outlet_temperature": "Tb"})
ENDS = {f"{name}_K": PropsSI("T", "P", Pa, "Q", 0, "R134a") for name, Pa in (("Ta", 350e3), ("Tb", 330e3))}


def blamed(point):
    return [set(flag.sensors) for flag in flags_in(point).each if flag.kind == DISAGREEMENT]


def test_witnesses_that_agree_change_nothing(run_of):
    witnessed, bare = (
        first(run_of(WITNESSED, TUBE_READINGS | ENDS).points),
        first(run_of(TUBE, TUBE_READINGS).points),
    )
    assert blamed(witnessed) == []
    assert (witnessed["h_U"], witnessed["pressure_drop_U"]) == (bare["h_U"], bare["pressure_drop_U"])


@pytest.mark.parametrize(
    ("lie", "sensors"), [({"p_Pa": 360e3}, {"Ta", "p"}), ({"dp_Pa": 17e3}, {"Ta", "Tb", "dp"})]
)
def test_a_lying_gauge_is_flagged_and_U_reaches_the_truth(run_of, lie, sensors):
    true, point = (first(run_of(WITNESSED, TUBE_READINGS | ENDS | each).points) for each in ({}, lie))
    assert blamed(point) == [sensors]
    assert point["h_W_m2K"] == pytest.approx(true["h_W_m2K"], abs=point["h_U"])
    assert point["pressure_drop_kPa"] == pytest.approx(20, abs=point["pressure_drop_U"])


def test_no_pressure_drop_in_a_boiling_flow_is_flagged_without_thermometers(run_of):
    assert blamed(first(run_of(TUBE, TUBE_READINGS | {"dp_Pa": 0.0}).points)) == [{"dp"}]
