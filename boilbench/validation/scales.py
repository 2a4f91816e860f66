"""Temperature scales against published tables, and the simulated bench's calibrations."""

import numpy as np

from boilbench.validation.section import Check, ValidationSection
from calibration.arrays import ICE_POINT
from calibration.deviations import ThermocoupleCalibration
from calibration.files import parse_calibration
from calibration.fluorescence import FluorescenceCalibration
from calibration.its90 import sprt_temperature
from calibration.rtd import rtd_resistance
from calibration.thermocouples import thermocouple_temperature, thermocouple_volts
from reduction.pool.plate import reduce_plate
from sim.pool.bench import PoolBench

ISOTECH_COEFFICIENTS = {
    "a5": -2.796694757957740e-4,
    "b5": -3.199472366290438e-4,
    "a7": -2.982376094442697e-4,
    "b7": -2.347216136920800e-5,
    "c7": 5.058518332814592e-6,
}
#: Fixed point, W and degC.
ISOTECH_POINTS = (
    ("mercury", 0.8441779, -38.8344),
    ("gallium", 1.1181014, 29.7646),
    ("tin", 1.8925127, 231.9270),
    ("zinc", 2.5684113, 419.5270),
)
#: Type, degC and mV.
NIST_POINTS = (
    ("T", -200, -5.603),
    ("T", 400, 20.872),
    ("K", -200, -5.891),
    ("K", 500, 20.644),
    ("J", -210, -8.095),
    ("J", 760, 42.919),
    ("E", -200, -8.825),
    ("E", 1000, 76.373),
)
#: degC and ohm.
PT100_POINTS = ((-200, 18.52), (-100, 60.26), (100, 138.51), (400, 247.09))
_SEEDS = range(10)
_LOW_FLUX = 10e3


def sections() -> list[ValidationSection]:
    return [_scales(), _simulated_calibrations()]


def _scales() -> ValidationSection:
    checks = []
    for point, ratio, celsius in ISOTECH_POINTS:
        ours = sprt_temperature(ratio, r_tpw=1.0, **ISOTECH_COEFFICIENTS) - ICE_POINT
        gap = f"{1000 * (ours - celsius):+.3f} mK"
        checks.append(Check(f"SPRT near the {point} point, degC", f"{celsius:.4f}", f"{ours:.5f}", gap))
    for kind, celsius, millivolts in NIST_POINTS:
        ours = 1000 * thermocouple_volts(celsius + ICE_POINT, junction=ICE_POINT, kind=kind)
        gap = f"{1000 * (ours - millivolts):+.2f} uV"
        checks.append(Check(f"Type {kind} at {celsius} degC, mV", f"{millivolts:.3f}", f"{ours:.5f}", gap))
    for celsius, ohms in PT100_POINTS:
        ours = rtd_resistance(celsius + ICE_POINT)
        gap = f"{1000 * (ours - ohms):+.1f} mohm"
        checks.append(Check(f"Pt100 at {celsius} degC, ohm", f"{ohms:.2f}", f"{ours:.4f}", gap))
    method = (
        "The SPRT rows use the coefficients and resistance ratios of Isotech's sample ITS-90 certificate "
        "(sub-ranges 5 and 7 together). The thermocouple rows are from NIST Monograph 175, as given in the "
        "thermocouple-its90 package, and are printed to 1 uV. The Pt100 rows are from IEC 60751, as given in "
        "sensor makers' tables, and are printed to 10 mohm."
    )
    return ValidationSection("Temperature scales", method, checks)


def _simulated_calibrations() -> ValidationSection:
    residuals, extinctions, betas, errors = [], [], [], []
    for seed in _SEEDS:
        thermocouples, fluorescence, flux_errors = _one_bench(seed)
        residuals += [channel.residual_sd_K for channel in thermocouples.channels.values()]
        extinctions.append(fluorescence.extinction_m2_kg)
        betas.append(fluorescence.beta_per_K)
        errors.append(flux_errors)
    checks = [
        Check(quantity, f"{published:g}", f"{np.mean(ours):.3g}", f"{np.mean(ours) / published - 1:+.1%}")
        for quantity, published, ours in (
            ("Thermocouples' residual deviation, K", 0.005, residuals),
            ("Extinction coefficient, m2/kg", 0.0646, extinctions),
            ("Temperature coefficient of fluorescence, 1/K", 0.01, betas),
        )
    ]
    for state, rms in zip(
        ("calibrated", "uncalibrated"), np.sqrt(np.mean(np.square(errors), 0)), strict=True
    ):
        checks.append(Check(f"Rms error of {_LOW_FLUX / 1000:g} kW/m2, {state}", "none", f"{rms:.1%}", ""))
    method = (
        f"Over {len(_SEEDS)} simulated pool benches, each calibrated from its own noisy readings. The "
        "simulator is given the published constants and sensors about as good as the published ones, so the "
        "first three rows show that the fits recover what was put in, and nothing about real sensors. The "
        "last two show what skipping the thermocouple calibration does to a low heat flux, with the "
        "channels' offsets assumed to scatter by 0.08 K."
    )
    return ValidationSection("Calibrations on the simulated bench", method, checks)


def _one_bench(seed: int) -> tuple[ThermocoupleCalibration, FluorescenceCalibration, list[float]]:
    """Its calibrations, and the relative error of a low heat flux with and without them."""
    time = 0.0
    bench = PoolBench(lambda: time, seed=seed)
    files = {name: parse_calibration(text, name) for name, text in bench.calibrations().items()}
    thermocouples, fluorescence = files["thermocouples.toml"], files["fluorescence.toml"]
    assert isinstance(thermocouples, ThermocoupleCalibration) and isinstance(
        fluorescence, FluorescenceCalibration
    )
    bench.act("heat_flux", _LOW_FLUX)
    time = 1000.0
    layout = bench.layout
    volts = [[bench.measure(well.input, "volts") for well in layout.wells] for _ in range(10)]
    indicated = thermocouple_temperature(volts, junction=ICE_POINT).mean(axis=0)
    corrected = thermocouples.correct([well.channel for well in layout.wells], indicated).temperature
    result = reduce_plate(
        [well.x_mm / 1000 for well in layout.wells],
        [well.y_mm / 1000 for well in layout.wells],
        [corrected, indicated],
        length=layout.length_mm / 1000,
        conductivity=layout.conductivity_W_mK,
    )
    return thermocouples, fluorescence, list(np.divide(result.heat_flux, bench.truth()["heat_flux_W_m2"]) - 1)
