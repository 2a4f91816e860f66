"""Keithley 2700 with 7700-series cards."""

from collections.abc import Sequence

from pydantic import Field

from drivers.links import scpi
from drivers.scanners.scanner import (
    SET_UP_HINT,
    InputGroup,
    Scanner,
    ScannerSettings,
    channel_list,
    channels_of,
)


class Keithley2700Settings(ScannerSettings):
    nplc: float = Field(
        default=1, ge=0.01, le=50, description="Integration time of each channel, in mains cycles."
    )


class Keithley2700(Scanner):
    settings_type = Keithley2700Settings
    slots = 2
    terminator = "\r"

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
            limit = "RANG:AUTO ON" if group.range is None else f"RANG {group.range:g}"
            self.link.write(
                f"SENS:FUNC '{group.function}',{where}",
                f"{group.function}:{limit},{where}",
                f"{group.function}:NPLC {group.nplc:g},{where}",
                *(f"{switch} ON,{where}" for switch in _switches(group)),
            )
        channels = channels_of(groups)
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
        return self.link.query("FETC?", extra_s=seconds)[0]


def _switches(group: InputGroup) -> tuple[str, ...]:
    return ("FRES:OCOM",) if group.function == "FRES" else ()
