"""Lauda thermostats. Every command is answered.

The watchdog runs from the first set point until `make_safe`, so only looking at a bath never trips it.
"""

from pydantic import Field

from drivers.base import ZERO_CELSIUS_K, Fault, Reading
from drivers.baths.bath import DECIMAL, BathSettings, TextBath

_UNKNOWN_COMMAND = "ERR_3"
#: Some models give even 0 and 1 as XXX.XX.
_SWITCH = r"-?0*[01](?:\.00?)?"
_ERRORS = {"ERR_2": "bad input", "ERR_3": "unknown command", "ERR_5": "malformed", "ERR_6": "not allowed"}


class LaudaSettings(BathSettings):
    watchdog_s: int = Field(
        default=60,
        ge=0,
        le=99,
        description="The bath raises its own alarm after this long without a command. Keep it well above "
        "the scan interval; 0 for a model without a watchdog.",
    )


class Lauda(TextBath):
    settings_type = LaudaSettings
    settings: LaudaSettings
    terminator = "\r\n"
    _watched = False

    def set_up(self) -> str:
        identity = self._identify()
        if self._watched:
            self._arm_watchdog()
        return f"Lauda {identity}"

    def read(self) -> dict[str, Reading]:
        temperature = float(self.link.query("IN_PV_00", DECIMAL)[0])
        running = self._running()
        alarm = self._alarm()
        setpoint = self._setpoint()
        if alarm:
            return self.failed(Fault.ALARM, alarm)
        if self._watched:
            self.link.confirm("IN_SP_08", self.settings.watchdog_s)
        return self.readings(temperature, setpoint, running is not False)

    def set_temperature(self, kelvin: float) -> None:
        celsius = self.allowed_celsius(kelvin)
        if alarm := self._alarm():
            raise self.link.fail(alarm, Fault.ALARM, "Clear the alarm at the bath.")
        running = self._running()
        if self.settings.watchdog_s and not (self._watched and running):
            self._arm_watchdog()
        self._set(f"OUT_SP_00_{celsius:.2f}")
        self.require_setpoint(self._setpoint(), celsius)
        if not running:
            self._set("START")
            if self._running() is False:
                raise self.link.fail("the bath did not start", Fault.REFUSED, "Look at the bath's display.")
        self.started = True

    def go_safe(self) -> None:
        self.link.write_unchecked(f"OUT_SP_00_{self._safe_celsius:.2f}")
        self._identify()
        self.require_setpoint(self._setpoint(), self._safe_celsius)
        # Left running, the watchdog would stop a bath that should go on cooling the bench.
        if self.settings.watchdog_s and self._set("OUT_SP_08_0", optional=True):
            self.link.confirm("IN_SP_08", 0)
        self._watched = False

    @property
    def _safe_celsius(self) -> float:
        return self.settings.safe_setpoint_K - ZERO_CELSIUS_K

    def _arm_watchdog(self) -> None:
        # Models without Safe Mode stop when the watchdog expires.
        if self._set(f"OUT_SP_07_{self._safe_celsius:.2f}", optional=True):
            self.require_setpoint(self.link.number("IN_SP_07"), self._safe_celsius)
        if not self._set(f"OUT_SP_08_{self.settings.watchdog_s}", optional=True):
            raise self.link.fail("this model has no watchdog", Fault.REFUSED, "Set watchdog_s = 0.")
        self.link.confirm("IN_SP_08", self.settings.watchdog_s)
        self._watched = True

    def _identify(self) -> str:
        # The model's name is the only reply with letters, bar acknowledgements.
        return self.link.identify("TYPE", r"^(?!OK$|ERR_)[A-Z][\w .-]+$")

    def _setpoint(self) -> float:
        return float(self.link.query("IN_SP_00", DECIMAL)[0])

    def _running(self) -> bool | None:
        """None on a model that cannot say, such as an Ecoline or a Microcool."""
        reply = self.link.query("IN_MODE_02", f"{_SWITCH}|{_UNKNOWN_COMMAND}")[0].upper()
        return None if reply == _UNKNOWN_COMMAND else float(reply) == 0

    def _alarm(self) -> str:
        if float(self.link.query("STATUS", _SWITCH)[0]) == 0:
            return ""
        return f"the bath reports a fault (STAT {self.link.query('STAT', '[01]{4,8}')[0]})"

    def _set(self, command: str, optional: bool = False) -> bool:
        """False if the command is optional and this model lacks it."""
        reply = self.link.query(command, r"OK|ERR_\d+")[0].upper()
        if reply != "OK" and not (optional and reply == _UNKNOWN_COMMAND):
            hint = "Check the bath's own temperature limits, and that its keypad does not hold control."
            raise self.link.fail(f"{command} was refused: {_ERRORS.get(reply, reply)}", Fault.REFUSED, hint)
        return reply == "OK"
