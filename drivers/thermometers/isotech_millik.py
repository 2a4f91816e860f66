"""Isotech milliK, reading one 4-wire resistance."""

import re
from typing import Literal

from pydantic import Field

from drivers.base import Fault, Reading, Thermometer
from drivers.links import scpi
from drivers.links.text import NUMBER
from drivers.links.visa import VisaSettings
from drivers.text_driver import TextDriver


class MilliKSettings(VisaSettings):
    channel: int = Field(default=1, ge=1, le=47, description="Input: 1 or 2, or 10 and up on a millisKanner.")
    range_ohm: Literal[115, 460] = Field(default=115, description="115 for an SPRT; 460 for a warm Pt100.")


class IsotechMilliK(TextDriver, Thermometer):
    settings_type = MilliKSettings
    settings: MilliKSettings
    terminator = "\r"

    def read_seconds(self) -> float:
        return 1.0

    def set_up(self) -> str:
        identity = scpi.identify(self.link, "milliK")
        self.link.write(
            "MILLIK:REMOTE",
            f"SENSE:CHANNEL {self.settings.channel}",
            "SENSE:FUNCTION RESISTANCE",
            f"SENSE:RESISTANCE:RANGE {self.settings.range_ohm}",
            "SENS:RES:WIR 4",
            "SENS:CURR NORM",
        )
        self._confirm_settings()
        return identity

    def read(self) -> dict[str, Reading]:
        reply = self.link.query("READ?", "[ -~]+", extra_s=2 * self.read_seconds())[0]
        # The reply is a bare number: only the settings say what it is.
        self._confirm_settings()
        if re.fullmatch(NUMBER, reply, re.IGNORECASE):
            if 0 < float(reply) <= 1.2 * self.settings.range_ohm:
                return {"resistance": Reading(float(reply))}
            return {"resistance": Reading.failed(Fault.OVERLOAD, f"{reply} is outside the range")}
        return {"resistance": Reading.failed(Fault.BAD_REPLY, f"the readout gives {reply[:80]!a}")}

    def _confirm_settings(self) -> None:
        """The milliK ignores a bad setting without a word."""
        hint = "The milliK was restarted, or changed at its panel. It is set up afresh on reconnection."
        function = self.link.query("SENSE:FUNCTION?", "[A-Z][A-Z:]+")[0]
        if not function.upper().startswith("RES"):
            raise self.link.fail(f"it measures {function}, not resistance", Fault.WRONG_UNIT, hint)
        self.link.confirm("SENSE:CHANNEL?", self.settings.channel)
        self.link.confirm("SENSE:RESISTANCE:RANGE?", self.settings.range_ohm)
        self.link.confirm("SENS:RES:WIR?", 4)
        current, amps = self.link.query("SENS:CURR?", f"(NORM(?:AL)?|ROOT2|({NUMBER}))").groups()
        if current.upper() == "ROOT2" or (amps and abs(float(amps) - 1e-3) > 1e-4):
            raise self.link.fail(f"the probe current is {current}, not 1 mA", Fault.REFUSED, hint)
