"""The calibrations that the simulated bench comes with, fitted to simulated readings as a lab's would be."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from calibration.arrays import ICE_POINT, Array
from calibration.certificate import SprtCertificate
from calibration.deviations import ThermocoupleCalibration, fit_deviations
from calibration.fluorescence import FluorescenceCalibration, fit_fluorescence, fluorescence
from calibration.thermocouples import thermocouple_temperature
from sim.pool.layout import Probe
from sim.pool.optics import FluorescentMixture, Optics
from sim.sensors import Sprt, Thermocouples, simulated_provenance

_SCANS_A_POINT = 20
#: Mass fraction and kelvin. Only rich mixtures show the bend that gives the extinction coefficient.
_MIXTURES = (
    *((fraction, 277.6) for fraction in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0)),
    *((0.02, kelvin) for kelvin in (274.0, 283.0, 288.0, 293.0, 298.0)),
)


def past_thermocouple_calibration(
    names: Sequence[str],
    thermocouples: Thermocouples,
    sprt: Sprt,
    certificate: SprtCertificate,
    settings: Array,
    noise: Generator,
) -> ThermocoupleCalibration:
    bath = np.tile(settings, (_SCANS_A_POINT, 1))
    reference = certificate.temperature(noise.normal(sprt.resistance(bath), sprt.NOISE_OHM)).value
    volts = noise.normal(thermocouples.volts(bath[..., None]), thermocouples.NOISE_V)
    indicated = thermocouple_temperature(volts, junction=ICE_POINT).mean(axis=0)
    return fit_deviations(
        reference.mean(axis=0),
        dict(zip(names, indicated.T, strict=True)),
        reference_U=certificate.U_K,
        provenance=simulated_provenance(certificate.serial),
    ).calibration


def past_fluorescence_calibration(
    optics: Optics, probe: Probe, mix: Callable[[float, float], FluorescentMixture], noise: Generator
) -> FluorescenceCalibration:
    def read(mixture: FluorescentMixture, time: float) -> float:
        lamp = optics.lamp(time, probe.excitation_nm)
        signals = (optics.signal(light, 0.0, noise) for light in (lamp * optics.bulk(mixture), 0.0))
        references = (optics.reference(light, noise) for light in (lamp, 0.0))
        return float(fluorescence(*signals, *references))

    mixtures = [mix(fraction, kelvin) for fraction, kelvin in _MIXTURES]
    measured = [
        np.mean([read(mixture, 600.0 * index + scan) for scan in range(_SCANS_A_POINT)])
        for index, mixture in enumerate(mixtures)
    ]
    return fit_fluorescence(
        [mixture.concentration for mixture in mixtures],
        [mixture.temperature for mixture in mixtures],
        measured,
        path_length=probe.distance_mm / 1000,
        provenance=simulated_provenance("SIM-BALANCE"),
        lubricant=mixtures[0].lubricant.name,
    ).calibration
