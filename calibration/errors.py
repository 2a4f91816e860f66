"""The error that calibrations raise."""


class CalibrationError(ValueError):
    """Bad readings, coefficients or calibration file. The message is meant for the user."""
