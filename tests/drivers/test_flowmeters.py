import struct

import pytest

from drivers.base import Fault, InstrumentError
from drivers.flowmeters.coriolis import MAPS
from drivers.flowmeters.register_map import load_register_map
from tests.drivers.emulated import Station

MICRO_MOTION_MAP = (MAPS / "micro-motion.toml").read_text(encoding="utf-8")


def rtu(request, reply):
    """One exchange. The CRC is worked out bit by bit, apart from pymodbus."""

    def framed(text):
        crc = 0xFFFF
        for byte in bytes.fromhex(text):
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
        return f"{text} {crc & 0xFF:02X} {crc >> 8:02X}"

    return f"{framed(request)} -> {framed(reply)}\n"


def test_micro_motion_messages(script, driver):
    unit = script(None)
    meter = driver("micro-motion", f"rtu+tcp://127.0.0.1:{unit.port}")
    settings = rtu("01 03 00 26 00 03", "01 03 06 00 46 00 5B 00 20") + rtu(
        "01 03 02 08 00 01", "01 03 02 00 01"
    )
    with unit.expect(rtu("01 04 02 08 00 01", "01 84 01") + settings):  # This one lacks function 04.
        assert meter.connect() == "Micro Motion at Modbus address 1: g/s, g/cm3, degC, byte order CDAB"
    values = rtu("01 03 00 F6 00 06", "01 03 0C 51 EC 44 9A 00 00 3F A0 00 00 41 A0")
    with unit.expect(values + rtu("01 03 01 A2 00 03", "01 03 06 00 01 00 00 00 00") + settings):
        assert [r.value for r in meter.read().values()] == pytest.approx([1.23456, 1250, 293.15])
    with unit.expect(values + rtu("01 03 01 A2 00 03", "01 03 06 00 08 00 00 00 00") + settings):
        assert meter.read()["mass_flow"].detail == "tubes not vibrating (register 419 is 0x0008)"
    with unit.expect(values.replace("3F A0", "3F A1")), pytest.raises(InstrumentError, match="checksum"):
        meter.read()


def test_promass_messages(script, driver):
    unit = script(None)
    meter = driver("promass", f"rtu+tcp://127.0.0.1:{unit.port}")
    settings = "".join(
        rtu(f"F7 03 {address} 00 01", f"F7 03 02 00 {code}")
        for address, code in [("08 34", "06"), ("08 3A", "04"), ("08 3C", "01"), ("13 32", "03")]
    )
    with unit.expect(rtu("F7 04 13 32 00 01", "F7 04 02 00 03") + settings):
        meter.connect()
    with unit.expect(
        "F7 03 07 D6 00 02 30 11 -> F7 03 04 51 EC 44 9A 0E 5E\n"
        + rtu("F7 03 07 DC 00 02", "F7 03 04 00 00 44 7A")
        + rtu("F7 03 07 E0 00 02", "F7 03 04 00 00 43 96")
        + rtu("F7 03 1A CA 00 01", "F7 03 02 00 01")
        + settings
    ):
        assert [r.value for r in meter.read().values()] == pytest.approx([1234.56 / 3600, 1000, 300])


def floats(values, places=(0, 1, 2, 3)):
    words = {}
    for number, value in values.items():
        wire = bytes(struct.pack(">f", value)[place] for place in places)
        words[number], words[number + 1] = struct.unpack(">HH", wire)
    return words


def micro_motion(**changes):
    values = {247: 0.05, 249: 1200.0, 251: 280.0} | {int(key[1:]): value for key, value in changes.items()}
    return {521: 0, 39: 73, 40: 92, 41: 35, **floats(values)}


@pytest.mark.parametrize(
    ("places", "micro_motion_code", "promass_code", "integer_scale", "scheme"),
    [
        ((0, 1, 2, 3), 0, 1, 1, "tcp"),
        ((2, 3, 0, 1), 1, 3, 1, "rtu+tcp"),
        ((1, 0, 3, 2), 2, 2, 256, "tcp"),
        ((3, 2, 1, 0), 3, 0, 256, "rtu+tcp"),
    ],
)
def test_every_byte_order(
    pymodbus_server, driver, places, micro_motion_code, promass_code, integer_scale, scheme
):
    words = floats({247: 6.6, 249: 62.42796, 251: 98.6, 2007: 179.6226, 2013: 1.0, 2017: 558.27}, places)
    words |= {521: micro_motion_code, 39: 81, 40: 94, 41: 33}  # lb/min, lb/ft3, degF
    promass = {4915: promass_code, 2101: 6, 2107: 3, 2109: 3, 6859: 1}  # kg/h, kg/L, degR
    address = pymodbus_server(
        words | {number: code * integer_scale for number, code in promass.items()}, scheme
    )
    for model in ("micro-motion", "promass"):
        meter = driver(model, address)
        meter.connect()
        assert [r.value for r in meter.read().values()] == pytest.approx([0.04989516, 1000, 310.15], rel=1e-6)


