"""Standard input, made safe to wait on."""

import os


def take_over(descriptor: int) -> int:
    """Moves a pipe to a private descriptor, and leaves the null device in its place.

    On Windows, loading a library such as SciPy's hangs while another thread waits on a standard input
    that is a pipe (CPython issue 78961).
    """
    private, nothing = os.dup(descriptor), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, descriptor)
    os.close(nothing)
    return private
