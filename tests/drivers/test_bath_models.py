"""Baths as their makers' manuals describe them: units, warnings, and models that lack a query."""

import pytest

from drivers.base import Fault, InstrumentError
from tests.drivers.emulated import Station

SAFE_K = pytest.approx(283.15, abs=0.01)


@pytest.fixture
def julabo(cleanup):
    def build(unit_query="IN_SP_06", fahrenheit=False, **settings):
        bench = Station(cleanup, "julabo", **{"timeout_s": 10 if unit_query else 1} | settings)
        bench.emulator.unit_query = unit_query
        if fahrenheit:
            bench.emulator.inject("changed_units")
        return bench

    return build


def set_points_sent(bench):
    return [line for line in bench.emulator.log if line.startswith("OUT_SP")]


@pytest.mark.parametrize(
    ("query", "stated"), [("IN_SP_06", {}), ("IN_SP_11", {}), (None, {"display_unit": "degF"})]
)
def test_a_bath_already_in_fahrenheit_is_read_set_and_made_safe_in_it(julabo, query, stated):
    bench = julabo(query, fahrenheit=True, **stated).start()
    assert bench.scan() == set()
    assert bench.emulator.setpoint_K == pytest.approx(303.15)
    bench.driver.close()
    bench.new_driver().make_safe()
    assert bench.emulator.setpoint_K == SAFE_K
    assert set(set_points_sent(bench)) == {"OUT_SP_00 86.00", "OUT_SP_00 50.00"}


def test_the_baths_own_word_overrules_the_rigs(julabo):
    bench = julabo(display_unit="degF").start()
    assert bench.emulator.setpoint_K == pytest.approx(303.15)


def test_a_unit_changed_since_the_last_reading_is_used_for_the_next_set_point(julabo):
    bench = julabo(fahrenheit=True).start()
    bench.emulator.clear_faults()
    bench.driver.set_temperature(313.15)
    assert bench.emulator.setpoint_K == pytest.approx(313.15)


def test_a_bath_that_cannot_tell_its_unit_is_sent_nothing_until_it_is_stated(julabo):
    bench = julabo(None, fahrenheit=True)
    for call in (bench.driver.connect, bench.driver.make_safe):
        with pytest.raises(InstrumentError) as caught:
            call()
        assert caught.value.fault == Fault.WRONG_UNIT and "display_unit" in caught.value.hint
    assert set_points_sent(bench) == []


def test_a_fresh_driver_takes_over_what_the_last_knew_of_the_unit(julabo):
    bench = julabo(None, display_unit="degC").start()
    bench.emulator.inject("changed_units")
    memory = bench.driver.handover()
    assert bench.scan() == bench.scan() == {Fault.WRONG_UNIT}
    with pytest.raises(InstrumentError, match="degF"):
        bench.driver.set_temperature(300)
    guardian = bench.new_driver()
    guardian.take_over(memory)
    guardian.make_safe()
    assert bench.emulator.setpoint_K == SAFE_K


@pytest.mark.parametrize("code", [-3, -4, -40])
def test_a_warning_leaves_the_readings_good_and_the_bath_free_to_cool(julabo, code):
    bench = julabo().start()
    bench.emulator.inject("warning", code=code)
    assert bench.scan() == set()
    assert "WARNING" in bench.driver.read()["temperature"].warning
    bench.driver.set_temperature(295.15)
    assert bench.emulator.setpoint_K == pytest.approx(295.15)


def test_a_bath_that_warns_of_excess_temperature_is_not_turned_up(julabo):
    bench = julabo().start()
    bench.emulator.inject("warning", code=-3)
    with pytest.raises(InstrumentError, match="EXCESS"):
        bench.driver.set_temperature(310)
    assert bench.emulator.setpoint_K == pytest.approx(303.15)


def test_a_warning_does_not_hide_a_bath_that_has_stopped(julabo):
    bench = julabo().start()
    bench.emulator.inject("warning")
    bench.emulator.inject("power_cycle")
    assert bench.scan() == {Fault.ALARM}


def test_a_lauda_without_the_standby_query_and_with_fixed_point_replies(cleanup):
    bench = Station(cleanup, "lauda", timeout_s=10)
    bench.emulator.family = "MC"
    bench.emulator.inject("power_cycle")
    bench.driver.connect()
    bench.driver.set_temperature(303.15)
    assert bench.emulator.running and bench.scan() == set()
    bench.emulator.inject("alarm")
    assert bench.scan() == {Fault.ALARM}
