"""A calibration in words and a table."""

import datetime
import math
from pathlib import Path

import numpy as np

from calibration.certificate import SprtCertificate
from calibration.deviations import ThermocoupleCalibration
from calibration.files import parse_calibration
from calibration.fluorescence import FluorescenceCalibration
from calibration.its90 import sprt_span
from calibration.record import Calibration
from calibration.tube_constants import AnnulusCalibration, PreheaterCalibration
from daq.config.calibrations import read_calibrations
from daq.errors import InputError
from daq.run import Run
from daq.runfile.reader import is_hdf5
from reduction.table import Row

_FITTED = {
    "fluorescence": ("amplitude", "extinction_m2_kg", "beta_per_K"),
    "annulus": ("C", "m", "n"),
    "preheater": ("HL1", "HL2_W"),
}


def calibrations_in(path: Path) -> dict[str, Calibration]:
    """By file name: a calibration file's one, or all that a run was recorded with."""
    texts = Run(path).calibrations if is_hdf5(path) else read_calibrations([path])
    if not texts:
        raise InputError(f"{path}: it was recorded with no calibrations.")
    return {name: parse_calibration(text, name) for name, text in texts.items()}


def constant_rows(calibration: Calibration) -> list[Row]:
    """A row for each constant, or for each channel of a thermocouple calibration."""
    if isinstance(calibration, ThermocoupleCalibration):
        return [channel_row(calibration, name) for name in calibration.channels]
    if isinstance(calibration, SprtCertificate):
        constants = {"r_tpw_ohm": calibration.r_tpw_ohm, **calibration.coefficients}
        return [{"constant": name, "value": value} for name, value in constants.items()]
    assert isinstance(calibration, FluorescenceCalibration | AnnulusCalibration | PreheaterCalibration)
    U = calibration.coverage_factor * np.sqrt(np.diagonal(calibration.covariance))
    return [
        {"constant": name, "value": getattr(calibration, name), "U": float(width) or math.nan}
        for name, width in zip(_FITTED[calibration.kind], U, strict=True)
    ]


def channel_row(calibration: ThermocoupleCalibration, name: str) -> Row:
    """The correction is the one in the middle of the channel's range."""
    channel = calibration.channels[name]
    low, high = channel.range_K
    corrected = calibration.correct([name], [middle := (low + high) / 2])
    return {
        "channel": name,
        "from_K": low,
        "to_K": high,
        "degree": len(channel.coefficients) - 1,
        "correction_K": corrected.temperature[0] - middle,
        "correction_U_K": corrected.U[0],
        "residual_sd_K": channel.residual_sd_K,
    }


def in_words(calibration: Calibration, today: datetime.date) -> list[str]:
    days = (calibration.due - today).days
    standing = f"OVERDUE by {-days} days" if calibration.overdue(today) else f"{days} days left"
    lines = [
        _subject(calibration),
        f"Made on {calibration.date}; due on {calibration.due} ({standing}).",
        f"Reference: {calibration.reference_serial}.",
    ]
    if calibration.source_run:
        lines.append(f"Fitted to: {calibration.source_run}.")
    if calibration.simulated:
        lines.append("It is from the simulated bench, and holds for no real one.")
    return lines + [f"Notes: {calibration.notes}"] * bool(calibration.notes)


def _subject(made: Calibration) -> str:
    def span(ends: list[float] | tuple[float, float]) -> str:
        return f"{ends[0]:.5g} to {ends[1]:.5g}"

    if isinstance(made, ThermocoupleCalibration):
        return (
            f"Deviations of {len(made.channels)} channels from their standard curves, shown at mid-range. "
            f"All share the reference's U of {made.reference_U_K:g} K."
        )
    if isinstance(made, SprtCertificate):
        return (
            f"ITS-90 certificate of the SPRT {made.serial}{f' on {made.channel}' if made.channel else ''}, "
            f"for {span(made.range_K or sprt_span(made.coefficients))} K, with a U of {made.U_K:g} K."
        )
    if isinstance(made, FluorescenceCalibration):
        return (
            f"Fluorescence of {made.lubricant or 'a lubricant'}, "
            f"for {span(made.concentration_range_kg_m3)} kg/m3 and {span(made.temperature_range_K)} K, "
            f"over a path of {1000 * made.path_length_m:g} mm."
            + " Beta is assumed, not fitted."
            * made.beta_assumed
        )
    if isinstance(made, AnnulusCalibration):
        return f"Water annulus, h_o = C Re^m Pr^n k / D_h, for Re from {span(made.reynolds_range)}."
    assert isinstance(made, PreheaterCalibration)
    return f"Preheater, Q = HL1 V I + HL2, for {span(made.power_range_W)} W."
