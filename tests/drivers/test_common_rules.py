"""What must hold for every driver, with nothing or nobody at the far end."""

import math
from pathlib import Path

import pytest
from pydantic import ValidationError

from drivers.base import Actuator, Fault, InstrumentError
from drivers.registry import driver_class, models
from tests.drivers.support import make_driver, wait_for

MANUAL = (Path(__file__).parents[2] / "docs" / "instruments.md").read_text(encoding="utf-8")
ACTUATORS = [model for model in models() if issubclass(driver_class(model), Actuator)]


def place(model, port):
    """Settings that point a model at a loopback port."""
    role = driver_class(model).role
    if model == "ni-daqmx":
        return {"address": f"grpc://127.0.0.1:{port}/cDAQ1"}
    if role in ("flowmeter", "transmitter"):
        return {"address": f"tcp://127.0.0.1:{port}"}
    settings = {"address": f"TCPIP::127.0.0.1::{port}::SOCKET"}
    if role == "fluorometer":
        for board, part in enumerate(("emission", "signal", "reference"), 1):
            settings[f"{part}_address"] = f"TCPIP{board}::127.0.0.1::{port}::SOCKET"
        settings |= {"excitation_nm": 394, "emission_nm": 467}
    return settings


@pytest.fixture
def deaf(peer):
    """A far end that keeps what it hears and never answers."""
    heard = bytearray()

    def listen(connection):
        while received := connection.recv(4096):
            heard.extend(received)

    return peer(listen).port, heard


@pytest.mark.parametrize("model", models())
def test_a_model_and_its_settings_are_documented(model):
    assert f"`{model}`" in MANUAL
    for name, field in driver_class(model).settings_type.model_fields.items():
        assert field.description, name
        assert f"`{name}`" in MANUAL


@pytest.mark.parametrize("model", models())
def test_silence_and_use_before_connecting_are_errors_with_a_hint(model, deaf, driver):
    instrument = driver(model, timeout_s=0.04, **place(model, deaf[0]))
    assert instrument.units() and 0 < instrument.read_seconds() < 5
    instrument.close()
    for call, fault in [
        (instrument.read, Fault.DISCONNECTED),
        (instrument.connect, Fault.NO_REPLY),
        (instrument.read, Fault.DISCONNECTED),
    ]:
        with pytest.raises(InstrumentError, match=str(deaf[0])) as caught:
            call()
        assert caught.value.fault == fault and caught.value.hint
    instrument.close()


@pytest.mark.parametrize("model", models())
@pytest.mark.parametrize(
    "mistake",
    [
        {"address": "192.168.1.20:5025"},
        {"address": "tcp://meter"},
        {"address": "TCPIP::meter::99999::SOCKET"},
        {"address": ""},
        {"baudrate": 9600},
        {"timeout_s": math.nan},
    ],
    ids=str,
)
def test_mistaken_settings_are_refused(model, mistake):
    with pytest.raises(ValidationError, match=next(iter(mistake))):
        make_driver(model, **place(model, 5025) | mistake)


@pytest.mark.parametrize("model", ACTUATORS)
def test_the_safe_command_is_sent_even_if_nothing_answers(model, deaf, driver):
    port, heard = deaf
    known_unit = {"display_unit": "degC"} if model == "julabo" else {}
    with pytest.raises(InstrumentError):
        driver(model, timeout_s=0.04, **place(model, port), **known_unit).make_safe()
    first = {
        "julabo": b"VERSION\rVERSION\rOUT_SP_00 10.00",
        "lauda": b"OUT_SP_00_10.00",
        "tdk-genesys": b"ADR 6\rOUT OFF",
        "tdk-genesys-plus": b"INST:NSEL 6\rOUTP OFF",
        "keysight-e36300": b"INST:NSEL 1\nOUTP OFF",
        "magna-power": b"OUTP:STOP",
    }
    wait_for(lambda: heard.startswith(first.get(model, b"OUTP OFF")))


@pytest.mark.parametrize("model", ACTUATORS)
def test_a_set_point_beyond_the_limits_is_refused_without_a_message(model, deaf, driver):
    actuator = driver(model, **place(model, deaf[0]))
    is_bath = actuator.role == "bath"
    for value in (math.nan, math.inf, *((278.1, 353.2, 25) if is_bath else (-0.1, 20.1))):
        with pytest.raises(InstrumentError, match="outside the limits") as caught:
            (actuator.set_temperature if is_bath else actuator.set_voltage)(value)
        assert caught.value.fault == Fault.REFUSED


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"safe_setpoint_K": 275}, "must lie between"),
        ({"safe_setpoint_K": 10, "min_setpoint_K": 5}, "20 degC is"),
    ],
)
def test_a_baths_limits_are_checked(limits, cause):
    with pytest.raises(ValidationError, match=cause):
        make_driver("julabo", "ASRL1::INSTR", **limits)
