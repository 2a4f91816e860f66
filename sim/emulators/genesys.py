"""TDK-Lambda Genesys in the GEN language, which a Genesys+ can be set to speak too."""

from typing import Any, ClassVar

from sim.emulators.supplies import HEADROOM, OUTSIDE_CAUSES, ROUNDING_V, SupplyEmulator
from sim.emulators.text import CR, Refusal, TextEmulator, decimal


class TdkGenesysEmulator(SupplyEmulator, TextEmulator):
    """Silent until addressed. Fold-back trips at once, without its delay. `plus` makes it a Genesys+."""

    serial = True
    terminator = CR
    ending = b"\r"
    trip_bits: ClassVar[dict[str, int]] = {
        "mains": 0x02,
        "over_temperature": 0x04,
        "over_current": 0x08,
        "over_voltage": 0x10,
        "inhibit": 0x20,
    }
    # The codes below 100 are written C01 and so on, and the others E01.
    UNKNOWN, MISSING, BAD_PARAMETER, OUT_OF_RANGE = 1, 2, 3, 5
    ABOVE_TRIP, BELOW_LIMIT, TRIP_TOO_LOW, LIMIT_TOO_HIGH, FAULTED = 101, 102, 104, 106, 107

    def __init__(self, *, device_id: int = 6, plus: bool = False, **options: Any) -> None:
        self.device_id, self._plus = device_id, plus
        super().__init__(**options)

    def _power_on(self) -> None:
        self._addressed = False
        self._remote = "LOC"
        self._foldback_delay = 0.0
        self._change("_enabled", self._enabled and self._restarts)
        self._clear_trips()

    def _trip(self, cause: str) -> None:
        super()._trip(cause)
        self._enabled = self._enabled and self._restarts

    def _recover(self) -> None:
        self._change("_trips", self._trips.difference(OUTSIDE_CAUSES))

    def _answer(self, command: str) -> str | None:
        name, _, value = command.upper().partition(" ")
        value = value.strip()
        if name == "ADR":
            self._addressed = value.isdecimal() and int(value) == self.device_id
        if not self._addressed:
            return None
        self._take(0.02)
        try:
            if name.endswith("?"):
                return self._query(name)
            self._set(name, value)
        except Refusal as refusal:
            return f"{'E' if refusal.code > 100 else 'C'}{refusal.code % 100:02d}"
        return "OK"

    def _query(self, name: str) -> str:
        replies = {
            "MV?": f"{self.voltage:06.3f}",
            "PV?": f"{self._set_V:g}",
            "MC?": f"{self.current:06.3f}",
            "PC?": f"{self._limit_A:g}",
        }
        status = {"OFF": 0, "CV": 1, "CC": 2}[self._mode()] | (8 if self._trips else 4)
        status |= 0x10 * self._restarts | 0x20 * self._trips_on_current | 0x80 * (self._remote == "LOC")
        summary = ",".join(f"{query[:2]}({text})" for query, text in replies.items())
        shown = [*replies.values(), f"{self._trip_V:g}", f"{self._lowest_V:g}"]
        maker, digits = ("TDK-LAMBDA,G", 4) if self._plus else ("LAMBDA,GEN", 2)
        switches = {"OUT?": self.output_on, "FLD?": self._trips_on_current, "AST?": self._restarts}
        replies |= {query: "ON" if on else "OFF" for query, on in switches.items()} | {
            "IDN?": f"{maker}{self.rated_V:g}-{self.rated_A:g}",
            "SN?": f"672A{self.device_id:03d}-0001",
            "REV?": "REV:1U1K:5.1.2",
            "DVC?": ",".join(shown),
            "RMT?": self._remote,
            "MODE?": self._mode(),
            "OVP?": f"{self._trip_V:g}",
            "UVL?": f"{self._lowest_V:g}",
            "FBD?": f"{self._foldback_delay:g}",
            "FLT?": f"{self._trip_word():0{digits}X}",
            "STT?": f"{summary},SR({status:0{digits}X}),FR({self._trip_word():0{digits}X})",
        }
        if name not in replies:
            raise Refusal(self.UNKNOWN)
        return replies[name]

    def _set(self, name: str, text: str) -> None:
        if name == "RST":
            self._zero_settings()
            self._restarts = False
        elif name in ("ADR", "CLS"):
            pass
        elif name not in ("RMT", "OUT", "FLD", "AST", "PV", "PC", "OVP", "UVL", "FBD"):
            raise Refusal(self.UNKNOWN)
        elif not text:
            raise Refusal(self.MISSING)
        elif name == "RMT":
            self._remote = self._choice(text, ("LOC", "REM", "LLO"))
        elif name in ("OUT", "FLD", "AST"):
            self._set_switch(name, self._choice(text, ("OFF", "ON")) == "ON")
        else:
            self._set_level(name, decimal(text, self.BAD_PARAMETER))

    def _choice(self, text: str, words: tuple[str, ...]) -> str:
        for index, word in enumerate(words):
            if text in (word, str(index)):
                return word
        raise Refusal(self.BAD_PARAMETER)

    def _set_switch(self, name: str, on: bool) -> None:
        if name == "OUT" and on:
            if "alarm" in self._conditions:
                raise Refusal(self.FAULTED)
            self._clear_trips()
        self._change({"OUT": "_enabled", "FLD": "_trips_on_current", "AST": "_restarts"}[name], on)

    def _set_level(self, name: str, value: float) -> None:
        highest_V = min(HEADROOM * self.rated_V, self._trip_V / HEADROOM)
        lowest_trip_V = max(self._trip_range_V[0], HEADROOM * self._set_V)
        outside = self.OUT_OF_RANGE
        attribute, low, too_low, high, too_high = {
            "PV": ("_set_V", self._lowest_V, self.BELOW_LIMIT, highest_V, self.ABOVE_TRIP),
            "PC": ("_limit_A", 0, outside, HEADROOM * self.rated_A, outside),
            "OVP": ("_trip_V", lowest_trip_V, self.TRIP_TOO_LOW, self._trip_range_V[1], outside),
            "UVL": ("_lowest_V", 0, outside, 0.95 * self._set_V, self.LIMIT_TOO_HIGH),
            "FBD": ("_foldback_delay", 0, outside, 255, outside),
        }[name]
        if not low - ROUNDING_V <= value <= high + ROUNDING_V:
            raise Refusal(outside if value < 0 else too_low if value < low else too_high)
        self._change(attribute, value)
