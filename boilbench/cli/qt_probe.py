"""Finds out whether a window can open. Qt aborts a process in which it cannot, so another process tries."""

import os
import re
import subprocess
import sys

_PLATFORM = "QT_QPA_PLATFORM"
# Leaving before Qt aborts spares the user a core file and the system's crash reporter.
_PROBE = """
import os, sys
from PySide6.QtCore import QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

def report(kind, context, text):
    print(text, file=sys.stderr, flush=True)
    if kind == QtMsgType.QtFatalMsg:
        os._exit(1)

qInstallMessageHandler(report)
application = QApplication([])
os._exit(0)
"""
_PATIENCE_S = 60
_MISSING_LIBRARY = re.compile(r"(lib[\w+.-]+?)\.so\.?(\d*)[.\d]*: cannot open shared object")
#: Where Debian's package is not simply the library's name and version.
_PACKAGES = {
    "libglib-2.0": "libglib2.0-0",
    "libgthread-2.0": "libglib2.0-0",
    "libxkbcommon-x11": "libxkbcommon-x11-0",
}


def what_is_missing(*, screenshot: bool) -> str:
    """Empty if a window can open; else a sentence. For a screenshot, Qt goes offscreen if need be."""
    missing = _why_no_window(os.environ.get(_PLATFORM, ""))
    if missing and screenshot and not (missing := _why_no_window("offscreen")):
        os.environ[_PLATFORM] = "offscreen"
    return missing


def _why_no_window(platform: str) -> str:
    has_display = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))
    )
    if not (platform or has_display):
        return "there is no display (DISPLAY is not set); use a desktop session, or connect with ssh -X."
    environment = {**os.environ, "QT_DEBUG_PLUGINS": "1", **({_PLATFORM: platform} if platform else {})}
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE_S,
        )
    except subprocess.TimeoutExpired:
        return f"the display did not answer in {_PATIENCE_S} s; check DISPLAY."
    return diagnosis(probe.stderr) if probe.returncode else ""


def diagnosis(complaints: str) -> str:
    """From what Qt printed as it failed."""
    if "No module named" in complaints:
        return "PySide6 is not installed; run: pip install PySide6-Essentials."
    if "could not connect to display" in complaints:
        display = os.environ.get("DISPLAY", "")
        return f"the display {display!r} does not answer; use a desktop session, or connect with ssh -X."
    if library := _MISSING_LIBRARY.search(complaints):
        name, version = library.groups()
        return _install(name, version)
    if "xcb-cursor0" in complaints:
        return _install("libxcb-cursor", "0")
    if plugin := re.search(r'Could not (?:find|load) the Qt platform plugin "(.*?)"', complaints):
        return f"Qt has no working platform plugin {plugin[1]!r}; check {_PLATFORM}, or reinstall PySide6."
    last = complaints.strip().rpartition("\n")[2].rstrip(".")
    return f"Qt could not start ({last}); reinstall PySide6-Essentials."


def _install(library: str, version: str) -> str:
    joint = "-" if library[-1].isdigit() else ""
    package = _PACKAGES.get(library, library.lower() + joint + version)
    file = f"{library}.so.{version}".rstrip(".")
    return f"Qt's system library {file} is missing; on Debian or Ubuntu, run: sudo apt install {package}."
