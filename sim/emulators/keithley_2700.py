"""Keithley 2700 on RS-232, with 7700 cards. Scans of DC volts, ohms and thermocouples only."""

from typing import Any, ClassVar

from sim.emulators.scanner import FUNCTIONS, OVERLOAD, PAIR_OFFSET, ChannelState, ScannerEmulator
from sim.emulators.scpi import ERRORS, Commands, keyword, number
from sim.emulators.text import CR_OR_LF, Refusal

ELEMENTS = ("READing", "UNITs", "TSTamp", "RNUMber", "CHANnel", "LIMits")
UNITS = ("VDC", "OHM", "OHM4W", "C", "F")
DEFAULT_NPLC = 5.0


class KeithleyScannerEmulator(ScannerEmulator):
    """What the 2700 and the DAQ6510 share: their cards, and how a channel is given its function."""

    code_format = "d"
    error_texts = ERRORS | {-171: "Invalid expression"}
    nplc_limits: ClassVar[tuple[float, float]] = (0.01, 60)
    slots = 2
    volt_ranges = (0.1, 1.0, 10.0, 100.0, 1000.0)
    list_errors: ClassVar[dict[str, int]] = {
        **dict.fromkeys(("slot", "channel", "card", "unable"), -222),
        **dict.fromkeys(("empty", "scanning", "paired"), -221),
        "malformed": -171,
    }

    def _sense_commands(self) -> Commands:
        def nplc(text: str) -> dict[str, Any]:
            return {"nplc": number(text, *self.nplc_limits, DEFAULT_NPLC)}

        def transducer(text: str) -> dict[str, Any]:
            keyword(text, "TCouple")
            return {}

        commands: Commands = {
            "[SENSe:]FUNCtion": self._set_function,
            "[SENSe:]FUNCtion?": lambda channels=None: ",".join(
                '"VOLT:DC"' if channel.function == "VOLT" else f'"{channel.function}"'
                for channel in self._select(channels)
            ),
            **self._channel_setting(
                "[SENSe:]TEMPerature:TRANsducer", "TEMP", "function", transducer, lambda _: "TC"
            ),
            **self._temperature_commands("TCouple:TYPE", "TCouple:RJUNction:RSELect", nplc),
        }
        for function in FUNCTIONS:
            commands |= self._function_commands(function, nplc)
        return commands

    def _set_function(self, name: str, channel_list: str) -> None:
        self._require_idle()
        if len(name) < 2 or name[0] not in "'\"" or name[-1] != name[0]:
            raise Refusal(-104)
        function = keyword(name[1:-1], *FUNCTIONS.values(), "TEMPerature")
        numbers = self._parse_list(channel_list)
        self._require_unpaired(numbers, function)
        for channel_number in numbers:
            if self._channels[channel_number].function != function:
                self._channels[channel_number] = ChannelState(
                    function, self._ranges(function)[2], nplc=DEFAULT_NPLC
                )
        if function == "FRES":
            self._scan_list = [kept for kept in self._scan_list if kept - PAIR_OFFSET not in numbers]


