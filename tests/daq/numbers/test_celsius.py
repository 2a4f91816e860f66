"""A key in Celsius: a temperature gains 273.15, and a difference of two does not."""

import pytest

from tests.daq.numbers.examples import ROD, ROD_READINGS
from tests.daq.numbers.support import changed, first, read_plan


def test_in_a_plan():
    plan = read_plan(
        "[steady]\ndrift_C = 0.03\nscatter_degC = 0.07\n"
        "[pool]\nsaturation_C = 4.45\nsaturation_tolerance_C = 0.1\n"
    )
    assert (plan.steady.drift_K, plan.steady.scatter_K) == (0.03, 0.07)
    assert (plan.pool.saturation_K, plan.pool.saturation_tolerance_K) == pytest.approx((277.6, 0.1))


def test_an_uncertainty_in_a_rig(run_of):
    point = first(run_of(changed(ROD, {"liquid.temperature_U_C": 0.3}), ROD_READINGS).points)
    assert point["superheat_U_saturation_K"] == pytest.approx(0.3)