@pytest.mark.parametrize(
    ("words", "faults"),
    [
        (micro_motion() | {39: 250}, [Fault.WRONG_UNIT, Fault.OK, Fault.OK]),
        (micro_motion(r249=float("nan")), [Fault.OK, Fault.ALARM, Fault.OK]),
        (micro_motion(r251=float("inf")), 3 * [Fault.BAD_REPLY]),
        (micro_motion() | {521: 1}, 3 * [Fault.BAD_REPLY]),
    ],
)
def test_doubtful_values_are_failed(pymodbus_server, driver, words, faults):
    meter = driver("micro-motion", pymodbus_server(words))
    meter.connect()
    assert [reading.fault for reading in meter.read().values()] == faults


def test_none_of_the_48_status_bits_passes_unremarked(cleanup):
    bench = Station(cleanup, "micro-motion", timeout_s=10).start()
    assert bench.driver.read()["mass_flow"].stored_fault == Fault.OK
    outcomes = []
    for register in (419, 420, 421):
        for bit in range(16):
            bench.emulator.inject("status_bit", register=register, bit=bit)
            reading = bench.driver.read()["mass_flow"]
            assert str(register) in reading.detail and (reading.fault or reading.value == pytest.approx(0.05))
            outcomes.append(reading.stored_fault)
            bench.emulator.clear_faults()
    assert (outcomes.count(Fault.ALARM), outcomes.count(Fault.WARNING)) == (5, 43)


def test_a_bit_that_the_map_calls_harmless_gives_no_warning(pymodbus_server, driver, tmp_path):
    path = tmp_path / "meter.toml"
    path.write_text(MICRO_MOTION_MAP + "harmless = [2]\n", encoding="utf-8")
    meter = driver("micro-motion", pymodbus_server(micro_motion() | {421: 4}), register_map=path)
    meter.connect()
    assert meter.read()["mass_flow"].stored_fault == Fault.OK


def test_a_changed_unit_costs_one_reading_and_is_then_followed(pymodbus_server, driver):
    words = micro_motion()
    meter = driver("micro-motion", pymodbus_server(words))
    meter.connect()
    words |= micro_motion(r247=180.0) | {39: 75}
    noticed = meter.read()["mass_flow"]
    assert noticed.fault == Fault.WRONG_UNIT and "kg/h" in noticed.detail
    assert meter.read()["mass_flow"].value == pytest.approx(0.05)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_labs_own_map(pymodbus_server, driver, tmp_path, encoding):
    path = tmp_path / "meter.toml"
    path.write_text("# 20 °C\n" + MICRO_MOTION_MAP.replace("= 247", "= 301"), encoding=encoding)
    meter = driver("micro-motion", pymodbus_server(micro_motion(r301=0.25)), register_map=path)
    meter.connect()
    assert meter.read()["mass_flow"].value == 0.25


def test_a_register_that_the_meter_lacks_is_named(pymodbus_server, driver, tmp_path):
    path = tmp_path / "meter.toml"
    path.write_text(MICRO_MOTION_MAP.replace("= 39", "= 9001"), encoding="utf-8")
    with pytest.raises(InstrumentError, match="register 9001 was refused with Modbus exception 2"):
        driver("micro-motion", pymodbus_server(micro_motion()), register_map=path).connect()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"kg/h"', '"kg/hr"', "'kg/hr' is not one of"),
        ("= 247", "= 248", "overlap"),
        ("= 247", "= 0", "mass_flow.register"),
        ("unit_register = 39", "unit_reg = 39", "mass_flow.unit_reg"),
        ("format_version = 1", "format_version = 2", "format_version"),
        ("[density]", "[density", "at line"),
        ("# Harmless", "#" * 100_000, "larger than"),
    ],
    ids=range(7),
)
def test_a_bad_map_is_named_with_its_cause(tmp_path, old, new, cause):
    path = tmp_path / "meter.toml"
    path.write_text(MICRO_MOTION_MAP.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=rf"meter\.toml: .*{cause}"):
        load_register_map(path)
