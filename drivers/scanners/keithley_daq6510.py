"""Keithley DAQ6510 with 7700-series cards, in its own SCPI command set."""

import re
from collections.abc import Sequence

from pydantic import Field

from drivers.base import Fault
from drivers.links import scpi
from drivers.scanners.keithley_2700 import function_commands
from drivers.scanners.scanner import (
    SET_UP_HINT,
    InputGroup,
    Scanner,
    ScannerSettings,
    channel_list,
    channels_of,
)

_UNITS = {"VOLT DC": "VDC", "OHM": "OHM", "CELSIUS": "C"}
_ENTRY = rf"({scpi.MEASUREMENT}),([A-Za-z ]*),(\d{{3}})"
#: Each function's further settings, which are read back.
_SETTINGS = {
    "VOLT:DC": {"INP": "AUTO"},
    "FRES": {"OCOM": "ON"},
    "RES": {},
    "TEMP": {"UNIT": "CELS"},
}


class Daq6510Settings(ScannerSettings):
    nplc: float = Field(
        default=1, ge=0.0005, le=12, description="Integration time of each channel, in mains cycles."
    )


class KeithleyDAQ6510(Scanner):
    settings_type = Daq6510Settings
    slots = 2
    model = "MODEL DAQ6510"
    has_cold_junction = True
    thermocouple_type_header = "TEMP:TC:TYPE"
    junction_header = "TEMP:TC:RJUN:RSEL"

    def reset(self) -> str:
        identity = scpi.identify(self.link, self.model)
        if (language := self.link.query("*LANG?", r"[A-Z]\w+")[0].upper()) != "SCPI":
            hint = "Choose SCPI under MENU, System, Settings, Command Set, and let it restart."
            raise self.link.fail(f"its command set is {language}", Fault.REFUSED, hint)
        self.link.write("ABOR", "*RST", "*CLS")
        self.link.query("*OPC?", r"\+?1", extra_s=2.0)
        self._require_rear_terminals()
        return identity

    def configure(self, groups: Sequence[InputGroup]) -> None:
        settings = [
            (f"{group.function}:{header}", value, channel_list(group.channels))
            for group in groups
            for header, value in _SETTINGS[group.function].items()
        ]
        self.link.write(
            *(command for group in groups for command in function_commands(group)),
            *(f"{header} {value},{where}" for header, value, where in settings),
            f"ROUT:SCAN:CRE {channel_list(channels_of(groups))}",
            "ROUT:SCAN:COUN:SCAN 1",
        )
        scpi.check_errors(self.link, SET_UP_HINT)
        for group in groups:
            self.confirm_group(group, ())
        for header, value, where in settings:
            self.confirm_words(f"{header}? {where}", "ON|1" if value == "ON" else f"{value}[A-Z]*")

    def trigger(self, count: int, seconds: float) -> str:
        # With the buffer emptied first, what is in it can only be this scan.
        self.link.write("TRAC:CLE", "INIT", "*WAI")
        if (stored := self.link.number("TRAC:ACT?", extra_s=seconds)) != count:
            self._require_rear_terminals()
            hint = "The scanner was restarted, or changed at its panel. It is set up afresh on reconnection."
            raise self.link.fail(f"the scan gave {stored:g} readings, not {count}", Fault.REFUSED, hint)
        reply = self.link.query(f'TRAC:DATA? 1,{count},"defbuffer1",READ,UNIT,CHAN', extra_s=seconds)[0]
        return re.sub(_ENTRY, lambda e: f"{e[1]} {_UNITS.get(e[2].upper(), e[2])},{e[3]}", reply)

    def _require_rear_terminals(self) -> None:
        if not self.link.query("ROUT:TERM?", "FRONT?|REAR")[0].upper().startswith("REAR"):
            hint = "Press the TERMINALS button on its front, so that the rear ones are in use."
            raise self.link.fail("the front terminals are selected", Fault.REFUSED, hint)
