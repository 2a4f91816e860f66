"""Terminals for tests: a real pseudo-terminal, and a stand-in that needs no new process."""

import contextlib
import io
import os
import struct
import subprocess
import sys

import pytest


def on_a_terminal(*arguments, columns=80, program=("-m", "boilbench"), **environment):
    """The exit status, and all that was shown. Standard input is the terminal too, and nobody types."""
    if not hasattr(os, "openpty"):
        pytest.skip("This system has no pseudo-terminals.")
    import fcntl
    import termios

    screen, device = os.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("HHHH", 24, columns, 0, 0))
    inherited = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES")}
    command = [sys.executable, *program, *map(str, arguments)]
    settings = inherited | {"PYTHONIOENCODING": "utf-8"} | environment
    with subprocess.Popen(command, stdin=device, stdout=device, stderr=device, env=settings) as process:
        os.close(device)
        shown = b""
        with contextlib.suppress(OSError):
            while piece := os.read(screen, 65536):
                shown += piece
    os.close(screen)
    return process.returncode, shown.decode(settings["PYTHONIOENCODING"]).replace("\r\n", "\n")


class Screen(io.TextIOWrapper):
    """Like a console with this code page, it refuses any character that the page lacks."""

    def __init__(self, encoding):
        super().__init__(io.BytesIO(), encoding, newline="\n", write_through=True)

    def shown(self):
        return self.buffer.getvalue().decode(self.encoding)


def on_a_screen(*arguments, columns=80, encoding="utf-8"):
    """What a command shows as its results, and as its messages."""
    from boilbench.cli.app import main

    out, err = Screen(encoding), Screen(encoding)
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        contextlib.suppress(SystemExit),
    ):
        patch.setattr("boilbench.cli.terminal.is_terminal", lambda stream: True)
        patch.setenv("COLUMNS", str(columns))
        main([str(argument) for argument in arguments])
    return out.shown(), err.shown()
