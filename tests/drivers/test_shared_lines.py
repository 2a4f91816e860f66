"""Several instruments on one RS-485 line or gateway."""

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from boilbench import InputError
from daq.config.setup import load_rig
from daq.engine.claims import addresses_in, claimed
from daq.engine.guardian import Guardian
from daq.engine.rack import Rack
from daq.engine.wiring import wire
from drivers.base import Fault, InstrumentError, Thermometer
from drivers.clock import Clock
from drivers.links.addresses import line_of
from drivers.registry import driver_class
from sim.emulators.catalog import EMULATORS
from sim.emulators.chain import ChainEmulator
from tests.daq.numbers.keys.instruments import PLATE
from tests.daq.numbers.support import write_toml
from tests.drivers.support import SUPPLY, make_driver, wait_for

FLOWS = {"micro-motion": 0.05, "promass": 0.2}
CHAINED_SUPPLIES = ["tdk-genesys", "tdk-genesys-plus"]


@pytest.fixture
def wired(tmp_path):
    """The drivers of a rig that has these instruments, without the plate's own scanner."""

    def build(**instruments):
        rig = PLATE | {"instruments": PLATE["instruments"] | instruments}
        wiring = wire(load_rig(write_toml(tmp_path / "rig.toml", rig)), Clock())
        del wiring.drivers["scanner"]
        wiring.channels[:] = [channel for channel in wiring.channels if channel.instrument != "scanner"]
        return wiring

    return build


@pytest.fixture
def chain(cleanup):
    def start(units, pty=False):
        if pty and not hasattr(os, "openpty"):
            pytest.skip("this platform has no pseudo-terminals")
        line = ChainEmulator(units)
        line.start(pty=pty)
        cleanup.callback(line.stop)
        return line

    return start


def meters():
    return [EMULATORS[model](lambda f=flow: (f, 1200, 280), framing="rtu") for model, flow in FLOWS.items()]


def supplies(model):
    return [EMULATORS[model](device_id=unit, load_ohm=1.0) for unit in (6, 7)]


def supply_tables(model, address):
    return {
        f"unit{unit}": {"model": model, "address": address, "device_id": unit, **SUPPLY} for unit in (6, 7)
    }


@pytest.mark.parametrize("pty", [False, True])
def test_two_meters_read_at_once_each_get_their_own_replies(chain, driver, pty):
    line = chain(meters(), pty)

    def flows(model):
        meter = driver(model, line.address, baud_rate=19200, parity="none", timeout_s=5)
        meter.connect()
        return [meter.read()["mass_flow"].value for _ in range(5)]

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(flows, FLOWS)) == [pytest.approx(5 * [flow]) for flow in FLOWS.values()]


@pytest.mark.parametrize("model", CHAINED_SUPPLIES)
def test_a_voltage_goes_to_the_unit_that_it_was_meant_for(chain, driver, model):
    units = supplies(model)
    line = chain(units)
    six, seven = (driver(model, line.address, device_id=unit) for unit in (6, 7))
    six.connect()
    seven.connect()
    six.set_voltage(15)
    assert [unit.voltage for unit in units] == [15, 0]
    seven.set_voltage(3)
    assert [supply.read()["voltage"].value for supply in (six, seven)] == [15, 3]
    six.clear_trip()
    assert [unit.voltage for unit in units] == [0, 3]


@pytest.mark.parametrize("fault", ["silent", "late_reply"])
@pytest.mark.parametrize("kind", ["meters", *CHAINED_SUPPLIES])
def test_a_silent_unit_costs_the_other_no_scan(chain, wired, kind, fault):
    units = meters() if kind == "meters" else supplies(kind)
    address = chain(units).address
    tables = {model: {"model": model, "address": address} for model in FLOWS}
    wiring = wired(**(tables if kind == "meters" else supply_tables(kind, address)))
    with closing(Rack(wiring, lambda: None)) as rack:
        rack.start()
        rack.require_all("rig")
        units[0].inject(fault, **({"delay_s": 0.55} if fault == "late_reply" else {}))
        scans, until = [], time.monotonic() + 2
        while time.monotonic() < until:
            scans.append(rack.scan(0.1))
            time.sleep(0.05)
        assert scans[0][0].fault == Fault.NO_REPLY
        assert {scan[-1].fault for scan in scans} == {Fault.OK}
        units[0].clear_faults()
        wait_for(lambda: not rack.scan(1)[0].fault)


