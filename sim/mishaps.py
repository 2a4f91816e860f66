"""Mishaps of sensors, which stand between a bench's physics and its instruments.

The instruments go on answering, and most of the false readings look plausible.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from calibration.arrays import ICE_POINT

SensorType = Literal["thermocouple", "resistance thermometer", "transducer", "flow meter"]

ROOM_K = 295.15
_THERMOMETERS: tuple[SensorType, ...] = ("thermocouple", "resistance thermometer")
#: How quickly a sensor follows its new surroundings, and a flask warms once its ice has gone. Assumed.
_SLIP_S, _MELTING_S = 4.0, 120.0
#: A drift ends here, so that the reading stays within its sensor's curve.
_LARGEST_DRIFT = 50.0

#: The types of sensor to which each mishap can happen.
MISHAPS: dict[str, tuple[SensorType, ...]] = {
    "out_of_well": _THERMOMETERS,
    "reversed": ("thermocouple", "transducer", "flow meter"),
    "swapped": (*_THERMOMETERS, "transducer"),
    "frozen": (*_THERMOMETERS, "transducer", "flow meter"),
    "drifting": (*_THERMOMETERS, "transducer", "flow meter"),
    "melted_ice_point": ("thermocouple",),
    "unpowered": ("transducer",),
}


class WiredSensor(NamedTuple):
    #: Its channel in the bench's rig file.
    name: str
    type: SensorType
    instrument: str
    #: On a scanner.
    input: int | None = None


class _Since(NamedTuple):
    time: float
    size: float


class SensorMishaps:
    """A bench passes true values through `temperature` or `quantity`, and readings through `signal`."""

    def __init__(self, sensors: Sequence[WiredSensor], now: Callable[[], float]) -> None:
        self.sensors = {sensor.name: sensor for sensor in sensors}
        self._now = now
        self._slipped: dict[str, _Since] = {}
        self._drifting: dict[str, _Since] = {}
        self._reversed: dict[str, bool] = {}
        self._unpowered: dict[str, bool] = {}
        #: Each input's name, to the sensor that is on it.
        self._swapped: dict[str, str] = {}
        #: None until the reading that sticks has been taken.
        self._frozen: dict[str, float | None] = {}
        self._melted: dict[str, _Since] = {}
        self._lasting: dict[str, dict[str, Any]] = {
            "out_of_well": self._slipped,
            "reversed": self._reversed,
            "swapped": self._swapped,
            "frozen": self._frozen,
            "drifting": self._drifting,
            "unpowered": self._unpowered,
        }

    # What the bench asks.

    def temperature(self, name: str, true: float, outside: float = ROOM_K) -> float:
        """What a thermometer feels, K. It finds `outside` when it leaves its place."""
        if slip := self._slipped.get(name):
            true += (outside - true) * slip.size * -math.expm1((slip.time - self._now()) / _SLIP_S)
        return true + self._drift(name)

    def quantity(self, name: str, true: float) -> float:
        """What a transducer or a meter feels."""
        return true * (1 + self._drift(name) / 100)

    def ice_point(self, instrument: str) -> float:
        """The reference junctions' temperature, K."""
        if melted := self._melted.get(instrument):
            return ICE_POINT + melted.size * -math.expm1((melted.time - self._now()) / _MELTING_S)
        return ICE_POINT

    def signal(self, name: str, read: Callable[[str], float]) -> float:
        """What reaches the input that the rig file calls `name`. `read` gives any sensor's own signal."""
        if (held := self._frozen.get(name)) is not None:
            return held
        source = self._swapped.get(name, name)
        value = 0.0 if source in self._unpowered else read(source)
        if source in self._reversed:
            value = -value
        if name in self._frozen:
            self._frozen[name] = value
        return value

    def _drift(self, name: str) -> float:
        if drift := self._drifting.get(name):
            return max(-_LARGEST_DRIFT, min(drift.size * (self._now() - drift.time) / 60, _LARGEST_DRIFT))
        return 0.0

    # What `boilbench fault` asks.

    def possible(self, instrument: str) -> list[str]:
        present = {sensor.type for sensor in self._on(instrument)}
        return [kind for kind, types in MISHAPS.items() if present.intersection(types)]

    def present(self, instrument: str) -> list[str]:
        """Such as "reversed T3"."""
        names = [sensor.name for sensor in self._on(instrument)]
        found = [f"{kind} {name}" for kind, hit in self._lasting.items() for name in names if name in hit]
        return [*found, "melted_ice_point"] if instrument in self._melted else found

    def inject(self, instrument: str, kind: str, **details: Any) -> None:
        """Bring on one of `possible(instrument)`. A senseless detail raises ValueError."""
        cause = getattr(self, f"_cause_{kind}")
        takes = list(inspect.signature(cause).parameters)[1:]
        if unknown := sorted(details.keys() - takes):
            raise ValueError(f"The fault {kind!r} takes {', '.join(takes)}, not {', '.join(unknown)}.")
        cause(instrument, **details)

    def clear(self, instrument: str) -> None:
        self._melted.pop(instrument, None)
        for sensor in self._on(instrument):
            for hit in self._lasting.values():
                hit.pop(sensor.name, None)

    def _cause_out_of_well(self, instrument: str, channel: object = None, value: object = 1.0) -> None:
        share = _number("The share of the way out", value, 0, 1)
        self._slipped[self._one(instrument, "out_of_well", channel).name] = _Since(self._now(), share)

    def _cause_reversed(self, instrument: str, channel: object = None) -> None:
        self._reversed[self._one(instrument, "reversed", channel).name] = True

    def _cause_swapped(self, instrument: str, channel: object = None, other: object = None) -> None:
        if other is None:
            raise ValueError(
                "The fault 'swapped' needs a channel, and the other that it changes places with."
            )
        first, second = (self._one(instrument, "swapped", each) for each in (channel, other))
        if first == second or _reads_ohms(first) != _reads_ohms(second):
            raise ValueError(
                f"{first.name} and {second.name} are not two sensors with the same kind of plug."
            )
        on_first, on_second = (self._swapped.get(each.name, each.name) for each in (first, second))
        self._swapped.update({first.name: on_second, second.name: on_first})

    def _cause_frozen(self, instrument: str, channel: object = None) -> None:
        chosen = self._on(instrument) if channel is None else [self._one(instrument, "frozen", channel)]
        for sensor in chosen:
            self._frozen.setdefault(sensor.name, None)

    def _cause_drifting(self, instrument: str, channel: object = None, value: object = 0.1) -> None:
        rate = _number("The drift in K, or in percent, a minute", value, -100, 100)
        self._drifting[self._one(instrument, "drifting", channel).name] = _Since(self._now(), rate)

    def _cause_melted_ice_point(self, instrument: str, value: object = 4.0) -> None:
        self._melted[instrument] = _Since(self._now(), _number("The flask's warming in K", value, 0, 30))

    def _cause_unpowered(self, instrument: str, channel: object = None) -> None:
        self._unpowered[self._one(instrument, "unpowered", channel).name] = True

    def _on(self, instrument: str) -> list[WiredSensor]:
        return [sensor for sensor in self.sensors.values() if sensor.instrument == instrument]

    def _one(self, instrument: str, kind: str, channel: object) -> WiredSensor:
        """By its name or its input. Where only one sensor can suffer this, it need not be named."""
        able = [sensor for sensor in self._on(instrument) if sensor.type in MISHAPS[kind]]
        if channel is None and len(able) == 1:
            return able[0]
        for sensor in able:
            if channel is not None and str(channel).lower() in (sensor.name.lower(), str(sensor.input)):
                return sensor
        given = "" if channel is None else f", not {channel}"
        names = ", ".join(sensor.name for sensor in able)
        raise ValueError(f"The fault {kind!r} needs one of these channels of {instrument}: {names}{given}.")


def _reads_ohms(sensor: WiredSensor) -> bool:
    return sensor.type == "resistance thermometer"


def _number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value!r}.")
    return float(value)
