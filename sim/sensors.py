"""Imperfect sensors. Each draws its hidden errors once, from the generator that it is built with.

Noise comes from a generator given with each reading, so that calibrating a sensor does not change a run.
The sizes of the errors are assumptions, typical of laboratory sensors.
"""

import math
import zlib
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from calibration.arrays import ICE_POINT, Array
from calibration.certificate import SprtCertificate
from calibration.its90 import WATER_TRIPLE_POINT, sprt_resistance
from calibration.linear import linear_volts
from calibration.record import Provenance, rounded
from calibration.thermocouples import thermocouple_volts

_HOTTEST_K = 673.0


def generator(seed: int, purpose: str) -> Generator:
    """A stream of its own for each purpose, so that results do not depend on the order of threads."""
    return np.random.default_rng([seed % 2**64, zlib.crc32(purpose.encode())])


class Thermocouples:
    """Type T against an ice point, each a little off the standard curve."""

    #: Of one reading: about 0.01 K.
    NOISE_V = 0.4e-6

    def __init__(self, count: int, hardware: Generator) -> None:
        #: K at the ice point. Add to it to make a channel drift.
        self.offset = hardware.normal(0, 0.08, count)
        # Wire from one spool shares most of its error.
        self._gain = hardware.normal(0, 3e-3) + hardware.normal(0, 1e-3, count)
        self._bend = hardware.normal(0, 1e-5, count)
        self._ripple_phase = hardware.uniform(0, 2 * math.pi, count)
        self._ripple_per_K = hardware.uniform(0.3, 0.6, count)
        self.loop_ohm = hardware.uniform(20, 40, count)

    def error(self, temperature: Array) -> Array:
        """What the standard curve reads too high, K. The last axis is the channel."""
        rise = temperature - ICE_POINT
        # The ripple stands for all that a smooth calibration curve cannot follow.
        ripple = 0.006 * np.sin(self._ripple_per_K * rise + self._ripple_phase)
        return self.offset + rise * (self._gain + self._bend * rise) + ripple

    def volts(self, temperature: Array, junction: float = ICE_POINT) -> Array:
        """Free of noise. The standard curve ends at 400 C, and so does the reading."""
        felt = np.minimum(temperature + self.error(temperature), _HOTTEST_K)
        return thermocouple_volts(felt, junction=junction)


class Sprt:
    """A 25.5 ohm standard platinum resistance thermometer."""

    #: Of one reading: 0.5 mK.
    NOISE_OHM = 5e-5
    #: Argon and mercury for sub-range 4; tin and zinc for sub-range 8.
    _FIXED_POINTS = ((83.8058, 234.3156), (505.078, 692.677))

    def __init__(self, hardware: Generator) -> None:
        self.serial = f"SIM-SPRT-{hardware.integers(1000, 10000)}"
        self._r_tpw = hardware.normal(25.5, 0.05)
        a = hardware.uniform(-3e-4, -1e-4)
        self._coefficients = {
            "a4": a,
            "b4": hardware.normal(0, 1e-5),
            "a8": a,
            "b8": hardware.normal(0, 2e-5),
        }

    def resistance(self, temperature: float | Array) -> Array:
        """Ohm, free of noise."""
        return sprt_resistance(temperature, r_tpw=self._r_tpw, **self._coefficients)

    def certificate(self, noise: Generator) -> SprtCertificate:
        """As a standards laboratory would make it: solved from noisy readings at the fixed points."""

        def read(temperature: float | Array) -> Array:
            return noise.normal(self.resistance(temperature), self.NOISE_OHM / 2)

        r_tpw = float(read(WATER_TRIPLE_POINT))
        coefficients: dict[str, float] = {}
        for number, points in zip((4, 8), np.array(self._FIXED_POINTS), strict=True):
            ratio = read(points) / r_tpw
            terms = np.column_stack([ratio - 1, (ratio - 1) * (np.log(ratio) if number == 4 else ratio - 1)])
            a, b = rounded(np.linalg.solve(terms, ratio - sprt_resistance(points, r_tpw=1.0)))
            coefficients |= {f"a{number}": a, f"b{number}": b}
        return SprtCertificate(
            **simulated_provenance("SIM-FIXED-POINTS").model_dump(),
            serial=self.serial,
            r_tpw_ohm=round(r_tpw, 6),
            U_K=0.002,
            coefficients=coefficients,
        )


class Transducer:
    """A voltage-output gauge, good to 0.1 % of its span."""

    def __init__(self, volts: Sequence[float], span: Sequence[float], hardware: Generator) -> None:
        self._volts, self._span = volts, span
        self._width = span[1] - span[0]
        self._zero, self._gain = hardware.uniform(-5e-4, 5e-4, 2)

    def volts(self, value: float, noise: Generator) -> float:
        error = self._width * noise.normal(self._zero, 2e-5) + self._gain * (value - self._span[0])
        return float(linear_volts(value + error, volts=self._volts, span=self._span))


def simulated_provenance(reference_serial: str) -> Provenance:
    """Dated today, so that a simulated bench is never past due."""
    return Provenance.today(reference_serial, source_run="simulated readings", simulated=True)
