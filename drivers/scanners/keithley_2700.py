"""Keithley 2700 with 7700-series cards."""

import re
from collections.abc import Sequence

from pydantic import Field

from drivers.links import scpi
from drivers.links.ports import FlowControl
from drivers.scanners.scanner import (
    ENTRY,
    SET_UP_HINT,
    InputGroup,
    Scanner,
    ScannerSettings,
    channel_list,
    channels_of,
)

_FILLER_S = 0.3


class Keithley2700Settings(ScannerSettings):
    nplc: float = Field(
        default=1, ge=0.01, le=50, description="Integration time of each channel, in mains cycles."
    )
    flow_control: FlowControl = "xon_xoff"


class Keithley2700(Scanner):
    settings_type = Keithley2700Settings
    slots = 2
    terminator = "\r"
    has_cold_junction = True
    thermocouple_type_header = "TEMP:TC:TYPE"
    junction_header = "TEMP:TC:RJUN:RSEL"
    #: A scan list needs two channels. This one fills a list of one, and its reading is thrown away.
    _filler: int | None = None

    def reset(self) -> str:
        identity = scpi.identify(self.link, "MODEL 2700")
        self.link.write(
            "*RST", "*CLS", "TRAC:CLE", "INIT:CONT OFF", "TRIG:COUN 1", "FORM:ELEM READ,UNIT,CHAN"
        )
        self.link.query("*OPC?", r"\+?1", extra_s=2.0)
        return identity

    def configure(self, groups: Sequence[InputGroup]) -> None:
        self.link.write("ROUT:SCAN:LSEL NONE")
        for group in groups:
            where = channel_list(group.channels)
            self.link.write(*function_commands(group), *(f"{s} ON,{where}" for s in _switches(group)))
            if group.function == "TEMP":
                self.link.write("UNIT:TEMP C")
        channels, self._filler = channels_of(groups), None
        if len(channels) == 1:
            # The first two channels of a card are never the sense pair of a 4-wire one.
            self._filler = channels[0] // 100 * 100 + (2 if channels[0] % 100 == 1 else 1)
            channels = sorted([*channels, self._filler])
        self.link.write(
            f"SAMP:COUN {len(channels)}",
            f"ROUT:SCAN {channel_list(channels)}",
            "ROUT:SCAN:TSO IMM",
            "ROUT:SCAN:LSEL INT",
        )
        scpi.check_errors(self.link, SET_UP_HINT)
        for group in groups:
            self.confirm_group(group, _switches(group))

    def trigger(self, count: int, seconds: float) -> str:
        # Should INIT be refused, FETC? repeats the last scan; the error queue, read next, shows that.
        self.link.write("INIT")
        if self._filler is None:
            return self.link.query("FETC?", extra_s=seconds)[0]
        reply = self.link.query("FETC?", extra_s=seconds + _FILLER_S)[0]
        return ",".join(entry[0] for entry in re.finditer(ENTRY, reply) if int(entry[3]) != self._filler)


def function_commands(group: InputGroup) -> list[str]:
    """What a 2700 and a DAQ6510 are told alike."""
    if group.function == "TEMP":
        settings = ["TRAN TC", f"TC:TYPE {group.thermocouple_type}", "TC:RJUN:RSEL INT"]
    else:
        settings = ["RANG:AUTO ON" if group.range is None else f"RANG {group.range:g}"]
    where = channel_list(group.channels)
    return [
        f"SENS:FUNC '{group.function}',{where}",
        *(f"{group.function}:{setting},{where}" for setting in [*settings, f"NPLC {group.nplc:g}"]),
    ]


def _switches(group: InputGroup) -> tuple[str, ...]:
    return ("FRES:OCOM",) if group.function == "FRES" else ()
