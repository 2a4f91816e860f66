"""The errors that are the user's to mend, and so get a message in place of a traceback."""

from calibration.errors import CalibrationError
from daq.errors import InputError
from reduction.errors import ReductionError

USER_ERRORS = (InputError, CalibrationError, ReductionError, OSError)


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)
