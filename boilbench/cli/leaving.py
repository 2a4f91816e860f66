"""A quick end for the commands that load much and do little."""

import atexit
import gc


def leave_quickly() -> None:
    """Spares Python's exit a search for garbage in the libraries, which takes a twentieth of the time."""
    atexit.register(gc.freeze)
