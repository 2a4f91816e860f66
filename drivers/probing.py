"""Asks one address who is there. It sends only questions, and the commands that pick a unit."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

from drivers.base import Fault, InstrumentError
from drivers.baths.bath import DECIMAL
from drivers.clock import SteppedClock
from drivers.links.addresses import serial_port
from drivers.links.daqmx import ADDRESS as NI_ADDRESS
from drivers.links.daqmx import ni_devices
from drivers.links.modbus import ModbusSettings
from drivers.links.text import TextLink
from drivers.links.visa import VisaSettings
from drivers.registry import driver_class
from drivers.supplies import tdk_genesys
from drivers.supplies.profile import PROFILES, load_supply_profile

SERIAL_KEYS = ("baud_rate", "data_bits", "parity", "stop_bits", "flow_control")
_TIMEOUT_S = 0.6
#: A maker, a model and more. No echo, error code or reading looks like this.
_ANY_IDENTITY = r"[A-Z][A-Z .&-]*,[^,]*\w[^,]*,"
#: By the model in the reply to *IDN?. The supplies that have profiles are known from those.
_SCPI_MODELS = {
    "34970A": "keysight-34970a",
    "34972A": "keysight-34972a",
    "DAQ97[03]A": "keysight-daq970a",
    "MODEL 2700": "keithley-2700",
    "MODEL DAQ6510": "keithley-daq6510",
    r"N57\d\d[A-Z]?": "keysight-n5700",
    r"N87\d\d[A-Z]?": "keysight-n8700",
    "1502A": "fluke-1502a",
    "milliK": "isotech-millik",
    "MODEL 648[57]": "cornerstone-6485",
}


class Identified(NamedTuple):
    identity: str
    #: Empty if boilbench has no driver for it.
    model: str
    #: The settings with which it answered, `address` among them.
    settings: dict[str, Any]


class _Question(NamedTuple):
    query: str
    pattern: str
    #: The model whose serial settings to try, and that an answer points to unless it is to *IDN?.
    like: str
    terminator: str = "\r"
    #: Picks a unit, with its address in place of the braces.
    greeting: str = ""


_QUESTIONS = (
    *(
        _Question("*IDN?", _ANY_IDENTITY, like, "\r\n")
        for like in ("isotech-millik", "keysight-34970a", "magna-power", "fluke-1502a", "keysight-e3630")
    ),
    _Question("*IDN?", _ANY_IDENTITY, "tdk-genesys-plus", greeting="INST:NSEL {}"),
    _Question("IDN?", tdk_genesys.IDENTITY, "tdk-genesys", greeting="ADR {}"),
    _Question("VERSION", r"JULABO|\bV ?\d+\.\d+", "julabo"),
    _Question("INFO?", "CORNERSTONE", "cornerstone-6485", "\r\n"),
    _Question("TYPE", r"^(?!OK$|ERR_|TYPE$|[CE]\d\d$)[A-Z][\w .-]+$", "lauda", "\r\n"),
)


def identify(address: str, given: Mapping[str, Any]) -> Identified | None:
    """None if nothing answers. On a serial port each known model's factory settings are tried in turn.

    Args:
        given: The settings that the user knows: `device_id`, `visa_backend`, `timeout_s`, and serial ones.

    Raises:
        InstrumentError: the address cannot be opened.
        ValueError: the address or a setting is malformed.
    """
    if address.startswith(("tcp://", "rtu+tcp://")):
        return _ask_modbus(address, given)
    if not serial_port(address) and (match := NI_ADDRESS.fullmatch(address)):
        return _ask_ni(address, match, given)
    for question, settings in _attempts(address, given):
        if found := _ask_text(question, settings, given.get("device_id", 6)):
            return found
    return _ask_modbus(address, given) if serial_port(address) else None


def _attempts(address: str, given: Mapping[str, Any]) -> Iterator[tuple[_Question, VisaSettings]]:
    known = {"timeout_s": _TIMEOUT_S} | {key: value for key, value in given.items() if key != "device_id"}
    tried = []
    for question in _QUESTIONS:
        fields = driver_class(question.like).settings_type.model_fields
        factory = {key: fields[key].default for key in SERIAL_KEYS} if serial_port(address) else {}
        settings = VisaSettings.model_validate({"address": address} | factory | known)
        attempt = (question.greeting, question.query, settings)
        on_a_bus = settings.address.upper().startswith(("GPIB", "USB"))
        if attempt not in tried and not (on_a_bus and question.query not in ("*IDN?", "INFO?")):
            tried.append(attempt)
            yield question, settings


def _ask_text(question: _Question, settings: VisaSettings, unit: int) -> Identified | None:
    with closing(TextLink(settings.address, settings, question.terminator)) as link:
        try:
            link.open()
            if question.greeting:
                link.write(question.greeting.format(unit))
            identity = link.identify(question.query, question.pattern)
            if question.like == "lauda":  # Its name could be any word.
                link.query("IN_PV_00", DECIMAL)
        except InstrumentError as error:
            # A port that has opened before may still refuse 7 data bits.
            if error.fault == Fault.DISCONNECTED and question is _QUESTIONS[0]:
                raise
            return None
    model = _model_of(identity) if question.query == "*IDN?" else question.like
    used = settings.model_dump(
        include={"visa_backend", *(SERIAL_KEYS if serial_port(settings.address) else ())}
    )
    picked = {"device_id": unit} if question.greeting else {}
    return Identified(
        identity, model, {"address": serial_port(settings.address) or settings.address} | used | picked
    )


def _model_of(identity: str) -> str:
    for pattern, model in _SCPI_MODELS.items():
        if re.match(rf"[^,]*, ?(?:{pattern}) ?,", identity, re.IGNORECASE):
            return model
    for path in sorted(PROFILES.glob("*.toml")):
        if re.match(load_supply_profile(path).identity, identity, re.IGNORECASE):
            return path.stem
    return ""


def _ask_modbus(address: str, given: Mapping[str, Any]) -> Identified | None:
    """Modbus has no question that all units answer, so each known meter's registers are tried."""
    known = {key: value for key, value in given.items() if key in ModbusSettings.model_fields}
    something: Identified | None = None
    for model in ("micro-motion", "promass"):
        kind = driver_class(model)
        settings = kind.settings_type.model_validate({"address": address, "timeout_s": _TIMEOUT_S} | known)
        used = settings.model_dump(
            include={"address", "device_id", *(SERIAL_KEYS if serial_port(address) else ())}
        )
        with closing(kind(settings, SteppedClock(math.inf))) as meter:
            try:
                identity = meter.connect()
                if all(reading.fault in (Fault.OK, Fault.ALARM) for reading in meter.read().values()):
                    return Identified(identity, model, used)
            except InstrumentError as error:
                if error.fault == Fault.DISCONNECTED and not serial_port(address):
                    raise
                if error.fault != Fault.REFUSED:
                    continue
        something = Identified(f"a Modbus instrument at address {used['device_id']}", "modbus", used)
    return something


def _ask_ni(address: str, match: re.Match[str], given: Mapping[str, Any]) -> Identified | None:
    devices = ni_devices(match["server"], given.get("timeout_s", 2.0))
    name = re.escape(match["device"])
    own = [device for device in devices if re.fullmatch(rf"{name}(?:Mod\d+)?", device.name, re.IGNORECASE)]
    identity = "; ".join(f"{device.name}: {device.product}" for device in own)
    return Identified(identity, "ni-daqmx", {"address": address}) if own else None
