"""A desktop icon that opens the window with this Python, so that nobody needs a terminal again."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from daq.errors import InputError
from daq.files.new import check_new_path, new_file

#: -P keeps the working folder's scripts from being imported.
_ARGUMENTS = ("-P", "-m", "boilbench", "gui")
# Paths come through the environment, so that no name is ever read as PowerShell.
_MAKE_LINK = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:BOILBENCH_LINK); "
    "$link.TargetPath = $env:BOILBENCH_PYTHON; $link.Arguments = $env:BOILBENCH_ARGUMENTS; "
    "$link.WorkingDirectory = $env:BOILBENCH_FOLDER; $link.Save()"
)


def make_shortcut(desktop: Path | None = None, platform: str = sys.platform) -> Path:
    """It starts in the present working folder."""
    from platformdirs import user_desktop_path

    desktop = desktop or user_desktop_path()
    desktop.mkdir(parents=True, exist_ok=True)
    if platform == "win32":
        return _windows_link(desktop / "boilbench.lnk")
    if platform == "darwin":
        command = f"cd {shlex.quote(str(Path.cwd()))} && exec {shlex.join([sys.executable, *_ARGUMENTS])}"
        return _executable(desktop / "boilbench.command", f"#!/bin/sh\n{command}\n")
    entry = {
        "Type": "Application",
        "Name": "boilbench",
        "Comment": "Boiling heat-transfer tests",
        "Exec": " ".join([_quoted(sys.executable), *_ARGUMENTS]),
        "Path": str(Path.cwd()),
        "Icon": "applications-science",
        "Terminal": "false",
    }
    lines = [f"{key}=" + value.replace("\\", "\\\\").replace("\n", "\\n") for key, value in entry.items()]
    return _executable(desktop / "boilbench.desktop", "\n".join(["[Desktop Entry]", *lines, ""]))


def _quoted(argument: str) -> str:
    """By the rules of the Desktop Entry Specification."""
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%") + '"'


def _executable(path: Path, text: str) -> Path:
    with new_file(path) as file:
        file.write(text.encode("utf-8"))
    path.chmod(0o755)
    return path


def _windows_link(path: Path) -> Path:
    check_new_path(path)
    windowless = Path(sys.executable).with_name("pythonw.exe")
    environment = os.environ | {
        "BOILBENCH_LINK": str(path),
        "BOILBENCH_PYTHON": str(windowless) if windowless.exists() else sys.executable,
        "BOILBENCH_ARGUMENTS": " ".join(_ARGUMENTS),
        "BOILBENCH_FOLDER": str(Path.cwd()),
    }
    command = ["powershell", "-NoProfile", "-NonInteractive", "-Command", _MAKE_LINK]
    subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if not path.exists():
        raise InputError(f"{path}: PowerShell could not make the shortcut.")
    return path
