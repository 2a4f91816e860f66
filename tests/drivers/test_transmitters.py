"""Any Modbus instrument by its register map, against pymodbus's own server."""

import pytest

from drivers.base import Fault, InstrumentError
from drivers.transmitters.value_map import load_value_map
from tests.drivers.emulated import Station
from tests.drivers.support import EXAMPLE_MAP


@pytest.fixture
def read(pymodbus_server, driver, tmp_path):
    def read_one(words, value, top="", scheme="tcp"):
        path = tmp_path / "map.toml"
        path.write_text(f'format_version = 1\nname = "X"\n{top}\n[values.x]\nregister = 5\n{value}', "utf-8")
        instrument = driver("modbus", pymodbus_server(words, scheme), register_map=path)
        instrument.connect()
        return instrument.read()["x"], instrument.units()["x"]

    return read_one


KPA = 'unit = "kPa"\nrange = [-1e6, 1e6]\n'


@pytest.mark.parametrize(
    ("words", "value", "top", "pascals"),
    [
        ({5: 0x449A, 6: 0x51EC}, 'type = "float32"', "", 1234560),
        ({5: 0x51EC, 6: 0x449A}, 'type = "float32"', 'byte_order = "CDAB"\ntable = "input"', 1234560),
        ({5: 0x9A44, 6: 0xEC51}, 'type = "float32"', 'byte_order = "BADC"', 1234560),
        ({5: 0xFFF6}, 'type = "int16"\nscale = 0.1\noffset = 101.3', "", 100300),
        ({5: 0xFFF6}, 'type = "uint16"', "", 65526000),
        ({5: 1, 6: 2, 9: 3}, 'type = "uint32"\ndecimals_register = 9', "", 65538),
        ({5: 0xFEFF, 6: 0xFFFF}, 'type = "int32"', 'byte_order = "DCBA"', -2000),
    ],
)
def test_each_kind_of_number(read, words, value, top, pascals):
    reading, unit = read(words, KPA + value, top, "rtu+tcp" if top else "tcp")
    assert (reading.value, unit) == (pytest.approx(pascals), "Pa")


@pytest.mark.parametrize(
    ("words", "value", "fault"),
    [
        ({5: 0x51EC, 6: 0x449A}, KPA + 'type = "float32"', Fault.OVERLOAD),
        ({5: 0, 6: 0x4000}, KPA + 'type = "float32"', Fault.OVERLOAD),
        ({5: 0x7FC0}, KPA + 'type = "float32"', Fault.ALARM),
        ({5: 0x7FFF}, KPA + 'type = "int16"\nno_value = [32767]', Fault.ALARM),
        ({9: 7}, 'type = "int16"\nrange = [0, 9]\nunit_register = 9\nunits = { 0 = "K" }', Fault.WRONG_UNIT),
    ],
)
def test_a_number_that_cannot_be_a_value_is_failed(read, words, value, fault):
    assert read(words, value)[0].fault == fault


def test_nothing_is_ever_written(cleanup):
    bench = Station(cleanup, "modbus", timeout_s=10).start()
    bench.recover()
    assert {frame.split()[7] for frame in bench.emulator.log} == {"03", "04"}


def test_two_units_behind_one_gateway(pymodbus_server, driver):
    address = pymodbus_server({2: 0x4000, 3: 215, 11: 1}, units=(1, 2))
    one, two, absent = (driver("modbus", address, device_id=unit) for unit in (1, 2, 3))
    one.connect()
    two.connect()
    with pytest.raises(InstrumentError, match="no reply from unit 3") as caught:
        absent.connect()
    assert caught.value.fault == Fault.NO_REPLY
    assert [r.value for unit in (one, two) for r in unit.read().values()] == pytest.approx(2 * [2e5, 294.65])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('unit = "bar"', 'unit = "barg"', "'barg' is not one of"),
        ('unit = "bar"', "", "give either unit"),
        ('1 = "degF"', '1 = "bar"', "not units of one quantity"),
        ("range = [0.0, 10.0]", "", "values.pressure.range: Field required"),
        ("range = [0.0, 10.0]", "range = [10.0, 0.0]", "from low to high"),
        ("register = 1\n", "register = 0\n", "values.pressure.register"),
        ("values.pressure", 'values."my pressure"', "a name has"),
    ],
    ids=range(7),
)
def test_a_bad_map_is_named_with_its_cause(tmp_path, old, new, cause):
    path = tmp_path / "mine.toml"
    path.write_text(EXAMPLE_MAP.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=rf"mine\.toml: .*{cause}"):
        load_value_map(path)
