"""Stored calibrations, in words."""

import datetime
from pathlib import Path

from calibration.files import parse_calibration
from calibration.record import Calibration
from daq.config.calibrations import read_calibrations
from daq.errors import InputError
from daq.run import Run
from daq.runfile.reader import is_hdf5


def calibrations_in(path: Path) -> dict[str, Calibration]:
    """By file name: a calibration file's one, or all that a run was recorded with."""
    texts = Run(path).calibrations if is_hdf5(path) else read_calibrations([path])
    if not texts:
        raise InputError(f"{path}: it was recorded with no calibrations.")
    return {name: parse_calibration(text, name) for name, text in texts.items()}


def in_words(calibration: Calibration, today: datetime.date) -> list[str]:
    days = (calibration.due - today).days
    standing = f"OVERDUE by {-days} days" if calibration.overdue(today) else f"{days} days left"
    lines = [
        calibration.subject(),
        f"Made on {calibration.date}; due on {calibration.due} ({standing}).",
        f"Reference: {calibration.reference_serial}.",
    ]
    if calibration.source_run:
        lines.append(f"Fitted to: {calibration.source_run}.")
    if calibration.simulated:
        lines.append("It is from the simulated bench, and holds for no real one.")
    if calibration.notes:
        lines.append(f"Notes: {calibration.notes}")
    return lines
