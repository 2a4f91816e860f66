"""The sensors of a pool bench, plate or block: thermocouples, an SPRT and a pressure transducer."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from calibration.arrays import Array
from calibration.record import Calibration
from sim.mishaps import ROOM_K, SensorMishaps, WiredSensor
from sim.pool.history import past_thermocouple_calibration
from sim.pool.layout import SensorLayout
from sim.sensors import Sprt, Thermocouples, Transducer, generator

#: The most that mounting a thermocouple in its well adds to its reading. No calibration removes it.
_MOUNTING_ERROR_K = 0.025
_SPRT, _PRESSURE = "Ts", "pressure"


class Surroundings(NamedTuple):
    """What is truly there to be measured, in K and Pa."""

    #: None while those thermocouples stand in the liquid.
    wells: Array | None
    liquid: float
    pressure: float


def wired_sensors(layout: SensorLayout) -> list[WiredSensor]:
    return [
        *(WiredSensor(name, "thermocouple", "scanner", at) for name, at in layout.thermocouples.items()),
        WiredSensor(_PRESSURE, "transducer", "scanner", layout.pressure_input),
        WiredSensor(_SPRT, "resistance thermometer", "sprt"),
    ]


class PoolSensors:
    """The bench holds its lock while it asks, and calls `forget` whenever the surroundings change."""

    def __init__(
        self, layout: SensorLayout, seed: int, mishaps: SensorMishaps, look: Callable[[], Surroundings]
    ) -> None:
        self._layout, self._seed, self._mishaps, self._look = layout, seed, mishaps, look
        self._places = {name: index for index, name in enumerate(layout.thermocouples)}
        self._inputs = {number: name for name, number in layout.thermocouples.items()}
        self._inputs[layout.pressure_input] = _PRESSURE
        self.thermocouples = self._new_thermocouples()
        self._sprt = Sprt(generator(seed, "sprt hardware"))
        span = [1000 * kPa for kPa in layout.pressure_span_kPa]
        self._transducer = Transducer(layout.pressure_volts, span, generator(seed, "transducer hardware"))
        self._mounting = _MOUNTING_ERROR_K * generator(seed, "mounting").uniform(-1, 1, len(layout.wells))
        self._scanner_noise, self._sprt_noise = generator(seed, "scanner"), generator(seed, "sprt")

    def _new_thermocouples(self) -> Thermocouples:
        return Thermocouples(len(self._places), generator(self._seed, "thermocouple hardware"))

    def past_calibrations(self, settings: Array, noise: Generator) -> list[Calibration]:
        """The SPRT's certificate, and the new thermocouples' comparison with it at these temperatures."""
        certificate, couples = self._sprt.certificate(noise), self._new_thermocouples()
        names = list(self._places)
        return [
            certificate,
            past_thermocouple_calibration(names, couples, self._sprt, certificate, settings, noise),
        ]

    def true_readings(self) -> dict[str, float]:
        there = self._look()
        readings = dict.fromkeys([*self._places, _SPRT], there.liquid) | {_PRESSURE: there.pressure}
        if there.wells is not None:
            readings.update(zip(self._places, there.wells.tolist(), strict=False))
        return readings

    def forget(self) -> None:
        vars(self).pop("_quiet_volts", None)

    def measure(self, channel: int, function: str) -> float:
        """One scanner input, in "volts" or "ohms"; NaN where nothing is wired."""
        name = self._inputs.get(channel)
        if name and function == "volts":
            return self._mishaps.signal(name, self._volts)
        return float(self.thermocouples.loop_ohm[self._places[name]]) if name in self._places else math.nan

    def sprt_resistance(self) -> float:
        def read(name: str) -> float:
            ohms = self._sprt.resistance(self._mishaps.temperature(name, self._look().liquid))
            return float(self._sprt_noise.normal(ohms, Sprt.NOISE_OHM))

        return self._mishaps.signal(_SPRT, read)

    def _volts(self, name: str) -> float:
        if name == _PRESSURE:
            felt = self._mishaps.quantity(name, self._look().pressure)
            return self._transducer.volts(felt, self._scanner_noise)
        noise = Thermocouples.NOISE_V * self._scanner_noise.standard_normal()
        return self._quiet_volts[self._places[name]] + noise

    @cached_property
    def _quiet_volts(self) -> list[float]:
        there, wells = self._look(), len(self._layout.wells)
        true, outside = np.full((2, len(self._places)), [[there.liquid], [ROOM_K]])
        if there.wells is not None:
            true[:wells] = there.wells + self._mounting
            if self._layout.wells_are_submerged:
                outside[:wells] = there.liquid
        felt = map(self._mishaps.temperature, self._places, true.tolist(), outside.tolist())
        return self.thermocouples.volts(np.array(list(felt)), self._mishaps.ice_point("scanner")).tolist()
