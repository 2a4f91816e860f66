"""Fluke (Hart) 1502A, read in ohms."""

import re

from pydantic import Field, field_validator

from drivers.base import Fault, Reading, Thermometer
from drivers.links.ports import BaudRate
from drivers.links.text import NUMBER
from drivers.links.visa import VisaSettings
from drivers.text_driver import TextDriver

_SETTING_PAUSE_S = 0.1


class Fluke1502ASettings(VisaSettings):
    baud_rate: BaudRate = 2400
    current_mA: float = Field(default=1.0, description="Probe current, as on the certificate: 1 or 0.5.")

    @field_validator("current_mA")
    @classmethod
    def _is_offered(cls, current: float) -> float:
        if current not in (0.5, 1.0):
            raise ValueError("should be 1 or 0.5")
        return current


class Fluke1502A(TextDriver, Thermometer):
    settings_type = Fluke1502ASettings
    settings: Fluke1502ASettings
    terminator = "\r"

    def set_up(self) -> str:
        # Unrequested readings, echo and unit are as the last user left them. `read` proves each of them.
        for command in ("SA=0", "DU=H", "LF=ON", "ST=OFF", "U=O"):
            self._set(command)
        identity = self.link.identify("*IDN?", "(?:HART|FLUKE)[^,]*,1502A,")
        for name, value in (("FI", 0.0), ("CU", self.settings.current_mA)):
            if self._setting(name) != value:
                self._set(f"{name}={value:g}".replace("=0.", "=."))
                if (found := self._setting(name)) != value:
                    hint = "Set the filter (FI) and the probe current (CU) at the panel; they may be locked."
                    raise self.link.fail(f"{name} stays at {found:g}, not {value:g}", Fault.REFUSED, hint)
        return identity

    def read(self) -> dict[str, Reading]:
        reply = self.link.query("T", r"t: *([ -~]+?)(?: +([OCFK]))?")
        # A changed current changes the self-heating. And were that reply an old one, it would show here.
        if self._setting("CU") != self.settings.current_mA:
            hint = "Leave the readout's keys alone during a test."
            raise self.link.fail("the probe current has been changed", Fault.REFUSED, hint)
        value, unit = reply.groups()
        if unit and unit.upper() != "O":
            hint = "A key press or a restart changed the unit. It is set to ohms on reconnection."
            raise self.link.fail(f"the readout shows {unit}, not ohms", Fault.WRONG_UNIT, hint)
        if unit and re.fullmatch(r"\d+\.\d+", value):
            return {"resistance": Reading(float(value))}
        if re.search(r"\d", value):
            raise self.link.fail(f"unexpected reply to T: {reply[0][:80]!a}")
        return {"resistance": Reading.failed(Fault.OPEN_CIRCUIT, f"the readout shows {value!a}")}

    def _set(self, command: str) -> None:
        self.link.write(command)
        self.clock.sleep(_SETTING_PAUSE_S)

    def _setting(self, name: str) -> float:
        return float(self.link.query(name, rf"(?:{name}[a-z]*: *)?({NUMBER})[ a-z]*")[1])
