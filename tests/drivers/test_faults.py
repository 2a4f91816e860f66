"""Each fault on each kind of link, with the real drivers against the emulators."""

import time

import pytest

from drivers.base import Fault, InstrumentError
from drivers.registry import driver_class, models
from tests.drivers.emulated import Station

TIMEOUT_S = 0.25
LINKS = [
    ("keysight-34972a", "own"),
    ("keysight-n8700", "own"),
    ("isotech-millik", "own"),
    ("keithley-2700", "own"),
    ("cornerstone-6485", "own"),
    ("lauda", "own"),
    ("tdk-genesys", "own"),
    ("fluke-1502a", "pty"),
    ("julabo", "pty"),
    ("micro-motion", "own"),
    ("micro-motion", "rtu"),
    ("promass", "pty"),
    ("keithley-daq6510", "own"),
    ("ni-daqmx", "own"),
    ("tdk-genesys-plus", "own"),
    ("magna-power", "own"),
    ("keysight-e3630", "own"),
    ("keysight-e36300", "own"),
    ("scpi-supply", "own"),
    ("modbus", "rtu"),
]
SUPPLIES = [model for model in models() if driver_class(model).role == "supply"]


@pytest.fixture
def station(cleanup):
    def start(model, link="own", timeout_s=10, **options):
        return Station(cleanup, model, link, timeout_s=timeout_s, **options).start()

    return start


@pytest.mark.parametrize("model", models())
def test_a_healthy_instrument_gives_fresh_values_at_the_first_attempt(cleanup, model):
    bench = Station(cleanup, model, timeout_s=10)
    outputs = ("output_on", "running", "setpoint_K")
    before = [getattr(bench.emulator, name, None) for name in outputs]
    assert bench.driver.connect()
    assert [getattr(bench.emulator, name, None) for name in outputs] == before
    bench.start()
    assert [bench.scan() for _ in range(3)] == 3 * [set()]


@pytest.mark.parametrize("model", ["keysight-34970a", "cornerstone-6485", "tdk-genesys", "micro-motion"])
def test_a_real_serial_port(station, model):
    assert station(model, "pty").scan() == set()


@pytest.mark.parametrize("fault", ["half_reply", "garbage", "drop"])
@pytest.mark.parametrize(("model", "link"), LINKS)
def test_a_broken_exchange_fails_and_the_instrument_rejoins(station, model, link, fault):
    bench = station(model, link, TIMEOUT_S)
    bench.emulator.inject(fault)
    assert bench.scan()
    bench.recover()


@pytest.mark.parametrize(("model", "link"), LINKS)
def test_a_late_reply_is_never_taken_for_a_later_reading(station, model, link):
    bench = station(model, link, TIMEOUT_S)
    slow_first_query = model in ("isotech-millik", "keithley-2700", "keithley-daq6510", "ni-daqmx")
    patience = TIMEOUT_S + (2 * bench.driver.read_seconds() if slow_first_query else 0)
    bench.emulator.inject("late_reply", delay_s=patience + 0.5)  # It outlasts several reconnections.
    assert bench.scan() == {Fault.NO_REPLY}
    bench.recover()


@pytest.mark.parametrize("when", ["connected", "closed"])
@pytest.mark.parametrize(("model", "link"), LINKS)
def test_a_stale_reply_is_never_taken_for_a_reading(station, model, link, when):
    bench = station(model, link, 1)
    bench.recover()
    if when == "closed":
        bench.driver.close()
    bench.emulator.inject("stale_reply")
    if when == "closed":
        bench.settle()
    bench.recover()


@pytest.mark.parametrize(("model", "link"), LINKS)
def test_a_silent_instrument_gives_errors_until_it_is_back(station, model, link):
    bench = station(model, link, TIMEOUT_S)
    bench.emulator.inject("silent")
    with pytest.raises(InstrumentError) as caught:
        bench.driver.connect()
    assert caught.value.fault == Fault.NO_REPLY
    bench.emulator.clear_faults()
    bench.recover()


@pytest.mark.parametrize(("model", "link"), [*LINKS, ("keysight-34970a", "pty")])
def test_a_power_cycle(station, model, link):
    bench = station(model, link, TIMEOUT_S)
    bench.recover()
    bench.emulator.inject("power_cycle")
    # These keep their settings, so their next value is simply right.
    assert bench.scan() or model in ("micro-motion", "promass", "modbus", "fluke-1502a")
    if bench.role in ("supply", "bath"):
        bench.settle()
        assert bench.scan() == {Fault.ALARM}
        assert not getattr(bench.emulator, "output_on" if bench.role == "supply" else "running")
        bench.driver.make_safe()
        bench.start()
    bench.recover()


