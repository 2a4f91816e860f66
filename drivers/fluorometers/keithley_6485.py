"""One Keithley 6485 or 6487 picoammeter."""

from drivers.base import Fault, Reading
from drivers.links import scpi
from drivers.links.text import TextLink
from drivers.links.visa import VisaSettings


class Keithley6485:
    def __init__(self, address: str, settings: VisaSettings, nplc: float) -> None:
        self.link = TextLink(address, settings, "\r")
        self._nplc = nplc
        #: Autozero makes three conversions of each reading.
        self.read_seconds = 3 * nplc / 50 + 0.05

    def connect(self) -> str:
        self.link.open()
        identity = scpi.identify(self.link, "MODEL 648[57]")
        self.link.write(
            "*RST", "*CLS", "FORM:ELEM READ", "CURR:RANG:AUTO ON", f"CURR:NPLC {self._nplc:g}", "SYST:ZCH OFF"
        )
        scpi.check_errors(self.link, "On 50 Hz mains, nplc can be 5 at most.")
        self.link.confirm("CURR:RANG:AUTO?", 1)
        self.link.confirm("CURR:NPLC?", self._nplc)
        self._confirm_input_connected()
        return identity

    def read(self) -> Reading:
        # After a restart the reply has three fields, and does not match.
        reply = self.link.query("READ?", scpi.MEASUREMENT, extra_s=2 * self.read_seconds)
        self._confirm_input_connected()
        return scpi.reading(reply[0])

    def _confirm_input_connected(self) -> None:
        if self.link.query("SYST:ZCH?", "[01]")[0] == "1":
            hint = "Leave the meter's ZCHK key alone during a test. It is switched off on reconnection."
            raise self.link.fail("zero check is on, so the input is disconnected", Fault.REFUSED, hint)
