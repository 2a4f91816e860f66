import json
import os
import signal
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

from boilbench.cli.qt_probe import diagnosis, what_is_missing
from daq.run import Run
from tests.benches import BOILBENCH, pool_plan, served

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.setenv(name, "")
        monkeypatch.delenv(name)


@linux_only
def test_without_a_display_the_dashboard_says_so_and_a_screenshot_goes_offscreen(cli, no_display):
    refusal = cli("gui")
    assert refusal.status == 2 and "no display" in refusal.err
    assert what_is_missing(screenshot=True) == "" and os.environ["QT_QPA_PLATFORM"] == "offscreen"


@pytest.mark.skipif(sys.platform == "win32", reason="with no console, Qt says so itself in a message box")
def test_a_platform_plugin_that_cannot_load_does_not_abort_this_process(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "nonesuch")
    assert "'nonesuch'" in what_is_missing(screenshot=False)


@pytest.mark.parametrize(
    ("complaint", "package"),
    [
        ("ImportError: libEGL.so.1: cannot open shared object file: No such file", "libegl1"),
        (
            "Cannot load library libqxcb.so: libxcb-icccm.so.4: cannot open shared object file",
            "libxcb-icccm4",
        ),
        ("ImportError: libdbus-1.so.3: cannot open shared object file", "libdbus-1-3"),
        ("From 6.5.0, xcb-cursor0 or libxcb-cursor0 is needed to load the Qt xcb platform", "libxcb-cursor0"),
    ],
)
def test_a_missing_library_is_named_with_its_package(complaint, package):
    assert diagnosis(complaint).endswith(f"apt install {package}.")


def test_a_missing_file_is_refused_before_any_window_opens(cli, tmp_path):
    refusal = cli("gui", tmp_path / "none.h5")
    assert refusal.status == 2 and "none.h5: no such file" in refusal.err


def test_a_screenshot_of_a_run_is_saved_once(qapp, cli, run_file, tmp_path):
    picture = tmp_path / "window.png"
    assert cli("gui", run_file, "--screenshot", picture) == (0, "", "")
    assert (QImage(picture).width(), QImage(picture).height()) == (1366, 768)
    assert cli("gui", run_file, "--screenshot", picture).status == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGTERM")
def test_sigterm_stops_a_test_in_the_window_safely_and_the_process_exits_cleanly(tmp_path):
    with served(tmp_path) as bench:
        (tmp_path / "long.toml").write_text(pool_plan(range(60, 20, -1)), encoding="utf-8")
        command = [*BOILBENCH, "run", "rig.toml", "--plan", "long.toml", "--out", "run.h5", "--events"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=tmp_path, encoding="utf-8", **pipes) as process:
            try:
                next(line for line in process.stdout if json.loads(line).get("count") == 5)
                assert bench.emulators["bath"].setpoint_K > 282
                process.terminate()
                rest, errors = process.communicate(timeout=60)
            finally:
                process.kill()
        assert bench.emulators["bath"].setpoint_K == pytest.approx(280)
    assert process.returncode == 128 + signal.SIGTERM and Run(tmp_path / "run.h5").status == "stopped"
    assert json.loads(rest.splitlines()[-1])["event"] == "end"
    assert errors.splitlines()[0] == "Stopped by SIGTERM." and len(errors.splitlines()) == 2