@pytest.mark.parametrize("part", [1, 2, 3])
@pytest.mark.parametrize("fault", ["power_cycle", "garbage"])
def test_trouble_in_any_part_of_the_fluorometer(station, part, fault):
    bench = station("cornerstone-6485", part=part)
    bench.emulator.inject(fault)
    assert bench.scan()
    bench.recover()


@pytest.mark.parametrize(
    ("model", "link"), [pair for pair in LINKS if pair[0] not in ("lauda", "ni-daqmx", *SUPPLIES)]
)
def test_changed_units_are_noticed(station, model, link):
    bench = station(model, link)
    bench.emulator.inject("changed_units")
    assert bench.scan() == {Fault.REFUSED if bench.role == "fluorometer" else Fault.WRONG_UNIT}
    bench.emulator.clear_faults()
    bench.recover()


@pytest.mark.parametrize("model", ["keysight-34970a", "keysight-34972a", "keithley-2700", "keithley-daq6510"])
def test_a_bad_channel_spares_the_others(station, model):
    bench = station(model, continuity_interval_s=60)
    bench.emulator.inject("overload", channel=105)
    bench.emulator.inject("open_thermocouple", channel=102)
    bench.driver.clock.reach(60)
    faults = {name: reading.fault for name, reading in bench.driver.read().items()}
    assert faults == {"101": Fault.OK, "102": Fault.OPEN_CIRCUIT, "105": Fault.OVERLOAD, "201": Fault.OK}
    bench.settle()
    assert bench.scan() == {Fault.OPEN_CIRCUIT, Fault.OVERLOAD}
    bench.emulator.clear_faults()
    bench.driver.clock.reach(120)
    bench.recover()


@pytest.mark.parametrize(
    ("model", "part"), [("fluke-1502a", 0), ("isotech-millik", 0), ("cornerstone-6485", 2)]
)
def test_an_overload_is_no_value(station, model, part):
    bench = station(model, part=part)
    bench.recover()
    bench.emulator.inject("overload")
    assert bench.scan() in ({Fault.OVERLOAD}, {Fault.OPEN_CIRCUIT})
    bench.emulator.clear_faults()
    bench.recover()


@pytest.mark.parametrize(
    ("model", "link"),
    [
        ("micro-motion", "own"),
        ("micro-motion", "rtu"),
        ("promass", "own"),
        ("promass", "pty"),
        ("modbus", "own"),
        ("julabo", "own"),
        ("lauda", "own"),
    ],
)
def test_an_alarm_fails_the_readings_while_it_lasts(station, model, link):
    bench = station(model, link)
    bench.emulator.inject("alarm")
    assert bench.scan() == {Fault.ALARM}
    bench.settle()
    assert bench.scan() == {Fault.ALARM}
    bench.emulator.clear_faults()
    bench.start().recover()


@pytest.mark.parametrize("model", SUPPLIES)
def test_a_tripped_heater_stays_off_until_it_is_reset_and_asked(station, model):
    bench = station(model)
    bench.emulator.inject("alarm")
    assert bench.scan() == {Fault.ALARM}
    bench.emulator.clear_faults()
    bench.settle()
    with pytest.raises(InstrumentError):
        bench.driver.set_voltage(10)
    assert bench.emulator.current == 0
    bench.driver.clear_trip()
    assert bench.emulator.current == 0 and not bench.emulator.output_on
    bench.start().recover()


@pytest.mark.parametrize("trouble", [None, "drop", "garbage", "stale_reply"])
@pytest.mark.parametrize("caller", ["engine", "guardian"])
@pytest.mark.parametrize("model", [*SUPPLIES, "julabo", "lauda"])
def test_the_safe_state_is_reached(station, model, caller, trouble):
    bench = station(model, timeout_s=1)
    if caller == "guardian":
        bench.driver.close()
    if trouble:
        bench.emulator.inject(trouble)
    (bench.new_driver() if caller == "guardian" else bench.driver).make_safe()
    if bench.role == "supply":
        assert (bench.emulator.output_on, bench.emulator.voltage) == (False, 0)
    else:
        assert (bench.emulator.running, bench.emulator.setpoint_K) == (True, pytest.approx(283.15))


@pytest.mark.parametrize("made_safe", [False, True])
def test_laudas_watchdog_acts_unless_the_bath_was_made_safe(station, made_safe):
    bench = station("lauda", watchdog_s=30)
    if made_safe:
        bench.driver.make_safe()
    bench.emulator.now = lambda: time.monotonic() + 31
    assert bench.scan() == (set() if made_safe else {Fault.ALARM})
