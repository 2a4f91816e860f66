"""The calibrations that the simulated loop comes with, fitted to simulated single-phase readings."""

from itertools import product

import numpy as np
from numpy.random import Generator

from calibration.deviations import fit_deviations
from calibration.linear import linear_value
from calibration.record import Calibration
from calibration.rtd import rtd_temperature
from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from reduction.tube.inputs import Readings, TubeSetup
from reduction.tube.single_phase import fit_heat_loss, fit_wilson_plot
from sim.sensors import simulated_provenance
from sim.tube.loop import CHILLED_K, ROOM_CONDUCTANCE, ROOM_K, SATURATION_K, WATER_FLOW, TubeLoop
from sim.tube.sensors import GAUGE_VOLTS, GAUGES, RTD_NOISE_K, RTDS, Sensors

_SCANS_A_POINT = 5
LIQUID_PRESSURE = 900e3
LIQUID_WATER_K = 293.15
WILSON_FLUXES, WILSON_WATER_FLOWS = (500, 700, 900), (0.08, 0.13, 0.2, 0.32)
LOSS_FLUXES = (130, 300, 500, 700, 900)
_REFERENCE_U_K = 0.005


def past_calibrations(tube: str, sensors: Sensors, noise: Generator) -> dict[str, Calibration]:
    """By file name. They were made before any oil was charged."""
    bath = np.linspace(255.0, 305.0, 6)
    indicated = noise.normal(bath + sensors.rtd_offsets[:, None], RTD_NOISE_K)
    thermometers = fit_deviations(
        bath,
        dict(zip(RTDS, indicated, strict=True)),
        reference_U=_REFERENCE_U_K,
        provenance=simulated_provenance("SIM-SPRT"),
        degree=0,
    ).calibration
    loop = TubeLoop(tube, "169", 0.0)
    loop.pressure = LIQUID_PRESSURE

    def point(mass_flux: float, water_flow: float, power: float) -> list[float]:
        loop.set_mass_flux(mass_flux)
        loop.water_flow = water_flow
        loop.advance(1500.0, power, LIQUID_WATER_K)
        kelvin = rtd_temperature([sensors.rtd_ohms(loop, noise) for _ in range(_SCANS_A_POINT)])
        corrected = thermometers.correct(list(RTDS), kelvin).temperature.mean(axis=0)
        water_in, water_out, tube_in, tube_out, chilled, _ = corrected
        pressure, drop = (
            1e3
            * float(
                linear_value(
                    sensors.gauge_volts(name, loop, noise), volts=GAUGE_VOLTS, span=GAUGES[name].span
                )
            )
            for name in ("p_tube_in", "dp_tube")
        )
        flows = (
            sensors.mass_flow("refrigerant", loop.flow, noise),
            sensors.mass_flow("water", water_flow, noise),
        )
        return [*flows, power, chilled, pressure, drop, water_in, water_out, tube_in, tube_out]

    def power_to_saturation(mass_flux: float) -> float:
        """So that the preheater is as cold as in a test, and gains as much from the room."""
        warming = loop.fluid.liquid_enthalpy(SATURATION_K) - loop.fluid.liquid_enthalpy(CHILLED_K)
        return mass_flux * loop.geometry.flow_area * warming - ROOM_CONDUCTANCE * (ROOM_K - SATURATION_K)

    wilson = [point(flux, water, 0.0) for flux, water in product(WILSON_FLUXES, WILSON_WATER_FLOWS)]
    losses = [point(flux, WATER_FLOW, power_to_saturation(flux)) for flux in LOSS_FLUXES]
    setup, provenance = TubeSetup(loop.geometry), simulated_provenance("SIM-CORIOLIS").model_dump()
    annulus = fit_wilson_plot(Readings(*np.transpose(wilson)), setup)
    preheater = fit_heat_loss(Readings(*np.transpose(losses)), setup)
    return {
        "thermometers.toml": thermometers,
        "annulus.toml": AnnulusCalibration(**provenance, **annulus.constants()),
        "preheater.toml": PreheaterCalibration(**provenance, **preheater.constants()),
    }
