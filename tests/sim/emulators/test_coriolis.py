import math
import sys

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from tests.sim.emulators.wire import Wire, build, wait_until

# Requests for the mass flow, and replies of 1234.56 in the factory's unit and byte order.
EXAMPLES = {
    "micro-motion": (1.23456, "01 03 00 F6 00 02 24 39", "01 03 04 51 EC 44 9A 98 51"),
    "promass": (1234.56 / 3600, "F7 03 07 D6 00 02 30 11", "F7 03 04 51 EC 44 9A 0E 5E"),
}
REQUEST, REPLY = map(bytes.fromhex, EXAMPLES["micro-motion"][1:])


@pytest.fixture(params=["tcp", "rtu"])
def client(request, stack):
    def client(model):
        meter = stack.enter_context(
            build(model, lambda: (EXAMPLES[model][0], 1200, 283.15), framing=request.param)
        )
        framer = FramerType.RTU if request.param == "rtu" else FramerType.SOCKET
        return meter, stack.enter_context(
            ModbusTcpClient("127.0.0.1", port=meter.port, framer=framer, timeout=10)
        )

    return client


def floats(client, address, count, device_id=1):
    words = client.read_input_registers(address, count=2 * count, device_id=device_id).registers
    return client.convert_from_registers(words, client.DATATYPE.FLOAT32, word_order="little")


@pytest.mark.parametrize("model", EXAMPLES)
def test_rtu_frames_byte_for_byte(model, connect):
    mass_flow, request, reply = EXAMPLES[model]
    _, wire = connect(model, lambda: (mass_flow, 1000, 300), framing="rtu")
    wire.socket.sendall(bytes.fromhex(request))
    assert wire.take(9) == bytes.fromhex(reply)


@pytest.mark.parametrize(
    ("model", "address", "codes"), [("micro-motion", 246, (0, 1, 2, 3)), ("promass", 2006, (1, 3, 2, 0))]
)
def test_byte_orders(model, address, codes, client):
    meter, modbus = client(model)
    for code, expected in zip(codes, ("449A51EC", "51EC449A", "9A44EC51", "EC519A44"), strict=True):
        meter.inject("changed_byte_order", code=code)
        words = modbus.read_holding_registers(address, count=2, device_id=meter.device_id).registers
        assert "".join(f"{word:04X}" for word in words) == expected


def test_micro_motion_units_alarm_and_exceptions(client):
    meter, modbus = client("micro-motion")
    assert floats(modbus, 246, 3) == pytest.approx([1234.56, 1.2, 10])
    meter.inject("changed_units")
    meter.inject("alarm")
    assert modbus.read_holding_registers(38, count=3).registers == [74, 92, 33]
    assert floats(modbus, 246, 3) == pytest.approx([74.0736, 1200, 50])
    assert modbus.read_holding_registers(418, count=3).registers == [8, 0, 0]
    refused = [modbus.read_coils(0), modbus.read_holding_registers(9000), modbus.write_register(38, 1)]
    assert [reply.exception_code for reply in refused] == [1, 2, 3]


def test_promass_scan_list_alarm_and_swapped_integers(client):
    meter, modbus = client("promass")
    assert not modbus.write_registers(5000, [2017, 2007], device_id=247).isError()
    assert floats(modbus, 5050, 2, 247) == pytest.approx([10, 1234.56])
    meter.inject("alarm")
    assert math.isnan(floats(modbus, 2006, 1, 247))
    meter.inject("changed_byte_order", code=0)
    assert modbus.read_holding_registers(6858, device_id=247).registers == [0x0E01]


def test_rtu_ignores_bad_frames_and_other_devices(connect):
    meter, wire = connect("micro-motion", framing="rtu")
    wire.socket.sendall(bytes.fromhex(EXAMPLES["promass"][1]) + REQUEST[:-1] + b"\0")
    wait_until(lambda: len(meter.log) == 2)
    wire.socket.sendall(REQUEST)
    assert wire.take(9) == REPLY


def test_rtu_replies_can_be_damaged_or_late(connect):
    meter, wire = connect("micro-motion", framing="rtu")
    meter.inject("half_reply")
    meter.inject("bad_crc")
    meter.inject("late_reply", delay_s=0.5)
    wire.socket.sendall(REQUEST * 2)
    assert wire.take(4) == REPLY[:4]
    assert wire.take(9) == bytes.fromhex("01 03 04 51 EC 44 DA 98 51")
    wire.socket.sendall(REQUEST)
    wire.socket.close()
    with Wire(meter) as again:
        assert again.take(9) == REPLY


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_a_serial_client_on_a_pty(stack):
    meter = build("micro-motion", framing="rtu")
    meter.start(pty=True)
    stack.callback(meter.stop)
    with ModbusSerialClient(meter.address, timeout=10) as modbus:
        assert floats(modbus, 246, 1) == pytest.approx(1234.56)
