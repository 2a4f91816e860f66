"""Keysight 34970A, 34972A and DAQ970A. DC volts, ohms and thermocouples only."""

from datetime import datetime, timedelta
from typing import Any, ClassVar

from sim.emulators.scanner import (
    FUNCTIONS,
    PAIR_OFFSET,
    TERMINAL_BLOCK_C,
    ChannelState,
    ScannerEmulator,
    scientific,
)
from sim.emulators.scpi import ERRORS, Commands, flag, keyword, number, step_up, switch
from sim.emulators.server import Client
from sim.emulators.text import Refusal

NPLC_STEPS = (0.02, 0.2, 1.0, 2.0, 10.0, 20.0, 100.0, 200.0)
MEMORY_READINGS = 50_000
_AUTOMATIC = ("AUTO", "DEF", "DEFAULT")


def _nplc(text: str) -> dict[str, Any]:
    nplc = step_up(text, NPLC_STEPS, 1.0)
    return {"nplc": nplc, "autozero": nplc >= 1}


class Keysight34972AEmulator(ScannerEmulator):
    identity = "Keysight Technologies,34972A,MY12345678,1.01-1.00-01-0002"
    card: ClassVar[str] = "34901A"
    read_keeps_readings: ClassVar[bool] = True
    slots = 3
    volt_ranges = (0.1, 1.0, 10.0, 100.0, 300.0)
    list_errors: ClassVar[dict[str, int]] = {
        "slot": 111,
        "channel": 112,
        "empty": 113,
        "scanning": 261,
        "card": 302,
        "paired": 306,
        "unable": 308,
        "malformed": 309,
    }
    error_texts = ERRORS | {
        111: "Channel list: slot number out of range",
        112: "Channel list: channel number out of range",
        113: "Channel list: empty scan list",
        261: "Not able to execute while scan initiated",
        302: "No module was detected in this slot",
        306: "Part of a 4-wire pair",
        308: "Channel not able to perform requested operation",
        309: "Incorrectly formatted channel list",
    }

    def _reset(self) -> None:
        super()._reset()
        self._memory: list[tuple[int, float, float, str]] = []
        self._started = datetime.now()
        self._time_type = "REL"
        self._reset_format_and_trigger()

    def _reset_format_and_trigger(self) -> None:
        self._show_unit = self._show_time = self._show_channel = self._show_alarm = False
        self._sweeps = 1.0

    def _commands(self) -> Commands:
        setting = self._channel_setting
        commands: Commands = {
            "SYSTem:CTYPe?": self._card_type,
            "ROUTe:SCAN": self._set_scan_list,
            "ROUTe:SCAN?": self._scan_list_block,
            "ROUTe:SCAN:SIZE?": lambda: f"{len(self._scan_list):+d}",
            "INITiate[:IMMediate]": self._initiate,
            "FETCh?": self._fetch,
            "READ?": self._read_scan if self.read_keeps_readings else self._read_and_forget,
            "ABORt": self._abort,
            "DATA:POINts?": lambda: f"{len(self._memory):+d}",
            "[SENSe:]TEMPerature:RJUNction?": lambda channels=None: ",".join(
                scientific(TERMINAL_BLOCK_C) for _ in self._select(channels)
            ),
            "TRIGger:SOURce": self._set_trigger_source,
            "TRIGger:SOURce?": lambda: "IMM",
            **self._setting("TRIGger:COUNt", "_sweeps", lambda text: number(text, 1, 50_000), scientific),
            **self._setting("FORMat:READing:UNIT", "_show_unit"),
            **self._setting("FORMat:READing:TIME", "_show_time"),
            **self._setting("FORMat:READing:CHANnel", "_show_channel"),
            **self._setting("FORMat:READing:ALARm", "_show_alarm"),
            **self._setting(
                "FORMat:READing:TIME:TYPE",
                "_time_type",
                lambda text: keyword(text, "ABSolute", "RELative"),
                str,
            ),
            **setting("[SENSe:]ZERO:AUTO", None, "autozero"),
            **setting("INPut:IMPedance:AUTO", "VOLT", "high_impedance"),
            **setting("[SENSe:]TEMPerature:TRANsducer:TCouple:CHECk", "TEMP", "open_check"),
            **setting(
                "ROUTe:CHANnel:DELay:AUTO", None, "delay_s", _automatic_delay, lambda s: flag(s is None)
            ),
            **setting("ROUTe:CHANnel:DELay", None, "delay_s", _delay, lambda delay: scientific(delay or 0.0)),
            "CONFigure:TEMPerature": self._configure_thermocouples,
            **setting(
                "UNIT:TEMPerature", "TEMP", "fahrenheit", _temperature_unit, lambda f: "F" if f else "C"
            ),
            **self._temperature_commands(
                "TRANsducer:TCouple:TYPE", "TRANsducer:TCouple:RJUNction:TYPE", _nplc
            ),
        }
        for function in FUNCTIONS:
            commands |= self._function_commands(function, _nplc) | self._configure_commands(function)
        return commands

    def _configure_commands(self, function: str) -> Commands:
        def configure(first: str, *others: str) -> None:
            *values, channel_list = first, *others
            self._configure(function, values, channel_list)

        def measure(first: str, *others: str) -> str:
            configure(first, *others)
            return self._read_scan()

        return {f"CONFigure:{FUNCTIONS[function]}": configure, f"MEASure:{FUNCTIONS[function]}?": measure}

    def _configure(self, function: str, values: list[str], channel_list: str) -> None:
        self._require_idle()
        if len(values) > 2:
            raise Refusal(-108)
        numbers = self._parse_list(channel_list)
        self._require_unpaired(numbers, function)
        ranges = self._ranges(function)
        autorange = not values or values[0].upper() in _AUTOMATIC
        if autorange and len(values) == 2 and not values[1][:1].isalpha():
            raise Refusal(-221)
        full_scale = ranges[2] if autorange else step_up(values[0], ranges)
        for channel_number in numbers:
            self._channels[channel_number] = ChannelState(function, full_scale, autorange)
            if function == "FRES":
                self._channels[channel_number + PAIR_OFFSET] = ChannelState()
        self._scan_list = sorted(set(numbers))
        self._reset_format_and_trigger()

    def _configure_thermocouples(self, transducer: str, kind: str, channel_list: str) -> None:
        keyword(transducer, "TCouple")
        kind = keyword(kind, "T", "K", "J", "E")
        self._configure("VOLT", [], channel_list)
        for channel_number in self._scan_list:
            self._channels[channel_number] = ChannelState(
                "TEMP", thermocouple_type=kind, internal_junction=True
            )

    def _set_trigger_source(self, source: str) -> None:
        keyword(source, "IMMediate")

    def _card_type(self, slot: str) -> str:
        if slot not in ("100", "200", "300"):
            raise self._refuse("slot")
        maker = self.identity.split(",")[0]
        return f"{maker},{self.card},0,2.3" if int(slot[0]) <= self._cards else f"{maker},0,0,0"

    def _set_scan_list(self, channel_list: str) -> None:
        self._require_idle()
        numbers = self._parse_list(channel_list)
        self._require_unpaired(numbers)
        self._scan_list = sorted(set(numbers))

    def _scan_list_block(self) -> str:
        text = f"(@{','.join(map(str, self._scan_list))})"
        return f"#{len(str(len(text)))}{len(text)}{text}"

    def _initiate(self) -> None:
        if self._scan_time_left() > self._delay_s:
            raise Refusal(-213)
        if not self._scan_list:
            raise self._refuse("empty")
        self._started = datetime.now()
        self._memory = [
            (channel, value, seconds, self._unit(channel, ("VDC", "OHM", "OHM", "C", "F")))
            for channel, value, seconds in self._sweep(
                (self._scan_list * int(self._sweeps))[:MEMORY_READINGS]
            )
        ]

    def _fetch(self) -> str:
        if not self._memory:
            raise Refusal(-230)
        self._wait()
        return ",".join(self._format(*reading) for reading in self._memory)

    def _read_scan(self, channel_list: str | None = None) -> str:
        if channel_list:
            self._set_scan_list(channel_list)
        self._initiate()
        return self._fetch()

    def _read_and_forget(self) -> str:
        reply = self._read_scan()
        self._memory = []
        return reply

    def _format(self, channel: int, value: float, seconds: float, unit: str) -> str:
        text = f"{value:+.8E} {unit}" if self._show_unit else f"{value:+.8E}"
        if self._show_time and self._time_type == "ABS":
            text += f",{self._started + timedelta(seconds=seconds):%Y,%m,%d,%H,%M,%S.%f}"[:-3]
        elif self._show_time:
            text += f",{seconds:012.3f}"
        if self._show_channel:
            text += f",{channel}"
        return text + ",0" if self._show_alarm else text


def _temperature_unit(text: str) -> dict[str, Any]:
    return {"fahrenheit": keyword(text, "C", "F") == "F"}


def _delay(text: str) -> dict[str, Any]:
    return {"delay_s": round(number(text, 0, 60), 3)}


def _automatic_delay(text: str) -> dict[str, Any]:
    return {"delay_s": None if switch(text) else 0.0}


class Keysight34970AEmulator(Keysight34972AEmulator):
    """On its RS-232 port."""

    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    serial = True
    ending = b"\r\n"
    queue_length = 10
    read_keeps_readings = False

    def _receive(self, client: Client, data: bytes) -> None:
        *cleared, data = data.translate(None, b"\x11\x13").split(b"\x03")
        for before in cleared:  # Byte 3 is the serial port's device clear.
            super()._receive(client, before)
            if self._server and "silent" not in self._conditions:
                self._server.forget()
                self._abort()
        super()._receive(client, data)


class KeysightDaq970AEmulator(Keysight34972AEmulator):
    identity = "Keysight Technologies,DAQ970A,MY12345678,A.02.04-00.16-11.29-00.02-02-01"
    card = "DAQM901A"