def test_a_line_that_breaks_is_opened_afresh_for_all(chain, driver):
    line = chain(meters())
    both = [driver(model, line.address) for model in FLOWS]
    for meter in both:
        meter.connect()
    line.inject("drop")
    for meter in both:
        with pytest.raises(InstrumentError) as caught:
            meter.read()
        assert caught.value.fault == Fault.DISCONNECTED
        meter.connect()
    assert [meter.read()["mass_flow"].value for meter in both] == pytest.approx(list(FLOWS.values()))


@pytest.mark.parametrize("model", CHAINED_SUPPLIES)
def test_the_guardian_makes_every_unit_of_a_chain_safe(chain, wired, model):
    units = supplies(model)
    wiring = wired(**supply_tables(model, chain(units).address))
    for supply in wiring.drivers.values():
        supply.connect()
        supply.set_voltage(5)
        supply.close()
    with claimed(addresses_in(wiring.drivers), "a test") as claim:
        guardian = Guardian(wiring.guardian_orders(), claim)
        guardian.wait_until_ready()
        guardian.note_outputs()
        guardian.beat()
        guardian.release(unconfirmed=wiring.drivers)
    wait_for(lambda: not any(unit.output_on for unit in units))


GENESYS = {"model": "tdk-genesys", "address": "COM3", **SUPPLY}
METER = {"model": "micro-motion", "address": "COM3"}


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (GENESYS, {"model": "fluke-1502a", "address": "ASRL3::INSTR"}, "cannot share"),
        (GENESYS, METER, "cannot share"),
        (GENESYS, GENESYS | {"address": "ASRLCOM3::INSTR"}, "both have device_id 6"),
        (METER, METER | {"model": "promass"}, "baud_rate 9600 and the other 19200"),
        (
            METER | {"address": "tcp://gate:502"},
            {"model": "promass", "address": "rtu+tcp://GATE:502"},
            "one as",
        ),
        (*2 * [{"model": "isotech-millik", "address": "TCPIP::bridge::1000::SOCKET"}], "cannot share"),
    ],
)
def test_instruments_that_cannot_share_an_address_are_refused_by_name(wired, first, second, cause):
    with pytest.raises(InputError, match=f"left and right are both at .*{cause}"):
        wired(left=first, right=second)


def test_a_shared_line_shortens_the_time_out_unless_the_rig_gives_one(wired):
    wiring = wired(a=METER, b=METER | {"device_id": 2, "timeout_s": 2}, alone=METER | {"address": "COM4"})
    assert [driver.settings.timeout_s for driver in wiring.drivers.values()] == [0.5, 2, 2]
    a, _, alone = wiring.drivers.values()
    assert math.isclose(a.read_seconds(), 2 * alone.read_seconds())


@pytest.mark.parametrize("written", ["COM13", "com13", "ASRL13::INSTR", "ASRLCOM13::INSTR", r"\\.\COM13"])
def test_a_com_port_is_accepted_however_it_is_written(written):
    assert make_driver("julabo", written).link.address == "ASRL13::INSTR"  # pyvisa-py puts COM in front.
    assert make_driver("promass", written).link.address == "COM13"
    parts = {"emission_address": "COM1", "signal_address": "COM2", "excitation_nm": 394, "emission_nm": 467}
    fluorometer = make_driver("cornerstone-6485", "COM4", reference_address=written, **parts)
    assert fluorometer.settings.reference_address == "ASRL13::INSTR"


@pytest.mark.parametrize(
    "spellings",
    [
        ("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"),
        ("TCPIP0::LocalHost::4001::SOCKET", "ASRLsocket://127.0.0.1:4001::INSTR", "tcp://127.0.0.1:4001/"),
        ("TCPIP::daq::5025::SOCKET", "TCPIP0::daq::inst0::INSTR", "TCPIP::daq::hislip0", "TCPIP::daq::INSTR"),
        ("GPIB::9", "gpib0::9::INSTR"),
    ],
)
def test_every_spelling_of_an_address_names_one_line(spellings):
    assert len({line_of(address) for address in spellings}) == 1
    assert line_of(spellings[0]) not in {line_of(a) for a in ("GPIB0::8", "tcp://127.0.0.1:4002", "COM1")}


def test_a_labs_drivers_on_a_vendors_library_may_share_an_address(wired, monkeypatch):
    class Bridge(Thermometer):
        connect = read = close = None

    built_in = driver_class
    monkeypatch.setattr("daq.engine.wiring.driver_class", lambda m: Bridge if m == "lauda" else built_in(m))
    table = {"model": "lauda", "address": "vendor box"}
    assert [driver.settings.timeout_s for driver in wired(a=table, b=table).drivers.values()] == [2, 2]
