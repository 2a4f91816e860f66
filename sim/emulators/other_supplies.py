"""Keysight's E36 supplies, Magna-Power's MagnaDC, and the TDK-Lambda Genesys+ in SCPI."""

from typing import Any, ClassVar

from sim.emulators.scpi import Commands, flag, keyword, number, switch
from sim.emulators.supplies import ScpiSupplyEmulator
from sim.emulators.text import CR_OR_LF, Refusal

NOT_IN_LOCAL = 550


class KeysightE3640Emulator(ScpiSupplyEmulator):
    """On RS-232, where it obeys nothing until SYST:REM. A trip leaves the output's switch as it was."""

    identity = "Agilent Technologies,E3644A,0,1.8-5.0-1.0"
    serial = True
    ending = b"\r\n"
    trip_bits: ClassVar[dict[str, int]] = {"over_voltage": 512}
    error_texts = ScpiSupplyEmulator.error_texts | {NOT_IN_LOCAL: "Command not allowed in local"}

    def _power_on(self) -> None:
        self._remote = not self.serial
        self._protected = False
        super()._power_on()

    def _execute(self, header: str, parameters: list[str]) -> str | None:
        self._remote |= header in ("SYST:REM", "SYSTEM:REMOTE")
        if not (self._remote or header.endswith("?")):
            raise Refusal(NOT_IN_LOCAL)
        return super()._execute(header, parameters)

    def _commands(self) -> Commands:
        commands = super()._commands() | self._setting("[SOURce:]VOLTage:PROTection:STATe", "_protected")
        commands["OUTPut[:STATe]"] = lambda text: self._change("_enabled", switch(text))
        for cause in self.trip_bits:
            commands |= self._protection(cause)
        return commands

    def _protection(self, cause: str) -> Commands:
        def clear() -> None:
            if cause not in self._conditions.get("alarm", ()):
                self._change("_trips", self._trips - {cause})

        stem = f"[SOURce:]{'VOLTage' if cause == 'over_voltage' else 'CURRent'}:PROTection"
        return {f"{stem}:TRIPped?": lambda: flag(cause in self._trips), f"{stem}:CLEar": clear}

    def _fault_alarm(self, cause: str = "over_voltage") -> None:
        """The output trips, and the trip cannot be cleared until the fault is."""
        super()._fault_alarm(cause)


class KeysightE3630Emulator(KeysightE3640Emulator):
    identity = "HEWLETT-PACKARD,E3633A,0,1.7-5.0-1.0"
    trip_bits: ClassVar[dict[str, int]] = {"over_voltage": 512, "over_current": 1024}


class KeysightE36100Emulator(KeysightE3630Emulator):
    identity = "Keysight Technologies,E36154A,MY61001234,1.0.5-1.0.3-1.00"
    serial = False
    ending = b"\n"

    def _commands(self) -> Commands:
        return super()._commands() | self._power_on_state_commands()


class KeysightE36300Emulator(KeysightE36100Emulator):
    """Only the output `device_id` is emulated. What is meant for another is passed over."""

    identity = "Keysight Technologies,E36312A,MY59001234,2.1.0-1.0.4-1.12"

    def __init__(self, *, device_id: int = 1, **options: Any) -> None:
        self.device_id = device_id
        super().__init__(**options)

    def _power_on(self) -> None:
        self._selected = 1
        super()._power_on()

    def _commands(self) -> Commands:
        selection = self._setting("INSTrument:NSELect", "_selected", lambda t: int(number(t, 1, 3)), str)
        return super()._commands() | selection

    def _execute(self, header: str, parameters: list[str]) -> str | None:
        output = self._selected
        if parameters and parameters[-1].startswith("(@"):
            output = int(number(parameters.pop()[2:-1], 1, 3))
        if output != self.device_id and not header.startswith(("*", "INST", "SYST")):
            return "0" if header.endswith("?") else None
        return super()._execute(header, parameters)


