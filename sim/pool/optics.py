"""The light that the fluorescence probe sees, and the currents that it makes."""

import math

from numpy.random import Generator

from reduction.fluids.lubricants import Lubricant
from reduction.fluids.refrigerants import Refrigerant
from sim.pool.layout import Probe

#: DE589's, from NISTIR 7132: m2/kg and 1/K.
EXTINCTION, BETA = 0.0646, 0.01
# The rest is assumed.
_BUBBLE_BIAS, _BUBBLE_NOISE = 0.03, 0.025
_SIGNAL_NOISE, _REFERENCE_NOISE = 0.002, 0.0005
_LAMP_A = 2e-6
_EXCITATION_WIDTH_NM, _EMISSION_WIDTH_NM = 25.0, 35.0


class FluorescentMixture:
    """A refrigerant with a lubricant, mixing ideally by volume."""

    def __init__(
        self, refrigerant: Refrigerant, lubricant: Lubricant, fraction: float, temperature: float
    ) -> None:
        self.lubricant, self.temperature = lubricant, temperature
        self.lubricant_density = float(lubricant.density(temperature))
        liquid_density = float(refrigerant.saturated(temperature).liquid_density)
        #: kg of lubricant per m3.
        self.concentration = fraction / ((1 - fraction) / liquid_density + fraction / self.lubricant_density)


class Optics:
    """A lamp that drifts, a photomultiplier (negative) and a photodiode that watches the lamp."""

    def __init__(self, probe: Probe, hardware: Generator) -> None:
        self._probe, self._path = probe, probe.distance_mm / 1000
        self._amplitude = hardware.uniform(2.5, 3.5)
        self._dark_signal, self._dark_reference = hardware.uniform((4e-9, 1e-9), (8e-9, 3e-9))
        self._lamp_phase = hardware.uniform(0, 2 * math.pi)

    def bulk(self, mixture: FluorescentMixture) -> float:
        """F of a mixture with no layer, by Beer and Lambert."""
        absorbed = 1 - 10 ** (-EXTINCTION * mixture.concentration * self._path)
        return self._amplitude * absorbed * math.exp(BETA * (mixture.temperature - 293.15))

    def over_surface(self, mixture: FluorescentMixture, excess_density: float, superheat: float) -> float:
        """F of the bulk and the layer together: NISTIR 7132's equation 2, solved for the signal."""
        bulk, warming = mixture.concentration, superheat / 2
        layer_density = float(mixture.lubricant.density(mixture.temperature + warming))
        layer_thickness = excess_density / (layer_density - bulk)
        # Lubricant per area in the light's path, the layer's as it would be at the bulk's temperature.
        in_layer, in_bulk = layer_thickness * mixture.lubricant_density, bulk * self._path
        shading = (1 + 1.165 * EXTINCTION * in_bulk) / (1 + 1.165 * EXTINCTION * in_layer)
        brightness = self._probe.intensity_ratio * shading * math.exp(BETA * warming)
        return self.bulk(mixture) * (1 + brightness * in_layer / in_bulk)

    def lamp(self, time: float, excitation_nm: float) -> float:
        """The photodiode's light current with the shutter open, A."""
        drift = 1 + 0.04 * math.sin(2 * math.pi * time / 9000 + self._lamp_phase)
        return _LAMP_A * drift * _band(excitation_nm - 470, 200)

    def response(self, excitation_nm: float, emission_nm: float) -> float:
        """The share of the fluorescence that these wavelengths catch."""
        absorbed = _band(excitation_nm - self._probe.excitation_nm, _EXCITATION_WIDTH_NM)
        return absorbed * _band(emission_nm - self._probe.emission_nm, _EMISSION_WIDTH_NM)

    def signal(self, light: float, bubbling: float, noise: Generator) -> float:
        """The photomultiplier's current in A, where `light` is the lamp times F."""
        factor = noise.normal(
            1 + bubbling * _BUBBLE_BIAS, math.hypot(_SIGNAL_NOISE, bubbling * _BUBBLE_NOISE)
        )
        return -(light * factor + self._dark_signal * noise.normal(1, 0.003))

    def reference(self, lamp: float, noise: Generator) -> float:
        return lamp * noise.normal(1, _REFERENCE_NOISE) + self._dark_reference * noise.normal(1, 0.003)


def _band(distance: float, width: float) -> float:
    return math.exp(-0.5 * (distance / width) ** 2)
