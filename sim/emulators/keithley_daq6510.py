"""Keithley DAQ6510 on LAN, with 7700 cards. DC volts, ohms and thermocouples, in the default buffer only."""

from typing import Any

from sim.emulators.keithley_2700 import KeithleyScannerEmulator
from sim.emulators.scanner import FUNCTIONS, ChannelState
from sim.emulators.scpi import Commands, keyword, number
from sim.emulators.text import Refusal

UNITS = ("Volt DC", "Ohm", "Ohm", "Celsius", "Fahrenheit")


class KeithleyDaq6510Emulator(KeithleyScannerEmulator):
    """Without a channel list, a setting is the meter's own, and READ? measures the channel that is closed."""

    identity = "KEITHLEY INSTRUMENTS,MODEL DAQ6510,04412345,1.7.12b"
    nplc_limits = (0.0005, 15)

    def _reset(self) -> None:
        super()._reset()
        self._meter = ChannelState()
        self._closed: int | None = None
        self._scans = 1
        self._buffer: list[dict[str, str]] = []

    def _commands(self) -> Commands:
        def impedance(text: str) -> dict[str, Any]:
            return {"high_impedance": keyword(text, "AUTO", "MOHM10") == "AUTO"}

        def unit(text: str) -> dict[str, Any]:
            return {"fahrenheit": keyword(text, "CELSius", "FAHRenheit") == "FAHR"}

        setting = self._channel_setting
        return {
            **self._sense_commands(),
            "*LANG?": lambda: "TSP" if "other_language" in self._conditions else "SCPI",
            "ROUTe:TERMinals?": lambda: "FRON" if "front_terminals" in self._conditions else "REAR",
            "ROUTe:SCAN[:CREate]": self._create_scan,
            "ROUTe:CLOSe": lambda text: setattr(self, "_closed", self._parse_list(text)[-1]),
            "ROUTe:OPEN": lambda text: setattr(self, "_closed", None),
            "TRACe:CLEar": lambda: self._buffer.clear(),
            "TRACe:ACTual?": lambda: str(len(self._buffer)),
            "TRACe:DATA?": self._data,
            "INITiate[:IMMediate]": self._initiate,
            "READ?": lambda: f"{self._read(self._closed, self._meter) if self._closed else 0.0:.6E}",
            "ABORt": self._abort,
            **self._setting("ROUTe:SCAN:COUNt:SCAN", "_scans", lambda text: int(number(text, 1, 1000)), str),
            **setting(
                "[SENSe:]VOLTage[:DC]:INPutimpedance",
                "VOLT",
                "high_impedance",
                impedance,
                lambda high: "AUTO" if high else "MOHM10",
            ),
            **setting(
                "[SENSe:]TEMPerature:UNIT", "TEMP", "fahrenheit", unit, lambda f: "FAHR" if f else "CELS"
            ),
            **setting(
                "[SENSe:]FRESistance:OCOMpensated",
                "FRES",
                "offset_compensation",
                show=lambda on: "ON" if on else "OFF",
            ),
        }

    def _select(self, text: str | None, function: str | None = None) -> list[ChannelState]:
        return super()._select(text, function) if text else [self._meter]

    def _set_function(self, name: str, channel_list: str | None = None) -> None:
        if channel_list:
            super()._set_function(name, channel_list)
        else:
            self._meter = ChannelState(keyword(name.strip("'\""), *FUNCTIONS.values()))

    def _next_error(self) -> str:
        return super()._next_error().removesuffix('"') + ';0;0 0"'

    def _create_scan(self, channel_list: str) -> None:
        self._require_idle()
        numbers = self._parse_list(channel_list)
        self._require_unpaired(numbers)
        self._scan_list = numbers

    def _initiate(self) -> None:
        if self._scan_time_left() > self._delay_s:
            raise Refusal(-213)
        if "front_terminals" in self._conditions:
            raise Refusal(-221)
        self._buffer += [
            {"READ": f"{value:.6E}", "UNIT": self._unit(channel, UNITS), "CHAN": str(channel)}
            for channel, value, _ in self._sweep(self._scan_list * self._scans)
        ]

    def _data(self, first: str, last: str, buffer: str = '"defbuffer1"', *elements: str) -> str:
        if buffer != '"defbuffer1"':
            raise Refusal(-224)
        start, stop = (int(number(text, 1, len(self._buffer))) for text in (first, last))
        names = [keyword(element, "READing", "UNIT", "CHANnel") for element in elements or ("READ",)]
        return ",".join(entry[name] for entry in self._buffer[start - 1 : stop] for name in names)

    def _fault_front_terminals(self) -> None:
        """The TERMINALS button is at the front until cleared, so no card can be scanned."""
        self._conditions["front_terminals"] = True

    def _fault_other_language(self) -> None:
        """It says that its command set is TSP, until cleared."""
        self._conditions["other_language"] = True