class MagnaPowerEmulator(ScpiSupplyEmulator):
    """On LAN. A trip switches the output off. Until CONF:SETPT 3, the voltage knob gives the set point."""

    identity = "Magna-Power Electronics Inc., SL20-250, S/N:1164-0001, F/W:8.7"
    ending = b"\r\n"
    code_format = "d"
    KNOB_V, REMOTE = 12.0, 3
    trip_bits: ClassVar[dict[str, int]] = {
        "over_voltage": 1,
        "over_current": 2,
        "mains": 4,
        "over_temperature": 16,
        "inhibit": 256,
    }
    _source = 0

    @property
    def voltage(self) -> float:
        return self.KNOB_V if self.output_on and self._source != self.REMOTE else super().voltage

    def _trip(self, cause: str) -> None:
        super()._trip(cause)
        self._enabled = False

    def _commands(self) -> Commands:
        return {
            **super()._commands(),
            **self._setting("[CONFigure:]SETPT", "_source", lambda text: int(number(text, 0, 3)), str),
            "OUTPut:START": lambda: self._change("_enabled", not self._trips),
            "OUTPut:STOP": lambda: self._change("_enabled", False),
            "OUTPut:PROTection:CLEar": self._clear_trips,
            "STATus:QUEStionable:CONDition?": lambda: str(self._trip_word()),
        }

    def _measured(self, value: float) -> str:
        return f"{float(super()._measured(value)):.3f}"


class GenesysPlusEmulator(ScpiSupplyEmulator):
    """On a serial line, and deaf until selected. It queues no error until told to.

    The watchdog runs on `now`, and only what this unit hears while selected feeds it.
    """

    identity = "TDK-LAMBDA,G20-170,12345-123456,G:02.110"
    serial = True
    terminator = CR_OR_LF
    ending = b"\r\n"
    code_format = "d"
    trip_bits: ClassVar[dict[str, int]] = {
        "mains": 2,
        "over_temperature": 4,
        "over_current": 8,
        "over_voltage": 16,
        "inhibit": 32,
        "watchdog": 32768,
    }
    error_texts = ScpiSupplyEmulator.error_texts | {342: "Communication Watchdog Timeout"}

    def __init__(self, *, device_id: int = 6, **options: Any) -> None:
        self.device_id = device_id
        self._watched, self._watchdog_s, self._heard_at = False, 1, 0.0
        super().__init__(**options)

    @property
    def output_on(self) -> bool:
        return super().output_on and not self._expired()

    def _expired(self) -> bool:
        return self._watched and self.now() - self._heard_at > self._watchdog_s

    def _power_on(self) -> None:
        self._selected = self._reports_errors = self._watched = False
        super()._power_on()

    def _trip(self, cause: str) -> None:
        super()._trip(cause)
        self._enabled = self._enabled and self._restarts

    def _queue_error(self, code: int) -> None:
        if self._reports_errors:
            super()._queue_error(code)

    def _answer(self, command: str) -> str | None:
        header, _, unit = command.upper().partition(" ")
        if header.lstrip(":") in ("INST:NSEL", "INSTRUMENT:NSELECT"):
            self._selected = unit.isdecimal() and int(unit) == self.device_id
            return None
        if not self._selected:
            return None
        if self._expired():
            self._before_change()
            self._trip("watchdog")
            self._queue_error(342)
        self._heard_at = self.now()
        return super()._answer(command)

    def _watch(self, text: str) -> None:
        self._watched = switch(text)
        if not self._watched:
            self._change("_trips", self._trips - {"watchdog"})

    def _commands(self) -> Commands:
        watchdog = "SYSTem[:COMMunicate]:WATChdog"
        return {
            **super()._commands(),
            **self._level("[SOURce:]VOLTage:PROTection:LOW[:LEVel]", "_lowest_V", 0, 0.95 * self.rated_V),
            **self._setting("OUTPut:PON[:STATe]", "_restarts", lambda t: keyword(t, "0", "1") == "1"),
            **self._setting(f"{watchdog}:TIME", "_watchdog_s", lambda t: int(number(t, 1, 3600)), str),
            f"{watchdog}[:STATe]": self._watch,
            f"{watchdog}[:STATe]?": lambda: flag(self._watched),
            "INSTrument:NSELect?": lambda: str(self.device_id),
            "SYSTem:ERRor:ENABle": lambda: setattr(self, "_reports_errors", True),
            "OUTPut[:STATe]": lambda text: self._change("_enabled", switch(text) and not self._trips),
            "OUTPut:PROTection:CLEar": self._clear_trips,
            "STATus:QUEStionable:CONDition?": lambda: f"{self._trip_word():05d}",
        }

    def _measured(self, value: float) -> str:
        return f"{float(super()._measured(value)):07.3f}"
