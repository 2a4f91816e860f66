"""SCPI supplies that a profile describes. test_faults.py and test_common_rules.py hold them to every rule."""

import pytest

from drivers.base import Fault, InstrumentError, Reading
from drivers.supplies.profile import PROFILES, load_supply_profile
from tests.benches import wait_for
from tests.drivers.emulated import Station
from tests.drivers.support import make_driver
from tests.drivers.test_faults import SUPPLIES

PLUS = "tdk-genesys-plus"


@pytest.fixture
def plus(cleanup):
    """A heating Genesys+, and a way to let its time pass."""

    def start(**settings):
        bench = Station(cleanup, PLUS, timeout_s=10, **settings)
        bench.time_s = 0.0
        bench.emulator.now = lambda: bench.time_s
        return bench.start()

    return start


def edited_profile(tmp_path, old, new, name="keysight-e36100"):
    text = (PROFILES / f"{name}.toml").read_text(encoding="utf-8")
    assert old in text
    path = tmp_path / "mine.toml"
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def test_magna_power_messages(script, driver):
    unit = script("\n")
    supply = driver("magna-power", unit.lan)
    identity = "*IDN? -> Magna-Power Electronics Inc., SL60-25, S/N:1164-2572, F/W:8.7\n"
    no_error = 'SYST:ERR? -> 0,"NO ERROR"\n'
    limits = f"""
        *CLS
        VOLT 0.000
        VOLT:PROT 22.000
        CURR 100.000
        {no_error}VOLT? -> 0.00
        VOLT:PROT? -> 22.00
        CURR? -> 100.0
        CONF:SETPT? -> """
    off, on = (f"OUTP? -> {state}\nSTAT:QUES:COND? -> 512\n{no_error}" for state in (0, 1))
    with unit.expect(f"{identity}*CLS\nOUTP? -> 0{limits}0\nCONF:SETPT 3\nCONF:SETPT? -> 3"):
        supply.connect()
    with unit.expect(f"{off}{limits}3\nVOLT 12.500\n{no_error}VOLT? -> 12.50\nOUTP:START\n{on}"):
        supply.set_voltage(12.5)
    with unit.expect(f"MEAS:VOLT? -> 12.49\nMEAS:CURR? -> 20.1\n{on}"):
        assert supply.read() == {"voltage": Reading(12.49), "current": Reading(20.1)}
    with unit.expect(f"OUTP:STOP\n{identity}*CLS\nOUTP:STOP\nVOLT 0.000\nVOLT? -> 0.00\nOUTP? -> 0"):
        supply.make_safe()


@pytest.mark.parametrize(("watchdog_s", "still_on"), [(20, False), (0, True)])
def test_the_watchdog_switches_off_a_supply_that_is_left_alone(plus, watchdog_s, still_on):
    bench = plus(watchdog_s=watchdog_s)
    for bench.time_s in (15, 30, 45):
        assert bench.scan() == set()
    bench.driver.close()
    bench.time_s = 66
    assert bench.emulator.output_on == still_on


def test_an_expired_watchdog_is_an_alarm_and_the_heater_stays_off(plus):
    bench = plus()
    bench.time_s = 31
    assert "watchdog" in bench.driver.read()["voltage"].detail
    with pytest.raises(InstrumentError, match="watchdog"):
        bench.driver.set_voltage(10)
    bench.new_driver().make_safe()
    assert not bench.emulator.output_on
    # The last command has no reply, so the emulator may not have met it yet.
    wait_for(lambda: bench.emulator.state()["trips"] == [], seconds=5)


def test_the_watchdog_runs_only_while_heating(plus):
    bench = plus()
    log = list(bench.emulator.log)
    assert log.index("VOLT:PROT:LEV?") < log.index("SYST:COMM:WATC ON") < log.index("OUTP ON")
    bench.driver.make_safe()
    assert not any(reading.fault for reading in bench.driver.read().values())
    bench.time_s = 1000
    assert not any(reading.fault for reading in bench.driver.read().values())


def test_a_watchdog_that_is_switched_off_during_a_test_is_armed_again(plus):
    bench = plus()
    bench.driver.link.write("SYST:COMM:WATC OFF")
    assert bench.scan() == set()
    bench.time_s = 31
    assert not bench.emulator.output_on


def test_a_supply_whose_watchdog_cannot_be_armed_is_not_switched_on(cleanup, tmp_path):
    profile = edited_profile(tmp_path, "WATC ON", "WDOG ON", PLUS)
    bench = Station(cleanup, PLUS)
    supply = make_own(cleanup, bench, profile, device_id=6)
    supply.connect()
    with pytest.raises(InstrumentError) as caught:
        supply.set_voltage(5)
    assert "watchdog_s = 0" in caught.value.hint and not bench.emulator.output_on


def make_own(cleanup, bench, profile, **settings):
    supply = make_driver("scpi-supply", bench.emulator.address, profile=profile, **settings)
    cleanup.callback(supply.close)
    return supply


def test_a_supply_that_would_restart_by_itself_is_refused(cleanup, tmp_path):
    bench = Station(cleanup, "keysight-e36100")
    bench.emulator._restarts = True
    profile = edited_profile(tmp_path, 'set = "OUTP:PON:STAT RST"', 'set = "*CLS"')
    with pytest.raises(InstrumentError, match="restart by itself"):
        make_own(cleanup, bench, profile).connect()
    bench.start()
    bench.emulator.inject("power_cycle")
    assert not bench.emulator.output_on


@pytest.mark.parametrize("model", SUPPLIES)
def test_connecting_leaves_a_live_output_as_it_is(cleanup, model):
    bench = Station(cleanup, model, timeout_s=10).start()
    bench.driver.close()
    bench.new_driver(max_current_A=150).connect()
    assert (bench.emulator.voltage, bench.emulator._limit_A) == (10, 100)


@pytest.mark.parametrize("model", SUPPLIES)
def test_an_output_that_went_off_is_not_switched_on_again(cleanup, model):
    bench = Station(cleanup, model, timeout_s=10).start()
    bench.emulator.inject("output_off")
    assert bench.scan() == {Fault.ALARM}
    with pytest.raises(InstrumentError, match="gone off"):
        bench.driver.set_voltage(5)
    assert not bench.emulator.output_on


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('set = "VOLT {}"', 'set = "VOLT"', 'voltage.set: should be one command, such as "VOLT {}"'),
        ('set = "VOLT {}"', 'set = "VOLT {0.__class__}"', "voltage.set"),
        ('set = "CURR {}"', 'set = "CURR {};OUTP ON"', "current.set"),
        ('off = "OUTP OFF"', 'off = "OUTP\\nOFF"', "output.off"),
        ('"CURR:PROT:CLE"', '"outp on"', "only as output.on"),
        ("safe_start =", "# safe_start =", "safe_start: Field required"),
        ("safe_start =", 'safe_start = "yes" #', 'safe_start: write "always"'),
        ("[trip_voltage]", "[trip]", "trip_voltage: Field required"),
        ("format_version = 1", "format_version = 2", "format_version"),
    ],
    ids=range(9),
)
def test_a_bad_profile_is_named_with_its_cause(tmp_path, old, new, cause):
    with pytest.raises(ValueError, match=r"supply profile .*mine\.toml: ") as caught:
        load_supply_profile(edited_profile(tmp_path, old, new))
    assert cause in str(caught.value)
