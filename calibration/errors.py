"""The error that calibrations raise."""


class CalibrationError(ValueError):
    """Bad readings, coefficients or calibration file. The message is meant for the user.

    Example:
        >>> from boilbench import rtd_temperature
        >>> rtd_temperature(110.0, r0=-100.0)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        calibration.errors.CalibrationError: ...r0...
    """
