import configparser
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from boilbench.cli.shortcut import make_shortcut
from daq.errors import InputError


def test_the_desktop_entry_starts_the_window_and_overwrites_nothing(tmp_path):
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(make_shortcut(tmp_path, "linux"), encoding="utf-8")
    command = shlex.split(entry["Desktop Entry"]["Exec"].replace("\\\\", "\\"))
    assert "dashboard" in subprocess.check_output([*command, "--help"], encoding="utf-8")
    with pytest.raises(InputError, match="never overwritten"):
        make_shortcut(tmp_path, "linux")


def test_on_windows_paths_reach_powershell_as_data(tmp_path, monkeypatch):
    (desktop := tmp_path / "it's $mine").mkdir()
    seen = {}

    def powershell(command, env, **_):
        seen.update(env, command=" ".join(command))
        Path(env["BOILBENCH_LINK"]).touch()

    monkeypatch.setattr(subprocess, "run", powershell)
    assert make_shortcut(desktop, "win32") == desktop / "boilbench.lnk"
    assert "mine" not in seen["command"] and seen["BOILBENCH_ARGUMENTS"].endswith("boilbench gui")
    assert Path(seen["BOILBENCH_PYTHON"]).parent == Path(sys.executable).parent
