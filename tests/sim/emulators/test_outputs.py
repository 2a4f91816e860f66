"""The baths and the supplies."""

import pytest

from tests.sim.emulators.wire import wait_until


def test_the_julabo_reports_a_refusal_once(connect):
    seen = []
    bath, wire = connect("julabo", setpoint_K=300.0, before_change=lambda: seen.append(bath.setpoint_K))
    assert wire.each("status", "IN_PV_00", "IN_SP_00") == ["03 REMOTE START", "30.00", "26.85"]
    assert wire.ask("OUT_SP_00 55.50", "IN_SP_00") == "55.50"
    assert [*seen, bath.setpoint_K] == pytest.approx([300.0, 328.65])
    assert [wire.ask("OUT_SP_00 999", "STATUS"), wire.ask("STATUS")] == [
        "-11 VALUE TOO LARGE",
        "03 REMOTE START",
    ]
    assert wire.ask("IN_NOTHING", "STATUS") == "-08 INVALID COMMAND"


def test_the_julabos_pitfalls(connect):
    bath, wire = connect("julabo", setpoint_K=300.0)
    bath.inject("second_setpoint")
    assert (wire.ask("OUT_SP_00 50", "IN_SP_00"), bath.setpoint_K) == ("50.00", 300.0)
    bath.inject("changed_units")
    assert wire.ask("IN_PV_00") == "86.00"
    bath.inject("power_cycle")
    assert (wire.ask("STATUS"), bath.running) == ("02 REMOTE STOP", False)
    bath.inject("manual_mode")
    assert wire.ask("OUT_MODE_05 1", "STATUS").startswith("-09")
    bath.inject("alarm")
    assert wire.each("STATUS", "STATUS") == ["-01 LOW LEVEL ALARM"] * 2


def test_a_timed_julabo_loses_a_command_sent_too_early(connect):
    clock = [0.0]
    bath, wire = connect("julabo", timed=True, now=lambda: clock[0])
    wire.send("OUT_SP_00 40", "OUT_SP_00 50")
    wait_until(lambda: len(bath.log) == 2)
    bath.state()  # Returns once the second command has been dealt with.
    clock[0] = 0.25
    assert wire.ask("IN_SP_00") == "40.00"


def test_the_lauda_answers_everything(connect):
    _, wire = connect("lauda")
    exchanges = {
        "OUT SP 00 30.5": "OK",
        "IN_SP_00": "030.50",
        "OUT_SP_00_30.555": "ERR_5",
        "OUT_SP_00_999": "ERR_6",
        "OUT_SP_04_-50": "ERR_32",
        "WHAT": "ERR_3",
        "STOP": "OK",
        "IN_MODE_02": "1",
    }
    assert wire.each(*exchanges) == list(exchanges.values())


@pytest.mark.parametrize(("set_up", "after"), [("STATUS", (False, 350)), ("OUT_SP_07_20", (True, 293.15))])
def test_the_laudas_watchdog(set_up, after, connect):
    clock = [0.0]
    bath, wire = connect("lauda", setpoint_K=350.0, now=lambda: clock[0])
    wire.each(set_up, "OUT_SP_08_30")
    for clock[0] in (29, 58):
        assert wire.ask("STATUS") == "0"
    clock[0] = 89
    assert (bath.running, bath.setpoint_K) == after
    assert (wire.ask("STATUS"), bath.running, bath.setpoint_K) == ("-1", *after)


@pytest.fixture
def heating(connect):
    supply, wire = connect("keysight-n8700", load_ohm=0.1)
    assert not supply.output_on
    assert wire.error("VOLT 10;CURR 150;OUTP ON") == 0
    return supply, wire


def test_the_supply_crosses_over_to_constant_current(heating):
    supply, wire = heating
    assert wire.ask("MEAS:VOLT?;CURR?;:STAT:OPER:COND?") == "+1.000000E+01;+1.000000E+02;+256"
    assert (wire.ask("CURR 50", "STAT:OPER:COND?"), supply.voltage) == ("+1024", 5)
    assert (wire.ask("CURR:PROT:STAT ON", "STAT:QUES:COND?"), supply.current) == ("+2", 0)


def test_voltage_and_trip_level_constrain_each_other(heating):
    supply, wire = heating
    commands = ("VOLT:PROT:LEV 10.4", "VOLT:PROT:LEV 10.5", "VOLT 11", "VOLT 22")
    assert ([wire.error(command) for command in commands], supply.voltage) == ([352, 0, 351, -222], 10)


def test_clearing_a_trip_restarts_the_heater(heating):
    supply, wire = heating
    supply.inject("alarm", cause="inhibit")
    assert wire.ask("OUTP:PROT:CLE;:STAT:QUES:COND?;EVEN?;EVEN?;:OUTP?") == "+512;+512;+0;1"
    supply.clear_faults()
    assert not supply.output_on
    assert (wire.error("OUTP:PROT:CLE"), supply.voltage) == (0, 10)


@pytest.mark.parametrize("fault", ["alarm", "power_cycle"])
@pytest.mark.parametrize(("mode", "volts"), [("RST", 0), ("AUTO", 10)])
def test_heating_resumes_by_itself_only_in_auto(heating, fault, mode, volts):
    supply, wire = heating
    wire.error(f"OUTP:PON:STAT {mode}")
    supply.inject(fault)
    supply.clear_faults()
    assert supply.voltage == volts


def test_the_genesys_is_silent_until_addressed(connect):
    supply, wire = connect("tdk-genesys", load_ohm=0.5)
    assert wire.ask("IDN?", "ADR 5", "ADR 6") == "OK"
    assert wire.each("PV 10", "PC 100", "OUT ON", "MODE?") == ["OK", "OK", "OK", "CV"]
    assert wire.ask("STT?").startswith("MV(10.000),PV(10),MC(20.000),PC(100),SR(")
    assert wire.each("XX", "PV", "PV X", "PC 999", "PV 30", "OVP 5") == [
        "C01",
        "C02",
        "C03",
        "C05",
        "E01",
        "E04",
    ]
    supply.inject("alarm")
    assert wire.each("OUT ON", "FLT?") == ["E07", "04"]
    supply.clear_faults()
    assert wire.each("OUT?", "OUT ON") == ["OFF", "OK"]
    supply.inject("power_cycle")
    assert (wire.ask("IDN?", "ADR 6"), supply.output_on) == ("OK", False)
