"""The loop's imperfect sensors, and where they are wired. The sizes of their errors are assumptions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from calibration.rtd import rtd_resistance
from reduction.fluids.ranges import Array
from sim.mishaps import WiredSensor
from sim.sensors import Transducer, generator
from sim.tube.loop import CHILLED_K, TubeLoop


class Gauge(NamedTuple):
    input: int
    span: tuple[float, float]
    unit: str
    #: The unit's size in SI.
    scale: float


#: Pt100s: channel name to scanner input.
RTDS = {
    "T_water_in": 101,
    "T_water_out": 102,
    "T_tube_in": 103,
    "T_tube_out": 104,
    "T_preheater_in": 105,
    "T_preheater_wall": 106,
}
GAUGE_VOLTS = (0.0, 5.0)
GAUGES = {
    "p_tube_in": Gauge(107, (0.0, 1500.0), "kPa", 1e3),
    "dp_tube": Gauge(108, (0.0, 100.0), "kPa", 1e3),
    "backup_flow": Gauge(109, (0.0, 2.0), "L_min", 1e-3 / 60),
}
WIRED = (
    *(WiredSensor(name, "resistance thermometer", "scanner", number) for name, number in RTDS.items()),
    *(WiredSensor(name, "transducer", "scanner", gauge.input) for name, gauge in GAUGES.items()),
    *(WiredSensor(f"{meter}_mass_flow", "flow meter", meter) for meter in ("refrigerant", "water")),
)
RTD_NOISE_K = 0.002
_RTD_OFFSET_K = 0.05
_MOUNTING_ERROR_K = 0.01  # which no bath calibration finds
_CORIOLIS_GAIN_ERROR, _CORIOLIS_NOISE = 1e-3, 5e-4


Felt = Callable[[str, float], float]
"""From a sensor's name and the true value, what it feels after any mishap."""


def _truly(_: str, true: float) -> float:
    return true


def true_temperatures(loop: TubeLoop) -> Array:
    """In the order of RTDS."""
    tube = loop.exchange
    water = (loop.water_temperature, tube.water_outlet_temperature)
    return np.array(
        [*water, tube.inlet_temperature, tube.outlet_temperature, CHILLED_K, loop.wall_temperature]
    )


def true_gauges(loop: TubeLoop) -> dict[str, float]:
    drop = loop.exchange.pressure_drop
    volume_flow = loop.flow / loop.fluid.density(CHILLED_K)
    return {"p_tube_in": loop.pressure + drop / 2, "dp_tube": drop, "backup_flow": volume_flow}


class Sensors:
    def __init__(self, seed: int) -> None:
        hardware = generator(seed, "tube hardware")
        #: K, in the order of RTDS.
        self.rtd_offsets = hardware.uniform(-_RTD_OFFSET_K, _RTD_OFFSET_K, len(RTDS))
        self._mounting = hardware.uniform(-_MOUNTING_ERROR_K, _MOUNTING_ERROR_K, len(RTDS))
        self._gains = {
            meter: 1 + hardware.uniform(-_CORIOLIS_GAIN_ERROR, _CORIOLIS_GAIN_ERROR)
            for meter in ("refrigerant", "water")
        }
        self._gauges = {
            name: Transducer(GAUGE_VOLTS, [gauge.scale * end for end in gauge.span], hardware)
            for name, gauge in GAUGES.items()
        }

    def rtd_ohms(self, loop: TubeLoop, noise: Generator, felt: Felt = _truly) -> Array:
        kelvin = np.array(
            [felt(name, true) for name, true in zip(RTDS, true_temperatures(loop), strict=True)]
        )
        return rtd_resistance(noise.normal(kelvin + self.rtd_offsets + self._mounting, RTD_NOISE_K))

    def gauge_volts(self, name: str, loop: TubeLoop, noise: Generator, felt: Felt = _truly) -> float:
        return self._gauges[name].volts(felt(name, true_gauges(loop)[name]), noise)

    def mass_flow(self, meter: str, flow: float, noise: Generator) -> float:
        """A stopped flow reads exactly zero, as under a real meter's cut-off."""
        return flow * noise.normal(self._gains[meter], _CORIOLIS_NOISE)
