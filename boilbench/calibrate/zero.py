"""Makes an in-place zero of an isothermal check's offsets."""

import math

import numpy as np

from calibration.errors import CalibrationError
from calibration.isothermal import IsothermalCheck
from calibration.record import Provenance, rounded
from calibration.zero import LARGEST_OFFSET_K, ChannelZero, ZeroCalibration, fingerprint
from daq.config.calibrations import Calibrations
from daq.config.rig import Rig
from daq.pool.block import heated_block
from daq.processing.measured import Measured, slopes
from daq.processing.zeros import zeros_in_force
from reduction.table import median

#: W/(m2 K). Assumed: more than natural convection carries within a kelvin of the pool.
_CONVECTION = 500.0
#: K. How far the wall may be from the pool unseen: if the pool is read, and if it is not.
_UNSEEN_K, _UNKNOWN_K = 0.05, 0.5
_FARTHEST_FROM_POOL_K = 1.0
#: J/(m3 K), about the most that a metal stores.
_HEAT_CAPACITY = 4e6
#: Offsets that follow depth with this correlation, among this many sensors, are a gradient.
_GRADIENT_CORRELATION, _FEWEST_FOR_CORRELATION = 0.9, 8


def zero_of(
    check: IsothermalCheck, measured: Measured, rig: Rig, calibrations: Calibrations, provenance: Provenance
) -> ZeroCalibration:
    """`check` is against the channels' median. Raises CalibrationError if its offsets would hide a fault."""
    if rig.plate is None:
        raise CalibrationError("a table of readings needs --rig, with the sensors' depths")
    read = [entry for entry in check.offsets if math.isfinite(entry.offset)]
    earlier = {name.casefold(): zero.offset_K for name, zero in zeros_in_force(calibrations).items()}
    offsets = np.array([entry.offset + earlier.get(entry.channel.casefold(), 0.0) for entry in read])
    if abs(offsets[worst := np.abs(offsets).argmax()]) > LARGEST_OFFSET_K:
        raise CalibrationError(
            f"{read[worst].channel} is {offsets[worst]:+.2f} K off, and over {LARGEST_OFFSET_K:g} K is a "
            "fault or a flow of heat"
        )
    depth_of = {sensor.channel: sensor.x_mm / 1000 for sensor in rig.plate.sensors}
    depths = np.array([depth_of[entry.channel] for entry in read])
    enough = len(read) >= _FEWEST_FOR_CORRELATION and np.ptp(depths) and np.ptp(offsets)
    if enough and abs(np.corrcoef(depths, offsets)[0, 1]) > _GRADIENT_CORRELATION:
        raise CalibrationError("the offsets follow the sensors' depth, so heat was still flowing")

    gradient_U = _possible_heat_flux(check, measured, rig, depths.max()) / float(
        heated_block(rig.plate).material.conductivity(np.array(check.temperature))
    )
    channels = {}
    for entry, offset, depth in zip(read, offsets, depths, strict=True):
        offset_K, U_K, flow_U_K = rounded(np.round([offset, entry.U, gradient_U * depth], 6))
        on_top_of = fingerprint(calibrations.deviations(entry.channel), entry.channel)
        channels[entry.channel] = ChannelZero(
            offset_K=offset_K, U_K=U_K, flow_U_K=flow_U_K, on_top_of=on_top_of
        )
    temperature = round(check.temperature, 3)
    return ZeroCalibration(**provenance.model_dump(), temperature_K=temperature, channels=channels)


def _possible_heat_flux(check: IsothermalCheck, measured: Measured, rig: Rig, deepest: float) -> float:
    """W/m2 that may have passed the sensors: to the pool, and into the plate as it warmed."""
    in_pool = [name for name in (rig.liquid.channels if rig.liquid else []) if name in measured.values]
    apart = abs(median(measured.stack(in_pool).ravel()) - check.temperature) if in_pool else math.nan
    if apart > _FARTHEST_FROM_POOL_K:
        raise CalibrationError(
            f"the plate was {apart:.2f} K from the pool's temperature, so heat was flowing"
        )
    warming = 0.0
    if measured.time_s is not None:
        rates = slopes(measured.time_s, measured.stack([entry.channel for entry in check.offsets]).T)
        warming = abs(np.nan_to_num(median(rates)))
    return (
        _CONVECTION * (_UNKNOWN_K if math.isnan(apart) else apart + _UNSEEN_K)
        + _HEAT_CAPACITY * warming * deepest
    )
