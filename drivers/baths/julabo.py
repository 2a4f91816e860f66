"""Julabo circulators. Settings get no reply, even when refused, so each is read back."""

from drivers.base import Fault, InstrumentError, Reading
from drivers.baths.bath import DECIMAL, ZERO_CELSIUS_K, BathSettings, TextBath
from drivers.links.ports import BaudRate, DataBits, FlowControl, Parity

_AFTER_SETTING_S = 0.3
_AFTER_REPLY_S = 0.02
_REMOTE_STOP, _REMOTE_START = 2, 3
_INVALID_COMMAND = -8
_COMMAND_ERRORS = (_INVALID_COMMAND, -9, -10, -11, -13)
_KEYPAD = "the bath is under keypad control"
_FAHRENHEIT = "the bath's display has been changed to degF"
_OTHER_SETPOINT = "set point 2 or 3 has been selected at the keypad"


class JulaboSettings(BathSettings):
    baud_rate: BaudRate = 4800
    data_bits: DataBits = 7
    parity: Parity = "even"
    flow_control: FlowControl = "rts_cts"


class Julabo(TextBath):
    settings_type = JulaboSettings
    terminator = "\r"
    _has_several_setpoints: bool | None = None
    _shown_setpoint: float | None = None
    _fahrenheit = False

    def read_seconds(self) -> float:
        return 0.35

    def set_up(self) -> str:
        identity = self._identify()
        code, _ = self._state()
        if 0 <= code < _REMOTE_STOP:
            raise self._not_remote()
        self._setpoint()
        self._uses_first_setpoint()
        return identity

    def read(self) -> dict[str, Reading]:
        temperature = float(self._ask("IN_PV_00", DECIMAL))
        setpoint = self._setpoint()
        uses_first_setpoint = self._uses_first_setpoint()
        code, text = self._state()
        if code < 0:
            return self.failed(Fault.ALARM, text)
        if code < _REMOTE_STOP:
            return self.failed(Fault.REFUSED, _KEYPAD)
        if self._fahrenheit:
            return self.failed(Fault.WRONG_UNIT, _FAHRENHEIT)
        readings = self.readings(temperature, setpoint, running=code == _REMOTE_START)
        if not uses_first_setpoint:
            readings["setpoint"] = Reading.failed(Fault.REFUSED, _OTHER_SETPOINT)
        return readings

    def set_temperature(self, kelvin: float) -> None:
        celsius = self.allowed_celsius(kelvin)
        self._setpoint()
        if self._fahrenheit:
            raise self.link.fail(_FAHRENHEIT, Fault.WRONG_UNIT, "Set the display back to degC.")
        self._set(f"OUT_SP_00 {celsius:.2f}")
        code, text = self._status()
        if code in _COMMAND_ERRORS:
            hint = "Check that the bath is under remote control, and its own temperature limits."
            raise self.link.fail(f"the set point {celsius:.2f} degC got {text}", Fault.REFUSED, hint)
        if code < 0:
            raise self.link.fail(f"the bath reports {text}", Fault.ALARM, "Clear the alarm at the bath.")
        if code < _REMOTE_STOP:
            raise self._not_remote()
        self._confirm_in_force(celsius)
        if code == _REMOTE_STOP:
            self._set("OUT_MODE_05 1")
            if self._ask("IN_MODE_05", "[01]") != "1":
                raise self.link.fail("the bath did not start", Fault.REFUSED, "Look at the bath's display.")
        self.started = True

    def go_safe(self) -> None:
        celsius = self.settings.safe_setpoint_K - ZERO_CELSIUS_K
        shown = 1.8 * celsius + 32 if self._fahrenheit else celsius
        self._set(f"OUT_SP_00 {shown:.2f}")
        self._identify()
        self._confirm_in_force(shown)

    def _confirm_in_force(self, setpoint: float) -> None:
        self._shown_setpoint = float(self._ask("IN_SP_00", DECIMAL))
        self.require_setpoint(self._shown_setpoint, setpoint)
        if not self._uses_first_setpoint():
            self._set("OUT_MODE_01 0")
            if not self._uses_first_setpoint():
                raise self.link.fail(_OTHER_SETPOINT, Fault.REFUSED, "Select set point 1.")

    def _setpoint(self) -> float:
        """No query gives the unit on every model, but a change of unit converts the set point."""
        before, shown = self._shown_setpoint, float(self._ask("IN_SP_00", DECIMAL))
        if before is not None and abs(shown - before) > 0.2:
            if abs(shown - (1.8 * before + 32)) < 0.2:
                self._fahrenheit = True
            elif abs(before - (1.8 * shown + 32)) < 0.2:
                self._fahrenheit = False
        self._shown_setpoint = shown
        return shown

    def _uses_first_setpoint(self) -> bool:
        if self._has_several_setpoints is False:
            return True
        try:
            active = self._ask("IN_MODE_01", "[0-2]")
        except InstrumentError as error:
            if self._has_several_setpoints or error.fault != Fault.NO_REPLY:
                raise
            # A model with one set point stays silent, and says why in its status.
            self.link.open()
            self._identify()
            if self._status()[0] != _INVALID_COMMAND:
                self.close()
                raise
            self._has_several_setpoints = False
            return True
        self._has_several_setpoints = True
        return active == "0"

    def _identify(self) -> str:
        identity = self.link.identify("VERSION", r"JULABO|\bV ?\d+\.\d+")
        self.clock.sleep(_AFTER_REPLY_S)
        return identity

    def _status(self) -> tuple[int, str]:
        text = self._ask("STATUS", r"-?\d\d+(?: [ -~]*)?")
        return int(text.split()[0]), text

    def _state(self) -> tuple[int, str]:
        """The status, passing over the single report of an earlier command's error."""
        code, text = self._status()
        return self._status() if code in _COMMAND_ERRORS else (code, text)

    def _not_remote(self) -> InstrumentError:
        return self.link.fail(_KEYPAD, Fault.REFUSED, "Choose remote control (RS232) in the bath's menu.")

    def _ask(self, query: str, pattern: str) -> str:
        reply = self.link.query(query, pattern)[0]
        self.clock.sleep(_AFTER_REPLY_S)
        return reply

    def _set(self, command: str) -> None:
        self.link.write(command)
        self.clock.sleep(_AFTER_SETTING_S)
