"""The standard streams, made safe to wait on and to write to."""

import ctypes
import os
import sys
from typing import TextIO


def without_controls(text: str) -> str:
    """Line ends and tabs stay. Any other character that could command a terminal becomes a space."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\t" else " " for c in text.replace("\r\n", "\n"))


def is_terminal(stream: TextIO) -> bool:
    """Windows calls every character device a terminal, NUL included. Only a console has a mode."""
    if sys.platform == "win32" and stream.isatty():
        import msvcrt

        try:
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        except OSError:  # A console inside another program, such as IDLE's, has no descriptor.
            return True
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return stream.isatty()


def take_over(descriptor: int) -> int:
    """Moves a pipe to a private descriptor, and leaves the null device in its place.

    On Windows, loading a library such as SciPy's hangs while another thread waits on a standard input
    that is a pipe (CPython issue 78961).
    """
    private, nothing = os.dup(descriptor), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, descriptor)
    os.close(nothing)
    return private
