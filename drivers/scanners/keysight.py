"""Keysight (Agilent, HP) 34970A, 34972A and DAQ970A."""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import field_validator

from drivers.base import Fault
from drivers.links import scpi
from drivers.links.ports import BaudRate, FlowControl
from drivers.scanners.scanner import (
    SET_UP_HINT,
    InputGroup,
    Scanner,
    ScannerSettings,
    channel_list,
    channels_of,
)

_NPLC = (0.02, 0.2, 1, 2, 10, 20, 100, 200)


class KeysightSettings(ScannerSettings):
    baud_rate: BaudRate = 57600
    flow_control: FlowControl = "xon_xoff"

    @field_validator("nplc")
    @classmethod
    def _is_offered(cls, nplc: float) -> float:
        if nplc not in _NPLC:
            raise ValueError(f"should be one of {', '.join(map(str, _NPLC))}")
        return nplc


class Keysight34972A(Scanner):
    settings_type = KeysightSettings
    slots = 3
    has_cold_junction = True
    thermocouple_type_header = "TEMP:TRAN:TC:TYPE"
    junction_header = "TEMP:TRAN:TC:RJUN:TYPE"
    model: ClassVar[str] = "3497[02]A"  # A 34972A can be set to call itself 34970A.

    def reset(self) -> str:
        identity = scpi.identify(self.link, self.model)
        self.link.write("ABOR", "*RST", "*CLS")
        self.link.query("*OPC?", r"\+?1", extra_s=2.0)
        for slot in sorted({channel // 100 for channel in channels_of(self.groups)}):
            if self.link.query(f"SYST:CTYP? {slot}00", "[^,]*,([^,]*),.*")[1] == "0":
                hint = "Seat the card, or correct the first digit of the channel numbers."
                raise self.link.fail(f"there is no card in slot {slot}", Fault.REFUSED, hint)
        return identity

    def configure(self, groups: Sequence[InputGroup]) -> None:
        # CONF resets its channels, the scan list and the reading format, so the order matters.
        for group in groups:
            limit = "AUTO" if group.range is None else f"{group.range:g}"
            how = f"TC,{group.thermocouple_type}" if group.function == "TEMP" else limit
            self.link.write(f"CONF:{group.function} {how},{channel_list(group.channels)}")
        for group in groups:
            where = channel_list(group.channels)
            if group.function == "TEMP":
                self.link.write(f"{self.junction_header} INT,{where}", f"UNIT:TEMP C,{where}")
            self.link.write(f"{group.function}:NPLC {group.nplc:g},{where}")
            self.link.write(*(f"{switch} ON,{where}" for switch in _switches(group)))
        channels = channels_of(groups)
        self.link.write(f"ROUT:SCAN {channel_list(channels)}", "FORM:READ:UNIT ON", "FORM:READ:CHAN ON")
        scpi.check_errors(self.link, SET_UP_HINT)
        for group in groups:
            self.confirm_group(group, _switches(group))

    def trigger(self, count: int, seconds: float) -> str:
        # After a restart the list is empty, and READ? would only time out.
        self.link.confirm("ROUT:SCAN:SIZE?", count)
        return self.link.query("READ?", extra_s=seconds)[0]


class Keysight34970A(Keysight34972A):
    """The same commands, over RS-232 or GPIB."""


class KeysightDAQ970A(Keysight34972A):
    model = "DAQ97[03]A"


def _switches(group: InputGroup) -> tuple[str, ...]:
    return {
        "VOLT:DC": ("ZERO:AUTO", "INP:IMP:AUTO"),
        "FRES": ("FRES:OCOM",),
        "RES": (),
        "TEMP": ("TEMP:TRAN:TC:CHEC",),
    }[group.function]
