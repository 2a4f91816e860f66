"""The errors that are the user's to mend, and so get a message in place of a traceback."""

from calibration.errors import CalibrationError
from reduction.errors import ReductionError


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is meant for the user.

    Example:
        >>> from boilbench import load_points
        >>> load_points("absent.h5")
        Traceback (most recent call last):
        daq.errors.InputError: absent.h5: no such file.
    """


class MissingColumns(InputError):
    """A file lacks a column that its reader needs, so it may be a file of another kind."""


class NoReadings(InputError):
    """A file has no rows of readings, though it may have later if its logger has only just started."""


class NoSuchLabel(InputError):
    """A source lacks the column by which its rows were to be picked."""


class NeedsRig(InputError):
    """Neither a run nor a table of points, so perhaps another logger's file."""

    def __init__(self, as_table: str) -> None:
        super().__init__(f"{as_table} If it is a logger's file, give its rig file with --rig.")
        #: Why it is not a table of points.
        self.as_table = as_table


class NoPlateau(InputError):
    """A log holds no steady stretch."""

    def __init__(self, finding: str) -> None:
        super().__init__(
            f"{finding}, or make one point of the last N rows with --last N. "
            "If the heat was raised or lowered continuously, give --ramp."
        )
        #: The message without its last advice, which names a command's options.
        self.finding = finding


USER_ERRORS = (InputError, CalibrationError, ReductionError, OSError)


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)
