"""Julabo circulators. Settings get no reply, even when refused, so each is read back.

Every temperature on the wire is in the unit of the display, so nothing is sent before that unit is known.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field

from drivers.base import ZERO_CELSIUS_K, Fault, Input, InstrumentError, Reading, UnitUnknown
from drivers.baths.bath import DECIMAL, BathSettings, TextBath
from drivers.clock import Clock
from drivers.links.ports import BaudRate, DataBits, FlowControl, Parity
from drivers.links.text import NUMBER

DisplayUnit = Literal["degC", "degF"]

_AFTER_SETTING_S = 0.3
_AFTER_REPLY_S = 0.02
_UNKNOWN_QUERY_S = 0.5
_REMOTE_STOP, _REMOTE_START = 2, 3
_INVALID_COMMAND = -8
_COMMAND_ERRORS = (_INVALID_COMMAND, -9, -10, -11, -13)
_EXCESS_TEMPERATURE = -3
#: The bath goes on working through these: too hot, too cold, a dirty condenser, and a level that is falling.
_WARNINGS = (_EXCESS_TEMPERATURE, -4, -20, -40)
#: By model, one of these gives 0 for degC and 1 for degF. Elsewhere they are temperatures, or unknown.
_UNIT_QUERIES = ("IN_SP_06", "IN_SP_11")
_UNITS: dict[str, DisplayUnit] = {"0": "degC", "1": "degF"}
_KEYPAD = "the bath is under keypad control"
_OTHER_SETPOINT = "set point 2 or 3 has been selected at the keypad"


class JulaboSettings(BathSettings):
    baud_rate: BaudRate = 4800
    data_bits: DataBits = 7
    parity: Parity = "even"
    flow_control: FlowControl = "rts_cts"
    #: The unit on the bath's display, "degC" or "degF". Only a model that cannot be asked for it needs this.
    display_unit: DisplayUnit | None = Field(
        default=None, description="The unit on the bath's display, for a model that cannot be asked for it."
    )


class Julabo(TextBath):
    settings_type = JulaboSettings
    settings: JulaboSettings
    terminator = "\r"

    def __init__(self, settings: JulaboSettings, clock: Clock, inputs: Sequence[Input] = ()) -> None:
        super().__init__(settings, clock, inputs)
        #: The unit that the rig states or other sensors have shown, and the one that the bath is in now.
        self._established = self._unit = settings.display_unit
        self._shown_setpoint: float | None = None
        #: Whether this model has each of the queries that only some have, once that is known.
        self._has: dict[str, bool] = {}

    def read_seconds(self) -> float:
        return 0.4

    def handover(self) -> dict[str, Any]:
        # A bath that can be asked for its unit needs no memory of its set point.
        shown = None if self._tells_its_unit else self._shown_setpoint
        return {"unit": self._unit, "shown_setpoint": shown, "has": dict(self._has)}

    def take_over(self, handover: Mapping[str, Any]) -> None:
        self._unit, self._shown_setpoint = handover["unit"], handover["shown_setpoint"]
        self._has = dict(handover["has"])

    def accept_celsius(self) -> None:
        self._established = self._unit = "degC"

    def set_up(self) -> str:
        identity = self._identify()
        code, _ = self._state()
        if 0 <= code < _REMOTE_STOP:
            raise self._not_remote()
        self._setpoint_and_unit()
        self._uses_first_setpoint()
        checked = self._established != self.settings.display_unit
        return f"{identity} (in degC, judged by the bench's other sensors)" if checked else identity

    def read(self) -> dict[str, Reading]:
        unit_before = self._unit
        temperature = float(self._ask("IN_PV_00", DECIMAL))
        setpoint = self._setpoint_and_unit()
        uses_first_setpoint = self._uses_first_setpoint()
        code, text = self._state()
        if code < 0 and code not in _WARNINGS:
            return self.failed(Fault.ALARM, text)
        if 0 <= code < _REMOTE_STOP:
            return self.failed(Fault.REFUSED, _KEYPAD)
        if self._unit != unit_before or self._unit_is_only_inferred:
            return self.failed(Fault.WRONG_UNIT, self._unit_changed())
        readings = self.readings(self._celsius(temperature), self._celsius(setpoint), self._running(code))
        if code in _WARNINGS and not readings["temperature"].fault:
            readings["temperature"] = readings["temperature"]._replace(detail=f"the bath reports {text}")
        if not uses_first_setpoint:
            readings["setpoint"] = Reading.failed(Fault.REFUSED, _OTHER_SETPOINT)
        return readings

    def set_temperature(self, kelvin: float) -> None:
        celsius = self.allowed_celsius(kelvin)
        code, text = self._state()
        before = self._setpoint_and_unit()
        if self._unit_is_only_inferred:
            raise self.link.fail(self._unit_changed(), Fault.WRONG_UNIT, "Set the display back.")
        shown = self._shown(celsius)
        if code == _EXCESS_TEMPERATURE and shown > before + 0.1:
            hint = "Ask for a lower temperature, or raise the high warning limit at the bath."
            raise self.link.fail(f"the bath reports {text}, so it is not turned up", Fault.REFUSED, hint)
        self._set(f"OUT_SP_00 {shown:.2f}")
        code, text = self._status()
        if code in _COMMAND_ERRORS:
            hint = "Check that the bath is under remote control, and its own temperature limits."
            raise self.link.fail(f"the set point {shown:.2f} {self._unit} got {text}", Fault.REFUSED, hint)
        if code < 0 and code not in _WARNINGS:
            raise self.link.fail(f"the bath reports {text}", Fault.ALARM, "Clear the alarm at the bath.")
        if 0 <= code < _REMOTE_STOP:
            raise self._not_remote()
        self._confirm_in_force(shown)
        if not self._running(code):
            self._set("OUT_MODE_05 1")
            if self._ask("IN_MODE_05", "[01]") != "1":
                raise self.link.fail("the bath did not start", Fault.REFUSED, "Look at the bath's display.")
        self.started = True

    def go_safe(self) -> None:
        celsius = self.settings.safe_setpoint_K - ZERO_CELSIUS_K
        try:
            self._identify()
        except InstrumentError as error:
            # It may hear without being heard. A number meant as degC heats no bath, whatever its unit.
            if error.fault == Fault.NO_REPLY and self._unit == "degC":
                self.link.open()
                self._set(f"OUT_SP_00 {celsius:.2f}")
                self.close()
            raise
        self._setpoint_and_unit()
        self._set(f"OUT_SP_00 {self._shown(celsius):.2f}")
        self._confirm_in_force(self._shown(celsius))

    def _celsius(self, shown: float) -> float:
        return (shown - 32) / 1.8 if self._unit == "degF" else shown

    def _shown(self, celsius: float) -> float:
        return 1.8 * celsius + 32 if self._unit == "degF" else celsius

    @property
    def _tells_its_unit(self) -> bool:
        return any(self._has.get(query) for query in _UNIT_QUERIES)

    @property
    def _unit_is_only_inferred(self) -> bool:
        """Good enough to cool by, but not to heat or measure by."""
        return not self._tells_its_unit and self._unit != self._established

    def _unit_changed(self) -> str:
        return f"the bath's display has been changed to {self._unit}"

    def _running(self, code: int) -> bool:
        # A warning takes the place of the status that would say.
        return self._ask("IN_MODE_05", "[01]") == "1" if code in _WARNINGS else code == _REMOTE_START

    def _confirm_in_force(self, setpoint: float) -> None:
        unit = self._unit
        self._shown_setpoint = float(self._ask("IN_SP_00", DECIMAL))
        self.require_setpoint(self._shown_setpoint, setpoint)
        self._unit = self._asked_unit() or unit
        if self._unit != unit:
            raise self.link.fail(self._unit_changed(), Fault.WRONG_UNIT, "Leave the bath's keys alone.")
        if not self._uses_first_setpoint():
            self._set("OUT_MODE_01 0")
            if not self._uses_first_setpoint():
                raise self.link.fail(_OTHER_SETPOINT, Fault.REFUSED, "Select set point 1.")

    def _setpoint_and_unit(self) -> float:
        """Returns the set point as shown. On a model that cannot be asked, a change of unit shows in that."""
        before, shown = self._shown_setpoint, float(self._ask("IN_SP_00", DECIMAL))
        if unit := self._asked_unit():
            self._unit = unit
        elif self._unit is None:
            temperature = float(self._ask("IN_PV_00", DECIMAL))
            self.close()
            raise UnitUnknown(
                f"{self.link.address}: the bath reads {temperature:g}, and cannot be asked in which unit",
                temperature,
                'Look at its display, and add display_unit = "degC" or "degF" to its table in the rig file.',
            )
        elif before is not None and abs(shown - before) > 0.2:
            if abs(shown - (1.8 * before + 32)) < 0.2:
                self._unit = "degF"
            elif abs(before - (1.8 * shown + 32)) < 0.2:
                self._unit = "degC"
        self._shown_setpoint = shown
        return shown

    def _asked_unit(self) -> DisplayUnit | None:
        for query in _UNIT_QUERIES:
            reply = self._ask_if_it_has(query, "[01]", otherwise=rf"{NUMBER}|-+\.-+")
            if reply is not None:
                return _UNITS[reply]
        return None

    def _uses_first_setpoint(self) -> bool:
        return self._ask_if_it_has("IN_MODE_01", "[0-2]") in (None, "0")

    def _ask_if_it_has(self, query: str, pattern: str, otherwise: str = "(?!)") -> str | None:
        """None on a model that lacks the query, or where it means something else and gives `otherwise`."""
        if query in self._has:
            return self._ask(query, pattern) if self._has[query] else None
        for _ in range(2):  # One silence may be a lost reply.
            wait_s = min(self.link.timeout_s, _UNKNOWN_QUERY_S)
            reply = self.link.query_if_known(query, f"({pattern})|{otherwise}", wait_s)
            self.clock.sleep(_AFTER_REPLY_S)
            # The status also shows that the reply was in step.
            if self._status()[0] == _INVALID_COMMAND or reply:
                break
        answer = reply[1] if reply else None
        self._has[query] = answer is not None
        return answer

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
