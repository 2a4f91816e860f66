"""The error that users' files and requests raise."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is meant for the user."""