class Keithley2700Emulator(KeithleyScannerEmulator):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,1234567,B09  /A02"
    serial = True
    terminator = CR_OR_LF
    ending = b"\r"
    queue_length = 10

    def _power_on(self) -> None:
        super()._power_on()
        self._continuous = True

    def _reset(self) -> None:
        super()._reset()
        for channel in self._channels.values():
            channel.nplc = DEFAULT_NPLC
        self._continuous = False
        self._samples = self._triggers = 1
        self._scan_source = "IMM"
        self._list_selected = "NONE"
        self._elements = ["READ", "UNIT", "TST", "RNUM"]
        self._readings: list[tuple[int, float, float, str]] = []
        self._reset_at = self.now()

    def _commands(self) -> Commands:
        commands: Commands = {
            "ROUTe:SCAN[:INTernal]": self._set_scan_list,
            "ROUTe:SCAN[:INTernal]?": self._describe_scan_list,
            "FORMat:ELEMents": self._set_elements,
            "FORMat:ELEMents?": lambda: ",".join(self._elements),
            "TRACe:CLEar": lambda: self._readings.clear(),
            "*OPT?": lambda: ",".join("7700" if slot < self._cards else "NONE" for slot in range(self.slots)),
            "STATus:QUEue:CLEar": lambda: self._errors.clear(),
            "STATus:PRESet": lambda: None,
            "ROUTe:OPEN:ALL": lambda: None,
            "UNIT:TEMPerature": self._set_temperature_unit,
            "SYSTem:CLEar": lambda: self._errors.clear(),
            "INITiate[:IMMediate]": self._initiate,
            "FETCh?": self._fetch,
            "READ?": self._read_scan,
            "ABORt": self._abort,
            **self._setting("INITiate:CONTinuous", "_continuous"),
            **self._setting("SAMPle:COUNt", "_samples", _count, str),
            **self._setting("TRIGger:COUNt", "_triggers", _count, str),
            **self._setting("TRIGger:SOURce", "_scan_source", _immediate, str),
            **self._setting("ROUTe:SCAN:TSOurce", "_scan_source", _immediate, str),
            **self._setting(
                "ROUTe:SCAN:LSELect", "_list_selected", lambda text: keyword(text, "INTernal", "NONE"), str
            ),
        }
        return commands | self._sense_commands()

    def _set_temperature_unit(self, unit: str) -> None:
        for channel in self._channels.values():
            channel.fahrenheit = keyword(unit, "C", "F") == "F" and channel.function == "TEMP"

    def _set_scan_list(self, channel_list: str) -> None:
        self._require_idle()
        numbers = self._parse_list(channel_list)
        self._require_unpaired(numbers)
        if len(numbers) < 2:
            raise Refusal(-221)
        self._scan_list = numbers

    def _describe_scan_list(self) -> str:
        runs: list[list[int]] = []
        for channel in self._scan_list:
            if runs and runs[-1][-1] == channel - 1:
                runs[-1].append(channel)
            else:
                runs.append([channel])
        return f"(@{','.join(f'{run[0]}:{run[-1]}' if len(run) > 1 else str(run[0]) for run in runs)})"

    def _set_elements(self, first: str, *others: str) -> None:
        self._elements = [keyword(element, *ELEMENTS) for element in (first, *others)]

    def _initiate(self) -> None:
        if self._continuous or self._scan_time_left() > self._delay_s:
            raise Refusal(-213)
        start_s = self.now() - self._reset_at
        if (
            self._list_selected == "NONE" or not self._scan_list
        ):  # The meter reads its open input: channel 000.
            self._readings = [(0, 0.99 * self._held_V, start_s, "VDC")] * self._samples
            return
        # The sample count, not the list, says how many readings there are: the list wraps round.
        numbers = [self._scan_list[index % len(self._scan_list)] for index in range(self._samples)]
        self._readings = [
            (channel, value, start_s + seconds, self._unit(channel, UNITS))
            for channel, value, seconds in self._sweep(numbers)
        ]

    def _fetch(self) -> str:
        if not self._readings:
            raise Refusal(-230)
        self._wait()
        return ",".join(self._format(index, *reading) for index, reading in enumerate(self._readings))

    def _read_scan(self) -> str:
        self._abort()
        self._initiate()
        return self._fetch()

    def _format(self, index: int, channel: int, value: float, seconds: float, unit: str) -> str:
        fields = {
            "READ": ("+9.9E37", "") if abs(value) == OVERLOAD else (f"{value:+.8E}", unit),
            "TST": (f"{seconds:+.3f}", "SECS"),
            "RNUM": (f"{index:+d}", "RDNG"),
            "CHAN": (f"{channel:03d}", ""),
            "LIM": ("0000", "LIMITS"),
        }
        with_units = "UNIT" in self._elements
        return ", ".join(
            text + suffix * with_units for name, (text, suffix) in fields.items() if name in self._elements
        )


def _count(text: str) -> int:
    return round(number(text, 1, 55_000))


def _immediate(text: str) -> str:
    return keyword(text, "IMMediate")
