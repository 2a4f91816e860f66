"""Each mishap, seen at the scanner's terminals or through a real driver."""

import pytest

from boilbench.benches.kit import Choice, kit
from calibration.rtd import rtd_temperature
from calibration.thermocouples import thermocouple_temperature
from sim.mishaps import ROOM_K
from tests.benches import served
from tests.drivers.support import make_driver


class Lab:
    def __init__(self, name="pool", heat=("heat_flux", 60e3)):
        self.time = 0.0
        self.bench = kit(name).make_bench(Choice(name), lambda: self.time, timed=False)
        self.bench.act(*heat)
        self.time = 1000.0

    def after(self, seconds, fault, instrument="scanner", **details):
        self.bench.inject(instrument, fault, **details)
        self.time += seconds

    def volts(self, name):
        return self.bench.measure(self.bench.mishaps.sensors[name].input, "volts")

    def kelvin(self, name):
        return float(thermocouple_temperature(self.volts(name), junction=273.15))

    def true(self, name):
        """To within what an uncalibrated thermocouple can say."""
        return pytest.approx(self.bench.true_readings()[name], abs=0.5)


def test_a_sensor_out_of_its_well_reads_what_it_finds_there():
    plate, block = Lab(), Lab("block")
    for lab in (plate, block):
        lab.after(60, "out_of_well", channel="T4")
        assert lab.kelvin("T3") == lab.true("T3")
    assert plate.kelvin("T4") == plate.true("Tsat1")
    assert block.kelvin("T4") == pytest.approx(ROOM_K, abs=0.5)
    block.after(60, "out_of_well", channel=104, value=0.5)
    assert 2 * block.kelvin("T4") - ROOM_K == pytest.approx(block.bench.true_readings()["T4"], abs=1.5)


def test_reversed_swapped_and_unpowered_leads_last_until_cleared():
    lab = Lab()
    before = {name: pytest.approx(lab.volts(name), rel=0.01) for name in ("T1", "T4", "T8", "pressure")}
    lab.after(0, "reversed", channel="T8")
    lab.after(0, "swapped", channel="T1", other="T4")
    lab.after(0, "unpowered")
    assert [lab.volts("T4"), lab.volts("T1"), -lab.volts("T8")] == [before[n] for n in ("T1", "T4", "T8")]
    assert lab.volts("pressure") == 0
    faults = lab.bench.instrument_states()["scanner"]["faults"]
    assert faults == ["reversed T8", "swapped T1", "swapped T4", "unpowered pressure"]
    lab.bench.clear_faults()
    assert {name: lab.volts(name) for name in before} == before


def test_a_frozen_reading_repeats_exactly_while_the_bench_moves_on():
    lab = Lab()
    lab.after(0, "frozen", channel="T4")
    lab.after(0, "frozen", "sprt")
    held = lab.volts("T4"), lab.bench.sprt_resistance()
    lab.bench.act("heat_flux", 20e3)
    lab.time += 1000
    assert (lab.volts("T4"), lab.bench.sprt_resistance()) == held
    assert lab.kelvin("T3") == lab.true("T3")
    lab.after(0, "frozen")
    assert lab.volts("T3") == lab.volts("T3")


def test_a_drift_grows_by_the_minute():
    lab = Lab()
    kelvin, volts = lab.kelvin("T4"), lab.volts("pressure")
    lab.after(0, "drifting", channel="T4", value=-0.5)
    lab.after(240, "drifting", channel="pressure", value=2)
    assert lab.kelvin("T4") == pytest.approx(kelvin - 2, abs=0.06)
    assert lab.volts("pressure") == pytest.approx(1.08 * volts, rel=2e-3)


def test_a_melted_ice_point_lowers_every_thermocouple_and_not_the_sprt():
    lab = Lab()
    before, ohms = [lab.kelvin(name) for name in ("T1", "Tsat2")], lab.bench.sprt_resistance()
    lab.after(1000, "melted_ice_point", value=4)
    assert [lab.kelvin(name) + 4 for name in ("T1", "Tsat2")] == pytest.approx(before, abs=0.1)
    assert lab.bench.sprt_resistance() == pytest.approx(ohms, abs=0.003)


def test_the_tube_s_thermometers_and_meters_suffer_too():
    lab = Lab("tube", ("mass_flux", 200))
    lab.after(60, "out_of_well", channel="T_water_out")
    lab.after(0, "reversed", "refrigerant")
    assert rtd_temperature(lab.bench.measure(102, "ohms")) == pytest.approx(ROOM_K, abs=0.1)
    with lab.bench:
        meter = make_driver("micro-motion", lab.bench.emulators["refrigerant"].address)
        meter.connect()
        flow = meter.read()["mass_flow"].value
        meter.close()
    assert flow == pytest.approx(-lab.bench.true_readings()["refrigerant_mass_flow"], rel=0.005)


def test_a_runaway_bath_burns_the_plate_out():
    lab = Lab()
    lab.after(1500, "panel_setpoint", "bath", value=350.0)
    lab.bench.truth()
    lab.time += 300
    assert lab.bench.truth()["heat_flux_W_m2"] < 20e3
    assert lab.bench.true_readings()["T12"] > 345
    lab.after(300, "panel_setpoint", "bath", value=295.0)
    lab.bench.truth()
    lab.time += 1500
    assert lab.bench.truth()["superheat_K"] < 10


@pytest.mark.parametrize(
    ("fault", "details", "message"),
    [
        ("reversed", {}, "needs one of these channels of scanner: p_tube_in, dp_tube, backup_flow"),
        ("unpowered", {"channel": "T_water_in"}, "backup_flow, not T_water_in"),
        ("melted_ice_point", {}, "no fault 'melted_ice_point'. It has: .*frozen"),
        ("swapped", {"channel": 101}, "needs a channel, and the other"),
        ("swapped", {"channel": 101, "other": 107}, "same kind of plug"),
        ("drifting", {"channel": 101, "value": "fast"}, "from -100 to 100, not 'fast'"),
        ("frozen", {"delay_s": 3}, "takes channel, not delay_s"),
    ],
)
def test_a_senseless_mishap_is_refused_and_changes_nothing(fault, details, message):
    bench = Lab("tube", ("mass_flux", 0)).bench
    with pytest.raises(ValueError, match=message):
        bench.inject("scanner", fault, **details)
    assert bench.instrument_states()["scanner"]["faults"] == []


def test_the_fault_command_reaches_a_served_block(cli, tmp_path):
    with served(tmp_path, "block") as bench:
        rig = tmp_path / "rig.toml"
        swapped = cli(
            "fault", rig, "scanner", "swapped", "--channel", "T1", "--other", 106, "--format", "csv"
        )
        assert "'swapped T1', 'swapped T6'" in swapped.out
        assert cli("fault", rig, "scanner", "open_thermocouple", "--channel", "T2").status == 0
        assert cli("fault", rig, "scanner", "reversed", "--channel", "T99").status == 2
        assert cli("fault", rig, "heater", "panel_setpoint", "--value", 900).status == 2
        assert cli("fault", rig, "--clear").status == 0
        assert bench.instrument_states()["scanner"]["faults"] == []
